"""SAT queries on a graph, through PySAT.

Each node is a variable, tied to its operands by the clauses of the Tseitin encoding.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.logic.graph import LEAF, XOR, Graph


class GraphSolver:
    """An incremental solver, which encodes a node when a query first depends on it. The graph may keep growing.

    `name` is PySAT's name of a solver that takes a conflict limit, such as "glucose4" or "cadical195".
    """

    def __init__(self, graph: Graph, name: str) -> None:
        from pysat.solvers import Solver

        self._graph = graph
        self.variables = {0: 1}
        """The solver's variable for each node encoded so far."""
        self._solver: Any = Solver(name=name, bootstrap_with=[[-1]])  # node 0 is false
        self.queries = 0

    def satisfiable(self, literals: Sequence[int], conflict_limit: int) -> bool | None:
        """Whether all the literals can be 1 at once; None if the limit is reached first."""
        self.queries += 1
        self._encode([literal >> 1 for literal in literals])
        self._solver.conf_budget(conflict_limit)
        answer: bool | None = self._solver.solve_limited(assumptions=list(map(self._dimacs, literals)))
        return answer

    def satisfying_inputs(self, rng: np.random.Generator) -> list[int]:
        """Each input's value, after a query that was satisfiable. Those that played no part are random."""
        model = self._solver.get_model()
        bits: list[int] = rng.integers(2, size=len(self._graph.inputs)).tolist()
        for index, literal in enumerate(self._graph.inputs):
            variable = self.variables.get(literal >> 1)
            if variable is not None and variable <= len(model):
                bits[index] = int(model[variable - 1] > 0)
        return bits

    def _dimacs(self, literal: int) -> int:
        return -self.variables[literal >> 1] if literal & 1 else self.variables[literal >> 1]

    def _encode(self, queue: list[int]) -> None:
        new = []
        for node in queue:  # breadth first, so that the nearest nodes get the first variables
            if node not in self.variables:
                self.variables[node] = len(self.variables) + 1
                kind, left, right = self._graph.nodes[node]
                if kind != LEAF:
                    new.append((self.variables[node], kind, left, right))
                    queue += (left >> 1, right >> 1)
        for variable, kind, left, right in new:
            for clause in _clauses(kind, variable, self._dimacs(left), self._dimacs(right)):
                self._solver.add_clause(clause)


def _clauses(kind: int, y: int, a: int, b: int) -> list[list[int]]:
    """y = a XOR b, or y = a AND b."""
    if kind == XOR:
        return [[-y, a, b], [-y, -a, -b], [y, -a, b], [y, a, -b]]
    return [[-y, a], [-y, b], [y, -a, -b]]
