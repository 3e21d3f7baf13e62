"""Logic as an XOR-AND graph (XAG): two-input AND and XOR nodes, whose edges may invert.

Node 0 is the constant 0, the inputs follow, and every other node reads only nodes before it. An edge is a literal.

>>> graph = Graph(2)
>>> a, b = graph.inputs
>>> graph.node(AND, a, b) == graph.node(AND, b, a), graph.node(XOR, a, a ^ 1) == TRUE
(True, True)
"""

from collections.abc import Callable, Iterable, Sequence
from enum import Enum, auto
from itertools import starmap
from struct import Struct
from typing import NamedTuple

import numpy as np

from engine.arrays import Records, Words
from engine.circuit import Circuit, Gate, Op
from engine.circuit.gate import AND_XOR_FORMS
from engine.compiled import lean
from engine.logic.rows import Row, store
from engine.logic.rows.narrow import load_literal

LEAF, AND, XOR, BUFFER = range(4)
"""The kinds of node. A BUFFER is `left` AND TRUE: the fault site of a gate that needs no other node."""
FALSE, TRUE = 0, 1
NODE = np.dtype([("kind", np.int32), ("left", np.int32), ("right", np.int32)])

_FORMS = {op: (AND if form is Op.AND else XOR, *signs) for op, (form, *signs) in AND_XOR_FORMS.items()}
"""For each plain gate: its kind of node, 1 if its inputs are inverted, and 1 if its output is."""


class Mode(Enum):
    """Which nodes a graph does without."""

    FAULT_SITES = auto()
    """None. Each gate ends in a node of its own, and flipping that node is flipping the gate."""
    SIMPLIFIED = auto()
    """Trivial ones, such as x AND 1 or x XOR x."""
    HASHED = auto()
    """Trivial ones, and second copies of a node (structural hashing)."""


def linear_tree(graph: "Graph", kind: int, literals: Iterable[int]) -> int:
    """((a b) c) d: with hashing, gates that start alike share nodes."""
    remaining = iter(literals)
    result = next(remaining, TRUE)
    for literal in remaining:
        result = graph.node(kind, result, literal)
    return result


def bottom_up_tree(graph: "Graph", kind: int, literals: Iterable[int]) -> int:
    """A balanced tree, by pairing neighbours: a change in one operand passes few nodes."""
    queue = list(literals) or [TRUE]
    for index in range(0, 2 * len(queue) - 2, 2):
        queue.append(graph.node(kind, queue[index], queue[index + 1]))
    return queue[-1]


def top_down_tree(graph: "Graph", kind: int, literals: Iterable[int]) -> int:
    """A balanced tree, by halving: every subtree is a run of the operands, in their order."""
    operands = list(literals) or [TRUE]
    if len(operands) == 1:
        return operands[0]
    half = len(operands) // 2
    return graph.node(
        kind, top_down_tree(graph, kind, operands[:half]), top_down_tree(graph, kind, operands[half:])
    )


class Decomposition(NamedTuple):
    """How a large gate is split into nodes. Seeded results and rounding depend on it, so an analysis keeps its own."""

    tree: Callable[["Graph", int, Iterable[int]], int] = linear_tree
    """Joins any number of literals. The AND of none is TRUE."""
    mux_cubes: tuple[str, str] = ("1-1", "01-")
    """A multiplexer's two products, in the order to build them."""
    mux_by_xor: bool = False
    """Whether to join them by XOR, which is their OR since they are disjoint."""


