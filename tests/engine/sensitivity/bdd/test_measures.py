import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.budget import Budget
from engine.sensitivity.bdd import exact_measures, exact_signal_probabilities
from tests.support.circuits import brute_force, circuits, input_probabilities, output_bits, weighted_vectors


def exactly(value):
    """Right in relative terms, so that a zero must be a true zero."""
    return pytest.approx(float(value), rel=1e-12, abs=0)


@settings(max_examples=300)
@given(st.data())
def test_measures_agree_with_brute_force(data):
    circuit = data.draw(circuits(max_gates=16))
    ones = data.draw(input_probabilities(circuit))
    found = exact_measures(circuit, [ones[name] for name in circuit.inputs], Budget())
    for index, (one, stuck_at_0, stuck_at_1) in enumerate(brute_force(circuit, ones).values()):
        assert found.p_one[circuit.first_gate + index] == exactly(one)
        assert found.p_zero[circuit.first_gate + index] == exactly(1 - one)
        assert found.stuck_at_0[index] == exactly(stuck_at_0)
        assert found.stuck_at_1[index] == exactly(stuck_at_1)


@given(st.data())
def test_output_probabilities_agree_with_brute_force(data):
    circuit = data.draw(circuits())
    ones = data.draw(input_probabilities(circuit))
    p_one, p_zero = exact_signal_probabilities(circuit, [ones[name] for name in circuit.inputs], Budget())
    for index in range(len(circuit.outputs)):
        one = sum(p for vector, p in weighted_vectors(circuit, ones) if output_bits(circuit, vector)[index])
        assert (p_one[index], p_zero[index]) == (exactly(one), exactly(1 - one))
