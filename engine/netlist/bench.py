"""The ISCAS `.bench` format, with ABC's look-up tables and constants."""

import re
from collections.abc import Iterator

from engine.circuit.clocking import Register
from engine.netlist.assumptions import Assumptions
from engine.netlist.draft import Draft, Netlist, refuse_too_many
from engine.netlist.functions import (
    MAX_TABLE_INPUTS,
    all_ones,
    from_table,
    gate_type,
    not_a_gate_type,
)
from engine.wording import did_you_mean, quantity, quoted

_NAME = r"[^\s=(),;]++"
_GATE = re.compile(rf"({_NAME})\s*+=\s*+(\w++)\s*+(0[xX][0-9a-fA-F]++)?\s*+\(([^()=;]*+)\)")
_GATE_LINE = re.compile(r"^[^#/=\n]++=[ \t]*+(?!(?i:DFF))\w[^(\n#]*+\([ \t]*+[^)]", re.MULTILINE)
_PORT = re.compile(r"(\w++)\s*+\(([^()=;]*+)\)")
_ALIAS = re.compile(rf"({_NAME})\s*+=\s*+({_NAME})")
_STAND_IN = re.compile(rf"# (n[0-9]\w*+) stands for ({_NAME})[ \t]*+$", re.MULTILINE)
"""The comment in which our writer keeps a name that is not ASCII."""
_INITIAL_VALUES = {"DFF": None, "DFFRSE": None, "DFF0": False, "DFF1": True}
"""The kinds of flip-flop, as ABC reads them."""
_CONSTANTS = {"VDD": True, "VCC": True, "CONST1": True, "GND": False, "CONST0": False}


def read_bench(text: str, assume: Assumptions) -> Netlist:
    """Read ports and gates, in any order and letter case."""
    draft = Draft(assume)
    refuse_too_many(_GATE_LINE, text)
    originals = dict(_STAND_IN.findall(text))
    for written, line in _statements(text):
        statement = (
            re.sub(_NAME, lambda name: originals.get(name[0], name[0]), written) if originals else written
        )
        _read_line(draft, statement, line)
    draft.tie_implied({"vdd": True, "VDD": True, "gnd": False, "GND": False})
    return draft.finish(".bench")


def _statements(text: str) -> Iterator[tuple[str, int]]:
    """Each line without its comment. A long list of names may break after a comma."""
    pieces: list[str] = []
    start = 0
    for number, raw in enumerate([*text.split("\n"), ""], 1):
        line = raw.partition("#")[0].strip()
        line = "" if line.startswith("//") else line.partition(" //")[0].rstrip("; \t")
        if pieces and (not line or "(" in line or not pieces[-1].endswith(",")):
            yield " ".join(pieces), start
            pieces = []
        if pieces or line.endswith(","):
            start = start if pieces else number
            pieces.append(line)
        elif line:
            yield line, number


def _read_line(draft: Draft, text: str, line: int) -> None:
    if gate := _GATE.fullmatch(text):
        name, kind, table, inside = gate.groups()
        sources = _names(draft, inside, line)
        if table or kind.upper() == "LUT":
            _add_table(draft, name, kind, table, sources, line)
        else:
            _add_gate(draft, name, kind, sources, line)
    elif port := _PORT.fullmatch(text):
        _add_ports(draft, port[1], _names(draft, port[2], line), line)
    elif alias := _ALIAS.fullmatch(text):
        if alias[2].upper() in _CONSTANTS:
            draft.add_constant(alias[1], _CONSTANTS[alias[2].upper()], line)
        else:
            draft.add_alias(alias[1], alias[2], line)
    else:
        target, equals, _ = text.partition("=")
        draft.report(f"{quoted(text)} {_fault_in(text)}", line, defines=target.strip() if equals else None)


def _fault_in(text: str) -> str:
    if text.count("(") > text.count(")"):
        return "lacks a closing bracket."
    if "=" in text:
        return "is not a gate. A .bench line holds one gate, such as y = AND(a, b)."
    return "is not a port such as INPUT(a) or a gate such as y = AND(a, b). A comment begins with #."


def _names(draft: Draft, inside: str, line: int) -> list[str]:
    if "," in inside and not all(map(str.strip, inside.split(","))):
        draft.report(f"A name is missing beside a comma in {quoted(f'({inside})')}.", line)
    return inside.replace(",", " ").split()


def _add_ports(draft: Draft, keyword: str, names: list[str], line: int) -> None:
    # Test tools write a cut flip-flop as a pseudo-primary input and output: PINPUT and POUTPUT.
    kind = keyword.upper().removesuffix("S").lstrip("P")
    add = {"INPUT": draft.add_input, "OUTPUT": draft.add_output}.get(kind)
    if add is None:
        hint = did_you_mean(keyword, ["INPUT", "OUTPUT"])
        message = f"{quoted(keyword)} is not INPUT or OUTPUT.{hint or ' A gate is written y = AND(a, b).'}"
        draft.report(message, line, defines=names[0] if names and "INPUT" in hint else None)
    elif not names:
        draft.report(f"{keyword}() needs a name in its brackets.", line)
    else:
        for name in names:
            add(name, line)


def _add_gate(draft: Draft, name: str, kind: str, sources: list[str], line: int) -> None:
    if op := gate_type(kind, len(sources)):
        draft.add_typed_gate(name, op, sources, line)
    elif kind.upper() in _INITIAL_VALUES:
        # ABC writes a plain flip-flop as DFFRSE(d, gnd, gnd, gnd, gnd).
        if sources and set(sources[1:]) <= {"gnd"}:
            draft.add_flip_flop(name, sources[0], line, register=Register(_INITIAL_VALUES[kind.upper()]))
        else:
            draft.report(f"{kind} takes 1 input, its data, not {len(sources)}.", line, defines=name)
    elif kind.upper() in _CONSTANTS and not sources:
        draft.add_constant(name, _CONSTANTS[kind.upper()], line)
    else:
        draft.report(not_a_gate_type(kind, len(sources)), line, defines=name)


def _add_table(draft: Draft, name: str, kind: str, table: str | None, sources: list[str], line: int) -> None:
    width = len(sources)
    if table is None or kind.upper() != "LUT":
        fault = "A look-up table is written as in y = LUT 0x8 (a, b)."
    elif width > MAX_TABLE_INPUTS:
        fault = f"A look-up table has at most {MAX_TABLE_INPUTS} inputs, but this has {width}."
    elif int(table, 16) > all_ones(width):
        fault = f"The table {quoted(table)} is too long for {quantity(width, 'input')}."
    else:
        draft.add_function(name, from_table(int(table, 16), width), sources, line)
        return
    draft.report(fault, line, defines=name)
