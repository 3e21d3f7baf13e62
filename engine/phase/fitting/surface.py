"""The likelihood surface of a family of two parameters: its peak, and the region around it that the data allows.

Likelihood-ratio bounds (Meeker and Escobar, Statistical Methods for Reliability Data, 1998, chapter 8) on any
quantity are its extremes over the region where the log-likelihood is within 1.92 of its peak. At one spread the
region is an interval of scales, and every life and reliability grows with the scale. So the two ends of those
intervals, traced once from the least spread to the greatest, give the bounds on everything.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.phase.fitting.sample import Sample
from engine.phase.fitting.scale_families import MAX_LOG_SCALE, Member, ScaleFamily
from engine.phase.laws import Law

_WORST = -1e150  # stands for a log-likelihood of minus infinity, with which no parabola can be fitted
_MAX_PLACE = 1e14
_FLAT = 1e-6  # a smaller fall in log-likelihood is no evidence of a peak
_FIRST_ARCS = 6
_MAX_HALVINGS = 5
_ARC_TOLERANCE = 2e-3  # of the interval of scales, before the arc is halved once more
_POINTS_PER_ARC = 10


class Point(NamedTuple):
    """The best member of one spread. Its `place` is ln(scale) from the typical failure, in the family's widths."""

    place: float
    log_likelihood: float


