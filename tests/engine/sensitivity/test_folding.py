import pytest
from hypothesis import given, settings

from engine.circuit import Circuit, Gate, Op, Output
from engine.circuit.gate import Cover
from engine.netlist import read_netlist
from engine.sensitivity import equivalent_gates
from tests.support.circuits import circuits, output_bits, weighted_vectors


@settings(max_examples=100)
@given(circuits(max_inputs=4) | circuits(max_inputs=3, ops=(Op.NAND, Op.NOT, Op.XOR)))
def test_equivalent_gates_change_the_same_outputs_on_every_vector(circuit):
    sets = equivalent_gates(circuit)
    assert sum(map(len, sets)) == len({name for names in sets for name in names})
    for vector, _ in weighted_vectors(circuit):
        for names in sets:
            assert len({tuple(output_bits(circuit, vector, {circuit.nets[name]})) for name in names}) == 1


@pytest.mark.parametrize(
    ("op", "fanin", "cover", "folds"),
    [
        (Op.BUF, (4,), None, True),
        (Op.NAND, (4, 4), None, True),
        (Op.AND, (4, 1), None, True),
        (Op.AND, (4, 0), None, False),
        (Op.AND, (4, 2), None, False),
        (Op.XNOR, (2, 4, 3), None, True),
        (Op.XOR, (4, 4, 2), None, False),
        (Op.MUX, (2, 4, 4), None, True),
        (Op.MUX, (4, 2, 3), None, False),
        (Op.COVER, (2, 4), Cover(("01", "10")), True),
        (Op.COVER, (2, 4), Cover(("01", "1-")), False),
    ],
)
def test_a_gate_folds_into_a_reader_that_passes_every_change(op, fanin, cover, folds):
    gates = (Gate("t", Op.OR, (2, 3)), Gate("u", op, fanin, cover), Gate("y", Op.NOT, (5,)))
    circuit = Circuit(("a", "b"), gates, (Output("y", 6),))
    assert equivalent_gates(circuit) == (("t", "u", "y") if folds else ("u", "y"),)


@pytest.mark.parametrize(
    "xor",
    [
        "n = NAND(t, c); p = NAND(t, n); q = NAND(c, n); y = NAND(p, q)",
        "n = NOT(t); d = NOT(c); e = BUFF(c); p = AND(t, d); q = AND(n, e); y = OR(p, q)",
    ],
)
@pytest.mark.parametrize(("leak", "sets"), [("", (("t", "y"),)), ("OUTPUT(n)", ())])
def test_an_xor_of_several_gates_passes_changes_on_unless_they_also_escape(xor, leak, sets):
    text = f"INPUT(a); INPUT(b); INPUT(c); OUTPUT(y); t = AND(a, b); {xor}; {leak}"
    assert equivalent_gates(read_netlist(text.replace("; ", "\n")).circuit) == sets
