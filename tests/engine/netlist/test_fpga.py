"""FPGA netlists, as Vivado, ISE, Quartus and Yosys write them."""

import random
import re
from itertools import product
from pathlib import Path

import pytest

from engine.circuit.clocking import Load, Register, Signal
from engine.netlist import read_netlist
from tests.engine.netlist.helpers import (
    assert_computes,
    assert_refused,
    circuit_of,
    gate_names,
    notes_of,
    output_names,
)
from tests.engine.netlist.simulation import run, run_icarus, stimuli
from tests.support.needs import program

FLIP_FLOP = "INIT:1 IS_C_INVERTED:1 IS_D_INVERTED:1"
# Each cell's parameters, inputs and outputs, with widths after a colon.
XILINX = [
    *((f"LUT{n}", f"INIT:{2**n}", " ".join(f"I{at}" for at in range(n)), "O") for n in range(1, 7)),
    ("LUT6_2", "INIT:64", "I0 I1 I2 I3 I4 I5", "O5 O6"),
    ("MUXF7", "", "I0 I1 S", "O"),
    ("MUXCY", "", "CI DI S", "O"),
    ("XORCY", "", "CI LI", "O"),
    ("CARRY4", "", "CI CYINIT DI:4 S:4", "O:4 CO:4"),
    ("CARRY8", "CARRY_TYPE=DUAL_CY4", "CI CI_TOP DI:8 S:8", "O:8 CO:8"),
    ("ROM32X1", "INIT:32", "A0 A1 A2 A3 A4", "O"),
    ("FDRE", f"{FLIP_FLOP} IS_R_INVERTED:1", "C CE D R", "Q"),
    ("FDSE", FLIP_FLOP, "C CE D S", "Q"),
    ("FDSE", "", "C CE D S", "Q"),
    ("FDCE", FLIP_FLOP, "C CE D CLR", "Q"),
    ("FDPE", FLIP_FLOP, "C CE D PRE", "Q"),
    ("FDRE_1", "INIT:1", "C CE D R", "Q"),
    ("FDRSE", "INIT:1", "C CE D R S", "Q"),
    ("LDCE", "INIT:1", "G GE D CLR", "Q"),
    ("SRL16E", "INIT:16", "CLK CE D A0 A1 A2 A3", "Q"),
    ("SRLC32E", "INIT:32", "CLK CE D A:5", "Q Q31"),
    ("RAM32X1D", "INIT:32", "WCLK WE D A0 A1 A2 A3 A4 DPRA0 DPRA1 DPRA2 DPRA3 DPRA4", "SPO DPO"),
    ("RAM32M", "INIT_A:64 INIT_D:64", "WCLK WE DIA:2 DID:2 ADDRA:5 ADDRD:5", "DOA:2"),
]
ICE40 = [
    ("SB_LUT4", "LUT_INIT:16", "I0 I1 I2 I3", "O"),
    ("SB_CARRY", "", "I0 I1 CI", "CO"),
    *((f"SB_DFF{kind}", "", f"C E D {kind[-1]}", "Q") for kind in ("ESR", "ESS", "NER", "ES")),
    ("SB_DFF", "", "C D", "Q"),
]
ECP5 = [
    ("LUT4", "INIT:16", "A B C D", "Z"),
    *(
        ("CCU2C", f"INIT0:16 INIT1:16 INJECT1_{half}=NO", "CIN A0 B0 C0 D0 A1 B1 C1 D1", "S0 S1 COUT")
        for half in "01"
    ),
    ("PFUMX", "", "ALUT BLUT C0", "Z"),
    ("L6MUX21", "", "D0 D1 SD", "Z"),
    ("TRELLIS_FF", "CEMUX=CE REGSET=SET SRMODE=ASYNC", "CLK CE DI LSR", "Q"),
    ("TRELLIS_FF", "CEMUX=INV CLKMUX=INV LSRMUX=INV", "CLK CE DI LSR", "Q"),
]
GOWIN = [
    ("LUT3", "INIT:8", "I0 I1 I2", "F"),
    ("MUX2_LUT5", "", "I0 I1 S0", "O"),
    ("VCC", "", "", "V"),
    *(("ALU", f"ALU_MODE#{mode}", "I0 I1 I3 CIN", "SUM COUT") for mode in range(10)),
    ("DFF", "INIT:1", "CLK D", "Q"),
    ("DFFR", "", "CLK D RESET", "Q"),
    ("DFFNSE", "", "CLK D CE SET", "Q"),
    ("DFFCE", "", "CLK D CE CLEAR", "Q"),
    ("DFFP", "", "CLK D PRESET", "Q"),
]
CONTROLS = dict.fromkeys(("C", "CLK", "G"), "clock") | dict.fromkeys(
    ("CLR", "PRE", "R", "LSR", "CLEAR", "PRESET"), "reset"
)


