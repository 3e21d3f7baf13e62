import math
import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from engine import InputError
from engine.phase import Gamma, PhaseLaw

TIGHT = {"rel": 1e-10, "abs": 1e-300}


def erlang(order, rate=1.0):
    return PhaseLaw.from_transitions({"0": 1}, [(str(i), str(i + 1), rate) for i in range(order)])


def precise_generator(law):
    matrix = mpmath.matrix(law.rates.tolist())
    exits = mpmath.matrix([mpmath.fsum(row) for row in law.exits.tolist()])
    for i in range(law.order):
        matrix[i, i] = -mpmath.fsum(law.rates[i].tolist()) - exits[i]
    start = mpmath.matrix([law.initial.tolist()])
    return start / sum(start), matrix, exits


@st.composite
def stiff_laws(draw):
    order = draw(st.integers(1, 5))
    rate = st.floats(-9, 9).map(lambda power: 10**power)
    arrows = [(str(i), str(i + 1), draw(rate)) for i in range(order)]
    extra = draw(st.lists(st.tuples(st.integers(0, order - 1), st.integers(0, order + 1), rate), max_size=6))
    return PhaseLaw.from_transitions({"0": 1}, arrows + [(str(i), str(j), r) for i, j, r in extra if i != j])


@settings(max_examples=40)
@given(stiff_laws(), st.floats(-14, 5))
def test_stiff_laws_agree_with_high_precision(law, power):
    with mpmath.workdps(220):
        start, matrix, exits = precise_generator(law)
        time = law.mean * 10**power
        state = start * mpmath.expm(matrix * time)
        left, flow = sum(state), (state * exits)[0]
        stays = start * (-matrix) ** -1
        variance = 2 * sum(stays * (-matrix) ** -1) - sum(stays) ** 2
        assert law.reliability(time) == pytest.approx(float(left), **TIGHT)
        assert law.unreliability(time) == pytest.approx(float(1 - left), **TIGHT)
        assert law.density(time) == pytest.approx(float(flow), **TIGHT)
        assert law.hazard(time) == pytest.approx(float(flow / left), **TIGHT)
        assert law.log_density(time) == pytest.approx(float(mpmath.log(flow)), rel=1e-10, abs=1e-10)
        assert (law.mean, law.variance) == pytest.approx((float(sum(stays)), float(variance)), **TIGHT)


@given(stiff_laws())
def test_the_hazard_runs_between_its_limits(law):
    assert law.hazard([0, 1e250]) == pytest.approx(law.hazard_limits, **TIGHT)


@given(stiff_laws())
def test_quantiles_invert_the_unreliability(law):
    fractions = [1e-30, 1e-6, 0.1, 0.5, 0.999]
    assert law.unreliability(law.quantile(fractions)) == pytest.approx(fractions, **TIGHT)
    assert law.quantile([0, 1]).tolist() == [0, math.inf]


def test_two_hundred_phases_from_the_first_instant_to_the_far_tail():
    law, same = erlang(200, 4.0), Gamma(200, 0.25)
    times = np.array([1e-9, 0.1, 1, 10, 50, 200, 300, 1e4, 1e9])
    for function in ("reliability", "unreliability", "density", "hazard", "log_density", "log_reliability"):
        assert getattr(law, function)(times) == pytest.approx(
            getattr(same, function)(times), rel=1e-9, abs=1e-300
        )
    assert (law.mean, law.variance) == pytest.approx((50, 12.5), **TIGHT)


def test_a_slow_phase_that_almost_no_unit_reaches_rules_the_tail():
    arrows = [(str(i), to, rate) for i in range(5) for to, rate in ((str(i + 1), 1e-100), ("failed", 1))]
    law = PhaseLaw.from_transitions({"0": 1}, [*arrows, ("5", "failed", 0.01)])
    assert law.hazard([900, 1e4]) == pytest.approx([1, 0.01], **TIGHT)


