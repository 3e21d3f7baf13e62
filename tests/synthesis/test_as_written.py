"""Synthesis keeps the design as it was written, and computes what a simulator does."""

import json
from itertools import combinations

import pytest

import faultlab
from engine.circuit.clocking import Load, Signal
from tests.support.icarus import compare_with_icarus
from tests.support.needs import program
from tests.synthesis.designs import (
    NEEDS_SLANG,
    cone_of,
    doubts_of,
    module,
    refusal,
    rows_of,
    states_of,
    yosys_json,
)

either_front_end = pytest.mark.parametrize("extra", ["", NEEDS_SLANG], ids=["read_verilog", "slang"])
COPY = "always @(posedge clk) case (a) 0: Q <= b + 1; 1: Q <= ~b; 2: Q <= a & b; default: Q <= a ^ b; endcase"


@either_front_end
def test_copies_share_no_gate_whether_flat_in_modules_or_in_a_loop(extra):
    body = f"""{extra}
        reg [1:0] f0, f1, f2; {" ".join(COPY.replace("Q", f"f{n}") for n in range(3))}
        copy u0(clk, a, b, ), u1(clk, a, b, ), u2(clk, a, b, );
        for (genvar i = 0; i < 3; i++) begin : g reg [1:0] q; {COPY.replace("Q", "q")} end
        always @* y = f0 & f1 | f0 & f2 | f1 & f2;"""
    copy = f"module copy(input clk, input [1:0] a, b, output reg [1:0] q); {COPY.replace('Q', 'q')} endmodule"
    netlist = faultlab.read_netlist(module(body) + copy)
    registers = [pattern.format(n) for pattern in ("f{}", "u{}.q", "g[{}].q") for n in range(3)]
    assert states_of(netlist) == {f"{name}[{bit}]" for name in registers for bit in range(2)}
    cones = [
        set().union(*(cone_of(netlist.circuit, f"{name}[{n}].next") for n in range(2))) for name in registers
    ]
    assert len({len(cone) for cone in cones}) == 1
    assert len(cones[0]) > 10
    assert all(one.isdisjoint(other) for one, other in combinations(cones, 2))


@either_front_end
def test_duplicated_logic_still_detects_a_fault(extra):
    body = f"{extra} logic [1:0] s, t; always_comb begin s = a + b; t = a + b; end assign alarm = s != t;"
    circuit = faultlab.read_netlist(module(body, "input [1:0] a, b, output alarm")).circuit
    names = [gate.name for gate in circuit.gates]
    assert [name[0] for name in names].count("s") == [name[0] for name in names].count("t") == 3
    assert {"s[0]", "s[1]", "t[0]", "t[1]"} <= cone_of(circuit, "alarm")


@either_front_end
def test_registers_keep_their_names_values_edges_and_resets(extra):
    body = f"""{extra}
        reg stuck = 1, spare; reg [4:3] state; reg [1:0] mem [2:3]; integer i; reg sum;
        always @(negedge clk) begin stuck <= 1; spare <= en; mem[{{1'b1, en}}] <= b; end
        always @(posedge clk, negedge rst) if (!rst) state <= 2'b10; else state <= ~state;
        always @(posedge clk) begin sum = 0; for (i = 0; i < 2; i = i + 1) sum = sum ^ a[i]; odd <= sum; end
        assign y = state;"""
    netlist = faultlab.read_netlist(
        module(body, "input clk, rst, en, input [1:0] a, b, output [1:0] y, output reg odd")
    )
    words = {f"mem[{word}][{bit}]" for word in (2, 3) for bit in (0, 1)}
    assert states_of(netlist) == {"stuck", "spare", "odd", "state[3]", "state[4]", *words}
    clocking = netlist.circuit.clocking
    assert (clocking["stuck"].initial, clocking["spare"].initial) == (True, None)
    assert clocking["mem[2][0]"].clock == clocking["spare"].clock == Signal("clk", True)
    assert clocking["state[4]"].asynchronous == (Load(Signal("rst", True), Signal(None, True)),)
    assert clocking["state[3]"].start is False
    assert netlist.places["state[3]"].line == 5
    assert not doubts_of(netlist)


def test_a_set_and_a_reset_keep_their_priority():
    body = "always @(posedge clk, posedge rst, negedge en) if (!en) y <= 3; else if (rst) y <= 0; else y <= a + b;"
    loads = faultlab.read_netlist(module(body)).circuit.clocking["y[0]"].asynchronous
    assert loads == (Load(Signal("en", True), Signal(None, True)), Load(Signal("rst"), Signal(None)))


