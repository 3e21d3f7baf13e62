import re
import shutil
from pathlib import Path

import pytest

from engine.circuit import Op
from engine.netlist import read_netlist
from tests.engine.netlist.helpers import (
    abc,
    assert_computes,
    assert_refused,
    circuit_of,
    gate_names,
    notes_of,
    truth_tables,
)
from tests.support.needs import program


def one_cell(name, inputs, outputs, before=""):
    """A module around one cell, with ports named as its pins. The cell is on line 2."""
    ports = [*(f"input {pin}" for pin in inputs.split()), *(f"output {pin}" for pin in outputs)]
    pins = ", ".join(f".{pin}({pin})" for pin in [*inputs.split(), *outputs])
    return f"module m({', '.join(ports)}); {before}\n\\{name} u({pins});\nendmodule"


MAJORITY = "(A + B + CI) // 2"
GATES = [
    ("AOI211_X1", "A B C1 C2", {"ZN": "~(A | B | C1 & C2)"}),
    ("OAI221_X2", "A B1 B2 C1 C2", {"ZN": "~(A & (B1 | B2) & (C1 | C2))"}),
    ("AND3_X4", "A1 A2 A3", {"ZN": "A1 & A2 & A3"}),
    ("MUX2_X1", "A B S", {"Z": "B if S else A"}),
    ("FA_X1", "A B CI", {"S": "A ^ B ^ CI", "CO": MAJORITY}),
    ("sky130_fd_sc_hd__a2bb2oi_1", "A1_N A2_N B1 B2", {"Y": "~(~A1_N & ~A2_N | B1 & B2)"}),
    ("sky130_fd_sc_hd__o21bai_2", "A1 A2 B1_N", {"Y": "~((A1 | A2) & ~B1_N)"}),
    ("sky130_fd_sc_hd__nor4bb_1", "A B C_N D_N", {"Y": "~A & ~B & C_N & D_N"}),
    ("sky130_fd_sc_hd__mux4_1", "A0 A1 A2 A3 S0 S1", {"X": "[A0, A1, A2, A3][S0 + 2 * S1]"}),
    ("sky130_fd_sc_hd__mux2i_1", "A0 A1 S", {"Y": "~(A1 if S else A0)"}),
    ("sky130_fd_sc_hd__fahcin_1", "A B CIN", {"SUM": "A ^ B ^ ~CIN", "COUT": "(A + B + 1 - CIN) // 2"}),
    ("sky130_fd_sc_hd__clkdlybuf4s50_1", "A", {"X": "A"}),
    ("AO221X1_RVT", "A1 A2 A3 A4 A5", {"Y": "A1 & A2 | A3 & A4 | A5"}),
    ("MUX41X1_HVT", "A1 A2 A3 A4 S0 S1", {"Y": "[A1, A2, A3, A4][2 * S0 + S1]"}),
    ("MUX21X1", "IN1 IN2 S", {"Q": "IN2 if S else IN1"}),
    ("HADDX1_RVT", "A0 B0", {"SO": "A0 ^ B0", "C1": "A0 & B0"}),
    ("IBUFFX2", "INP", {"ZN": "~INP"}),
    ("SAEDRVT14_EN3_U_0P5", "A1 A2 A3", {"X": "~(A1 ^ A2 ^ A3)"}),
    ("FAx1_ASAP7_75t_R", "A B CI", {"SN": "~(A ^ B ^ CI)", "CON": f"~({MAJORITY})"}),
    ("A2O1A1Ixp33_ASAP7_75t_R", "A1 A2 B C", {"Y": "~((A1 & A2 | B) & C)"}),
    ("MAJIxp5_ASAP7_75t_SL", "A B C", {"Y": "A + B + C < 2"}),
    ("MUX2X1", "A B S", {"Y": "~(A if S else B)"}),
    ("OAI21X1", "A B C", {"Y": "~((A | B) & C)"}),
    ("HAX1", "A B", {"YS": "A ^ B", "YC": "A & B"}),
    ("OAI2BB1XL", "A0N A1N B0", {"Y": "~((~A0N | ~A1N) & B0)"}),
    ("NAND2BX1", "AN B", {"Y": "AN | ~B"}),
    ("MXI2X1", "A B S0", {"Y": "~(B if S0 else A)"}),
    ("SAEDRVT14_ND2B_U_0P5", "A B", {"X": "A | ~B"}),
    ("SAEDLVT14_NR2B_0P75", "A B", {"X": "A & ~B"}),
    ("SAEDRVT14_AN2B_MM_1", "A B", {"X": "B & ~A"}),
    ("SAEDRVT14_ND3B_0P5", "A B1 B2", {"X": "A | ~B1 | ~B2"}),
    ("SAEDRVT14_AO21B_0P5", "A1 A2 B", {"X": "A1 & A2 if B else 1"}),
    ("SAEDRVT14_OA21B_1", "A1 A2 B", {"X": "0 if B else A1 | A2"}),
    ("SAEDRVT14_OA2BB2_V1_0P5", "A1 A2 B1 B2", {"X": "0 if A1 & A2 else B1 | B2"}),
    ("SAEDRVT14_OAI311_1", "A1 A2 A3 B1 B2", {"X": "~((A1 | A2 | A3) & B1 & B2)"}),
    ("SAEDRVT14_NR2_ISO_1", "CK EN", {"X": "~CK & ~EN"}),
    ("ISOLANDX1", "D ISO", {"Q": "0 if ISO else D"}),
    ("AO7P", "A B C", {"Z": "~C | ~A & ~B"}),
    ("ND2I", "A B", {"Z": "~A | ~B"}),
    ("EO", "A B", {"Z": "A != B"}),
    ("MUX21L", "A B S", {"Z": "~(B if S else A)"}),
    ("GTECH_MUX4", "A B D0 D1 D2 D3", {"Z": "[D0, D1, D2, D3][A + 2 * B]"}),
    ("GTECH_ADD_ABC", "A B C", {"S": "A + B + C", "COUT": "(A + B + C) // 2"}),
    ("CKND2", "I", {"ZN": "~I"}),
    ("CKND2D0", "A1 A2", {"ZN": "~(A1 & A2)"}),
    ("MUX2ND0BWP", "I0 I1 S", {"ZN": "~(I1 if S else I0)"}),
    ("MOAI22D1", "A1 A2 B1 B2", {"ZN": "~A1 & ~A2 | B1 & B2"}),
    ("INR2XD0", "A1 B1", {"ZN": "A1 & ~B1"}),
    ("AND3XLM", "A B C", {"Y": "A & B & C"}),
    ("OAI2B1X2TS", "A0 A1N B0", {"Y": "~((A0 | ~A1N) & B0)"}),
    ("NAND2_X1B_A9TR", "A B", {"Y": "~(A & B)"}),
    ("sky130_fd_sc_hdll__inputiso1p_1", "A SLEEP", {"X": "1 if SLEEP else A"}),
    ("sky130_fd_sc_hd__lpflow_inputiso0n_1", "A SLEEP_B", {"X": "A if SLEEP_B else 0"}),
    ("sky130_fd_sc_hd__lpflow_isobufsrc_2", "A SLEEP", {"X": "0 if SLEEP else A"}),
    (
        "CMPR42X1",
        "A B C D ICI",
        {"S": "A + B + C + D + ICI", "ICO": "(A + B + C) // 2", "CO": "((A + B + C) % 2 + D + ICI) // 2"},
    ),
    ("AFHCINX2", "A B CIN", {"S": "A + B + 1 - CIN", "CO": "(A + B + 1 - CIN) // 2"}),
    ("AHHCONX2", "A CI", {"S": "A + CI", "CON": "A + CI < 2"}),
    ("aoi22", "a b c d", {"O": "~(a & b | c & d)"}),
]


