"""The error polynomial's coefficients, by one sweep over the gates.

A *state* holds the good and the faulty value of each net that a later gate still reads: two bits of a key.
Faults that leave the same state are merged, so the cost follows the circuit's width, not its size. A state in
which an output is wrong needs nothing more, and all such are one.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Flags, Floats
from engine.budget import Budget
from engine.circuit import Circuit
from engine.circuit.model import FIRST_INPUT
from engine.compiled import compiled
from engine.hardening.curve.roots import Polynomial

MAX_GATES = 1000
"""Beyond this, the middle coefficients overflow."""
_SLOTS = 31
_WRONG = np.int64(1 << 2 * _SLOTS)
_STATES_PER_SECOND = 600_000
_CELLS_PER_STATE = 60
_CELLS_PER_MEGABYTE = 20_000
_LEAST_SECONDS, _MOST_SECONDS = 0.1, 60
_INTEGER_SECONDS, _BIT_SECONDS = 200e-9, 0.15e-9


class _Branch(NamedTuple):
    """One way onward from every state."""

    targets: NDArray[np.intp]
    weight: Fraction
    faults: int


class _Step(NamedTuple):
    """The branches of one net, and how many states and coefficients there are after it."""

    branches: Sequence[_Branch]
    states: int
    coefficients: int

    @property
    def denominator(self) -> int:
        return math.lcm(*(branch.weight.denominator for branch in self.branches))


class Transitions(NamedTuple):
    """A finished sweep, along which the coefficients are summed."""

    steps: Sequence[_Step]
    wrong: Flags
    """Which of the last states has a wrong output."""
    gates: int
    seconds: float
    """The work that was allowed for the sweep, and is again for summing it in whole numbers."""

    def by_weight(self, budget: Budget) -> Floats:
        """c_k for every k."""
        weights = np.ones((1, 1))
        for step in self.steps:
            budget.report(1, "Summing the exact polynomial")
            before, weights = weights, np.zeros((step.states, step.coefficients))
            for branch in step.branches:
                _carry(before, branch.targets, float(branch.weight), branch.faults, weights)
        by_weight: Floats = weights[self.wrong].sum(axis=0)
        while len(by_weight) <= self.gates:  # a gate that reaches no output
            by_weight = np.convolve(by_weight, [1, 1])
        return by_weight

    def polynomial(self, budget: Budget) -> Polynomial | None:
        """The same with no rounding; None if that is too much work. A state's coefficients share one integer."""
        denominator = math.prod(step.denominator for step in self.steps)
        width = denominator.bit_length() + self.gates
        sizes = [(step.states, step.coefficients * width) for step in self.steps]
        work = sum(2 * states * (_INTEGER_SECONDS + bits * _BIT_SECONDS) for states, bits in sizes)
        if work > self.seconds or any(states * bits > budget.memory_mb << 20 for states, bits in sizes):
            return None
        weights = np.ones(1, object)
        for step in self.steps:
            budget.report(1, "Summing the exact polynomial")
            before, weights = weights, np.zeros(step.states, object)
            for branch in step.branches:
                factor = int(branch.weight * step.denominator)
                carried = before << width if branch.faults else before
                np.add.at(weights, branch.targets, carried if factor == 1 else carried * factor)
        packed, count = sum(weights[self.wrong]), self.steps[-1].coefficients if self.steps else 1
        numerators = [packed >> k * width & (1 << width) - 1 for k in range(count)]
        return Polynomial(numerators, denominator)


