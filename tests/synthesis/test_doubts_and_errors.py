"""What is synthesised, what is doubted, and what is refused."""

import json

import pytest

import faultlab
from engine.netlist import SourceFile, read_netlist
from tests.synthesis.designs import NEEDS_SLANG, doubts_of, module, refusal, states_of


def never(design):
    raise AssertionError("This needs no synthesis.")


def test_gate_level_verilog_and_its_plain_mistakes_need_no_yosys():
    ports = "input a, b, output y"
    assert faultlab.read_netlist(module("assign y = a & b;", ports), synthesiser=never).synthesised is None
    for body, words in [("and (y, a, c);", "Nothing drives 'c'"), ("half u(a, y);", "half.v")]:
        assert words in refusal(module(body, ports), synthesiser=never)[0].message


@pytest.mark.parametrize("body", ["assign y = a[2];", "nmos (y, a[0], a[1]);", "assign y = a[0] a[1];"])
def test_a_mistake_in_a_netlist_keeps_our_message(body):
    source = module(body, "input [1:0] a, output y")
    assert refusal(source) == refusal(source, synthesiser=None)


@pytest.mark.parametrize(
    ("body", "line", "words"),
    [
        ("always @* case (a)\n0: y = 1\ndefault: y = 0; endcase", 3, "expected ';'"),
        ("always @*\ny = a & bb;", 3, "'bb' is not declared"),
        ("reg [1:0] j, i;\nalways @* for (i = 0; i < 4; i = i + 1) y = a;", 3, "never ends"),
        ("reg [1:0] i;\nalways @* for (i = 3; i >= 0; i = i - 1) y = a;", 3, "never ends"),
        ("tri1 w;\nbufif1 (w, en, rst); always @* y = w;", 2, "'tri1' is tri-state"),
        ("always @* y = y + a;", 2, "'y[0]' forms a loop"),
        ("wire w; assign w = 0; assign w = en; always @* y = w;", 2, "'w' has more than one driver"),
        ("always @* y = a;\nadder u(a, b);", 3, "adder.v"),
        ("always @* y = a;\ns u(.q(a)); endmodule module s(input i, output o); assign o = i;", 3, "'q'"),
        ("always @* y = a;\nalways @(posedge clk or en) y <= b;", 3, "one clock edge"),
    ],
)
def test_a_mistake_is_one_error_with_its_file_and_line(body, line, words):
    (problem,) = refusal([SourceFile("lab 1/m.v", module(body)), SourceFile("a.vh", "`define W 2\n")])
    assert (problem.file, problem.line, problem.field) == ("lab 1/m.v", line, "netlist")
    assert words in problem.message


def test_blocks_may_share_the_index_of_a_loop_but_not_a_result():
    body = """integer i; reg [1:0] q, t;
        always @(posedge clk) if (en) for (i = 0; i < 2; i = i + 1) q[i] <= a[1-i];
        always @* begin t = b; for (i = 0; i < 2; i = i + 1) y[i] = q[i] ^ t[i]; end"""
    netlist = faultlab.read_netlist(module(body))
    assert (states_of(netlist), doubts_of(netlist)) == ({"q[0]", "q[1]"}, [])
    clash = (
        "reg t, u, v; always @* begin t = en; u = t; end always @* begin t = rst; v = t; end always @* y = t;"
    )
    assert "'t' has more than one driver" in refusal(module(clash))[0].message


def test_a_user_defined_primitive_is_refused_by_name():
    table = "primitive flip(y, a); output y; input a; table 0 : 1; 1 : 0; endtable endprimitive"
    (problem,) = refusal(module("wire w; flip u(w, en); always @* y = w;") + table)
    assert (problem.line, "'flip' is a user-defined primitive" in problem.message) == (4, True)


def test_a_two_way_port_is_refused():
    source = module("assign p = en ? d : 1'bz; always @* y = p;", "input en, d, inout p, output reg y")
    assert "'p' is both driven and read" in refusal(source)[0].message


def test_each_guess_is_a_doubt_at_its_line():
    body = """always @* if (en) held = a[0];
        always @(a) stale = a[0] & b[0];
        always @* open = en ? a[0] : 1'bx;
        always @* floating = en ? a[0] : 1'bz;
        wire loose; assign lost = loose & en;
        reg rom [0:1]; initial $readmemb("rom.txt", rom);
        reg late; initial #5 late = 1;
        reg [1:0] short; always @* short[2] = en;"""
    ports = "input en, input [1:0] a, b, output reg held, stale, open, floating, output lost"
    doubts = {doubt.line: doubt for doubt in doubts_of(faultlab.read_netlist(module(body, ports)))}
    expected = [
        "latch was inferred for 'held'",
        "reads 'b'",
        "An x",
        "The z",
        "drives 'loose'",
        "'rom.txt'",
        "delays",
        "out of bounds",
    ]
    assert sorted(doubts) == list(range(2, 10))
    for line, words in enumerate(expected, 2):
        assert words in doubts[line]


