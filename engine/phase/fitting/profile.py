"""95% bounds for a phase-type fit, by profile likelihood.

A spring pulls ln(-ln R(t)) away from the fit's value while BFGS maximises the likelihood. Each resting place is a
point of the profile, and the spring's far end is moved until the log-likelihood has fallen by 1.92. The
distributions found in this way, at a dozen times and at the bounds on B10, are kept, and the bounds at any time are
their extremes. Each of them is one that the data allows, so a search that misses a maximum errs on the narrow side.
"""

import math
from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.budget import Budget
from engine.phase.fitting import kernel
from engine.phase.fitting.bounds import B10_HAZARD, Bounds, time_of_hazard
from engine.phase.fitting.coxian import Coxian
from engine.phase.fitting.sample import Sample
from engine.phase.fitting.search import Run, Search
from engine.statistics import Z_95

_EARLY_KNOTS, _EVEN_KNOTS = 4, 6
_STIFFNESS = 4.0  # of the spring, against the likelihood's own curvature
_EVALUATIONS, _TRIAL_EVALUATIONS = 80, 30
_PERTURBATION = 0.01
_MAX_MOVES = 12
_MAX_B10_STEPS = 20
_TOLERANCE = 0.01  # in standard errors
_LEAST_HAZARD, _MOST_HAZARD = 1e3 * kernel.NOISE, 50.0
_REACH = 100.0  # so many times outside the data, a bound on B10 reflects little but the limits on the rates


def phase_type_bounds(
    search: Search,
    fit: Coxian,
    starts: Sequence[Coxian],
    unit: float,
    mission_time: float | None,
    budget: Budget,
) -> Bounds:
    """The bounds around `fit`, whose times, like those of the search, are in multiples of `unit`.

    The bounds on B10 and at `mission_time` are also sought from the other `starts`.
    """
    profile, sample = _Profile(search, fit), search.sample
    even = np.linspace(0, 1.05, _EVEN_KNOTS + 1)[1:]
    early = np.geomspace(min(sample.first_time, even[0] / 4), even[0], _EARLY_KNOTS + 1)[:-1]
    for done, time in enumerate(knots := np.r_[early, even]):
        budget.report(done / len(knots) / 2, "Bounding the phase-type fit")
        for direction in (-1, 1):
            profile.push(time, direction)
    b10 = profile.b10(fit)
    ends = []
    for direction, limit in ((1, sample.first_time / _REACH), (-1, _REACH)):
        budget.report(0.7 - direction / 10, "Bounding the phase-type fit")
        ends.append(profile.b10_bound(b10, direction, limit, starts) * unit)
    # This comes last, so that the choice of a mission time does not move the bounds on B10.
    for direction in (-1, 1) if mission_time else ():
        budget.report(0.9, "Bounding the phase-type fit")
        profile.push((mission_time or 0) / unit, direction, starts)

    def hazards(times: Floats) -> tuple[Floats, Floats]:
        found = _hazards(profile.allowed, times / unit)
        least = found.min(axis=0)
        return np.where(least > 10 * _LEAST_HAZARD, least, 0.0), found.max(axis=0)

    return Bounds(hazards, (ends[0], ends[1] if math.isfinite(ends[1]) else None))


class _Profile:
    def __init__(self, search: Search, fit: Coxian) -> None:
        self._search, self._fit, self.allowed = search, fit, [fit]
        self._peak = kernel.log_likelihood(fit.rates, fit.weights, fit.modes, search.finest_timeline())

    def b10(self, coxian: Coxian, near: float = 1.0) -> float:
        return time_of_hazard(lambda times: _hazards([coxian], times)[0], B10_HAZARD, near)

    def b10_bound(self, time: float, direction: int, limit: float, starts: Sequence[Coxian]) -> float:
        """Push the hazard at the bound so far. The B10 of the distribution that this gives is the next bound."""
        for step in range(_MAX_B10_STEPS):
            before, time = time, self.b10(self._extreme(time, direction), time)
            if direction * (time - limit) <= 0:
                break
            if step > 1 and abs(math.log(time / before)) < 1e-3:
                return time
            self.push(time, direction, starts if step < 2 else ())
        return 0.0 if direction > 0 else math.inf

    def push(self, time: float, direction: int, starts: Sequence[Coxian] = ()) -> None:
        """Add to `allowed` the distribution with the greatest (+1) or the least (-1) hazard at a time."""
        search, sample = self._search, self._search.sample
        timeline = search.finest_timeline(time)
        row = int(np.where(timeline.counts == 0, np.abs(timeline.times - time), np.inf).argmin())
        start = self._extreme(time, direction)
        fitted, reached = np.log(
            np.clip(_hazards([self._fit, start], np.array([time]))[:, 0], _LEAST_HAZARD, _MOST_HAZARD)
        )
        room = direction * (math.log(_MOST_HAZARD if direction > 0 else _LEAST_HAZARD) - fitted)
        if direction * (reached - fitted) >= room:
            return
        error = 1 / math.sqrt(min(max(sample.units * math.exp(fitted), 1), sample.failures))
        strength = _STIFFNESS / error**2 / sample.failures
        distance = max(Z_95 * error, direction * (reached - fitted)) + Z_95 * error / _STIFFNESS

        runs = [
            Run(search.perturbed(each, _PERTURBATION * error), search, timeline)
            for each in (start, self._fit, *starts)
        ]
        for run in runs:
            run.pull(row, fitted + direction * distance, strength)
            run.advance(_TRIAL_EVALUATIONS)
        runs.sort(key=lambda run: -run.value)
        for run in runs[: 3 if starts else 1]:
            run.advance(_EVALUATIONS)
        run = max(runs, key=lambda run: run.value)

        # The root of twice the fall is nearly proportional to the distance, which suits the secant method.
        inside, outside, found = (0.0, 0.0), None, None
        for _ in range(_MAX_MOVES):
            coxian = run.coxian()
            value = kernel.log_likelihood(coxian.rates, coxian.weights, coxian.modes, timeline)
            deviation = math.sqrt(2 * max(self._peak - value, 0) * sample.failures)
            if deviation <= Z_95 + _TOLERANCE:
                inside, found = (distance, deviation), coxian
                if deviation >= Z_95 - _TOLERANCE or distance > 2 * room + 10 * error:
                    break
            else:
                outside = (distance, min(deviation, 100))
            if outside:
                share = (Z_95 - inside[1]) / (outside[1] - inside[1])
                distance = inside[0] + min(max(share, 0.02), 0.98) * (outside[0] - inside[0])
            else:
                distance *= Z_95 / max(deviation, Z_95 / 3)
            run.pull(row, fitted + direction * distance, strength)
            run.advance(_EVALUATIONS)
        if found:
            self.allowed.append(found)

    def _extreme(self, time: float, direction: int) -> Coxian:
        return self.allowed[(direction * _hazards(self.allowed, np.array([time]))[:, 0]).argmax()]


def _hazards(coxians: Sequence[Coxian], times: Floats) -> Floats:
    """Each distribution's cumulative hazard at increasing times."""
    if not times[-1]:
        return np.zeros((len(coxians), len(times)))
    timeline = Sample(times, np.ones(len(times)), np.full(len(times), kernel.SURVIVED), times).timeline(40)
    logs = [kernel.log_likelihoods(each.rates, each.weights, each.modes, timeline) for each in coxians]
    return np.maximum(-np.array(logs), 0.0)