def test_a_long_stiff_row_of_repairs_has_the_mean_of_its_recurrence():
    up, down, order = 1.0, 4.0, 200
    arrows = [(str(i), str(i + 1), up) for i in range(order)] + [
        (str(i), str(i - 1), down) for i in range(1, order)
    ]
    law = PhaseLaw.from_transitions({"0": 1}, arrows)
    mean = float(sum((4 ** (i + 1) - 1) // 3 for i in range(order)))
    assert (law.mean, law.variance, law.hazard_limits[1]) == pytest.approx((mean, mean**2, 1 / mean), **TIGHT)
    assert law.reliability([mean, 100 * mean]) == pytest.approx(np.exp([-1, -100]), **TIGHT)


@pytest.mark.parametrize("back", [0.5, 1e9])
def test_samples_follow_the_law(back):
    arrows = [("a", "b", 1), ("b", "a", back), ("b", "open", 0.3), ("a", "c", 1e-9), ("c", "short", 2)]
    law = PhaseLaw.from_transitions({"a": 0.7, "b": 0.3}, arrows)
    assert stats.kstest(law.sample(np.random.default_rng(1), 4000), law.unreliability).pvalue > 0.01


def test_modes_share_the_failures():
    arrows = [("new", "worn", 0.3), ("new", "short", 0.02), ("worn", "open", 0.5), ("worn", "short", 0.1)]
    law = PhaseLaw.from_transitions({"new": 1}, arrows)
    assert dict(zip(law.modes, law.mode_probabilities, strict=True)) == pytest.approx(
        {"short": 7 / 32, "open": 25 / 32}
    )


def test_a_generator_gives_the_same_law_as_its_diagram():
    law = PhaseLaw.from_generator([1, 0], [[-3, 1], [0, -2]])
    same = PhaseLaw.from_transitions(
        {"Ph1": 1}, [("Ph1", "Ph2", 1), ("Ph1", "failed", 2), ("Ph2", "failed", 2)]
    )
    assert {law} == {same, pickle.loads(pickle.dumps(law))}
    assert law.generator.tolist() == [[-3, 1], [0, -2]]


def test_a_phase_switched_off_by_a_zero_takes_no_part():
    law = PhaseLaw.from_transitions({"a": 1}, [("a", "failed", 2), ("a", "slow", 0), ("slow", "failed", 0)])
    assert (law.mean, law.hazard_limits, law.hazard(1e6)) == (0.5, (2, 2), pytest.approx(2))


@pytest.mark.parametrize(
    ("initial", "arrows", "field", "words"),
    [
        (
            {"a": 1},
            [("a", "x", 1), ("a", "b", 1), ("b", "c", 1), ("c", "b", 1)],
            "transitions",
            "'b', 'c'.*trap",
        ),
        ({"a": 1}, [("a", "b", 1), ("b", "a", 1)], "transitions", "trap"),
        ({"a": 1}, [("a", "x", 0)], "transitions", "trap"),
        ({"a": 1}, [("a", "wron", 1), ("worn", "x", 1)], "transitions", "'worn'.*isolated.*'wron'"),
        ({"a": 0.5, "lost": 0.5}, [("a", "x", 1)], "initial", "'lost' is isolated"),
        ({"x": 1}, [("a", "x", 1)], "initial", "failure mode"),
        ({"a": 0.6}, [("a", "x", 1)], "initial", "sum to 0.6"),
        ({"a": 1.5, "b": -0.5}, [("a", "b", 1), ("b", "x", 1)], "initial", "between 0 and 1"),
        ({"a": 1}, [("a", "x", -1)], "transitions", "negative"),
        ({"a": 1}, [("a", "x", math.inf)], "transitions", "unit of time"),
        ({"a": 1}, [("a", "a", 1), ("a", "x", 1)], "transitions", "same state"),
        ({"a": 1}, [], "transitions", "no transitions"),
        ({"0": 1}, [(str(i), str(i + 1), 1) for i in range(201)], "transitions", "201 phases"),
    ],
)
def test_what_is_not_a_law_is_named(initial, arrows, field, words):
    with pytest.raises(InputError, match=words) as caught:
        PhaseLaw.from_transitions(initial, arrows)
    assert caught.value.problems[0].field == field
