"""Reliability estimated from life data alone, with no law assumed."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.phase.lifedata.life_data import LifeData
from engine.statistics import Z_95


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    """The estimate just after each failure time, its pointwise 95% band, and the units then at risk.

    `midpoints` are half way down each step: the places for a probability plot, where 0 has none.
    """

    times: Floats
    reliability: Floats
    low: Floats
    high: Floats
    midpoints: Floats
    at_risk: Floats
    failures: Floats


def kaplan_meier(data: LifeData) -> KaplanMeier:
    """The product-limit estimate. A unit withdrawn at a failure time counts as at risk then.

    Args:
        data: Failures and survivors.

    The band is Greenwood's, on the scale of ln(-ln R). It is not defined, and NaN, once R is 0.

    >>> kaplan_meier(LifeData.of([1, 2, 3, 4], [True, False, True, False])).reliability.tolist()
    [0.75, 0.375]
    """
    times, places = np.unique(data.times, return_inverse=True)
    at_risk = np.cumsum(np.bincount(places, data.counts)[::-1])[::-1].astype(float)
    failures = np.bincount(places, data.counts * data.failed).astype(float)
    times, at_risk, failures = (part[failures > 0] for part in (times, at_risk, failures))
    with np.errstate(divide="ignore", invalid="ignore"):
        reliability = np.cumprod(1 - failures / at_risk)
        deviation = np.sqrt(np.cumsum(failures / at_risk / (at_risk - failures)))
        power = np.exp(-Z_95 * deviation / np.log(reliability))
    low, high = reliability**power, reliability ** (1 / power)
    midpoints = (np.r_[1.0, reliability[:-1]] + reliability) / 2
    return KaplanMeier(times, reliability, low, high, midpoints, at_risk, failures)
