"""A circuit as the kernel sees it: two-input nodes, ordered output by output.

Wide gates and covers become several nodes. Nothing is shared between gates, as each is a fault site.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Indices, Records
from engine.circuit import Circuit, Gate, Op
from engine.circuit.gate import AND_XOR_FORMS
from engine.compiled import compiled
from engine.sensitivity.kernel.nodes import AND, COPY, NODE, SOURCE, XOR, ZERO_ROW
from engine.sensitivity.kernel.parities import find_parities

_SIMPLE = {op: (AND if form is Op.AND else XOR, into, out) for op, (form, into, out) in AND_XOR_FORMS.items()}


class Network(NamedTuple):
    """The nodes, and where the circuit's nets went."""

    nodes: Records
    readers: Indices
    """Each node's live readers, once for each connection. An output has none: a change there is seen."""
    nets: Indices
    """The literal of every net."""
    outputs: Indices
    """The literal of every output."""
    inputs: int
    rows: int
    """Rows taken by the nodes. Row 0 is zeros, the inputs follow, then the mask of the vectors in use."""


def network_of(circuit: Circuit) -> Network:
    """Lower a circuit."""
    parts = _Parts(len(circuit.inputs))
    nets = [0, 1, *range(2, 2 * len(circuit.inputs) + 2, 2)]
    table = parts.table
    for gate in circuit.gates:
        fanin = gate.fanin
        if len(fanin) == 2 and (simple := _SIMPLE.get(gate.op)):
            kind, before, after = simple
            nets.append(len(table) // 3 * 2 + after)
            table += (kind, nets[fanin[0]] ^ before, nets[fanin[1]] ^ before)
        elif len(fanin) == 1 and (simple := _SIMPLE.get(gate.op)):
            nets.append(len(table) // 3 * 2 + (simple[1] ^ simple[2]))
            table += (COPY, nets[fanin[0]], nets[fanin[0]])
        else:
            nets.append(parts.add_gate(gate, [nets[net] for net in fanin]))
    count = len(nets)
    nets += [nets[output.net] ^ output.inverted for output in circuit.outputs]
    literals = np.array(nets, np.int32)
    nodes = np.zeros(len(table) // 3, NODE)
    readers = np.empty(2 * len(nodes), np.int32)
    size, rows = _arrange(np.array(table, np.int32), literals, circuit.first_gate, count, nodes, readers)
    return Network(nodes[:size], readers, literals[:count], literals[count:], len(circuit.inputs), rows)


class _Parts:
    """Nodes in the circuit's order, as a flat list of (kind, left, right)."""

    def __init__(self, inputs: int) -> None:
        self.table = [SOURCE, 0, 0] * (1 + inputs)

    def add_gate(self, gate: Gate, operands: list[int]) -> int:
        start = len(self.table) // 3
        if gate.cover is not None:
            cubes = [
                self._join(AND, [x ^ (c == "0") for c, x in zip(cube, operands, strict=True) if c != "-"])
                for cube in gate.cover.cubes
            ]
            result = self._join(AND, [cube ^ 1 for cube in cubes]) ^ gate.cover.value
        elif gate.op is Op.MUX:
            select, when_0, when_1 = operands
            result = self._add(XOR, self._add(AND, select ^ 1, when_0), self._add(AND, select, when_1))
        else:
            kind, before, after = _SIMPLE[gate.op]
            result = self._join(kind, [operand ^ before for operand in operands]) ^ after
        return result if result >> 1 >= start else self._add(COPY, result, result)

    def _join(self, kind: int, operands: Sequence[int]) -> int:
        """A balanced tree, so that a change in one operand passes few nodes. The AND of nothing is 1."""
        queue = list(operands) or [1]
        for place in range(0, 2 * len(queue) - 2, 2):
            queue.append(self._add(kind, queue[place], queue[place + 1]))
        return queue[-1]

    def _add(self, kind: int, left: int, right: int) -> int:
        self.table += (kind, left, right)
        return len(self.table) // 3 * 2 - 2


@compiled
def _arrange(
    table: Indices, literals: Indices, first_gate: int, first_output: int, nodes: Records, readers: Indices
) -> tuple[int, int]:
    """Fill `nodes` and `readers`, and renumber `literals`. Returns how many nodes and rows are used."""
    outputs = literals[first_output:]
    scratch = np.zeros((4, len(nodes)), np.int32)
    uses, depths, moved, stack = scratch[0], scratch[1], scratch[2], scratch[3]
    _survey(table, outputs, uses, depths)
    size = first_gate - 1
    for old in range(len(nodes)):
        moved[old] = 2 * old if old < size else -1
    # Shallow outputs first: a fault then meets an output early, and its cone can often be left there.
    for root in _by_depth(outputs, depths):
        size = _place(root, table, uses, moved, stack, nodes, size)
    live = size
    for old in range(len(nodes)):
        size = _place(old, table, uses, moved, stack, nodes, size)
    for place in range(len(literals)):
        literals[place] = moved[literals[place] >> 1] ^ (literals[place] & 1)
        node = nodes[literals[place] >> 1]
        node.measured |= place >= first_gate
        node.output |= place >= first_output
    _link(nodes[:live], readers)
    find_parities(nodes[:live])
    return size, _assign_rows(nodes[:size], readers, first_gate - 1)


@compiled
def _survey(table: Indices, outputs: Indices, uses: Indices, depths: Indices) -> None:
    for old in range(len(uses)):
        kind, left, right = table[3 * old], table[3 * old + 1] >> 1, table[3 * old + 2] >> 1
        if kind != SOURCE:
            depths[old] = 1 + max(depths[left], depths[right])
            uses[left] += 1
            uses[right] += kind != COPY
    for literal in outputs:
        uses[literal >> 1] += 1


@compiled
def _by_depth(outputs: Indices, depths: Indices) -> Indices:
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
def _place(
    root: int, table: Indices, uses: Indices, moved: Indices, stack: Indices, nodes: Records, size: int
) -> int:
    """Append `root` and all that it needs, depth first. Returns the new size."""
    stack[0] = root
    height = int(moved[root] < 0)
    while height:
        old = stack[height - 1]
        kind, left, right = table[3 * old], table[3 * old + 1], table[3 * old + 2]
        if moved[left >> 1] < 0 or moved[right >> 1] < 0:
            stack[height] = (left if moved[left >> 1] < 0 else right) >> 1
            height += 1
            continue
        height -= 1
        if kind == COPY and uses[left >> 1] == 1:
            # Flipping a buffer or inverter is then the same as flipping its source.
            moved[old] = moved[left >> 1] ^ (left & 1)
        else:
            node = nodes[size]
            node.kind = kind
            node.left, node.right = moved[left >> 1] ^ (left & 1), moved[right >> 1] ^ (right & 1)
            moved[old] = 2 * size
            size += 1
    return size


@compiled
def _link(nodes: Records, readers: Indices) -> None:
    for node in nodes:
        node.live = node.output
        if node.kind != SOURCE:
            nodes[node.left >> 1].fanout += 1
            nodes[node.right >> 1].fanout += node.kind != COPY
    end = 0
    for node in nodes:
        node.live |= node.fanout > 0
        node.fanout *= not node.output
        end += node.fanout
        node.first_reader = end
    for index in range(len(nodes) - 1, 0, -1):
        node = nodes[index]
        for side in range(min(node.kind, 2)):
            source = nodes[(node.right if side else node.left) >> 1]
            if not source.output:
                source.first_reader -= 1
                readers[source.first_reader] = index


@compiled
def _assign_rows(nodes: Records, readers: Indices, mask_row: int) -> int:
    rows = mask_row + 1
    for index, node in enumerate(nodes):
        if node.kind == SOURCE:
            node.value = 2 * index
        elif node.kind == COPY:
            node.value = nodes[node.left >> 1].value ^ (node.left & 1)
        else:
            node.value = 2 * rows
            rows += 1
    for index in range(len(nodes) - 1, -1, -1):
        node = nodes[index]
        if node.output:
            node.seen = mask_row
        elif not node.live or (node.kind == SOURCE and not node.measured):
            node.seen = ZERO_ROW
        elif node.fanout == 1 and nodes[readers[node.first_reader]].kind != AND:
            node.seen = nodes[readers[node.first_reader]].seen
        else:
            node.seen = rows
            rows += 1
    return rows
