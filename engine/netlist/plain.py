"""The plain gate list: counted inputs, counted outputs, a gate count, then `TYPE in... out` lines."""

from engine.errors import InputError
from engine.netlist.assumptions import Assumptions
from engine.netlist.draft import Draft, Netlist, whole_number
from engine.netlist.functions import gate_type, not_a_gate_type
from engine.wording import quantity, quoted

_CONSTANTS = {"VCC": True, "VDD": True, "GND": False}


def read_plain(text: str, assume: Assumptions) -> Netlist:
    """Read a plain gate list, checking each of its three counts."""
    draft = Draft(assume)
    lines = enumerate(text.split("\n"), 1)
    rows = [(number, words) for number, line in lines if (words := line.partition("#")[0].split())]
    if len(rows) < 3 or len(rows[2][1]) != 1:
        raise InputError("The third line of a gate list is the number of gates.", line=rows[:3][-1][0])
    for (line, (count, *names)), add, noun in zip(
        rows, (draft.add_input, draft.add_output), ("input", "output"), strict=False
    ):
        _check_count(draft, count, len(names), noun, line)
        for name in names:
            add(name, line)
    _check_count(draft, rows[2][1][0], len(rows) - 3, "gate", rows[2][0])
    for line, words in rows[3:]:
        _add_gate(draft, words, line)
    return draft.finish("plain gate list")


def _check_count(draft: Draft, stated: str, found: int, noun: str, line: int) -> None:
    if whole_number(stated) != found:
        draft.report(
            f"The count of {noun}s is {quoted(stated)}, but the file has {quantity(found, noun)}.", line
        )


def _add_gate(draft: Draft, words: list[str], line: int) -> None:
    kind, sources, name = words[0], words[1:-1], words[-1]
    if len(words) < 2:
        draft.report(f"{quoted(kind)} is not a gate such as NAND a b y.", line)
    elif op := gate_type(kind, len(sources)):
        draft.add_typed_gate(name, op, sources, line)
    elif kind.upper() in _CONSTANTS and not sources:
        draft.add_constant(name, _CONSTANTS[kind.upper()], line)
    else:
        draft.report(not_a_gate_type(kind, len(sources)), line, defines=name)