def test_gates_are_those_a_person_would_count():
    body = """always @* begin
        y = {~(a[0] & b[0] & en), a[1] & 1'b1};
        z = a + 1;
        case (b) 2: {p, q} = {clk, rst}; default: {p, q} = {rst, clk}; endcase end"""
    netlist = faultlab.read_netlist(
        module(body, "input clk, rst, en, input [1:0] a, b, output reg [1:0] y, z, output reg p, q")
    )
    gates = {gate.name: (str(gate.op), netlist.places[gate.name].line) for gate in netlist.circuit.gates}
    assert gates == {
        "y[1]": ("NAND", 3),
        "z[0]": ("NOT", 4),
        "z[1]": ("XOR", 4),
        "p.1": ("COVER", 5),
        "p": ("MUX", 5),
        "q": ("MUX", 5),
    }


OPERATORS = """
    wire signed [3:0] s = a, t = b;
    function [3:0] reversed(input [3:0] v); integer k; for (k = 0; k < 4; k = k + 1) reversed[k] = v[3-k]; endfunction
    wire [2:7] up = {a, b[1:0]};
    reg [3:0] mem [1:5]; reg [3:0] count = 9; reg [3:0] state;
    always @* case (op)
      0: y = a - b;   1: y = s * t;   2: y = a / b;   3: y = s % t;   4: y = s >>> b[1:0];   5: y = a << b;
      6: y = {s < t, a <= b, s >= t, a != b, !a, a && b, ^a, ~&b};
      7: y = reversed(a);   8: y = up[b];   9: y = a[t +: 2];   10: y = mem[a];   11: y = a ** 2 + 2 ** b[1:0];
      12, 13: casez (a) 4'b1???: y = 1; 4'b?1??: y = b; default: y = -s; endcase
      default: y = {count, state};
    endcase
    always @(posedge clk) begin
      if (op[0]) mem[a] <= b;
      if (op[1]) mem[b][1:0] <= a[1:0];
      count[b[1:0]] <= op[2];
    end
    always @(negedge clk, posedge rst) if (rst) state <= 5; else if (a > b) state <= state + 1;
"""


@either_front_end
def test_it_computes_what_icarus_simulates(extra, tmp_path):
    program("iverilog")
    ports = "input clk, rst, input [3:0] op, a, b, output reg [7:0] y"
    (path := tmp_path / "m.sv").write_text(module(OPERATORS, ports))
    netlist = faultlab.read_netlist(module(extra + OPERATORS, ports))
    comparison = compare_with_icarus(netlist, [path], tmp_path, trials=500)
    assert comparison.wrong == []
    assert comparison.bits > 15_000


def test_packages_and_interfaces_in_several_files():
    files = {
        "top.sv": "module t import p::*; (input w_t a, output logic y);\n"
        "bus b(); assign b.v = ^a; s u(b, y); endmodule : t",
        "s.sv": "module s(bus.sink b, output logic y);\n\nalways_comb y = ~b.v; endmodule",
        "p.sv": "package p; typedef logic [1:0] w_t; endpackage",
        "bus.sv": "interface bus; logic v; modport sink(input v); endinterface",
    }
    netlist = faultlab.read_netlist([faultlab.netlist.SourceFile(*pair) for pair in files.items()])
    assert dict(netlist.places) == {"b.v": ("top.sv", 2), "y": ("s.sv", 3)}


def test_library_cells_stand_in_behavioural_code():
    body = "wire w, v; NAND2_X1 u(.A1(a[0]), .A2(a[1]), .ZN(w)); NOR2_X1 n(.A1(~w), .A2(en), .ZN(v));"
    circuit = faultlab.read_netlist(
        module(body + "always @* y = v;", "input [1:0] a, input en, output reg y")
    ).circuit
    assert [gate.name for gate in circuit.gates] == ["w", "n.A1", "v"]
    assert circuit.output_values(circuit.evaluate([0xAA, 0xCC, 0xF0], 0xFF)) == [0x07]


def test_fpga_primitives_stand_in_behavioural_code():
    body = """wire v, w; LUT2 #(.INIT(4'h2)) l(.I0(a), .I1(b), .O(v));
        cycloneiv_lcell_comb #(.lut_mask(16'hF0F0), .sum_lutc_input("datac")) c(.datac(v), .combout(w));
        always @* y = w;"""
    circuit = faultlab.read_netlist(module(body, "input a, b, output reg y")).circuit
    assert circuit.output_values(circuit.evaluate([0b1010, 0b1100], 0b1111)) == [0b0010]


