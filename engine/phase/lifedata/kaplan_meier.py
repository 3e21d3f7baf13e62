"""Reliability estimated from life data alone, with no law assumed."""

from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.phase.lifedata.life_data import LifeData
from engine.statistics import Z_95


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    """The estimate just after each failure time, its pointwise 95% band, and the units then at risk.

    `midpoints` are half way down each step: the places for a probability plot, where 0 has none. A step of
    Turnbull's estimate lies somewhere between its `starts` and its `times`, and its counts are expected values.
    """

    times: Floats
    reliability: Floats
    low: Floats
    high: Floats
    midpoints: Floats
    at_risk: Floats
    failures: Floats
    starts: Floats = field(default_factory=lambda: np.empty(0))


def kaplan_meier(data: LifeData) -> KaplanMeier:
    """The product-limit estimate. A unit withdrawn at a failure time is at risk then; one that enters is not.

    Args:
        data: Exact failures and survivors, perhaps with late entry. Intervals need `turnbull`.

    The band is Greenwood's, on the scale of ln(-ln R). It is not defined, and NaN, once R is 0.

    >>> kaplan_meier(LifeData.of([1, 2, 3, 4], [True, False, True, False])).reliability.tolist()
    [0.75, 0.375]
    """
    if np.any(data.in_interval & (data.counts > 0)):
        raise InputError("Some failures lie in intervals, so use Turnbull's estimator.", "data")
    times, places = np.unique(data.times, return_inverse=True)
    entries = entry_ages(data)
    late = entries > 0
    unseen = np.bincount(
        np.searchsorted(times, entries[late], side="right"), data.counts[late], len(times) + 1
    )
    at_risk = np.cumsum((np.bincount(places, data.counts) - unseen[1:])[::-1])[::-1].astype(float)
    failures = np.bincount(places, data.counts * data.failed).astype(float)
    times, at_risk, failures = (part[failures > 0] for part in (times, at_risk, failures))
    with np.errstate(divide="ignore", invalid="ignore"):
        variances = np.cumsum(failures / at_risk / (at_risk - failures))
    return staircase(times, times, np.cumprod(1 - failures / at_risk), variances, at_risk, failures)


def entry_ages(data: LifeData) -> Floats:
    """The entries, with that of a unit that failed as it entered moved back just enough to put it at risk."""
    return np.where(data.failed & (data.entries == data.times), data.entries * (1 - 1e-12), data.entries)


def staircase(
    starts: Floats, times: Floats, reliability: Floats, variances: Floats, at_risk: Floats, failures: Floats
) -> KaplanMeier:
    """An estimate with its band, given the variance of ln R at each step."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        power = np.exp(-Z_95 * np.sqrt(variances) / np.log(reliability))
        low, high = reliability**power, reliability ** (1 / power)
    midpoints = (np.r_[1.0, reliability[:-1]] + reliability) / 2
    return KaplanMeier(times, reliability, low, high, midpoints, at_risk, failures, starts)
