"""The fault kernel on vectors that a test holds: a row of words for each input, lowest bit first."""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Floats, Words
from engine.circuit import Circuit
from engine.logic.rows.wide import WORDS
from engine.logic.vectors import given
from engine.sensitivity.kernel.machine import Machine
from engine.sensitivity.kernel.network import network_of
from engine.sensitivity.kernel.tally import OBSERVED_AT_0, OBSERVED_AT_1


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
    observed = machine.network.nodes["observability"][machine.network.nets[circuit.first_gate :] >> 1]
    return np.hstack([rows[observed] for rows in _blocks(machine, inputs)])


def observabilities(circuit: Circuit, inputs: Words) -> Floats:
    """Every gate's observability on these vectors."""
    vectors = given(inputs)
    network = network_of(circuit)
    sums = Machine(network).run(vectors, 0, vectors.blocks)
    observed: Floats = (sums[:, OBSERVED_AT_0] + sums[:, OBSERVED_AT_1])[
        network.nets[circuit.first_gate :] >> 1
    ]
    return observed / vectors.size


def _blocks(machine: Machine, inputs: Words) -> Iterator[Words]:
    vectors = given(inputs)
    for block in range(vectors.blocks):
        machine.run(vectors, block, block + 1)
        yield machine.rows[:, : inputs.shape[1] - block * WORDS]