def random_bit(rng):
    return (
        rng.choice(["1'b0", "1'b1"]) if rng.random() < 0.08 else f"{rng.choice('  !')}x[{rng.randrange(8)}]"
    )


def side_by_side(cells, rng):
    """A module that shows every output of each cell. Data pins are now and then inverted or tied."""
    lines, used = [], 0
    for number, (kind, parameters, inputs, outputs) in enumerate(cells):
        values = [f'.{name}("{text}")' for name, text in re.findall(r"(\w+)=(\w+)", parameters)]
        values += [
            f".{name}({n}'d{rng.getrandbits(int(n))})" for name, n in re.findall(r"(\w+):(\d+)", parameters)
        ]
        values += [f".{name}({value})" for name, value in re.findall(r"(\w+)#(\d+)", parameters)]
        controls = CONTROLS | {"S": "set"} if "Q" in outputs else {"WCLK": "clock"}
        pins = []
        for pin, width in re.findall(r"(\w+):?(\d*)", inputs):
            bits = controls.get(pin) or ", ".join(random_bit(rng) for _ in range(int(width or 1)))
            pins.append(f".{pin}({{{bits}}})")
        for pin, width in re.findall(r"(\w+):?(\d*)", outputs):
            pins.append(f".{pin}(y[{used} +: {width or 1}])")
            used += int(width or 1)
        settings = f"#({', '.join(values)})" if values else ""
        lines.append(f"{kind} {settings} u{number}({', '.join(pins)});")
    header = f"module m(input clock, reset, set, input [7:0] x, output [{used - 1}:0] y);"
    return "\n".join([header, *lines, "endmodule\n"])


@pytest.mark.parametrize(
    ("family", "cells"), [("xilinx", XILINX), ("ice40", ICE40), ("ecp5", ECP5), ("gowin", GOWIN)]
)
def test_cells_run_as_the_simulation_models_of_yosys_do(family, cells, tmp_path):
    models = Path(program("yosys")).resolve().parents[1] / "share/yosys" / family
    source = side_by_side(cells * 2, random.Random(1))
    (tmp_path / "m.v").write_text(source)
    circuit = circuit_of(source)
    ports, steps = stimuli(circuit, 120)
    ours = list(run(circuit, steps))
    arguments = ["-DNO_ICE40_DEFAULT_ASSIGNMENTS", f"-I{models}", "m.v", models / "cells_sim.v"]
    theirs = run_icarus(tmp_path, "m", ports, list(ours[0]), steps, arguments)
    assert ["".join(map(str, outputs.values())) for outputs in ours] == theirs


