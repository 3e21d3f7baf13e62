import pytest

from engine.circuit import FlipFlop, Op
from engine.netlist import read_netlist
from engine.netlist.draft import MAX_NESTING
from tests.engine.netlist.helpers import (
    assert_computes,
    assert_refused,
    circuit_of,
    gate_names,
    notes_of,
    output_names,
    problems_of,
)

HALF = "module half(input a, b, output s, c); xor (s, a, b); and (c, a, b); endmodule\n"


def module(body, ports="input a, b, output y"):
    """A module whose body begins on line 2."""
    return f"module m({ports});\n{body}\nendmodule\n"


@pytest.mark.parametrize(
    ("body", "function", "gates"),
    [
        ("nand (y, a, b);", "~(a & b)", ["y"]),
        (
            "not #1.5 g(t, a), h(u, b); and (strong0, weak1) #(1, 2:3:4) (y, t, u);",
            "~a & ~b",
            ["t", "u", "y"],
        ),
        ("not (t, y, a);", "~a", ["t", "y"]),
        ("and (y, a, ~b, 1);", "a & ~b", ["y.1", "y"]),
        ("assign #2 y = ~(a & b & a) | b;", "1", ["y.1", "y.2", "y"]),
        ("wire t = a ^ b; assign y = t;", "a ^ b", ["t"]),
        ("assign y = a & 1’b1;", "a", ["y"]),
        ("assign y = a==1'd1?b:{{0{b}}, a};", "a & b", ["y.1", "y"]),
        ("assign y = a & 1;", "a", ["y"]),
        ("assign y = ~1'b0;", "1", []),
        ("assign y = {a, b} == 2;", "a & ~b", ["y"]),
        ("assign y = 4'h2 >> {b, a};", "a & ~b", ["y"]),
        ("wire [1:0] w = {1'b1, b}; assign y = w[a];", "a | b", ["y"]),
        ("supply1 hi; supply0 lo; or (t, a, lo); and (y, t, hi);", "a", ["t", "y"]),
        ("(* keep *) xor \\g.1 (y, \\a , b); // and (y, a, b);", "a ^ b", ["y"]),
        ('parameter D = 0.5, N = "x"; buf #D (y, a); specify (a *> y) = 1; endspecify', "a", ["y"]),
        ("wire bit, logic; buf (bit, a); buf (logic, bit); assign y = logic;", "a", ["bit", "logic"]),
        ("// synopsys translate_off\nassign y = 0;\n// synopsys translate_on\nassign y = b;", "b", []),
        ("not (вход, a); assign y = вход;", "~a", ["вход"]),
    ],
)
def test_statements_and_the_gates_they_make(body, function, gates):
    netlist = read_netlist(module(body))
    assert netlist.format == "Verilog"
    assert_computes(netlist.circuit, y=function)
    assert gate_names(netlist.circuit) == gates


def test_primitives_in_an_array_take_one_bit_each():
    circuit = circuit_of(module("nand g[1:0] (y, a, e);", "input [0:1] a, input e, output [1:0] y"))
    assert_computes(circuit, y_0="~(a_1 & e)", y_1="~(a_0 & e)")


def test_an_escaped_name_is_not_the_bus_bit_that_it_looks_like():
    body = "wire \\y[0] ; not (\\y[0] , a); assign y = {\\y[0] , a};"
    assert_computes(circuit_of(module(body, "input a, output [1:0] y")), y_0="a", y_1="~a")


def test_ports_come_in_the_order_declared_and_buses_from_the_lowest_bit():
    source = module("input [1:0] b; input a; output y; assign y = a;", "a, y, b")
    assert circuit_of(source).inputs == ("b[0]", "b[1]", "a")


def test_a_word_of_a_signed_array_is_signed_and_a_part_of_it_is_not():
    body = "wire signed [0:0] w [0:1]; assign w[1] = a, y = w[1], z = w[1][0];"
    assert_computes(circuit_of(module(body, "input a, output [1:0] y, z")), y_1="a", z_1="0")


def test_port_expressions():
    source = """module inner(.in({\\p[1] , \\p[0] }), w[1], w[0]); input \\p[1] , \\p[0] ; output [1:0] w;
                  assign w = {\\p[1] , ~\\p[0] }; endmodule
                module top(.x({a, b}), y, z); input a, b; output y, z; inner u({a, b}, y, z); endmodule"""
    assert_computes(circuit_of(source), y="a", z="~b")


