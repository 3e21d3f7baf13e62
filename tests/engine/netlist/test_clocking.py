"""Clocks, resets and initial values outlive the cut, in every format that has them."""

import pytest

import faultlab
from engine.circuit.clocking import Load, Register, Signal
from engine.netlist import read_netlist, write_netlist

LOW, HIGH, CLK = Signal(None), Signal(None, inverted=True), Signal("clk")

RTL = """
module m(input clk, input rst_n, input set, input d, output reg [1:0] q = 2'b10, output y);
  reg a, b;
  initial begin a = 1; b = 1'bx; end
  always @(posedge clk) q <= {q[0], d};
  always @(negedge clk or negedge rst_n) if (!rst_n) a <= 0; else a <= d;
  always @(posedge clk or posedge set or negedge rst_n) if (set) b <= 1; else if (!rst_n) b <= 0; else b <= a;
  assign y = a & b;
endmodule
"""


def clocking_of(text, **options):
    return read_netlist(text, **options).circuit.clocking


def cell(instance, **options):
    ports = "input clk, input rst, input d, input se, input si, output q"
    return clocking_of(f"module m({ports}); {instance}; endmodule", **options)["q"]


def test_always_blocks_keep_edges_resets_in_order_and_initial_values():
    clocking = clocking_of(RTL)
    reset = Load(~Signal("rst_n"), LOW)
    assert clocking.registers == {
        "q[0]": Register(False, CLK),
        "q[1]": Register(True, CLK),
        "a": Register(True, ~CLK, asynchronous=(reset,)),
        "b": Register(None, CLK, asynchronous=(Load(Signal("set"), HIGH), reset)),
    }
    assert clocking.control_inputs == ("clk", "rst_n", "set")
    assert [clocking[name].start for name in ("a", "b")] == [True, True]
    assert not clocking.doubts


@pytest.mark.parametrize(
    ("instance", "register"),
    [
        ("DFF_X1 u(.CK(clk), .D(d), .Q(q))", Register(None, CLK)),
        (
            "DFFR_X1 u(.CK(clk), .D(d), .RN(rst), .Q(q))",
            Register(None, CLK, False, (Load(~Signal("rst"), LOW),)),
        ),
        (
            "DFFR_X1 u(.CK(clk), .D(d), .RN(rst), .QN(q))",
            Register(None, CLK, False, (Load(~Signal("rst"), HIGH),)),
        ),
        ("DFFR_X1 u(.CK(clk), .D(d), .RN(1'b1), .Q(q))", Register(None, CLK)),
        ("wire c; not (c, clk); DFF_X1 u(.CK(c), .D(d), .Q(q))", Register(None, ~CLK)),
        ("DFFNEGX1 u(.CLK(clk), .D(d), .Q(q))", Register(None, ~CLK)),
        ("DLL_X1 u(.GN(clk), .D(d), .Q(q))", Register(None, ~CLK, is_latch=True)),
        (
            r"\$_DFF_NP1_ u(.C(clk), .D(d), .R(rst), .Q(q))",
            Register(None, ~CLK, False, (Load(Signal("rst"), HIGH),)),
        ),
        (r"\$_SDFF_PP1_ u(.C(clk), .D(d), .R(rst), .Q(q))", Register(None, CLK)),
        (
            "SDFF_X1 u(.CK(clk), .D(d), .SE(se), .SI(si), .Q(q))",
            Register(None, CLK, scan=Load(Signal("se"), Signal("si"))),
        ),
        ("wire g; and (g, clk, se); DFF_X1 u(.CK(g), .D(d), .Q(q))", Register(None, Signal("g"))),
    ],
)
def test_cells(instance, register):
    assert cell(instance) == register


def test_a_liberty_cell_on_the_falling_edge():
    library = """library(l) { cell(N) { ff(IQ, IQN) { next_state: "D"; clocked_on: "!K"; preset: "P"; }
        pin(K) { direction: input; } pin(D) { direction: input; } pin(P) { direction: input; }
        pin(Q) { direction: output; function: "IQ"; } } }"""
    register = cell("N u(.K(clk), .D(d), .P(rst), .Q(q))", library=library)
    assert register == Register(None, ~CLK, asynchronous=(Load(Signal("rst"), HIGH),))


