import pytest

from engine.circuit import Op
from engine.netlist import read_netlist
from tests.engine.netlist.helpers import assert_computes, assert_refused, circuit_of, gate_names, notes_of

HEAD = ".model m\n.inputs a b\n.outputs y\n"
BOTH = ".model both\n.inputs x w\n.outputs out\n.names x t\n0 1\n.names t w out\n01 1\n.end\n"


@pytest.mark.parametrize(
    ("lines", "function", "ops"),
    [
        (".names a b y\n11 1", "a & b", [Op.AND]),
        (".names a b y\n11 0", "~(a & b)", [Op.NAND]),
        (".names a b y\n01 1\n10 1", "a ^ b", [Op.XOR]),
        (".names a \\\n b y # wrapped\n1\\\n0 1", "a & ~b", [Op.COVER]),
        (".names a y\n1 1", "a", [Op.BUF]),
        (".names a b y", "0", [Op.COVER]),
        (".names y\n1", "1", []),
        (".names y\n 0", "0", []),
        (".names y", "0", []),
        (".conn b y", "b", []),
        ('.gate nand2 a=a b=b O=y\n.cname g\n.attr src "x"', "~(a & b)", [Op.NAND]),
        (".names a y\n0 1\n.exdc\n.inputs a\n.outputs y\n.names a y\n1 1", "~a", [Op.NOT]),
        (f".names {'a b ' * 6}y\n{'1' * 12} 0", "~(a & b)", [Op.NAND]),
        (
            f".names {'a ' * 11}b y\n" + "".join(f"{'-' * n}1{'-' * (11 - n)} 1\n" for n in range(12)),
            "a | b",
            [Op.OR],
        ),
    ],
)
def test_covers_constants_and_cells(lines, function, ops):
    netlist = read_netlist(f"{HEAD}{lines}\n.end")
    assert netlist.format == "BLIF"
    assert_computes(netlist.circuit, y=function)
    assert [gate.op for gate in netlist.circuit.gates] == ops


@pytest.mark.parametrize("order", [1, -1])
def test_subcircuits_are_flattened_whichever_model_comes_first(order):
    top = HEAD + ".subckt both x=a w=b out=t\n.subckt both out=y x=t w=b\n.end\n"
    source = "".join([top, BOTH][::order])
    assert gate_names(circuit_of(source)) == ["both_1.t", "t", "both_2.t", "y"]
    assert_computes(circuit_of(source), y="a & b")
    assert circuit_of(source, top="both").inputs == ("x", "w")


def test_a_latch_is_cut_and_its_clock_left_out():
    circuit = circuit_of(HEAD + ".latch t y re b 0\n.names a y t\n11 1")
    assert circuit.inputs == ("a", "y")
    assert_computes(circuit, y_next="a & y")


def test_what_is_ignored_is_noted():
    notes = notes_of(HEAD + ".wire_load_slope 0.1\n.conn a y\n.exdc\n.end")
    assert ".wire_load_slope" in notes
    assert ".exdc" in notes


@pytest.mark.parametrize(
    ("lines", "line", "word"),
    [
        (".names a b y\n111 1", 5, "2 inputs"),
        (".names a b y\n11", 5, "2 inputs"),
        (".names a b y\n1x 1", 5, "2 inputs"),
        (".names a b y\n11 1\n00 0", 6, "not both"),
        (".nmaes a b y\n11 1\n.conn a y", 4, "Did you mean '.names'"),
        (".conn a y\n11 1", 5, "neither"),
        (".names a c y\n11 1", 4, "Nothing drives 'c'"),
        (".conn a y\n.latch a", 5, "form"),
        (".conn a y\n.end\n.names a z", 6, "after .end"),
        (".gate odd a=a O=y", 4, "'odd'"),
        (".subckt both x=a w=b out=y wrong=a\n.end\n" + BOTH, 4, "no port 'wrong'"),
        (".subckt m a=a b=b y=y", 1, "holds itself"),
        (".subckt box i=a o=y\n.end\n.model box\n.inputs i\n.outputs o\n.blackbox", 4, "'box'"),
    ],
)
def test_mistakes_are_reported_on_their_line(lines, line, word):
    assert_refused(HEAD + lines, line, word)
