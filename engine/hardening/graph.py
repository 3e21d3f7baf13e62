"""Logic as a graph of two-input AND and XOR nodes, whose edges may invert.

Node 0 is the constant 0, the inputs follow, and every other node reads only nodes before it. An edge is a
*literal*: twice a node's number, plus one for its complement.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Words
from engine.circuit import Circuit, Gate, Op
from engine.circuit.gate import AND_XOR_FORMS
from engine.compiled import lean
from engine.hardening.rows import Records, read, write

LEAF, AND, XOR = range(3)
FALSE, TRUE = 0, 1
NODE = np.dtype([("kind", np.int32), ("left", np.int32), ("right", np.int32), ("phase", np.int32)])
"""`phase` is 1 if the real gate that stands for the node gives its complement. Only resynthesis uses it."""
_SIMPLE_OPS = {
    op: (AND if form is Op.AND else XOR, into, out) for op, (form, into, out) in AND_XOR_FORMS.items()
}


class Graph:
    """A graph that grows. Trivial nodes are never made; with `shared`, neither is a second copy of a node."""

    def __init__(self, inputs: int, *, shared: bool = True) -> None:
        self.nodes = [(LEAF, 0, 0)] * (inputs + 1)
        self.inputs = range(2, 2 * inputs + 2, 2)
        self._known: dict[tuple[int, int, int], int] | None = {} if shared else None

    def node(self, kind: int, left: int, right: int) -> int:
        """The literal of `left` AND, or XOR, `right`."""
        if left > right:
            left, right = right, left
        if kind == XOR:
            if left <= TRUE or left >> 1 == right >> 1:
                return left ^ right
            return self._add((XOR, left & ~1, right & ~1)) ^ ((left ^ right) & 1)
        if left in (FALSE, right ^ 1):
            return FALSE
        return right if left in (TRUE, right) else self._add((AND, left, right))

    def any_of(self, literals: Iterable[int]) -> int:
        """The literal of their OR."""
        none = TRUE
        for literal in literals:
            none = self.node(AND, none, literal ^ 1)
        return none ^ 1

    def gate(self, gate: Gate, nets: Sequence[int]) -> int:
        """The literal of a gate, given those of the nets before it."""
        if gate.op in _SIMPLE_OPS:
            kind, into, out = _SIMPLE_OPS[gate.op]
            literal = nets[gate.fanin[0]] ^ into
            for net in gate.fanin[1:]:
                literal = self.node(kind, literal, nets[net] ^ into)
            return literal ^ out
        return gate.apply([_Signal(self, nets[net]) for net in gate.fanin], _Signal(self, TRUE)).literal

    def nets(self, circuit: Circuit, inputs: Iterable[int]) -> list[int]:
        """Add a circuit that reads these literals, and give the literal of each of its nets."""
        nets = [FALSE, TRUE, *inputs]
        for gate in circuit.gates:
            nets.append(self.gate(gate, nets))
        return nets

    def cone(self, literals: Iterable[int]) -> list[int]:
        """The nodes that these literals depend on, in order."""
        found = {literal >> 1 for literal in literals}
        waiting = list(found)
        while waiting:
            _, left, right = self.nodes[waiting.pop()]
            new = {left >> 1, right >> 1} - found
            found |= new
            waiting += new
        return sorted(found)

    def copy(self, source: "Graph", literals: Sequence[int], inputs: dict[int, int]) -> list[int]:
        """Add what `literals` of another graph depend on. `inputs` gives a literal for each input node."""
        moved = {0: FALSE, **inputs}
        for number in source.cone(literals):
            kind, left, right = source.nodes[number]
            if kind != LEAF:
                moved[number] = self.node(
                    kind, moved[left >> 1] ^ (left & 1), moved[right >> 1] ^ (right & 1)
                )
        return [moved[literal >> 1] ^ (literal & 1) for literal in literals]

    def records(self) -> Records:
        """The nodes as compiled code takes them."""
        return np.array([(*node, 0) for node in self.nodes], NODE)

    def _add(self, node: tuple[int, int, int]) -> int:
        literal = 2 * len(self.nodes)
        if self._known is not None:
            literal = self._known.setdefault(node, literal)
        if literal == 2 * len(self.nodes):
            self.nodes.append(node)
        return literal


class _Signal(NamedTuple):
    """A literal that `Gate.apply` can compute with."""

    graph: Graph
    literal: int

    def __and__(self, other: "_Signal") -> "_Signal":
        return _Signal(self.graph, self.graph.node(AND, self.literal, other.literal))

    def __or__(self, other: "_Signal") -> "_Signal":
        return _Signal(self.graph, self.graph.node(AND, self.literal ^ 1, other.literal ^ 1) ^ 1)

    def __xor__(self, other: "_Signal") -> "_Signal":
        return _Signal(self.graph, self.graph.node(XOR, self.literal, other.literal))


def output_literals(circuit: Circuit, nets: Sequence[int]) -> list[int]:
    """The outputs' literals, given those of all nets."""
    return [nets[output.net] ^ output.inverted for output in circuit.outputs]


@lean
def combine(kind: int, left: Any, right: Any) -> Any:
    """A node's value on two words, or on two rows."""
    return left & right if kind == AND else left ^ right


@lean
def simulate(nodes: Records, first: int, stop: int, rows: Words) -> None:
    """Fill the rows of nodes `first` to `stop` - 1 from those before them."""
    for number in range(first, stop):
        node = nodes[number]
        write(rows, number, combine(node.kind, read(rows, node.left), read(rows, node.right)))
