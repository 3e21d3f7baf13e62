"""A circuit as the search holds it: AND and XOR nodes, each with a phase, and no inverters.

A node's phase says whether its gate gives the node's value or the complement. XOR and XNOR absorb any
inversion. An AND node is a gate if its operands arrive both true (AND, NAND) or both complemented (NOR, OR);
otherwise its left operand passes an inverter, of which a net has at most one.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Records
from engine.circuit import Circuit, Gate, Op
from engine.compiled import lean
from engine.hardening.naming import named_circuit, needs_own_net
from engine.logic.graph import AND, FALSE, TRUE, Decomposition, Graph, Mode, bottom_up_tree, output_literals

NODE = np.dtype([("kind", np.int32), ("left", np.int32), ("right", np.int32), ("phase", np.int32)])
"""A node of the graph, with its phase."""
EITHER_PHASE, TRUE_PHASE, OWN_NET = range(3)
"""What a port needs: its value or the complement; its value; its value on a net that can bear its name."""
PORT = np.dtype([("literal", np.int32), ("need", np.int32)])
"""An output of the circuit, or of a window."""
NONE = -1
"""Stands for a missing node, literal or count in compiled code."""

_AND_GATES = ((Op.AND, Op.NAND), (Op.NOR, Op.OR))
"""By whether the operands arrive complemented, and by phase."""


class Logic(NamedTuple):
    """Nodes 1 to `first` - 1 are the leaves, and the gates follow. `nodes` may have spare room at its end."""

    nodes: Records
    ports: Records
    first: int


@lean
def is_inverted(nodes: Records, literal: int) -> int:
    """1 if the gate behind a literal gives its complement."""
    phase: int = nodes[literal >> 1].phase
    return (literal ^ phase) & 1


@lean
def needs_inverter(nodes: Records, number: int) -> bool:
    """Whether a node's left operand must be inverted."""
    node = nodes[number]
    return bool((node.kind == AND) & (is_inverted(nodes, node.left) ^ is_inverted(nodes, node.right)))


@lean
def port_needs_inverter(nodes: Records, port: Records) -> bool:
    """Whether an output must be inverted."""
    return port.need != EITHER_PHASE and is_inverted(nodes, port.literal) == 1


def logic_of(circuit: Circuit, *, balanced: bool = False) -> Logic:
    """The circuit's own structure, with its duplicates and as far as possible its phases and inverters.

    A wide gate becomes a chain, or if `balanced` a balanced tree.
    """
    graph = Graph(len(circuit.inputs), Mode.SIMPLIFIED, Decomposition(bottom_up_tree) if balanced else None)
    nets, phases, inverted_right = [FALSE, TRUE, *graph.inputs], {}, []
    for gate in circuit.gates:
        size = len(graph.nodes)
        nets.append(literal := graph.gate(gate, nets))
        if literal >> 1 >= size:
            phases[literal >> 1] = literal & 1
            last = max(gate.fanin, key=nets.__getitem__)
            if last >= circuit.first_gate and circuit.gate_at(last).op is Op.NOT:
                inverted_right.append(literal >> 1)
    nodes = np.array([(*node, 0) for node in graph.nodes], NODE)
    nodes["phase"][list(phases)] = list(phases.values())
    # Only a left operand can have an inverter, so swap where the circuit has it on the right.
    left, right = nodes["left"], nodes["right"]
    left[inverted_right], right[inverted_right] = right[inverted_right], left[inverted_right]
    needs = (OWN_NET if needed else TRUE_PHASE for needed in needs_own_net(circuit))
    ports = np.array(list(zip(output_literals(circuit, nets), needs, strict=True)), PORT)
    return Logic(nodes, ports, len(circuit.inputs) + 1)


def circuit_of(logic: Logic, original: Circuit) -> Circuit:
    """The gates that the logic stands for, behind the ports of `original`."""
    gates: list[Gate] = []
    nets, phases = [0, *range(2, logic.first + 1)], logic.nodes["phase"].tolist()

    def add(op: Op, *fanin: int) -> int:
        gates.append(Gate(f"g{len(gates) + 1}", op, fanin))
        return original.first_gate + len(gates) - 1

    @cache
    def inverse(node: int) -> int:
        return add(Op.NOT, nets[node]) if node else 1

    def inverted(literal: int) -> int:
        return int((literal & 1) ^ phases[literal >> 1])

    for kind, left, right, phase in logic.nodes[logic.first :].tolist():
        if kind == AND:
            operand = nets[left >> 1] if inverted(left) == inverted(right) else inverse(left >> 1)
            nets.append(add(_AND_GATES[inverted(right)][phase], operand, nets[right >> 1]))
        else:
            op = Op.XNOR if inverted(left) ^ inverted(right) ^ phase else Op.XOR
            nets.append(add(op, nets[left >> 1], nets[right >> 1]))
    ports = logic.ports["literal"].tolist()
    output_nets = [inverse(port >> 1) if inverted(port) else nets[port >> 1] for port in ports]
    return named_circuit(original, gates, output_nets, two_inputs=True)