VIVADO = r"""`timescale 1 ps / 1 ps
`define XIL_TIMING
(* NotValidForBitStream *)
module count(clk, rst, up, q);
  input clk; input rst; input up; output [1:0]q;
  wire \<const1> ; wire [1:0]q_OBUF; wire [3:0]NLW_CO_UNCONNECTED; wire [3:2]NLW_O_UNCONNECTED; wire [1:0]sum;
initial begin
 $sdf_annotate("count_time_impl.sdf",,,,"tool_control");
end
  VCC VCC (.P(\<const1> ));
  BUFG clk_IBUF_BUFG_inst (.I(clk_IBUF), .O(clk_IBUF_BUFG));
  IBUF #(.CCIO_EN("TRUE")) clk_IBUF_inst (.I(clk), .O(clk_IBUF));
  IBUF rst_IBUF_inst (.I(rst), .O(rst_IBUF));
  (* SOFT_HLUTNM = "soft_lutpair0" *)
  LUT2 #(.INIT(4'h6)) \q[0]_i_1 (.I0(q_OBUF[0]), .I1(up), .O(\q[0]_i_1_n_0 ));
  CARRY4 adder (.CI(1'b0), .CO(NLW_CO_UNCONNECTED[3:0]), .CYINIT(1'b0), .DI({1'b0,q_OBUF[0]}),
    .O({NLW_O_UNCONNECTED[3:2],sum}), .S({1'b0,1'b0,q_OBUF[1],\q[0]_i_1_n_0 }));
  FDCE #(.INIT(1'b0)) \q_reg[0] (.C(clk_IBUF_BUFG), .CE(\<const1> ), .CLR(rst_IBUF), .D(sum[0]), .Q(q_OBUF[0]));
  FDPE #(.INIT(1'b1), .IS_C_INVERTED(1'b1), .IS_PRE_INVERTED(1'b0)) \q_reg[1]
    (.C(clk_IBUF_BUFG), .CE(1'b1), .PRE(rst_IBUF), .D(sum[1]), .Q(q_OBUF[1]));
  OBUF \q_OBUF[0]_inst (.I(q_OBUF[0]), .O(q[0]));
  OBUF \q_OBUF[1]_inst (.I(q_OBUF[1]), .O(q[1]));
endmodule
`ifndef GLBL
`define GLBL
module glbl ();
  tri1 p_up_tmp;
  tri (weak1, strong0) PLL_LOCKG = p_up_tmp;
  initial begin GSR_int = 1'b1; #(ROC_WIDTH) GSR_int = 1'b0; end
endmodule
`endif
"""


def test_in_a_vivado_netlist_buffers_and_spare_outputs_are_not_gates():
    netlist = read_netlist(VIVADO)
    circuit = netlist.circuit
    assert circuit.inputs == ("up", "q_OBUF[0]", "q_OBUF[1]")
    assert set(gate_names(circuit)) == {"q[0]_i_1_n_0", "sum[0]", "sum[1]", "NLW_CO_UNCONNECTED[0]"}
    assert_computes(
        circuit, q_1="q_OBUF_1", q_OBUF_0_next="q_OBUF_0 ^ up", q_OBUF_1_next="q_OBUF_1 ^ q_OBUF_0 & up"
    )
    preset = Load(Signal("rst"), Signal(None, True))
    assert circuit.clocking["q_OBUF[1]"] == Register(True, Signal("clk", True), asynchronous=(preset,))
    assert any("buffers" in note and "not gates" in note for note in netlist.notes)


def test_the_vendors_own_models_in_the_file_are_passed_over():
    models = """`celldefine
        module IBUF(O, I); output O; input I; buf B1(O, I); endmodule
        module OBUF(O, I); output O; input I; tri0 GTS = glbl.GTS; bufif0 B1(O, I, GTS); endmodule
        `endcelldefine"""
    assert circuit_of(VIVADO + models) == circuit_of(VIVADO)


def test_a_users_module_overrules_a_primitive_of_its_name():
    own = around("OBUF u(.I(a), .O(y));") + " module OBUF(input I, output O); not(O, I); endmodule"
    assert_computes(circuit_of(own), y="~a")


def quartus(ports, *cells):
    """A .vo file, with the cells from line 4. Each is its text and its parameters."""
    lines = [
        f"module m({ports}); wire gnd, vcc, unknown; assign gnd = 1'b0, vcc = 1'b1, unknown = 1'bx;",
        "tri1 devclrn; tri1 devpor; tri1 devoe;",
        "hard_block auto_generated_inst(.devpor(devpor), .devclrn(devclrn), .devoe(devoe));",
    ]
    for text, parameters in cells:
        name = text.split()[1]
        settings = "".join(f"defparam {name} .{parameter};\n" for parameter in parameters.split())
        lines.append(f"{text};\n// synopsys translate_off\n{settings}// synopsys translate_on")
    return "\n".join(lines) + "\nendmodule\nmodule hard_block(input devpor, devclrn, devoe); endmodule"


