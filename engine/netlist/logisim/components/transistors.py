"""Transistors and transmission gates. In Logisim they pass a signal one way, and so are three-state drivers."""

from engine.circuit import Cover, Op
from engine.errors import Problem
from engine.netlist.logisim.components.kind import Kind, output_at, unread_version
from engine.netlist.logisim.connectivity import Port, Ports
from engine.netlist.logisim.design import Instance
from engine.netlist.logisim.dialect import Family
from engine.netlist.logisim.geometry import Point, behind
from engine.netlist.logisim.nodes import FALSE, Role, Signal
from engine.netlist.logisim.project import Part


def _gate_side(part: Part) -> int:
    """Where the gate is across the channel: up or to the left if negative."""
    version = part.dialect.version
    if version < (2, 16) or version[:2] == (3, 3):
        return -20 if part.choice("gate", ("tl", "br")) == "tl" else 20
    if version < (3, 8):
        raise unread_version(part)
    is_top_or_right = part.choice("selloc", ("tr", "bl")) == "tr"
    return -20 if is_top_or_right == (part.facing in ("east", "west")) else 20


def _ports(part: Part) -> Ports:
    def gate_at(side: int) -> Port:
        return Port(behind(part.facing, 20, side))

    side, width = _gate_side(part), part.width()
    ports = {"output": output_at(0, 0, width), "input": Port(Point(-40, 0).turned(part.facing), width)}
    if part.kind == "Transistor":
        return ports | {"gate": gate_at(side)}
    return ports | {"p gate": gate_at(side), "n gate": gate_at(-side)}


def _build_transistor(switch: Instance) -> None:
    """From version 3 of Logisim-evolution, a p-type passes only a 1 and an n-type only a 0."""
    is_p_type = switch.part.choice("type", ("p", "n")) == "p"
    (gate,) = switch.read("gate")
    level = "0" if is_p_type else "1"
    passed = []
    for value, driven in switch.signals("input"):
        if switch.part.dialect.since(Family.EVOLUTION, 3):
            low = switch.node(Cover(("01",)), [value, driven])
            value, driven = (value, value) if is_p_type else (FALSE, low)
        passed.append(Signal(*(switch.node(Cover((f"1{level}",)), [each, gate]) for each in (value, driven))))
    switch.put("output", passed)


def _build_transmission_gate(switch: Instance) -> None:
    """Its output is an error while its two gates are equal."""
    (p_gate,), (n_gate,) = switch.read("p gate"), switch.read("n gate")
    n_gate = switch.node(Role.RISKY, [n_gate, switch.node(Op.XNOR, [p_gate, n_gate])])
    n_gate.problem = Problem(f"The {switch.part}, whose two gates can be equal", line=switch.part.line)
    passed = [
        Signal(*(switch.node(Cover(("101",)), [each, p_gate, n_gate]) for each in signal))
        for signal in switch.signals("input")
    ]
    switch.put("output", passed)


_FAMILIES = frozenset({Family.CLASSIC, Family.EVOLUTION})
KINDS = {
    "Transistor": Kind(_ports, _build_transistor, "an AND gate where it can pass a 1", _FAMILIES),
    "Transmission Gate": Kind(_ports, _build_transmission_gate, "an AND gate", _FAMILIES),
}
