"""A sheet and its subcircuits as one `Design`."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from engine.netlist.logisim.catalogue import UNREAD_DISPLAYS, Catalogue
from engine.netlist.logisim.components import KINDS
from engine.netlist.logisim.components.terminals import DISPLAYS
from engine.netlist.logisim.connectivity import Connections
from engine.netlist.logisim.design import WORK_PER_NODE, Design, Instance, bit_name
from engine.netlist.logisim.dialect import Family
from engine.netlist.logisim.floating_data import settle_floating_data
from engine.netlist.logisim.nodes import Net, Node, Origin, Signal, broken, high_when_floating
from engine.netlist.logisim.project import Part, Sheet
from engine.netlist.wiring import Wiring

_MAX_NAME = 60


class _Copy(NamedTuple):
    """A sheet that waits to be built, and the nets outside each of its pins."""

    sheet: Sheet
    prefix: str
    outside: Mapping[Part, list[Net]] | None


def flatten(
    catalogue: Catalogue, connections: Mapping[Sheet, Connections], top: Sheet, wiring: Wiring
) -> Design:
    """Build `top`, and then its subcircuits a level at a time, so that outer names come first."""
    design = Design(wiring)
    copies = [_Copy(top, "", None)]
    all_nets: list[Net] = []
    tunnel_names: list[tuple[str, Node]] = []
    pins_of = {sheet: catalogue.pins_of(sheet) for sheet in connections if sheet is not top}
    in_order = {sheet: sorted(sheet.parts, key=lambda part: (part.at.y, part.at.x)) for sheet in connections}
    for sheet, prefix, outside in copies:
        wired = connections[sheet]
        wiring.spend(WORK_PER_NODE * (wired.net_count + len(sheet.parts)), sheet.line)
        nets = [Net() for _ in range(wired.net_count)]
        all_nets += nets
        for net, (message, line) in wired.clashes.items():
            nets[net].fault = broken(message, line)
        for part in in_order[sheet]:
            origin = Origin(part, prefix + _name_of(part))
            instance = Instance(
                origin, nets, wired, design, catalogue.project_of[sheet].open_inputs_are_errors
            )
            if child := catalogue.subcircuit(sheet, part):
                wiring.spend_on_instance(origin.name, part.line)
                ports = {pin: instance.nets[port] for port, pin in pins_of[child].items()}
                copies.append(_Copy(child, f"{origin.name}.", ports))
            elif part.kind == "Tunnel":
                tunnel_names += _bit_names(instance, "wire")
            elif outside is not None and part.kind == "Pin":
                _join_pin(instance, outside.get(part))
            elif outside is None or part.kind not in DISPLAYS:
                _build(instance)
    for each in all_nets:
        each.close()
    design.names += tunnel_names
    settle_floating_data(design)
    return design


def _name_of(part: Part) -> str:
    """Its label, or else its kind and place."""
    if part.label:
        return _one_word(part.label)
    kind = part.kind.removesuffix(" Gate").lower() if part.is_built_in else part.kind
    if part.is_built_in and part.kind == "Pin":
        kind = "out" if part.is_output_pin else "in"
    return f"{_one_word(kind).replace('-', '')}_{part.at.x}_{part.at.y}"


def _one_word(text: str) -> str:
    return re.sub(r"\s+", "_", text[:_MAX_NAME])


def _bit_names(instance: Instance, port: str) -> list[tuple[str, Node]]:
    nets = instance.nets[port] if instance.part.label else []
    return [(bit_name(instance.origin.name, bit, len(nets)), net.value) for bit, net in enumerate(nets)]


def _build(instance: Instance) -> None:
    part = instance.part
    if part.kind in UNREAD_DISPLAYS:
        instance.design.wiring.note("Displays that are not read as outputs", part.kind)
    elif (kind := KINDS.get(part.kind)) and kind.build:
        kind.build(instance)


def _join_pin(pin: Instance, outside: list[Net] | None) -> None:
    """A subcircuit's pin carries a signal one way."""
    part = pin.part
    outside = outside or [Net() for _ in pin.nets[""]]
    if part.is_output_pin:
        pin.design.names += _bit_names(pin, "")
        for net, signal in zip(outside, pin.signals(""), strict=True):
            net.drivers.append((signal, pin.origin))
        return
    signals = [Signal(net.value, net.driven) for net in outside]
    match _pull_of(part):
        case "up":
            signals = [Signal(high_when_floating(signal, pin.origin)) for signal in signals]
        case "down":
            signals = [Signal(value) for value, _ in signals]
    for net, signal in zip(pin.nets[""], signals, strict=True):
        net.drivers.append((signal, pin.origin))


def _pull_of(pin: Part) -> str:
    """What an input pin makes of a floating wire. In Logisim-evolution, one that is not three-state makes it 0."""
    behaviour = pin.settings.get("behavior", "")
    pull = pin.choice(
        "pull", ("none", "up", "down"), behaviour.removeprefix("pull") if "pull" in behaviour else ""
    )
    is_three_state = (
        pin.flag("tristate", pin.dialect.family is not Family.EVOLUTION) or behaviour == "tristate"
    )
    return "down" if pull == "none" and pin.dialect.is_evolution and not is_three_state else pull