def test_quartus_hides_its_masks_from_synthesis_and_inverts_pins_without_gates():
    netlist = read_netlist(
        quartus(
            "input a, b, c, output y",
            (r"cyclonev_io_ibuf \a~input (.i(a), .ibar(gnd), .o(\a~input_o ))", 'bus_hold="false"'),
            (
                r"cyclonev_lcell_comb \y~0 (.dataa(!\a~input_o ), .datab(!b), .datac(gnd), .datad(gnd), "
                r".datae(gnd), .dataf(!c), .datag(gnd), .cin(gnd), .sharein(gnd), .combout(\y~0_combout ), .cout())",
                "lut_mask=64'h11111111FFFFFFFF",
            ),
            (r"cyclonev_io_obuf \y~output (.i(!\y~0_combout ), .oe(vcc), .devoe(devoe), .o(y), .obar())", ""),
        )
    )
    assert (gate_names(netlist.circuit), netlist.doubts) == (["y~0_combout"], ())
    assert_computes(netlist.circuit, y="~(a & b | c)")


@pytest.mark.parametrize(("extended", "shared"), list(product(("off", "on"), repeat=2)))
def test_every_mode_of_an_adaptive_logic_module(extended, shared):
    mask = random.Random(2).getrandbits(64)
    pins = ", ".join(f".data{letter}({letter})" for letter in "abcdefg")
    cell = f"cyclonev_lcell_comb u ({pins}, .cin(k), .sharein(h), .combout(y), .sumout(s), .cout(co), .shareout(sh))"
    settings = f'lut_mask=64\'d{mask} extended_lut="{extended}" shared_arith="{shared}"'
    circuit = circuit_of(quartus("input a, b, c, d, e, f, g, h, k, output y, s, co, sh", (cell, settings)))

    def quarter(index, third, fourth):
        return f"({mask} >> 16 * ({index}) + a + 2 * b + 4 * {third} + 8 * {fourth} & 1)"

    total = f"{quarter(0, 'c', 'd')} + k + " + ("h" if shared == "on" else f"1 - {quarter(2, 'c', 'f')}")
    third = "(g if e else c)" if extended == "on" else "c"
    assert_computes(
        circuit, y=quarter("e + 2 * f", third, "d"), s=total, co=f"({total}) // 2", sh=quarter(2, "c", "d")
    )


def test_a_quartus_flip_flop_behind_a_clock_buffer():
    pins = ".d(d), .asdata(x), .clrn(!rst), .aload(gnd), .sclr(c), .sload(l), .ena(e), .devclrn(devclrn), .prn(vcc)"
    circuit = circuit_of(
        quartus(
            "input clk, rst, d, x, c, l, e, output q",
            (f"dffeas r (.clk(!global_clock), {pins}, .q(q))", 'power_up="high"'),
            (
                "cycloneive_clkctrl b (.ena(vcc), .inclk({vcc,vcc,vcc,clk}), .clkselect(2'b00), .outclk(global_clock))",
                "",
            ),
        )
    )
    assert (circuit.inputs, gate_names(circuit)) == (("d", "x", "c", "l", "e", "q"), ["q.next"])
    assert_computes(circuit, q_next="(0 if c else x if l else d) if e else q")
    clear = Load(Signal("rst"), Signal(None))
    assert circuit.clocking["q"] == Register(True, Signal("clk", True), asynchronous=(clear,))


