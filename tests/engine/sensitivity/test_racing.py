from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import Budget, InputError
from engine.circuit import Circuit, Output, examples
from engine.sensitivity import paper, race
from tests.support.circuits import brute_force, circuits


@given(circuits(), st.sampled_from([1, 2, 8, 1024]))
def test_the_five_methods_give_the_exact_fraction(circuit, word_length):
    truth = sum(g + h for _, g, h in brute_force(circuit).values())
    for method in (paper.baseline, paper.caching, paper.gray_code_caching, paper.single_pass):
        assert method(circuit) == truth
    assert paper.vectorised(circuit, word_length=word_length) == truth


def test_a_race_on_c17():
    offered = []
    budget = Budget(600, on_interim=offered.append)
    result = race(examples.c17(), word_length=8, budget=budget)
    runs = {run.name: run for run in result.methods}
    assert (result.sensitivity_fraction, result.agree, budget.clock_decided) == (Fraction(79, 16), True, True)
    assert {(run.sensitivity, run.extrapolated) for run in runs.values()} == {(Fraction(79, 16), False)}
    assert runs["baseline"].gate_evaluations == 32 * 6 * 2 * 6
    assert runs["gray_code_caching"].gate_evaluations < runs["caching"].gate_evaluations < 32 * 6 * 2 * 6
    assert runs["single_pass"].gate_evaluations == 8 * runs["vectorised"].gate_evaluations
    assert runs["kernel"].speed_up == runs["baseline"].seconds / runs["kernel"].seconds
    assert [standings.methods for standings in offered] == [result.methods[:n] for n in range(1, 7)]
    assert [run.word_length for run in result.word_lengths] == [1, 4, 8, 16, 32]


@pytest.mark.parametrize("inputs", [50, 300])
def test_methods_that_would_overrun_are_extrapolated(inputs):
    circuit = examples.parity(inputs)
    result = race(circuit, budget=Budget(0.3))
    assert result.sensitivity is None
    assert all(run.extrapolated and run.share_done < 1 and run.seconds > 1 for run in result.methods)
    assert result.methods[0].gate_evaluations == pytest.approx(2**inputs * 2 * len(circuit.gates) ** 2)


@pytest.mark.parametrize(
    ("circuit", "options", "words"),
    [
        (examples.c17(), {"word_length": 1000}, "power of two"),
        (examples.c17(), {"word_length": 0}, "power of two"),
        (examples.multiplier(16), {"word_length": 2**20}, "too much memory"),
        (examples.multiplier(32), {}, "up to 2,500 gates"),
        (Circuit(("a",), (), (Output("a", 2),)), {}, "no gates"),
    ],
)
def test_what_cannot_be_raced_is_refused(circuit, options, words):
    with pytest.raises(InputError, match=words):
        race(circuit, **options)