@pytest.mark.parametrize("extra", ["", NEEDS_SLANG], ids=["read_verilog", "slang"])
def test_complete_branches_leave_no_latch_and_no_x(extra):
    body = f"""{extra} reg [1:0] t, mem [0:3];
        always @* if (a == 0) t = b; else if (a == 1) t = 0; else if (a >= 2) t = 1;
        always @(t or en or rst or b) case (t) 0: y = 1; 1: if (en) y = b; else y = rst; 2: y = 0; 3: y = 2; endcase
        always @(posedge clk) if (en) if (rst) mem[a] <= b;"""
    netlist = faultlab.read_netlist(module(body))
    assert not doubts_of(netlist)
    assert all(name.startswith("mem") for name in states_of(netlist))


def test_test_benches_are_passed_over_and_the_top_can_be_named():
    source = """module tb; class c; rand int x; endclass initial fork ??? join big u(.*); endmodule
        module \\small;one (input a, output reg y); always @* y = ~a; endmodule
        module big(input a, b, output reg y); always @* begin y = a & b; $display("y (", y); end endmodule"""
    netlist = faultlab.read_netlist(source)
    (doubt,) = doubts_of(netlist)
    assert netlist.top == "big"
    assert faultlab.read_netlist(source, **doubt.overrides[0].fields).top == "small;one"


def test_a_rom_is_filled_from_one_of_the_files():
    source = module(
        'reg [1:0] rom [0:3]; initial $readmemh("my rom.hex", rom); assign y = rom[a];',
        "input [1:0] a, output [1:0] y",
    )
    circuit = faultlab.read_netlist(
        [SourceFile("m.v", source), SourceFile("my rom.hex", "1 2\n3 0\n")]
    ).circuit
    assert circuit.output_values(circuit.evaluate([0b1010, 0b1100], 0b1111)) == [0b0101, 0b0110]


# As the first release with synthesis stored it. This text must never be edited.
STORED = """{"faultlab_synthesis": 1, "by": "Yosys 0.71", "format": "Verilog", "top": "m", "notes": ["A note."],
"doubts": [["An x.", [0, 3], "dont_care", []]], "inputs": ["clk", "rst", "a"], "outputs": [["y", "y"]],
"open": ["open value"], "initial": [["q", true]], "registers": [{"name": "q", "kind": "flip-flop", "data": "q.next",
"clock": ["clk", false], "loads": [["rst", true, "constant 0"]], "place": [0, 2]}],
"gates": [["q.next", ["10", true], ["a", "q"], [0, 2]], ["y", "MUX", ["a", "open value", "q"], [0, 3]]],
"cells": [], "files": [null]}"""


@pytest.mark.parametrize(("answer", "y"), [("zero", 0b1000), ("one", 0b1101)])
def test_a_stored_netlist_is_read_without_yosys(answer, y):
    source = module("always @* y = a;")
    netlist = read_netlist(source, synthesiser=lambda _: STORED, assume={"dont_care": answer})
    circuit = netlist.circuit
    assert circuit.output_values(circuit.evaluate([0b1010, 0b1100], 0b1111)) == [y, 0b0010]
    assert (netlist.synthesised, netlist.places["y"].line, circuit.clocking["q"].initial) == (STORED, 3, True)
    assert read_netlist(STORED, assume={"dont_care": answer}).circuit == circuit


@pytest.mark.parametrize("junk", [None, 7, "x", [7], [[]], [["y", "y", "y", "y"]], [{}]])
def test_a_damaged_netlist_is_read_or_refused(junk):
    refused = 0
    for key in json.loads(STORED):
        try:
            read_netlist(json.dumps(json.loads(STORED) | {key: junk}))
        except faultlab.InputError:
            refused += 1
    assert refused >= 8


@pytest.mark.parametrize("text", ['{"modules": {"m": 3}}', '{"modules": {}}', '{"modules": {"m": '])
def test_damaged_json_is_refused(text):
    assert "JSON" in refusal(text)[0].message
