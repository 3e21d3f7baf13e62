"""Where input vectors come from. Any block can be made on its own, so blocks may run in any order."""

import hashlib
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.sensitivity.kernel.lanes import BLOCK, WORDS, Records, Words, any_set, lean, places, repeat, store

Floats = NDArray[np.float64]

BLOCK_BITS = BLOCK.bit_length() - 1
_FIXED, _RANDOM, _COUNTED, _GIVEN = range(4)
_FEED = np.dtype(
    [
        ("kind", np.int64),
        ("key", np.uint64),  # the word if FIXED, the stream if RANDOM, the bit of the counter if COUNTED
        ("digits", np.uint64),  # the first 64 binary digits of P(1)
        ("one", np.float64),  # the weight of a block in which this input is 1
        ("zero", np.float64),
    ]
)
_ALL_ONES = 2**64 - 1
_IN_WORD = tuple(sum(1 << lane for lane in range(64) if lane >> bit & 1) for bit in range(6))
# SplitMix64 (Steele, Lea and Flood, 2014), whose n-th number needs none before it.
_GAMMA, _MIX_1, _MIX_2 = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))
_NO_WORDS: Words = np.empty((0, 0), np.uint64)
_NO_WEIGHTS: Floats = np.empty(0)


class Vectors(NamedTuple):
    """A sequence of input vectors, with weights."""

    feeds: Records
    """How each input gets its bits."""
    size: int
    scale: float = 1.0
    """A factor of every vector's weight."""
    weights: Floats = _NO_WEIGHTS
    """Another factor, by place in the block. Empty when all places weigh the same."""
    words: Words = _NO_WORDS

    @property
    def blocks(self) -> int:
        """How many blocks they fill, the last perhaps in part."""
        return -(-self.size // BLOCK)


def sampled(ones: Sequence[Fraction], seed: int, size: int) -> Vectors:
    """Independent random vectors of weight 1. A longer sample starts with the shorter one."""
    keys = np.frombuffer(hashlib.shake_128(b"%x" % seed).digest(8 * len(ones)), "<u8").tolist()
    feeds = [
        (_FIXED, _ALL_ONES, 0, 1, 1) if p == 1 else (_RANDOM, key, (p.numerator << 64) // p.denominator, 1, 1)
        for p, key in zip(ones, keys, strict=True)
    ]
    return Vectors(np.array(feeds, _FEED), size)


def enumerated(ones: Sequence[Fraction]) -> Vectors:
    """Every vector that can occur, weighted by its probability."""
    feeds = [(_FIXED, _ALL_ONES * (p == 1), 0, 1.0, 1.0) for p in ones]
    # Fair inputs vary fastest: if they fill a block, its vectors weigh the same and can just be counted.
    free = sorted((i for i, p in enumerate(ones) if 0 < p < 1), key=lambda i: ones[i].denominator != 2)
    for bit, i in enumerate(free):
        weights = (float(ones[i]), float(1 - ones[i])) if bit >= BLOCK_BITS else (1.0, 1.0)
        feeds[i] = (*_counter_bit(bit), 0, *weights)
    inner = [ones[i] for i in free[:BLOCK_BITS]]
    if all(p.denominator == 2 for p in inner):
        return Vectors(np.array(feeds, _FEED), 1 << len(free), math.ldexp(1, -len(inner)))
    return Vectors(np.array(feeds, _FEED), 1 << len(free), 1.0, _place_weights(inner))


def counted(inputs: int) -> Vectors:
    """All vectors in counting order, the first input being the lowest bit, each of weight 1."""
    return Vectors(np.array([(*_counter_bit(bit), 0, 1, 1) for bit in range(inputs)], _FEED), 1 << inputs)


def given(words: Words) -> Vectors:
    """The caller's vectors, of weight 1: a row of words for each input."""
    feeds = np.array([(_GIVEN, 0, 0, 1, 1)], _FEED).repeat(len(words))
    return Vectors(feeds, 64 * words.shape[1], words=np.require(words, np.uint64, ["C", "W"]))


def _counter_bit(bit: int) -> tuple[int, int]:
    return (_FIXED, _IN_WORD[bit]) if bit < 6 else (_COUNTED, bit - 6)


def _place_weights(inner: Sequence[Fraction]) -> Floats:
    """The weight of each value of each byte of a word (8 x 256), followed by the weight of each word."""
    padded = [*inner, *[Fraction(0)] * (BLOCK_BITS - len(inner))]
    bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")
    by_byte = (bits * _joint(padded[:3])).sum(axis=1)
    return np.concatenate([np.outer(_joint(padded[3:6]), by_byte).ravel(), _joint(padded[6:])])


def _joint(ones: Sequence[Fraction]) -> Floats:
    weights = np.ones(1)
    for p in ones:
        weights = np.concatenate([weights * float(1 - p), weights * float(p)])
    return weights


@lean
def fill_block(vectors: Vectors, block: int, rows: Words) -> float:
    """Write the constant, the inputs and the mask of vectors in use into the first rows.

    Returns the weight that the block's vectors share.
    """
    feeds, words = vectors.feeds, vectors.words
    weight = vectors.scale
    store(rows, 0, repeat(0))
    for index in range(len(feeds)):
        feed, row = feeds[index], index + 1
        if feed.kind == _RANDOM:
            _draw(feed.key, feed.digits, block, rows, row)
        elif feed.kind == _COUNTED:
            store(rows, row, repeat(0) - ((places() + block * WORDS) >> feed.key & 1))
            weight *= feed.one if rows[row, 0] else feed.zero
        elif feed.kind == _FIXED:
            store(rows, row, repeat(feed.key))
        else:
            store(rows, row, repeat(0))
            for word in range(min(WORDS, words.shape[1] - block * WORDS)):
                rows[row, word] = words[index, block * WORDS + word]
    store(rows, len(feeds) + 1, repeat(-1))
    left = vectors.size - block * BLOCK
    for word in range(min(left >> 6, WORDS), WORDS):
        rows[len(feeds) + 1, word] = (1 << max(left - 64 * word, 0)) - 1
    return weight


@lean
def _draw(key: int, digits: int, block: int, rows: Words, row: int) -> None:
    """Compare a uniform number with P(1) in every lane, digit by digit, until all lanes are decided."""
    state = ((places() + block * WORDS) << 6) * _GAMMA + key
    ones, undecided = repeat(0), repeat(-1)
    remaining = np.int64(digits)
    while remaining and any_set(undecided):
        bits = (state ^ state >> 30) * _MIX_1
        bits = (bits ^ bits >> 27) * _MIX_2
        decided = (bits ^ bits >> 31) & undecided
        ones |= decided & (remaining >> 63)
        undecided ^= decided
        remaining <<= 1
        state += _GAMMA
    store(rows, row, ones)
