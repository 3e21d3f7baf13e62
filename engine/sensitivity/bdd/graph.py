"""The circuit as two-input ANDs and XORs, with its independent trees solved by multiplication.

A *node* is a number: 0 is the constant false, then come the inputs, then the operations, each after its
operands. A *literal* is twice a node, plus 1 for its complement. Flipping a gate is flipping the node of its
literal, so equal gates are never merged.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from engine.circuit import Circuit, Cover, Gate, Op
from engine.circuit.gate import INVERTING
from engine.logic.bdd.limits import Monitor
from engine.logic.bdd.probabilities import Probabilities, from_fraction, of_independent, of_literal

_BYTES_PER_NODE = 1200
"""All that the package's lists and dictionaries hold for one node."""


class Operation(NamedTuple):
    """The XOR, or else the AND, of two literals."""

    xor: bool
    left: int
    right: int


class Graph:
    """A circuit's operations, and the literal of each of its nets."""

    def __init__(self, circuit: Circuit, ones: Sequence[Fraction], watch: Monitor) -> None:
        self.watch = watch
        self.operations: dict[int, Operation] = {}
        self.operands: list[tuple[int, ...]] = []
        """For each node, the other nodes that it reads, deepest first. A source has none."""
        self.depths: list[int] = []
        self.sources: dict[int, Probabilities] = {}
        """The nodes whose chances are known without a diagram: inputs, and trees that share nothing."""
        self.literals = [0, 1]
        self.sources[self._new_node()] = (1.0, 0.0)
        for _, one in zip(circuit.inputs, ones, strict=True):
            node = self._new_node()
            self.sources[node] = from_fraction(one)
            self.literals.append(2 * node)
        self._add_gates(circuit)
        self.outputs = {self.literals[output.net] >> 1 for output in circuit.outputs}
        self._link()

    def __len__(self) -> int:
        return len(self.operands)

    def deepest_first(self, nodes: set[int]) -> list[int]:
        """The nodes, by falling distance from the sources."""
        return sorted(nodes, key=lambda node: (-self.depths[node], node))

    def fan_in_cone(self, roots: Sequence[int]) -> list[int]:
        """The roots and all that they depend on, depth first, each after its operands."""
        order: list[int] = []
        entered: set[int] = set()
        waiting = list(reversed(roots))
        while waiting:
            node = waiting.pop()
            if node < 0:
                order.append(~node)
            elif node not in entered:
                entered.add(node)
                waiting.append(~node)
                waiting.extend(reversed(self.operands[node]))
                self.watch.tick()
        return order

    def _new_node(self) -> int:
        self.watch.reserve(_BYTES_PER_NODE)
        self.watch.tick()
        self.operands.append(())
        self.depths.append(0)
        return len(self) - 1

    def _add_gates(self, circuit: Circuit) -> None:
        uses = [0] * (circuit.first_gate + len(circuit.gates))
        for output in circuit.outputs:
            uses[output.net] += 1
        for gate in circuit.gates:
            self.watch.tick()
            for net in gate.fanin:
                uses[net] += 1
        for gate in circuit.gates:
            self.watch.tick()
            known = len(self)
            literal = self._lower(gate, [self.literals[net] for net in gate.fanin])
            # A buffer or inverter that is a gate's only reader shows just the faults that the gate shows.
            source = gate.fanin[0]
            follows = len(gate.fanin) == 1 and source >= circuit.first_gate and uses[source] == 1
            if literal >> 1 < known and not (follows and literal > 1):
                literal = self._join(False, [literal, 1])
            self.literals.append(literal)

    def _lower(self, gate: Gate, literals: list[int]) -> int:
        if gate.cover is not None:
            return self._lower_cover(gate.cover, literals)
        if gate.op is Op.MUX:
            return self._lower_cover(Cover(("01-", "1-1")), literals)
        if gate.op in (Op.OR, Op.NOR):
            return self._any(literals) ^ (gate.op in INVERTING)
        return self._join(gate.op in (Op.XOR, Op.XNOR), literals) ^ (gate.op in INVERTING)

    def _lower_cover(self, cover: Cover, literals: list[int]) -> int:
        cubes = [
            self._join(False, [x ^ (c == "0") for c, x in zip(cube, literals, strict=True) if c != "-"])
            for cube in cover.cubes
        ]
        return self._any(cubes) ^ (not cover.value)

    def _any(self, literals: list[int]) -> int:
        return self._join(False, [literal ^ 1 for literal in literals]) ^ 1

    def _join(self, xor: bool, literals: list[int]) -> int:
        """A balanced tree, so that a wide gate costs n log n in any variable order."""
        if len(literals) < 2:
            return literals[0] if literals else int(not xor)
        half = len(literals) // 2
        operation = Operation(xor, self._join(xor, literals[:half]), self._join(xor, literals[half:]))
        node = self._new_node()
        self.operations[node] = operation
        return 2 * node

    def _link(self) -> None:
        """Make each operation either a source or a reader of its operands."""
        uses = [int(node in self.outputs) for node in range(len(self))]
        for _, left, right in self.operations.values():
            self.watch.tick()
            uses[left >> 1] += 1
            uses[right >> 1] += 1
        uses[0] = 1  # A constant is independent of everything, however often it is read.
        for node, (xor, left, right) in self.operations.items():
            self.watch.tick()
            a, b = left >> 1, right >> 1
            if uses[a] == uses[b] == 1 and a in self.sources and b in self.sources:
                self.sources[node] = of_independent(
                    xor, of_literal(self.sources[a], left), of_literal(self.sources[b], right)
                )
            else:
                a, b = (b, a) if self.depths[b] > self.depths[a] else (a, b)
                self.operands[node] = tuple(operand for operand in dict.fromkeys((a, b)) if operand)
                self.depths[node] = self.depths[a] + bool(a and b)
