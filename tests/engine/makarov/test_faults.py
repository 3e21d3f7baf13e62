from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import Budget, InputError
from engine.circuit import Circuit, Gate, Op, Output, examples
from engine.makarov import analyse_fault
from engine.netlist import read_netlist
from tests.support.circuits import (
    brute_force,
    circuits,
    input_probabilities,
    net_values,
    output_bits,
    weighted_vectors,
)

C17 = examples.c17()
REDUNDANT = read_netlist("outputs y\nspare = a & b\ny = a | spare\ndead = a ^ b").circuit


def with_gate(circuit, net, op, fanin):
    gates = list(circuit.gates)
    gates[net - circuit.first_gate] = Gate(circuit.names[net], op, fanin)
    return replace(circuit, gates=tuple(gates))


def by_trial(circuit, net, mixture, ones):
    """P(fault), P(error) and each output's P(error), from running each faulty circuit on each vector."""
    totals = [Fraction(0)] * (2 + len(circuit.outputs))
    for op, fanin, chance in mixture:
        faulty = with_gate(circuit, net, op, fanin)
        for vector, weight in weighted_vectors(circuit, ones):
            wrong = [
                a != b for a, b in zip(output_bits(circuit, vector), output_bits(faulty, vector), strict=True)
            ]
            events = [net_values(circuit, vector)[net] != net_values(faulty, vector)[net], any(wrong), *wrong]
            totals = [total + chance * weight * event for total, event in zip(totals, events, strict=True)]
    return totals


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.data(), circuits(max_inputs=4, max_gates=8), st.sampled_from(["exhaustive", "bdd"]), st.booleans())
def test_every_model_agrees_with_running_the_faulty_circuit(data, circuit, method, wrong_function):
    ones = data.draw(input_probabilities(circuit))
    gate = data.draw(st.sampled_from(circuit.gates))
    if wrong_function:
        model = {"replacements": [("xor", 0.25), ("~in1", 0.5)]}
        mixture = [(Op.XOR, gate.fanin, 0.25), (Op.NOT, gate.fanin[:1], 0.5)]
    else:
        model, mixture = {"r": 0.75, "s": 0.5}, [(Op.BUF, (0,), 0.75), (Op.BUF, (1,), 0.5)]
    result = analyse_fault(circuit, gate.name, **model, input_probabilities=ones, method=method)
    found = [result.p_fault, result.p_error, *(output.p_error for output in result.outputs)]
    assert found == pytest.approx(by_trial(circuit, circuit.gate_net(gate.name), mixture, ones), abs=1e-13)
    assert result.p_masked == pytest.approx(result.p_fault - result.p_error, abs=1e-13)

    fair = brute_force(circuit)
    hidden = {(name, bit) for name, row in fair.items() for bit in (0, 1) if row[1 + bit] == 0}
    listed = {(row.name, bit) for row in result.survey.never_seen for bit in row.stuck_at}
    assert listed == hidden if result.survey.never_seen_complete else listed <= hidden


def test_c17_has_the_reference_values():
    result = analyse_fault(C17, "N16", r=0.1, s=0.03, runs=800)
    assert (result.p_fault, result.p_error, result.p_masked) == pytest.approx((0.07375, 0.0696875, 0.0040625))
    assert result.survey.gates[2][:4] == ("N16", 500, None, pytest.approx(0.0696875))
    assert analyse_fault(C17, "N16", replacements=[("XOR", 0.02), ("NOR", 0.05)]).p_error == pytest.approx(
        0.0259375
    )
    assert analyse_fault(C17, r=0.02, s=0.005).survey.gates[1].blame == pytest.approx(0.16919739696312364)


def test_a_rate_left_out_is_zero_and_with_neither_the_gate_is_inverted():
    assert [analyse_fault(C17, "N11", **model).p_error for model in ({"r": 1}, {"s": 1}, {})] == [
        9 / 16,
        3 / 16,
        3 / 4,
    ]


