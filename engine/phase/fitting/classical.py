"""Maximum likelihood in the classical families, against which a phase-type fit is judged."""

import math
from collections.abc import Callable

import numpy as np

from engine.arrays import Flags, Floats
from engine.phase.fitting.chain import Chain
from engine.phase.fitting.sample import Sample
from engine.phase.fitting.search import Found
from engine.phase.laws import Exponential, Gamma, Law, Lognormal, Weibull

_WIDEST_LOG = 230  # a scale beyond exp(±230) is of no use, and overflows when it is given its unit


def log_likelihood(law: Law, sample: Sample) -> float:
    terms = np.empty(len(sample.times))
    terms[sample.failed] = law.log_density(sample.times[sample.failed])
    terms[~sample.failed] = law.log_reliability(sample.times[~sample.failed])
    return sample.total(terms)


def obstacle(sample: Sample) -> str:
    """Why the Weibull and lognormal likelihoods have no maximum, or "" if they have one."""
    first = sample.times[sample.failed][0]
    if first == 0:
        return "It has no best fit to a failure at time zero."
    return (
        "It has no best fit when every failure is at the last time."
        if first >= sample.times[-1] * (1 - 1e-9)
        else ""
    )


def exponential(sample: Sample) -> Exponential:
    return Exponential(sample.failures / sample.exposure)


def weibull(sample: Sample) -> Weibull | None:
    """The scale has a closed form for each shape, which leaves one falling equation in the shape."""
    logs, counts, failed = _log_times(sample)
    mean_failure = np.average(logs[failed], weights=counts[failed])

    def slope(log_shape: float) -> float:
        weights = counts * np.exp(math.exp(log_shape) * logs)
        return float(math.exp(-log_shape) + mean_failure - np.average(logs, weights=weights))

    shape = math.exp(_root(slope, -12, 60))
    log_scale = math.log(np.sum(counts * np.exp(shape * logs)) / sample.failures) / shape
    return Weibull(shape, sample.times[-1] * math.exp(log_scale)) if abs(log_scale) < _WIDEST_LOG else None


def lognormal(sample: Sample) -> Lognormal | None:
    """With scores z = a ln t - b the likelihood is concave in (a, b), so damped Newton steps find its top."""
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
        fall = np.where(failed, z, math.sqrt(2 / math.pi) / erfcx(z / math.sqrt(2)))
        bend = counts * np.where(failed, 1, np.clip(fall * (fall - z), 0, 1))
        slope = np.array([failures / a - np.sum(counts * fall * x), np.sum(counts * fall)])
        cross = -np.sum(bend * x)
        step = np.linalg.solve([[failures / a**2 + np.sum(bend * x * x), cross], [cross, bend.sum()]], slope)
        here = value(a, b)
        while step @ slope > 1e-13 * failures and not (
            a + step[0] > 0 and value(a + step[0], b + step[1]) > here
        ):
            step /= 2
        if not step @ slope > 1e-13 * failures:
            break
        a, b = a + step[0], b + step[1]
    log_median = centre + spread * b / a
    return (
        Lognormal(sample.times[-1] * math.exp(log_median), spread / a)
        if abs(log_median) < _WIDEST_LOG
        else None
    )


def erlang(sample: Sample, short: Sample, order: int) -> Found:
    """The likeliest Erlang law. Where it has no closed form, the rate is sought on the `short` sample."""
    survivors = ~short.failed & (short.times > 0)
    times, counts = short.times[survivors], short.counts[survivors]
    failure_time = short.total(short.times * short.failed)

    def slope(log_rate: float) -> float:
        rate = math.exp(log_rate)
        lasting = np.sum(counts * times * Gamma(order, 1 / rate).hazard(times))
        return float(order * short.failures - rate * failure_time - lasting)

    # The hazard never exceeds the rate, so the root is at least this.
    rate = order * sample.failures / sample.exposure
    if order > 1 and len(times):
        rate = math.exp(_root(slope, math.log(rate) - 1, math.log(rate) + 40))
    shares = sample.mode_shares()
    chain = Chain(np.full(order, rate), np.outer(np.eye(order)[-1], shares), len(shares))
    of_modes = sample.failures * float(np.sum(shares * np.log(shares)))
    return Found(chain, log_likelihood(Gamma(order, 1 / rate), sample) + of_modes)


def _log_times(sample: Sample) -> tuple[Floats, Floats, Flags]:
    """Logarithms of the times over the last, with counts and statuses. Survivors at zero tell nothing."""
    kept = sample.times > 0
    return np.log(sample.times[kept] / sample.times[-1]), sample.counts[kept], sample.failed[kept]


def _root(falling: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(falling, low, high, xtol=1e-13))
