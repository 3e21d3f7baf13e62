"""Where input vectors come from. Any block can be made on its own, so blocks may run in any order."""

import hashlib
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Words
from engine.compiled import lean
from engine.sensitivity.kernel.lanes import BLOCK, WORDS, Records, any_set, places, repeat, store

FIXED, _RANDOM, _COUNTED, GIVEN = range(4)
FEED = np.dtype(
    [
        ("kind", np.int64),
        # FIXED: the word; RANDOM: the stream; COUNTED: a bit of the word count; GIVEN: the row
        ("key", np.uint64),
        ("digits", np.uint64),  # the first 64 binary digits of P(1)
        ("one", np.float64),  # the weight of a block in which this input is 1
        ("zero", np.float64),
    ]
)
ALL_ONES = 2**64 - 1
_IN_WORD = tuple(sum(1 << lane for lane in range(64) if lane >> bit & 1) for bit in range(6))
# SplitMix64 (Steele, Lea and Flood, 2014), whose n-th number needs none before it.
_GAMMA, _MIX_1, _MIX_2 = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))
_NO_WORDS: Words = np.empty((0, 0), np.uint64)
_NO_TABLES: Floats = np.empty(0)
_UNSCALED: Floats = np.ones(1)


class Vectors(NamedTuple):
    """A sequence of input vectors, with weights."""

    feeds: Records
    """How each input gets its bits."""
    size: int
    scales: Floats = _UNSCALED
    """A factor of the weight, for each block of a cycle. Counted inputs advance once a cycle."""
    tables: Floats = _NO_TABLES
    """Another factor, unless empty: a weight for each place in a block, from `weight_tables`."""
    likeliest: int = 0
    """With tables, the place in a block of the vector that weighs most."""
    words: Words = _NO_WORDS
    """The given inputs. With a cycle of several blocks they repeat, and a last row marks the vectors in use."""

    @property
    def blocks(self) -> int:
        """How many blocks they fill, the last perhaps in part."""
        return -(-self.size // BLOCK)


def sampled(ones: Sequence[Fraction], seed: int, size: int) -> Vectors:
    """Independent random vectors of weight 1. A longer sample starts with the shorter one."""
    feeds = np.array([(_RANDOM, 0, 0, 1, 1)], FEED).repeat(len(ones))
    feeds["key"] = np.frombuffer(hashlib.shake_128(b"%x" % seed).digest(8 * len(ones)), "<u8")
    digits = [(p.numerator << 64) // p.denominator for p in ones]
    feeds["digits"] = [each & ALL_ONES for each in digits]
    feeds[[place for place, each in enumerate(digits) if each > ALL_ONES]] = (FIXED, ALL_ONES, 0, 1, 1)
    return Vectors(feeds, size)


def enumerated(inputs: int) -> Vectors:
    """All vectors in counting order, the first input being the lowest bit, each of weight 1."""
    return Vectors(np.array([(*counter_bit(bit), 0, 1, 1) for bit in range(inputs)], FEED), 1 << inputs)


def given(words: Words) -> Vectors:
    """The caller's vectors, of weight 1: a row of words for each input."""
    feeds = np.array([(GIVEN, 0, 0, 1, 1)], FEED).repeat(len(words))
    feeds["key"] = np.arange(len(words))
    return Vectors(feeds, 64 * words.shape[1], words=np.require(words, np.uint64, ["C", "W"]))


def counter_bit(bit: int) -> tuple[int, int]:
    """The kind and key of the feed that gives this bit of a vector's number."""
    return (FIXED, _IN_WORD[bit]) if bit < 6 else (_COUNTED, bit - 6)


@lean
def fill_block(vectors: Vectors, block: int, rows: Words) -> float:
    """Write the constant, the inputs and the mask of vectors in use into the first rows.

    Returns the weight that the block's vectors share.
    """
    feeds, words, period = vectors.feeds, vectors.words, len(vectors.scales)
    cycle, phase = divmod(block, period)
    weight: float = vectors.scales[phase]
    store(rows, 0, repeat(0))
    for index in range(len(feeds)):
        feed, row = feeds[index], index + 1
        if feed.kind == _RANDOM:
            _draw(feed.key, feed.digits, block, rows, row)
        elif feed.kind == _COUNTED:
            store(rows, row, repeat(0) - ((places() + cycle * WORDS) >> feed.key & 1))
            weight *= feed.one if rows[row, 0] else feed.zero
        elif feed.kind == FIXED:
            store(rows, row, repeat(feed.key))
        else:
            _copy(words[feed.key], phase if period > 1 else block, rows, row)
    store(rows, len(feeds) + 1, repeat(-1))
    if period > 1:
        _copy(words[-1], phase, rows, len(feeds) + 1)
    left = vectors.size - block * BLOCK
    for word in range(min(left >> 6, WORDS), WORDS):
        rows[len(feeds) + 1, word] = (1 << max(left - 64 * word, 0)) - 1
    return weight


@lean
def _copy(words: Words, block: int, rows: Words, row: int) -> None:
    store(rows, row, repeat(0))
    for place, word in enumerate(words[block * WORDS : (block + 1) * WORDS]):
        rows[row, place] = word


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
