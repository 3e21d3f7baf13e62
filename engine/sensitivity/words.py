"""The kernel for other analyses: circuits on vectors that the caller holds.

Vectors are packed 64 to a word, lowest bit first, in an array with a row for each input. To count ones, use
`numpy.bitwise_count`, or `popcount` on one word inside compiled code.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from engine.arrays import Floats, Words
from engine.circuit import Circuit
from engine.sensitivity.kernel.lanes import WORDS, empty_rows, popcount
from engine.sensitivity.kernel.machine import Machine
from engine.sensitivity.kernel.network import network_of
from engine.sensitivity.kernel.tally import SEEN_AT_0, SEEN_AT_1
from engine.sensitivity.kernel.vectors import Vectors, enumerated, fill_block, given, sampled

__all__ = [
    "Words",
    "all_words",
    "net_words",
    "observabilities",
    "observability_words",
    "popcount",
    "random_words",
]


def random_words(ones: Sequence[Fraction], words: int, *, seed: int = 0, first: int = 0) -> Words:
    """Seeded inputs with these probabilities of 1: `words` words of the sample, from word `first` on."""
    return _input_words(sampled(ones, seed, 64 * (first + words)), first, words)


def all_words(inputs: int) -> Words:
    """Every vector in counting order, repeated to fill a word if there are fewer than six inputs.

    >>> [hex(word) for word in all_words(2)[:, 0]]
    ['0xaaaaaaaaaaaaaaaa', '0xcccccccccccccccc']
    """
    return _input_words(enumerated(inputs), 0, 1 << max(inputs - 6, 0))


def net_words(circuit: Circuit, inputs: Words) -> Words:
    """The good circuit: a row of values for every net."""
    machine = Machine(network_of(circuit), observe=False)
    nets = machine.network.nets
    literals = machine.network.nodes["value"][nets >> 1] ^ (nets & 1)
    values = np.hstack([rows[literals >> 1] for rows in _blocks(machine, inputs)])
    values[literals & 1 == 1] ^= ~np.uint64(0)
    return values


def observability_words(circuit: Circuit, inputs: Words) -> Words:
    """A row for every gate: the vectors on which flipping it changes an output."""
    machine = Machine(network_of(circuit))
    seen = machine.network.nodes["seen"][machine.network.nets[circuit.first_gate :] >> 1]
    return np.hstack([rows[seen] for rows in _blocks(machine, inputs)])


def observabilities(circuit: Circuit, inputs: Words | None = None) -> Floats:
    """Every gate's observability on these vectors, or on all vectors. One thread, and little overhead."""
    vectors = enumerated(len(circuit.inputs)) if inputs is None else _vectors(len(circuit.inputs), inputs)
    network = network_of(circuit)
    sums = Machine(network).run(vectors, 0, vectors.blocks)
    seen: Floats = (sums[:, SEEN_AT_0] + sums[:, SEEN_AT_1])[network.nets[circuit.first_gate :] >> 1]
    return seen / vectors.size


def _vectors(rows: int, inputs: Words) -> Vectors:
    if inputs.ndim != 2 or len(inputs) != rows or not inputs.shape[1]:
        raise ValueError(f"expected a row of words for each of {rows} inputs, not the shape {inputs.shape}")
    return given(inputs)


def _blocks(machine: Machine, inputs: Words) -> Iterator[Words]:
    vectors = _vectors(machine.network.inputs, inputs)
    for block in range(vectors.blocks):
        machine.run(vectors, block, block + 1)
        yield machine.rows[:, : inputs.shape[1] - block * WORDS]


def _input_words(vectors: Vectors, first: int, words: int) -> Words:
    blocks = range(first // WORDS, -(-(first + words) // WORDS))
    rows = empty_rows(len(vectors.feeds) + 2)
    result = np.empty((len(vectors.feeds), len(blocks) * WORDS), np.uint64)
    for place, block in enumerate(blocks):
        fill_block(vectors, block, rows)
        result[:, place * WORDS : (place + 1) * WORDS] = rows[1:-1]
    return np.ascontiguousarray(result[:, first % WORDS :][:, :words])
