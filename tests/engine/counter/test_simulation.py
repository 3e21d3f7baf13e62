from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from engine.counter import Counter, analyse_counter, distribution, simulate
from engine.counter.simulation import binomial
from engine.statistics import clopper_pearson_intervals

NEARLY = 1 - Fraction(1, 10**15)


@pytest.mark.parametrize(
    ("counter", "pulses"),
    [
        (Counter(3, 0.9, 0.8), 7),
        (Counter(4, [0.99, 0.9, 0.8, 0.7], [0.95, 0.5, 1]), 25),
        (Counter(5, NEARLY, NEARLY), 10**15),
        (Counter(5, [1e-14, 1, 0.9, 1, 1]), 10**15),
        (Counter(6, 0.5), 10**15),
    ],
)
def test_runs_follow_the_exact_law(counter, pulses):
    expected = 100_000 * distribution(counter, pulses).probabilities
    seen = np.bincount(simulate(counter, pulses, samples=100_000, seed=1), minlength=len(expected))
    common = expected > 10
    statistic = ((seen - expected)[common] ** 2 / expected[common]).sum()
    assert stats.chi2.sf(statistic, common.sum()) > 1e-3


@pytest.mark.parametrize("trials", [10**9, 2**30 + 1, 10**12, 10**15])
@pytest.mark.parametrize("chance", [0.5, 1e-4, 2e-9, 1e-9, 1e-13])
def test_binomial_draws_have_the_right_mean_spread_and_parity(trials, chance):
    runs, variance = 40_000, trials * chance * (1 - chance)
    draws = binomial(np.full(runs, trials), chance, np.random.default_rng(2))
    deviations = draws - trials * chance
    assert abs(deviations.mean()) < 4 * np.sqrt(variance / runs)
    assert abs((deviations**2).mean() - variance) < 4 * np.sqrt((2 * variance**2 + variance) / runs)
    odd = (1 - np.exp(-2 * trials * chance)) / 2
    assert abs((draws % 2).mean() - odd) < 4 * 0.5 / np.sqrt(runs)


def test_a_seed_fixes_the_runs():
    first, again, other = (
        simulate(Counter(8, 0.9), 1000, samples=50, seed=seed).tolist() for seed in (1, 1, 2)
    )
    assert first == again != other


def test_intervals_are_clopper_and_pearsons():
    low, high = clopper_pearson_intervals(np.array([0, 3, 50]), 50)
    for hits, found in zip((0, 3, 50), zip(low, high, strict=True), strict=True):
        assert found == pytest.approx(tuple(stats.binomtest(hits, 50).proportion_ci()), abs=1e-9)


def test_the_mean_errors_interval_allows_for_faults_too_rare_to_see():
    counter, pulses = Counter(16, 1 - 1e-6), 60_000
    truth = analyse_counter(counter, pulses).mean_error
    found = [analyse_counter(counter, pulses, method="sample", samples=300, seed=seed) for seed in range(40)]
    assert sum(low <= truth <= high for low, high in (each.mean_error_interval for each in found)) >= 38
