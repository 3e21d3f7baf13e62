"""The backward pass: on which vectors does flipping a node change an output?

A node is seen where it changes its dominator and the dominator is seen. So each tree of dominators is one
piece of work, which needs nothing from the others and may have a variable order of its own.
"""

import heapq
from functools import partial

from engine.logic.bdd.manager import ONE, Function
from engine.logic.bdd.nodes import FALSE
from engine.logic.bdd.probabilities import Probabilities, of_literal, product
from engine.logic.graph import XOR
from engine.sensitivity.bdd.flow import NO_DOMINATOR, Flow
from engine.sensitivity.bdd.graph import AnnotatedGraph
from engine.sensitivity.bdd.values import Values

UNSEEN = (0.0, 0.0)


class Observer:
    """Call `run` to fill in `chances` and `seen`."""

    def __init__(self, graph: AnnotatedGraph, values: Values) -> None:
        self._graph, self._values, self._flow = graph, values, Flow(graph)
        self._sample = ONE
        self.chances = dict(graph.sources)
        """P(0) and P(1) of every node."""
        self.seen: dict[int, Probabilities] = {}
        """P(the node is 0 and its flip is seen), and the same for 1. Nodes that reach no output are left out."""

    def run(self) -> None:
        """Measure every operation."""
        graph = self._graph
        for root in self._flow.dominated[NO_DOMINATOR]:
            self._values.attempt(partial(self._observe_tree, root), partial(self._flow.reach, root))
        for node in reversed(graph.operations):
            graph.monitor.tick()
            if node not in self.chances:
                self.chances[node] = self._values.chances(node)
            elif node in graph.sources:
                self._observe_independent_operands(node)

    def _observe_independent_operands(self, node: int) -> None:
        kind, left, right = self._graph.nodes[node]
        beyond = min(sum(self.seen.get(node, UNSEEN)), 1.0)
        for own, other in ((left, right), (right, left)):
            through = (
                beyond if kind == XOR else product(beyond, of_literal(self.chances[other >> 1], other)[1])
            )
            zero, one = self.chances[own >> 1]
            self.seen[own >> 1] = product(through, zero), product(through, one)

    def _observe_tree(self, root: int) -> None:
        waiting = [(root, ONE)]
        while waiting:
            self._graph.monitor.tick()
            self._graph.monitor.progress = len(self.seen) / len(self._graph.nodes)
            node, beyond = waiting.pop()
            observed = self._observe(node, beyond)
            waiting.extend((child, observed) for child in reversed(self._flow.dominated[node]))

    def _observe(self, node: int, beyond: Function) -> Function:
        """Measure a node and return where it is seen, given where its dominator is."""
        diagrams, value, readers = self._values.diagrams, self._values[node], self._flow.readers[node]
        self.chances[node] = diagrams.probabilities(value)
        known: dict[int, float] = {}
        if not readers or beyond.edge == FALSE:
            observed = beyond
        elif len(readers) == 1 and (pins := self._pins(node, readers[0])):
            xor, own, other = pins
            observed = beyond
            if not xor:
                observed = diagrams.apply(beyond, self._values[other >> 1], xor=False, not_g=other & 1)
                # An AND's input is true and seen just where the AND is.
                known[1 - own % 2] = self.seen[readers[0]][1]
        else:
            observed = diagrams.and_(beyond, self._effect(node))
            if self._flow.dominators[node] == NO_DOMINATOR:
                self._sample = observed  # Kept alive so that sifting serves functions like it.
        for bit in {0, 1} - known.keys():
            known[bit] = diagrams.probabilities(diagrams.apply(observed, value, xor=False, not_g=1 - bit))[1]
        self.seen[node] = known[0], known[1]
        return observed

    def _pins(self, node: int, reader: int) -> tuple[bool, int, int] | None:
        """The reader's kind, its literal of the node and its other literal, unless it reads the node twice."""
        kind, left, right = self._graph.nodes[reader]
        if left >> 1 == right >> 1:
            return None
        return (kind == XOR, left, right) if left >> 1 == node else (kind == XOR, right, left)

    def _effect(self, stem: int) -> Function:
        """Where flipping the stem changes its dominator or, if it has none, some output."""
        graph, flow, values, diagrams = self._graph, self._flow, self._values, self._values.diagrams
        faulty = {stem: diagrams.not_(values[stem])}
        waiting = [flow.turns[reader] for reader in flow.readers[stem]]
        queued = set(flow.readers[stem])
        masked = ONE
        while waiting and masked.edge != FALSE:
            node = flow.schedule[heapq.heappop(waiting)]
            good = values[node]
            kind, left, right = graph.nodes[node]
            a, b = (faulty.get(literal >> 1) or values[literal >> 1] for literal in (left, right))
            value = diagrams.apply(a, b, xor=kind == XOR, not_f=left & 1, not_g=right & 1)
            for operand in graph.operands[node]:
                if operand in faulty and flow.readers[operand][-1] == node:
                    del faulty[operand]
            if value.edge == good.edge:
                continue
            if node == flow.dominators[stem] or node in graph.outputs:
                masked = diagrams.apply(masked, diagrams.xor(value, good), xor=False, not_g=1)
                continue
            faulty[node] = value
            for reader in flow.readers[node]:
                if reader not in queued:
                    queued.add(reader)
                    heapq.heappush(waiting, flow.turns[reader])
        return diagrams.not_(masked)
