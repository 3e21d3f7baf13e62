"""Input vectors, made a *block* at a time: one wide row for each input.

Any block can be made on its own, so blocks may run in any order and on any machine.
"""

import hashlib
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Records, Words
from engine.compiled import lean
from engine.logic.rows import Row, any_set, store
from engine.logic.rows.wide import VECTORS, WORDS, broadcast, new_rows, word_indices
from engine.logic.splitmix import GAMMA, mix

BLOCK = VECTORS
ALL_ONES = 2**64 - 1
WORD_INPUTS = 6
"""So many inputs take all their combinations within one word."""

FIXED, _RANDOM, _COUNTER, GIVEN = range(4)


class Source(NamedTuple):
    """How one input gets its bits."""

    kind: int
    key: int
    """FIXED: the word to repeat. RANDOM: the seed. COUNTER: a bit of the word's number. GIVEN: a row of `words`."""
    threshold: int = 0
    """RANDOM: the first 64 binary digits of P(1)."""
    weight_at_1: float = 1.0
    """COUNTER: a factor of the weight of a block in which this input is 1."""
    weight_at_0: float = 1.0


SOURCE = np.dtype({"names": Source._fields, "formats": ["i8", "u8", "u8", "f8", "f8"]})

_COUNTING_WORDS = tuple(sum(1 << lane for lane in range(64) if lane >> bit & 1) for bit in range(WORD_INPUTS))
_NO_WORDS: Words = np.empty((0, 0), np.uint64)
_NO_TABLES: Floats = np.empty(0)
_UNSCALED: Floats = np.ones(1)


class Vectors(NamedTuple):
    """A sequence of input vectors, with weights."""

    sources: Records
    """A `SOURCE` record for each input."""
    size: int
    scales: Floats = _UNSCALED
    """A factor of the weight, for each block of a repeating period. COUNTER inputs advance once a period."""
    tables: Floats = _NO_TABLES
    """Unless empty, tables of another factor, which depends on a vector's position in its block."""
    likeliest: int = 0
    """With tables, the position of the vector that weighs most."""
    words: Words = _NO_WORDS
    """The GIVEN inputs. With a period of several blocks they repeat, and a last row marks the vectors in use."""

    @property
    def blocks(self) -> int:
        """How many blocks they fill, the last perhaps in part."""
        return (self.size + BLOCK - 1) // BLOCK


def sampled(probabilities: Sequence[Fraction], seed: int, size: int) -> Vectors:
    """Independent random vectors of weight 1, given P(1) of each input. A longer sample starts with the shorter."""
    sources = np.array([Source(_RANDOM, 0)], SOURCE).repeat(len(probabilities))
    sources["key"] = np.frombuffer(hashlib.shake_128(b"%x" % seed).digest(8 * len(sources)), "<u8")
    thresholds = [(p.numerator << 64) // p.denominator for p in probabilities]
    sources["threshold"] = [threshold & ALL_ONES for threshold in thresholds]
    always_one = [index for index, threshold in enumerate(thresholds) if threshold > ALL_ONES]
    sources[always_one] = Source(FIXED, ALL_ONES)
    return Vectors(sources, size)


def enumerated(inputs: int) -> Vectors:
    """All vectors in counting order, the first input being the lowest bit, each of weight 1."""
    return Vectors(np.array([counter_bit(bit) for bit in range(inputs)], SOURCE), 1 << inputs)


def given(words: Words) -> Vectors:
    """The caller's vectors, of weight 1: a row of words for each input."""
    sources = np.array([Source(GIVEN, row) for row in range(len(words))], SOURCE)
    return Vectors(sources, 64 * words.shape[1], words=np.require(words, np.uint64, ["C", "W"]))


def counter_bit(bit: int) -> Source:
    """The source that gives this bit of a vector's number."""
    return Source(FIXED, _COUNTING_WORDS[bit]) if bit < WORD_INPUTS else Source(_COUNTER, bit - WORD_INPUTS)


def random_words(probabilities: Sequence[Fraction], words: int, *, seed: int = 0, first: int = 0) -> Words:
    """Part of the seed's sample, 64 vectors to a word: for each input, `words` words from word `first` on."""
    return _as_words(sampled(probabilities, seed, 64 * (first + words)), first, words)


def all_words(inputs: int) -> Words:
    """Every vector in counting order, repeated to fill a word if there are fewer than six inputs.

    >>> [hex(word) for word in all_words(2)[:, 0]]
    ['0xaaaaaaaaaaaaaaaa', '0xcccccccccccccccc']
    """
    return _as_words(enumerated(inputs), 0, 1 << max(inputs - WORD_INPUTS, 0))


def _as_words(vectors: Vectors, first: int, words: int) -> Words:
    blocks = range(first // WORDS, (first + words + WORDS - 1) // WORDS)
    rows = new_rows(len(vectors.sources) + 2, zeroed=False)
    result = np.empty((len(vectors.sources), len(blocks) * WORDS), np.uint64)
    for index, block in enumerate(blocks):
        fill_block(vectors, block, rows)
        result[:, index * WORDS : (index + 1) * WORDS] = rows[1:-1]
    return np.ascontiguousarray(result[:, first % WORDS :][:, :words])


@lean
def fill_block(vectors: Vectors, block: int, rows: Words) -> float:
    """Write the constant 0, the inputs and the mask of vectors in use into the first rows.

    Returns the weight that the block's vectors share.
    """
    sources, words, period = vectors.sources, vectors.words, len(vectors.scales)
    repetition, phase = divmod(block, period)
    weight: float = vectors.scales[phase]
    store(rows, 0, broadcast(0))
    for index in range(len(sources)):
        source, row = sources[index], index + 1
        if source.kind == _RANDOM:
            store(rows, row, _random_row(source.key, source.threshold, block))
        elif source.kind == _COUNTER:
            bits = ((word_indices() + repetition * WORDS) >> source.key) & 1
            store(rows, row, broadcast(0) - bits)  # 0 - 1 is a word of ones
            weight *= source.weight_at_1 if rows[row, 0] else source.weight_at_0
        elif source.kind == FIXED:
            store(rows, row, broadcast(source.key))
        else:
            _copy_block(words[source.key], phase if period > 1 else block, rows, row)
    mask_row, remaining = len(sources) + 1, vectors.size - block * BLOCK
    store(rows, mask_row, ~broadcast(0))
    if period > 1:
        _copy_block(words[-1], phase, rows, mask_row)
    for word in range(min(remaining // 64, WORDS), WORDS):
        rows[mask_row, word] = (1 << max(remaining - 64 * word, 0)) - 1
    return weight


@lean
def _copy_block(words: Words, block: int, rows: Words, row: int) -> None:
    store(rows, row, broadcast(0))
    for index, word in enumerate(words[block * WORDS : (block + 1) * WORDS]):
        rows[row, index] = word


@lean
def _random_row(seed: int, threshold: int, block: int) -> Row:
    """Compare a uniform number with P(1) for every vector, a binary digit at a time, until all are decided."""
    # A word may need 64 random numbers, so the words' streams start that far apart.
    states = ((word_indices() + block * WORDS) << 6) * GAMMA + seed
    row, undecided = broadcast(0), ~broadcast(0)
    digits = np.int64(threshold)
    while digits and any_set(undecided):
        decided = mix(states) & undecided  # where the number's digit differs from the threshold's
        row |= decided & (digits >> 63)  # the signed shift repeats the leading digit
        undecided ^= decided
        digits <<= 1
        states += GAMMA
    return row
