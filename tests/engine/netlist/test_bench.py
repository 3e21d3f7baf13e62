import pytest

from engine.circuit import FlipFlop, Op
from engine.netlist import read_netlist
from tests.engine.netlist.helpers import (
    assert_computes,
    assert_refused,
    circuit_of,
    doubts_of,
    gate_names,
    notes_of,
    problems_of,
)

PORTS = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\n"


def test_lines_come_in_any_order_and_letter_case():
    netlist = read_netlist(
        "y = nand( t,c ) # why\nt=Xor(a , b , c);\n\tinput( a )\nInput(b, c)\noutput(y)\nOUTPUT(c)"
    )
    assert netlist.format == ".bench"
    assert gate_names(netlist.circuit) == ["t", "y"]
    assert_computes(netlist.circuit, y="~((a ^ b ^ c) & c)", c="c")


@pytest.mark.parametrize(
    ("lines", "function", "gates"),
    [
        ("y = LUT 0x2 ( a, b )", "a & ~b", 1),
        ("hi = vdd\ny = LUT 0x8 (hi, b)", "b", 1),
        ("y = gnd", "0", 0),
        ("y = LUT 0x1 ()", "1", 0),
        ("y = a", "a", 0),
        ("y = NOR2(a, b)", "~(a | b)", 1),
        ("t = INV(a)\ny = BUFF(t)", "~a", 2),
    ],
)
def test_tables_constants_and_other_spellings(lines, function, gates):
    circuit = circuit_of(PORTS + lines)
    assert_computes(circuit, y=function)
    assert len(circuit.gates) == gates


def test_a_table_that_is_a_plain_operation_becomes_one():
    assert circuit_of(PORTS + "y = LUT 0x9 (a, b)").gates[0].op is Op.XNOR


def test_mux_takes_select_then_the_input_for_0_and_says_so():
    source = PORTS + "INPUT(s)\ny = MUX(s, a, b)"
    assert_computes(circuit_of(source), y="b if s else a")
    assert "a when s = 0" in doubts_of(source)
    assert_computes(circuit_of(source, assume={"mux": "high_first"}), y="a if s else b")


@pytest.mark.parametrize("flip_flop", ["DFF(y)", "DFFRSE( y, gnd, gnd, gnd, gnd )"])
def test_a_flip_flop_is_cut_and_the_notes_say_so(flip_flop):
    source = f"{PORTS}q = {flip_flop}\ny = AND(a, q)"
    assert circuit_of(source).flip_flops == (FlipFlop("q", "q.next"),)
    assert_computes(circuit_of(source), q_next="a & q")
    assert "1 flip-flop cut" in notes_of(source)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("y = AND(a, ghost)", ["ghost"]),
        ("y = NADN(a, b)", ["NADN", "Did you mean 'NAND'"]),
        ("y = NOT(a, b)", ["takes 1 input"]),
        ("y = AND3(a, b)", ["takes 3 inputs"]),
        ("y = AND(a,", ["closing bracket"]),
        ("y = AND(a,, b)", ["comma"]),
        ("y = a & b", ["y = AND(a, b)"]),
        ("y = AND(a, NOT(b))", ["one gate"]),
        ("y = DFF(a, b)", ["takes 1 input"]),
        ("y = LUT 0x1f (a, b)", ["too long"]),
        ("y = LUT (a, b)", ["0x8"]),
        ("INPTU(c)\ny = AND(a, c)", ["Did you mean 'INPUT'"]),
        ("y = NOR(a, back)\nback = NOR(b, y)", ["y → back → y"]),
    ],
)
def test_a_mistake_is_reported_once_on_its_line(lines, words):
    assert_refused(PORTS + lines, 4, *words)
    assert len(problems_of(PORTS + lines)) == 1


def test_all_mistakes_come_at_once():
    source = PORTS + "t = ADN(a, b)\nu = OR(t, bb)\nwhat is this\ny = AND(t, u)\ny = OR(a, b)"
    assert [problem.line for problem in problems_of(source)] == [4, 5, 6, 8]


def test_a_chain_of_a_hundred_thousand_gates_written_backwards():
    lines = [f"n{n + 1} = NOT(n{n})" for n in reversed(range(100_000))]
    assert circuit_of("\n".join(["INPUT(n0)", "OUTPUT(n100000)", *lines])).depth == 100_000


def test_flip_flops_with_no_ports_are_not_taken_for_equations():
    netlist = read_netlist("q = DFF1(d)\nd = LUT 0x1 (q)\n")
    assert (netlist.format, len(netlist.circuit.flip_flops)) == (".bench", 1)
