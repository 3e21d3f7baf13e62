"""Settle what a network leaves open, and tell the user of it: latches, x, z and nets that nothing drives."""

from collections.abc import Mapping

from engine.errors import InputError
from engine.netlist.yosys.buses import CLASHES, FLOATS, resolve_buses
from engine.netlist.yosys.network import Gate, Kind, Network, Register
from engine.netlist.yosys.open_values import transparent_latches, visible_open_values
from engine.netlist.yosys.remarks import Remarks
from engine.netlist.yosys.tidying import fold_constants, join_gates
from engine.wording import listed, quoted


def settle(network: Network, undeclared: Mapping[str, int], remarks: Remarks) -> list[int]:
    """Tidy the network, and return the open values that are left in it."""
    resolve_buses(network)
    fold_constants(network)
    if transparent := transparent_latches(network):
        for net in transparent:
            latch = network.registers.pop(net)
            network.temporaries.discard(net)
            network.drive(net, Gate(Kind.WIRE, [latch.data], latch.line))
        fold_constants(network)
    _drop_temporaries(network, remarks)
    visible = visible_open_values(network)
    for net in visible:
        if net in network.conflicts:
            raise network.conflicts[net]
    _doubt_open_values(network, visible, undeclared, remarks)
    visible = [net for net in visible if network.open_values[net].cause != CLASHES]
    fold_constants(network, network.open_values.keys() - visible)
    join_gates(network)
    _doubt_latches(network, remarks)
    if network.buses:
        remarks.note("A tri-state bus is read as a multiplexer: an AND for each driver, and an OR of those.")
    if network.inouts:
        remarks.note(
            f"An inout port is an output if it is driven, and else an input: {listed(network.inouts)}."
        )
    return visible


def _drop_temporaries(network: Network, remarks: Remarks) -> None:
    names = {network.names[net][0].variable for net in network.temporaries if net in network.names}
    if names:
        remarks.note(f"Written before they are read, and so given no flip-flops: {listed(sorted(names))}.")
    while network.temporaries:
        del network.registers[network.temporaries.pop()]


def _doubt_latches(network: Network, remarks: Remarks) -> None:
    latches = {net: register for net, register in network.registers.items() if register.is_latch}
    if latches:
        names = sorted(network.names[net][0].text for net in latches if net in network.names)
        line = min(latch.line for latch in latches.values())
        remarks.doubt(
            f"A latch was inferred for {listed(names) or 'a variable'}, since the block{remarks.on(line)} does not "
            "always assign a value; add an else or a default, or assume latches = meant.",
            line,
            topic="latches",
        )


def _doubt_open_values(
    network: Network, visible: list[int], undeclared: Mapping[str, int], remarks: Remarks
) -> None:
    by_cause: dict[str, list[int]] = {}
    for net in sorted(
        visible, key=lambda net: (not network.open_values[net].line, network.open_values[net].line)
    ):
        by_cause.setdefault(network.open_values[net].cause, []).append(net)
    for cause, nets in by_cause.items():
        line = network.open_values[nets[0]].line or _line_of_name(network, nets[0])
        buses = listed(dict.fromkeys(network.open_values[net].bus for net in nets))
        if cause == CLASHES:
            remarks.doubt(
                f"Two tri-state drivers of {buses} can be on at once and differ, which was read as their OR; "
                "make their enables exclusive, or assume clashes = or.",
                line,
                topic="clashes",
            )
            continue
        if cause == FLOATS:
            _refuse_two_way_ports(network, line)
            sentence = f"The tri-state drivers of {buses} can all be off, and the floating value"
        elif cause == "undriven":
            _refuse_undriven(network, nets, undeclared)
            sentence = f"Nothing drives {listed([network.names[net][0].text for net in nets])}, so that"
        elif cause == "z":
            _refuse_two_way_ports(network, line)
            sentence = f"The z{remarks.on(line)} is tri-state, but nets here are only 0 or 1, so it"
        else:
            sentence = (
                f"An x, an index past the end or a case with no value{remarks.on(line)} leaves a value open "
                "that reaches an output or a flip-flop, and"
            )
        remarks.doubt(f"{sentence} was read as 0; for 1, assume dont_care = one.", line, topic="dont_care")


def _line_of_name(network: Network, net: int) -> int:
    return next((name.line for name in network.names.get(net, ())), 0)


def _refuse_undriven(network: Network, nets: list[int], undeclared: Mapping[str, int]) -> None:
    """A name that is neither declared nor driven is a slip, and so is a design that drives no output."""
    for name in (network.names[net][0] for net in nets):
        for word, line in undeclared.items():
            if word.rpartition(".")[2] == name.variable:
                message = f"{quoted(word)} is not declared, and nothing drives it. Check its spelling."
                raise InputError(message, line=network.line_of(line))
    if network.outputs and {literal >> 1 for literal in network.outputs.values()} <= set(nets):
        place = network.line_of(network.open_values[nets[0]].line)
        raise InputError(f"Nothing drives the outputs {listed(network.outputs)}. Assign them.", line=place)


def _refuse_two_way_ports(network: Network, line: int) -> None:
    """While such a port floats, what the design reads comes from outside."""
    readers: list[Gate | Register] = [*network.gates.values(), *network.registers.values()]
    read = {literal for reader in readers for literal in reader.operands}
    shown = list(network.outputs.values())
    for name in network.inouts:
        literal = network.outputs.get(name, 0)
        if literal > 1 and (literal in read or literal ^ 1 in read or shown.count(literal) > 1):
            raise InputError(
                f"The inout port {quoted(name)} is both driven and read, and nets here are only 0 or 1. "
                "Split it into an input, an output and an enable.",
                line=network.line_of(line),
            )
