"""Machines against Icarus Verilog's simulation of the same source."""

import random
import subprocess

import pytest

from engine.clocked import analyse_upsets
from engine.clocked.machine import machine_of
from engine.clocked.stimulus import random_inputs
from engine.netlist import read_netlist
from tests.support.needs import program

LATCHES = r"""
module \$_DLATCH_N_ (input E, D, output reg Q = 0); always @* if (!E) Q = D; endmodule
module \$_DLATCH_P_ (input E, D, output reg Q = 0); always @* if (E) Q = D; endmodule
"""
# Each has the inputs clk, a and b, a four-bit output q, and the words of the one doubt that it should raise.
DESIGNS = {
    "asynchronous reset and set": (
        """always @(posedge clk or negedge a) if (!a) r[1:0] <= 2'b01; else r[1:0] <= {r[0], b};
        always @(posedge clk or posedge b) if (b) r[2] <= 1; else begin r[2] <= a; r[3] <= !r[3]; end""",
        None,
    ),
    "falling edge": ("always @(negedge clk) r <= {r[2:0], a ^ b};", None),
    "gated by AND and by OR": (
        """wire g = clk & a, h = clk | r[0];
        always @(posedge g) r[1:0] <= {r[0], !r[1]}; always @(posedge h) r[3:2] <= {r[2], b};""",
        None,
    ),
    "gated through a latch": (
        r"""wire open; \$_DLATCH_N_ l(.E(clk), .D(a & !r[3] | b), .Q(open)); wire g = clk & open;
        always @(posedge g) r <= {r[2:0], !r[3]};""",
        None,
    ),
    "clears itself at ten": (
        """wire ten = r[3] & r[1];
        always @(posedge clk or posedge ten) if (ten) r <= 0; else if (a) r <= r ^ {&r[2:0], &r[1:0], r[0], 1'b1};""",
        None,
    ),
    "reset synchroniser": (
        """always @(posedge clk or negedge a) if (!a) r[0] <= 0; else r[0] <= 1;
        wire released = r[0];
        always @(posedge clk or negedge released) if (!released) r[3:1] <= 0; else r[3:1] <= {r[2:1], b};""",
        None,
    ),
    "ripple counter": (
        """always @(posedge clk) r[0] <= r[0] ^ a; wire r0 = r[0], r1 = r[1], r2 = r[2];
        always @(negedge r0) r[1] <= !r[1]; always @(negedge r1) r[2] <= !r[2]; always @(posedge r2) r[3] <= !r[3];""",
        "others clock ('r[1]', 'r[2]', 'r[3]')",
    ),
    "latch with a data enable": (
        r"wire held; \$_DLATCH_P_ l(.E(a), .D(b), .Q(held)); always @(posedge clk) r <= {r[2:0], held};",
        "Transparent latches ('held')",
    ),
    "master and slave": (
        r"""wire m, s; \$_DLATCH_N_ l(.E(clk), .D(a ^ s), .Q(m)); \$_DLATCH_P_ k(.E(clk), .D(m), .Q(s));
        always @(posedge clk) r <= {r[2:0], b}; assign q[0] = s;""",
        "Transparent latches",
    ),
}


def source_of(body):
    shown = "assign q[3:1] = r[3:1];" if "q[0]" in body else "assign q = r;"
    return f"module m(input clk, a, b, output [3:0] q); reg [3:0] r = 0;\n{body}\n{shown} endmodule"


def simulated(source, rows, falls, folder):
    """The outputs just before each active edge. Inputs change while the clock is inactive."""
    cycles = "".join(
        f'{{a, b}} = {2 * a + b}; #1 $display("%b", q); clk = !clk; #1 clk = !clk; #1;\n' for a, b in rows
    )
    bench = f"""module tb; reg clk = {falls:d}, a = 1, b = 0; wire [3:0] q; m dut(clk, a, b, q);
        initial begin #1 dut.r = 0; #1 dut.r = 0; #1; {cycles} end endmodule"""
    (folder / "tb.v").write_text(source + LATCHES + bench)
    subprocess.run([program("iverilog"), "-g2012", "-s", "tb", "-o", "tb", "tb.v"], cwd=folder, check=True)
    return subprocess.run(
        [program("vvp"), "tb"], cwd=folder, check=True, capture_output=True, text=True
    ).stdout.split()