@pytest.mark.parametrize(("name", "inputs", "outputs"), GATES, ids=[gate[0] for gate in GATES])
def test_each_output_of_a_cell_is_one_gate(name, inputs, outputs):
    netlist = read_netlist(one_cell(name, inputs, outputs))
    assert_computes(netlist.circuit, **outputs)
    assert {(gate.name, gate.cell) for gate in netlist.circuit.gates} == {(pin, name) for pin in outputs}
    ((listed, description),) = netlist.cells
    assert listed == name
    assert_computes(circuit_of(f"inputs {inputs}\n{description}"), **outputs)


def test_plain_functions_are_plain_operations():
    assert circuit_of(one_cell("MUX2_X1", "A B S", ["Z"])).gates[0].op is Op.MUX
    assert circuit_of(one_cell("XNOR2X1", "A B", ["Y"])).gates[0].op is Op.XNOR


@pytest.mark.parametrize(
    ("name", "inputs"),
    [
        ("AND3_X1", "A1 A2"),
        ("AOI22X1", "A1 A2 A3 B"),
        ("NAND2B_X1", "A B"),
        ("ND2B_1", "A B"),
        ("mux2", "a b s"),
        ("AND2X1", "A EN"),
    ],
)
def test_pins_that_do_not_fit_the_rule_are_refused(name, inputs):
    assert_refused(one_cell(name, inputs, ["Y"]), 2, name, "Liberty")


