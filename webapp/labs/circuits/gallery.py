"""The example circuits that the pages offer."""

from engine.circuit import Circuit, examples
from engine.netlist import write_netlist
from webapp.analysis import Example


def _example(title: str, circuit: Circuit) -> Example:
    return Example(title, {"netlist": write_netlist(circuit, "bench")})


_EXAMPLE_4 = """\
# Makarov's example 4: a tree
ab = A & B
cde = C | D | E
fg = F & G
any = ab | cde
Z = any & fg
"""
_EXAMPLE_8 = """\
# Makarov's example 8
Z = ~A & (~B & C | B & ~C) | ~D & (A & B | ~C) | A & ~B & D
"""
_TRUTH_TABLE = """\
# Is a decimal digit prime?
# An x is a don't-care.
A B C D | Prime
0 0 0 0 | 0
0 0 0 1 | 0
0 0 1 0 | 1
0 0 1 1 | 1
0 1 0 0 | 0
0 1 0 1 | 1
0 1 1 0 | 0
0 1 1 1 | 1
1 0 0 x | 0
1 0 1 x | x
1 1 x x | x
"""
_ALU = """\
module alu(
  input [3:0] a, b, input [1:0] op,
  output reg [3:0] y, output zero
);
  always @(*)
    case (op)
      0: y = a + b;
      1: y = a & b;
      2: y = a ^ b;
      3: y = a < b ? a : b;
    endcase
  assign zero = y == 0;
endmodule
"""

GALLERY = {
    "c17": _example("c17", examples.c17()),
    "full-adder": _example("Full adder", examples.ripple_adder(1)),
    "ripple-adder": _example("4-bit ripple adder", examples.ripple_adder(4)),
    "lookahead-adder": _example("4-bit lookahead adder", examples.lookahead_adder(4)),
    "multiplier": _example("4×4 multiplier", examples.multiplier(4)),
    "multiplexer": _example("4-to-1 multiplexer", examples.multiplexer(2)),
    "majority": _example("Majority voter", examples.majority_voter(3)),
    "parity": _example("8-bit parity", examples.parity(8)),
    "example-4": Example("Makarov's example 4", {"netlist": _EXAMPLE_4}),
    "example-8": Example("Makarov's example 8", {"netlist": _EXAMPLE_8}),
    "truth-table": Example("A truth table", {"netlist": _TRUTH_TABLE}),
    "alu": Example("Verilog ALU", {"netlist": _ALU}),
}


def gallery(*names: str) -> dict[str, Example]:
    """Some of the examples, in this order."""
    return {name: GALLERY[name] for name in names}