class Graph:
    """A graph that grows. `nodes` holds (kind, left, right), and `inputs` the inputs' literals."""

    def __init__(
        self, inputs: int, mode: Mode = Mode.HASHED, decomposition: Decomposition | None = None
    ) -> None:
        self.nodes = [(LEAF, FALSE, FALSE)] * (inputs + 1)
        self.inputs = range(2, 2 * inputs + 2, 2)
        self._tree, self._mux_cubes, self._mux_by_xor = decomposition or Decomposition()
        self._keeps_fault_sites = mode is Mode.FAULT_SITES
        self._unique: dict[tuple[int, int, int], int] | None = {} if mode is Mode.HASHED else None

    def node(self, kind: int, left: int, right: int) -> int:
        """The literal of `left` AND, or XOR, `right`."""
        if self._keeps_fault_sites:
            self.nodes.append((kind, left, right))
            return 2 * len(self.nodes) - 2
        if left > right:
            left, right = right, left
        inverted = 0
        if kind == XOR:
            if left <= TRUE or left >> 1 == right >> 1:
                return left ^ right
            # Inversions move to the result, so that hashing finds equal XORs.
            inverted, left, right = (left ^ right) & 1, left & ~1, right & ~1
        elif left == FALSE or left == right ^ 1:
            return FALSE
        elif left in (TRUE, right):
            return right
        node, new = (kind, left, right), 2 * len(self.nodes)
        literal = new if self._unique is None else self._unique.setdefault(node, new)
        if literal == new:
            self.nodes.append(node)
        return literal ^ inverted

    def any_of(self, literals: Iterable[int]) -> int:
        """The literal of their OR."""
        return self._tree(self, AND, (literal ^ 1 for literal in literals)) ^ 1

    def gate(self, gate: Gate, nets: Sequence[int], *, collapse: bool = False) -> int:
        """Add a gate, given the literals of the nets before it, and return its literal.

        With `collapse`, a buffer or inverter shares the fault site of its operand.
        """
        fanin, form = gate.fanin, _FORMS.get(gate.op)
        if form:
            kind, invert_inputs, invert_output = form
            if len(fanin) == 2:  # by far the commonest case
                left, right = nets[fanin[0]] ^ invert_inputs, nets[fanin[1]] ^ invert_inputs
                return self.node(kind, left, right) ^ invert_output
            if len(fanin) > 2:
                return self._tree(self, kind, [nets[net] ^ invert_inputs for net in fanin]) ^ invert_output
            literal, has_own_node = nets[fanin[0]] ^ invert_inputs ^ invert_output, False
        else:
            size = len(self.nodes)
            literal = self._sum_of_products(gate, [nets[net] for net in fanin])
            has_own_node = literal >> 1 >= size
        needs_site = self._keeps_fault_sites and not has_own_node and not (collapse and literal > TRUE)
        return self.node(BUFFER, literal, TRUE) if needs_site else literal

    def nets(self, circuit: Circuit, inputs: Iterable[int]) -> list[int]:
        """Add a circuit that reads these literals, and return the literal of each of its nets."""
        nets = [FALSE, TRUE, *inputs]
        if self._keeps_fault_sites:
            self._add_fault_sites(circuit.gates, nets)
        else:
            for gate in circuit.gates:
                nets.append(self.gate(gate, nets))
        return nets

    def fan_in_cone(self, literals: Iterable[int]) -> list[int]:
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
        """Add the fan-in cone of another graph's `literals`, and return their literals here.

        `inputs` gives a literal for each input node of the cone.
        """
        moved = {0: FALSE, **inputs}
        for number in source.fan_in_cone(literals):
            kind, left, right = source.nodes[number]
            if kind != LEAF:
                moved[number] = self.node(kind, translate(moved, left), translate(moved, right))
        return [translate(moved, literal) for literal in literals]

    def records(self) -> Records:
        """The nodes as `NODE` records, for compiled code."""
        # Twice as quick as NumPy's own conversion of a list of tuples.
        return np.frombuffer(bytearray().join(starmap(Struct("3i").pack, self.nodes)), NODE)

    def _add_fault_sites(self, gates: Iterable[Gate], nets: list[int]) -> None:
        """`gate` for each, with plain gates done in line: calls would take much of a large circuit's time."""
        nodes, tree = self.nodes, self._tree
        for gate in gates:
            if (form := _FORMS.get(gate.op)) is None:
                nets.append(self.gate(gate, nets))
                continue
            kind, invert_inputs, invert_output = form
            fanin = gate.fanin
            if len(fanin) == 2:
                nets.append(2 * len(nodes) + invert_output)
                nodes.append((kind, nets[fanin[0]] ^ invert_inputs, nets[fanin[1]] ^ invert_inputs))
            elif len(fanin) == 1:
                nets.append(2 * len(nodes))
                nodes.append((BUFFER, nets[fanin[0]] ^ invert_inputs ^ invert_output, TRUE))
            else:
                nets.append(tree(self, kind, [nets[net] ^ invert_inputs for net in fanin]) ^ invert_output)

    def _sum_of_products(self, gate: Gate, operands: list[int]) -> int:
        """A cover, or else a multiplexer."""
        if gate.cover is not None:
            matched = self.any_of(self._product(cube, operands) for cube in gate.cover.cubes)
            return matched if gate.cover.value else matched ^ 1
        products = [self._product(cube, operands) for cube in self._mux_cubes]
        return self.node(XOR, *products) if self._mux_by_xor else self.any_of(products)

    def _product(self, cube: str, operands: list[int]) -> int:
        letters = zip(cube, operands, strict=True)
        return self._tree(self, AND, [x ^ (letter == "0") for letter, x in letters if letter != "-"])


def translate(moved: Sequence[int] | dict[int, int], literal: int) -> int:
    """What a literal becomes when each node is replaced by the literal `moved[node]`."""
    return moved[literal >> 1] ^ (literal & 1)


def output_literals(circuit: Circuit, nets: Sequence[int]) -> list[int]:
    """The outputs' literals, given those of all nets."""
    return [nets[output.net] ^ output.inverted for output in circuit.outputs]


@lean
def evaluate(kind: int, left: Row, right: Row) -> Row:
    """A node's value on two words, or on two rows."""
    return left ^ right if kind == XOR else left & right


@lean
def simulate(nodes: Records, first: int, stop: int, rows: Words) -> None:
    """Fill the narrow rows of nodes `first` to `stop` - 1 from those before them."""
    for number in range(first, stop):
        node = nodes[number]
        left, right = load_literal(rows, node.left), load_literal(rows, node.right)
        store(rows, number, evaluate(node.kind, left, right))
