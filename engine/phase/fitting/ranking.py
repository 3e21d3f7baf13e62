"""The rows of the ranking, their bounds, and what must be said about its first row."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from engine.arrays import Floats
from engine.phase.fitting.bounds import Bounds, time_of_hazard
from engine.phase.fitting.curves import curve
from engine.phase.fitting.results import Band, Best, RankedFit, Reference
from engine.phase.fitting.rivals import Rival
from engine.phase.fitting.sample import Sample
from engine.phase.laws import Law
from engine.phase.notation import law_text

TIE = 2.0
"""A smaller difference in BIC is hardly evidence."""

_DISAGREEMENT = 1.25  # the ratio of two B10 lives
_TITLES = {"weibull": "Weibull", "erlang": "Erlang", "phase_type": "phase-type"}


def bic(log_likelihood: float, parameters: int, sample: Sample) -> float:
    # With one unit ln(n) is 0, and parameters would be free.
    return parameters * math.log(max(sample.units, 2)) - 2 * log_likelihood


def row_of(rival: Rival, sample: Sample, times: Floats, mission_time: float | None) -> RankedFit:
    """A row with everything but its bounds."""
    row, laws = RankedFit(rival.name, rival.parameters, note=rival.note), rival.laws
    if rival.log_likelihood is None:
        return row
    (b10, median), last = _quantiles(laws, [0.1, 0.5]), sample.times[-1]
    by_last_time, by_mission = _hazard(laws, np.array([last, mission_time or 0]))
    return replace(
        row,
        log_likelihood=rival.log_likelihood,
        bic=bic(rival.log_likelihood, rival.parameters, sample),
        law_text=law_text(laws[0]) if len(laws) == 1 else None,
        b10=b10,
        b10_outside=_side(b10, sample),
        median=median,
        mean=_mean(laws),
        failed_by_last_time=-math.expm1(-by_last_time),
        mission_reliability=None if mission_time is None else math.exp(-by_mission),
        curve=curve(rival.name, laws, times),
    )


def with_bounds(row: RankedFit, bounds: Bounds, times: Floats, mission_time: float | None) -> RankedFit:
    """The row with its intervals and its band, which rounding is not allowed to part from the estimates."""
    assert row.curve
    least, most = bounds.hazards(times)
    fitted = row.curve.reliability
    band = Band(np.minimum(np.exp(-most), fitted), np.maximum(np.exp(-least), fitted))
    row = replace(row, b10_interval=bounds.b10, band=band)
    if mission_time is None or (estimate := row.mission_reliability) is None:
        return row
    high, low = (math.exp(-hazard[0]) for hazard in bounds.hazards(np.array([mission_time])))
    return replace(row, mission_interval=(min(low, estimate), max(high, estimate)))


def ranked(rows: Sequence[RankedFit]) -> tuple[RankedFit, ...]:
    """By BIC. Of rows that only rounding parts, such as two forms of one distribution, the earlier leads."""
    fitted = [row for row in rows if row.bic is not None]
    margin = 1e-9 * max(min(abs(row.bic or 0) for row in fitted), 1)
    fitted.sort(key=lambda row: (row.bic or 0) + margin * rows.index(row))
    return (*fitted, *(row for row in rows if row.bic is None))


def reference_of(row: RankedFit) -> Reference:
    return Reference(
        row.name,
        row.parameters,
        row.log_likelihood,
        row.bic,
        row.law_text,
        row.note,
        row.b10,
        row.b10_interval,
    )


def best_of(ranking: Sequence[RankedFit]) -> Best:
    first = ranking[0]
    assert first.b10 is not None  # the exponential family always has a fit
    return Best(first.name, first.law_text, first.b10, first.b10_interval)


def title(name: str) -> str:
    """A row's name inside a sentence."""
    return _TITLES.get(name, name)


def ranking_warnings(ranking: Sequence[RankedFit], sample: Sample) -> tuple[str, ...]:
    first, best, warnings = ranking[0], best_of(ranking), []
    its_b10 = f"The {title(best.name)} law's B10"
    if first.b10_outside == "after":
        last = _rough(sample.times[-1])
        warnings.append(f"{its_b10} lies beyond the last time observed, {last}, so it is extrapolation.")
    elif first.b10_outside == "before":
        earliest = _rough(_first_failure(sample))
        warnings.append(
            f"{its_b10} lies before the first failure was seen, at {earliest}, so it is extrapolation."
        )
    elif _precedes_inspections(best.b10, sample):
        warnings.append(
            f"{its_b10} lies before the first inspection of most early failures, so it rests on the law's shape "
            "and its bounds may be too narrow. Compare it with the phase-type row's."
        )
    behind = (first.bic or 0) + TIE
    tied = sorted((row.b10, row.name) for row in ranking if row.b10 is not None and (row.bic or 0) < behind)
    if tied[-1][0] > _DISAGREEMENT * tied[0][0]:
        low, high = (f"{_rough(b10)} ({title(name)})" for b10, name in (tied[0], tied[-1]))
        warnings.append(
            f"Laws that fit about equally well disagree on B10: from {low} to {high}. "
            "The data cannot choose between them, and each one's bounds assume that its family is right."
        )
    if not any(row.name == "weibull" and row.bic is not None for row in ranking):
        warnings.append(
            "The Weibull law has no best fit to this data, so the ranking says little about the shape of the "
            "distribution, and the bounds hold only if the family is known to be right."
        )
    return tuple(warnings)


def _precedes_inspections(age: float, sample: Sample) -> bool:
    """Whether more units were first found failed after `age` than are known to have failed by it."""
    first_found_later = sample.failed & (sample.lower == 0) & (sample.times > age)
    known = sample.failed & (sample.times <= age)
    return bool(sample.counts[first_found_later].sum() > sample.counts[known].sum())


def _first_failure(sample: Sample) -> float:
    """The earliest age that bounds a failure."""
    return float(np.where(sample.lower > 0, sample.lower, sample.times)[sample.failed].min())


def _side(b10: float, sample: Sample) -> Literal["before", "after"] | None:
    if b10 > sample.times[-1]:
        return "after"
    return "before" if b10 < _first_failure(sample) else None


def _rough(time: float) -> str:
    return f"{float(f'{time:.3g}'):,g}"


def _hazard(risks: Sequence[Law], times: Floats) -> Floats:
    hazards: Floats = -np.sum([risk.log_reliability(times) for risk in risks], axis=0)
    return hazards


def _quantiles(risks: Sequence[Law], shares: list[float]) -> list[float]:
    earliest = np.min([risk.quantile(shares) for risk in risks], axis=0)
    if len(risks) == 1:
        return [float(time) for time in earliest]
    return [
        time_of_hazard(lambda times: _hazard(risks, times), -math.log1p(-share), near)
        for share, near in zip(shares, earliest, strict=True)
    ]


def _mean(risks: Sequence[Law]) -> float:
    """For several risks, the integral of the reliability by the trapezoidal rule in log time."""
    if len(risks) == 1:
        return risks[0].mean
    ends = np.clip(np.min([risk.quantile([1e-10, 1 - 1e-15]) for risk in risks], axis=0), 1e-300, 1e300)
    times = np.geomspace(ends[0], ends[1], 4000)
    heights = times * np.exp(-_hazard(risks, times))
    return float(times[0] + np.sum((heights[1:] + heights[:-1]) / 2 * np.diff(np.log(times))))