def test_flattened_gates_are_named_after_the_outermost_net():
    top = module("half u1(.a(a), .b(b), .s(t), .c()); half u2(t, a, y, ); half u3(.*, .s(), .c(k));")
    assert gate_names(circuit_of(top + HALF)) == ["t", "u1.c", "y", "u2.c", "u3.s", "k"]


def test_a_tied_input_does_not_optimise_gates_away():
    inner = "module pick(input s, a, output y); assign y = s ? a : ~a; endmodule"
    assert gate_names(circuit_of(module("pick u(0, a, y);") + inner)) == ["y.1", "y"]


class TestTop:
    SOURCE = HALF + module("half u(a, b, y, c);") + "module spare(input a, output y); not (y, a); endmodule\n"
    BENCH = 'module tb; reg a; m dut(a, a, y); initial begin #5 $display("endmodule"); end always #1 a = ~a; endmodule'

    def test_it_is_found_and_the_rest_is_named(self):
        netlist = read_netlist(self.SOURCE + self.BENCH)
        assert_computes(netlist.circuit, y="a ^ b")
        assert all(word in " ".join(netlist.notes) for word in ("top module is 'm'", "'spare'", "'tb'"))

    def test_it_can_be_chosen(self):
        assert output_names(circuit_of(self.SOURCE, top="half")) == ["s", "c"]
        assert_refused(self.SOURCE, None, "Did you mean 'half'", field="top", top="halve")

    def test_an_attribute_marks_it(self):
        assert circuit_of(self.SOURCE.replace("module spare", "(* top = 1 *) module spare")).inputs == ("a",)

    def test_a_broken_top_is_not_passed_over_for_a_sound_module_inside_it(self):
        assert_refused(HALF + module("wire t\nhalf u(a, b, y, c);"), 3, "Expected ';'")

    def test_a_module_with_a_mistake_is_not_passed_over_for_an_unrelated_one(self):
        assert_refused(HALF + module("asign y = a;"), 3, "asign")

    def test_an_unused_behavioural_module_does_no_harm(self):
        unused = "module adder(input a, output reg y); always @* y = a; endmodule"
        assert_computes(circuit_of(self.SOURCE + unused), y="a ^ b")


