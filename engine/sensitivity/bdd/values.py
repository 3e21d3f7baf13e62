"""The functions of a graph's nodes, made on demand, in whichever variable order gets the work done."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from engine.logic.bdd.limits import MemoryLimitError, StepLimitError
from engine.logic.bdd.manager import ONE, ZERO, Function, Manager
from engine.logic.bdd.probabilities import Probabilities
from engine.logic.graph import XOR
from engine.sensitivity.bdd.graph import AnnotatedGraph
from engine.sensitivity.bdd.orders import ORDERS

_Result = TypeVar("_Result")

_FIRST_PATIENCE = 15_000_000
"""The steps that one piece of work may take, a few seconds' worth, before another order is tried."""
_PATIENCE_GROWTH = 1.6


class Values:
    """`values[node]` is the node's function in `values.diagrams`. Use both only inside `attempt`.

    Only the work in hand has to fit the variable order, since other functions are forgotten before sifting.
    """

    def __init__(self, graph: AnnotatedGraph) -> None:
        self._graph = graph
        self._orders = deque(ORDERS)
        self._patience: float = _FIRST_PATIENCE
        self._reach: Callable[[], set[int]] = set
        self._start(set())

    def close(self) -> None:
        """Give the memory back now, without waiting for Python to notice the cycles."""
        del self.diagrams, self._reach

    def attempt(self, work: Callable[[], _Result], reach: Callable[[], set[int]]) -> _Result:
        """Run `work`, and whenever it bogs down run it again with more patience, in an order made for it.

        `reach` gives the nodes that the work is about.
        """
        self._reach = reach
        overflows = 0
        while True:
            self.diagrams.limit_steps(self._patience)
            try:
                return work()
            except StepLimitError:
                self._patience *= _PATIENCE_GROWTH
            except MemoryLimitError:
                overflows += 1
                if overflows == len(ORDERS):
                    raise
            self._orders.rotate(-1)
            nodes = reach()
            self._start(nodes & self._graph.outputs or nodes)

    def chances(self, node: int) -> Probabilities:
        """P(0) and P(1) of a node, as an attempt of its own."""
        if node in self._graph.sources:
            return self._graph.sources[node]
        return self.attempt(lambda: self.diagrams.probabilities(self[node]), partial(set, [node]))

    def __getitem__(self, node: int) -> Function:
        graph, known = self._graph, self._known
        waiting = [node]
        while node not in known:
            graph.monitor.tick()
            last = waiting[-1]
            if last in graph.sources:
                known[waiting.pop()] = self._source(last)
            elif missing := [operand for operand in graph.operands[last] if operand not in known]:
                waiting.append(missing[0])
            else:
                kind, a, b = graph.nodes[last]
                known[waiting.pop()] = self.diagrams.apply(
                    known[a >> 1], known[b >> 1], xor=kind == XOR, not_f=a & 1, not_g=b & 1
                )
        return known[node]

    def _source(self, node: int) -> Function:
        zero, one = self._graph.sources[node]
        if zero and one:
            return self.diagrams.variable(self._variables[node])
        return ONE if one else ZERO

    def _start(self, focus: set[int]) -> None:
        """Begin with empty diagrams, whose order serves the nodes in `focus` first."""
        graph = self._graph
        order: list[int] = []
        for roots in filter(None, (focus, graph.outputs)):
            order += self._orders[0](graph, graph.deepest_first(roots))
        self._variables = {node: index for index, node in enumerate(dict.fromkeys([*order, *graph.sources]))}
        self._known = {0: ZERO}
        self.diagrams = Manager(
            [graph.sources[node] for node in self._variables], graph.monitor, self._forget
        )

    def _forget(self) -> None:
        """Keep only what the work in hand reads, or needs in order to make what it reads."""
        operands, reach = self._graph.operands, self._reach()
        waiting = [0, *reach, *(operand for node in reach for operand in operands[node])]
        needed: set[int] = set()
        while waiting:
            self._graph.monitor.tick()
            node = waiting.pop()
            if node not in needed:
                needed.add(node)
                if node not in self._known:
                    waiting.extend(operands[node])
        for node in self._known.keys() - needed:
            del self._known[node]