def exact_transitions(
    circuit: Circuit, ones: Sequence[Fraction], fallible: Collection[int], seconds: float, budget: Budget
) -> Transitions | None:
    """The sweep with faults among the `fallible` nets; None if that is more work than suits `seconds`."""
    if len(fallible) > MAX_GATES:
        return None
    seconds = min(max(seconds, _LEAST_SECONDS), _MOST_SECONDS)
    allowed = _STATES_PER_SECOND * seconds
    order = list(_sweep_order(circuit))
    sweep, steps, spent, degree = _Sweep(circuit, order), [], 0.0, 1
    for net in order:
        budget.report(spent / allowed, "Looking for the exact polynomial")
        degree += net in fallible
        spent += len(sweep.keys) * (1 + degree / _CELLS_PER_STATE)
        cells = len(sweep.keys) * degree
        if spent > allowed or cells > _CELLS_PER_MEGABYTE * budget.memory_mb or not sweep.free_slots:
            return None
        branches = sweep.add(net, ones, net in fallible)
        steps.append(_Step(branches, len(sweep.keys), degree))
    return Transitions(steps, sweep.keys == _WRONG, len(fallible), seconds)


def _sweep_order(circuit: Circuit) -> Iterator[int]:
    """The nets that reach an output, depth first and shallow outputs first, which keeps few of them open."""
    done = set(range(FIRST_INPUT))
    by_tier = circuit.tiers.__getitem__
    waiting = sorted((output.net for output in circuit.outputs), key=by_tier, reverse=True)
    while waiting:
        net = waiting[-1]
        fanin = circuit.gate_at(net).fanin if net >= circuit.first_gate and net not in done else ()
        if needed := [source for source in fanin if source not in done]:
            waiting += sorted(needed, key=by_tier)
        elif waiting.pop() not in done:
            done.add(net)
            yield net


class _Sweep:
    """The states that can occur after the nets added so far."""

    def __init__(self, circuit: Circuit, order: Sequence[int]) -> None:
        self.keys = np.zeros(1, np.int64)
        self.free_slots = list(range(0, 2 * _SLOTS, 2))
        self._circuit = circuit
        self._outputs = {output.net for output in circuit.outputs}
        self._slots: dict[int, int] = {}
        gates = (circuit.gate_at(net) for net in order if net >= circuit.first_gate)
        self._readers = Counter(source for gate in gates for source in gate.fanin)

    def add(self, net: int, ones: Sequence[Fraction], fallible: bool) -> list[_Branch]:
        """Branch on an input's value, or on whether a gate fails."""
        wrong = self.keys == _WRONG
        if net < self._circuit.first_gate:
            one = ones[net - FIRST_INPUT]
            ways = [(pair, weight, 0) for pair, weight in ((0b00, 1 - one), (0b11, one)) if weight]
        else:
            pairs = self._evaluate(net)
            ways = [(pairs, Fraction(1), 0), (pairs ^ 0b10, Fraction(1), 1)][: 1 + fallible]
        if self._readers[net]:
            self._slots[net] = self.free_slots.pop()
        reached = [np.where(wrong, _WRONG, self._extended(net, pair)) for pair, _, _ in ways]
        self.keys, targets = np.unique(np.concatenate(reached), return_inverse=True)
        return [_Branch(part, *way[1:]) for part, way in zip(np.split(targets, len(ways)), ways, strict=True)]

    def _evaluate(self, net: int) -> Any:
        """The gate's two values in each state. Nets that have no reader left are then forgotten."""
        gate = self._circuit.gate_at(net)
        pairs = [
            self.keys >> self._slots[source] & 0b11 if source >= FIRST_INPUT else 0b11 * source
            for source in gate.fanin
        ]
        for source in gate.fanin:
            self._readers[source] -= 1
            if not self._readers[source] and source in self._slots:
                self.free_slots.append(self._slots.pop(source))
                self.keys = self.keys & ~(0b11 << self.free_slots[-1])
        return gate.apply(pairs, 0b11)

    def _extended(self, net: int, pair: Any) -> Any:
        keys = self.keys | pair << self._slots[net] if net in self._slots else self.keys
        return np.where((pair ^ pair >> 1) & 1, _WRONG, keys) if net in self._outputs else keys


@compiled
def _carry(before: Floats, targets: NDArray[np.intp], weight: float, faults: int, after: Floats) -> None:
    for state, target in enumerate(targets):
        for k in range(before.shape[1]):
            after[target, k + faults] += weight * before[state, k]