def test_a_tri_state_cell_is_refused_as_such():
    assert_refused(one_cell("TBUF_X1", "A EN", ["Z"]), 2, "tri-state")


def test_ties_power_pins_and_fillers_are_not_gates():
    netlist = read_netlist("""module m(input a, inout VPWR, VGND, output y, z);
        sky130_fd_sc_hd__conb_1 t(.HI(hi), .LO(z), .VPWR(VPWR), .VGND(VGND));
        sky130_fd_sc_hd__nand2_1 g(.A(a), .B(hi), .Y(y), .VPB(VPWR), .VNB(VGND));
        sky130_fd_sc_hd__diode_2 d(.DIODE(a)); FILLCELL_X8 f(); TAPCELL p(.VDD(VPWR)); endmodule""")
    assert (netlist.circuit.inputs, gate_names(netlist.circuit)) == (("a",), ["y"])
    assert_computes(netlist.circuit, y="~a", z="0")
    assert dict(netlist.cells)["FILLCELL_X8"].startswith("ignored")


FLIP_FLOPS = [
    ("DFF_X1", "D CK", {"Q": "Q", "QN": "~Q", "Q_next": "D"}, ["QN"]),
    ("DFFHQNx1_ASAP7_75t_R", "D CLK", {"QN": "QN", "QN_next": "~D"}, []),
    ("SDFFARX1_RVT", "D CLK RSTB SE SI", {"Q": "Q", "Q_next": "D"}, []),
    ("DFFSR", "D CLK R S", {"Q": "Q", "Q_next": "D"}, []),
    ("DFFSSRX1_RVT", "D CLK RSTB SETB", {"Q": "Q", "Q_next": "RSTB & (D | ~SETB)"}, ["Q.next"]),
    ("sky130_fd_sc_hd__edfxbp_1", "D CLK DE", {"Q_N": "Q_N", "Q_N_next": "~D if DE else Q_N"}, ["Q_N.next"]),
    ("FD2S", "D CP CD TI TE", {"Q": "Q", "Q_next": "D"}, []),
    ("GTECH_FJK1", "J K CP", {"Q": "Q", "Q_next": "~K if Q else J"}, ["Q.next"]),
    ("MDFFHQX1M", "D0 D1 S0 CK", {"Q": "Q", "Q_next": "D1 if S0 else D0"}, ["Q.next"]),
    ("DFCNQD1", "D CP CDN", {"Q": "Q", "Q_next": "D"}, []),
    ("DFKCNQD1", "D CP CN", {"Q": "Q", "Q_next": "D & CN"}, ["Q.next"]),
    ("$_SDFFCE_PN1P_", "D C R E", {"Q": "Q", "Q_next": "(D | ~R) if E else Q"}, ["Q.next"]),
]


@pytest.mark.parametrize(
    ("name", "inputs", "outputs", "gates"), FLIP_FLOPS, ids=[row[0] for row in FLIP_FLOPS]
)
def test_flip_flops_are_cut_in_their_working_mode(name, inputs, outputs, gates):
    circuit = circuit_of(one_cell(name, inputs, [pin for pin in outputs if not pin.endswith("_next")]))
    assert_computes(circuit, **outputs)
    assert gate_names(circuit) == gates
    assert not {"CK", "CLK", "C", "SE"} & set(circuit.inputs)


