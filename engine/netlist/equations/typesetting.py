"""An equation as it was understood, in plain text and in LaTeX, with every operator and bracket spelled out."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple

from engine.circuit import Op
from engine.netlist.draft import Equation
from engine.netlist.equations.parser import Operation, Term, operands_first
from engine.netlist.equations.products import is_letter

_MAX_EQUATIONS = 12
_MAX_PARTS = 160
_MAX_NAME = 40
_INERT = str.maketrans("{}\\%$", "()/％＄")
"""A table's heading may hold any character."""
_CUT_SHORT = Equation("…", r"\dots")


class _Notation(NamedTuple):
    signs: dict[Op, str]
    implies: str
    name: Callable[[str], str]
    gate: Callable[[str], str]
    inverse: str


def typeset(equations: Iterable[tuple[str, Term]]) -> tuple[Equation, ...]:
    """As many as can be read at a glance, and then dots if there are more."""
    shown: list[Equation] = []
    parts = 0
    for target, term in equations:
        parts += len(operands_first(term))
        if len(shown) == _MAX_EQUATIONS or parts > _MAX_PARTS:
            return (*shown, _CUT_SHORT) if shown else ()
        shown.append(Equation(*(f"{each.name(target)} = {_written(term, each)}" for each in (_TEXT, _LATEX))))
    return tuple(shown)


def as_text(term: Term) -> str:
    """A small term in plain text."""
    return _written(term, _TEXT)


def _written(term: Term, notation: _Notation) -> str:
    if not isinstance(term, Operation):
        return notation.name(term.text) if term.kind == "name" else term.kind
    function = term.function
    if isinstance(function, Op) and function is not Op.NOT and not _is_infix(term):
        return f"{notation.gate(function)}({', '.join(_written(each, notation) for each in term.operands)})"
    if function is Op.NOT and notation is _LATEX:
        return notation.inverse.format(_written(term.operands[0], notation))
    operands = [
        f"({_written(each, notation)})" if _needs_brackets(each, term) else _written(each, notation)
        for each in term.operands
    ]
    if function is Op.NOT:
        return notation.inverse.format(operands[0])
    return (notation.signs[function] if isinstance(function, Op) else notation.implies).join(operands)


def _is_infix(term: Operation) -> bool:
    return len(term.operands) > 1 and (term.function in _TEXT.signs or not isinstance(term.function, Op))


def _needs_brackets(operand: Term, parent: Operation) -> bool:
    """Only a product inside a sum goes without: every reader agrees on that."""
    if not isinstance(operand, Operation) or not _is_infix(operand):
        return False
    return not (operand.function is Op.AND and parent.function is Op.OR)


def _shortened(name: str) -> str:
    return name if len(name) <= _MAX_NAME else f"{name[:_MAX_NAME]}…"


def _latex_name(name: str) -> str:
    """A letter is italic, with its index lowered. A word is upright, so that it cannot pass for a product."""
    if not (is_letter(name) and name[0].isascii()):
        return rf"\text{{{_shortened(name).translate(_INERT)}}}"
    index = re.sub("^_", "", unicodedata.normalize("NFKC", _shortened(name[1:])))
    return rf"{name[0]}_{{\text{{{index}}}}}" if index else name


_TEXT = _Notation({Op.AND: " & ", Op.OR: " | ", Op.XOR: " ^ "}, " -> ", _shortened, str, "~{}")
_LATEX = _Notation(
    {Op.AND: r" \cdot ", Op.OR: " + ", Op.XOR: r" \oplus "},
    r" \to ",
    _latex_name,
    r"\text{{{}}}".format,
    r"\overline{{{}}}",
)
