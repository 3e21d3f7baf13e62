"""95% likelihood-ratio bounds on reliability and on B10, from the regions of the classical families."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.phase.fitting.results import LifeInterval
from engine.phase.fitting.surface import Contour
from engine.phase.laws import Law
from engine.statistics import Z_95

FALL = Z_95**2 / 2
"""How far below its peak the log-likelihood is at a 95% bound."""
B10_HAZARD = -math.log(0.9)

_OPEN_REACH = (
    1e6  # an open region's bound that is this many times the estimate is set by the cut, not by the data
)
_CLOSED_REACH = 1e100
_RADII = np.linspace(
    0, 1, 4
)  # square roots of the shares of `FALL` at which a competing risk's region is traced
_SHARES = np.linspace(0, 1, 61)

Hazards = Callable[[Floats], tuple[Floats, Floats]]


class Bounds(NamedTuple):
    """`hazards` gives the least and the greatest cumulative hazard at each time."""

    hazards: Hazards
    b10: LifeInterval


def of_contours(contours: Sequence[Contour], b10: float) -> Bounds:
    """The extremes over some regions, around the estimate `b10`."""

    def hazards(times: Floats) -> tuple[Floats, Floats]:
        low, high = zip(*(contour.hazards(times) for contour in contours), strict=True)
        return np.min(low, axis=0), np.max(high, axis=0)

    return _with_b10(hazards, b10, any(contour.is_open for contour in contours))


def of_risks(laws: Sequence[Law], tracers: Sequence[Callable[[float], Contour]], b10: float) -> Bounds:
    """The bounds for independent competing risks, each with a function that traces its region for a given fall.

    The risks' log-likelihoods add up, and so do their hazards. A bound is therefore the best way to share the
    allowed fall among them, which dynamic programming finds.
    """
    if len(laws) == 1:
        return of_contours([tracers[0](FALL)], b10)
    regions = [[trace(FALL * radius**2) for radius in _RADII[1:]] for trace in tracers]
    # Between the traced regions, the logarithm of a hazard is nearly straight in the radius.
    blend = np.array([np.interp(np.sqrt(_SHARES), _RADII, unit) for unit in np.eye(len(_RADII))]).T

    def hazards(times: Floats) -> tuple[Floats, Floats]:
        totals = np.zeros(
            (2, len(_SHARES), len(times))
        )  # minus the least, and the greatest, for each share spent
        for law, contours in zip(laws, regions, strict=True):
            fitted = -law.log_reliability(times)
            traced = np.stack([(fitted, fitted), *(contour.hazards(times) for contour in contours)], axis=1)
            own = np.exp(blend @ np.log(np.clip(traced, 1e-300, 1e300))) * np.array([-1, 1])[:, None, None]
            for spent in reversed(range(len(_SHARES))):
                totals[:, spent] = (totals[:, spent::-1] + own[:, : spent + 1]).max(axis=1)
        return -totals[0, -1], totals[1, -1]

    return _with_b10(hazards, b10, any(contours[-1].is_open for contours in regions))


def time_of_hazard(
    hazard: Callable[[Floats], Floats], wanted: float, near: float, reach: float = _CLOSED_REACH
) -> float:
    """When a cumulative hazard reaches `wanted`: 0 or infinity if that is not within a factor `reach` of `near`."""
    from scipy.optimize import brentq

    def excess(log_time: float) -> float:
        return math.log(min(max(hazard(np.exp([log_time]))[0], 1e-30), 1e30) / wanted)

    start = math.log(min(max(near, 1e-200), 1e200))
    direction, inner, distance = (1 if excess(start) < 0 else -1), start, 0.5
    while direction * excess(outer := start + direction * min(distance, math.log(reach))) < 0:
        if distance > math.log(reach):
            return math.inf if direction > 0 else 0.0
        inner, distance = outer, 3 * distance
    return math.exp(brentq(excess, inner, outer, xtol=1e-12, disp=False))


def _with_b10(hazards: Hazards, b10: float, is_open: bool) -> Bounds:
    reach = _OPEN_REACH if is_open else _CLOSED_REACH
    low = time_of_hazard(lambda times: hazards(times)[1], B10_HAZARD, b10, reach)
    high = time_of_hazard(lambda times: hazards(times)[0], B10_HAZARD, b10, reach)
    return Bounds(hazards, (min(low, b10), max(high, b10) if math.isfinite(high) else None))