def test_cyclone_ii_pads_and_a_mask_written_as_text():
    circuit = circuit_of(
        quartus(
            "input clk, a, output y",
            (
                "cycloneii_io i (.datain(gnd), .oe(gnd), .areset(gnd), .combout(t), .padio(a))",
                'operation_mode="input"',
            ),
            ("cycloneii_lcell_comb g (.dataa(t), .datad(q), .combout(n))", 'lut_mask="55AA"'),
            ("cycloneii_lcell_ff r (.clk(clk), .datain(n), .regout(q))", ""),
            ("cycloneii_io o (.datain(!q), .oe(vcc), .combout(), .padio(y))", 'operation_mode="output"'),
        )
    )
    assert gate_names(circuit) == ["n"]
    assert_computes(circuit, y="~q", q_next="a ^ q")


def test_a_cyclone_iv_adder_passes_its_carry_along_the_chain():
    cells = (
        (f"cycloneive_lcell_comb u{n} ({pins}, .datac(gnd), .datad(vcc), .combout(s{n}))", settings)
        for n, pins, settings in (
            (0, ".dataa(a0), .datab(b0), .cin(gnd), .cout(k)", "lut_mask=16'h6688"),
            (1, ".dataa(a1), .datab(b1), .cin(k), .cout(low)", 'lut_mask=16\'h9617 sum_lutc_input="cin"'),
            (2, ".dataa(gnd), .datab(gnd), .cin(low)", 'lut_mask=16\'h0F0F sum_lutc_input="cin"'),
        )
    )
    circuit = circuit_of(quartus("input a0, b0, a1, b1, output s0, s1, s2", *cells))
    assert_computes(circuit, **{f"s{n}": f"a0 + b0 + 2 * (a1 + b1) >> {n}" for n in range(3)})


def test_a_max_ii_carry_select_adder_with_a_registered_sum():
    arithmetic = 'operation_mode="arithmetic" lut_mask='
    circuit = circuit_of(
        quartus(
            "input clk, a0, b0, a1, b1, output s0, s1, s2",
            (
                "maxii_lcell u0 (.dataa(a0), .datab(b0), .combout(s0), .cout0(k0), .cout1(k1))",
                arithmetic + '"6688"',
            ),
            (
                "maxii_lcell u1 (.clk(clk), .dataa(a1), .datab(b1), .cin0(k0), .cin1(k1), .regout(s1), .cout(s2))",
                arithmetic + '"96e8" sum_lutc_input="cin" cin0_used="true" cin1_used="true"',
            ),
        )
    )
    total = "a0 + b0 + 2 * (a1 + b1)"
    assert_computes(circuit, s0=total, s1_next=f"({total}) >> 1", s2=f"({total}) >> 2")


def test_a_table_that_holds_its_own_output_is_a_latch():
    cell = "cycloneive_lcell_comb u (.dataa(d), .datab(q), .datac(open), .datad(set_n), .combout(q))"
    circuit = circuit_of(quartus("input d, open, set_n, output q", (cell, "lut_mask=16'hACFF")))
    preset = Load(Signal("set_n", True), Signal(None, True))
    assert circuit.clocking["q"] == Register(None, Signal("open"), True, (preset,))
    assert_computes(circuit, q_next="d")


def test_pads_that_are_never_driven():
    source = quartus(
        "inout pad, output y, spare",
        ("cycloneive_io_obuf o (.i(vcc), .oe(vcc), .o(driven))", 'open_drain_output="true"'),
        ("assign pad = driven", ""),
        ("cycloneive_io_ibuf i (.i(pad), .o(t))", ""),
        ("cycloneive_io_obuf p (.i(!t), .oe(vcc), .o(y))", ""),
        ("cycloneive_io_obuf s (.i(t), .oe(gnd), .o(spare))", ""),
    )
    circuit = circuit_of(source)
    assert (circuit.inputs, output_names(circuit), gate_names(circuit)) == (("pad",), ["y"], [])
    assert_computes(circuit, y="~pad")
    assert "never enabled: 'spare'" in notes_of(source)


def around(body):
    return f"module m(input a, b, c, output y);\n{body}\nendmodule"


