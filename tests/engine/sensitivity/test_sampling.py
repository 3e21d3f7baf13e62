import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from engine import Budget
from engine.circuit import Circuit, Gate, Op, Output, examples
from engine.circuit.random_circuits import random_circuit
from engine.logic.vectors import random_words
from engine.sensitivity import analyse_circuit, signal_probabilities, simulation
from engine.statistics import proportion_intervals
from tests.support.kernel import observability_words

MULTIPLIER = examples.multiplier(10)


def gated_chain(length=30):
    """All of a chain's gates are observable when the input `enable` is 1, and none of them otherwise."""
    chain = [Gate(f"n{net}", Op.NOT, (net,)) for net in range(3, 3 + length)]
    return Circuit(("enable", "a"), (*chain, Gate("y", Op.AND, (2, 3 + length))), (Output("y", 4 + length),))


@pytest.mark.parametrize("samples", [1, 63, 65, 4096, 4097, 10_000])
def test_exactly_the_samples_asked_for_are_counted(samples):
    circuit = random_circuit(12, 40, 3)
    result = analyse_circuit(circuit, method="sample", samples=samples, seed=7, input_probabilities=0.3)
    masks = observability_words(circuit, random_words([Fraction(3, 10)] * 12, 160, seed=7))
    bits = np.unpackbits(masks.astype("<u8").view(np.uint8), axis=1, bitorder="little")[:, :samples]
    assert (result.samples, result.exact) == (samples, False)
    assert [gate.observability for gate in result.gates] == pytest.approx(bits.mean(axis=1), rel=1e-14)


@pytest.mark.parametrize(
    "options",
    [{"method": "sample", "samples": 1_000_001}, {"method": "exhaustive"}],
    ids=["sample", "exhaustive"],
)
def test_results_are_the_same_wherever_the_chunks_run(options):
    options |= {"input_probabilities": dict.fromkeys(MULTIPLIER.inputs[:15], 0.3)}
    alone = analyse_circuit(MULTIPLIER, threads=1, **options)
    assert analyse_circuit(MULTIPLIER, threads=3, **options) == alone
    with ThreadPoolExecutor(2) as executor:
        assert analyse_circuit(MULTIPLIER, executor=executor, **options) == alone


def test_a_first_block_done_in_slices_gives_the_same_result(monkeypatch):
    whole = analyse_circuit(MULTIPLIER, method="sample", samples=5000)
    monkeypatch.setattr(simulation, "_NODE_PAIRS_PER_CALL", 20_000)
    assert analyse_circuit(MULTIPLIER, method="sample", samples=5000) == whole


def test_chunks_travel_to_another_process():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        spread = analyse_circuit(MULTIPLIER, method="sample", executor=executor)
    assert spread == analyse_circuit(MULTIPLIER, method="sample")


def test_a_raising_progress_callback_stops_a_long_run():
    def cancel(fraction, stage):
        if stage.startswith("Sampling"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        analyse_circuit(MULTIPLIER, method="sample", samples=2**32, budget=Budget(on_progress=cancel))


def test_the_default_sample_does_not_look_at_the_clock():
    budget = Budget(600)
    assert analyse_circuit(MULTIPLIER, method="sample", budget=budget).samples == 2**20
    assert not budget.clock_decided


def test_samples_given_are_honoured_past_the_deadline():
    budget = Budget(0)
    assert analyse_circuit(MULTIPLIER, method="sample", samples=300_000, budget=budget).samples == 300_000
    assert not budget.clock_decided


def test_the_default_sample_is_cut_short_at_the_deadline():
    budget = Budget(0)
    budget.seconds = 10
    result = analyse_circuit(MULTIPLIER, method="sample", budget=budget)
    assert budget.clock_decided
    assert "Time ran out" in result.notes[0]
    assert result.gates == analyse_circuit(MULTIPLIER, method="sample", samples=result.samples).gates


def test_unseen_gates_have_an_upper_bound_and_the_wiring_settles_others():
    gates = (Gate("rare", Op.NOT, (3,)), Gate("dead", Op.NOT, (3,)), Gate("y", Op.AND, (2, 4)))
    circuit = Circuit(("a", "b"), gates, (Output("y", 6),))
    result = analyse_circuit(circuit, method="sample", samples=1000, input_probabilities={"a": 1e-12})
    rare, dead, output = (gate.observability_interval for gate in result.gates)
    assert rare[0] == 0
    assert 3 / 1000 < rare[1] < 5 / 1000
    assert (dead, output) == ((0, 0), (1, 1))
    assert result.sensitivity_interval[0] == result.sensitivity == 1 < result.sensitivity_interval[1]


@pytest.mark.parametrize("samples", [1, 2, 10, 100, 5000])
def test_a_proportion_is_covered_whatever_its_size(samples):
    hits = np.arange(samples + 1)
    low, high = proportion_intervals(hits / samples, samples).T
    small = np.geomspace(1e-7, 0.5, 150)
    for p in (*small, *(1 - small)):
        assert stats.binom.pmf(hits, samples, p)[(low <= p) & (p <= high)].sum() > 0.945


@pytest.mark.parametrize(
    ("circuit", "probabilities", "samples"),
    [
        (examples.c17(), 0.5, 3),
        (examples.c17(), 0.01, 200),
        (gated_chain(), 0.5, 150),
        (gated_chain(), 0.5, 4096),
        (gated_chain(), {"enable": 0.001}, 1000),
        (gated_chain(), {"enable": 0.9999}, 30_000),
        (examples.multiplier(3), 0.5, 50_000),
    ],
)
def test_the_coefficient_is_covered(circuit, probabilities, samples):
    truth = analyse_circuit(circuit, input_probabilities=probabilities).sensitivity
    options = {"input_probabilities": probabilities, "method": "sample", "samples": samples, "threads": 1}
    intervals = [analyse_circuit(circuit, seed=seed, **options).sensitivity_interval for seed in range(400)]
    # A true 95% interval falls below this once in a thousand trials.
    assert sum(low <= truth <= high for low, high in intervals) >= 365


def test_a_large_sample_has_an_interval_no_wider_than_it_must_be():
    low, high = analyse_circuit(gated_chain(30), method="sample", samples=2**20).sensitivity_interval
    assert (high - low) / 2 == pytest.approx(1.96 * 15 / 2**10, rel=0.05)


def test_sampled_outputs_are_the_same_without_the_backward_pass():
    options = {"method": "sample", "samples": 5000, "seed": 2}
    assert (
        signal_probabilities(MULTIPLIER, **options).outputs == analyse_circuit(MULTIPLIER, **options).outputs
    )