def test_a_scan_enable_that_logic_drives_is_logic():
    source = """module m(input a, b, c, d, ck, rn, output q);
        INV_X1 i(.A(rn), .ZN(r)); AND2_X1 g(.A1(a), .A2(b), .ZN(e));
        SDFFR_X1 f(.D(c), .SI(d), .SE(e), .RN(r), .CK(ck), .Q(q), .QN()); endmodule"""
    assert_computes(circuit_of(source), q_next="d if a & b else c")
    assert "held off: 'rn'" in notes_of(source)


@pytest.mark.parametrize(("port", "next_state"), [("load", "b if load else a"), ("test_se", "a")])
def test_only_an_input_named_for_testing_is_held_off_at_a_scan_enable(port, next_state):
    source = f"""module m(input a, b, {port}, ck, output q);
        SDFF_X1 f(.D(a), .SI(b), .SE({port}), .CK(ck), .Q(q)); endmodule"""
    assert_computes(circuit_of(source), q_next=next_state)


@pytest.mark.parametrize("supplies", ["input vdd, gnd,", "inout vdd, gnd,", ""])
def test_a_supply_that_ties_a_signal_pin_is_a_constant(supplies):
    circuit = circuit_of(f"""module m({supplies} input a, output y);
        AOI21X1 g(.A(a), .B(vdd), .C(gnd), .Y(y), .vdd(vdd), .gnd(gnd)); endmodule""")
    assert circuit.inputs == ("a",)
    assert_computes(circuit, y="~a")


def test_the_rules_for_yosys_cells_agree_with_its_own_models():
    models = Path(program("yosys")).resolve().parents[1] / "share/yosys/simcells.v"
    compared = 0
    for model in re.findall(r"(?ms)^module .*?^endmodule", models.read_text()):
        name, pins = re.match(r"module \\(\S+) \((.*), \w\)", model).groups()
        if re.match(r"\$_(SR|TBUF|DLATCH|FF|MUX16)", name):
            continue
        # Inverting nothing, but through gates, so that no control counts as held off.
        gated = [f"and (\\{pin}.in , {pin}, {pin});" for pin in pins.split(", ")]
        source = one_cell(name, pins.replace(",", ""), ["Q" if "FF" in name else "Y"], " ".join(gated))
        source = re.sub(r"\.([A-PR-X]|AD)\((\w+)\)", r".\1(\\\2.in )", source)
        assert truth_tables(circuit_of(source)) == truth_tables(circuit_of(source + "\n" + model)), name
        compared += 1
    assert compared > 100


LIBERTY = """/* cell (COMMENTED) { */
library (demo) {
  cell ("ODD") { pg_pin (VDD) { pg_type : primary_power; }
    pin (A, B) { direction : input; } pin (C) { direction : input }
    pin (Y) { direction : output; power_down_function : "!VDD"; function : "A' B ^ C + \\
      !(A|1)"; timing () { values ("1, 2"); } } }
  cell (NAND2_X1) { pin (A1) { direction : input; } pin (ZN) { direction : output; function : "A1"; } }
  cell (KEEP) { ff (IQ, IQN) { next_state : "(D E) + (IQ !E)"; clocked_on : "CK"; clear : "R'"; }
    test_cell () { pin (QN) { direction : output; function : "IQ"; } }
    pin (QN) { direction : output; function : "IQN"; } }
  cell (DRIVER) { pin (Y) { direction : output; function : "A"; three_state : "E"; } }
  cell (BROKEN) { pin (Y) { direction : output; function : "A & (B"; } }
}"""


