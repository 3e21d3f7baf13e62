from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.sensitivity import analyse_circuit, signal_probabilities
from tests.support.circuits import brute_force, circuits, input_probabilities, output_bits, weighted_vectors


def close(value):
    return pytest.approx(value, rel=1e-12, abs=0)


@settings(max_examples=200)
@given(st.data(), circuits(), st.sampled_from(["exhaustive", "auto"]))
def test_exact_measures_match_brute_force(data, circuit, method):
    ones = data.draw(st.just({}) | input_probabilities(circuit))
    truth = brute_force(circuit, ones)
    result = analyse_circuit(circuit, input_probabilities=ones, method=method)
    assert (result.method, result.exact, result.samples) == ("exhaustive", True, None)
    for gate in result.gates:
        assert [gate.p_one, gate.stuck_at_0, gate.stuck_at_1] == close(truth[gate.name])
        assert gate.observability_interval is None
    assert result.sensitivity == close(sum(g + h for _, g, h in truth.values()))
    assert result.sensitivity_interval == (result.sensitivity, result.sensitivity)


@given(st.data(), circuits())
def test_output_probabilities_match_brute_force(data, circuit):
    ones = data.draw(input_probabilities(circuit))
    truth = [Fraction(0)] * len(circuit.outputs)
    for vector, weight in weighted_vectors(circuit, ones):
        truth = [p + weight * bit for p, bit in zip(truth, output_bits(circuit, vector), strict=True)]
    for analysis in (analyse_circuit, signal_probabilities):
        assert [out.p_one for out in analysis(circuit, input_probabilities=ones).outputs] == close(truth)