class Contour(NamedTuple):
    """Members on the edge of a region. One that `is_open` was cut off at the widest spread that is tried."""

    family: ScaleFamily
    spreads: Floats
    unit: float
    shifts: Floats
    is_open: bool = False

    def hazards(self, times: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest cumulative hazard at each time."""
        with np.errstate(all="ignore"):
            y = np.log(times) - math.log(self.unit) - self.shifts[:, None]
            hazards = -self.family.log_reliability(self.spreads[:, None], y)
        return hazards.min(axis=0), hazards.max(axis=0)


class Surface:
    """One family on one sample. Spreads are passed as logarithms."""

    def __init__(self, family: ScaleFamily, sample: Sample) -> None:
        self.family, self._sample = family, sample.clustered
        rows = sample.failed & (sample.times > 0)
        rows = rows if rows.any() else sample.times > 0
        logs, counts = np.log(sample.midpoints[rows]), sample.counts[rows]
        centre = np.average(logs, weights=counts)
        self._unit = math.exp(centre)
        self._limits = (math.log(family.spreads[0]), math.log(family.spreads[1]))
        deviation = math.sqrt(np.average((logs - centre) ** 2, weights=counts))
        self._start = float(np.clip(math.log(deviation) if deviation > 1e-10 else 0.0, *self._limits))
        self._step = max(1 / math.sqrt(sample.failures), 1e-4)  # about a standard error
        self._points: dict[float, Point] = {}

    def best_at(self, log_spread: float) -> Point:
        if log_spread not in self._points:
            nearest = min(self._points, key=lambda known: abs(known - log_spread), default=None)
            start = 0.0 if nearest is None else self._points[nearest].place
            found = _maximum(
                lambda x: self._value(log_spread, x), start, self._step, (-_MAX_PLACE, _MAX_PLACE)
            )
            self._points[log_spread] = Point(*found)
        return self._points[log_spread]

    @cached_property
    def peak(self) -> float:
        """The best spread, or one as good as any if the likelihood has no maximum."""
        return _maximum(self._profile, self._start, self._step, self._limits)[0]

    @property
    def is_widest(self) -> bool:
        """Whether no spread is better than the greatest."""
        return not self._falls_toward(self._limits[1])

    @property
    def has_maximum(self) -> bool:
        return self._falls_toward(self._limits[0]) and (self.family.has_widest or not self.is_widest)

    def scale_at(self, log_spread: float) -> float | None:
        """The best for a spread, unless it is too extreme to compute with."""
        shift = self._shift(log_spread, self.best_at(log_spread).place)
        return self._unit * math.exp(shift) if abs(shift) < MAX_LOG_SCALE else None

    def best_law(self) -> Law | None:
        scale = self.scale_at(self.peak)
        return self.family.law(math.exp(self.peak), scale) if scale else None

    def section(self, log_spread: float, fall: float) -> Contour:
        """The two members of a given spread whose log-likelihood is so far below that spread's best."""
        places = self._places(log_spread, self._profile(log_spread) - fall)
        shifts = np.array([self._shift(log_spread, place) for place in places])
        return Contour(self.family, np.full(2, math.exp(log_spread)), self._unit, shifts)

    def contour(self, fall: float) -> Contour:
        """The members whose log-likelihood is so far below the peak.

        The spread runs as the cosine of an angle, in which both edges are smooth even where they meet. Splines
        join the computed points, and an arc is halved until they foretell its middle.
        """
        from scipy.interpolate import CubicSpline

        level = self._profile(self.peak) - fall
        least, most = (_crossing(self._profile, level, self.peak, self._step, end) for end in self._limits)

        def log_spread(angle: float) -> float:
            return least + (most - least) * (1 - math.cos(angle)) / 2

        edges = {
            angle: self._places(log_spread(angle), level)
            for angle in np.linspace(0, math.pi, _FIRST_ARCS + 1)
        }

        def spline() -> Callable[[Floats | float], Floats]:
            return CubicSpline(sorted(edges), [edges[angle] for angle in sorted(edges)])  # type: ignore[no-any-return]

        arcs = list(pairwise(edges))
        for _ in range(_MAX_HALVINGS):
            foretold, rough = spline(), []
            for start, end in arcs:
                middle = (start + end) / 2
                low, high = edges[middle] = self._places(log_spread(middle), level)
                if np.abs(foretold(middle) - (low, high)).max() > _ARC_TOLERANCE * (high - low):
                    rough += [(start, middle), (middle, end)]
            if not (arcs := rough):
                break
        knots = np.arange(len(edges))
        angles = np.interp(np.linspace(0, knots[-1], _POINTS_PER_ARC * knots[-1] + 1), knots, sorted(edges))
        spreads = np.exp([log_spread(angle) for angle in angles])
        shifts = spline()(angles) * np.array([self.family.width(spread) for spread in spreads])[:, None]
        is_open = most == self._limits[1] and not self.family.has_widest
        return Contour(self.family, spreads.repeat(2), self._unit, shifts.ravel(), is_open)

    def _shift(self, log_spread: float, place: float) -> float:
        return place * self.family.width(math.exp(log_spread))

    def _value(self, log_spread: float, place: float) -> float:
        member = Member(self.family, math.exp(log_spread), self._unit, self._shift(log_spread, place))
        return max(self._sample.log_likelihood(member), _WORST)

    def _profile(self, log_spread: float) -> float:
        return self.best_at(log_spread).log_likelihood

    def _places(self, log_spread: float, level: float) -> tuple[float, float]:
        """Those between which the log-likelihood is above `level`."""
        place, value = self.best_at(log_spread)
        if value <= level:
            return place, place
        step = 1.5 * self._step * math.sqrt(value - level)
        low, high = (
            _crossing(lambda x: self._value(log_spread, x), level, place, step, end)
            for end in (-_MAX_PLACE, _MAX_PLACE)
        )
        return low, high

    def _falls_toward(self, end: float) -> bool:
        level = self._profile(self.peak) - _FLAT
        return any(self._profile(x) < level for x in _walk(self.peak, self._step, end))


def _walk(start: float, step: float, end: float) -> Iterator[float]:
    """Points from `start` toward `end`, in steps that double, and then `end` itself."""
    while abs(end - start) > step:
        start += math.copysign(step, end - start)
        step *= 2
        yield start
    yield end


def _crossing(
    function: Callable[[float], float], level: float, start: float, step: float, end: float
) -> float:
    """Where a function that is above `level` at `start` first falls to it, or `end` if it never does."""
    from scipy.optimize import brentq

    for outside in _walk(start, step, end):
        if function(outside) < level:
            # The cap spares the root finder a cliff.
            return float(
                brentq(lambda x: max(function(x) - level, -50), start, outside, xtol=1e-6 * step, disp=False)
            )
        start = outside
    return end


def _maximum(
    function: Callable[[float], float], start: float, step: float, limits: tuple[float, float]
) -> tuple[float, float]:
    """The place and the value of the peak of a function that has one: bracketing, then Brent's method."""
    from scipy.optimize import minimize_scalar

    best, value, bracket = start, function(start), list(limits)
    for side in (0, 1):
        for x in _walk(start, step, limits[side]):
            bracket[side] = x
            if (found := function(x)) <= value:
                break
            bracket[1 - side], best, value = best, x, found
        if best != start:
            break
    # The offset keeps the tolerance absolute.
    bounds = (bracket[0] - best, bracket[1] - best)
    refined = minimize_scalar(lambda x: -function(best + x), bounds=bounds, options={"xatol": 1e-5 * step})
    return (best + float(refined.x), -float(refined.fun)) if -refined.fun > value else (best, value)