@pytest.mark.parametrize("name", DESIGNS)
def test_the_machine_runs_as_the_source_does(name, tmp_path):
    body, doubt = DESIGNS[name]
    machine = machine_of(read_netlist(source_of(body)).circuit)
    draw = random.Random(1).random
    rows = [(1, 0)] + [(int(draw() < 0.8), int(draw() < 0.4)) for _ in range(200)]
    state, ours = list(map(int, machine.start)), []
    for a, b in rows:
        outputs, state = machine.step([{"a": a, "b": b}[name] for name in machine.inputs], state)
        by_name = dict(zip(machine.outputs, outputs, strict=True))
        ours.append("".join(str(by_name[f"q[{bit}]"]) for bit in (3, 2, 1, 0)))
    assert ours == simulated(source_of(body), rows, machine.clock.inverted, tmp_path)
    assert len(set(ours)) > 3
    assert machine.clock.name == "clk"
    assert [doubt in each for each in machine.doubts] == ([True] if doubt else [])


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (
            "always @(posedge clk) r[2:0] <= b; always @(posedge a) r[3] <= b;",
            "other clocks than 'clk' ('r[3]', on 'a')",
        ),
        (
            "always @(posedge clk) r[2:0] <= b; always @(negedge clk) r[3] <= a;",
            "other edge of 'clk' ('r[3]')",
        ),
        (
            "wire g = !(clk & a); always @(posedge clk) r[2:0] <= b; always @(posedge g) r[3] <= a;",
            "other edge",
        ),
        ("wire g = a & b; always @(posedge g) r <= {r[2:0], !r[3]};", "'a' was taken as the clock"),
    ],
)
def test_what_one_clock_cannot_hold_is_a_doubt(body, words):
    (doubt,) = machine_of(read_netlist(source_of(body)).circuit).doubts
    assert words in doubt


def test_naming_the_clock_settles_the_guess():
    machine = machine_of(
        read_netlist(source_of("wire g = a & b; always @(posedge g) r <= {r[2:0], !r[3]};")).circuit, "b"
    )
    assert (machine.clock.name, machine.doubts, "g" in machine.gates) == ("b", (), False)


@pytest.mark.parametrize(
    ("name", "idle"),
    [
        ("rst", 0),
        ("RESET", 0),
        ("rst_n", 1),
        ("nRst", 1),
        ("i_rst", 0),
        ("rst_ni", 1),
        ("aresetn", 1),
        ("rst_i", 0),
        ("first", None),
        ("preset_value", None),
    ],
)
def test_an_input_named_like_a_reset_is_active_in_cycle_0_only(name, idle):
    circuit = read_netlist(f"INPUT({name})\nOUTPUT(y)\nq = DFF(q)\ny = AND(q, {name})").circuit
    stimulus = random_inputs(machine_of(circuit))
    assert (len(stimulus.doubts), stimulus.probabilities) == ((0, (0.5,)) if idle is None else (1, (idle,)))
    if idle is not None:
        result = analyse_upsets(circuit, warm_up=0, window=4, horizon=1, method="sample")
        assert result.failure == pytest.approx(0.75 if idle else 0.25, abs=0.02)
        assert not analyse_upsets(circuit, horizon=1, **result.doubts[0].overrides[0].fields).doubts


def test_a_bit_of_a_bus_is_not_guessed_to_be_the_clock():
    circuit = read_netlist("""module m(input [1:0] address, input go, d, output reg q);
        wire g = &address & go; always @(posedge g) q <= d; endmodule""").circuit
    assert machine_of(circuit).clock.name == "go"
