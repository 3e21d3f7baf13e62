import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.counter import Counter, analyse_counter, curve, distribution, heat_map

CASES = [
    (Counter(3, 0.9, 0.8), 0),
    (Counter(4, 0.98, 0.5), 100),
    (Counter(8, 0.999), 5000),
    (Counter(13, 0.9999, 0.99999), 30_000),
    (Counter(13, 0.9), 40),
    (Counter(11, 1 - 1e-5), 10**6),
    (Counter(9, 1 - Fraction(1, 10**14)), 10**15),
]


@pytest.mark.parametrize(("counter", "pulses"), CASES)
def test_each_point_of_the_curve_is_what_the_whole_law_gives(counter, pulses):
    found = curve(counter, pulses)
    analyses = [analyse_counter(counter, count) for count in found.pulses]
    assert pulses in found.pulses
    assert max(found.pulses) <= 10**15
    assert_allclose(found.p_correct, [each.p_correct for each in analyses], rtol=0, atol=1e-11)
    if counter.triggers <= 12:
        assert_allclose(found.entropy, [each.entropy for each in analyses], rtol=0, atol=1e-8)


@pytest.mark.parametrize(("counter", "pulses"), CASES)
def test_each_column_of_the_heat_map_is_the_binned_law(counter, pulses):
    found = heat_map(counter, pulses)
    assert pulses in found.pulses
    assert found.probabilities.sum(axis=1).min() > 0.9
    for count, column in zip(found.pulses, found.probabilities, strict=True):
        law = np.roll(distribution(counter, count).probabilities, -found.start)
        assert_allclose(column, law.reshape(-1, found.width).sum(axis=1)[: len(column)], rtol=0, atol=1e-11)


@pytest.mark.parametrize("triggers", [16, 24])
def test_the_heat_map_closes_in_on_small_errors_across_the_wrap(triggers):
    found = heat_map(Counter(triggers, [1 - 2.0**-30] + [1] * (triggers - 1)), 2**30 + 1)
    assert (found.start, found.width) == (-30, 1)
    assert found.probabilities[-1, -3:] == pytest.approx(np.array([0.5, 1, 1]) / math.e, abs=0.06)


def test_columns_many_cycles_apart_share_one_true_reading():
    assert set(heat_map(Counter(4, 0.9), 10**6 + 3).true_readings) == {3}


def test_a_wide_counters_history_is_simulated_and_says_so():
    counter = Counter(64, [1 - Fraction(1, 10**15)] + [1] * 63)
    line, picture = curve(counter, 10**15), heat_map(counter, 10**15)
    truth = np.array([math.exp(-count / 1e15) for count in line.pulses])
    assert (line.exact, picture.exact) == (False, False)
    assert np.mean((line.low <= truth) & (truth <= line.high)) > 0.9
    assert picture.probabilities[-1, 10**15 // picture.width] == 1
