import math
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import Budget, InputError
from engine.circuit import Circuit, Gate, Op, Output, examples
from engine.hardening import error_curve
from engine.hardening.curve.profile import Estimate, Profile
from engine.hardening.curve.sampling import sample_strata
from engine.netlist import read_netlist
from tests.support.circuits import circuits, input_probabilities, output_bits, weighted_vectors


def brute_force_weights(circuit, ones, fallible):
    vectors = [
        (vector, weight, output_bits(circuit, vector)) for vector, weight in weighted_vectors(circuit, ones)
    ]
    return [
        float(
            sum(
                weight
                for flipped in combinations(fallible, faults)
                for vector, weight, good in vectors
                if output_bits(circuit, vector, flipped) != good
            )
        )
        for faults in range(len(fallible) + 1)
    ]


def and_chains(chains, length):
    """Separate outputs, each the AND of an input and the end of a chain of buffers."""
    first, gates, outputs = 2 + 2 * chains, [], []
    for chain in range(chains):
        source = 2 + 2 * chain
        for link in range(length):
            gates.append(Gate(f"b{chain}_{link}", Op.BUF, (source,)))
            source = first + len(gates) - 1
        gates.append(Gate(f"y{chain}", Op.AND, (source, 3 + 2 * chain)))
        outputs.append(Output(f"y{chain}", source + 1))
    return Circuit(tuple(f"x{i}" for i in range(2 * chains)), tuple(gates), tuple(outputs))


@settings(max_examples=40)
@given(st.data(), circuits(max_inputs=3, max_gates=6))
def test_exact_coefficients_agree_with_brute_force(data, circuit):
    ones = data.draw(input_probabilities(circuit))
    protected = data.draw(st.sets(st.sampled_from([gate.name for gate in circuit.gates]), max_size=2))
    fallible = [circuit.gate_net(gate.name) for gate in circuit.gates if gate.name not in protected]
    weights = brute_force_weights(circuit, ones, fallible)
    points = [0, 1e-9, 0.1, 0.5, 1]
    result = error_curve(circuit, points, input_probabilities=ones, protected=protected)
    assert result.exact
    assert result.by_weight.tolist() == pytest.approx(weights, rel=1e-12)
    expected = [sum(c * p**k * (1 - p) ** (len(fallible) - k) for k, c in enumerate(weights)) for p in points]
    assert result.p_error == pytest.approx(expected, rel=1e-11, abs=0)


def test_c17_has_its_known_polynomial_and_the_tangent_ends_at_five_percent():
    result = error_curve(examples.c17())
    assert result.by_weight.tolist() == [0, 4.9375, 11.46875, 15.25, 11.0625, 4.5625, 0.71875]
    (error,) = error_curve(examples.c17(), [result.tangent_limit]).p_error
    assert error == pytest.approx(0.95 * 4.9375 * result.tangent_limit, rel=1e-6)


def test_a_narrow_circuit_is_exact_however_many_inputs_it_has():
    result = error_curve(examples.ripple_adder(64), [1e-12])
    assert result.exact
    assert result.p_error[0] == pytest.approx(64 * 4.5e-12, rel=1e-8)


@pytest.mark.parametrize("length", [1000, 1001])
def test_thousands_of_gates_follow_the_closed_form_from_zero_to_one(length):
    points = [0, 1e-9, 1e-5, 1e-3, 0.1, 0.5, 0.9, 0.9995, 1]
    ones = {"x1": 0.3, "x3": 0.3}
    result = error_curve(and_chains(2, length), points, input_probabilities=ones, budget=Budget(4))
    assert not result.exact
    assert len(result.by_weight) == 2 * length + 3
    for p, value, (low, high) in zip(points, result.p_error, result.p_error_interval, strict=True):
        arrives = 0.3 * (1 - (1 - 2 * Fraction(p)) ** length) / 2
        wrong = arrives * (1 - p) + (1 - arrives) * p
        expected = wrong * (2 - wrong)
        assert abs(value - expected) <= (high - low) + 1e-9 * expected
        assert high - low <= 0.15 * expected


def test_sampled_intervals_cover_the_exact_curve_and_are_not_idly_wide():
    circuit, points, seeds = examples.multiplexer(2), [1e-3, 0.03, 0.2, 0.7, 1], 100
    ones = {name: Fraction(9, 10) for name in circuit.inputs}
    exact = error_curve(circuit, points, input_probabilities=ones)
    alpha, nets = Estimate(*[exact.sensitivity] * 3), range(circuit.first_gate, len(circuit.names))
    found = np.array(
        [
            list(map(Profile.of_samples(strata, alpha).at, points))
            for seed in range(seeds)
            for strata in [sample_strata(circuit, list(ones.values()), nets, (), seed, 0, Budget())]
        ]
    )
    values, low, high = found.transpose(2, 0, 1)
    assert ((low <= exact.p_error) & (exact.p_error <= high)).mean(axis=0).min() >= 0.89
    assert ((high - low).mean(axis=0) < 1.5 * 2 * 1.96 * values.std(axis=0)).all()
    assert (abs(values.mean(axis=0) - exact.p_error) < 4 * values.std(axis=0) / math.sqrt(seeds)).all()


def test_the_seed_decides_the_sample():
    def strata(seed):
        circuit = examples.c17()
        return sample_strata(
            circuit, [Fraction(1, 2)] * 5, range(7, 13), (), seed, 0, Budget()
        ).errors.tolist()

    assert strata(1) == strata(1) != strata(2)


def test_a_circuit_without_gates_is_never_wrong():
    result = error_curve(read_netlist("y = a").circuit, [0, 0.5, 1])
    assert (result.exact, result.p_error, result.tangent_limit) == (True, (0, 0, 0), None)


@pytest.mark.parametrize("p", [[-0.1], [1.5], [math.nan], [0.1] * 1001])
def test_bad_probabilities_are_refused(p):
    with pytest.raises(InputError) as error:
        error_curve(examples.c17(), p)
    assert error.value.problems[0].field == "p"
