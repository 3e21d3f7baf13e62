"""SAT on a miter: sweeping (Kuehlmann and others, 2002), then the differences that are left.

Sweeping rebuilds the graph from the inputs on. A node that simulation cannot tell from an earlier one is put
to the solver, and replaced by it if they are equal, so that each later proof is a local one.
"""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Words
from engine.budget import Budget
from engine.hardening.equivalence.miter import Miter
from engine.logic.graph import FALSE, Graph
from engine.logic.sat import GraphSolver

# A solver that is full of old cones spends its time on them.
_CALLS_PER_SOLVER, _NODES_PER_SOLVER = 100, 1500
_CLAUSE_VISITS_PER_SLICE = 3_000_000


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
        self._prover = GraphSolver(self.graph, "glucose4")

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
                self._miter.refine(
                    self._hashes, self._at_zero, self._around(self._prover.satisfying_inputs(self._rng))
                )
        self.moved.append(self._merged.get(literal >> 1, literal & ~1) ^ (literal & 1))

    def _twins(self, node: int) -> Iterator[int]:
        """The first node that looks the same, for as long as counterexamples leave one."""
        while (twin := int(np.argmax(self._hashes[: node + 1] == self._hashes[node]))) < node:
            yield self.moved[twin] ^ int(self._at_zero[twin] != self._at_zero[node])

    def _can_differ(self, literal: int, twin: int) -> bool | None:
        if self._prover.queries > _CALLS_PER_SOLVER and len(self._prover.variables) > _NODES_PER_SOLVER:
            self._prover = GraphSolver(self.graph, "glucose4")
        answer = self._prover.satisfiable([literal, twin ^ 1], self._conflicts)
        return self._prover.satisfiable([literal ^ 1, twin], self._conflicts) if answer is False else answer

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
    prover, unproved = GraphSolver(miter.graph, "cadical195"), miter.differences.copy()
    # The solver cannot be interrupted, so it runs in slices that take a fraction of a second.
    piece = min(max(_CLAUSE_VISITS_PER_SLICE // len(miter.graph.nodes), 50), 2000)
    for spent in range(0, conflicts, piece):
        budget.report(spent / conflicts, "Searching for an input that tells the circuits apart")
        answer: bool | None = False
        while unproved and answer is False and not budget.expired():
            answer = prover.satisfiable(unproved[:1], piece)
            if answer:
                raise miter.found(prover.satisfying_inputs(np.random.default_rng(0)))
            difference = unproved.pop(0)
            if answer is None:
                unproved.append(difference)
        if answer is False:
            break
    return miter if len(unproved) == len(miter.differences) else Miter(miter.graph, unproved, miter.places)
