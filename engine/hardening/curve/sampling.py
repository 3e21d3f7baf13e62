"""The probability of an output error given k faults, for every k at once, by post-stratified sampling.

Each block of vectors flips its gates at a rate of its own, and each vector then counts in the stratum of the
number of faults that it got. Given that number, every set of gates is equally likely whatever the rate was, so
the rates only steer how many samples each stratum receives.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from engine.arrays import Integers, Records, Words
from engine.budget import Budget
from engine.circuit import Circuit
from engine.compiled import lean, widen
from engine.errors import InputError
from engine.logic.graph import FALSE, TRUE, XOR, Graph, output_literals, simulate
from engine.logic.rows import any_set, store
from engine.logic.rows.narrow import VECTORS, WORDS, broadcast, load, new_rows
from engine.logic.splitmix import GAMMA, mix
from engine.logic.vectors import random_words

_MOST_BLOCKS, _LEAST_BLOCKS = 4096, 16
# A model of one core, so that the size of the sample does not depend on the machine.
_NODE_SECONDS, _BLOCK_SECONDS = 30e-9, 30e-6
_CHUNK_SECONDS = 0.05
_GATES_PER_REPORT = 4096
_GOLDEN = (math.sqrt(5) - 1) / 2


class Strata(NamedTuple):
    """By the number of faults: how many vectors were tried, and on how many an output was wrong."""

    trials: Integers
    errors: Integers


class _Miter(NamedTuple):
    """The good and the faulty circuit side by side. After its own inputs comes one for each fault."""

    nodes: Records
    first_fault: int
    first_gate: int
    wrong: int
    """The literal that is 1 where some output differs."""


def sample_strata(
    circuit: Circuit,
    input_probabilities: Sequence[Fraction],
    fallible: Collection[int],
    requested: Sequence[float],
    seed: int,
    seconds: float,
    budget: Budget,
) -> Strata:
    """As many samples as suit `seconds`, with more of them around each probability in `requested`."""
    miter, gates = _miter(circuit, fallible, budget), len(fallible)
    block_seconds = _BLOCK_SECONDS + _NODE_SECONDS * len(miter.nodes)
    blocks = int(min(max(seconds / block_seconds, _LEAST_BLOCKS), _MOST_BLOCKS))
    rates = np.array([_dyadic(rate, gates) for rate in _rates(gates, requested, blocks)])
    rows, counter, states = new_rows(len(miter.nodes)), new_rows(gates.bit_length()), new_rows(1)
    states[0] = np.random.default_rng(seed).integers(2**64, size=WORDS, dtype=np.uint64)
    strata = Strata(*np.zeros((2, gates + 1), np.int64))
    chunk = math.ceil(_CHUNK_SECONDS / block_seconds)
    for first in range(0, blocks, chunk):
        budget.report(first / blocks, "Sampling faults")
        if first >= _LEAST_BLOCKS and budget.expired():
            break
        part = rates[first : first + chunk]
        inputs = random_words(input_probabilities, WORDS * len(part), seed=seed, first=WORDS * first)
        for block, (numerator, digits) in enumerate(part):
            rows[1 : miter.first_fault] = inputs[:, block * WORDS : (block + 1) * WORDS]
            _inject_faults(miter, numerator, digits, states, rows, counter)
            simulate(miter.nodes, miter.first_gate, len(miter.nodes), rows)
            _tally_by_fault_count(miter.wrong, rows, counter, strata)
    return strata


def _miter(circuit: Circuit, fallible: Collection[int], budget: Budget) -> _Miter:
    graph = Graph(len(circuit.inputs) + len(fallible))
    fault_inputs = dict(zip(fallible, graph.inputs[len(circuit.inputs) :], strict=True))
    good = [FALSE, TRUE, *graph.inputs[: len(circuit.inputs)]]
    faulty = good.copy()
    for net, gate in enumerate(circuit.gates, circuit.first_gate):
        if net % _GATES_PER_REPORT == 0:
            budget.report(0, "Preparing to sample faults")
        good.append(graph.gate(gate, good))
        faulty.append(graph.node(XOR, graph.gate(gate, faulty), fault_inputs.get(net, FALSE)))
    pairs = zip(output_literals(circuit, good), output_literals(circuit, faulty), strict=True)
    wrong = graph.any_of([graph.node(XOR, *pair) for pair in pairs])
    if len(graph.nodes) * 8 * WORDS > budget.memory_mb * 2**20 // 2:
        message = (
            f"Sampling this circuit's faults needs more than {budget.memory_mb:,} MB. Analyse it in parts."
        )
        raise InputError(message, "netlist")
    return _Miter(graph.records(), len(circuit.inputs) + 1, len(graph.inputs) + 1, wrong)


def _rates(gates: int, requested: Sequence[float], blocks: int) -> Iterator[float]:
    """The blocks' fault rates, in a low-discrepancy order, so that a sample cut short is still well spread.

    Three kinds take turns: uniform in log p, for the few faults that decide most of the curve; uniform in standard
    deviations of k, for the rest; and the requested ones.
    """
    lowest = 1 / (gates + 1)
    targets = [*(max(p, lowest) for p in requested if p > 0), lowest, 1.0]
    for block in range(blocks):
        turn, kind = divmod(block, 3)
        position = turn * _GOLDEN % 1
        log_uniform, arcsine = lowest ** (1 - position), math.sin(position * math.pi / 2) ** 2
        yield (log_uniform, arcsine, targets[turn % len(targets)])[kind]


def _dyadic(rate: float, gates: int) -> tuple[int, int]:
    """A numerator and its count of binary digits, close enough to the rate to reach the same strata."""
    deviation = math.sqrt(gates * rate * (1 - rate) + 1)
    digits = max(math.ceil(math.log2(2 * gates / deviation)), 1)
    rounded = Fraction(round(rate * 2**digits), 2**digits)
    return rounded.numerator, rounded.denominator.bit_length() - 1


@lean
def _inject_faults(
    miter: _Miter, numerator: int, digits: int, states: Words, rows: Words, counter: Words
) -> None:
    """Activate each fault with probability numerator / 2^digits, and count them in binary, a row for each digit.

    Going up from the lowest digit, an OR with fair bits takes the probability p to (1 + p) / 2, and an AND to p / 2.
    """
    state, zeros = load(states, 0), broadcast(0)
    for digit in range(len(counter)):
        store(counter, digit, zeros)
    for fault in range(miter.first_fault, miter.first_gate):
        active = ~zeros if numerator == 1 << digits else zeros
        for digit in range(digits):
            state += GAMMA
            bits = mix(state)
            active = active | bits if (numerator >> digit) & 1 else active & bits
        store(rows, fault, active)
        carry, digit = active, 0
        while any_set(carry):
            before = load(counter, digit)
            store(counter, digit, before ^ carry)
            carry &= before
            digit += 1
    store(states, 0, state)


@lean
def _tally_by_fault_count(wrong: int, rows: Words, counter: Words, strata: Strata) -> None:
    for lane in range(VECTORS):
        word, bit = divmod(lane, 64)
        faults = 0
        for digit in range(len(counter)):
            faults |= ((widen(counter[digit, word]) >> bit) & 1) << digit
        strata.trials[faults] += 1
        strata.errors[faults] += ((widen(rows[wrong >> 1, word]) >> bit) ^ wrong) & 1