@pytest.mark.parametrize(
    "names", [("22", "1"), ("u1.n3", "u1.n30"), ("d[0]", "a+b"), ("or", "in1"), ("ab", "a"), ("y.1", "y")]
)
def test_a_formula_may_use_any_name_that_a_netlist_can_have(names):
    circuit = Circuit(names, (Gate("g", Op.AND, (2, 3)),), (Output("g", 4),))
    ones = dict(zip(names, (0.25, 0.125), strict=True))
    result = analyse_fault(circuit, replacements=[(f"{names[0]} & ~{names[1]}", 1)], input_probabilities=ones)
    assert result.p_error == 0.25


def test_constants_are_the_stuck_at_faults():
    result = analyse_fault(C17, "N11", replacements=[("0", 0.5), ("1", 0.5)])
    assert [kind.p_error for kind in result.replacements] == [9 / 16, 3 / 16]


def test_sampled_intervals_cover_the_truth():
    exact = analyse_fault(C17, "N11", r=0.1, s=0.03)
    covered = 0
    for seed in range(40):
        result = analyse_fault(C17, "N11", r=0.1, s=0.03, method="sample", samples=500, seed=seed)
        low, high = result.p_error_interval
        masked = result.outputs[0].p_masked_interval
        covered += low <= exact.p_error <= high and masked[0] <= exact.outputs[0].p_masked <= masked[1]
        assert not result.exact
        assert high - low < 0.015
    assert covered >= 37


def test_a_fault_is_never_seen_only_when_that_is_proved():
    dead = ("dead", (0, 1), "structure")
    assert analyse_fault(REDUNDANT).survey.never_seen == (("spare", (0,), "exact"), dead)
    for options in ({"method": "sample"}, {"input_probabilities": {"a": 1}}, {"input_probabilities": 1e-200}):
        survey = analyse_fault(REDUNDANT, **options).survey
        assert (survey.never_seen, survey.never_seen_complete) == ((dead,), False)


def test_the_gate_is_reported_before_the_survey():
    interim = []
    result = analyse_fault(C17, budget=Budget(on_interim=interim.append))
    assert interim[-1] == replace(result, survey=None)


@pytest.mark.parametrize(
    ("options", "field", "message"),
    [
        ({"r": 2}, "r", "between 0 and 1"),
        ({"runs": 0}, "runs", "from 1"),
        ({"r": 0.1, "replacements": [("OR", 1)]}, "replacements", "not both"),
        ({"replacements": [("OR", 0.6), ("AND", 0.6)]}, "replacements", "not 1.2"),
        ({"replacements": [("OR", 0.01)] * 17}, "replacements", "at most 16"),
        ({"replacements": [("OR", 0.1), ("NADN", 0.1)]}, "replacements.1.function", "Did you mean 'NAND'"),
        ({"replacements": [("NOT", 1)]}, "replacements.0.function", "such as ~N3"),
        ({"replacements": [("N3 & N1", 1)]}, "replacements.0.function", "'N1' is not an input of the gate"),
        ({"replacements": [("N3 &", 1)]}, "replacements.0.function", "missing"),
        ({"replacements": [("print('x')", 1)]}, "replacements.0.function", "may use 'N3'"),
        ({"replacements": [(" ", 1)]}, "replacements.0.function", "Give a gate type"),
    ],
)
def test_bad_input_names_its_field(options, field, message):
    with pytest.raises(InputError, match=message) as caught:
        analyse_fault(C17, "N11", **options)
    assert caught.value.problems[0].field == field


def test_the_stuck_at_faults_have_their_usual_names_too():
    result = analyse_fault(C17, "N11", r=0.5, s=0.25)
    assert (result.stuck_at_0.probability, result.stuck_at_0.p_fault) == (0.5, 0.75)
    assert (result.stuck_at_1.probability, result.stuck_at_1.p_fault) == (0.25, 0.25)
