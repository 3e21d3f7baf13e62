import random
import threading
from fractions import Fraction
from math import prod

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError
from engine.circuit import Circuit, Cover, Gate, Op, Output, examples
from engine.circuit.random_circuits import random_circuit
from engine.sensitivity import analyse_circuit, signal_probabilities, warm_up
from tests.support.circuits import brute_force, circuits, input_probabilities, output_bits, weighted_vectors


def close(value):
    return pytest.approx(value, rel=1e-12, abs=0)


@settings(max_examples=150)
@given(st.data(), circuits(), st.sampled_from(["exhaustive", "bdd"]))
def test_exact_measures_match_brute_force(data, circuit, method):
    probabilities = data.draw(st.just({}) | input_probabilities(circuit))
    truth = brute_force(circuit, probabilities)
    result = analyse_circuit(circuit, input_probabilities=probabilities, method=method)
    assert (result.method, result.exact, result.samples) == (method, True, None)
    for gate in result.gates:
        assert [gate.p_one, gate.stuck_at_0, gate.stuck_at_1] == close(truth[gate.name])
        assert gate.observability_interval is None
    assert result.sensitivity == close(sum(g + h for _, g, h in truth.values()))
    assert result.sensitivity_interval == (result.sensitivity, result.sensitivity)


@given(st.data(), circuits(), st.sampled_from(["exhaustive", "bdd"]))
def test_output_probabilities_match_brute_force(data, circuit, method):
    probabilities = data.draw(input_probabilities(circuit))
    truth = [Fraction(0)] * len(circuit.outputs)
    for vector, weight in weighted_vectors(circuit, probabilities):
        truth = [p + weight * bit for p, bit in zip(truth, output_bits(circuit, vector), strict=True)]
    for analysis in (analyse_circuit, signal_probabilities):
        result = analysis(circuit, input_probabilities=probabilities, method=method)
        assert [out.p_one for out in result.outputs] == close(truth)


@pytest.mark.parametrize(
    "probabilities",
    [
        [Fraction(1, 10**9)] * 15,
        [1 - Fraction(1, 10**17)] * 20,
        [Fraction(1, 2), Fraction(1, 10), Fraction(1, 10), Fraction(2, 3), Fraction(1, 10), Fraction(1, 2)]
        * 4,
        [Fraction(k, 17) for k in range(1, 16)],
        [Fraction(1, 10**12), Fraction(9, 10), Fraction(1), *[Fraction(1, 2)] * 12],
    ],
    ids=["tiny", "nearly one", "three kinds", "all different", "a block of fair inputs"],
)
def test_enumeration_over_many_blocks_keeps_tiny_probabilities(probabilities):
    names = tuple(f"x{i}" for i in range(len(probabilities)))
    t = 2 + len(probabilities)
    gates = (Gate("t", Op.NAND, tuple(range(2, 10))), Gate("y", Op.NOR, (t, *range(10, t))))
    circuit = Circuit(names, gates, (Output("y", t + 1), Output("not y", t + 1, inverted=True)))
    result = analyse_circuit(
        circuit, input_probabilities=dict(zip(names, probabilities, strict=True)), method="exhaustive"
    )
    all_ones, passes = prod(probabilities[:8]), prod(1 - p for p in probabilities[8:])
    inner = result.gates[0]
    assert inner.p_one == close(1 - all_ones)
    assert [inner.stuck_at_0, inner.stuck_at_1] == close([(1 - all_ones) * passes, all_ones * passes])
    assert [out.p_one for out in result.outputs] == close([all_ones * passes, 1 - all_ones * passes])


def test_c17():
    result = analyse_circuit(examples.c17())
    assert (result.method, result.sensitivity, result.counted_gates) == ("exhaustive", 79 / 16, 6)
    assert [(gate.type, gate.tier) for gate in result.gates] == [
        ("NAND", tier) for tier in (1, 1, 2, 2, 3, 3)
    ]
    assert [gate.blame for gate in result.gates] == close([n / 79 for n in (10, 12, 15, 10, 16, 16)])


def test_protected_gates_leave_the_sum_and_the_blame():
    result = analyse_circuit(examples.c17(), protected=["N22", "N23"])
    assert (result.sensitivity, result.counted_gates) == (47 / 16, 4)
    assert [(gate.observability, gate.blame, gate.counted) for gate in result.gates[4:]] == [
        (1, 0, False)
    ] * 2
    assert sum(gate.blame for gate in result.gates) == close(1)


def test_buffers_may_be_left_out_however_they_are_written():
    gates = (
        Gate("b", Op.BUF, (2,)),
        Gate("c", Op.COVER, (3,), Cover(("0",), False)),
        Gate("n", Op.NOT, (4,)),
    )
    result = analyse_circuit(Circuit(("a",), gates, (Output("n", 5),)), count_buffers=False)
    assert ([gate.counted for gate in result.gates], result.sensitivity) == ([False, False, True], 1)