@pytest.mark.parametrize(
    ("latch", "register"),
    [
        ("", Register()),
        ("1", Register(True)),
        ("3", Register()),
        ("re NIL 0", Register(False)),
        ("fe clk", Register(None, ~CLK)),
        ("ah clk 1", Register(True, CLK, is_latch=True)),
    ],
)
def test_blif(latch, register):
    assert clocking_of(f".inputs d clk\n.outputs q\n.latch d q {latch}\n")["q"] == register


def test_aiger_and_bench():
    aiger = clocking_of("aag 4 1 3 1 0\n2\n4 2 1\n6 4 0\n8 6 8\n8\n")
    assert [aiger[f"l{n}"].initial for n in range(3)] == [True, False, None]
    bench = clocking_of("INPUT(d)\nOUTPUT(q)\np = DFF1(d)\nq = DFF(p)")
    assert (bench["p"].initial, bench["q"].initial) == (True, None)


@pytest.mark.parametrize(
    "block", ["for (i = 0; i < 2; i = i + 1) q[i] = 1;", "#5 q = 1;", '$readmemb("f", q);']
)
def test_an_initial_block_that_is_not_read_is_a_doubt_over_several_cycles_only(block):
    text = f"""module m(input c, d, output reg [1:0] q); integer i;
        initial begin {block} end
        always @(posedge c) q <= d; endmodule"""
    netlist = read_netlist(text)
    assert [doubt.line for doubt in netlist.circuit.clocking.doubts] == [2]
    assert not any("initial" in doubt for doubt in netlist.doubts)


def test_written_verilog_keeps_it_all():
    latch = r"wire l; \$_DLATCH_NP1_ u(.E(clk), .R(set), .D(d), .Q(l)); endmodule"
    circuit = read_netlist(RTL.replace("endmodule", latch)).circuit
    again = read_netlist(write_netlist(circuit, "verilog")).circuit

    def by_place(circuit):
        return [circuit.clocking[flip_flop.input] for flip_flop in circuit.flip_flops]

    assert by_place(again) == by_place(circuit)
    assert again.clocking.control_inputs == circuit.clocking.control_inputs
    assert (len(again.inputs), len(again.gates)) == (len(circuit.inputs), len(circuit.gates))


@pytest.mark.parametrize("format", ["blif", "bench"])
def test_other_formats_keep_the_first_state(format):
    again = clocking_of(write_netlist(read_netlist(RTL).circuit, format))
    assert [bool(again[name].start) for name in ("q[0]", "q[1]", "a", "b")] == [False, True, True, True]


@pytest.mark.parametrize(
    ("instance", "data", "is_doubted"),
    [
        ("dff u(.clk(clk), .reset(rst), .d(x), .q(q))", "a", True),
        ("dff u(.clk(clk), .d(x), .q(q))", "a", False),
        ("DFFR_X1 u(.CK(clk), .RN(rst), .D(x), .Q(q))", "a + rst", False),
        ("DFF u(.clk(clk), .d(x), .q(q))", "a + rst", True),
    ],
)
def test_a_missing_module_that_is_named_like_a_cell_is_a_doubt(instance, data, is_doubted):
    text = f"module m(input clk, rst, a, output q); wire x = {data}; {instance}; endmodule"
    for assume, expected in (({}, is_doubted), ({"cells": "by_name"}, False)):
        doubts = faultlab.read_netlist(text, assume=assume).doubts
        assert any("add the file that defines it" in doubt for doubt in doubts) == expected


def test_designs_that_we_make_keep_the_first_state():
    circuit = read_netlist(RTL).circuit
    again = clocking_of(write_netlist(faultlab.hardening.two_level_form(circuit).circuit, "bench"))
    assert [bool(again[name].start) for name in ("q[0]", "q[1]", "a", "b")] == [False, True, True, True]
