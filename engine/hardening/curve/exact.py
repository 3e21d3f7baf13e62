"""The error polynomial's coefficients, by frontier-based dynamic programming over the gates.

A *state* holds the good and the faulty value of each *open* net: one that a later gate still reads. Inputs and
fault sets that lead to the same state are merged, so the cost follows the circuit's width, not its size. All
states in which an output is wrong are merged into one absorbing state.

A state's *key* is an integer with a two-bit *pair* for each open net: the good value in the low bit, and the
faulty one in the high bit. Bitwise logic on pairs evaluates both circuits at once.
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
_MAX_OPEN_NETS = 31
_GOOD, _FAULTY, _BOTH = 0b01, 0b10, 0b11
_ERROR_STATE = np.int64(1 << (2 * _MAX_OPEN_NETS))
_STATES_PER_SECOND = 600_000
_CELLS_PER_STATE = 60
_CELLS_PER_MEGABYTE = 20_000
_LEAST_SECONDS, _MOST_SECONDS = 0.1, 60
_INTEGER_SECONDS, _BIT_SECONDS = 200e-9, 0.15e-9


class _Branch(NamedTuple):
    """One value of an input, or a gate sound or faulty. `targets` has the state that each state goes to."""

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
                _accumulate(before, branch.targets, float(branch.weight), branch.faults, weights)
        by_weight: Floats = weights[self.wrong].sum(axis=0)
        while len(by_weight) <= self.gates:  # a gate that reaches no output
            by_weight = np.convolve(by_weight, [1, 1])
        return by_weight

    def polynomial(self, budget: Budget) -> Polynomial | None:
        """The same with no rounding; None if that is too much work.

        A state's coefficients are packed into one integer, `width` bits each (Kronecker substitution).
        """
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
        numerators = [(packed >> (k * width)) & (2**width - 1) for k in range(count)]
        return Polynomial(numerators, denominator)


def exact_transitions(
    circuit: Circuit,
    input_p_one: Sequence[Fraction],
    fallible: Collection[int],
    seconds: float,
    budget: Budget,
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
        if spent > allowed or cells > _CELLS_PER_MEGABYTE * budget.memory_mb or not sweep.free_shifts:
            return None
        branches = sweep.add(net, input_p_one, net in fallible)
        steps.append(_Step(branches, len(sweep.keys), degree))
    return Transitions(steps, sweep.keys == _ERROR_STATE, len(fallible), seconds)


def _sweep_order(circuit: Circuit) -> Iterator[int]:
    """The nets that reach an output, depth first and shallow outputs first, which keeps few of them open."""
    done = set(range(FIRST_INPUT))
    by_tier = circuit.tiers.__getitem__
    stack = sorted((output.net for output in circuit.outputs), key=by_tier, reverse=True)
    while stack:
        net = stack[-1]
        fanin = circuit.gate_at(net).fanin if net >= circuit.first_gate and net not in done else ()
        if needed := [source for source in fanin if source not in done]:
            stack += sorted(needed, key=by_tier)
        elif stack.pop() not in done:
            done.add(net)
            yield net


class _Sweep:
    """The states that can occur after the nets added so far."""

    def __init__(self, circuit: Circuit, order: Sequence[int]) -> None:
        self.keys = np.zeros(1, np.int64)
        self.free_shifts = list(range(0, 2 * _MAX_OPEN_NETS, 2))
        self._circuit = circuit
        self._outputs = {output.net for output in circuit.outputs}
        self._shifts: dict[int, int] = {}
        gates = (circuit.gate_at(net) for net in order if net >= circuit.first_gate)
        self._readers_left = Counter(source for gate in gates for source in gate.fanin)

    def add(self, net: int, input_p_one: Sequence[Fraction], fallible: bool) -> list[_Branch]:
        """Branch on an input's value, or on whether a gate fails."""
        wrong = self.keys == _ERROR_STATE
        if net < self._circuit.first_gate:
            one = input_p_one[net - FIRST_INPUT]
            cases = [(pair, weight, 0) for pair, weight in ((0, 1 - one), (_BOTH, one)) if weight]
        else:
            pairs = self._evaluate(net)
            cases = [(pairs, Fraction(1), 0)]
            if fallible:
                cases.append((pairs ^ _FAULTY, Fraction(1), 1))
        if self._readers_left[net]:
            self._shifts[net] = self.free_shifts.pop()
        reached = [np.where(wrong, _ERROR_STATE, self._keys_with(net, pair)) for pair, _, _ in cases]
        self.keys, targets = np.unique(np.concatenate(reached), return_inverse=True)
        parts = zip(np.split(targets, len(cases)), cases, strict=True)
        return [_Branch(part, weight, faults) for part, (_, weight, faults) in parts]

    def _evaluate(self, net: int) -> Any:
        """The gate's two values in each state. Nets that have no reader left are then forgotten."""
        gate = self._circuit.gate_at(net)
        pairs = [
            (self.keys >> self._shifts[source]) & _BOTH if source >= FIRST_INPUT else _BOTH * source
            for source in gate.fanin
        ]
        for source in gate.fanin:
            self._readers_left[source] -= 1
            if not self._readers_left[source] and source in self._shifts:
                self.free_shifts.append(self._shifts.pop(source))
                self.keys = self.keys & ~(_BOTH << self.free_shifts[-1])
        return gate.apply(pairs, _BOTH)

    def _keys_with(self, net: int, pair: Any) -> Any:
        """Each state's key once `net` has these values."""
        keys = self.keys | (pair << self._shifts[net]) if net in self._shifts else self.keys
        if net not in self._outputs:
            return keys
        return np.where((pair == _GOOD) | (pair == _FAULTY), _ERROR_STATE, keys)


@compiled
def _accumulate(before: Floats, targets: NDArray[np.intp], weight: float, faults: int, after: Floats) -> None:
    for state, target in enumerate(targets):
        for k in range(before.shape[1]):
            after[target, k + faults] += weight * before[state, k]
