"""A circuit's graph laid out for the kernel: ordered output by output, with each node's readers and rows."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Indices, Records
from engine.circuit import Circuit
from engine.collector import collector_paused
from engine.compiled import compiled
from engine.logic.graph import AND, BUFFER, LEAF, Decomposition, Graph, Mode, bottom_up_tree, output_literals
from engine.sensitivity.kernel.nodes import NODE, ZERO_ROW
from engine.sensitivity.kernel.parities import find_parities

# An XOR passes every flip, so its operands share its observability mask and need no rows of their own.
_DECOMPOSITION = Decomposition(bottom_up_tree, mux_cubes=("01-", "1-1"), mux_by_xor=True)
_UNPLACED = -1


class Network(NamedTuple):
    """The nodes, and where the circuit's nets went."""

    nodes: Records
    readers: Indices
    """Each node's live readers, once for each connection. An output has none: a change there is observed."""
    nets: Indices
    """The literal of every net."""
    outputs: Indices
    """The literal of every output."""
    inputs: int
    rows: int
    """Rows taken by the nodes. Row 0 is zeros, the inputs follow, then the mask of the vectors in use."""


@collector_paused()
def network_of(circuit: Circuit) -> Network:
    """Build a circuit's graph, and lay it out."""
    graph = Graph(len(circuit.inputs), Mode.FAULT_SITES, _DECOMPOSITION)
    literals = graph.nets(circuit, graph.inputs)
    nets = np.fromiter(literals, np.int32, len(literals))
    outputs = np.array(output_literals(circuit, literals), np.int32)
    nodes, readers = np.zeros(len(graph.nodes), NODE), np.empty(2 * len(graph.nodes), np.int32)
    size, rows = _arrange(graph.records(), len(circuit.inputs), nets, outputs, nodes, readers)
    return Network(nodes[:size], readers, nets, outputs, len(circuit.inputs), rows)


@compiled
def _arrange(
    graph: Records, inputs: int, nets: Indices, outputs: Indices, nodes: Records, readers: Indices
) -> tuple[int, int]:
    """Fill `nodes` and `readers`, and renumber `nets` and `outputs`. Returns how many nodes and rows are used."""
    scratch = np.zeros((4, len(nodes)), np.int32)
    fanouts, depths, moved, stack = scratch[0], scratch[1], scratch[2], scratch[3]
    _find_fanouts_and_depths(graph, outputs, fanouts, depths)
    size = leaves = inputs + 1
    for old in range(len(nodes)):
        moved[old] = 2 * old if old < leaves else _UNPLACED
    # Shallow outputs first: a fault then meets an output early, and the rest of its cone can often be skipped.
    for root in _sorted_by_depth(outputs, depths):
        size = _place_cone(root, graph, fanouts, moved, stack, nodes, size)
    live = size
    for old in range(len(nodes)):
        size = _place_cone(old, graph, fanouts, moved, stack, nodes, size)
    for literals in (nets, outputs):
        for index, literal in enumerate(literals):
            literals[index] = moved[literal >> 1] ^ (literal & 1)
    for literal in nets[2 + inputs :]:  # the gates, which follow the constants and the inputs
        nodes[literal >> 1].measured = True
    for literal in outputs:
        nodes[literal >> 1].measured = nodes[literal >> 1].output = True
    _link_readers(nodes[:live], readers)
    find_parities(nodes[:live])
    return size, _assign_rows(nodes[:size], readers, leaves)


@compiled
def _find_fanouts_and_depths(graph: Records, outputs: Indices, fanouts: Indices, depths: Indices) -> None:
    for number, node in enumerate(graph):
        if node.kind != LEAF:
            depths[number] = 1 + max(depths[node.left >> 1], depths[node.right >> 1])
            fanouts[node.left >> 1] += 1
            fanouts[node.right >> 1] += node.kind != BUFFER
    for literal in outputs:
        fanouts[literal >> 1] += 1


@compiled
def _sorted_by_depth(outputs: Indices, depths: Indices) -> Indices:
    """The outputs' nodes, by a counting sort: NumPy's sorts take seconds to compile."""
    starts = np.zeros(len(depths) + 1, np.int32)
    for literal in outputs:
        starts[depths[literal >> 1] + 1] += 1
    for depth in range(len(depths)):
        starts[depth + 1] += starts[depth]
    ordered = np.zeros(len(outputs), np.int32)
    for literal in outputs:
        ordered[starts[depths[literal >> 1]]] = literal >> 1
        starts[depths[literal >> 1]] += 1
    return ordered


@compiled
def _place_cone(
    root: int, graph: Records, fanouts: Indices, moved: Indices, stack: Indices, nodes: Records, size: int
) -> int:
    """Append what is unplaced of `root`'s fan-in cone to `nodes`, depth first. Returns their new number.

    `moved` gets the new literal of each of the graph's nodes.
    """
    stack[0] = root
    height = int(moved[root] == _UNPLACED)
    while height:
        old = stack[height - 1]
        kind, left = graph[old].kind, graph[old].left
        right = left if kind == BUFFER else graph[old].right
        if moved[left >> 1] == _UNPLACED or moved[right >> 1] == _UNPLACED:
            stack[height] = (left if moved[left >> 1] == _UNPLACED else right) >> 1
            height += 1
            continue
        height -= 1
        if kind == BUFFER and fanouts[left >> 1] == 1:
            # Flipping a buffer or inverter is then the same as flipping its operand.
            moved[old] = moved[left >> 1] ^ (left & 1)
        else:
            node = nodes[size]
            node.kind = kind
            node.left, node.right = moved[left >> 1] ^ (left & 1), moved[right >> 1] ^ (right & 1)
            moved[old] = 2 * size
            size += 1
    return size


@compiled
def _link_readers(nodes: Records, readers: Indices) -> None:
    for node in nodes:
        if node.kind != LEAF:
            nodes[node.left >> 1].fanout += 1
            nodes[node.right >> 1].fanout += node.kind != BUFFER
    end = 0
    for node in nodes:
        node.live = node.output or node.fanout > 0
        if node.output:
            node.fanout = 0
        end += node.fanout
        node.first_reader = end  # moves down as the readers are filled in, last first
    for index in range(len(nodes) - 1, 0, -1):
        node = nodes[index]
        operands = 0 if node.kind == LEAF else 1 if node.kind == BUFFER else 2
        for side in range(operands):
            operand = nodes[(node.right if side else node.left) >> 1]
            if not operand.output:
                operand.first_reader -= 1
                readers[operand.first_reader] = index


@compiled
def _assign_rows(nodes: Records, readers: Indices, mask_row: int) -> int:
    """Give each node the rows of its value and its observability mask, shared where they must be equal."""
    rows = mask_row + 1
    for index, node in enumerate(nodes):
        if node.kind == LEAF:
            node.value = 2 * index
        elif node.kind == BUFFER:
            node.value = nodes[node.left >> 1].value ^ (node.left & 1)
        else:
            node.value = 2 * rows
            rows += 1
    for index in range(len(nodes) - 1, -1, -1):
        node = nodes[index]
        if node.output:
            node.observability = mask_row
        elif not node.live or (node.kind == LEAF and not node.measured):
            node.observability = ZERO_ROW
        elif node.fanout == 1 and nodes[readers[node.first_reader]].kind != AND:
            node.observability = nodes[readers[node.first_reader]].observability
        else:
            node.observability = rows
            rows += 1
    return rows
