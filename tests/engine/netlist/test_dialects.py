"""Habits of particular tools and courses."""

import re

import pytest

from tests.engine.netlist.helpers import (
    assert_computes,
    assert_refused,
    circuit_of,
    gate_names,
    notes_of,
    problems_of,
    yosys,
)

ALL_SET = "module all(a, y); parameter N = 1; input [N-1:0] a; output y; assign y = &a; endmodule\n"


def module(body, before=""):
    return f"{before}module m(input a, b, c, output y);\n{body}\nendmodule"


@pytest.mark.parametrize(
    ("before", "body", "y"),
    [
        ("", "assign y = a ~& b ~& c;", "~(~(a & b) & c)"),
        ("", "assign y = a ~| b & c;", "~(a | b & c)"),
        ("", "wire spare = 1'bz; buf (y, a);", "a"),
        ("", "parameter real SLOW = 1.5; not #SLOW (y, a);", "~a"),
        ("parameter N = 2;", "wire [N-1:0] w = {c, b, a}; assign y = &w;", "a & b"),
        ("parameter a = 0, N = 2;", "parameter N = 1; wire [N-1:0] w = {b, a}; assign y = &w;", "a"),
        (ALL_SET, "defparam u.N = 3; all u({c, b, a}, y);", "a & b & c"),
        (ALL_SET, "all #(3) u({c, b, a}, y); defparam u.N = 2;", "a & b"),
        ("`define NAND(p, q) (~(p & q))\n", "assign y = `NAND(`NAND(a, b), ^{c, a});", "a & b | ~(c ^ a)"),
        ("`define INV(p) ~p\n`define LOW (`INV(a))\n", "assign y = `LOW & b;", "~a & b"),
        ("```verilog\n", "not (y, a);", "~a"),
    ],
)
def test_verilog(before, body, y):
    assert_computes(circuit_of(module(body, before)), y=y)


@pytest.mark.parametrize(
    ("before", "body", "line", "word"),
    [
        ("", "defparam u.N = 3;", 2, "no instance 'u'"),
        (ALL_SET, "all u(a, y); defparam u.M = 3;", 3, "no parameter 'M'"),
        ("", "wire \\p[0], q;", 2, "next space"),
        ("", "always @(posedge (~c)) y <= a;", 2, "edge of an expression"),
        ("", "assign y = u.t;", 2, "through a port"),
        ("", "assign y = 1'bz;", 1, "Nothing drives 'y'"),
        ("`define INV(p) ~p\n", "assign y = `INV(a, b);", 3, "`INV(p)"),
        ("`define INV(p) ~p\n", "assign y = `INV(\na\n);\nassign = b;", 6, "Expected"),
        ("`define F(p) `F(p p)\n", "assign y = `F(a);", 3, "limit"),
    ],
)
def test_verilog_refusals(before, body, line, word):
    assert_refused(module(body, before), line, word)


def test_a_test_bench_that_shows_its_stimuli_is_not_the_top():
    bench = "\nmodule bench(output reg p, output r); m u(p, p, p, r); initial p = 0; endmodule"
    assert gate_names(circuit_of(module("not (y, a);") + bench)) == ["y"]


def test_a_flip_flop_written_as_a_table():
    table = """primitive dff(q, clock, data); output q; reg q; input clock, data;
        table r 0 : ? : 0; r 1 : ? : 1; f ? : ? : -; ? * : ? : -; endtable endprimitive\n"""
    assert_computes(circuit_of(module("dff f(y, c, a);", table)), y_next="a")


def test_the_way_out_of_arithmetic_keeps_the_top_and_drops_the_test_bench(tmp_path):
    design = module("assign y = a + b + c;") + "\nmodule other(input a, output y); m u(a, a, a, y); endmodule"
    (problem,) = problems_of(design + "\nmodule bench; initial $finish; endmodule", top="m")
    assert "Take out the test bench 'bench'" in problem.message
    (tmp_path / "design.v").write_text(design)
    yosys(re.search('"(.*)"', problem.message)[1], tmp_path)
    assert_computes(circuit_of((tmp_path / "gates.v").read_bytes()), y="a ^ b ^ c")


BLIF = ".model m\n.inputs a b c\n.outputs y\n"
STATE_TABLE = ".start_kiss\n.i 1\n.o 1\n0 idle idle 1\n.end_kiss\n"
HARD_ADDER = ".end\n.model adder\n.inputs a[0] b[0] cin[0]\n.outputs cout[0] sumout[0]\n.blackbox\n.end"


@pytest.mark.parametrize(
    ("source", "y"),
    [
        ("INPUT(a)\nOUTPUT(y)\nt = AND(a, vdd)\ny = NOR(t, gnd)", "~a"),
        ("INPUT(a)\nINPUT(vdd)\nOUTPUT(y)\ny = AND(a, vdd)", "a & vdd"),
        ("INPUT(a,\n b, c)\nOUTPUT(y)\ny = OR(a,  # first\n  b,\n  c)", "a | b | c"),
        (BLIF + ".names a $true $false y\n110 1", "a"),
        (BLIF + ".subckt $xor A=a B=b Y=t\n.subckt $mux A=t B=a S=c Y=y", "a if c else a ^ b"),
        (BLIF + ".subckt adder a[0]=a b[0]=b cin[0]=c cout[0]=y\n" + HARD_ADDER, "a + b + c > 1"),
        (BLIF + STATE_TABLE + ".names a y\n0 1\n.end", "~a"),
        (".i 3\n.o 1\n.ilb a\n b c\n.ob\n y\n1-0 1", "a & ~c"),
        (".i 2\n.o 1\n.ilb a b\n.ob y\n.type esop\n1- 1\n-1 1", "a ^ b"),
    ],
)
def test_other_formats(source, y):
    assert_computes(circuit_of(source), y=y)


def test_a_state_table_needs_its_logic():
    assert_refused(BLIF + STATE_TABLE + ".end", 4, "state_assign")
    assert "state table" in notes_of(BLIF + STATE_TABLE + ".names a y\n0 1")


def test_a_list_left_open_does_not_swallow_the_next_gate():
    (problem,) = problems_of("INPUT(a)\nOUTPUT(y)\nt = AND(a,\ny = NOT(t)")
    assert (problem.line, "closing bracket" in problem.message) == (3, True)
