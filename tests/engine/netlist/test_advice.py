"""Advice is taken from its message and followed."""

import re
import shutil
import subprocess

import pytest

from engine.netlist import read_netlist
from tests.engine.netlist.helpers import assert_computes, circuit_of, problems_of, truth_tables, yosys
from tests.support.needs import program


def follow(source, folder, name="design.v", **options):
    """Run the command in the refusal of `source`, through a shell as a user would."""
    program("yosys")
    (folder / name).write_text(options.get("library", source))
    command = re.search(r"(yosys -p|ghdl synth) .*", problems_of(source, **options)[0].message)[0]
    done = subprocess.run(command, shell=True, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-500:] + done.stderr
    return (folder / command.strip('"').split()[-1]).read_text()


def module(body, ports="input a, b, c, output y"):
    return f"module m({ports});\n{body}\nendmodule\n"


PORTS = "input clk, rst, set, en, input [1:0] d, output [1:0] count"
VOTE = "assign count = a & b | a & c | b & c;"
REGISTERS = {
    "plain": "always @(posedge clk) Q <= count + en;",
    "falling edge": "always @(negedge clk) Q <= count + en;",
    "enable": "always @(posedge clk) if (en) Q <= count + 1;",
    "synchronous reset": "always @(posedge clk) if (rst) Q <= 1; else if (en) Q <= count + 1;",
    "asynchronous reset": "always @(posedge clk, negedge rst) if (!rst) Q <= 1; else Q <= count + en;",
    "asynchronous load": "always @(posedge clk, posedge rst) if (rst) Q <= d; else Q <= count + en;",
    "set and reset": "always @(posedge clk, posedge rst, posedge set)"
    "if (rst) Q <= 0; else if (set) Q <= 3; else Q <= count + en;",
    "latch": "always @* if (clk) Q = d + en;",
}


@pytest.mark.parametrize("in_modules", [False, True])
@pytest.mark.parametrize("kind", REGISTERS)
def test_synthesis_keeps_three_copies_of_a_register(kind, in_modules, tmp_path):
    if in_modules:
        copies = "".join(f"wire [1:0] {q}; copy u{q}(clk, rst, set, en, d, count, {q});" for q in "abc")
        source = module(copies + VOTE, PORTS)
        source += f"module copy(input clk, rst, set, en, input [1:0] d, count, output reg [1:0] Q); {REGISTERS[kind]}"
        source += " endmodule"
    else:
        copies = "".join(REGISTERS[kind].replace("Q", q) for q in "abc")
        source = module(f"reg [1:0] a = 0, b = 0, c = 0; {VOTE} {copies}", PORTS)
    netlist = read_netlist(follow(source, tmp_path))
    assert len(netlist.circuit.flip_flops) == 6
    assert len(netlist.doubts) == 1  # That they were cut.


def test_synthesis_keeps_copies_in_an_array(tmp_path):
    body = "reg [1:0] r [0:2]; wire [1:0] a = r[0], b = r[1], c = r[2]; integer i;"
    body += "always @(posedge clk) for (i = 0; i < 3; i = i + 1) r[i] <= count + en;"
    assert len(circuit_of(follow(module(body + VOTE, PORTS), tmp_path)).flip_flops) == 6


@pytest.mark.parametrize("operation", ["p + q", "p * q", "p < q", "p << q", "p & ~q"])
def test_synthesis_keeps_copies_of_logic_so_that_the_vote_masks_their_faults(operation, tmp_path):
    body = "reg [1:0] a, b, c;" + "".join(f"always @* {net} = {operation};" for net in "abc")
    ports = "input [1:0] p, q, output [1:0] count"
    one = circuit_of(follow(module(body + "assign count = a;", ports), tmp_path))
    three = circuit_of(follow(module(body + VOTE, ports), tmp_path))
    voted_bits = 1 if "<" in operation.split() else 2
    assert truth_tables(three) == truth_tables(one)
    assert len(three.gates) == 3 * len(one.gates) + 5 * voted_bits


def test_synthesis_keeps_the_codes_of_states(tmp_path):
    body = """reg [1:0] s; assign y = s == 3;
        always @(posedge c) if (b) s <= 1; else case (s) 1: if (a) s <= 2; 2: s <= 3; default: s <= 1; endcase"""
    circuit = circuit_of(follow(module(body), tmp_path))
    following = "(1 if b else [1, 1 + a, 3, 1][s_0 + 2 * s_1])"
    assert_computes(circuit, y="s_0 & s_1", s_0_next=following, s_1_next=f"{following} >> 1")


@pytest.mark.parametrize(
    ("body", "y"),
    [
        (
            "reg t; assign y = t; always @* case ({a, b}) 0, 3: t = c; 1: t = 0; 2: t = 1; endcase",
            "c if a == b else a",
        ),
        ("function f(input p); f = !p; endfunction assign y = f(a);", "~a"),
        ("wire [2:0] w = {a, b, c}; assign y = w[a + 2'd0];", "b if a else c"),
        ("assign y = a + b; always @* assert (a | b);", "a ^ b"),
        ("wire t = a + b; NAND2_X1 u(.A1(t), .A2(c), .ZN(y));", "~((a ^ b) & c)"),
        ("reg r [0:1]; initial begin r[0] = 1; r[1] = 0; end assign y = r[a] + b;", "~a ^ b"),
    ],
)
def test_synthesis_gives_a_file_that_is_read_without_doubt(body, y, tmp_path):
    netlist = read_netlist(follow(module(body), tmp_path))
    assert_computes(netlist.circuit, y=y)
    assert not netlist.doubts


