import numpy as np
import pytest

from engine import InputError
from engine.phase import LifeData, kaplan_meier, turnbull


def random_data(seed, *, intervals, late):
    """Whole ages, so that every kind of tie occurs. Some units are watched throughout."""
    rng = np.random.default_rng(seed)
    lower = rng.integers(0, 9, 14).astype(float)
    times = np.maximum(lower + rng.integers(0, 4, 14) * intervals, 1)
    lower = lower if intervals else times
    entries = np.floor(rng.random(14) * lower) * (rng.random(14) < 0.5) * late
    failed, counts = np.r_[True, rng.random(13) < 0.7, False], rng.integers(1, 5, 15)
    return LifeData.of(
        np.r_[times, 12], failed, counts=counts, lower=np.r_[lower, 12], entries=np.r_[entries, 0]
    )


@pytest.mark.parametrize("seed", range(20))
def test_no_distribution_has_a_greater_likelihood(seed):
    data, grid = random_data(seed, intervals=True, late=seed % 2), np.arange(1, 27) / 2
    lower, upper = data.lower[:, None], np.where(data.failed, data.times, np.inf)[:, None]
    possible = ((grid > lower) | (lower == upper) & (grid == lower)) & (grid <= upper)
    observable = grid > data.entries[:, None]

    def log_likelihood(masses):
        return data.counts @ np.log((possible @ masses) / (observable @ masses))

    # Turnbull's own iteration, on every age and every gap, with the units that truncation hid.
    masses = np.full(len(grid), 1 / len(grid))
    for _ in range(1500):
        masses *= (data.counts / (possible @ masses)) @ possible + (
            data.counts / (observable @ masses)
        ) @ ~observable
        masses /= masses.sum()
    estimate, found = turnbull(data), np.zeros(len(grid))
    found[np.searchsorted(grid, estimate.times)] = -np.diff(estimate.reliability, prepend=1)
    found[-1] = estimate.reliability[-1]
    assert -1e-9 < log_likelihood(found) - log_likelihood(masses) < 0.02
    assert np.all((estimate.low < estimate.reliability) & (estimate.reliability < estimate.high))


@pytest.mark.parametrize("seed", range(10))
def test_with_exact_failures_it_is_the_product_limit_estimate(seed):
    data = random_data(seed, intervals=False, late=seed % 2)
    product = kaplan_meier(data)
    at_risk = [data.counts[(data.entries < time) & (data.times >= time)].sum() for time in product.times]
    assert product.at_risk.tolist() == at_risk
    for name, column in vars(turnbull(data)).items():
        assert column == pytest.approx(getattr(product, name))


def test_readouts_give_the_life_table_with_greenwoods_band():
    rows = {"times": [10, 20, 20, 30], "failed": [1, 1, 0, 1], "counts": [3, 5, 4, 8]}
    estimate, table = turnbull(LifeData.of(**rows, lower=[0, 10, 20, 20])), kaplan_meier(LifeData.of(**rows))
    assert estimate.starts.tolist() == [0, 10, 20]
    for name in ("times", "reliability", "low", "high", "at_risk", "failures"):
        assert getattr(estimate, name) == pytest.approx(getattr(table, name), nan_ok=True)


def test_single_inspections_give_binomial_shares_and_bands():
    data = LifeData.of([1, 1, 2, 2], [1, 0, 1, 0], counts=[2, 8, 12, 8], lower=[0, 1, 0, 2])
    alone = kaplan_meier(LifeData.of([2, 2], [1, 0], counts=[12, 8]))
    estimate = turnbull(data)
    assert estimate.reliability == pytest.approx([0.8, 0.4], abs=1e-6)
    assert [estimate.low[1], estimate.high[1]] == pytest.approx([alone.low[0], alone.high[0]], abs=1e-5)


def test_no_failure_gives_no_step():
    assert len(turnbull(LifeData.of([1, 2], False)).times) == 0


def test_kaplan_meier_refuses_intervals():
    with pytest.raises(InputError, match="Turnbull"):
        kaplan_meier(LifeData.of([2], lower=[1]))


def test_a_step_that_late_entry_leaves_undetermined_has_the_widest_band():
    # One unit leaves at 30 as another enters, so nothing says on which side of 30 the failure lies.
    estimate = turnbull(
        LifeData.of([38, 30, 50, 50], [1, 0, 0, 0], lower=[25, 30, 50, 50], entries=[0, 0, 30, 0])
    )
    assert estimate.reliability[-1] == pytest.approx(2 / 3)
    assert [estimate.low[0], estimate.high[0]] == pytest.approx([0, 1])
    assert 0 < estimate.low[1] < estimate.high[1] < 1
