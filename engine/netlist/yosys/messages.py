"""Yosys's log as our errors, doubts and notes."""

import json
import re
from typing import NamedTuple

from engine.circuit.builder import MAX_GATES, too_many_gates
from engine.errors import InputError
from engine.netlist.advice import add_the_file
from engine.netlist.yosys.network import MAX_UNTIDY_GATES
from engine.netlist.yosys.remarks import Remarks
from engine.netlist.yosys.scripts import SOURCE, TOP
from engine.wording import quoted

_MESSAGE = re.compile(r"^(?:\S*?:[0-9][-0-9.:]*+ )?(ERROR|Warning): ?(.*)", re.MULTILINE)
_PLACE = re.compile(rf"{re.escape(SOURCE)}:([0-9]++)")
_PLACE_IN_WORDS = re.compile(rf"(?: at| in)? \(?{re.escape(SOURCE)}:[-0-9.]*[0-9]\)?|\s*+\[-W[\w-]++\]")
_NAME = re.compile(r"`([^'\s]++)'")
_IMPLICIT = re.compile(r"Identifier `\\(\S+)' is implicitly declared")
_UNKNOWN_MODULE = re.compile(r"unknown (?:module|interface|package|class or package) '([^']++)'")
_CHANGES_THE_ANSWER = re.compile(
    r"out of bounds|out-of-range|cannot refer to|cannot select|(?i:readmem)|truncat"
)
_HARMLESS = re.compile(
    r"Replacing memory|Latch inferred|implicitly declared|full_case|limited support for tri-state|async reset"
    r"|is assigned in a (?:block|continuous)|Async reset value|\[-W"
)
_PLAIN_WORDS = {
    r"Multiple edge sensitive events|Found non-synthesizable event list": (
        "An always block must wait either for levels, or for one clock edge and resets that it tests first"
    ),
    r"Can not open file": "A file that $readmem names was not given. Add it",
    r"(?:2nd|3rd|Right hand side of \w+) expression of procedural for-loop|While loops are only|unroll limit"
    r"|only be called with constant arguments": (
        "A loop becomes gates only if constants decide how often it runs, and that is not too often"
    ),
}
_SQUARE_COST = re.compile(r"\$(?:mul|div|mod|divfloor|modfloor)_([0-9]+)")
_MAX_DOUBTS = 3
_MAX_MESSAGE = 300


class Failure(NamedTuple):
    """Why Yosys stopped, and at which line of the joined text."""

    message: str
    line: int

    @property
    def is_syntax(self) -> bool:
        """Whether the text could not even be parsed."""
        return bool(re.search("syntax error|expected", self.message))


def failure_in(log: str, top: str) -> Failure:
    """The first error."""
    found = next((each for each in _MESSAGE.finditer(log) if each[1] == "ERROR"), None)
    if found is None:
        return Failure("Yosys stopped without saying why. The design may nest too deeply.", 0)
    # An error in a process names no line, but the log has just named the process.
    about = log[: found.start()].rstrip().rpartition("\n")[2]
    line = _line(found[0]) or (_line(about) if "process" in about else 0)
    message = _in_our_words(found[2], top)
    if unknown := _UNKNOWN_MODULE.search(message):
        module = unknown[1]
        return Failure(f"{quoted(module)} is not defined. {add_the_file(module, 'sv')}.", line)
    plain = next((words for sign, words in _PLAIN_WORDS.items() if re.search(sign, message)), None)
    if message.startswith("expected"):
        plain = f"Syntax error: {message}"
    return Failure(f"{plain or f'Yosys cannot synthesise this: {message}'}.", line)


def pass_on_warnings(log: str, top: str, remarks: Remarks) -> None:
    """A warning that could change the answer is a doubt, and any other that is not routine is a note."""
    warnings = {each[0]: each[2] for each in _MESSAGE.finditer(log) if each[1] == "Warning"}
    serious = [whole for whole, text in warnings.items() if _CHANGES_THE_ANSWER.search(text)]
    others = [
        whole for whole, text in warnings.items() if whole not in serious[:99] and not _HARMLESS.search(text)
    ]
    for whole in serious[:_MAX_DOUBTS]:
        line, words = _line(whole), _in_our_words(warnings[whole], top)
        remarks.doubt(
            f"Yosys warns{remarks.on(line)}: {words}; correct the source if that is not meant.", line
        )
    for whole in others[:_MAX_DOUBTS]:
        remarks.note(f"Yosys warns{remarks.on(_line(whole))}: {_in_our_words(warnings[whole], top)}.")


def undeclared_names(log: str) -> dict[str, int]:
    """Each name that was used without a declaration, with its line."""
    lines = (line for line in log.splitlines() if "implicitly" in line)
    return {found[1]: _line(line) for line in lines if (found := _IMPLICIT.search(line))}


def version_in(elaborated: str) -> str:
    """Such as "Yosys 0.71"."""
    found = re.search(r"Yosys [0-9][\w.+]*", elaborated[:200])
    return found[0] if found else "Yosys"


def check_size(log: str) -> None:
    """Refuse a design that the count of its word-wide cells already shows to be too large."""
    start = log.rfind('"design":')
    totals = json.JSONDecoder().raw_decode(log[start + len('"design":') :].lstrip())[0] if start >= 0 else {}
    gates = 0
    for kind, count in totals.get("num_cells_by_type", {}).items():
        width = re.search(r"^\$.*?_([0-9]+)", kind)
        gates += count * (int(width[1]) if width else 1) ** (2 if _SQUARE_COST.fullmatch(kind) else 1)
    if gates > MAX_UNTIDY_GATES or totals.get("num_memory_bits", 0) > MAX_GATES:
        raise too_many_gates()
    if totals.get("num_pub_wire_bits", 0) > MAX_UNTIDY_GATES:
        raise InputError(
            f"The design has more than the limit of {MAX_UNTIDY_GATES:,} bits of signals. "
            "Analyse it a block at a time."
        )


def _line(text: str) -> int:
    found = _PLACE.search(text)
    return int(found[1]) if found else 0


def _in_our_words(message: str, top: str) -> str:
    message = _NAME.sub(lambda name: "'" + name[1].replace("\\", "") + "'", _PLACE_IN_WORDS.sub("", message))
    return message.replace(TOP, top).replace("TOK_", "").rstrip(".! ")[:_MAX_MESSAGE]