class TestLibrary:
    def test_liberty_binds_xor_tighter_than_and(self):
        assert_computes(circuit_of(one_cell("ODD", "A B C", ["Y"]), library=LIBERTY), Y="~A & (B ^ C)")

    def test_it_overrules_a_naming_rule(self):
        assert_computes(
            circuit_of(one_cell("NAND2_X1", "A1", ["ZN"]), library=LIBERTY.encode("utf-16")), ZN="A1"
        )

    def test_a_liberty_flip_flop(self):
        circuit = circuit_of(one_cell("KEEP", "D E R CK", ["QN"]), library=LIBERTY)
        assert circuit.inputs == ("D", "E", "QN")
        assert_computes(circuit, QN_next="~D if E else QN")

    @pytest.mark.parametrize(
        ("name", "line", "word"), [("DRIVER", 11, "tri-state"), ("BROKEN", 12, "A & (B")]
    )
    def test_a_cell_that_cannot_be_used_is_reported_in_the_library(self, name, line, word):
        assert_refused(one_cell(name, "A", ["Y"]), line, name, word, field="library", library=LIBERTY)

    def test_a_wrong_pin_is_reported_in_the_netlist(self):
        assert_refused(one_cell("ODD", "A B C D", ["Y"]), 2, "no pin 'D'", library=LIBERTY)

    @pytest.mark.parametrize(
        "library",
        [
            "module ODD(Y, A, B); output Y; input A, B; not (t, A); and (Y, t, B); endmodule",
            "primitive ODD(Y, A, B); output Y; input A, B;"
            "table 0 1 : 1; 1 ? : 0; ? 0 : 0; x 1 : x; endtable endprimitive",
            "# genlib\nGATE ODD 2 Y=!A*B; PIN * INV 1 999 1 0 1 0",
        ],
    )
    def test_a_cell_defined_in_another_way_is_one_gate(self, library):
        circuit = circuit_of(one_cell("ODD", "A B", ["Y"]), library=library)
        assert_computes(circuit, Y="~A & B")
        assert gate_names(circuit) == ["Y"]

    def test_a_module_with_buses_is_flattened(self):
        library = "module pair(input [1:0] a, output y); assign y = ~&a | a[0]; endmodule"
        source = "module m(input [1:0] a, output y); pair u(a, y); endmodule"
        assert gate_names(circuit_of(source, library=library)) == ["y.1", "y"]

    def test_a_black_box_gives_the_order_of_pins(self):
        source = "module m(input a, b, output y); NOR2BX1 u(y, a, b); endmodule\n"
        source += "module NOR2BX1(Y, AN, B); output Y; input AN, B; endmodule"
        assert_computes(circuit_of(source), y="a & ~b")

    @pytest.mark.parametrize(
        ("library", "line", "word"),
        [
            ("hello", 1, "not a Liberty"),
            (LIBERTY[:200], 3, "cut short"),
            ("module ODD(input A, output Y);\nalways @* Y = A;\nendmodule", 2, "always"),
        ],
    )
    def test_problems_in_it_belong_to_its_field(self, library, line, word):
        assert_refused(one_cell("ODD", "A", ["Y"]), line, word, field="library", library=library)


GENLIB = {
    "zero": "CONST0",
    "one": "CONST1",
    "buf": "a",
    "inv1": "!a",
    "nand2": "!(a*b)",
    "nor3": "!(a+b+c)",
    "xor": "a*!b+!a*b",
    "aoi21": "!(a*b+c)",
    "oai22": "!((a+b)*(c+d))",
}


@pytest.mark.parametrize("ending", ["v", "blif"])
def test_netlists_that_abc_maps_are_read_with_and_without_the_library(corpus, ending, tmp_path):
    library = "".join(
        f"GATE {name} 1 O={f}; {'PIN * UNKNOWN 1 999 1 0 1 0' * (f[0] != 'C')}\n"
        for name, f in GENLIB.items()
    )
    (tmp_path / "cells.genlib").write_text(library)
    shutil.copy(corpus / "epfl/ctrl.blif", tmp_path / "source.blif")
    abc(f"read_genlib cells.genlib; read source.blif; strash; map; write mapped.{ending}", tmp_path)
    expected = truth_tables(circuit_of((tmp_path / "source.blif").read_bytes()))
    for given in (None, library):
        netlist = read_netlist((tmp_path / f"mapped.{ending}").read_bytes(), library=given)
        assert truth_tables(netlist.circuit) == expected
        assert len(netlist.cells) > 4
