import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError
from engine.circuit import examples
from engine.sensitivity import output_errors
from tests.support.circuits import circuits, input_probabilities, output_bits, weighted_vectors


def by_brute_force(circuit, gate, probabilities=None):
    errors = dict.fromkeys((output.name for output in circuit.outputs), 0.0)
    for vector, weight in weighted_vectors(circuit, probabilities):
        good, faulty = output_bits(circuit, vector), output_bits(circuit, vector, {circuit.nets[gate]})
        for name, before, after in zip(errors, good, faulty, strict=True):
            errors[name] += weight * (before != after)
    return errors


@settings(max_examples=60)
@given(circuits(max_inputs=4), st.sampled_from(["exhaustive", "bdd"]), st.data())
def test_exact_errors_agree_with_brute_force(circuit, method, data):
    gate, probabilities = (
        data.draw(st.sampled_from(circuit.gates)).name,
        data.draw(input_probabilities(circuit)),
    )
    result = output_errors(circuit, gate, input_probabilities=probabilities, method=method)
    truth = by_brute_force(circuit, gate, probabilities)
    assert result.exact
    assert len(result.outputs) + result.unreached == len(truth)
    found = dict.fromkeys(truth, 0) | {output.name: output.p_error for output in result.outputs}
    assert found == pytest.approx(truth, abs=1e-12)


def test_estimates_are_labelled_and_near_the_truth():
    circuit = examples.multiplier(3)
    gate = circuit.gates[4].name
    result, truth = output_errors(circuit, gate, method="sample", samples=8192), by_brute_force(circuit, gate)
    assert (result.exact, result.samples, len(result.outputs) > 1) == (False, 8192, True)
    for name, p_error, (low, high) in result.outputs:
        assert abs(p_error - truth[name]) < high - low < 0.03


def test_an_input_is_refused():
    with pytest.raises(InputError, match="an input, not a gate"):
        output_errors(examples.c17(), "N1")