@pytest.mark.parametrize(
    ("body", "formula", "gates"),
    [
        ("LUT2_L #(.INIT(4'h2)) u(.I0(a), .I1(b), .LO(y));", "a & ~b", 1),
        ("MUXCY_D u(.CI(a), .DI(b), .S(c), .LO(t), .O(s)); and(y, s, t);", "a if c else b", 2),
        ("AND3B2 u(.I0(a), .I1(b), .I2(c), .O(y));", "~a & ~b & c", 1),
        (
            "X_INV i(.I(a), .O(t)); X_MUX2 u(.IA(t), .IB(b), .SEL(c), .O(y)); X_IPAD p(.PAD(a));",
            "b if c else ~a",
            1,
        ),
        ("X_INV i(.I(a), .O(t)); assign y = t & b;", "~a & b", 2),
        ("LUT2 #(.INIT(4'h8)) u[1:0](.I0({a, b}), .I1(c), .O({s, t})); xor(y, s, t);", "(a ^ b) & c", 3),
        ("localparam T = 2 * 4; LUT2 #(.INIT(T)) u(.I0(a), .I1(b), .O(y));", "a & b", 1),
        ("tri1 high; tri0 low, t; assign t = a, y = high & t | low;", "a", 2),
    ],
)
def test_other_spellings(body, formula, gates):
    circuit = circuit_of(around(body))
    assert_computes(circuit, y=formula)
    assert len(circuit.gates) == gates


def test_a_shift_register_has_only_the_stages_before_its_tap():
    circuit = circuit_of(around("SRL16E u(.CLK(c), .CE(1), .D(a), .A0(0), .A1(1), .A2(0), .A3(0), .Q(y));"))
    assert (len(circuit.flip_flops), gate_names(circuit)) == (3, [])
    assert_computes(circuit, y="u_bit2", u_bit2_next="u_bit1", u_bit0_next="a")


def test_an_x_on_a_pin_is_a_doubt():
    assert "dont_care" in read_netlist(around("LUT2 #(.INIT(4'h6)) u(.I0(a), .I1(1'bx), .O(y));")).doubts[0]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("RAMB36E1 #(.INIT_00(256'h0)) u(.DOADO(y));", ("'RAMB36E1'", "memory")),
        ("cycloneive_mac_mult u(.dataa(a), .dataout(y));", ("'cycloneive_mac_mult'", "DSP")),
        ("MMCME2_ADV #(.CLKOUT0_PHASE(-90.0)) u(.CLKIN1(a), .CLKOUT0(y));", ("'MMCME2_ADV'", "PLL")),
        ("OBUFT pad(.I(a), .T(b), .O(y));", ("'pad'", "tri-state")),
        ("LUT2 u(.I0(a), .I1(b), .O(y));", ("'u'", "INIT")),
        ('LUT2 #(.INIT("0110")) u(.I0(a), .I1(b), .O(y));', ("'0110'", "hexadecimal")),
        ("LUT2 #(.INIT(a)) u(.I0(a), .I1(b), .O(y));", ("constant",)),
        ("LUT2 #(6) u(.I0(a), .I1(b), .O(y));", ("by name",)),
        ("LUT2 #(.INIT(6)) u(.I0(a), .I2(b), .O(y));", ("no pin 'I2'",)),
        ("LUT2 #(.INIT(6)) u(.I0(a), .O(y));", ("'u.I1'",)),
        ("LUT2 #(.INIT(6)) u(.I0({a, b}), .I1(c), .O(y));", ("'I0'", "1 bit")),
        (
            'cycloneii_io #(.input_register_mode("register")) u(.padio(a), .regout(y));',
            ("input_register_mode",),
        ),
        ("`pragma protect begin_protected\nAWk2+F/LLIwJ", ("encrypted",)),
    ],
)
def test_refusals_name_the_cause_and_the_line(body, words):
    assert_refused(around(body), 2, *words)


def test_encrypted_code_is_not_handed_to_synthesis():
    source = around("core u(a, y);") + "\n`pragma protect begin_protected\nAWk2+F/LLIwJ"
    assert_refused(source, 4, "encrypted", synthesiser=pytest.fail)
