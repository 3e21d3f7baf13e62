"""The backward pass, which finds each node's observability mask: where flipping it changes an output.

A node is observable where flipping it changes its immediate post-dominator, and that is observable. So each tree
of dominators is one task, which needs nothing from the others and may have a variable order of its own.
"""

import heapq
from functools import partial

from engine.logic.bdd import ONE, ZERO, Builder, Function, Probabilities
from engine.logic.bdd.graph import AnnotatedGraph
from engine.logic.bdd.probabilities import of_literal, product
from engine.logic.graph import XOR
from engine.sensitivity.bdd.dominators import NO_DOMINATOR, PostDominators

UNOBSERVABLE = (0.0, 0.0)


class BackwardPass:
    """Call `run` to fill in `probabilities` and `observabilities`."""

    def __init__(self, graph: AnnotatedGraph, builder: Builder) -> None:
        self._graph, self._builder, self._paths = graph, builder, PostDominators(graph)
        self._last_root_mask = ONE
        """Kept alive so that sifting also serves masks like it."""
        self.probabilities = dict(graph.sources)
        """P(0) and P(1) of every node."""
        self.observabilities: dict[int, Probabilities] = {}
        """P(the node is 0 and observable), and the same for 1. Nodes that reach no output are left out."""

    def run(self) -> None:
        """Measure every operation."""
        graph = self._graph
        for root in self._paths.dominated[NO_DOMINATOR]:
            self._builder.attempt(partial(self._measure_tree, root), partial(self._paths.scope, root))
        for node in reversed(graph.operations):
            graph.monitor.tick()
            if node not in self.probabilities:
                self.probabilities[node] = self._builder.probabilities(node)
            elif node in graph.sources:
                self._measure_independent_operands(node)

    def _measure_independent_operands(self, node: int) -> None:
        kind, left, right = self._graph.nodes[node]
        of_node = min(sum(self.observabilities.get(node, UNOBSERVABLE)), 1.0)
        for operand, side_input in ((left, right), (right, left)):
            _, side_is_one = of_literal(self.probabilities[side_input >> 1], side_input)
            observability = of_node if kind == XOR else product(of_node, side_is_one)
            zero, one = self.probabilities[operand >> 1]
            self.observabilities[operand >> 1] = product(observability, zero), product(observability, one)

    def _measure_tree(self, root: int) -> None:
        waiting = [(root, ONE)]
        while waiting:
            self._graph.monitor.tick()
            self._graph.monitor.progress = len(self.observabilities) / len(self._graph.nodes)
            node, dominator_mask = waiting.pop()
            mask = self._measure(node, dominator_mask)
            waiting.extend((child, mask) for child in reversed(self._paths.dominated[node]))

    def _measure(self, node: int, dominator_mask: Function) -> Function:
        """Measure a node, and return its mask."""
        manager, value, readers = self._builder.manager, self._builder[node], self._paths.readers[node]
        self.probabilities[node] = manager.probabilities(value)
        by_value: dict[int, float] = {}
        if not readers or dominator_mask.edge == ZERO.edge:
            mask = dominator_mask
        elif len(readers) == 1 and (pins := self._pins(node, readers[0])):
            kind, own, side_input = pins
            mask = dominator_mask
            if kind != XOR:
                mask = manager.apply(mask, self._builder[side_input >> 1], xor=False, not_g=side_input & 1)
                # An AND's input is true and observable exactly where the AND is.
                by_value[0 if own & 1 else 1] = self.observabilities[readers[0]][1]
        else:
            mask = manager.and_(dominator_mask, self._boolean_difference(node))
            if self._paths.dominators[node] == NO_DOMINATOR:
                self._last_root_mask = mask
        for bit in {0, 1} - by_value.keys():
            _, by_value[bit] = manager.probabilities(manager.apply(mask, value, xor=False, not_g=bit == 0))
        self.observabilities[node] = by_value[0], by_value[1]
        return mask

    def _pins(self, node: int, reader: int) -> tuple[int, int, int] | None:
        """The reader's kind, its literal of the node and its side input, unless it reads the node twice."""
        kind, left, right = self._graph.nodes[reader]
        if left >> 1 == right >> 1:
            return None
        return (kind, left, right) if left >> 1 == node else (kind, right, left)

    def _boolean_difference(self, stem: int) -> Function:
        """Where flipping a fanout stem changes its dominator or, if it has none, some output.

        The flip is propagated event by event, until it has died out or shows on every vector.
        """
        graph, paths, builder, manager = self._graph, self._paths, self._builder, self._builder.manager
        faulty = {stem: manager.not_(builder[stem])}
        waiting = [paths.positions[reader] for reader in paths.readers[stem]]
        queued = set(paths.readers[stem])
        unchanged = ONE
        while waiting and unchanged.edge != ZERO.edge:
            node = paths.schedule[heapq.heappop(waiting)]
            good = builder[node]
            kind, left, right = graph.nodes[node]
            a, b = (faulty.get(literal >> 1) or builder[literal >> 1] for literal in (left, right))
            value = manager.apply(a, b, xor=kind == XOR, not_f=left & 1, not_g=right & 1)
            for operand in graph.operands[node]:
                if operand in faulty and paths.readers[operand][-1] == node:
                    del faulty[operand]
            if value.edge == good.edge:
                continue
            if node == paths.dominators[stem] or node in graph.outputs:
                unchanged = manager.apply(unchanged, manager.xor(value, good), xor=False, not_g=True)
                continue
            faulty[node] = value
            for reader in paths.readers[node]:
                if reader not in queued:
                    queued.add(reader)
                    heapq.heappush(waiting, paths.positions[reader])
        return manager.not_(unchanged)
