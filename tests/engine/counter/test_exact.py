from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from engine import Budget, InputError
from engine.counter import Counter, carry_matrices, distribution, transition_matrix
from engine.counter.bands import banded_cost, banded_pmf
from engine.counter.model import stages_of
from engine.counter.selection import IGNORE, KEEP, one_reading, restrict
from engine.counter.transform import Transform
from tests.support.counters import (
    counters,
    law_by_identity,
    law_by_squaring,
    matrix_by_hand,
    with_tiny_roots,
    with_zero_roots,
)

any_pulses = st.integers(0, 15).flatmap(lambda digits: st.integers(10**digits // 10, 10**digits))


def law(counter, pulses, method="auto"):
    return distribution(counter, pulses, method=method).probabilities


def assert_close(found, wanted):
    assert found.min() >= 0
    assert_allclose(found, wanted, rtol=0, atol=1e-11)


@pytest.mark.parametrize("method", ["auto", "chain", "closed_form", "matrices", "bands", "transform"])
def test_the_papers_reading_011(method):
    assert law(Counter(3, 0.9, 0.8), 7, method)[0b011] == pytest.approx(0.182818300686336, abs=1e-14)


@given(counters(5))
def test_the_transition_matrix_follows_the_story_and_is_doubly_stochastic(counter):
    matrix = transition_matrix(counter)
    assert_allclose(matrix, matrix_by_hand(counter), rtol=1e-14, atol=1e-280)
    assert_allclose(matrix.sum(axis=0), 1)


@given(counters(6), st.integers(0, 200))
@example(Counter(3, Fraction(5, 8), Fraction(4, 5)), 9)
@example(Counter(3, [1, 1, 0.5]), 5)
@example(Counter(3, 0, 0), 0)
@example(Counter(3, 1, 1), 13)
def test_all_methods_agree_with_the_matrix_power(counter, pulses):
    wanted = np.linalg.matrix_power(matrix_by_hand(counter), pulses)[0]
    for method in ["chain", "matrices", "bands", "transform"] + ["closed_form"] * (counter.triggers <= 3):
        assert_close(law(counter, pulses, method), wanted)


@given(counters(4), any_pulses)
def test_any_number_of_pulses_against_fixed_point_squaring(counter, pulses):
    wanted = law_by_squaring(counter, pulses)
    for method in ["auto", "transform"] + ["closed_form"] * (counter.triggers <= 3):
        assert_close(law(counter, pulses, method), wanted)


@given(counters(7), any_pulses, st.lists(st.sampled_from([0, 1, KEEP, IGNORE]), min_size=7, max_size=7))
def test_any_view_against_the_identity_in_many_digits(counter, pulses, wishes):
    stages, selection = stages_of(counter), np.array(wishes[: counter.triggers])
    wanted = restrict(law_by_identity(counter, pulses)[np.newaxis], selection)[0]
    assert_close(Transform(stages, pulses, selection).pmf(Budget())[0], wanted)
    if banded_cost(stages, pulses, selection) < 1e7:
        assert_close(banded_pmf(stages, pulses, selection), wanted)


@pytest.mark.parametrize("pulses", [0, 1, 9, 70, 300, 1500])
@pytest.mark.parametrize(
    "counter",
    [
        with_zero_roots(perfect=0, pairs=5),
        with_zero_roots(perfect=4, pairs=3),
        with_tiny_roots(perfect=3, stages=6, root=Fraction(1, 1000)),
        Counter(10, 1, 0.5),
        Counter(10, [1] * 9 + [0.5]),
    ],
)
def test_roots_at_and_near_zero_on_many_stages(counter, pulses):
    assert_close(law(counter, pulses, "transform"), law(counter, pulses, "chain"))


def test_a_zero_root_at_a_stage_that_few_of_many_pulses_reach():
    counter = Counter(5, [Fraction(1, 2), Fraction(3, 10**14), 1, 1, Fraction(1, 2)])
    assert_close(law(counter, 10**15), law_by_squaring(counter, 10**15))


@pytest.mark.parametrize("method", ["bands", "transform"])
def test_the_widest_counter_when_only_its_first_trigger_fails(method):
    """The counts lost are then binomial."""
    pulses, miss = 10**15, Fraction(1, 10**11)
    stages = stages_of(Counter(22, [1 - miss] + [1] * 21))
    selection = one_reading(22, (pulses - 10_050) % 2**22)
    with mpmath.workdps(50):
        q = mpmath.mpmathify(miss)
        wanted = float(mpmath.binomial(pulses, 10_050) * q**10_050 * (1 - q) ** (pulses - 10_050))
    found = (
        banded_pmf(stages, pulses, selection)
        if method == "bands"
        else Transform(stages, pulses, selection).pmf(Budget())[0]
    )
    assert found[0] == pytest.approx(wanted, abs=1e-13)


@pytest.mark.parametrize("digits", [15, 13])
def test_two_methods_agree_on_a_wide_and_reliable_counter(digits):
    counter = Counter(17, 1 - Fraction(1, 10**digits), 1 - Fraction(3, 10**digits))
    assert_close(law(counter, 10**15, "transform"), law(counter, 10**15, "bands"))


def test_rounding_noise_is_not_passed_off_as_probability():
    assert np.flatnonzero(law(Counter(14, 1, 1), 10**15 - 2**14 + 5, "transform")).tolist() == [5]
    assert not law(Counter(10, 1, 0.5), 10**6, "transform")[1::2].any()
    assert not law(Counter(12, 0.999), 1000, "transform")[1001:].any()


def test_small_cases_keep_tiny_probabilities():
    assert law(Counter(6, 0.01), 1)[1] == 0.01
    assert law(Counter(6, 0.999), 40)[0] > 0
    assert law(Counter(6, 1e-3), 32)[32] == pytest.approx(1e-3**63, rel=1e-12, abs=0)


def test_the_joint_law_of_a_bit_and_its_carries():
    p1, p2 = 0.9, 0.8
    joint = carry_matrices(p1, p2, 3)[:, 3]
    two, three = 3 * p1**2 * (1 - p1), p1**3
    assert_allclose(joint[0], [(1 - p1) ** 3 + two * (1 - p2), two * p2])
    assert_allclose(joint[1], [3 * p1 * (1 - p1) ** 2 + three * (1 - p2), three * p2])


@pytest.mark.parametrize(
    ("triggers", "pulses", "method", "field"),
    [
        (4, 5, "closed_form", "method"),
        (3, 10**9, "chain", "method"),
        (22, 10**6, "chain", "method"),
        (3, 2001, "matrices", "method"),
        (8, 10**15, "bands", "method"),
        (23, 5, "transform", "triggers"),
    ],
)
def test_a_named_method_is_refused_and_never_swapped(triggers, pulses, method, field):
    with pytest.raises(InputError) as refusal:
        law(Counter(triggers, 0.9), pulses, method)
    assert refusal.value.problems[0].field == field


def test_a_long_chain_reports_progress_and_stays_exact():
    counter, reports = Counter(5, 1 - Fraction(1, 10**7)), []
    budget = Budget(on_progress=lambda fraction, stage: reports.append(fraction))
    found = distribution(counter, 10**6, method="chain", budget=budget)
    assert_close(found.probabilities, law(counter, 10**6, "transform"))
    assert 0 < reports[-1] < 1
