"""Which x's can be seen, and which latches ever hold, both found by SAT.

Yosys writes an x wherever a branch is not taken, so most are never seen and may be folded away. To tell
them from the user's, each net gets a second bit that says "unknown", and which spreads as x does in a
simulator (three-valued logic).
"""

from functools import cached_property, partial, reduce
from typing import NamedTuple

from engine.logic.graph import AND, XOR, Graph
from engine.logic.sat import GraphSolver
from engine.netlist.yosys.network import FALSE, TRUE, Gate, Kind, Network

_MAX_CONFLICTS = 20_000
_MAX_QUERIES = 300
_MAX_EXACT_GATES = 50_000
"""Beyond this, what a multiplexer gives is taken as any value. That can only add to the x's that are seen."""


def transparent_latches(network: Network) -> list[int]:
    """The latches that are always open, as when `if`s cover every case without an `else`."""
    latches = {net: each.clock for net, each in network.registers.items() if each.is_latch}
    if not latches:
        return []
    model = _Model(network)
    enables = {enable for enable in latches.values() if enable is not None}
    always = {enable for enable in enables if not model.may_hold([model.signal(enable).value ^ 1])}
    return [net for net, enable in latches.items() if enable in always]


def visible_open_values(network: Network) -> list[int]:
    """The open values that can reach an output or a register. One that is too hard to decide counts."""
    read = {literal >> 1 for gate in network.gates.values() for literal in gate.operands}
    read.update(literal >> 1 for literal in network.observed())
    candidates = [net for net in network.open_values if net in read]
    if not candidates:
        return []
    model = _Model(network)
    is_seen = model.anything_unknown()
    visible: list[int] = []
    waiting = [candidates]
    while waiting:
        group = waiting.pop()
        members = set(group)
        others_known = [model.signal(2 * net).unknown ^ 1 for net in candidates if net not in members]
        if model.solver.queries >= _MAX_QUERIES:
            visible += group
        elif not model.may_hold([*others_known, is_seen]):
            continue
        elif len(group) == 1:
            visible += group
        else:
            waiting += group[len(group) // 2 :], group[: len(group) // 2]
    return visible


class _Signal(NamedTuple):
    """Two literals of the model's graph."""

    value: int
    unknown: int


class _Model:
    def __init__(self, network: Network) -> None:
        self._network = network
        read = [literal for gate in network.gates.values() for literal in gate.operands]
        leaves = sorted({literal >> 1 for literal in (*read, *network.observed())} - {0, *network.gates})
        self._is_exact = len(network.gates) <= _MAX_EXACT_GATES
        self._graph = Graph(2 * len(leaves) + (0 if self._is_exact else len(network.gates)))
        self._variables = variables = iter(self._graph.inputs)
        self._signals = {0: _Signal(FALSE, FALSE)}
        for net in leaves:
            self._signals[net] = _Signal(
                next(variables), next(variables) if net in network.open_values else FALSE
            )
        self._and = partial(self._graph.node, AND)
        for net, gate in network.gates.items():
            network.watch()
            self._signals[net] = self._output(gate)

    @cached_property
    def solver(self) -> GraphSolver:
        return GraphSolver(self._graph, "glucose4")

    def may_hold(self, literals: list[int]) -> bool:
        self._network.watch()
        return self.solver.satisfiable(literals, _MAX_CONFLICTS) is not False

    def signal(self, literal: int) -> _Signal:
        value, unknown = self._signals[literal >> 1]
        return _Signal(value ^ (literal & 1), unknown)

    def anything_unknown(self) -> int:
        network = self._network
        seen = [*network.outputs.values()]
        seen += (literal for box in network.black_boxes for pin in box.pins.values() for literal in pin)
        unknowns = []
        for register in network.registers.values():
            data, clock, *loads = register.operands
            is_loaded = self.signal(clock).value if register.is_latch else TRUE
            unknowns.append(self._and(is_loaded, self.signal(data).unknown))
            seen += clock, *loads
        return self._graph.any_of([*unknowns, *(self.signal(literal).unknown for literal in seen)])

    def _output(self, gate: Gate) -> _Signal:
        graph, operands = self._graph, list(map(self.signal, gate.operands))
        if gate.kind is Kind.MUX:
            return self._chosen(*operands)
        unknown = graph.any_of(each.unknown for each in operands)
        if gate.kind is Kind.AND and unknown != FALSE:
            unknown = reduce(self._and, map(graph.any_of, operands), unknown)
        join = partial(graph.node, XOR if gate.kind is Kind.XOR else AND)
        value = reduce(join, (each.value for each in operands))
        return _Signal(value ^ (gate.inverted or gate.kind is Kind.NOT), unknown)

    def _chosen(self, select: _Signal, when_0: _Signal, when_1: _Signal) -> _Signal:
        graph = self._graph

        def mux(low: int, high: int) -> int:
            if low == high:
                return low
            return graph.any_of([self._and(select.value ^ 1, low), self._and(select.value, high)])

        unknown = mux(when_0.unknown, when_1.unknown)
        if select.unknown != FALSE:
            differ = graph.any_of(
                [graph.node(XOR, when_0.value, when_1.value), when_0.unknown, when_1.unknown]
            )
            unknown = graph.any_of([unknown, self._and(select.unknown, differ)])
        return _Signal(mux(when_0.value, when_1.value) if self._is_exact else next(self._variables), unknown)
