"""Prime implicants, by testing each candidate against the truth table (after Minziuk, 2004).

Unlike in Quine-McCluskey, no terms are merged in pairs, so none is found twice. Ranks go upward: a candidate that
is still an implicant with one literal dropped is not prime, and needs no test.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Flags, Integers
from engine.compiled import compiled


class Term(NamedTuple):
    """A product term. `mask` has a bit for each input that occurs in it, and `values` for each that must be 1."""

    mask: int
    values: int

    @property
    def rank(self) -> int:
        """The number of its literals."""
        return self.mask.bit_count()

    def cube(self, inputs: int) -> str:
        """One of 0, 1 and - for each input."""
        return "".join(str(self.values >> i & 1) if self.mask >> i & 1 else "-" for i in range(inputs))

    def table(self, inputs: int) -> int:
        """Its truth table."""
        table = 1 << self.values
        for place in range(inputs):
            if not self.mask >> place & 1:
                table |= table << 2**place  # the same rows with this free input at 1
        return table


def input_tables(inputs: int) -> list[int]:
    """Each input's truth table."""
    return [Term(mask=1 << place, values=1 << place).table(inputs) for place in range(inputs)]


def prime_terms(table: int, inputs: int) -> list[Term]:
    """The primes in order of rank. Bit i of `table` is the function's value when the inputs spell i.

    >>> [term.cube(3) for term in prime_terms(0b11101000, 3)]
    ['11-', '1-1', '-11']
    """
    packed = np.frombuffer(table.to_bytes(2**inputs // 8 + 1, "little"), np.uint8)
    truth = np.unpackbits(packed, bitorder="little")[: 2**inputs]
    found = np.empty((3**inputs, 2), np.int64)
    count = _find_primes(truth, *_candidates(inputs), np.zeros(3**inputs, np.bool_), found)
    return list(map(Term._make, found[:count].tolist()))


@cache
def _candidates(inputs: int) -> tuple[Integers, Integers]:
    """The masks in order of rank, and a table that reads a mask's bits as base 3 digits.

    `ternary[mask] + ternary[values]` numbers the terms: an input's digit is 0 if absent, 1 if negated, else 2.
    """
    masks = sorted(range(2**inputs), key=int.bit_count)
    return np.array(masks, np.int64), np.array([int(f"{mask:b}", 3) for mask in range(2**inputs)], np.int64)


@compiled
def _find_primes(
    truth: NDArray[np.uint8], masks: Integers, ternary: Integers, is_implicant: Flags, found: Integers
) -> int:
    count = 0
    for mask in masks:
        values = mask
        while True:
            index, untried = ternary[mask] + ternary[values], mask
            while untried and not is_implicant[index]:
                literal = untried & -untried  # the lowest set bit
                is_implicant[index] = is_implicant[ternary[mask ^ literal] + ternary[values & ~literal]]
                untried ^= literal
            if not is_implicant[index] and _implies(truth, values, (len(truth) - 1) ^ mask):
                is_implicant[index] = True
                found[count, 0], found[count, 1] = mask, values
                count += 1
            if not values:
                break
            values = (values - 1) & mask  # the next smaller subset of the mask
    return count


@compiled
def _implies(truth: NDArray[np.uint8], values: int, free: int) -> bool:
    """Whether the function is 1 at `values` for every setting of the `free` inputs."""
    others = free
    while others and truth[values | others]:
        others = (others - 1) & free
    return bool(truth[values | others])
