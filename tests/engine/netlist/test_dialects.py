"""Habits of particular tools and courses."""

import random
import re

import pytest

from engine.netlist.cells import parse_logic
from tests.engine.netlist.helpers import (
    abc,
    assert_computes,
    assert_refused,
    circuit_of,
    gate_names,
    notes_of,
    output_names,
    problems_of,
    truth_tables,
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
    assert_refused(BLIF + STATE_TABLE + ".end", 4, ".names")
    assert "state table" in notes_of(BLIF + STATE_TABLE + ".names a y\n0 1")


def test_a_list_left_open_does_not_swallow_the_next_gate():
    (problem,) = problems_of("INPUT(a)\nOUTPUT(y)\nt = AND(a,\ny = NOT(t)")
    assert (problem.line, "closing bracket" in problem.message) == (3, True)


@pytest.mark.parametrize(
    "pragma",
    [
        "// synopsys translate_{}\n",
        "/* synopsys translate_{} */",
        "/*synthesis translate_{}*/",
        "/* pragma\n translate_{}\n*/",
        "//Synthesis Translate_{} for simulation only\n",
        "// synthesis translate {}\n",
        "/// cadence translate_{}\n",
        "// ambit synthesis {}\n",
        "// synopsys synthesis_{}\n",
        "/** xilinx translate_{} **/",
        "// rtl_synthesis {}\n",
        "// translate_{}\n",
    ],
)
def test_code_that_is_hidden_from_synthesis_is_skipped(pragma):
    off, on = pragma.format("off"), pragma.format("on")
    hidden = f'{off}\n`define F\ninitial $display("translate_on"); // a remark\nassign y = a;\n{on}'
    source = module(f"{hidden}\n`ifndef F\nassign y = a {off} | c {on} & b;\n`endif")
    assert_computes(circuit_of(source), y="a & b")
    assert_refused(source + "\n?", source.count("\n") + 2, "'?'")


def test_a_remark_about_translate_off_hides_nothing():
    body = "assign y = a // translate_off is not needed\n & b; // nor is translate_on"
    assert_computes(circuit_of(module(body)), y="a & b")


def test_pseudo_ports_are_ports():
    circuit = circuit_of("PINPUT(s)\npinput(a)\nPOUTPUT(y)\ny = AND(a, s)")
    assert (circuit.inputs, output_names(circuit)) == (("s", "a"), ["y"])


def test_aiger_names_keep_their_spaces():
    circuit = circuit_of("aag 2 2 0 2 0\n2\n4\n2\n0\ni0 data in 0\ni1 constant 0\no0 data out\n")
    assert circuit.inputs == ("data in 0", "constant 0_2")
    assert truth_tables(circuit, circuit.inputs) == {"data out": 0b1010, "1": 0}


@pytest.mark.parametrize(
    ("source", "inputs", "y"),
    [
        (".names a b t\n11 1\n.names t $true y\n01 1", ("a", "b"), "~(a & b)"),
        (".model m\n.gate nand2 a=a b=b O=y", ("a", "b"), "~(a & b)"),
        (".model m\n.subckt inner p=a q=y\n.end\n.model inner\n.names p q\n0 1", ("a",), "~a"),
        (".model m\n.latch a q re k 0\n.names q y\n0 1", ("a", "q"), "~q"),
    ],
)
def test_blif_without_port_lists(source, inputs, y):
    circuit = circuit_of(source)
    assert (circuit.inputs, output_names(circuit)[0]) == (inputs, "y")
    assert_computes(circuit, y=y)


@pytest.mark.parametrize("rows", ["01 10\n11 01", "11 11", "01 1 0\n11 0 1"])
def test_a_names_with_several_outputs_is_one_problem(rows):
    (problem,) = problems_of(f".model h\n.inputs p q\n.outputs s c\n.names p q s c\n{rows}")
    assert (problem.line, "2 outputs ('s', 'c')" in problem.message) == (4, True)


@pytest.mark.parametrize("connections", ["u(.A(a), .Z(y))", "u(a, y)", "#(.width(1)) u(.A(a), .Z(y))"])
@pytest.mark.parametrize(
    "kind", ["ADD_UNS_OP", "ASH_UNS_UNS_OP", "LT_TC_OP", "SELECT_OP", "\\**SEQGEN**", "DW01_add"]
)
def test_a_design_that_was_never_compiled_is_called_so(kind, connections):
    assert_refused(module(f"{kind} {connections};"), 2, kind.removeprefix("\\"), "Compile")


def genlib_formula(rng, depth):
    if depth == 0:
        return rng.choice(["{}", "{}", "!{}", "{}'"]).format(rng.choice("abcd"))
    formula = genlib_formula(rng, depth - 1)
    for _ in range(rng.randint(1, 2)):
        formula += rng.choice(["*", "&", " ", "^", "^", "+", "|"]) + genlib_formula(rng, rng.randrange(depth))
    return rng.choice(["{}", "{}", "{}", "({})", "!({})", "({})'"]).format(formula)


def test_genlib_formulas_mean_what_they_do_in_abc(tmp_path):
    rng = random.Random(0)
    formulas = ["a*b^c", "a^b c", "a+b^c", *(genlib_formula(rng, 2) for _ in range(200))]
    # ABC aborts on a gate that has inputs and is constant.
    formulas = [formula for formula in formulas if parse_logic(formula, genlib=True).given().pins]
    gates = {"zero": "CONST0", "one": "CONST1", "buf": "a", "inv": "!a"}
    gates |= {f"g{number}": formula for number, formula in enumerate(formulas)}
    library = "".join(
        f"GATE {name} 1 O={f}; {'PIN * UNKNOWN 1 999 1 0 1 0' * (f[0] != 'C')}\n" for name, f in gates.items()
    )
    source = ".model m\n.inputs a b c d\n.outputs " + " ".join(f"y{n}" for n in range(len(formulas))) + "\n"
    for n, formula in enumerate(formulas):
        source += f".gate g{n} {' '.join(f'{pin}={pin}' for pin in 'abcd' if pin in formula)} O=y{n}\n"
    (tmp_path / "cells.genlib").write_text(library)
    (tmp_path / "mapped.blif").write_text(source + ".end\n")
    abc("read_genlib cells.genlib; read mapped.blif; strash; write_blif plain.blif", tmp_path)
    by_abc = circuit_of((tmp_path / "plain.blif").read_text())
    assert truth_tables(circuit_of(source, library=library)) == truth_tables(by_abc)


def state_table(columns, rows, output):
    return f"""statetable ("{columns}", "N") {{ table : "{rows}"; }}
        pin (M) {{ direction : internal; internal_node : "N"; }}
        pin (G) {{ direction : output; state_function : "{output}"; }}"""


STYLE = "clock_gating_integrated_cell : latch_posedge;"
MARKED_OUTPUT = "pin (G) { direction : output; clock_gate_out_pin : true; }"


@pytest.mark.parametrize("marked", [False, True])
@pytest.mark.parametrize(
    ("body", "y"),
    [
        (
            state_table("K E T", "L L L : - : L, \\\n L - H : - : H, L H - : - : H, H - - : - : N", "K*M"),
            "a & (b | c)",
        ),
        (state_table("E K", "L/H L : - : L/H, - H : - : N", "(M + T) K"), "a & (b | c)"),
        (state_table("K E", "H L/H : - : H/L, L - : - : N", "K + M"), "a | ~b"),
        (
            STYLE
            + 'latch (I, J) { data_in : "E"; enable : "!K"; } pin (G) { direction : output; function : "K & I"; }',
            "a & b",
        ),
    ],
)
def test_a_clock_gate_in_liberty_is_one_gate(body, y, marked):
    circuit = clock_gate(body, marked)
    assert (gate_names(circuit), circuit.flip_flops) == (["y"], ())
    assert_computes(circuit, y=y)


def test_a_clock_gate_that_only_marks_its_pins():
    assert_computes(clock_gate(STYLE + MARKED_OUTPUT, marked=True), y="a & (b | c)")


def clock_gate(body, marked):
    roles = {"K": "clock", "E": "enable", "T": "test"}
    pins = (
        f"pin ({p}) {{ direction : input; {f'clock_gate_{r}_pin : true;' * marked} }}"
        for p, r in roles.items()
    )
    library = f"library (l) {{ cell (odd) {{ {body} {' '.join(pins)} }} }}"
    return circuit_of(module("odd u(.K(a), .E(b), .T(c), .G(y));"), library=library)
