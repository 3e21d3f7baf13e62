"""The backward pass: on which vectors does flipping a node change an output?

A node is seen where it changes its dominator and the dominator is seen. So each tree of dominators is one
piece of work, which needs nothing from the others and may have a variable order of its own.
"""

import heapq
from functools import partial

from engine.sensitivity.bdd.chances import Chances, signed, times
from engine.sensitivity.bdd.diagrams import ALWAYS, Function
from engine.sensitivity.bdd.flow import NO_DOMINATOR, Flow
from engine.sensitivity.bdd.graph import Graph
from engine.sensitivity.bdd.nodes import FALSE
from engine.sensitivity.bdd.values import Values

UNSEEN = (0.0, 0.0)


class Observer:
    """Call `run` to fill in `chances` and `seen`."""

    def __init__(self, graph: Graph, values: Values) -> None:
        self._graph, self._values, self._flow = graph, values, Flow(graph)
        self._sample = ALWAYS
        self.chances = dict(graph.sources)
        """P(0) and P(1) of every node."""
        self.seen: dict[int, Chances] = {}
        """P(the node is 0 and its flip is seen), and the same for 1. Nodes that reach no output are left out."""

    def run(self) -> None:
        """Measure every operation."""
        graph = self._graph
        for root in self._flow.dominated[NO_DOMINATOR]:
            self._values.attempt(partial(self._observe_tree, root), partial(self._flow.reach, root))
        for node in reversed(graph.operations):
            graph.watch.tick()
            if node not in self.chances:
                self.chances[node] = self._values.chances(node)
            elif node in graph.sources:
                self._observe_independent_operands(node)

    def _observe_independent_operands(self, node: int) -> None:
        xor, left, right = self._graph.operations[node]
        beyond = min(sum(self.seen.get(node, UNSEEN)), 1.0)
        for own, other in ((left, right), (right, left)):
            through = beyond if xor else times(beyond, signed(self.chances[other >> 1], other)[1])
            zero, one = self.chances[own >> 1]
            self.seen[own >> 1] = times(through, zero), times(through, one)

    def _observe_tree(self, root: int) -> None:
        waiting = [(root, ALWAYS)]
        while waiting:
            self._graph.watch.tick()
            self._graph.watch.done = len(self.seen) / len(self._graph)
            node, beyond = waiting.pop()
            observed = self._observe(node, beyond)
            waiting.extend((child, observed) for child in reversed(self._flow.dominated[node]))

    def _observe(self, node: int, beyond: Function) -> Function:
        """Measure a node and return where it is seen, given where its dominator is."""
        diagrams, value, readers = self._values.diagrams, self._values[node], self._flow.readers[node]
        self.chances[node] = diagrams.chances(value)
        known: dict[int, float] = {}
        if not readers or beyond.edge == FALSE:
            observed = beyond
        elif len(readers) == 1 and (pins := self._pins(node, readers[0])):
            xor, own, other = pins
            observed = beyond
            if not xor:
                observed = diagrams.combine(False, beyond, self._values[other >> 1], 0, other & 1)
                # An AND's input is true and seen just where the AND is.
                known[1 - own % 2] = self.seen[readers[0]][1]
        else:
            observed = diagrams.combine(False, beyond, self._effect(node))
            if self._flow.dominators[node] == NO_DOMINATOR:
                self._sample = observed  # Kept alive so that sifting serves functions like it.
        for bit in {0, 1} - known.keys():
            known[bit] = diagrams.chances(diagrams.combine(False, observed, value, 0, 1 - bit))[1]
        self.seen[node] = known[0], known[1]
        return observed

    def _pins(self, node: int, reader: int) -> tuple[bool, int, int] | None:
        """The reader's kind, its literal of the node and its other literal, unless it reads the node twice."""
        xor, left, right = self._graph.operations[reader]
        if left >> 1 == right >> 1:
            return None
        return (xor, left, right) if left >> 1 == node else (xor, right, left)

    def _effect(self, stem: int) -> Function:
        """Where flipping the stem changes its dominator or, if it has none, some output."""
        graph, flow, values, diagrams = self._graph, self._flow, self._values, self._values.diagrams
        faulty = {stem: diagrams.complement(values[stem])}
        waiting = [flow.turns[reader] for reader in flow.readers[stem]]
        queued = set(flow.readers[stem])
        masked = ALWAYS
        while waiting and masked.edge != FALSE:
            node = flow.schedule[heapq.heappop(waiting)]
            good = values[node]
            xor, left, right = graph.operations[node]
            a, b = (faulty.get(literal >> 1) or values[literal >> 1] for literal in (left, right))
            value = diagrams.combine(xor, a, b, left & 1, right & 1)
            for operand in graph.operands[node]:
                if operand in faulty and flow.readers[operand][-1] == node:
                    del faulty[operand]
            if value.edge == good.edge:
                continue
            if node == flow.dominators[stem] or node in graph.outputs:
                masked = diagrams.combine(False, masked, diagrams.combine(True, value, good), 0, 1)
                continue
            faulty[node] = value
            for reader in flow.readers[node]:
                if reader not in queued:
                    queued.add(reader)
                    heapq.heappush(waiting, flow.turns[reader])
        return diagrams.complement(masked)
