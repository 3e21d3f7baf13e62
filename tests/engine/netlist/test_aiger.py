import gzip

import pytest

from engine.circuit import Op
from engine.netlist import read_netlist
from tests.engine.netlist.helpers import assert_computes, assert_refused, circuit_of, gate_names, output_names

ASCII = "aag 5 2 1 2 2\n2\n4\n6 11 1\n9\n10\n8 4 3\n10 8 6\ni0 a\ni1 b\nl0 q\no0 y\no1 z\nc\n7 notes"
BINARY = b"aig 5 2 1 2 2\n11 1\n9\n10\n\x04\x01\x02\x02i0 a\ni1 b\nl0 q\no0 y\no1 z\nc\n\x00\xff"


@pytest.mark.parametrize(
    "source", [ASCII, BINARY, gzip.compress(BINARY, mtime=0), ASCII.replace("\n", "\r\n").encode("utf-16")]
)
def test_each_and_node_is_one_gate_and_no_inversion_is(source):
    netlist = read_netlist(source)
    assert netlist.format.endswith("AIGER")
    assert gate_names(netlist.circuit) == ["n4", "z"]
    assert_computes(netlist.circuit, y="a | ~b", z="~a & b & q", q_next="~(~a & b & q)")


def test_unnamed_ports_constants_and_bad_states():
    circuit = circuit_of("aag 3 2 0 2 1 1\n2\n4\n1\n2\n6\n6 3 5\n")
    assert (circuit.inputs, output_names(circuit)) == (("i0", "i1"), ["0", "1", "2"])
    assert circuit.gates[0].op is Op.NOR
    assert_computes(circuit, **{"0": "1", "1": "i0", "2": "~i0 & ~i1"})


def test_repeated_symbols_stay_apart():
    circuit = circuit_of("aag 2 2 0 2 0\n2\n4\n2\n5\ni0 a\ni1 a\no0 a\no1 a\n")
    assert_computes(circuit, a="a", a_3="~a_2")


def test_a_delta_that_is_a_line_end_or_takes_two_bytes():
    circuit = circuit_of(b"aig 71 70 0 1 1\n142\n\x0a\x82\x01")
    assert [circuit.names[net] for net in circuit.gates[0].fanin] == ["i65", "i0"]


@pytest.mark.parametrize(
    ("source", "line", "word"),
    [
        ("aag 3 2 0 1\n", 1, "header"),
        ("aag 3 2 0 1 1\n2\n4\n6\n", 5, "ends before AND node 0"),
        ("aag 3 2 0 1 1\n2\n4\n6\n6 2 9\n", 5, "beyond"),
        ("aag 3 2 0 1 1\n2\n4\n6\n4 2 2\n", 5, "already defined"),
        ("aag 4 2 0 1 1\n2\n4\n6\n6 2 8\n", 5, "literal 8"),
        ("aag 3 2 0 1 1\n2\n4\n6\n6 2 7\n", 5, "loop"),
        ("aag 4 2 0 1 1\n2\n4\n6\n6 2 4\n8 2 4\n", 6, "header's counts"),
        (BINARY[:27], None, "At byte 27"),
        (b"aig 3 2 0 1 1\n6\n\x07\x00", None, "AND node 0"),
        (b"aig 9 2 0 1 1\n6\n\x02\x02", None, "sum"),
        (BINARY.decode("latin-1"), None, "Upload"),
    ],
)
def test_damage_is_reported_by_line_or_byte(source, line, word):
    assert_refused(source, line, word)
