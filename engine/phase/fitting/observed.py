"""Life data on its way into a fit: the checks, the sample, and what the data says with no distribution assumed."""

from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.phase.fitting.kernel import SURVIVED
from engine.phase.fitting.results import Estimator
from engine.phase.fitting.sample import ENTERED, Sample
from engine.phase.lifedata import KaplanMeier, LifeData, kaplan_meier, turnbull
from engine.phase.lifedata.kaplan_meier import entry_ages

MAX_MODES = 10

_MAX_STEPS_SHOWN = 600
_UNNAMED = "unknown"


def recorded_modes(data: LifeData) -> tuple[str, ...]:
    failing = np.flatnonzero(data.failed & (data.counts > 0))
    return tuple(sorted({data.modes[row] or _UNNAMED for row in failing})) if data.modes else ()


def check_data(data: LifeData) -> None:
    """Refuse data on which not even the exponential likelihood has a maximum."""
    if not data.failures:
        advice = "Check which status values mean failure."
        raise InputError(
            f"The data has {data.summary}, and a fit needs at least one failure. {advice}", "data"
        )
    if not np.any(data.times * data.counts):
        raise InputError("Every time is zero, so there is nothing to fit. Check the time column.", "data")
    if not np.sum((data.lower - data.entries) * data.counts) > 1e-12 * np.sum(data.lower * data.counts):
        raise InputError(
            "No unit is known to have lasted any time while it was watched, so the lives could be as short as "
            "you like. Add the survivors, or the ages at which the failed units were last seen working.",
            "data",
        )


def fitted_modes(data: LifeData, recorded: tuple[str, ...], by_mode: bool) -> tuple[str, ...]:
    """The names of the fit's absorbing states."""
    if not by_mode:
        return ("failed",)
    if not recorded:
        raise InputError("The data names no failure modes. Add a mode column, or pool the modes.", "by_mode")
    if len(recorded) > MAX_MODES:
        message = f"The data has {len(recorded):,} failure modes, and the limit is {MAX_MODES}."
        raise InputError(f"{message} Merge the rare ones, or pool them all.", "by_mode")
    if len(recorded) > 1 and _has_intervals(data):
        raise InputError(
            "Modes can be fitted apart only if every failure's age is exact, and here some are known only to lie "
            "in an interval. Pool the modes.",
            "by_mode",
        )
    return recorded


def sample_of(data: LifeData, modes: tuple[str, ...] = ()) -> Sample:
    numbers = {name: number for number, name in enumerate(modes)}
    outcomes = np.array([numbers.get(name or _UNNAMED, 0) for name in data.modes] if len(modes) > 1 else 0)
    entries = entry_ages(data)
    late = entries > 0
    # A survivor that left as it entered tells nothing.
    counts = np.where(late & (entries == data.times), 0.0, data.counts)
    return Sample.of(
        np.r_[data.times, entries[late]],
        np.r_[counts, counts[late]],
        np.r_[np.where(data.failed, outcomes, SURVIVED), np.full(late.sum(), ENTERED)].astype(np.int64),
        np.r_[data.lower, entries[late]],
    )


def estimate(data: LifeData) -> tuple[KaplanMeier, Estimator]:
    """The staircase for a chart, and its estimator."""
    if _has_intervals(data):
        return _thinned(turnbull(data)), "turnbull"
    return _thinned(kaplan_meier(data)), "kaplan_meier"


def _has_intervals(data: LifeData) -> bool:
    return bool(np.any(data.in_interval & (data.counts > 0)))


def _thinned(estimate: KaplanMeier) -> KaplanMeier:
    """At most about 600 of the steps, closest together at both ends, where a probability plot is widest."""
    steps = len(estimate.times)
    if steps <= _MAX_STEPS_SHOWN:
        return estimate
    ends = np.geomspace(1, steps, _MAX_STEPS_SHOWN // 4).astype(int)
    kept = np.unique(
        np.r_[ends - 1, steps - ends, np.linspace(0, steps - 1, _MAX_STEPS_SHOWN // 2).astype(int)]
    )
    return replace(estimate, **{name: column[kept] for name, column in vars(estimate).items() if len(column)})
