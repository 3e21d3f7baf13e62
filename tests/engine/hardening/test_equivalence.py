import random
from contextlib import suppress
from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import Budget, InputError
from engine.circuit import Gate, Op, examples
from engine.hardening import check_equivalence, compare_circuits, error_curve, triplicate, two_level_form
from engine.hardening.equivalence.checking import _proved_by_diagrams
from engine.hardening.equivalence.miter import DifferenceFound, Miter
from engine.hardening.equivalence.sweeping import solved, swept
from engine.netlist import read_netlist
from tests.support.circuits import circuits, output_bits


def read(text):
    return read_netlist(text).circuit


def chain(operator, names):
    return read("y = " + f" {operator} ".join(names))


def with_nand_xors(circuit):
    """Each XOR as four NAND gates, which hashing cannot see through."""
    gates, moved = [], list(range(circuit.first_gate))

    def add(op, *fanin):
        gates.append(Gate(f"n{len(gates)}", op, fanin))
        return circuit.first_gate + len(gates) - 1

    for gate in circuit.gates:
        a, b = (moved[net] for net in gate.fanin)
        if gate.op is Op.XOR:
            both = add(Op.NAND, a, b)
            a, b = add(Op.NAND, a, both), add(Op.NAND, b, both)
        moved.append(add(Op.NAND if gate.op is Op.XOR else gate.op, a, b))
    outputs = tuple(output._replace(net=moved[output.net]) for output in circuit.outputs)
    return replace(circuit, gates=tuple(gates), outputs=outputs)


@given(st.data(), circuits())
def test_every_method_agrees_with_the_truth_table(data, circuit):
    place = data.draw(st.integers(0, len(circuit.gates) - 1))
    gates = list(circuit.gates)
    gates[place] = gates[place]._replace(op=data.draw(st.sampled_from([Op.AND, Op.NOR, Op.XOR])), cover=None)
    other = two_level_form(replace(circuit, gates=tuple(gates))).circuit
    vectors = product((0, 1), repeat=len(circuit.inputs))
    same = all(output_bits(circuit, vector) == output_bits(other, vector) for vector in vectors)
    result = check_equivalence(circuit, other)
    assert result.equivalent is same
    if not same:
        vector = list(result.counterexample.values())
        assert output_bits(circuit, vector) != output_bits(other, vector)
    for method in (
        lambda miter: swept(miter, 1000, 0, Budget()),
        lambda miter: solved(miter, 10_000, Budget()),
    ):
        proved = False
        with suppress(DifferenceFound):
            proved = not method(Miter.of(circuit, other)).differences
        assert proved is same


@pytest.mark.parametrize("width", [22, 40, 200])
def test_a_difference_on_one_vector_is_found(width):
    literals = [f"{'~' * (i % 2)}x{i}" for i in range(width)]
    first, second = chain("&", literals), chain("&", [*literals, "~x0"])
    result = check_equivalence(first, second)
    assert result.counterexample == {f"x{i}": 1 - i % 2 for i in range(width)}
    assert result.differences == (("y", 1, 0),)
    assert width < 40 or not _proved_by_diagrams(Miter.of(first, second), Budget(5))


def test_a_multiplier_is_proved_equal_to_its_rewritten_self():
    multiplier = examples.multiplier(20)
    result = check_equivalence(multiplier, with_nand_xors(multiplier))
    assert (result.equivalent, result.proof) == (True, "sat")


def test_a_parity_in_another_order_is_proved():
    names = [f"x{i}" for i in range(64)]
    assert check_equivalence(chain("^", names), chain("^", random.Random(0).sample(names, 64))).equivalent


def test_a_hard_pair_is_undecided_and_reports_progress():
    multiplier, reports = examples.multiplier(24), []
    commuted = replace(multiplier, inputs=multiplier.inputs[24:] + multiplier.inputs[:24])
    budget = Budget(0.5, on_progress=lambda *report: reports.append(report))
    result = check_equivalence(multiplier, commuted, budget=budget)
    assert (result.equivalent, result.proof, result.counterexample) == (None, None, None)
    assert budget.clock_decided
    assert reports


def test_ports_pair_by_name_in_any_order_or_by_position():
    first, second = read("y = a & ~b\nz = a | b"), read("z = b | a\ny = ~b & a")
    assert check_equivalence(first, second).equivalent
    assert check_equivalence(first, second, pair_by="position").equivalent is False
    assert check_equivalence(first, read("p = u & ~v\nq = u | v"), pair_by="position").equivalent


def test_an_input_that_one_circuit_lacks_is_one_that_it_ignores():
    assert check_equivalence(read("y = ~a"), read("y = ~a & b | ~a & ~b")).equivalent
    assert check_equivalence(read("y = ~a"), read("y = ~a & b")).counterexample == {"a": 0, "b": 0}


@pytest.mark.parametrize(
    ("other", "pair_by", "words"),
    [
        (
            "y = a & c",
            "name",
            "only the first has 'b'; only the second has 'c'. Rename them, or pair .* by position",
        ),
        ("z = a & b", "name", "outputs do not pair"),
        ("y = a & b & c", "position", "the first has 2, the second 3"),
    ],
)
def test_ports_that_do_not_pair_are_named(other, pair_by, words):
    with pytest.raises(InputError, match=words) as error:
        check_equivalence(read("y = a & b"), read(other), pair_by=pair_by)
    assert error.value.problems[0].field == "other"


def test_curves_are_equal_where_they_are_said_to_cross():
    circuit = examples.parity(7)
    tripled = triplicate(circuit).circuit
    result = compare_circuits(circuit, tripled)
    assert result.equivalent
    assert [stretch.safer for stretch in result.stretches] == ["second", "first"][: len(result.crossings) + 1]
    for p in result.crossings:
        assert error_curve(circuit, [p]).p_error == pytest.approx(error_curve(tripled, [p]).p_error, rel=1e-7)


def test_a_circuit_is_no_safer_than_itself():
    result = compare_circuits(examples.c17(), examples.c17())
    assert (result.proof, result.stretches, result.crossings) == ("structure", (), ())


def test_the_benchmarks_in_two_forms_are_proved(corpus):
    for first, second in [
        ("iscas85/c499.bench", "iscas85/c1355.bench"),
        ("iscas85/c6288.v", "relic/c6288_syn.txt"),
    ]:
        pair = [read((corpus / name).read_bytes()) for name in (first, second)]
        assert check_equivalence(*pair, pair_by="position" if "c499" in first else "name").equivalent
