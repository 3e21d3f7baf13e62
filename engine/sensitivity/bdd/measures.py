"""Signal probabilities and observabilities from decision diagrams."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError

from engine.budget import Budget
from engine.circuit import Circuit, Gate, Op, Output

Floats = NDArray[np.float64]
_NO_MEMORY = "The decision diagrams need more memory than is allowed."


class BddLimitError(Exception):
    """The diagrams need more time or memory than the budget allows."""


@dataclass(frozen=True)
class ExactMeasures:
    """P(1) and P(0) of every net, and P(output error) with each gate stuck at 0 and at 1."""

    p_one: Floats
    p_zero: Floats
    stuck_at_0: Floats
    stuck_at_1: Floats


class _Diagrams:
    def __init__(self, circuit: Circuit, ones: Sequence[Fraction], budget: Budget) -> None:
        self.circuit, self.budget, self.done = circuit, budget, 0.0
        nodes = min(budget.memory_mb << 13, 1 << min(len(ones) + 14, 30))
        manager = BCDDManager(nodes, min(nodes, 1 << 20), 1)
        manager.add_vars(len(ones))
        self.one = manager.true()
        order = self._input_order()
        self.weights = [(float(ones[i]), float(1 - ones[i])) for i in order]
        self.known = {self.one: 1.0, ~self.one: 0.0}
        levels = {i: level for level, i in enumerate(order)}
        self.values = [~self.one, self.one, *(manager.var(levels[i]) for i in range(len(ones)))]
        for gate in circuit.gates:
            self.check()
            self.values.append(gate.apply([self.values[net] for net in gate.fanin], self.one))

    def _input_order(self) -> list[int]:
        circuit, seen = self.circuit, dict[int, None]()
        waiting = [*range(circuit.first_gate), *(output.net for output in circuit.outputs)]
        waiting.sort(key=circuit.tiers.__getitem__)
        while waiting:
            net = waiting.pop()
            if net not in seen and net >= circuit.first_gate:
                waiting.extend(sorted(circuit.gate_at(net).fanin, key=circuit.tiers.__getitem__))
            seen[net] = None
        return [net - 2 for net in seen if 2 <= net < circuit.first_gate]

    def check(self) -> None:
        self.budget.report(self.done, "Building decision diagrams")
        if self.budget.expired():
            raise BddLimitError("The decision diagrams were not finished in the time allowed.")

    def probability(self, function: BCDDFunction) -> float:
        known, waiting = self.known, [function]
        if len(known) > 500_000:
            known = self.known = {self.one: 1.0, ~self.one: 0.0}
        while waiting:
            if waiting[-1] in known:
                waiting.pop()
                continue
            children, level = waiting[-1].cofactors(), waiting[-1].node_level()
            assert children is not None
            assert level is not None
            if missing := [child for child in children if child not in known]:
                waiting.extend(missing)
                continue
            one, zero = self.weights[level]
            known[waiting.pop()] = one * known[children[0]] + zero * known[children[1]]
            if len(known) % 4096 == 0:
                self.check()
        return known[function]

    def observability(self, net: int, outputs: set[int], later: dict[int, BCDDFunction]) -> BCDDFunction:
        changed, seen = {net: ~self.values[net]}, ~self.one
        if net in outputs:
            return self.one
        waiting = list(self.circuit.fanouts[net])
        queued = set(waiting)
        while waiting:
            self.check()
            reader = heapq.heappop(waiting)
            gate = self.circuit.gate_at(reader)
            value = gate.apply([changed.get(n, self.values[n]) for n in gate.fanin], self.one)
            if value == self.values[reader]:
                continue
            if not waiting:
                return seen | ((value ^ self.values[reader]) & later[reader])
            if reader in outputs:
                seen |= value ^ self.values[reader]
            changed[reader] = value
            for other in set(self.circuit.fanouts[reader]) - queued:
                queued.add(other)
                heapq.heappush(waiting, other)
        return seen


def exact_measures(circuit: Circuit, ones: Sequence[Fraction], budget: Budget) -> ExactMeasures:
    """Every net's probabilities and every gate's stuck-at error probabilities, given P(1) of each input."""
    try:
        diagrams = _Diagrams(circuit, ones, budget)
        outputs, later = {output.net for output in circuit.outputs}, dict[int, BCDDFunction]()
        stuck = np.zeros((2, len(circuit.gates)))
        for count, net in enumerate(reversed(range(circuit.first_gate, len(circuit.names)))):
            diagrams.done = count / len(circuit.gates)
            seen = later[net] = diagrams.observability(net, outputs, later)
            value = diagrams.values[net]
            stuck[:, net - circuit.first_gate] = [diagrams.probability(seen & f) for f in (value, ~value)]
        p_one = np.array([diagrams.probability(value) for value in diagrams.values])
        p_zero = np.array([diagrams.probability(~value) for value in diagrams.values])
    except DDMemoryError:
        raise BddLimitError(_NO_MEMORY) from None
    return ExactMeasures(p_one, p_zero, stuck[0], stuck[1])


def exact_signal_probabilities(
    circuit: Circuit, ones: Sequence[Fraction], budget: Budget
) -> tuple[Floats, Floats]:
    """P(1) and P(0) of every output, given P(1) of each input."""
    try:
        diagrams = _Diagrams(circuit, ones, budget)
        shown = circuit.output_values(diagrams.values)
        return np.array([diagrams.probability(f) for f in shown]), np.array(
            [diagrams.probability(~f) for f in shown]
        )
    except DDMemoryError:
        raise BddLimitError(_NO_MEMORY) from None


def warm_up() -> None:
    """Load the machinery ahead of the first request."""
    circuit = Circuit(("a", "b"), (Gate("y", Op.AND, (2, 3)),), (Output("y", 4),))
    exact_measures(circuit, [Fraction(1, 2)] * 2, Budget())
