"""Maximum likelihood on right-censored data, in the families whose score equations are simple."""

import math
from collections.abc import Callable

import numpy as np

from engine.arrays import Flags, Floats
from engine.phase.fitting.coxian import Coxian
from engine.phase.fitting.sample import Sample
from engine.phase.fitting.scale_families import GAMMA, MAX_LOG_SCALE, Member
from engine.phase.fitting.search import Candidate
from engine.phase.laws import Lognormal, Weibull

_FAR_TAIL = 1e8  # after so many mean stays in a phase, an Erlang hazard has reached its limit


def weibull(sample: Sample) -> Weibull | None:
    """Profile likelihood: the scale has a closed form for each shape, which leaves one score equation."""
    logs, counts, failed = _log_times(sample)
    mean_failure = np.average(logs[failed], weights=counts[failed])

    def score(log_shape: float) -> float:
        weights = counts * np.exp(math.exp(log_shape) * logs)
        return float(math.exp(-log_shape) + mean_failure - np.average(logs, weights=weights))

    shape = math.exp(_root(score, -12, 60))
    log_scale = math.log(np.sum(counts * np.exp(shape * logs)) / sample.failures) / shape
    return Weibull(shape, sample.times[-1] * math.exp(log_scale)) if abs(log_scale) < MAX_LOG_SCALE else None


def lognormal(sample: Sample) -> Lognormal | None:
    """Damped Newton's method. With z = a ln t - b, the log-likelihood is concave in (a, b)."""
    from scipy.special import erfcx, log_ndtr

    logs, counts, failed = _log_times(sample)
    centre = np.average(logs[failed], weights=counts[failed])
    spread = math.sqrt(np.average((logs - centre) ** 2, weights=counts))
    x, failures = (logs - centre) / spread, sample.failures

    def value(a: float, b: float) -> float:
        z = a * x - b
        terms = np.where(failed, -z * z / 2, log_ndtr(-z))
        return failures * math.log(a) + float(np.sum(counts * terms))

    a, b = 1.0, 0.0
    for _ in range(200):
        z = a * x - b
        hazard = np.where(failed, z, math.sqrt(2 / math.pi) / erfcx(z / math.sqrt(2)))
        curvature = counts * np.where(failed, 1, np.clip(hazard * (hazard - z), 0, 1))
        score = np.array([failures / a - np.sum(counts * hazard * x), np.sum(counts * hazard)])
        cross = -np.sum(curvature * x)
        information = [[failures / a**2 + np.sum(curvature * x * x), cross], [cross, curvature.sum()]]
        step, current = np.linalg.solve(information, score), value(a, b)
        while step @ score > 1e-13 * failures:
            if a + step[0] > 0 and value(a + step[0], b + step[1]) > current:
                break
            step /= 2
        else:
            break  # no step gains any more
        a, b = a + step[0], b + step[1]
    log_median = centre + spread * b / a
    if not abs(log_median) < MAX_LOG_SCALE:
        return None
    return Lognormal(sample.times[-1] * math.exp(log_median), spread / a)


def erlang(sample: Sample, condensed: Sample, order: int) -> Candidate:
    """The maximum-likelihood Erlang fit. With censoring, its rate is solved for on the `condensed` sample."""
    survivors = ~condensed.failed & (condensed.times > 0)
    times, counts = condensed.times[survivors], condensed.counts[survivors]
    failure_time = condensed.total(condensed.times * condensed.failed)

    def score(log_rate: float) -> float:
        rate = math.exp(log_rate)
        member = Member(GAMMA, order**-0.5, order / rate)
        near = np.minimum(times, _FAR_TAIL / rate)
        hazards = np.exp(member.log_density(near) - member.log_reliability(near))
        survivor_term = np.sum(counts * times * hazards)
        return float(order * condensed.failures - rate * failure_time - survivor_term)

    # The hazard never exceeds the rate, so the root is at least this.
    rate = order * sample.failures / sample.exposure
    if order > 1 and len(times):
        rate = math.exp(_root(score, math.log(rate) - 1, math.log(rate) + 40))
    return erlang_candidate(sample, order, rate)


def erlang_candidate(sample: Sample, order: int, rate: float) -> Candidate:
    """An Erlang distribution whose last phase shares the failures among the modes as the sample does."""
    shares = sample.mode_shares()
    coxian = Coxian(np.full(order, rate), np.outer(np.eye(order)[-1], shares), len(shares))
    mode_term = sample.failures * float(np.sum(shares * np.log(shares)))
    return Candidate(coxian, sample.log_likelihood(Member(GAMMA, order**-0.5, order / rate)) + mode_term)


def _log_times(sample: Sample) -> tuple[Floats, Floats, Flags]:
    """ln(time / last time), counts and failure flags. Survivors at time zero add nothing, and are left out."""
    kept = sample.times > 0
    return np.log(sample.times[kept] / sample.times[-1]), sample.counts[kept], sample.failed[kept]


def _root(decreasing: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(decreasing, low, high, xtol=1e-13))
