"""Small designs, and the ways that the tests read them."""

import json

import pytest

import faultlab
from engine.netlist.functions import all_ones, input_tables

PORTS = "input clk, rst, en, input [1:0] a, b, output reg [1:0] y"
NEEDS_SLANG = "typedef struct packed {logic p;} s_t; s_t unread; assign unread = '{p: 1};"
"""Yosys's own reader cannot parse this, so a module that holds it goes to slang."""


def module(body, ports=PORTS):
    return f"module m({ports});\n{body}\nendmodule\n"


def refusal(source, **options):
    with pytest.raises(faultlab.InputError) as caught:
        faultlab.read_netlist(source, **options)
    return caught.value.problems


def doubts_of(netlist):
    """All but the two that every synthesised and every clocked design has."""
    return [
        doubt for doubt in netlist.doubts if "possible synthesis" not in doubt and "were cut" not in doubt
    ]


def states_of(netlist):
    return {flip_flop.input for flip_flop in netlist.circuit.flip_flops}


def cone_of(circuit, output):
    """The names of the gates that an output depends on."""
    nets = {next(each.net for each in circuit.outputs if each.name == output)}
    for net, gate in reversed(list(enumerate(circuit.gates, circuit.first_gate))):
        if net in nets:
            nets.update(gate.fanin)
    return {circuit.names[net] for net in nets if net >= circuit.first_gate}


def yosys_json(cells, ports):
    wires = {name: {"hide_name": 0, "bits": port["bits"], "attributes": {}} for name, port in ports.items()}
    return json.dumps(
        {"creator": "Yosys", "modules": {"m": {"ports": ports, "cells": cells, "netnames": wires}}}
    )


def rows_of(netlist):
    """The truth table, each row giving the ports' values by name."""
    circuit = netlist.circuit
    width = len(circuit.inputs)
    tables = input_tables(width)
    outputs = circuit.output_values(circuit.evaluate(list(tables), all_ones(width)))
    names = [*circuit.inputs, *(output.name for output in circuit.outputs)]
    columns = dict(zip(names, [*tables, *outputs], strict=True))
    return [{name: column >> row & 1 for name, column in columns.items()} for row in range(2**width)]
