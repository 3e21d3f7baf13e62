"""A circuit's graph, with what the decision diagrams need to know about its structure."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from engine.circuit import Circuit
from engine.logic.bdd.limits import Monitor
from engine.logic.bdd.probabilities import Probabilities, from_fraction, of_independent, of_literal
from engine.logic.graph import FALSE, TRUE, XOR, Decomposition, Graph, Mode, top_down_tree

# With a balanced tree, a wide gate costs n log n in any variable order.
_DECOMPOSITION = Decomposition(top_down_tree, mux_cubes=("01-", "1-1"))
_BYTES_PER_NODE = 1200
"""All that the package's lists and dictionaries hold for one node."""


class AnnotatedGraph(Graph):
    """The graph of one circuit, with a fault site for each gate.

    A *source* is a node whose probabilities are known without a diagram: an input, or the root of a fan-out-free
    tree over inputs, whose operands are independent. The diagrams take a source as a single variable.
    """

    def __init__(self, circuit: Circuit, input_probabilities: Sequence[Fraction], monitor: Monitor) -> None:
        super().__init__(len(circuit.inputs), Mode.FAULT_SITES, _DECOMPOSITION)
        self.monitor = monitor
        monitor.reserve(_BYTES_PER_NODE * len(self.nodes))
        self.sources: dict[int, Probabilities] = {0: (1.0, 0.0)}
        for literal, probability in zip(self.inputs, input_probabilities, strict=True):
            monitor.tick()
            self.sources[literal >> 1] = from_fraction(probability)
        self.literals = self._add_gates(circuit)
        """The literal of each net."""
        self.outputs = {self.literals[output.net] >> 1 for output in circuit.outputs}
        self.operations = range(len(self.inputs) + 1, len(self.nodes))
        """The nodes other than the constant and the inputs."""
        self.operands: list[tuple[int, ...]] = [()] * len(self.nodes)
        """For each node, the other nodes that it reads, deepest first. A source has none."""
        self.depths = [0] * len(self.nodes)
        self._link()

    def node(self, kind: int, left: int, right: int) -> int:
        """`Graph.node`, charged to the budget."""
        self.monitor.reserve(_BYTES_PER_NODE)
        self.monitor.tick()
        return super().node(kind, left, right)

    def deepest_first(self, nodes: set[int]) -> list[int]:
        """The nodes, by falling distance from the sources."""
        return sorted(nodes, key=lambda node: (-self.depths[node], node))

    def postorder(self, roots: Sequence[int]) -> list[int]:
        """The roots' fan-in cone as far as the sources, depth first, each node after its operands."""
        order: list[int] = []
        entered: set[int] = set()
        stack = [(root, False) for root in reversed(roots)]
        while stack:
            node, operands_done = stack.pop()
            if operands_done:
                order.append(node)
            elif node not in entered:
                self.monitor.tick()
                entered.add(node)
                stack.append((node, True))
                for operand in reversed(self.operands[node]):
                    stack.append((operand, False))
        return order

    def _add_gates(self, circuit: Circuit) -> list[int]:
        fanouts = Counter(output.net for output in circuit.outputs)
        fanouts.update(net for gate in circuit.gates for net in gate.fanin)
        nets = [FALSE, TRUE, *self.inputs]
        for gate in circuit.gates:
            self.monitor.tick()
            # Flipping a buffer or inverter that is a gate's only reader is the same as flipping that gate.
            driver = gate.fanin[0]
            collapse = len(gate.fanin) == 1 and driver >= circuit.first_gate and fanouts[driver] == 1
            nets.append(self.gate(gate, nets, collapse=collapse))
        return nets

    def _link(self) -> None:
        """Make each operation either a source or a reader of its operands."""
        fanouts = [int(node in self.outputs) for node in range(len(self.nodes))]
        for _, left, right in self.nodes:
            self.monitor.tick()
            fanouts[left >> 1] += 1
            fanouts[right >> 1] += 1
        fanouts[0] = 1  # A constant is independent of everything, however often it is read.
        for node in self.operations:
            self.monitor.tick()
            kind, left, right = self.nodes[node]
            a, b = left >> 1, right >> 1
            if fanouts[a] == fanouts[b] == 1 and a in self.sources and b in self.sources:
                self.sources[node] = of_independent(
                    kind == XOR, of_literal(self.sources[a], left), of_literal(self.sources[b], right)
                )
            else:
                a, b = (b, a) if self.depths[b] > self.depths[a] else (a, b)
                self.operands[node] = tuple(operand for operand in dict.fromkeys((a, b)) if operand)
                self.depths[node] = self.depths[a] + bool(a and b)
