"""Gate functions in their three forms: a plain operation, a cover and a truth table.

Bit i of a truth table is the output when the inputs spell i, the first input being the lowest bit.
"""

import re
from collections.abc import Sequence
from functools import cache, lru_cache

from engine.circuit import Cover, Gate, Op
from engine.circuit.gate import FIXED_FANIN
from engine.wording import did_you_mean, quoted

MAX_TABLE_INPUTS = 15
MAX_PARITY_INPUTS = 10
"""The widest XOR that is written as a cover, and recognised in one: it takes 2^(n-1) cubes."""

GATE_TYPES = {op.value: op for op in Op if op is not Op.COVER} | {
    "BUFF": Op.BUF,
    "INV": Op.NOT,
    "NXOR": Op.XNOR,
}

_SIZED_TYPE = re.compile(r"(N?AND|N?OR|XN?OR)([1-9][0-9]?)")


def gate_type(word: str, fanin: int) -> Op | None:
    """The operation that a word such as `nand`, `NAND2` or `BUFF` names, if any."""
    word = word.upper()
    if word not in GATE_TYPES and (sized := _SIZED_TYPE.fullmatch(word)) and int(sized[2]) == fanin:
        word = sized[1]
    return GATE_TYPES.get(word)


def not_a_gate_type(word: str, fanin: int) -> str:
    """The message for a word that `gate_type` does not know."""
    if sized := _SIZED_TYPE.fullmatch(word.upper()):
        return f"{quoted(word)} takes {sized[2]} inputs, not {fanin}."
    hint = did_you_mean(word, [*GATE_TYPES, "DFF"])
    return (
        f"{quoted(word)} is not a gate type.{hint or ' Use AND, NAND, OR, NOR, XOR, XNOR, NOT, BUFF or MUX.'}"
    )


def all_ones(width: int) -> int:
    """The truth table of the constant 1."""
    return (1 << (1 << width)) - 1


@cache
def input_tables(width: int) -> tuple[int, ...]:
    """The truth table of each input on its own."""
    return tuple(all_ones(width) // ((1 << (1 << i)) + 1) << (1 << i) for i in range(width))


def table_of(function: Op | Cover, width: int) -> int:
    """The truth table of a function of `width` inputs.

    >>> hex(table_of(Op.MUX, 3))
    '0xe4'
    """
    gate = Gate("", Op.COVER, (), function) if isinstance(function, Cover) else Gate("", function, ())
    return gate.apply(input_tables(width), all_ones(width))


@lru_cache(maxsize=4096)
def from_table(table: int, width: int) -> Op | Cover:
    """The plain operation with this truth table if there is one, or else a cover."""
    return _plain_operations(width).get(table) or Cover.from_table(table, width)


def simplest(cover: Cover, width: int) -> Op | Cover:
    """The plain operation that a cover spells, or else the cover itself.

    >>> simplest(Cover(("0-", "-0")), 2)
    <Op.NAND: 'NAND'>
    """
    if width <= MAX_PARITY_INPUTS:
        return _narrow_operation(cover, width) or cover
    for letter, one_cube, one_each in (("1", Op.AND, Op.OR), ("0", Op.NOR, Op.NAND)):
        if cover.cubes == (letter * width,):
            return one_cube if cover.value else _OPPOSITE[one_cube]
        places = {cube.find(letter) for cube in cover.cubes}
        if places == set(range(width)) and all(cube.count("-") == width - 1 for cube in cover.cubes):
            return one_each if cover.value else _OPPOSITE[one_each]
    return cover


def cover_of(function: Op | Cover, width: int) -> Cover:
    """Any function as a cover."""
    if isinstance(function, Cover):
        return function
    if function in (Op.AND, Op.NAND, Op.OR, Op.NOR):
        letter = "1" if function in (Op.AND, Op.NAND) else "0"
        return Cover((letter * width,), function in (Op.AND, Op.NOR))
    return Cover.from_table(table_of(function, width), width)


def formula(cover: Cover, names: Sequence[str]) -> str:
    """A cover as a sum of products, in the operators that Verilog and our equations share.

    >>> formula(Cover(("10-", "--1"), value=False), "abc")
    '~(a & ~b | c)'
    """
    products = (
        " & ".join(
            "~" * (letter == "0") + name for letter, name in zip(cube, names, strict=True) if letter != "-"
        )
        for cube in cover.cubes
    )
    total = " | ".join(product or "1" for product in products) or "0"
    return total if cover.value else f"~({total})"


_OPPOSITE = {Op.AND: Op.NAND, Op.NAND: Op.AND, Op.OR: Op.NOR, Op.NOR: Op.OR}


@lru_cache(maxsize=1024)
def _narrow_operation(cover: Cover, width: int) -> Op | None:
    return _plain_operations(width).get(table_of(cover, width))


@cache
def _plain_operations(width: int) -> dict[int, Op]:
    fitting = [op for op in Op if width and op is not Op.COVER and FIXED_FANIN.get(op, width) == width]
    # Reversed, so that one input gives BUF and NOT, not a one-input AND.
    return {table_of(op, width): op for op in reversed(fitting)}
