"""What a column's heading says: the signal's name, and perhaps the expression that it stands for."""

import re
from collections.abc import Sequence
from contextlib import suppress

from engine.circuit import Circuit
from engine.errors import InputError
from engine.netlist.draft import Draft
from engine.netlist.equations import read_equations
from engine.netlist.equations.latex import is_latex, without_latex
from engine.netlist.equations.typography import plain_text

_MAX_EXPRESSION = 200
_NAMED = re.compile(r"(?P<name>[^\W\d]\w*+) ?(?:\((?P<arguments>[\w, ]++)\))?(?: ?= ?(?P<expression>.+))?")
_OUTPUT = re.compile(
    r"(?i:[fyz]_?[0-9₀-₉]*|\w*out(?:put)?s?[ _]?[0-9]*|result|sum|carry|diff\w*|borrow|x?n?or|n?and)"
)
_NEXT_STATE = re.compile(r".*(?:[+*]|\+ ?1\)?|(?i:next).*)")


def plain_heading(cell: str, line: int) -> str:
    """The heading without LaTeX or styled letters."""
    if is_latex(cell):
        with suppress(InputError):  # It is then a name, however odd.
            cell = without_latex(cell, Draft(), line)
    return " ".join(plain_text(cell).split())


def signal_name(heading: str, earlier: Sequence[str]) -> str:
    """`F` for `F(A, B)` and for `F = A + B`. Any other heading is its own name."""
    found = _NAMED.fullmatch(heading)
    is_comparison = found and re.fullmatch(r"\w+", found["expression"] or "")
    if not found or is_comparison or re.fullmatch(r"(?i:not|x?n?or|n?and)", found["name"]):
        return heading
    is_function = set(re.findall(r"\w+", found["arguments"] or "")) <= set(earlier)
    return found["name"] if is_function and found["name"] not in earlier else heading


def expression_of(heading: str, earlier: Sequence[str]) -> Circuit | None:
    """The circuit of a heading such as `A AND B`, if it is an expression in the `earlier` columns' names."""
    expression = heading.rpartition("=")[2]
    if earlier and len(expression) <= _MAX_EXPRESSION:
        with suppress(InputError):
            netlist = read_equations(f"_ = {expression}", {}, products="letters", known_names=earlier)
            circuit = netlist.circuit
            if circuit.gates and set(circuit.inputs) <= set(earlier) and not netlist.doubts:
                return circuit
    return None


def sounds_like_output(name: str) -> bool:
    """Whether courses keep this name for outputs."""
    return bool(_OUTPUT.fullmatch(name) or _NEXT_STATE.fullmatch(name))


def follows(name: str, before: str) -> bool:
    """Whether the name goes on a series, as C does after B, and x0 after x1."""
    if re.fullmatch("(?i:c_?in?)", name):
        return True
    stem, stem_before = (re.sub(r"[\d\[\]_]+$", "", each) for each in (name, before))
    if stem == stem_before:
        return True
    return len(name) == len(before) == 1 and ord(name) == ord(before) + 1
