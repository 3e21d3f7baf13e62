"""PLA, ISCAS .isc and the plain gate list."""

import pytest

from engine.netlist import read_netlist
from tests.engine.netlist.helpers import assert_computes, assert_refused, circuit_of, gate_names

PLA = ".i 3\n.o 3\n.ilb a b c\n.ob y z never\n.p 3\n10- 1~0\n-01|11-\n1-- 010\n.e\n"
ISC = """* a comment
 1 1gat inpt 2 0 >sa0 >sa1
 2 2fan from 1gat >sa1
 3 3fan from 1gat >sa1
 4 4gat inpt 1 0
 5 5gat nand 1 2 >sa1
   2 4
 6 6gat xor 0 2 >sa0
   3
   5
"""
PLAIN = "2 a b\n1 y\n3\nNAND t b u\nINV a t\nXOR u a y\n"


def test_a_pla_has_an_inverter_an_input_a_term_a_row_and_an_or_an_output():
    netlist = read_netlist(PLA)
    assert (netlist.format, gate_names(netlist.circuit)) == ("PLA", ["not_b", "p1", "p2", "p3", "y", "z"])
    assert_computes(netlist.circuit, y="a & ~b | ~b & c", z="~b & c | a", never="0")
    assert "Don't-care" in netlist.notes[0]


def test_a_pla_without_names_and_with_a_row_that_is_always_true():
    assert_computes(circuit_of(".i 2\n.o 2\n1 0\n10\n-- 01\n"), **{"0": "x0 & ~x1", "1": "1"})


def test_isc_branches_are_not_gates():
    netlist = read_netlist(ISC.replace("gat", "g"))
    assert (netlist.format, gate_names(netlist.circuit)) == ("ISCAS .isc", ["5g", "6g"])
    same = circuit_of("INPUT(1g)\nINPUT(4g)\nOUTPUT(6g)\n5g = NAND(1g, 4g)\n6g = XOR(1g, 5g)")
    assert netlist.circuit == same


def test_isc_inputs_may_follow_the_faults_on_the_gates_own_line():
    inputs = "3 3gat inpt 1 0 >sa1\n5 5gat inpt 1 0\n"
    circuit = circuit_of(inputs + "7 7gat nand 0 2 >sa1 3 5")
    assert (
        circuit
        == circuit_of(inputs + "7 7gat nand 0 2 >sa1\n3 5")
        == circuit_of(inputs + "7 7gat nand 0 2 3\n5")
    )
    assert_refused(inputs + "7 7gat nand 0 2 >sa1 3", 3, "1 input")


def test_a_plain_gate_list():
    netlist = read_netlist(PLAIN)
    assert netlist.format == "plain gate list"
    assert_computes(netlist.circuit, y="~(~a & b) ^ a")


@pytest.mark.parametrize(
    ("source", "line", "word"),
    [
        (PLA.replace("10- 1~0", "10 1~0"), 6, "3 inputs and 3 outputs"),
        (PLA.replace("10- 1~0", "1x- 1~0"), 6, "not a row"),
        (PLA.replace("a b c", "a b"), 3, "3 different names"),
        (PLA.replace(".p 3", ".type r"), 5, ".type"),
        (PLA.replace(".p 3", ".s 4"), 5, "state table"),
        (PLA.replace(".o 3", ""), 1, ".o 4"),
        (ISC.replace("   2 4", "   2"), 6, "fan-in"),
        (ISC.replace("   2 4", "   2 9"), 6, "address 9"),
        (ISC.replace("nand", "nadn"), 6, "NAND"),
        (ISC.replace(" 4 4gat", " 3 4gat"), 5, "twice"),
        (PLAIN.replace("2 a b", "3 a b"), 1, "2 inputs"),
        (PLAIN.replace("3\n", "4\n"), 3, "3 gates"),
        (PLAIN.replace("3\n", ""), 3, "third line"),
        (PLAIN.replace("INV", "INF"), 5, "INV"),
    ],
)
def test_mistakes_are_reported_on_their_line(source, line, word):
    assert_refused(source, line, word)
