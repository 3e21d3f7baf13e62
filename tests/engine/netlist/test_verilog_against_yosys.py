"""Yosys as a second reader of the same Verilog."""

import random
import re

import pytest

from tests.engine.netlist.helpers import circuit_of, problems_of, truth_tables, yosys

PORTS = "input [2:0] a, input signed [1:0] b, input c, input signed [0:2] d"
LEAVES = ["a", "b", "c", "d", "a[1]", "a[2:1]", "d[0:1]", "d[1+:2]", "a[2-:2]", "b[1:0]", "P", "Q", "a[P[0]]"]
NUMBERS = ["0", "1", "5", "1'b1", "2'b10", "2'sb10", "3'sd5", "4'hA", "'d2", "3'o6", "1'sb1", "-1", "-2'sd1"]
BINARY = ["&", "|", "^", "~^", "^~", "&&", "||", "==", "!=", "===", "!=="]
UNARY = ["~", "!", "&", "|", "^", "~&", "~|", "~^", "+"]
ARITHMETIC = ["+", "-", "*", "<", "<=", ">", ">=", "==", "&", "^"]


def constant(rng, depth):
    if depth == 0:
        return rng.choice([*NUMBERS, "P", "Q"])
    left, right = constant(rng, depth - 1), constant(rng, rng.randrange(depth))
    last = rng.choice(["/ 3", "% 2'sd1", "/ -3'sd3", "% 3'd3", "** 2", ">>> 1", ">> 1"])
    return f"({left} {last})" if rng.random() < 0.3 else f"({left} {rng.choice(ARITHMETIC)} {right})"


def expression(rng, depth):
    """Few brackets, so that precedence is put to the test."""
    if depth == 0:
        return rng.choice(LEAVES * 2 + NUMBERS)
    x, y, z = (expression(rng, rng.randrange(depth)) for _ in range(3))
    return rng.choice(
        [
            f"{x} {rng.choice(BINARY)} {y}",
            f"{x} {rng.choice(BINARY)} {y} {rng.choice(BINARY)} {z}",
            f"({x} {rng.choice(BINARY[:5])} {y})",
            f"{rng.choice(UNARY)}({x})",
            f"{rng.choice(UNARY)}{rng.choice(LEAVES)}",
            f"{x} ? {y} : {z}",
            f"{{{rng.choice(LEAVES)}, {rng.choice(LEAVES)} ^ {rng.choice(LEAVES)}}}",
            f"{{2{{{rng.choice(LEAVES)}}}}}",
            f"{rng.choice(['$signed', '$unsigned'])}({x})",
            f"(({x}) {rng.choice(['<<', '>>', '>>>', '<<<'])} {rng.randrange(4)})",
            f"t[{rng.choice(['a', 'a[1:0]', '{c, b}'])}]",
            constant(rng, 2),
        ]
    )


def random_module(seed, count):
    rng = random.Random(seed)
    outputs = ", ".join(
        f"output [{rng.randint(1, 5)}:0] y{n}" if n % 4 else f"output y{n}" for n in range(count)
    )
    lines = [f"assign y{n} = {expression(rng, rng.randint(1, 4))};" for n in range(count)]
    head = "parameter P = 3'sb110; parameter [3:0] Q = -3; wire [7:0] t = {d, 1'b1, b, a[0], c};"
    return "\n".join([f"module m({PORTS}, {outputs}); {head}", *lines, "endmodule"]), lines


def by_yosys(source, folder):
    (folder / "design.v").write_text(source)
    yosys(
        "read_verilog -sv design.v; hierarchy -auto-top; proc; flatten; techmap; opt_clean; write_blif m.blif",
        folder,
    )
    return circuit_of((folder / "m.blif").read_text())


@pytest.mark.parametrize("seed", range(3))
def test_random_expressions_have_the_widths_signs_and_precedence_of_yosys(seed, tmp_path):
    source, lines = random_module(seed, 200)
    ours, theirs = truth_tables(circuit_of(source)), truth_tables(by_yosys(source, tmp_path))
    assert ours.keys() == theirs.keys()
    assert {lines[int(re.search("[0-9]+", name)[0])] for name in ours if ours[name] != theirs[name]} == set()


