"""The diagrams of a graph's nodes, built on demand, with restarts in other variable orders."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from engine.logic.bdd.graph import AnnotatedGraph
from engine.logic.bdd.limits import MemoryLimitError, StepLimitError
from engine.logic.bdd.manager import ONE, ZERO, Function, Manager
from engine.logic.bdd.orders import ORDERS
from engine.logic.bdd.probabilities import Probabilities
from engine.logic.graph import XOR

_Result = TypeVar("_Result")

_FIRST_STEP_LIMIT = 15_000_000
"""The steps that one task may take, a few seconds' worth, before another order is tried."""
_STEP_LIMIT_GROWTH = 1.6


class Builder:
    """`builder[node]` is the node's function in `builder.manager`. Use both only inside `attempt`.

    Only the current task has to fit the variable order, since other functions are dropped before sifting.
    """

    def __init__(self, graph: AnnotatedGraph) -> None:
        self._graph = graph
        self._orders = deque(ORDERS)
        self._step_limit: float = _FIRST_STEP_LIMIT
        self._scope: Callable[[], set[int]] = set
        self._start(set())

    def close(self) -> None:
        """Give the memory back now, without waiting for Python to collect the reference cycles."""
        del self.manager, self._scope

    def attempt(self, task: Callable[[], _Result], scope: Callable[[], set[int]]) -> _Result:
        """Run `task`. At the step limit or the memory limit, start it again in another order, made for it.

        `scope` gives the nodes that the task reads. Each restart at the step limit raises that limit.
        """
        self._scope = scope
        overflows = 0
        while True:
            self.manager.limit_steps(self._step_limit)
            try:
                return task()
            except StepLimitError:
                self._step_limit *= _STEP_LIMIT_GROWTH
            except MemoryLimitError:
                overflows += 1
                if overflows == len(ORDERS):
                    raise
            self._orders.rotate(-1)
            nodes = scope()
            self._start((nodes & self._graph.outputs) or nodes)

    def probabilities(self, node: int) -> Probabilities:
        """P(0) and P(1) of a node, as an attempt of its own."""
        if node in self._graph.sources:
            return self._graph.sources[node]
        return self.attempt(lambda: self.manager.probabilities(self[node]), partial(set, [node]))

    def __getitem__(self, node: int) -> Function:
        graph, built = self._graph, self._built
        waiting = [node]
        while node not in built:
            graph.monitor.tick()
            last = waiting[-1]
            if last in graph.sources:
                built[waiting.pop()] = self._source(last)
            elif missing := [operand for operand in graph.operands[last] if operand not in built]:
                waiting.append(missing[0])
            else:
                kind, a, b = graph.nodes[last]
                f, g = built[a >> 1], built[b >> 1]
                built[waiting.pop()] = self.manager.apply(f, g, xor=kind == XOR, not_f=a & 1, not_g=b & 1)
        return built[node]

    def _source(self, node: int) -> Function:
        zero, one = self._graph.sources[node]
        if zero and one:
            return self.manager.variable(self._variables[node])
        return ONE if one else ZERO

    def _start(self, focus: set[int]) -> None:
        """Begin with a new manager, whose order serves the nodes in `focus` first."""
        graph = self._graph
        order: list[int] = []
        for roots in filter(None, (focus, graph.outputs)):
            order += self._orders[0](graph, graph.deepest_first(roots))
        self._variables = {node: index for index, node in enumerate(dict.fromkeys([*order, *graph.sources]))}
        self._built = {0: ZERO}
        variables = [graph.sources[node] for node in self._variables]
        self.manager = Manager(variables, graph.monitor, self._drop_cache)

    def _drop_cache(self) -> None:
        """Keep only the functions that the current task reads, or needs in order to build those."""
        operands, scope = self._graph.operands, self._scope()
        waiting = [0, *scope, *(operand for node in scope for operand in operands[node])]
        needed: set[int] = set()
        while waiting:
            self._graph.monitor.tick()
            node = waiting.pop()
            if node not in needed:
                needed.add(node)
                if node not in self._built:
                    waiting.extend(operands[node])
        for node in self._built.keys() - needed:
            del self._built[node]
