"""Proof by induction that an upset never reaches an output.

First, flip-flops that always agree without faults are found (register correspondence; van Eijk, "Sequential
equivalence checking based on structural similarities", IEEE Transactions on CAD, 2000). The proof then holds for every
state in which they agree, reachable or not. From one upset it follows the set of flip-flops that may be wrong, taking
them to hold anything, until that set is empty or grows no more.
"""

import heapq
import random
from collections.abc import Collection, Sequence

import numpy as np

from engine.budget import Budget
from engine.clocked.machine import Machine
from engine.logic.graph import FALSE, LEAF, XOR, Graph, output_literals, translate
from engine.logic.sat import GraphSolver

_LANES = 1024
_ONES = (1 << _LANES) - 1
_MERGE_CONFLICTS = 100
_CONFLICTS = 20_000
_CONSTANT = -1
"""The leader of the flip-flops that never leave their first value."""


class _Cycle:
    """One cycle of a machine as a graph, in which each flip-flop is its leader's value, or the opposite.

    A flip-flop also has a free input, for a wrong value. Every node has a signature: its value on random vectors.
    """

    def __init__(self, machine: Machine, leaders: Sequence[int]) -> None:
        inputs, size = len(machine.inputs), len(leaders)
        self.graph = graph = Graph(inputs + 2 * size)
        self.wrong = graph.inputs[inputs + size :]
        self.state = [
            (FALSE if leader == _CONSTANT else graph.inputs[inputs + leader]) ^ start
            for leader, start in zip(leaders, machine.start, strict=True)
        ]
        self.solver = GraphSolver(graph, "glucose4")
        draw = random.Random(0).getrandbits
        self._signatures = [0, *(draw(_LANES) for _ in graph.inputs)]
        self.plain = plain = Graph(inputs + size)
        """The machine's own graph, with no flip-flops merged."""
        self.ends = output_literals(machine.logic, plain.nets(machine.logic, plain.inputs))
        self.good = [FALSE, *graph.inputs[:inputs], *self.state]
        """For each node of `plain`, its literal in `graph`."""
        for kind, left, right in plain.nodes[len(self.good) :]:
            self.good.append(graph.node(kind, translate(self.good, left), translate(self.good, right)))

    def signature(self, literal: int) -> int:
        """Its value on each random vector."""
        known = self._signatures
        for kind, left, right in self.graph.nodes[len(known) : (literal >> 1) + 1]:
            a, b = known[left >> 1] ^ _ONES * (left & 1), known[right >> 1] ^ _ONES * (right & 1)
            known.append(a ^ b if kind == XOR else a & b)
        return known[literal >> 1] ^ _ONES * (literal & 1)

    def can_differ(self, first: int, second: int, conflicts: int = _CONFLICTS) -> bool | None:
        """None if the solver gave up."""
        if first == second or self.signature(first) != self.signature(second):
            return first != second
        return self.solver.satisfiable([self.graph.node(XOR, first, second)], conflicts)


