import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.linalg import expm

from engine.phase.fitting import kernel
from engine.phase.fitting.chain import Chain
from engine.phase.fitting.sample import Sample


@st.composite
def chains(draw, decades=1):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    order, modes = draw(st.integers(1, 6)), draw(st.integers(1, 3))
    weights = rng.random((order, modes)) + 0.01
    chain = Chain(10 ** rng.uniform(-decades, decades, order), weights / weights.sum(), modes)
    return chain.with_loops(rng.random((order, order))) if draw(st.booleans()) else chain


def observations(modes, size=12):
    rng = np.random.default_rng(modes)
    return Sample.of(
        np.r_[0, rng.exponential(2, size)], rng.random(size + 1), rng.integers(-1, modes, size + 1)
    )


def log_terms(chain, sample):
    return kernel.log_terms(chain.rates, chain.weights, chain.modes, sample.walk(48))


@given(chains())
def test_terms_match_the_matrix_exponential(chain):
    sample = observations(chain.modes)
    readouts = np.vstack([chain.exit_rates.T, np.ones(chain.order)])
    generator = chain.flows - np.diag(chain.rates)
    truth = [expm(generator * t)[0] @ readouts[m] for t, m in zip(sample.times, sample.outcomes, strict=True)]
    assert log_terms(chain, sample) == pytest.approx(np.log(truth), abs=1e-9)


def test_a_long_erlang_chain_is_right_in_both_tails():
    times = np.array([1e-5, 0.3, 20, 1e5])
    chain = Chain(np.ones(20), np.eye(20)[:, -1:].copy(), 1)
    found = log_terms(chain, Sample.of(times, np.ones(4), np.zeros(4, dtype=np.int64)))
    assert found == pytest.approx(stats.gamma(20).logpdf(times), rel=1e-10)


def test_a_slow_phase_is_not_lost_behind_a_fast_one():
    chain = Chain(np.array([1e10, 1e-3]), np.array([[0.0], [1.0]]), 1)
    survivor = Sample.of(np.array([2000.0]), np.ones(1), np.array([kernel.SURVIVED]))
    assert log_terms(chain, survivor) == pytest.approx([-2], abs=1e-11)


@given(chains(decades=2))
def test_slopes_match_finite_differences(chain):
    walk, space = observations(chain.modes).walk(20), kernel.Space(chain.order, chain.modes, -4.0, 4.0)
    point = np.r_[np.log(chain.rates), np.sqrt(chain.weights.ravel())]
    places, slopes, unused = np.empty((1024, chain.order)), np.empty(len(point)), np.empty(len(point))
    kernel.objective(point, space, walk, places, slopes)
    for k in np.flatnonzero(point):
        step = 1e-5 * np.eye(len(point))[k]
        above, below = (kernel.objective(point + side, space, walk, places, unused) for side in (step, -step))
        assert slopes[k] == pytest.approx((above - below) / 2e-5, rel=1e-3, abs=1e-3)


@given(chains())
def test_sorting_and_padding_keep_the_law(chain):
    sample = observations(chain.modes)
    for same in (chain.sorted(), chain.padded(chain.order + 3)):
        assert log_terms(same, sample) == pytest.approx(log_terms(chain, sample), abs=1e-9)
        assert same.law([f"m{m}" for m in range(chain.modes)]).mean == pytest.approx(chain.mean)


@given(chains())
def test_a_condensed_sample_keeps_the_likelihood(chain):
    sample = observations(chain.modes, size=3000)
    short = sample.condensed(40)
    assert len(short.times) < 130 * (chain.modes + 1)
    assert short.total(log_terms(chain, short)) == pytest.approx(
        sample.total(log_terms(chain, sample)), rel=1e-6
    )
