"""Algorithm A3: Shannon expansion (the paper's "cutting") on the most frequent letter, until none repeats."""

from collections.abc import Iterator
from typing import NamedTuple

from engine.makarov.formulas import Formula, most_repeated, substituted


class Cofactor(NamedTuple):
    """A node of the expansion tree."""

    given: tuple[tuple[str, int], ...]
    """The letters that were fixed on the way to it, with their values."""
    formula: Formula
    cut: str | None
    """The letter that it is expanded on; None for a leaf."""


def expansion_tree(formula: Formula) -> Iterator[Cofactor]:
    """The tree in preorder, with the cofactor for 0 first. It can be exponentially large.

    >>> for cofactor in expansion_tree(("xor", "a", ("and", "a", "b"))):
    ...     print(*cofactor)
    () ('xor', 'a', ('and', 'a', 'b')) a
    (('a', 0),) 0 None
    (('a', 1),) ('not', 'b') None
    """
    stack = [Cofactor((), formula, most_repeated(formula))]
    while stack:
        yield (node := stack.pop())
        if node.cut is not None:
            for bit in (1, 0):
                child = substituted(node.formula, node.cut, bit)
                stack.append(Cofactor((*node.given, (node.cut, bit)), child, most_repeated(child)))