class Induction:
    """The proofs for one machine. Any that the budget cuts short has failed."""

    def __init__(self, machine: Machine, alarms: Collection[str], budget: Budget) -> None:
        self._machine, self._budget = machine, budget
        self._cycle = cycle = self._corresponding()
        self._readers: list[list[int]] = [[] for _ in cycle.plain.nodes]
        for number, (kind, left, right) in enumerate(cycle.plain.nodes):
            for literal in (left, right) if kind != LEAF else ():
                self._readers[literal >> 1].append(number)
        self._ends_at: dict[int, list[int]] = {}
        for place, literal in enumerate(cycle.ends):
            if place >= len(machine.outputs) or machine.outputs[place] not in alarms:
                self._ends_at.setdefault(literal >> 1, []).append(place)
        self._harmless: list[frozenset[int]] = []
        """Sets of flip-flops that may stay wrong for ever, and never show."""

    def fate(self, flip_flop: int) -> str | None:
        """ "mended" if its upset is gone after one cycle, "masked" if it may stay but never shows, else None."""
        cycle = self._cycle
        wrong = self._wrong_after({flip_flop: cycle.state[flip_flop] ^ 1})
        if not wrong:
            return None if wrong is None else "mended"
        while not any(wrong <= known for known in self._harmless):
            following = self._wrong_after({index: cycle.wrong[index] for index in wrong})
            if following is None:
                return None
            if following <= wrong:
                self._harmless.append(wrong)
            wrong |= following
        return "masked"

    def _wrong_after(self, state: dict[int, int]) -> frozenset[int] | None:
        """The flip-flops that may be wrong after a cycle that begins with these literals; None if an output may be.

        A node that is proved equal to its fault-free self is merged with it, so a difference ends at a voter.
        """
        cycle, first_state, outputs = self._cycle, len(self._machine.inputs) + 1, len(self._machine.outputs)
        faulty = {first_state + index: literal for index, literal in state.items()}
        waiting = sorted({reader for number in faulty for reader in self._readers[number]})
        queued = set(waiting)
        while waiting:
            if self._budget.expired():
                return None
            kind, *operands = cycle.plain.nodes[number := heapq.heappop(waiting)]
            left, right = (faulty.get(each >> 1, cycle.good[each >> 1]) ^ each & 1 for each in operands)
            literal = cycle.graph.node(kind, left, right)
            if cycle.can_differ(literal, cycle.good[number], _MERGE_CONFLICTS) is not False:
                faulty[number] = literal
                for reader in set(self._readers[number]) - queued:
                    queued.add(reader)
                    heapq.heappush(waiting, reader)
        wrong = set()
        for number in faulty.keys() & self._ends_at.keys():
            if self._budget.expired():
                return None
            if cycle.can_differ(faulty[number], cycle.good[number]) is not False:
                wrong.update(self._ends_at[number])
        return (
            None if min(wrong, default=outputs) < outputs else frozenset(place - outputs for place in wrong)
        )

    def _corresponding(self) -> _Cycle:
        """All flip-flops begin in one class, that of the constants. Classes are split until none parts in a cycle."""
        machine = self._machine
        leaders = self._simulated([_CONSTANT] * len(machine.flip_flops))
        while not self._budget.expired():
            cycle = _Cycle(machine, leaders)
            ends = zip(cycle.ends[len(machine.outputs) :], machine.start, strict=True)
            following = [translate(cycle.good, literal) ^ start for literal, start in ends]
            keys: list[object] = [cycle.signature(literal) for literal in following]
            if (split := _split(leaders, keys)) == leaders:
                split = _split(leaders, self._parting(cycle, leaders, following))
            if split == leaders:
                return cycle
            leaders = self._simulated(split)
        return _Cycle(machine, range(len(leaders)))

    def _parting(self, cycle: _Cycle, leaders: list[int], following: list[int]) -> list[object]:
        """A key for each flip-flop, which differs from its leader's if the two are not proved to stay together."""
        for index, leader in enumerate(leaders):
            differs = cycle.can_differ(following[index], FALSE if leader == _CONSTANT else following[leader])
            if differs is False and not self._budget.expired():
                continue
            if not differs:
                return [int(other == index) for other in range(len(leaders))]
            bits = cycle.solver.satisfying_inputs(np.random.default_rng(0))
            return list(self._next_changes(leaders, bits, 1))
        return [0] * len(leaders)

    def _simulated(self, leaders: list[int]) -> list[int]:
        """The classes, split as far as random states show."""
        draw, count = random.Random(1).getrandbits, len(self._machine.inputs) + len(leaders)
        while not self._budget.expired():
            split = _split(leaders, self._next_changes(leaders, [draw(_LANES) for _ in range(count)], _ONES))
            if split == leaders:
                break
            leaders = split
        return leaders

    def _next_changes(self, leaders: list[int], values: list[int], one: int) -> list[int]:
        """How each next state differs from the first state. `values` has the inputs, then the same for each leader."""
        machine, inputs = self._machine, len(self._machine.inputs)
        state = [
            (0 if leader == _CONSTANT else values[inputs + leader]) ^ one * start
            for leader, start in zip(leaders, machine.start, strict=True)
        ]
        _, following = machine.step(values[:inputs], state, one)
        return [value ^ one * start for value, start in zip(following, machine.start, strict=True)]


def _split(leaders: list[int], keys: Sequence[object]) -> list[int]:
    """Each class divided by key. The first of a class leads it, and the constants are those whose key is 0."""
    firsts: dict[tuple[int, object], int] = {(_CONSTANT, 0): _CONSTANT}
    return [firsts.setdefault(pair, index) for index, pair in enumerate(zip(leaders, keys, strict=True))]
