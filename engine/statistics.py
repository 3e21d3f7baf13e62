"""95% intervals that stay honest for few samples and for rare events."""

import math

import numpy as np

from engine.arrays import Floats, Integers

Interval = tuple[float, float]

Z_95 = 1.959963984540054
"""The 97.5% point of the normal distribution."""
TAIL = 0.025
"""What a 95% interval leaves out on each side."""


def proportion_intervals(shares: Floats, samples: int) -> Floats:
    """Wilson's score interval with continuity correction: a (low, high) row for each observed share.

    >>> proportion_intervals(np.array([0.0, 0.5]), 100).round(3).tolist()
    [[0.0, 0.046], [0.399, 0.601]]
    """
    hits = np.rint(shares * samples)
    return np.column_stack([_lower_end(hits, samples), 1 - _lower_end(samples - hits, samples)])


def _lower_end(hits: Floats, samples: int) -> Floats:
    k = np.maximum(hits - 0.5, 0)
    # The smaller root of Wilson's quadratic, written so that nothing cancels.
    root: Floats = k * k / samples / (k + Z_95**2 / 2 + Z_95 * np.sqrt(k * (1 - k / samples) + Z_95**2 / 4))
    return root


def clopper_pearson_intervals(hits: Integers, samples: int) -> tuple[Floats, Floats]:
    """Clopper and Pearson's 95% limits, which give an outcome never seen an upper bound and not a zero."""
    from scipy.special import betaincinv

    seen, where = np.unique(hits, return_inverse=True)
    low = np.where(seen > 0, betaincinv(seen, samples - seen + 1, TAIL), 0.0)
    high = np.where(seen < samples, betaincinv(seen + 1, samples - seen, 1 - TAIL), 1.0)
    return low[where], high[where]


def wilson_intervals(hits: Floats, samples: int) -> tuple[Floats, Floats]:
    """Wilson's score interval with no correction: the lower and the upper ends for each count of hits."""
    centre = (hits + Z_95**2 / 2) / (samples + Z_95**2)
    margin = Z_95 * np.sqrt(hits * (1 - hits / samples) + Z_95**2 / 4) / (samples + Z_95**2)
    return np.where(hits > 0, centre - margin, 0.0), np.where(hits < samples, centre + margin, 1.0)


def mean_interval(mean: float, bounds: Interval, samples: int, groups: int, squares: float) -> Interval:
    """The interval for the mean of a quantity that lies within `bounds` on every vector.

    The sample fell into independent `groups`, and `squares` is the sum of (group's total)^2 / (its size).
    Student's interval from their spread fails when a rare kind of vector was not drawn. So, as in Wilson's
    interval, each candidate mean adds the variance of the vectors at a bound that it would take to get there.
    """
    below, above = max(mean - bounds[0], 0), max(bounds[1] - mean, 0)
    spread = Z_95**2 * below * above  # no quantity within the bounds varies more
    if groups > 2:
        variance = max(squares - samples * mean**2, 0) / (groups - 1)
        spread = min(spread, _student(groups - 1) ** 2 * variance)

    def reach(room: float) -> float:
        rare = Z_95**2 * room / (2 * samples)
        return min(rare + math.sqrt(rare**2 + spread / samples), room)

    return mean - reach(below), mean + reach(above)


def _student(freedom: int) -> float:
    """The 97.5% point of Student's t, a little on the safe side, without the wait for SciPy to load."""
    return Z_95 + 2.4 / (freedom - 1.1)
