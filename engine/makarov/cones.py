"""The part of a circuit that a question is about."""

from collections.abc import Sequence

from engine.circuit import Circuit, Output
from engine.circuit.model import FIRST_INPUT, ONE, ZERO
from engine.errors import InputError


def named_gate(circuit: Circuit, name: str) -> int:
    """The net of the gate called `name`, or of the gate that drives an output of that name."""
    try:
        return circuit.gate_net(name)
    except InputError:
        for output in circuit.outputs:
            if output.name == name and output.net >= circuit.first_gate and not output.inverted:
                return output.net
        raise


def require_gates(circuit: Circuit) -> None:
    """Refuse a circuit that is nothing but wires."""
    if not circuit.gates:
        raise InputError("This circuit has no gates to ask about. Add one, as in y = a & b.", "netlist")


def subcircuit(circuit: Circuit, outputs: Sequence[Output]) -> Circuit:
    """The circuit with these outputs, and only the inputs and gates that they depend on."""
    kept = circuit.fan_in_cone([ZERO, ONE, *(output.net for output in outputs)])
    renumbered = {net: place for place, net in enumerate(kept)}
    gates = (circuit.gate_at(net) for net in kept if net >= circuit.first_gate)
    return Circuit(
        tuple(circuit.names[net] for net in kept if FIRST_INPUT <= net < circuit.first_gate),
        tuple(gate._replace(fanin=tuple(map(renumbered.__getitem__, gate.fanin))) for gate in gates),
        tuple(output._replace(net=renumbered[output.net]) for output in outputs),
    )
