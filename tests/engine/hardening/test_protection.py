from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import Budget, InputError
from engine.circuit import examples
from engine.hardening import protect_circuit, triplicate
from engine.sensitivity import analyse_circuit
from tests.support.circuits import brute_force, circuits, output_bits, weighted_vectors


def test_the_hardened_gates_are_the_best_of_any_set_of_their_size():
    circuit = examples.c17()
    seen = [zero + one for _, zero, one in brute_force(circuit).values()]
    best = [float(min(map(sum, combinations(seen, len(seen) - size)))) for size in range(len(seen) + 1)]
    assert protect_circuit(circuit).hardening.remaining.tolist() == best


@pytest.mark.parametrize(
    ("options", "gates", "met"),
    [
        ({}, 3, True),
        ({"harden": 1}, 1, None),
        ({"harden": 99}, 6, None),
        ({"target": 2}, 3, True),
        ({"target": 5}, 0, True),
        ({"target": 2, "harden": 2}, 2, False),
    ],
)
def test_the_list_follows_the_budget_and_the_target(options, gates, met):
    hardening = protect_circuit(examples.c17(), **options).hardening
    assert (len(hardening.gates), hardening.target_met) == (gates, met)
    rest = analyse_circuit(examples.c17(), protected=[gate.name for gate in hardening.gates])
    assert hardening.sensitivity_after == rest.sensitivity


@given(st.data(), circuits(max_inputs=3, max_gates=6))
def test_no_single_fault_behind_a_voter_reaches_its_output(data, circuit):
    chosen = data.draw(st.sets(st.sampled_from(range(len(circuit.outputs))), min_size=1))
    tripled, voters = triplicate(circuit, outputs=[circuit.outputs[place].name for place in chosen])
    assert len({gate.name for gate in tripled.gates}) == len(tripled.gates)
    for vector, _ in weighted_vectors(circuit):
        good = output_bits(circuit, vector)
        assert output_bits(tripled, vector) == good
        for net, gate in enumerate(tripled.gates, tripled.first_gate):
            faulty = output_bits(tripled, vector, {net})
            assert gate.name in voters or all(faulty[place] == good[place] for place in chosen)


def test_perfect_voters_follow_the_textbook_curve():
    result = protect_circuit(examples.parity(4))
    wrong = result.original.curve.p_error
    assert result.perfect_voters.design.curve.p_error == pytest.approx(
        [3 * q**2 - 2 * q**3 for q in wrong], rel=1e-9
    )
    assert result.perfect_voters.design.sensitivity == 0


def test_redundancy_that_hurts_is_said_to():
    result = protect_circuit(examples.parity(2))
    assert result.fallible_voters.design.sensitivity > result.original.sensitivity
    assert result.fallible_voters.stretches[0].safer == "first"
    assert [stretch.safer for stretch in protect_circuit(examples.c17()).fallible_voters.stretches] == [
        "second",
        "first",
    ]


def test_double_faults_show_in_a_sampled_curve():
    design = protect_circuit(examples.multiplier(5), budget=Budget(2)).perfect_voters.design
    assert (design.exact, design.sensitivity_interval) == (False, (0, 0))
    assert design.curve.p_error[10] / design.curve.p_error[0] == pytest.approx(100, rel=1e-3)


def test_an_unknown_output_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'N22'"):
        triplicate(examples.c17(), outputs=["n22"])
