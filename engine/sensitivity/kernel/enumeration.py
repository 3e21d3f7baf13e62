"""Every input vector with its probability, laid out so that weighing them costs little.

The *inner* inputs vary within a few blocks, and the *outer* probabilities from block to block. Vectors of equal weight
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

from engine.arrays import Floats, Records
from engine.logic.vectors import (
    ALL_ONES,
    BLOCK,
    FIXED,
    GIVEN,
    SOURCE,
    WORD_INPUTS,
    Source,
    Vectors,
    counter_bit,
)
from engine.sensitivity.kernel.weighing import weight_tables

_BLOCK_BITS = BLOCK.bit_length() - 1
_MAX_SORTED_INPUTS = 18
_MAX_PADDING = 2
_HALF = Fraction(1, 2)


class Enumeration:
    """The layout for these probabilities of 1. It is cheap to make, whatever the number of inputs."""

    def __init__(self, probabilities: Sequence[Fraction]) -> None:
        self._probabilities = probabilities
        by_value: dict[tuple[int, int], list[int]] = {}
        for index, p in enumerate(probabilities):
            if p.denominator > 1:  # neither 0 nor 1
                by_value.setdefault(p.as_integer_ratio(), []).append(index)
        fair = by_value.pop((1, 2), [])
        self._free = fair + [i for equal in sorted(by_value.values(), key=len, reverse=True) for i in equal]
        self.inputs = len(self._free)
        """How many inputs vary."""
        self.by_tables = len(fair) < min(self.inputs, _BLOCK_BITS)
        self._inner, self._period = min(self.inputs, _BLOCK_BITS), 1
        if self.by_tables and self.inputs > _BLOCK_BITS:
            inner = min(self.inputs, _MAX_SORTED_INPUTS)
            period = _padded_blocks([probabilities[index] for index in self._free[:inner]])
            if period <= _MAX_PADDING * 2 ** (inner - _BLOCK_BITS):
                self.by_tables, self._inner, self._period = False, inner, period

    @property
    def blocks(self) -> int:
        """How many blocks it takes."""
        return self._period << (self.inputs - self._inner)

    def vectors(self) -> Vectors:
        """The vectors themselves."""
        probabilities, inner = self._probabilities, self._free[: self._inner]
        sources = [Source(FIXED, ALL_ONES if p == 1 else 0) for p in probabilities]
        for bit, index in enumerate(self._free[self._inner :], _BLOCK_BITS):
            sources[index] = counter_bit(bit)._replace(
                weight_at_1=float(probabilities[index]), weight_at_0=float(1 - probabilities[index])
            )
        for bit, index in enumerate(inner):
            sources[index] = Source(GIVEN, bit) if self._period > 1 else counter_bit(bit)
        table, inner_probabilities = np.array(sources, SOURCE), [probabilities[index] for index in inner]
        if self._period > 1:
            return _in_classes(table, self.blocks, inner_probabilities)
        if self.by_tables:
            likeliest = sum(1 << bit for bit, p in enumerate(inner_probabilities) if p > _HALF)
            return Vectors(table, 1 << self.inputs, tables=_tables(inner_probabilities), likeliest=likeliest)
        return Vectors(table, 1 << self.inputs, scales=np.array([math.ldexp(1, -len(inner))]))


def _padded_blocks(inner: Sequence[Fraction]) -> int:
    """How many blocks the inner inputs' vectors take, if each class has blocks of its own."""
    sizes = np.array([1 << inner.count(_HALF)])
    for count in Counter(p for p in inner if p != _HALF).values():
        sizes = np.outer(sizes, [math.comb(count, k) for k in range(count + 1)]).ravel()
    return int(((sizes + BLOCK - 1) // BLOCK).sum())


def _in_classes(sources: Records, blocks: int, inner: Sequence[Fraction]) -> Vectors:
    # A vector's class is a number with a digit for each probability: how many of those inputs are 1.
    classes, place_values, radix = np.zeros(1, np.uint16), {_HALF: 0}, 1
    for p in inner:
        if p not in place_values:
            place_values[p], radix = radix, radix * (inner.count(p) + 1)
        classes = np.concatenate([classes, classes + place_values[p]])
    members = np.split(np.argsort(classes, kind="stable"), np.cumsum(np.bincount(classes))[:-1])
    # One more bit marks the vectors in use, which the padding is not.
    in_use = 1 << len(inner)
    padded = [np.pad(each | in_use, (0, -len(each) % BLOCK)) for each in members]
    numbers = np.concatenate(padded).astype(np.int32)
    bits = [np.packbits((numbers & (1 << bit)) != 0, bitorder="little") for bit in range(len(inner) + 1)]
    scales = _joint(inner)[numbers[::BLOCK] ^ in_use]
    return Vectors(sources, blocks * BLOCK, scales, words=np.array(bits).view("<u8").astype(np.uint64))


def _tables(inner: Sequence[Fraction]) -> Floats:
    padded = [*inner, *[Fraction(0)] * (_BLOCK_BITS - len(inner))]
    return weight_tables(_joint(padded[:WORD_INPUTS]), _joint(padded[WORD_INPUTS:]))


def _joint(probabilities: Sequence[Fraction]) -> Floats:
    """The probability of every vector, in counting order."""
    weights = np.ones(1)
    for p in probabilities:
        weights = np.concatenate([weights * float(1 - p), weights * float(p)])
    return weights
