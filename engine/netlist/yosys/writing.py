"""A network as the text that is stored with a link. `stored.py` describes it, and reads it."""

import json
from collections.abc import Collection, Mapping

from engine.circuit import Op
from engine.netlist.places import place_of
from engine.netlist.yosys.naming import NetNames
from engine.netlist.yosys.network import TRUE, Gate, Kind, Network, Register
from engine.netlist.yosys.remarks import Remarks
from engine.netlist.yosys.stored import MARK

_PLAIN_GATES = {
    Kind.NOT: (Op.NOT, Op.NOT),
    Kind.MUX: (Op.MUX, Op.MUX),
    Kind.XOR: (Op.XOR, Op.XNOR),
    Kind.AND: (Op.AND, Op.NAND),
}


def stored_text(
    network: Network, open_values: Collection[int], remarks: Remarks, about: Mapping[str, str]
) -> str:
    """JSON with a line for each gate."""
    name = NetNames(network, open_values).of
    files: dict[str | None, int] = {}

    def place(line: int | None) -> list[int] | None:
        if line is None:
            return None
        file, number = place_of(line)
        return [files.setdefault(file, len(files)), number]

    def level(literal: int) -> list[object]:
        return [name(literal), literal <= TRUE or not literal & 1]

    def register_fields(net: int, register: Register) -> dict[str, object]:
        return {
            "name": name(2 * net),
            "kind": "latch" if register.is_latch else "flip-flop",
            "data": name(register.data),
            "clock": None if register.clock is None else level(register.clock),
            "loads": [[*level(when), name(value)] for when, value in register.loads],
            "place": place(network.line_of(register.line)),
        }

    on_pins = [literal >> 1 for box in network.black_boxes for pin in box.pins.values() for literal in pin]
    declared = sorted(network.registers, key=lambda net: _declared_order(network, net))
    lists: dict[str, list[object]] = {
        "notes": [*remarks.notes],
        "doubts": [[each.sentence, place(each.line), each.topic, each.tops] for each in remarks.doubts],
        "inputs": [*network.inputs.values()],
        "outputs": [[port, name(literal)] for port, literal in network.outputs.items()],
        "open": [name(2 * net) for net in open_values],
        "initial": [
            [name(2 * net), network.initial[net]] for net in (*declared, *on_pins) if net in network.initial
        ],
        "registers": [register_fields(net, network.registers[net]) for net in declared],
        "gates": [
            [
                name(2 * net),
                _function(gate),
                list(map(name, gate.operands)),
                place(network.line_of(gate.line)),
            ]
            for net, gate in network.gates.items()
        ],
        "cells": [
            {
                "kind": box.kind,
                "name": box.name,
                "parameters": box.parameters,
                "pins": {pin: list(map(name, literals)) for pin, literals in box.pins.items()},
                "place": place(network.line_of(box.line)),
            }
            for box in network.black_boxes
        ],
    }
    lists["files"] = [*files]
    head = json.dumps({MARK: 1, **about})[:-1]
    parts = (f'"{key}": [\n' + ",\n".join(map(json.dumps, rows)) + "]" for key, rows in lists.items())
    return ",\n".join([head, *parts]) + "}\n"


def _function(gate: Gate) -> object:
    cube = "".join("10"[literal & 1] for literal in gate.operands)
    if "0" not in cube:
        return _PLAIN_GATES[gate.kind][gate.inverted]
    return [cube, not gate.inverted] if "1" in cube else Op.OR if gate.inverted else Op.NOR


def _declared_order(network: Network, net: int) -> tuple[object, ...]:
    """By instance and declaration, and then as the bits are numbered: `q[2]` before `q[10]`."""
    text, _, line = next(iter(network.names.get(net, ())), ("", "", 0))
    return text.rpartition(".")[0], line, text.partition("[")[0], [part.zfill(9) for part in text.split("[")]
