"""Prime conjuncterms, by testing each candidate against the truth table (after Minziuk, 2004).

No terms are merged in pairs, so none is found twice. Ranks go upward: a candidate that contains a shorter
conjuncterm is not prime, and needs no test.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Flags, Integers
from engine.compiled import compiled


class Term(NamedTuple):
    """The inputs that occur in it, a bit each, and the values that it asks of them."""

    mask: int
    values: int

    @property
    def rank(self) -> int:
        """The number of its literals."""
        return self.mask.bit_count()

    def cube(self, inputs: int) -> str:
        """One of 0, 1 and - for each input."""
        return "".join(str(self.values >> i & 1) if self.mask >> i & 1 else "-" for i in range(inputs))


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
    """The masks in order of rank, and each one's bits read in base 3, from which a term gets its number."""
    masks = sorted(range(2**inputs), key=int.bit_count)
    return np.array(masks, np.int64), np.array([int(f"{mask:b}", 3) for mask in range(2**inputs)], np.int64)


@compiled
def _find_primes(
    truth: NDArray[np.uint8], masks: Integers, ternary: Integers, implies: Flags, found: Integers
) -> int:
    count = 0
    for mask in masks:
        values = mask
        while True:
            number, rest = ternary[mask] + ternary[values], mask
            while rest and not implies[number]:
                literal = rest & -rest
                implies[number] = implies[ternary[mask ^ literal] + ternary[values & ~literal]]
                rest ^= literal
            if not implies[number] and _only_ones(truth, values, (len(truth) - 1) ^ mask):
                implies[number] = True
                found[count, 0], found[count, 1] = mask, values
                count += 1
            if not values:
                break
            values = (values - 1) & mask
    return count


@compiled
def _only_ones(truth: NDArray[np.uint8], values: int, free: int) -> bool:
    others = free
    while others and truth[values | others]:
        others = (others - 1) & free
    return bool(truth[values | others])