@pytest.mark.parametrize(("r", "s"), [(0.3, 0.01), (0, 1), (Fraction(1, 10**400), 0), (0.2, None)])
def test_blame_weighs_the_two_kinds_of_fault(r, s):
    circuit = examples.c17()
    errors = [
        Fraction(r) * g + Fraction(r if s is None else s) * h for _, g, h in brute_force(circuit).values()
    ]
    blame = [gate.blame for gate in analyse_circuit(circuit, r=r, s=s).gates]
    assert blame == close([error / sum(errors) for error in errors])


def test_faults_that_never_happen_have_no_blame():
    result = analyse_circuit(examples.c17(), r=0, s=0)
    assert {gate.blame for gate in result.gates} == {0}
    assert "no gate has any blame" in result.notes[0]


@pytest.mark.parametrize("method", ["auto", "exhaustive", "bdd", "sample"])
def test_circuits_without_gates_or_without_inputs(method):
    wire = analyse_circuit(Circuit(("a",), (), (Output("a", 2),)), method=method, input_probabilities=1)
    assert (wire.sensitivity, wire.sensitivity_interval, wire.outputs[0].p_one) == (0, (0, 0), 1)
    constant = analyse_circuit(Circuit((), (Gate("y", Op.NOT, (0,)),), (Output("y", 2),)), method=method)
    assert (constant.sensitivity, constant.gates[0].stuck_at_0) == (1, 1)


def test_a_long_chain_of_reconverging_stems_takes_linear_work():
    gates = []
    for net in range(3, 3 + 99_999, 3):
        gates += [Gate(f"p{net}", Op.AND, (net, 2)), Gate(f"q{net}", Op.NOR, (net, 2))]
        gates.append(Gate(f"r{net}", Op.OR, (net + 1, net + 2)))
    result = analyse_circuit(Circuit(("a", "b"), tuple(gates), (Output("y", 3 + len(gates)),)))
    assert {gate.observability for gate in result.gates[2::3]} == {1}
    assert result.gates[-1].tier == 66_666


@pytest.mark.parametrize(
    ("options", "field", "words"),
    [
        ({"method": "exhaustiv"}, "method", "Did you mean 'exhaustive'"),
        ({"samples": 0}, "samples", "from 1 to"),
        ({"samples": 2**32 + 1}, "samples", "4,294,967,296"),
        ({"threads": 0}, "threads", "at least 1"),
        ({"protected": ["N61"]}, "protected", "Did you mean 'N16'"),
        ({"protected": ["N1"]}, "protected", "an input"),
        ({"r": 1.5}, "r", "between 0 and 1"),
        ({"s": float("nan")}, "s", "between 0 and 1"),
    ],
)
def test_bad_options_are_refused(options, field, words):
    with pytest.raises(InputError, match=words) as caught:
        analyse_circuit(examples.c17(), **options)
    assert caught.value.problems[0].field == field


@pytest.mark.parametrize("seed", range(8))
def test_weighing_keeps_the_digits_of_probabilities_that_all_differ(seed):
    circuit, rng = random_circuit(7, 25, 3, seed=seed), random.Random(seed)
    small = (Fraction(rng.randint(1, 99), 10 ** rng.choice([2, 2, 5, 12])) for _ in circuit.inputs)
    probabilities = {name: rng.choice([p, 1 - p]) for name, p in zip(circuit.inputs, small, strict=True)}
    result = analyse_circuit(circuit, input_probabilities=probabilities, method="exhaustive")
    found = {gate.name: [gate.p_one, gate.stuck_at_0, gate.stuck_at_1] for gate in result.gates}
    assert found == {name: close(exact) for name, exact in brute_force(circuit, probabilities).items()}


def test_no_thread_is_left_behind():
    before = set(threading.enumerate())
    warm_up()
    analyse_circuit(examples.multiplier(8), method="sample", threads=3)
    assert set(threading.enumerate()) <= before


@settings(max_examples=15)
@given(st.data(), st.integers(13, 20), st.integers(0, 1000))
def test_every_layout_of_an_enumeration_agrees_with_diagrams(data, inputs, seed):
    circuit = random_circuit(inputs, 40, 4, seed=seed)
    values = st.sampled_from(
        data.draw(st.lists(st.sampled_from([0.3, 0.5, 0.999, 1e-6]), min_size=1, max_size=3))
    )
    probabilities = data.draw(st.fixed_dictionaries(dict.fromkeys(circuit.inputs, values)))
    ours, theirs = (
        [(gate.p_one, gate.stuck_at_0, gate.stuck_at_1) for gate in result.gates]
        for result in (
            analyse_circuit(circuit, input_probabilities=probabilities, method=m)
            for m in ("exhaustive", "bdd")
        )
    )
    assert ours == [close(gate) for gate in theirs]
