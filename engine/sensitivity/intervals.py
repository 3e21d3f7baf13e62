"""95% intervals that stay honest for few samples and for rare events."""

import math

import numpy as np

from engine.sensitivity.kernel.vectors import Floats

Interval = tuple[float, float]

_Z = 1.959963984540054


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
    root: Floats = k * k / samples / (k + _Z**2 / 2 + _Z * np.sqrt(k * (1 - k / samples) + _Z**2 / 4))
    return root


def mean_interval(mean: float, bounds: Interval, samples: int, groups: int, squares: float) -> Interval:
    """The interval for the mean of a quantity that lies within `bounds` on every vector.

    The sample fell into independent `groups`, and `squares` is the sum of (group's total)^2 / (its size).
    Student's interval from their spread fails when a rare kind of vector was not drawn. So, as in Wilson's
    interval, each candidate mean adds the variance of the vectors at a bound that it would take to get there.
    """
    below, above = max(mean - bounds[0], 0), max(bounds[1] - mean, 0)
    spread = _Z**2 * below * above  # no quantity within the bounds varies more
    if groups > 2:
        variance = max(squares - samples * mean**2, 0) / (groups - 1)
        spread = min(spread, _student(groups - 1) ** 2 * variance)

    def reach(room: float) -> float:
        rare = _Z**2 * room / (2 * samples)
        return min(rare + math.sqrt(rare**2 + spread / samples), room)

    return mean - reach(below), mean + reach(above)


def _student(freedom: int) -> float:
    """The 97.5% point of Student's t, a little on the safe side, without the wait for SciPy to load."""
    return _Z + 2.4 / (freedom - 1.1)
