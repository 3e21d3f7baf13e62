"""The times at which a transient solution is given."""

import math

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.errors import InputError

MAX_TIMES = 10_000
_STEPS = 120
_ROUND_ENDS = (1.2, 1.5, 1.8, 2.4, 3, 3.6, 4.8, 6, 7.2, 9, 12)
_POINTS_A_DECADE = 12
_MAX_DECADES = 16


def checked_times(t: ArrayLike) -> Floats:
    """The times as an array, if all are finite and none is negative."""
    times = np.asarray(t, dtype=float)
    if not (np.isfinite(times) & (times >= 0)).all():
        raise InputError("A time must be a finite number, zero or more.", "times")
    return times


def listed_times(times: ArrayLike) -> Floats:
    """The times that a user asks for, as a flat array."""
    flat = checked_times(times).ravel()
    if len(flat) > MAX_TIMES:
        raise InputError(f"There are {len(flat):,} times, and the limit is {MAX_TIMES:,}.", "times")
    return flat


def chart_times(horizon: float | None, *, natural: float, quickest: float) -> Floats:
    """Even steps from 0 to the horizon, and closer ones at first if something happens within `quickest`.

    Without a horizon, the steps end at a round number past `natural`, which stays put as a slider moves.
    """
    if horizon is None:
        natural = min(natural, 1e304)
        decade = 10.0 ** math.floor(math.log10(natural))
        horizon = float(f"{next(end for end in _ROUND_ENDS if end * decade >= natural) * decade:.2g}")
    if not horizon > 0:
        raise InputError("The charts must end at a time above zero.", "horizon")
    horizon = min(max(horizon, 1e-300), 1e305)
    even = np.linspace(0, horizon, _STEPS + 1)
    decades = min(math.log10(even[5]) - math.log10(quickest / 5), _MAX_DECADES)
    steps = np.arange(1, max(math.ceil(decades * _POINTS_A_DECADE), 1))
    return np.union1d(even, even[5] * 10 ** (-steps / _POINTS_A_DECADE))
