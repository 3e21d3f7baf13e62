"""How long behavioural Verilog takes to become a circuit, once Yosys is compiled."""

from collections.abc import Iterator
from functools import partial

from benchmarks.measuring import best_time, print_table
from faultlab import read_netlist
from faultlab.yosys import compile_yosys

DATAPATH = """
module datapath #(parameter W = {width}) (
  input clk, rst, input [2:0] op, input [1:0] from, to, input [W-1:0] b, output reg [W-1:0] result
);
  reg [W-1:0] registers [0:3];
  wire [W-1:0] a = registers[from];
  always @* case (op)
    0: result = a + b;
    1: result = a - b;
    2: result = a & b;
    3: result = a ^ b;
    4: result = a << b[3:0];
    5: result = a < b;
    default: result = a * b;
  endcase
  always @(posedge clk) registers[to] <= rst ? 0 : result;
endmodule
"""


def rows() -> Iterator[tuple[str, str, str]]:
    """A register file and an arithmetic unit at two widths, by the clock since Yosys is another process."""
    compile_yosys()
    for width, target in ((14, "2 s"), (56, "")):
        work = partial(read_netlist, DATAPATH.format(width=width))
        yield f"{width} bits, {len(work().circuit.gates):,} gates", f"{best_time(work):.2f} s", target


if __name__ == "__main__":
    print_table(("Synthesising a datapath of", "Measured", "Target"), rows())