def test_a_behavioural_library_is_synthesised_whole(tmp_path):
    library = "module P(input A, output reg Y); always @* Y = !A; endmodule\n"
    library += "module R(input A, B, output Y); assign Y = A + B; endmodule"
    source = module("P u(a, t); R v(t, b, y);")
    assert_computes(circuit_of(source, library=follow(source, tmp_path, library=library)), y="~a ^ b")


COUNTER = module(
    "reg [1:0] a, b, c;" + VOTE + "".join(REGISTERS["plain"].replace("Q", q) for q in "abc"), PORTS
)


def test_json_from_yosys_becomes_gates(tmp_path):
    (tmp_path / "source.v").write_text(COUNTER)
    yosys("read_verilog source.v; proc; write_json source.json", tmp_path)
    converted = follow((tmp_path / "source.json").read_text(), tmp_path, "design.json")
    assert truth_tables(circuit_of(converted)) == truth_tables(circuit_of(follow(COUNTER, tmp_path)))


def test_a_word_level_cell_needs_the_pass_that_is_named(tmp_path):
    (tmp_path / "source.v").write_text(module("assign y = a + b;"))
    yosys("read_verilog source.v; write_blif before", tmp_path)
    step = re.search(r"Run (\w+) before", problems_of((tmp_path / "before").read_text())[0].message)[1]
    yosys(f"read_verilog source.v; {step}; write_blif after", tmp_path)
    assert_computes(circuit_of((tmp_path / "after").read_text()), y="a ^ b")


VHDL = """library ieee; use ieee.std_logic_1164.all; use ieee.std_logic_unsigned.all;
entity counter is port(clk: in std_logic; count: out std_logic_vector(1 downto 0)); end;
architecture rtl of counter is signal a, b, c: std_logic_vector(1 downto 0); begin
  count <= (a and b) or (a and c) or (b and c);
  process(clk) begin if rising_edge(clk) then a <= count + 1; b <= count + 1; c <= count + 1; end if; end process;
end;"""


@pytest.mark.skipif(not shutil.which("ghdl"), reason="ghdl is not on PATH")
def test_vhdl_comes_through_ghdl_and_yosys_with_its_copies(tmp_path):
    verilog = follow(VHDL, tmp_path, "design.vhd")
    assert len(circuit_of(follow(verilog, tmp_path)).flip_flops) == 6


BLIF = ".model m\n.inputs a b\n.outputs y z\n"
PLA = ".i 2\n.o 1\n.ilb a b\n.ob y\n"
INVERTER = "module odd(input A, output Y); not (Y, A); endmodule\n"
STATE_TABLE = ".start_kiss\n.i 1\n.o 1\n0 s s 1\n.end_kiss\n"
AND = ".names a b y\n11 1\n.names z\n"
LEVEL_TABLE = "primitive odd(q, k, d); output q; input k, d; table (01) 0 : ? : 0; endtable endprimitive\n"
EDITS = [
    (
        BLIF + ".names a b y z\n11 10\n00 01",
        "a .names for each",
        BLIF + ".names a b y\n11 1\n.names a b z\n00 1",
        "a & b",
    ),
    (
        BLIF + AND.replace("11 1", "11 1\n0- 0\n-0 0"),
        "Keep one kind",
        BLIF + AND.replace("11 1", "0- 0\n-0 0"),
        "a & b",
    ),
    (BLIF + ".foundry x\n" + AND, "Remove the line", BLIF + AND, "a & b"),
    (BLIF + STATE_TABLE, "add the logic as .names", BLIF + STATE_TABLE + AND, "a & b"),
    (PLA + ".type r\n0- 0\n-0 0", "under .type f", PLA + ".type f\n11 1", "a & b"),
    (
        module("odd u(.A(a), .Y(y));"),
        "Add the file that defines",
        module("odd u(.A(a), .Y(y));") + INVERTER,
        "~a",
    ),
    (module("INV_X1 u(a, y);"), "by name, as in .A(x)", module("INV_X1 u(.A(a), .ZN(y));"), "~a"),
    (module("assign y = `F;"), "that has its `define", "`define F ~a\n" + module("assign y = `F;"), "~a"),
    (module("bufif1 (y, a, b);"), "multiplexer", module("assign y = b ? a : 0;"), "a & b"),
    (module("wire \\p[0], q;"), "put one where it ends", module("wire \\p[0] , q; buf (y, a);"), "a"),
    (module("not (y, a);") + module(""), "Remove one", module("not (y, a);"), "~a"),
]


@pytest.mark.parametrize(("source", "advice", "edited", "y"), EDITS, ids=[edit[1] for edit in EDITS])
def test_the_edit_that_is_advised_mends_the_file(source, advice, edited, y):
    (problem,) = problems_of(source)
    assert advice in problem.message
    assert_computes(circuit_of(edited), y=y)


def test_the_array_of_instances_that_is_advised_is_read():
    ports = "input [1:0] a, b, output [1:0] y"
    form = re.search(r"such as: (.*)", problems_of(module("and u(y, a, b);", ports))[0].message)[1]
    assert_computes(circuit_of(module(form.replace("…", "y, a, b"), ports)), y_0="a_0 & b_0", y_1="a_1 & b_1")


def test_a_sequential_primitive_is_read_as_an_always_block():
    source = module("odd u(y, c, a);")
    assert "always block" in problems_of(LEVEL_TABLE + source)[0].message
    block = "module odd(output reg q, input k, d); always @(posedge k) q <= d; endmodule\n"
    assert_computes(circuit_of(block + source), y_next="a")


def test_a_module_in_the_netlist_replaces_a_cell_that_cannot_be_used():
    library, source = "library (l) { cell (odd) { bus (A) { } } }", module("odd u(.A(a), .Y(y));")
    assert "module for the cell to the netlist" in problems_of(source, library=library)[0].message
    assert_computes(circuit_of(source + INVERTER, library=library), y="~a")
