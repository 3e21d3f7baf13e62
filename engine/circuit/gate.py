"""Gates and the Boolean functions they compute."""

import operator
from collections.abc import Sequence
from enum import StrEnum
from functools import reduce
from typing import NamedTuple, Protocol, Self, TypeVar


class _Boolean(Protocol):
    def __and__(self, other: Self, /) -> Self: ...
    def __or__(self, other: Self, /) -> Self: ...
    def __xor__(self, other: Self, /) -> Self: ...


Bits = TypeVar("Bits", bound=_Boolean)
"""Anything with `&`, `|` and `^`: a bit, an integer of many bits, an array, a decision diagram."""


class Op(StrEnum):
    """What a gate computes. XOR of many inputs is their parity; MUX takes (select, when 0, when 1)."""

    BUF = "BUF"
    NOT = "NOT"
    AND = "AND"
    NAND = "NAND"
    OR = "OR"
    NOR = "NOR"
    XOR = "XOR"
    XNOR = "XNOR"
    MUX = "MUX"
    COVER = "COVER"


INVERTING = frozenset({Op.NOT, Op.NAND, Op.NOR, Op.XNOR})
FIXED_FANIN = {Op.BUF: 1, Op.NOT: 1, Op.MUX: 3}
AND_XOR_FORMS = {
    **dict.fromkeys((Op.BUF, Op.AND), (Op.AND, 0, 0)),
    **dict.fromkeys((Op.NOT, Op.NAND), (Op.AND, 0, 1)),
    Op.NOR: (Op.AND, 1, 0),
    Op.OR: (Op.AND, 1, 1),
    Op.XOR: (Op.XOR, 0, 0),
    Op.XNOR: (Op.XOR, 0, 1),
}
"""Each plain gate as an AND or an XOR, and whether its inputs and its output are then inverted."""
_COMBINE = {
    **dict.fromkeys((Op.BUF, Op.NOT, Op.AND, Op.NAND), operator.and_),
    **dict.fromkeys((Op.OR, Op.NOR), operator.or_),
    **dict.fromkeys((Op.XOR, Op.XNOR), operator.xor),
}


class Cover(NamedTuple):
    """Any function, as an OR of cubes. A cube has one of `0`, `1` or `-` for each input, in order.

    The gate gives `value` where some cube matches, and the opposite elsewhere.
    """

    cubes: tuple[str, ...]
    value: bool = True

    @classmethod
    def from_table(cls, table: int, width: int, dont_cares: int = 0) -> Self:
        """An irredundant cover of a look-up table. Bit i of `table` is the output when the inputs spell i,
        the first input being the lowest bit. Where `dont_cares` has a 1, the output may be either.

        >>> Cover.from_table(0xE0, 3).cubes
        ('-11', '1-1')
        """
        return cls(tuple(_irredundant_cubes(table, table | dont_cares, width)[0]))

    def apply(self, operands: Sequence[Bits], one: Bits) -> Bits:
        """The cover's value; see `Gate.apply`."""
        matched = one ^ one
        for cube in self.cubes:
            literals = (x if c == "1" else x ^ one for c, x in zip(cube, operands, strict=True) if c != "-")
            matched = matched | reduce(operator.and_, literals, one)
        return matched if self.value else matched ^ one


class Gate(NamedTuple):
    """A place where a fault can occur, named after the net it drives."""

    name: str
    op: Op
    fanin: tuple[int, ...]
    """The nets it reads, as indices into `Circuit.names`."""
    cover: Cover | None = None
    """The function, when `op` is COVER."""
    cell: str = ""
    """The library cell it came from, if any."""

    def apply(self, operands: Sequence[Bits], one: Bits) -> Bits:
        """The gate's value on `operands`. `one` is their all-true value, such as 1 or a mask of ones.

        >>> bin(Gate("y", Op.NAND, (2, 3)).apply([0b1100, 0b1010], 0b1111))
        '0b111'
        """
        if self.cover is not None:
            return self.cover.apply(operands, one)
        if self.op is Op.MUX:
            select, when_0, when_1 = operands
            return (select & when_1) | ((select ^ one) & when_0)
        value: Bits = reduce(_COMBINE[self.op], operands)
        return value ^ one if self.op in INVERTING else value


def _irredundant_cubes(lower: int, upper: int, width: int) -> tuple[list[str], int]:
    """Minato and Morreale's cubes for some function between two truth tables, and that function's table."""
    everything = (1 << (1 << width)) - 1
    if lower == 0:
        return [], 0
    if upper == everything:
        return ["-" * width], everything
    half = 1 << (width - 1)
    (lower_1, lower_0), (upper_1, upper_0) = divmod(lower, 1 << half), divmod(upper, 1 << half)
    cubes_0, table_0 = _irredundant_cubes(lower_0 & ~upper_1, upper_0, width - 1)
    cubes_1, table_1 = _irredundant_cubes(lower_1 & ~upper_0, upper_1, width - 1)
    left = (lower_0 & ~table_0) | (lower_1 & ~table_1)
    cubes, table = _irredundant_cubes(left, upper_0 & upper_1, width - 1)
    by_last_input = (("0", cubes_0), ("1", cubes_1), ("-", cubes))
    merged = [cube + letter for letter, found in by_last_input for cube in found]
    return merged, (table_1 | table) << half | table_0 | table
