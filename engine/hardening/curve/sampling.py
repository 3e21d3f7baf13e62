"""How often k faults are seen at an output, for every k at once.

Each block of vectors flips its gates at a rate of its own, and each vector is then filed under the number of
faults that it got. Given that number, every set of gates is equally likely whatever the rate was, so the
rates only steer how many samples each stratum receives.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from engine.arrays import Integers, Records, Words
from engine.budget import Budget
from engine.circuit import Circuit
from engine.circuit.model import FIRST_INPUT
from engine.compiled import lean, widen
from engine.errors import InputError
from engine.logic.graph import FALSE, TRUE, XOR, Graph, output_literals, simulate
from engine.logic.rows import is_zero, store
from engine.logic.rows.narrow import VECTORS, WORDS, load_literal, new_rows
from engine.logic.splitmix import GAMMA, mix
from engine.logic.vectors import random_words

_MOST_BLOCKS, _LEAST_BLOCKS = 4096, 16
# A model of one core, so that the size of the sample does not depend on the machine.
_NODE_SECONDS, _BLOCK_SECONDS = 30e-9, 30e-6
_CHUNK_SECONDS = 0.05
_GOLDEN = (math.sqrt(5) - 1) / 2


class Strata(NamedTuple):
    """By the number of faults: how many vectors were tried, and on how many an output was wrong."""

    trials: Integers
    errors: Integers


class _Miter(NamedTuple):
    """The good and the faulty circuit side by side. After the inputs comes a switch for each fault."""

    nodes: Records
    first_switch: int
    first_gate: int
    wrong: int


def sample_strata(
    circuit: Circuit,
    ones: Sequence[Fraction],
    fallible: Collection[int],
    wanted: Sequence[float],
    seed: int,
    seconds: float,
    budget: Budget,
) -> Strata:
    """As many samples as suit `seconds`, with more of them around each probability in `wanted`."""
    miter, gates = _miter(circuit, fallible, budget), len(fallible)
    block_seconds = _BLOCK_SECONDS + _NODE_SECONDS * len(miter.nodes)
    blocks = int(min(max(seconds / block_seconds, _LEAST_BLOCKS), _MOST_BLOCKS))
    rates = np.array([_binary(rate, gates) for rate in _rates(gates, wanted, blocks)])
    rows, counter, stream = new_rows(len(miter.nodes)), new_rows(gates.bit_length()), new_rows(1)
    stream[0] = np.random.default_rng(seed).integers(2**64, size=WORDS, dtype=np.uint64)
    strata = Strata(*np.zeros((2, gates + 1), np.int64))
    chunk = math.ceil(_CHUNK_SECONDS / block_seconds)
    for first in range(0, blocks, chunk):
        budget.report(first / blocks, "Sampling faults")
        if first >= _LEAST_BLOCKS and budget.expired():
            break
        part = rates[first : first + chunk]
        inputs = random_words(ones, WORDS * len(part), seed=seed, first=WORDS * first)
        for block, (numerator, digits) in enumerate(part):
            rows[1 : miter.first_switch] = inputs[:, block * WORDS : (block + 1) * WORDS]
            _set_switches(miter, numerator, digits, stream, rows, counter)
            simulate(miter.nodes, miter.first_gate, len(miter.nodes), rows)
            _file(miter.wrong, rows, counter, strata)
    return strata


def _miter(circuit: Circuit, fallible: Collection[int], budget: Budget) -> _Miter:
    graph = Graph(len(circuit.inputs) + len(fallible))
    switches = dict(zip(fallible, graph.inputs[len(circuit.inputs) :], strict=True))
    good = [FALSE, TRUE, *graph.inputs[: len(circuit.inputs)]]
    faulty = good.copy()
    for net, gate in enumerate(circuit.gates, circuit.first_gate):
        if net % 4096 == FIRST_INPUT:
            budget.report(0, "Preparing to sample faults")
        good.append(graph.gate(gate, good))
        faulty.append(graph.node(XOR, graph.gate(gate, faulty), switches.get(net, FALSE)))
    pairs = zip(output_literals(circuit, good), output_literals(circuit, faulty), strict=True)
    wrong = graph.any_of([graph.node(XOR, *pair) for pair in pairs])
    if len(graph.nodes) * 8 * WORDS > budget.memory_mb << 19:
        message = (
            f"Sampling this circuit's faults needs more than {budget.memory_mb:,} MB. Analyse it in parts."
        )
        raise InputError(message, "netlist")
    return _Miter(graph.records(), len(circuit.inputs) + 1, len(graph.inputs) + 1, wrong)


def _rates(gates: int, wanted: Sequence[float], blocks: int) -> Iterator[float]:
    """The blocks' rates, in an order of which every beginning is well spread. They take turns: even in log p,
    for the few faults that decide most of the curve; even in standard deviations of k, for the rest; wanted."""
    fewest = 1 / (gates + 1)
    aims = [*(max(p, fewest) for p in wanted if p > 0), fewest, 1.0]
    for block in range(blocks):
        turn, spread = block // 3, block // 3 * _GOLDEN % 1
        yield (fewest ** (1 - spread), math.sin(spread * math.pi / 2) ** 2, aims[turn % len(aims)])[block % 3]


def _binary(rate: float, gates: int) -> tuple[int, int]:
    """A numerator and its count of binary digits, close enough to the rate to reach the same strata."""
    deviation = math.sqrt(gates * rate * (1 - rate) + 1)
    digits = max(math.ceil(math.log2(2 * gates / deviation)), 1)
    rounded = Fraction(round(rate * 2**digits), 2**digits)
    return rounded.numerator, rounded.denominator.bit_length() - 1


@lean
def _set_switches(
    miter: _Miter, numerator: int, digits: int, stream: Words, rows: Words, counter: Words
) -> None:
    """Turn each switch on with probability numerator / 2^digits, and count them in binary, a row a digit."""
    state, nothing = load_literal(stream, 0), load_literal(rows, FALSE)
    for digit in range(len(counter)):
        store(counter, digit, nothing)
    for switch in range(miter.first_switch, miter.first_gate):
        on = load_literal(rows, numerator >> digits)
        for digit in range(digits):
            state += GAMMA
            bits = mix(state)
            on = on | bits if numerator >> digit & 1 else on & bits
        store(rows, switch, on)
        digit = 0
        while not is_zero(on):
            before = load_literal(counter, 2 * digit)
            store(counter, digit, before ^ on)
            on &= before
            digit += 1
    store(stream, 0, state)


@lean
def _file(wrong: int, rows: Words, counter: Words, strata: Strata) -> None:
    for lane in range(VECTORS):
        word, bit, faults = lane >> 6, lane & 63, 0
        for digit in range(len(counter)):
            faults |= (widen(counter[digit, word]) >> bit & 1) << digit
        strata.trials[faults] += 1
        strata.errors[faults] += (widen(rows[wrong >> 1, word]) >> bit ^ wrong) & 1