class TestFlipFlops:
    PORTS = "input clk, rst, en, d, output reg q"

    def test_a_clocked_module_is_cut_and_its_clock_left_out(self):
        dff = "module dff(CK, Q, D); input CK, D; output Q; reg Q = 0; always @(posedge CK) Q <= #1 D; endmodule"
        circuit = circuit_of(module("dff u(ck, s, y); xor (y, a, s);", "input ck, a, output y") + dff)
        assert (circuit.inputs, circuit.flip_flops) == (("a", "s"), (FlipFlop("s", "s.next"),))
        assert gate_names(circuit) == ["y"]

    def test_the_switch_level_flip_flop_of_the_iscas_89_files_is_known_by_name(self):
        dff = "module dff(CK, Q, D); input CK, D; output Q; trireg M; nmos (M, D, CK); not (Q, M); endmodule"
        assert_computes(circuit_of(module("dff u(a, y, b);") + dff), y_next="b")

    def test_enable_and_synchronous_reset_are_logic(self):
        body = "always_ff @(posedge clk) begin if (rst) q <= 0; else if (en) q <= d; end"
        circuit = circuit_of(module(body, self.PORTS))
        assert_computes(circuit, q_next="~rst & (d if en else q)")
        assert [gate.op for gate in circuit.gates] == [Op.MUX, Op.MUX]

    @pytest.mark.parametrize(
        "head", ["posedge rst) if (rst)", "negedge rst) if (!rst)", "negedge rst) if (rst == 0)"]
    )
    def test_an_asynchronous_reset_from_an_input_is_held_off(self, head):
        source = module(f"always @(posedge clk or {head} q <= 1; else q <= d;", self.PORTS)
        assert circuit_of(source).inputs == ("en", "d", "q")
        assert_computes(circuit_of(source), q_next="d")
        assert "held off: 'rst'" in notes_of(source)

    def test_an_asynchronous_reset_from_logic_stays_logic(self):
        body = "wire r = rst & en; always @(negedge r, posedge clk) if (~r) q <= 1; else q <= d;"
        assert_computes(circuit_of(module(body, self.PORTS)), q_next="d | ~(rst & en)")

    def test_the_last_assignment_wins(self):
        body = "always @(posedge clk) begin q <= d; if (en) q <= ~q; end"
        assert_computes(circuit_of(module(body, self.PORTS)), q_next="~q if en else d")


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("always @(*) y = a;", ["'always'", "yosys -p"]),
        ("always_comb y = a;", ["'always_comb'", "yosys -p"]),
        ("always @(posedge a) case (b) 0: y <= 1; endcase", ["'case'", "yosys -p"]),
        ("always @(posedge a) begin t = b; y = t; end", ["blocking", "yosys -p"]),
        ("always @(posedge a, posedge b) if (!b) y <= 0; else y <= 1;", ["must test a reset"]),
        ("assign y = a + b;", ["'+'", "yosys -p"]),
        ("assign y = a < b;", ["'<'", "yosys -p"]),
        ("assign y = a << b;", ["'<<'", "yosys -p"]),
        ("assign y = f(a);", ["function call", "yosys -p"]),
        ("bufif1 (y, a, b);", ["tri-state"]),
        ("assign y = a ? b : 1'bz;", ["tri-state"]),
        ("assign y = a === 1'bx;", ["x or z"]),
        ("and (y, a, bb);", ["Nothing drives 'bb'"]),
        ("and (y, a, b); or (y, a, b);", ["already driven"]),
        ("and (a, b, b); buf (y, a);", ["already an input"]),
        ("and (y, , b);", ["left open"]),
        ("and (y, {a, b}, b);", ["takes 1 bit", "array"]),
        ("assign ~y = a;", ["can be driven"]),
        ("wire [1:0] w = a; assign y = w[2];", ["'w[2]'", "[1:0]"]),
        ("wire [1:0] w = a; assign y = w[0:1];", ["'w[0:1]'"]),
        ("assign y = w[0];", ["'w' is not declared"]),
        ("assign y = &{0{a}};", ["no bits"]),
        ("assign y = 2'b12;", ["not a whole number"]),
        ("asign y = a;", ["Did you mean 'assign'"]),
        ("y = a;", ["assign y = a & b;"]),
        ("NAND g(y, a, b);", ["No module 'NAND'", "'nand'"]),
        ("half u(a, b, y, c, d);", ["no port number 5"]),
        ("half u(.a(a), .b(b), .sum(y));", ["no port 'sum'"]),
        ("half u(.a(a), .a(b));", ["connected twice"]),
        ("half #(.N(2)) u(a, b, y, c);", ["no parameter 'N'"]),
        ("input c;", ["'c' is an input", "listed"]),
        ("assign y = `LOST;", ["macro '`LOST'"]),
        ("/* open", ["never closed"]),
        ("`ifdef X", ["no `endif"]),
        ("wire [1/0:0] w;", ["divides by zero"]),
    ],
)
def test_what_is_not_read_is_named_with_its_line(body, words):
    assert_refused(module(body) + HALF, 2, *words, top="m")


def test_a_port_of_another_width_is_named_in_the_notes():
    assert "'u.b'" in notes_of(module("half u(a, {a, b}, y, c);") + HALF)


def test_an_open_input_that_matters_is_refused():
    assert "'u.b'" in problems_of(module("half u(.a(a), .s(y));") + HALF)[0].message


def test_an_undriven_net_that_no_output_sees_is_only_noted():
    assert "'lost'" in notes_of(module("and (dead, a, lost); buf (y, a);"))


def test_all_mistakes_come_at_once_and_each_unknown_cell_once():
    assert [p.line for p in problems_of(module("wire ;\nand (y a);\nassign = 1;"))] == [2, 3, 4]
    cells = "ODD u(.A(a), .Y(t));\nODD v(.A(t), .Y(w));\nRARE x(.A(w), .Y(y));"
    assert [p.line for p in problems_of(module(cells))] == [2, 4]


def test_modules_that_hold_each_other_are_named():
    source = module("n u(a, b, y);") + "module n(input a, b, output y); m u(a, b, y); endmodule"
    assert "m → n → m" in problems_of(source)[0].message


@pytest.mark.parametrize(
    ("opening", "closing"),
    [("(", ")"), ("~", ""), ("{", "}"), ("a ? ", " : b"), ("$signed(", ")"), ("a & (", ")")],
)
def test_expressions_nest_up_to_the_bound(opening, closing):
    def nested(levels):
        return module(f"assign y = {opening * levels}b{closing * levels};")

    assert output_names(circuit_of(nested(MAX_NESTING // 2 - 1))) == ["y"]
    assert_refused(nested(MAX_NESTING + 1), 2, f"{MAX_NESTING} levels")


def test_long_chains_are_not_nesting():
    assert (
        len(circuit_of(module("assign y = " + "a ? b : " * 3000 + "a ^ b" + " ^ a" * 3000 + ";")).gates)
        == 3001
    )
