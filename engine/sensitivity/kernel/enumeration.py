"""Every input vector with its probability, laid out so that weighing them costs little.

The *inner* inputs vary within a few blocks, and the *outer* ones from block to block. Vectors of equal weight
can simply be counted, so the best layout gives a whole block one weight:

- With enough fair inputs to fill a block, counting order does that.
- Where many inputs share a probability, their vectors fall into a few classes by how many of them are 1, and
  each class gets blocks of its own.
- Failing both, the vectors in a block are weighed through tables.
"""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from engine.arrays import Floats
from engine.logic.vectors import ALL_ONES, BLOCK, FIXED, GIVEN, SOURCE, Source, Vectors, counter_bit
from engine.sensitivity.kernel.weighing import weight_tables

_BLOCK_BITS = BLOCK.bit_length() - 1
_MAX_SORTED_INPUTS = 18
_MAX_PADDING = 2
_HALF = Fraction(1, 2)


class Enumeration:
    """The layout for these probabilities of 1. It is cheap to make, whatever the number of inputs."""

    def __init__(self, ones: Sequence[Fraction]) -> None:
        self._ones = ones
        by_value: dict[tuple[int, int], list[int]] = {}
        for index, p in enumerate(ones):
            if p.denominator > 1:
                by_value.setdefault(p.as_integer_ratio(), []).append(index)
        fair = by_value.pop((1, 2), [])
        self._free = fair + [i for alike in sorted(by_value.values(), key=len, reverse=True) for i in alike]
        self.inputs = len(self._free)
        """How many inputs vary."""
        self.by_tables = len(fair) < min(self.inputs, _BLOCK_BITS)
        self._inner, self._period = min(self.inputs, _BLOCK_BITS), 1
        if self.by_tables and self.inputs > _BLOCK_BITS:
            inner = min(self.inputs, _MAX_SORTED_INPUTS)
            period = _padded_blocks([ones[index] for index in self._free[:inner]])
            if period <= _MAX_PADDING << inner - _BLOCK_BITS:
                self.by_tables, self._inner, self._period = False, inner, period

    @property
    def blocks(self) -> int:
        """How many blocks it takes."""
        return self._period << self.inputs - self._inner

    def vectors(self) -> Vectors:
        """The vectors themselves."""
        ones, inner = self._ones, self._free[: self._inner]
        sources = [Source(FIXED, ALL_ONES if p == 1 else 0) for p in ones]
        for bit, index in enumerate(self._free[self._inner :], _BLOCK_BITS):
            sources[index] = counter_bit(bit)._replace(
                weight_at_1=float(ones[index]), weight_at_0=float(1 - ones[index])
            )
        for bit, index in enumerate(inner):
            sources[index] = Source(GIVEN, bit) if self._period > 1 else counter_bit(bit)
        table, inner_ones = np.array(sources, SOURCE), [ones[index] for index in inner]
        if self._period > 1:
            return _in_classes(table, self.blocks, inner_ones)
        if self.by_tables:
            likeliest = sum(1 << bit for bit, p in enumerate(inner_ones) if p > _HALF)
            return Vectors(table, 1 << self.inputs, tables=_tables(inner_ones), likeliest=likeliest)
        return Vectors(table, 1 << self.inputs, scales=np.array([math.ldexp(1, -len(inner))]))


def _padded_blocks(inner: Sequence[Fraction]) -> int:
    sizes = np.array([1 << inner.count(_HALF)])
    for count in Counter(p for p in inner if p != _HALF).values():
        sizes = np.outer(sizes, [math.comb(count, k) for k in range(count + 1)]).ravel()
    return int((-(-sizes // BLOCK)).sum())


def _in_classes(sources: np.ndarray, blocks: int, inner: Sequence[Fraction]) -> Vectors:
    # A vector's class is a number with a digit for each probability: how many of those inputs are 1.
    classes, place_values, radix = np.zeros(1, np.uint16), {_HALF: 0}, 1
    for p in inner:
        if p not in place_values:
            place_values[p], radix = radix, radix * (inner.count(p) + 1)
        classes = np.concatenate([classes, classes + place_values[p]])
    members = np.split(np.argsort(classes, kind="stable"), np.cumsum(np.bincount(classes))[:-1])
    # One more bit marks the vectors in use, which the padding is not.
    padded = [np.pad(each | 1 << len(inner), (0, -len(each) % BLOCK)) for each in members]
    numbers = np.concatenate(padded).astype(np.int32)
    bits = [np.packbits(numbers & 1 << bit != 0, bitorder="little") for bit in range(len(inner) + 1)]
    scales = _joint(inner)[numbers[::BLOCK] ^ 1 << len(inner)]
    return Vectors(sources, blocks * BLOCK, scales, words=np.array(bits).view("<u8").astype(np.uint64))


def _tables(inner: Sequence[Fraction]) -> Floats:
    padded = [*inner, *[Fraction(0)] * (_BLOCK_BITS - len(inner))]
    return weight_tables(_joint(padded[:6]), _joint(padded[6:]))


def _joint(ones: Sequence[Fraction]) -> Floats:
    """The probability of every vector, in counting order."""
    weights = np.ones(1)
    for p in ones:
        weights = np.concatenate([weights * float(1 - p), weights * float(p)])
    return weights
