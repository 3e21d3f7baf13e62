"""Small designs to read workloads for, and dumps written by hand."""

import numpy as np

from engine.netlist import read_netlist


def circuit_of(text):
    return read_netlist(text).circuit


DELAY = circuit_of("INPUT(d)\nOUTPUT(q)\nq = DFF(d)")
GATE = circuit_of("INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = AND(a, b)")
RESET = circuit_of("""
module delay(input clk, input rst_n, input d, output reg q);
  always @(posedge clk or negedge rst_n) if (!rst_n) q <= 0; else q <= d;
endmodule""")


def bus_circuit(span="7:0"):
    return circuit_of(f"module m(input en, input [{span}] d, output y); assign y = en & ^d; endmodule")


def bits(workload, name):
    """One input's values, as a string with a digit a cycle."""
    row = workload.values[workload.inputs.index(name)]
    return "".join(map(str, np.unpackbits(row.view(np.uint8), bitorder="little")[: workload.cycles]))


def numbers(workload, bus, span=range(7, -1, -1)):
    """A bus's value in each cycle."""
    return [int("".join(row), 2) for row in zip(*(bits(workload, f"{bus}[{i}]") for i in span), strict=True)]


def scope(name, *variables):
    """Each variable is "width code name", or a scope."""
    lines = (each if each.startswith("$") else f"$var wire {each} $end" for each in variables)
    return "\n".join([f"$scope module {name} $end", *lines, "$upscope $end"])


def dump(declarations, *steps):
    """A dump whose steps come at 0, 5, 10 ns and so on."""
    body = "".join(f"#{5 * number}\n{step}\n" for number, step in enumerate(steps))
    return f"$timescale 1ns $end\n{declarations}\n$enddefinitions $end\n{body}"


def answered(doubt, label):
    """The fields of the override whose label holds these words."""
    return next(override.fields for override in doubt.overrides if label in override.label)
