import mpmath
import numpy as np
import pytest
from scipy import stats

from engine import InputError
from engine.phase import Exponential, Gamma, Lognormal, Normal, Uniform, Weibull

PAIRS = [
    (Exponential(0.25), stats.expon(scale=4)),
    (Weibull(1.5, 100), stats.weibull_min(1.5, scale=100)),
    (Weibull(0.5, 2), stats.weibull_min(0.5, scale=2)),
    (Lognormal(10, 0.8), stats.lognorm(0.8, scale=10)),
    (Gamma(2.5, 3), stats.gamma(2.5, scale=3)),
    (Uniform(0, 5), stats.uniform(0, 5)),
]


@pytest.mark.parametrize(("law", "reference"), PAIRS)
def test_each_family_agrees_with_scipy(law, reference):
    fractions = np.array([1e-20, 1e-3, 0.1, 0.5, 0.999])
    times = reference.ppf(fractions)
    close = {"rel": 1e-10, "abs": 0}
    assert law.quantile(fractions) == pytest.approx(times, **close)
    assert law.unreliability(times) == pytest.approx(fractions, **close)
    assert law.reliability(times) == pytest.approx(reference.sf(times), **close)
    assert law.density(times) == pytest.approx(reference.pdf(times), **close)
    assert law.hazard(times) == pytest.approx(reference.pdf(times) / reference.sf(times), **close)
    assert (law.mean, law.variance) == pytest.approx((reference.mean(), reference.var()), **close)
    assert (law.reliability(0), law.unreliability(0)) == (1, 0)
    assert stats.kstest(law.sample(np.random.default_rng(3), 2000), reference.cdf).pvalue > 0.01


@pytest.mark.parametrize(("mu", "sigma"), [(100, 15), (10, 10), (1, 50), (1000, 10)])
def test_the_normal_distribution_is_truncated_at_zero(mu, sigma):
    law, reference = Normal(mu, sigma), stats.truncnorm(-mu / sigma, np.inf, mu, sigma)
    fractions = np.array([1e-30, 1e-12, 1e-6, 1e-3, 0.007, 0.1, 0.5, 0.999])
    times, close = law.quantile(fractions), {"rel": 1e-10, "abs": 0}
    with mpmath.workdps(80):
        cut = mpmath.ncdf(0, mu, sigma)
        failed = [float((mpmath.ncdf(mpmath.mpf(t), mu, sigma) - cut) / (1 - cut)) for t in times]
    assert failed == pytest.approx(fractions, **close)
    assert law.unreliability(times) == pytest.approx(failed, **close)
    assert law.density(times) == pytest.approx(reference.pdf(times), **close)
    assert law.hazard(times) == pytest.approx(reference.pdf(times) / reference.sf(times), **close)
    assert (law.mean, law.variance) == pytest.approx((reference.mean(), reference.var()), **close)
    assert (law.reliability(0), *law.quantile([0, 1])) == (1, 0, np.inf)


def test_hazards_hold_where_the_reliability_underflows():
    left = mpmath.gammainc(2.5, 5000)
    assert Gamma(2.5, 1).hazard(5000) == pytest.approx(float(5000**1.5 * mpmath.exp(-5000) / left), rel=1e-12)
    hazard = mpmath.npdf(50) / mpmath.ncdf(-50) / (0.1 * mpmath.exp(5))
    assert Lognormal(1, 0.1).hazard(np.exp(5)) == pytest.approx(float(hazard), rel=1e-11)


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: Weibull(0, 1),
        lambda: Exponential(float("nan")),
        lambda: Uniform(2, 2),
        lambda: Exponential(1).reliability(-1),
        lambda: Exponential(1).quantile(1.5),
    ],
)
def test_impossible_arguments_are_refused(attempt):
    with pytest.raises(InputError):
        attempt()
