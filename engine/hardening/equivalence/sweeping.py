"""SAT on a miter: SAT sweeping, then the differences that are left.

See Kuehlmann, Paruthi, Krohm and Ganai, "Robust Boolean reasoning for equivalence checking and functional
property verification", 2002.

Sweeping rebuilds the graph from the inputs on. A node that simulation cannot tell from an earlier one is put
to the solver, and replaced by it if they are equal, so that each later proof is a local one.
"""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Words
from engine.budget import Budget
from engine.hardening.equivalence.miter import Miter
from engine.logic.graph import FALSE, Graph, translate
from engine.logic.sat import GraphSolver
from engine.logic.vectors import ALL_ONES

# A solver that is full of old cones spends its time on them.
_QUERIES_PER_SOLVER, _NODES_PER_SOLVER = 100, 1500
_CLAUSE_VISITS_PER_SLICE = 3_000_000


class _Sweep:
    """One pass over a miter."""

    def __init__(self, miter: Miter, conflicts: int, seed: int) -> None:
        self._miter, self._conflicts = miter, conflicts
        self._rng = np.random.default_rng(seed)
        self._hashes, self._at_zero = miter.signatures(seed)
        _, classes, sizes = np.unique(self._hashes, return_inverse=True, return_counts=True)
        self._has_candidate = (sizes[classes] > 1).tolist()
        self.graph = Graph(len(miter.input_indices))
        self.moved = [FALSE, *self.graph.inputs]
        """The literal in the new graph of each of the miter's nodes so far."""
        self._merged: dict[int, int] = {}
        """For a new node that was proved redundant, the earlier literal that it equals."""
        self._solver = GraphSolver(self.graph, "glucose4")

    def add(self, node: int) -> None:
        """Move the miter's next node into the new graph."""
        kind, left, right = self._miter.graph.nodes[node]
        size = len(self.graph.nodes)
        literal = self.graph.node(kind, translate(self.moved, left), translate(self.moved, right))
        is_new = literal >> 1 == size
        if is_new and self._has_candidate[node]:
            for candidate in self._candidates(node):
                differ = self._can_differ(literal, candidate)
                if differ is False:
                    self._merged[literal >> 1] = candidate ^ (literal & 1)
                if not differ:
                    break
                self._miter.refine(
                    self._hashes, self._at_zero, self._neighbours(self._solver.satisfying_inputs(self._rng))
                )
        self.moved.append(self._merged.get(literal >> 1, literal & ~1) ^ (literal & 1))

    def _candidates(self, node: int) -> Iterator[int]:
        """The earliest node with the same signature, again after each counterexample has refined the signatures."""
        while (candidate := int(np.argmax(self._hashes[: node + 1] == self._hashes[node]))) < node:
            yield self.moved[candidate] ^ int(self._at_zero[candidate] != self._at_zero[node])

    def _can_differ(self, literal: int, candidate: int) -> bool | None:
        if self._solver.queries > _QUERIES_PER_SOLVER and len(self._solver.variables) > _NODES_PER_SOLVER:
            self._solver = GraphSolver(self.graph, "glucose4")
        answer = self._solver.satisfiable([literal, candidate ^ 1], self._conflicts)
        return (
            self._solver.satisfiable([literal ^ 1, candidate], self._conflicts) if answer is False else answer
        )

    def _neighbours(self, bits: list[int]) -> Words:
        """The vector, and 63 that differ from it in one input: they tend to split other classes too."""
        words = np.array(bits, np.uint64) * np.uint64(ALL_ONES)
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
    differences = [translate(sweep.moved, literal) for literal in miter.differences]
    return Miter(sweep.graph, differences, miter.input_indices)


def solved(miter: Miter, conflicts: int, budget: Budget) -> Miter:
    """The miter without the differences that are refuted, in turn, within so many conflicts in all."""
    solver, unproved = GraphSolver(miter.graph, "cadical195"), miter.differences.copy()
    # The solver cannot be interrupted, so it runs in slices that take a fraction of a second.
    slice_conflicts = min(max(_CLAUSE_VISITS_PER_SLICE // len(miter.graph.nodes), 50), 2000)
    for spent in range(0, conflicts, slice_conflicts):
        budget.report(spent / conflicts, "Searching for an input that tells the circuits apart")
        answer: bool | None = False
        while unproved and answer is False and not budget.expired():
            answer = solver.satisfiable(unproved[:1], slice_conflicts)
            if answer:
                raise miter.difference_at(solver.satisfying_inputs(np.random.default_rng(0)))
            difference = unproved.pop(0)
            if answer is None:
                unproved.append(difference)
        if answer is False:
            break
    return (
        miter
        if len(unproved) == len(miter.differences)
        else Miter(miter.graph, unproved, miter.input_indices)
    )