STRUCTURES = {
    "generate loops and arrays": """
        module add #(parameter N = 2) (input [N-1:0] a, b, output [N:0] s);
          wire [N:0] c; wire [1:0] pg [0:N-1];
          assign c[0] = 0, s[N] = c[N];
          for (genvar i = 0; i < N; i++) begin : bit_
            wire t;
            assign pg[i] = {a[i] ^ b[i], a[i] & b[i]};
            if (i == 0) assign t = 1'b0; else and (t, pg[i][1], c[i]);
            or (c[i+1], t, pg[i][0]);
            xor (s[i], pg[i][1], c[i]);
          end
        endmodule
        module top(input [2:0] a, b, output [3:0] s, output [2:0] t);
          add #(.N(3)) u (a, b, s); add v (.a(a[2:1]), .b(b[1:0]), .s(t));
        endmodule""",
    "arrays of instances": """
        module pair(input [1:0] a, input e, output [0:1] y); assign y = {a[0] & e, a[1] | a[0]}; endmodule
        module top(input [3:0] a, input e, output [3:0] y, z, w);
          pair up[0:1] (a, e, y); pair down[2:1] (.y(z), .a(a[2:1]), .e({e, a[0]}));
          pair one (.a(~a[1:0]), .e(1'b1), .y(w[1:0])); assign w[3:2] = 2;
        endmodule""",
    "ports of other widths": """
        module pass(input signed [2:0] a, output signed [2:0] y); assign y = ~a; endmodule
        module top(input signed [1:0] a, input [3:0] b, output [4:0] y, output [1:0] z, output [2:0] w);
          pass u (a, y); pass v (b, z); pass x (b[1:0], {w[0], w[2:1]});
        endmodule""",
    "macros and parameters": """
        `define W 3
        `define TOP (`W - 1)
        module top(input [`TOP:0] a, output [`TOP:0] y, output z);
          localparam L = $clog2(5), M = L > 2 ? `W'b101 : 0;
        `ifdef NOWHERE
          assign y = 0;
        `elsif W
          assign y = a ^ M;
        `else
          assign y = 1;
        `endif
          assign z = 8'he2 >> a;
        endmodule""",
}


@pytest.mark.parametrize("name", STRUCTURES)
def test_structure_is_read_as_yosys_reads_it(name, tmp_path):
    source = STRUCTURES[name]
    assert truth_tables(circuit_of(source)) == truth_tables(by_yosys(source, tmp_path))


BEHAVIOURAL = """
module alu(input [2:0] a, b, input [1:0] op, output reg [2:0] y);
  always @* case (op) 0: y = a + b; 1: y = a - b; 2: y = a * b; default: y = a < b; endcase
endmodule
module top(input clk, rst, en, input [2:0] a, b, input [1:0] op, output [2:0] y, output reg [2:0] q);
  alu u (a, b, op, y);
  always @(posedge clk, posedge rst) if (rst) q <= 5; else if (en) q <= q + y;
endmodule
"""


def assert_is_the_alu(circuit):
    inputs = [f"{bus}[{i}]" for bus, width in (("a", 3), ("b", 3), ("op", 2), ("q", 3)) for i in range(width)]
    tables = truth_tables(circuit, [*inputs, "en"])
    for row in range(1 << 12):
        a, b, op, q, en = row & 7, row >> 3 & 7, row >> 6 & 3, row >> 8 & 7, row >> 11
        y = (a + b, a - b, a * b, a < b)[op] & 7
        assert sum((tables[f"y[{i}]"] >> row & 1) << i for i in range(3)) == y
        assert sum((tables[f"q[{i}].next"] >> row & 1) << i for i in range(3)) == (q + y * en) & 7


def test_the_command_in_the_refusal_of_behavioural_code_gives_a_file_we_read(tmp_path):
    (tmp_path / "design.v").write_text(BEHAVIOURAL)
    (script,) = {re.search('yosys -p "(.*)"', problem.message)[1] for problem in problems_of(BEHAVIOURAL)}
    yosys(script, tmp_path)
    assert_is_the_alu(circuit_of((tmp_path / "gates.v").read_bytes()))


@pytest.mark.parametrize(
    "ending",
    [
        "write_verilog out",
        "write_blif out",
        "write_blif -conn -attr -cname -param -gates out",
        "abc -g gates,MUX,NMUX,AOI3,OAI3,AOI4,OAI4; opt_clean; write_verilog -noexpr out",
        "abc -lut 4; opt_clean; write_verilog out",
        "abc -lut 6; opt_clean; write_blif out",
    ],
)
def test_every_way_yosys_writes_a_netlist_is_read(ending, tmp_path):
    (tmp_path / "design.v").write_text(BEHAVIOURAL)
    yosys(f"read_verilog design.v; synth -top top; {ending}", tmp_path)
    assert_is_the_alu(circuit_of((tmp_path / "out").read_bytes()))
