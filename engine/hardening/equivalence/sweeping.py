"""SAT on a miter: sweeping (Kuehlmann and others, 2002), then the differences that are left.

Sweeping rebuilds the graph from the inputs on. A node that simulation cannot tell from an earlier one is put
to the solver, and replaced by it if they are equal, so that each later proof is a local one.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from engine.arrays import Words
from engine.budget import Budget
from engine.hardening.equivalence.miter import Miter
from engine.hardening.graph import AND, FALSE, LEAF, Graph

# A solver that is full of old cones spends its time on them.
_CALLS_PER_SOLVER, _NODES_PER_SOLVER = 100, 1500
_CLAUSE_VISITS_PER_SLICE = 3_000_000


class _Prover:
    """An incremental solver that learns of a node when it is first asked about it."""

    def __init__(self, graph: Graph, name: str) -> None:
        from pysat.solvers import Solver

        self._graph = graph
        self._solver: Any = Solver(name=name, bootstrap_with=[[-1]])
        self.variables = {0: 1}
        self.calls = 0

    def can_hold(self, literals: Sequence[int], conflicts: int) -> bool | None:
        """Whether all can be 1 at once; None if that is not found within so many conflicts."""
        self.calls += 1
        self._load([literal >> 1 for literal in literals])
        self._solver.conf_budget(conflicts)
        answer: bool | None = self._solver.solve_limited(assumptions=list(map(self._signed, literals)))
        return answer

    def inputs(self, rng: np.random.Generator) -> list[int]:
        """The inputs that made the last answer True. Those that played no part are random."""
        model = self._solver.get_model()
        bits: list[int] = rng.integers(2, size=len(self._graph.inputs)).tolist()
        for place in range(len(bits)):
            if self.variables.get(place + 1, len(model) + 1) <= len(model):
                bits[place] = int(model[self.variables[place + 1] - 1] > 0)
        return bits

    def _signed(self, literal: int) -> int:
        return -self.variables[literal >> 1] if literal & 1 else self.variables[literal >> 1]

    def _load(self, waiting: list[int]) -> None:
        new = []
        for node in waiting:  # grows, so that the nearest nodes get the first variables
            if node not in self.variables:
                self.variables[node] = len(self.variables) + 1
                kind, left, right = self._graph.nodes[node]
                if kind != LEAF:
                    new.append((self.variables[node], kind, left, right))
                    waiting += (left >> 1, right >> 1)
        for y, kind, left, right in new:
            for clause in _clauses(kind, y, self._signed(left), self._signed(right)):
                self._solver.add_clause(clause)


def _clauses(kind: int, y: int, a: int, b: int) -> list[list[int]]:
    if kind == AND:
        return [[-y, a], [-y, b], [y, -a, -b]]
    return [[-y, a, b], [-y, -a, -b], [y, -a, b], [y, a, -b]]


class _Sweep:
    """One pass over a miter."""

    def __init__(self, miter: Miter, conflicts: int, seed: int) -> None:
        self._miter, self._conflicts = miter, conflicts
        self._rng = np.random.default_rng(seed)
        self._hashes, self._at_zero = miter.signatures(seed)
        _, classes, sizes = np.unique(self._hashes, return_inverse=True, return_counts=True)
        self._has_twin = (sizes[classes] > 1).tolist()
        self.graph = Graph(len(miter.places))
        self.moved = [FALSE, *self.graph.inputs]
        self._merged: dict[int, int] = {}
        self._prover = _Prover(self.graph, "glucose4")

    def add(self, node: int) -> None:
        """Move the miter's next node into the new graph."""
        kind, left, right = self._miter.graph.nodes[node]
        size = len(self.graph.nodes)
        literal = self.graph.node(
            kind, self.moved[left >> 1] ^ (left & 1), self.moved[right >> 1] ^ (right & 1)
        )
        if self._has_twin[node] and literal >> 1 == size:
            for twin in self._twins(node):
                differ = self._can_differ(literal, twin)
                if differ is False:
                    self._merged[literal >> 1] = twin ^ (literal & 1)
                if not differ:
                    break
                self._miter.refine(self._hashes, self._at_zero, self._around(self._prover.inputs(self._rng)))
        self.moved.append(self._merged.get(literal >> 1, literal & ~1) ^ (literal & 1))

    def _twins(self, node: int) -> Iterator[int]:
        """The first node that looks the same, for as long as counterexamples leave one."""
        while (twin := int(np.argmax(self._hashes[: node + 1] == self._hashes[node]))) < node:
            yield self.moved[twin] ^ int(self._at_zero[twin] != self._at_zero[node])

    def _can_differ(self, literal: int, twin: int) -> bool | None:
        if self._prover.calls > _CALLS_PER_SOLVER and len(self._prover.variables) > _NODES_PER_SOLVER:
            self._prover = _Prover(self.graph, "glucose4")
        answer = self._prover.can_hold([literal, twin ^ 1], self._conflicts)
        return self._prover.can_hold([literal ^ 1, twin], self._conflicts) if answer is False else answer

    def _around(self, bits: list[int]) -> Words:
        """The vector, and 63 that differ from it in one input: they tend to split other classes too."""
        words = -np.array(bits, np.uint64)
        np.bitwise_xor.at(
            words, self._rng.integers(len(bits), size=63), 1 << np.arange(1, 64, dtype=np.uint64)
        )
        return words


def swept(miter: Miter, conflicts: int, seed: int, budget: Budget) -> Miter:
    """The miter with equal nodes merged, as far as so many conflicts each allow; unchanged if time runs out."""
    sweep, size = _Sweep(miter, conflicts, seed), len(miter.graph.nodes)
    for node in range(len(sweep.moved), size):
        budget.report(node / size, "Proving inner nets equal")
        if budget.expired():
            return miter
        sweep.add(node)
    differences = [sweep.moved[literal >> 1] ^ (literal & 1) for literal in miter.differences]
    return Miter(sweep.graph, differences, miter.places)


def solved(miter: Miter, conflicts: int, budget: Budget) -> Miter:
    """The miter without the differences that are refuted, in turn, within so many conflicts in all."""
    prover, unproved = _Prover(miter.graph, "cadical195"), miter.differences.copy()
    # The solver cannot be interrupted, so it runs in slices that take a fraction of a second.
    piece = min(max(_CLAUSE_VISITS_PER_SLICE // len(miter.graph.nodes), 50), 2000)
    for spent in range(0, conflicts, piece):
        budget.report(spent / conflicts, "Searching for an input that tells the circuits apart")
        answer: bool | None = False
        while unproved and answer is False and not budget.expired():
            answer = prover.can_hold(unproved[:1], piece)
            if answer:
                raise miter.found(prover.inputs(np.random.default_rng(0)))
            difference = unproved.pop(0)
            if answer is None:
                unproved.append(difference)
        if answer is False:
            break
    return miter if len(unproved) == len(miter.differences) else Miter(miter.graph, unproved, miter.places)
