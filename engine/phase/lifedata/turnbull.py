"""Turnbull's estimator: the reliability with the greatest likelihood, for censored and truncated data.

Probability can lie only in the *innermost intervals*, each from an age that some unit is known to have passed to
the next age by which one had failed (Turnbull, 1976), or at which one entered (Frydman, 1994). With h the rise of
the cumulative hazard in each, the log-likelihood is

    sum over failures of ln(1 - exp(-h summed over its interval)) - sum over intervals of h * units seen to pass it,

which is concave. EM steps alternate with those of the iterative convex minorant algorithm (Wellner and Zhan, 1997),
which empties the intervals that EM would only starve.
"""

import numpy as np

from engine.arrays import Floats, Integers
from engine.phase.lifedata.kaplan_meier import KaplanMeier, entry_ages, staircase
from engine.phase.lifedata.life_data import LifeData

_MAX_ROUNDS = 2000
_TOLERANCE = 1e-13  # a round's gain in log-likelihood, per failure
_CERTAIN = 40.0  # a rise that leaves no survivor, as far as doubles can tell
_MAX_STEPS_WITH_BAND = 1500


def turnbull(data: LifeData) -> KaplanMeier:
    """The nonparametric maximum-likelihood estimate. With exact failures it is Kaplan and Meier's.

    Args:
        data: Failures, exact or in intervals, and survivors, perhaps with late entry.

    The band comes from the observed information of the steps, and is Greenwood's where intervals do not overlap.
    It is NaN once R is 0, and throughout for over 1,500 steps that overlapping intervals tie together.

    >>> turnbull(LifeData.of([2, 3, 4, 4], [True, True, True, False], lower=[0, 1, 3, 4])).reliability.round(6).tolist()
    [0.5, 0.25]
    """
    rows = data.counts > 0
    failed, counts, entries = data.failed[rows], data.counts[rows], entry_ages(data)[rows]
    ages, ranks = np.unique(np.r_[data.lower[rows], data.times[rows], entries], return_inverse=True)
    # On this scale 2k stands for the k-th age itself, and 2k + 1 for the gap after it.
    lower, upper, entered = 2 * ranks.reshape(3, -1)
    first = np.where(failed & (lower == upper), lower, lower + 1)  # where the unit may first have failed
    opens, closes = np.unique(first), np.unique(np.r_[upper[failed], entered[entries > 0]])
    opens = opens[opens <= closes.max(initial=-1)]
    ends, last_opening = np.unique(closes[np.searchsorted(closes, opens)][::-1], return_index=True)
    starts = opens[::-1][last_opening]

    watched_from = np.searchsorted(starts, np.where(entries > 0, entered + 1, 0))
    begin, end = np.searchsorted(starts, first), np.searchsorted(ends, upper, side="right")
    passing = _covering(watched_from, begin, counts, len(ends))
    problem = _Problem(begin[failed], end[failed], counts[failed], passing)
    rises = problem.solve()
    failures, at_risk = problem.expected_counts(rises)
    reliability = np.exp(-np.cumsum(np.where(rises < _CERTAIN, rises, np.inf)))
    steps = np.flatnonzero((failures > 1e-7) & (np.r_[1, reliability[:-1]] > 0))
    variances = problem.variances(rises, steps)
    return staircase(
        ages[starts[steps] // 2],
        ages[ends[steps] // 2],
        reliability[steps],
        variances,
        at_risk[steps],
        failures[steps],
    )


def _covering(begin: Integers, end: Integers, weights: Floats, size: int) -> Floats:
    """For each of so many intervals, the sum of the weights whose range [begin, end) holds it."""
    return np.cumsum(
        np.bincount(begin, weights, size + 1) - np.bincount(end, weights, size + 1), dtype=float
    )[:size]


class _Problem:
    """Failures that each lie in the innermost intervals [begin, end), and the units seen to pass each of those."""

    def __init__(self, begin: Integers, end: Integers, counts: Floats, passing: Floats) -> None:
        self._size, self._passing = len(passing), passing
        pairs, places = np.unique(begin * (self._size + 1) + end, return_inverse=True)
        self._begin, self._end = np.divmod(pairs, self._size + 1)
        self._counts = np.bincount(places, counts).astype(float)
        self._possible = self._over_intervals(self._counts) > 0
        self._certain = self._possible & (passing == 0)

    def solve(self) -> Floats:
        shares = self._over_intervals(self._counts / (self._end - self._begin))
        rises = self._settled(shares / np.maximum(self._passing, 1))
        value = self._value(rises)
        for _ in range(_MAX_ROUNDS):
            failures, at_risk = self.expected_counts(rises)
            with np.errstate(divide="ignore", invalid="ignore"):
                rises = self._minorant_step(self._settled(-np.log1p(-failures / at_risk)))
            before, value = value, self._value(rises)
            if value - before <= _TOLERANCE * self._counts.sum():
                break
        return rises

    def expected_counts(self, rises: Floats) -> tuple[Floats, Floats]:
        """The failures in each interval and the units at risk there, given the data."""
        weights = self._counts / -np.expm1(-self._within(rises))
        # `reaching` is the weight of the failures that may lie in an interval, times the chance of getting there.
        surviving = np.exp(-rises)
        opening = np.bincount(self._begin, weights, self._size)
        closing = np.bincount(self._end, weights - self._counts, self._size + 1)[:-1]
        reaching = _decayed_sums((opening - closing).astype(float), surviving)
        failures = np.maximum(reaching, 0) * (1 - surviving)
        later = self._over_intervals(weights - self._counts)
        return failures, self._passing + np.maximum(reaching - later, failures)

    def variances(self, rises: Floats, steps: Integers) -> Floats:
        """Of the cumulative hazard after each step, from the inverse of the observed information."""
        free = steps[rises[steps] < _CERTAIN]
        begin, end = np.searchsorted(free, self._begin), np.searchsorted(free, self._end)
        curvatures, size = self._curvatures(self._within(rises)), len(free)
        variances = np.full(len(steps), np.nan)
        if np.all(end - begin <= 1):
            variances[:size] = np.cumsum(1 / _covering(begin, end, curvatures, size))
        elif size <= _MAX_STEPS_WITH_BAND:
            information = np.zeros((size + 1, size + 1))
            for rows, columns, sign in ((begin, begin, 1), (end, end, 1), (begin, end, -1), (end, begin, -1)):
                np.add.at(information, (rows, columns), sign * curvatures)
            # Late entry can leave a step undetermined. Its variance is then huge, and its band all of 0 to 1.
            information += np.diag(1e-12 * (information.diagonal() + 1))
            variances[:size] = np.linalg.inv(information[1:, 1:]).diagonal()
        return variances

    def _minorant_step(self, rises: Floats) -> Floats:
        """Newton's step in the cumulative hazards, with a diagonal Hessian, projected on the rising sequences."""
        from scipy.optimize import isotonic_regression

        free = np.flatnonzero(self._possible & ~self._certain)
        if not len(free):
            return rises
        within = self._within(rises)
        slopes = (self._over_intervals(self._counts / np.expm1(within)) - self._passing)[free]
        ends, curvatures = np.searchsorted(free, np.r_[self._begin, self._end]), self._curvatures(within)
        weights = np.bincount(ends, np.tile(curvatures, 2), len(free) + 1)[1:] + 1e-9
        aim = np.cumsum(rises[free]) - np.diff(slopes, append=0) / weights
        step = np.zeros(self._size)
        step[free] = (
            np.diff(np.maximum(isotonic_regression(aim, weights=weights).x, 0), prepend=0) - rises[free]
        )
        value = self._value(rises)
        trials = (np.maximum(rises + step / 2**halvings, 0) for halvings in range(12))
        return next((trial for trial in trials if self._value(trial) > value), rises)

    def _settled(self, rises: Floats) -> Floats:
        return np.where(self._certain, _CERTAIN, np.where(self._possible, np.nan_to_num(rises), 0.0))

    def _value(self, rises: Floats) -> float:
        with np.errstate(divide="ignore"):
            failing = np.log(-np.expm1(-self._within(rises)))
        return float(np.sum(self._counts * failing) - np.sum(self._passing * rises))

    def _within(self, rises: Floats) -> Floats:
        """The rise over each failure's range."""
        hazards = np.r_[0, np.cumsum(rises)]
        within: Floats = np.minimum(hazards[self._end] - hazards[self._begin], _CERTAIN)
        return within

    def _curvatures(self, within: Floats) -> Floats:
        curvatures: Floats = self._counts / (4 * np.sinh(within / 2) ** 2)
        return curvatures

    def _over_intervals(self, weights: Floats) -> Floats:
        return _covering(self._begin, self._end, weights, self._size)


def _decayed_sums(inflow: Floats, factors: Floats) -> Floats:
    """x[j] = inflow[j] + factors[j - 1] x[j - 1], as a bidiagonal system."""
    from scipy.linalg import solve_banded

    sums: Floats = solve_banded(
        (1, 0), np.array([np.ones(len(inflow)), -factors]), inflow, check_finite=False
    )
    return sums
