import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.linalg import expm

from engine.phase.fitting import kernel
from engine.phase.fitting.coxian import Coxian
from engine.phase.fitting.sample import ENTERED, Sample


@st.composite
def coxians(draw, decades=1):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    order, modes = draw(st.integers(1, 6)), draw(st.integers(1, 3))
    weights = rng.random((order, modes)) + 0.01
    coxian = Coxian(10 ** rng.uniform(-decades, decades, order), weights / weights.sum(), modes)
    return coxian.with_loops(rng.random((order, order))) if draw(st.booleans()) else coxian


def observations(modes, size=12):
    rng = np.random.default_rng(modes)
    return Sample.of(
        np.r_[0, rng.exponential(2, size)], rng.random(size + 1), rng.integers(-1, modes, size + 1)
    )


def inspections(size=12):
    """Intervals, some from time zero, with exact failures, survivors and late entry among them."""
    rng = np.random.default_rng(size)
    times, outcomes = rng.exponential(2, size) + 0.01, rng.choice([0, 0, kernel.SURVIVED], size)
    lower = np.where(outcomes == 0, times * rng.choice([0, 0.5, 1], size) ** rng.uniform(0.2, 2, size), times)
    late = (lower > 0) & (rng.random(size) < 0.4)
    entries = lower[late] * rng.random(late.sum())
    outcomes = np.r_[outcomes, np.full(len(entries), ENTERED)]
    return Sample.of(np.r_[times, entries], np.ones(len(outcomes)), outcomes, np.r_[lower, entries])


def pooled(coxian):
    exits, returns = np.split(coxian.weights, [coxian.modes], axis=1)
    return Coxian(coxian.rates, np.column_stack([exits.sum(axis=1), returns]), 1)


def log_likelihoods(coxian, sample):
    return kernel.log_likelihoods(coxian.rates, coxian.weights, coxian.modes, sample.timeline(48))


@given(coxians())
def test_terms_match_the_matrix_exponential(coxian):
    sample = observations(coxian.modes)
    closing = np.vstack([coxian.exit_rates.T, np.ones(coxian.order)])
    generator = coxian.transition_rates - np.diag(coxian.rates)
    truth = [expm(generator * t)[0] @ closing[m] for t, m in zip(sample.times, sample.outcomes, strict=True)]
    assert log_likelihoods(coxian, sample) == pytest.approx(np.log(truth), abs=1e-9)


def test_a_long_erlang_chain_is_right_in_both_tails():
    times = np.array([1e-5, 0.3, 20, 1e5])
    coxian = Coxian(np.ones(20), np.eye(20)[:, -1:].copy(), 1)
    candidate = log_likelihoods(coxian, Sample.of(times, np.ones(4), np.zeros(4, dtype=np.int64)))
    assert candidate == pytest.approx(stats.gamma(20).logpdf(times), rel=1e-10)


def test_a_slow_phase_is_not_lost_behind_a_fast_one():
    coxian = Coxian(np.array([1e10, 1e-3]), np.array([[0.0], [1.0]]), 1)
    survivor = Sample.of(np.array([2000.0]), np.ones(1), np.array([kernel.SURVIVED]))
    assert log_likelihoods(coxian, survivor) == pytest.approx([-2], abs=1e-11)


@given(coxians().map(pooled))
def test_intervals_and_late_entry_match_the_matrix_exponential(coxian):
    sample, generator = inspections(), coxian.transition_rates - np.diag(coxian.rates)
    truth = 0.0
    for lower, time, outcome in zip(sample.lower, sample.times, sample.outcomes, strict=True):
        before, after = expm(generator * lower)[0], expm(generator * time)[0]
        if outcome == 0:
            truth += np.log((before - after).sum() if lower < time else after @ coxian.exit_rates[:, 0])
        else:
            truth += np.log(after.sum()) * (-1 if outcome == ENTERED else 1)
    found = kernel.log_likelihood(coxian.rates, coxian.weights, 1, sample.timeline(48))
    assert [found, sample.log_likelihood(coxian.law())] == pytest.approx([truth, truth], abs=1e-7)


@given(coxians(decades=2), st.booleans(), st.sampled_from([0.0, 3.0]))
def test_the_gradient_matches_finite_differences(coxian, inspected, pull):
    coxian = pooled(coxian) if inspected else coxian
    timeline = (inspections() if inspected else observations(coxian.modes)).timeline(20, probe=0.75)
    row = int(np.searchsorted(timeline.times, 0.75))
    space = kernel.SearchSpace(coxian.order, coxian.modes, -4.0, 4.0, row, -1.0, pull)
    point = np.r_[np.log(coxian.rates), np.sqrt(coxian.weights.ravel())]
    states, gradient, unused = np.empty((1024, coxian.order)), np.empty(len(point)), np.empty(len(point))
    kernel.objective(point, space, timeline, states, gradient)
    for k in np.flatnonzero(point):
        step = 1e-5 * np.eye(len(point))[k]
        above, below = (
            kernel.objective(point + side, space, timeline, states, unused) for side in (step, -step)
        )
        assert gradient[k] == pytest.approx((above - below) / 2e-5, rel=1e-3, abs=1e-3)


@given(coxians())
def test_sorting_and_padding_keep_the_distribution(coxian):
    sample = observations(coxian.modes)
    for same in (coxian.sorted(), coxian.padded(coxian.order + 3)):
        assert log_likelihoods(same, sample) == pytest.approx(log_likelihoods(coxian, sample), abs=1e-9)
        assert same.law([f"m{m}" for m in range(coxian.modes)]).mean == pytest.approx(coxian.mean)


@given(coxians())
def test_a_condensed_sample_keeps_the_likelihood(coxian):
    sample = observations(coxian.modes, size=3000)
    condensed = sample.condensed(40)
    assert len(condensed.times) < 130 * (coxian.modes + 1)
    assert condensed.total(log_likelihoods(coxian, condensed)) == pytest.approx(
        sample.total(log_likelihoods(coxian, sample)), rel=1e-6
    )


@settings(max_examples=10)
@given(coxians().map(pooled))
def test_clustered_intervals_keep_the_likelihood(coxian):
    sample, law = inspections(12_000), coxian.law()
    assert len(sample.clustered.times) < 3000
    assert sample.clustered.log_likelihood(law) == pytest.approx(sample.log_likelihood(law), rel=1e-5)
