import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from engine.counter import Counter, analyse_counter, distribution
from tests.support.counters import counters, law_by_squaring


@given(counters(4), st.integers(0, 100))
def test_derived_figures_follow_their_definitions(counter, pulses):
    found, law = analyse_counter(counter, pulses), dict(enumerate(law_by_squaring(counter, pulses)))
    size = len(law)
    assert found.exact
    assert found.p_correct == pytest.approx(law[pulses % size])
    assert found.p_wrong == pytest.approx(1 - law[pulses % size])
    assert found.errors.probabilities == pytest.approx(
        [law[(pulses - error) % size] for error in range(size)]
    )
    assert found.mean_error == pytest.approx(sum((pulses - x) % size * p for x, p in law.items()))
    assert found.entropy == pytest.approx(-sum(p * math.log2(p) for p in law.values() if p))
    for bit in found.bits:
        assert bit.p_error == pytest.approx(sum(p for x, p in law.items() if (x ^ pulses) >> bit.bit & 1))


@pytest.mark.parametrize("p1", [0.9, 0, 1, [1, 1, 0.7, 1], [0.5, 1, 0, 0.5], [1, 0, 0.5, 0.5]])
def test_entropy_reaches_its_limit(p1):
    found = analyse_counter(Counter(4, p1), 10**15)
    assert found.entropy == pytest.approx(found.entropy_limit, abs=1e-9)


def test_a_tiny_chance_of_a_wrong_reading_keeps_its_digits():
    found = analyse_counter(Counter(16, 1 - Fraction(1, 10**15)), 2**15)
    assert found.p_wrong == pytest.approx((2**16 - 1) * 1e-15, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("p1", "pulses"), [(0.999, 10_000), (1 - 1e-7, 2**20 + 1), (0.7, 10**6), (1, 5), (1, 2**14 - 1)]
)
def test_a_wide_law_is_binned_around_its_mass_and_the_true_reading(p1, pulses):
    counter = Counter(14, p1)
    found, law = analyse_counter(counter, pulses), distribution(counter, pulses).probabilities
    bins = found.readings
    edges = bins.start + bins.width * np.arange(len(bins.probabilities) + 1)
    assert found.probabilities is None
    assert len(bins.probabilities) <= 256
    assert edges[0] <= found.true_reading < edges[-1] <= 2**14
    assert_allclose(bins.probabilities, [law[start : start + bins.width].sum() for start in edges[:-1]])
    assert bins.outside <= 0.05
    assert bins.outside + bins.probabilities.sum() == pytest.approx(1)


def test_a_long_thin_tail_does_not_squeeze_the_common_errors_into_one_bin():
    assert analyse_counter(Counter(16, 1 - 1e-9), 10**9).errors.width == 1


def test_samples_lay_a_simulation_over_the_exact_law():
    found = analyse_counter(Counter(10, 0.99), 500, samples=20_000)
    runs, exact = found.simulation.readings, found.readings.probabilities
    assert found.exact
    assert (runs.start, runs.width) == (found.readings.start, found.readings.width)
    assert np.mean((runs.low <= exact) & (exact <= runs.high)) > 0.9


@pytest.mark.parametrize("triggers", [23, 50, 63, 64])
def test_wider_counters_are_simulated_and_say_so(triggers):
    pulses = 10**15
    found = analyse_counter(
        Counter(triggers, [1 - Fraction(1, pulses)] + [1] * (triggers - 1)), pulses, seed=3
    )
    assert (found.exact, found.method, found.simulation.samples) == (False, "sample", 10_000)
    assert found.p_correct_interval[0] < math.exp(-1) < found.p_correct_interval[1]
    assert found.mean_error == pytest.approx(1, abs=0.04)
    assert found.bits[0].p_error == pytest.approx((1 - math.exp(-2)) / 2, abs=0.02)
    assert len(found.bits) == triggers
    assert found.bits[-1].p_error == 0 < found.bits[-1].interval[1]
    assert found.readings.start + 256 * found.readings.width < 2**53
