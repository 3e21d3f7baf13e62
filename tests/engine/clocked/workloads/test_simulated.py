"""Dumps that a simulator has just written."""

import subprocess

import pytest

from engine.clocked import read_workload
from tests.support.needs import program
from tests.support.workloads import circuit_of, numbers

DESIGN = """
module stage(input clk, input rst_n, input [3:0] d, output reg [3:0] q);
  always @(posedge clk or negedge rst_n) if (!rst_n) q <= 4'b0110; else q <= {q[2:0], q[3]} ^ d;
endmodule
module mixer(input clk, input rst_n, input [0:3] d, output [3:0] y);
  wire [3:0] first, second;
  stage u1(clk, rst_n, d, first);
  stage u2(clk, rst_n, first, second);
  assign y = second & ~d;
endmodule
"""
BENCH = """
module tb;
  reg clock = 0, reset_n = 0;
  reg [3:0] data = 5;
  mixer dut(clock, reset_n, data, );
  always #5 clock = ~clock;
  always @(posedge clock) begin $display("@%%0d", data); data <= data * 5 + 3; end
  initial begin #%d $dumpfile("dump.vcd"); $dumpvars; end
  initial begin %s #1002 $finish; end
endmodule
"""


def simulated(folder, begins=0, release="#12 reset_n = 1;"):
    """The dump, and the data that the test bench printed at each edge."""
    (folder / "tb.v").write_text(DESIGN + BENCH % (begins, release))
    subprocess.run([program("iverilog"), "tb.v"], cwd=folder, check=True)
    log = subprocess.run(
        [program("vvp"), "a.out"], cwd=folder, check=True, capture_output=True, text=True
    ).stdout
    return (folder / "dump.vcd").read_bytes(), [
        int(line[1:]) for line in log.split("\n") if line.startswith("@")
    ]


@pytest.mark.parametrize("begins", [0, 372])
def test_icarus_agrees_from_power_up_and_from_mid_run(tmp_path, begins):
    dump, printed = simulated(tmp_path, begins)
    workload = read_workload(dump, circuit_of(DESIGN))
    assert numbers(workload, "d", range(4)) == printed[begins // 10 :]
    assert "'tb.dut': 5 of 5 inputs matched, and its 4 outputs agree" in workload.summary
    assert (bool(workload.start), workload.doubts) == (begins > 0, ())


def test_a_reset_that_alone_races_with_the_clock_is_recognised(tmp_path):
    dump, _ = simulated(tmp_path, release="wait (clock) reset_n = 1;")
    (doubt,) = read_workload(dump, circuit_of(DESIGN)).doubts
    assert doubt.overrides[0].fields == {"sampling": "after posedge clk for rst_n"}
    assert not read_workload(dump, circuit_of(DESIGN), **doubt.overrides[0].fields).doubts
