"""Algorithm A3: cut a formula on its most frequent letter until no piece repeats one."""

from collections.abc import Iterator
from typing import NamedTuple

from engine.makarov.formulas import Formula, most_repeated, substituted


class Piece(NamedTuple):
    """A node of the cutting tree."""

    given: tuple[tuple[str, int], ...]
    """The letters that were cut on the way to it, with their values."""
    formula: Formula
    cut: str | None
    """The letter it is cut on in turn; None for a leaf."""


def pieces(formula: Formula) -> Iterator[Piece]:
    """The cutting tree, each piece before its two halves, 0 first. It can be exponentially large.

    >>> for piece in pieces(("xor", "a", ("and", "a", "b"))):
    ...     print(*piece)
    () ('xor', 'a', ('and', 'a', 'b')) a
    (('a', 0),) 0 None
    (('a', 1),) ('not', 'b') None
    """
    waiting = [Piece((), formula, most_repeated(formula))]
    while waiting:
        yield (piece := waiting.pop())
        if piece.cut is not None:
            for bit in (1, 0):
                half = substituted(piece.formula, piece.cut, bit)
                waiting.append(Piece((*piece.given, (piece.cut, bit)), half, most_repeated(half)))
