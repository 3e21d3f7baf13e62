import pytest

from engine import Budget, InputError
from engine.circuit import Circuit, Gate, Op, Output, examples
from engine.sensitivity import analyse_circuit, bdd, signal_probabilities

WIDE = examples.parity(60)


@pytest.fixture
def no_diagrams(monkeypatch):
    """Diagrams always run out of room. Holds the circuits that they were tried on."""
    tried = []

    def fail(circuit, probabilities, budget):
        tried.append(circuit)
        raise bdd.BddLimitError("No room.")

    monkeypatch.setattr(bdd, "exact_measures", fail)
    return tried


def refusal(circuit, **options):
    with pytest.raises(InputError) as caught:
        analyse_circuit(circuit, **options)
    return caught.value.problems[0]


def test_auto_enumerates_a_small_circuit_even_with_samples_given():
    offered = []
    result = analyse_circuit(
        examples.multiplier(6), samples=100, budget=Budget(10, on_interim=offered.append)
    )
    assert (result.method, result.samples, offered) == ("exhaustive", None, [])


@pytest.mark.parametrize("analysis", [analyse_circuit, signal_probabilities])
def test_auto_offers_a_sample_and_then_finds_exact_values(analysis):
    offered, progress = [], []
    budget = Budget(600, on_interim=offered.append, on_progress=lambda done, _: progress.append(done))
    result = analysis(WIDE, samples=1000, budget=budget)
    assert offered == [analysis(WIDE, method="sample", samples=1000)]
    assert (result.method, result.exact, result.outputs[0].p_one) == ("bdd", True, 0.5)
    assert progress
    assert not budget.clock_decided


def test_auto_falls_back_to_its_sample_and_says_why(no_diagrams):
    result = analyse_circuit(WIDE)
    assert (result.method, result.exact, result.samples) == ("sample", False, 2**20)
    assert result.notes == ("Exact values were not reached. No room.",)


def test_auto_enumerates_when_diagrams_fail_and_there_is_time(no_diagrams):
    result = analyse_circuit(examples.parity(30), budget=Budget(600))
    assert (result.method, result.sensitivity) == ("exhaustive", len(result.gates))


def test_auto_does_not_try_diagrams_on_a_circuit_too_large_for_its_budget(no_diagrams):
    result = analyse_circuit(examples.multiplier(32), samples=64, budget=Budget(0.1))
    assert (result.method, no_diagrams) == ("sample", [])
    assert "too large" in result.notes[0]


def test_a_named_method_is_refused_rather_than_swapped(no_diagrams):
    problem = refusal(WIDE, method="bdd")
    assert (problem.field, problem.message[:8]) == ("method", "No room.")


def test_hopeless_enumeration_is_refused_before_any_work():
    progress = []
    budget = Budget(10, on_progress=lambda *step: progress.append(step))
    assert "60 inputs make 2^60 vectors" in refusal(WIDE, method="exhaustive", budget=budget).message
    problem = refusal(examples.multiplier(20), method="exhaustive", budget=budget, threads=1)
    assert (problem.field, progress) == ("method", [])
    assert "would take more than" in problem.message


def test_enumeration_stops_at_the_deadline():
    budget = Budget(0)
    budget.seconds = 600
    assert refusal(examples.multiplier(12), method="exhaustive", budget=budget).field == "method"
    assert budget.clock_decided


def test_unused_and_fixed_inputs_are_not_enumerated():
    names = tuple(f"x{i}" for i in range(200))
    circuit = Circuit(names, (Gate("y", Op.AND, tuple(range(2, 102))),), (Output("y", 202),))
    result = analyse_circuit(circuit, method="exhaustive", input_probabilities=dict.fromkeys(names[3:100], 1))
    assert result.outputs[0].p_one == 1 / 8


def test_a_circuit_too_large_for_the_memory_or_the_time_is_refused():
    circuit = examples.multiplier(32)
    assert "the limit is 5 MB" in refusal(circuit, budget=Budget(memory_mb=5)).message
    assert refusal(circuit, budget=Budget(0)).field == "seconds"
