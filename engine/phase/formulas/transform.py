"""The Kolmogorov-Chapman equations in Laplace form, solved in rational functions.

The first variable is s, and the rest are the diagram's names. They are SymPy's anonymous variables: no text
of the user's is ever handed to SymPy.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import networkx as nx
from sympy import QQ, Dummy
from sympy.polys.matrices import DomainMatrix
from sympy.polys.rings import PolyRing

from engine.phase.diagram import Diagram
from engine.phase.formulas.ratio import Polynomial, Ratio


class Transform:
    """A diagram's equations, with `names` left as symbols and every other name replaced by its value."""

    def __init__(self, diagram: Diagram, names: Sequence[str]) -> None:
        self.ring = PolyRing([Dummy() for _ in range(1 + len(names))], QQ)
        self.zero, self.s = Ratio(self.ring.zero), Ratio(self.ring.gens[0])
        values = {name: self._number(value) for name, value in diagram.values.items()}
        values.update(zip(names, map(Ratio, self.ring.gens[1:]), strict=True))
        self.phases = list(dict.fromkeys(arrow.source for arrow in diagram.arrows))
        self.modes = list(dict.fromkeys(a.target for a in diagram.arrows if a.target not in self.phases))
        self.starts: dict[str, Ratio] = defaultdict(lambda: self.zero)
        self.starts.update(
            {name: start.value(values, self._number) for name, start in diagram.starts.items()}
        )
        self.outflows: dict[str, Ratio] = defaultdict(lambda: self.zero)
        self.inflows: dict[str, dict[str, Ratio]] = defaultdict(dict)
        for source, target, expression, _ in diagram.arrows:
            if rate := expression.value(values, self._number):
                self.outflows[source] += rate
                self.inflows[target][source] = self.inflows[target].get(source, self.zero) + rate

    def solve(self, check_deadline: Callable[[], None]) -> dict[str, Ratio]:
        """The transform of each state's probability. Only phases on a common cycle are solved together."""
        solved: dict[str, Ratio] = {}
        for block in self._blocks():
            check_deadline()
            arriving = [self._arriving(state, solved) for state in block]
            for state, row in zip(block, self._inverse(block), strict=True):
                solved[state] = sum(
                    (entry * flow for entry, flow in zip(row, arriving, strict=True)), self.zero
                )
        return solved

    def _blocks(self) -> Iterator[list[str]]:
        """The groups of states that share a cycle, each after all that lead to it."""
        states = self.phases + self.modes
        graph = nx.DiGraph([(source, state) for state in states for source in self.inflows[state]])
        graph.add_nodes_from(states)
        groups = nx.condensation(graph)
        for group in nx.topological_sort(groups):
            yield [state for state in states if state in groups.nodes[group]["members"]]

    def _inverse(self, block: list[str]) -> list[list[Ratio]]:
        rows = [[self._coefficient(state, other) for other in block] for state in block]
        common: Counter[Polynomial] = Counter()
        for row in rows:
            for entry in row:
                common |= entry.denominator
        cleared = [[entry.cleared(common) for entry in row] for row in rows]
        adjugate, determinant = DomainMatrix(cleared, (len(block),) * 2, self.ring.to_domain()).inv_den()
        scale = Ratio(self.ring.one) / Ratio(determinant) / Ratio(self.ring.one, common)
        return [[Ratio(entry) * scale for entry in row] for row in adjugate.to_list()]

    def _coefficient(self, state: str, other: str) -> Ratio:
        return self.s + self.outflows[state] if other == state else -self.inflows[state].get(other, self.zero)

    def _arriving(self, state: str, solved: dict[str, Ratio]) -> Ratio:
        earlier = (rate * solved[source] for source, rate in self.inflows[state].items() if source in solved)
        return sum(earlier, self.starts[state])

    def _number(self, value: Fraction) -> Ratio:
        return Ratio(self.ring(QQ(value.numerator, value.denominator)))
