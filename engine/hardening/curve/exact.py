"""The error polynomial's coefficients, by one sweep over the gates.

A *state* holds the good and the faulty value of each net that a later gate still reads: two bits of a key.
Faults that leave the same state are merged, so the cost follows the circuit's width, not its size. A state in
which an output is wrong needs nothing more, and all such are one.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.budget import Budget
from engine.circuit import Circuit
from engine.circuit.model import FIRST_INPUT
from engine.compiled import compiled

Floats = NDArray[np.float64]

MAX_GATES = 1000
"""Beyond this, the middle coefficients overflow."""
_SLOTS = 31
_WRONG = np.int64(1 << 2 * _SLOTS)
_STATES_PER_SECOND = 600_000
_CELLS_PER_STATE = 60
_CELLS_PER_MEGABYTE = 20_000
_LEAST_SECONDS, _MOST_SECONDS = 0.1, 60


class _Branch(NamedTuple):
    """One way onward from every state."""

    targets: NDArray[np.intp]
    weight: float
    faults: int


def exact_by_weight(
    circuit: Circuit, ones: Sequence[Fraction], fallible: Collection[int], seconds: float, budget: Budget
) -> Floats | None:
    """c_k for k faults among the `fallible` nets; None if that is more work than suits `seconds`."""
    if len(fallible) > MAX_GATES:
        return None
    allowed = _STATES_PER_SECOND * min(max(seconds, _LEAST_SECONDS), _MOST_SECONDS)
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
        steps.append((branches, len(sweep.keys), degree))
    weights = np.ones((1, 1))
    for branches, states, degree in steps:
        budget.report(1, "Summing the exact polynomial")
        before, weights = weights, np.zeros((states, degree))
        for branch in branches:
            _carry(before, branch.targets, branch.weight, branch.faults, weights)
    by_weight: Floats = weights[sweep.keys == _WRONG].sum(axis=0)
    for _ in set(fallible).difference(order):
        by_weight = np.convolve(by_weight, [1, 1])
    return by_weight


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
            ways = [(pair, float(weight), 0) for pair, weight in ((0b00, 1 - one), (0b11, one)) if weight]
        else:
            pairs = self._evaluate(net)
            ways = [(pairs, 1.0, 0), (pairs ^ 0b10, 1.0, 1)][: 1 + fallible]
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