def test_yosys_json_keeps_its_gates_and_maps_its_words():
    widths = {"A_WIDTH": 1, "B_WIDTH": 1, "Y_WIDTH": 2, "A_SIGNED": 0, "B_SIGNED": 0}
    cells = {
        "$1": {"type": "$add", "parameters": widths, "connections": {"A": [2], "B": [3], "Y": [4, 5]}},
        "$2": {"type": "$_AND_", "connections": {"A": [2], "B": ["1"], "Y": [6]}},
    }
    ports = {"a": {"direction": "input", "bits": [2, 3]}, "y": {"direction": "output", "bits": [4, 5, 6]}}
    netlist = faultlab.read_netlist(yosys_json(cells, ports))
    assert {gate.name: str(gate.op) for gate in netlist.circuit.gates} == {
        "y[0]": "XOR",
        "y[1]": "AND",
        "y[2]": "AND",
    }
    assert (netlist.format, netlist.top) == ("Yosys JSON", "m")


def word(row, name):
    return sum(
        value << int(port[len(name) + 1 : -1]) for port, value in row.items() if port.startswith(f"{name}[")
    )


def test_division_is_exact_and_as_narrow_as_its_operands():
    body = """assign q = a / b, r = a % b, c = a / 3, d = a % 10, e = 11 / b;
        assign sq = $signed(a) / $signed(b), sr = $signed(a) % $signed(b), sc = $signed(a) / -3;"""
    netlist = faultlab.read_netlist(
        module(body, "input [3:0] a, input [2:0] b, output [4:0] q, r, c, d, e, sq, sr, sc")
    )
    assert len(cone_of(netlist.circuit, "d[1]")) < 20
    for row in rows_of(netlist):
        a, b = word(row, "a"), word(row, "b")
        signed_a, signed_b = (a ^ 8) - 8, (b ^ 4) - 4
        expected = {"c": a // 3, "d": a % 10, "sc": int(signed_a / -3)}
        if b:
            quotient = int(signed_a / signed_b)
            expected |= {
                "q": a // b,
                "r": a % b,
                "e": 11 // b,
                "sq": quotient,
                "sr": signed_a - quotient * signed_b,
            }
        assert {name: word(row, name) for name in expected} == {name: n % 32 for name, n in expected.items()}


@either_front_end
def test_an_initial_block_may_fill_a_rom_without_blocking(extra):
    body = f"""{extra} reg [1:0] rom [0:3]; reg integer i;
        initial begin for (i = 0; i <= 3; i = i + 1) rom[i] <= i <= 1 ? 3 : i; rom[3] <= 1; end
        assign y = rom[a];"""
    netlist = faultlab.read_netlist(module(body, "input [1:0] a, output [1:0] y"))
    assert [word(row, "y") for row in rows_of(netlist)] == [3, 3, 2, 1]


def test_a_non_blocking_assignment_whose_order_matters_is_not_made_blocking():
    body = "reg [1:0] rom [0:1]; initial begin rom[0] <= 1; rom[1] <= rom[0]; end always @* y = rom[a];"
    assert "non-blocking" in refusal(module(body, "input a, output reg [1:0] y"))[0].message


@either_front_end
def test_cutting_a_large_block_changes_no_gate_count_or_value(extra, monkeypatch):
    body = f"""{extra} reg [1:0] file [0:1]; reg held;
        always @(posedge clk) begin
          case (a) 0: file[en] = b; 1: if (rst) file[b[0]] = file[en] + 1; 3: ;
            default: {{file[0], file[1][0]}} = 5; endcase
          y <= file[rst];
        end
        always @* casez (a) 2'b1?: held = en; 2'b?1: if (rst) held = b[0]; endcase"""
    whole = faultlab.read_netlist(module(body))
    monkeypatch.setattr("engine.netlist.yosys.processes.MAX_ASSIGNMENTS", 0)
    monkeypatch.setattr("engine.netlist.yosys.processes.WIRES_PER_PART", 1)
    cut = faultlab.read_netlist(module(body))
    assert (len(cut.circuit.gates), cut.doubts) == (len(whole.circuit.gates), whole.doubts)
    assert rows_of(cut) == rows_of(whole)


def test_json_may_declare_the_fpga_cells_that_it_uses():
    cell = {"type": "LUT2", "parameters": {"INIT": "0010"}, "connections": {"I0": [2], "I1": [3], "O": [4]}}
    ports = {"a": {"direction": "input", "bits": [2, 3]}, "y": {"direction": "output", "bits": [4]}}
    design = json.loads(yosys_json({"u": cell}, ports))
    pins = {"I0": "input", "I1": "input", "O": "output"}
    design["modules"]["LUT2"] = {
        "attributes": {"blackbox": "1"},
        "parameter_default_values": {"INIT": "0000"},
        "ports": {pin: {"direction": way, "bits": [at]} for at, (pin, way) in enumerate(pins.items(), 2)},
    }
    assert [row["y"] for row in rows_of(faultlab.read_netlist(json.dumps(design)))] == [0, 1, 0, 0]
