"""Everything numeric about one phase-type distribution."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.markov.times import chart_times, listed_times
from engine.phase.phase_type import Course, PhaseLaw
from engine.results import Summarised

_FRACTIONS = (0.1, 0.5, 0.99)


@dataclass(frozen=True)
class PhaseShare:
    """A phase, the probability of starting in it, and the mean time that a unit spends there in all."""

    name: str
    initial: float
    mean_time: float


@dataclass(frozen=True)
class ModeShare:
    """A failure mode, and the probability of ending in it."""

    name: str
    probability: float


@dataclass(frozen=True)
class Curves(Summarised):
    """The distribution at times chosen for a chart. `phases` and `modes` have a row of probabilities for each."""

    times: Floats
    reliability: Floats
    unreliability: Floats
    density: Floats
    hazard: Floats
    phases: Floats
    modes: Floats


@dataclass(frozen=True)
class Synthesis(Summarised):
    """The four functions are given at `times`. `moments` are the means of T, T², T³ and T⁴."""

    times: Floats
    reliability: Floats
    unreliability: Floats
    density: Floats
    hazard: Floats
    mean: float
    variance: float
    moments: tuple[float, ...]
    b10: float
    median: float
    initial_hazard: float
    limiting_hazard: float
    phases: tuple[PhaseShare, ...]
    modes: tuple[ModeShare, ...]
    curves: Curves


def analyse_law(law: PhaseLaw, *, times: ArrayLike | None = None, horizon: float | None = None) -> Synthesis:
    """The figures and curves of a phase-type distribution.

    Args:
        law: The distribution.
        times: When to give R(t), 1 - R(t), f(t) and the hazard. By default, at the times of the curves.
        horizon: Where the curves end. By default, once 99% of the units have failed.

    >>> law = PhaseLaw.from_transitions({"new": 1}, [("new", "worn", 1), ("worn", "failed", 2)])
    >>> result = analyse_law(law, times=[1])
    >>> result.reliability.round(6).tolist(), result.initial_hazard, result.limiting_hazard
    ([0.600424], 0.0, 1.0)
    """
    b10, median, nearly_all = law.quantile(_FRACTIONS).tolist()
    quickest = 1 / float(-law.generator.diagonal().min())
    grid = chart_times(horizon, natural=nearly_all, quickest=quickest)
    curves = _curves(grid, law.course(grid))
    asked = curves if times is None else _curves(listed := listed_times(times), law.course(listed))
    initial_hazard, limiting_hazard = law.hazard_limits
    return Synthesis(
        times=asked.times,
        reliability=asked.reliability,
        unreliability=asked.unreliability,
        density=asked.density,
        hazard=asked.hazard,
        mean=law.mean,
        variance=law.variance if math.isfinite(law.moment(2)) else math.inf,
        moments=tuple(law.moment(power) for power in range(1, 5)),
        b10=b10,
        median=median,
        initial_hazard=initial_hazard,
        limiting_hazard=limiting_hazard,
        phases=tuple(map(PhaseShare, law.phases, law.initial.tolist(), law.mean_times.tolist())),
        modes=tuple(map(ModeShare, law.modes, law.mode_probabilities.tolist())),
        curves=curves,
    )


def _curves(times: Floats, course: Course) -> Curves:
    return Curves(
        times,
        reliability=np.exp(course.log_reliability),
        unreliability=0.0 - np.expm1(course.log_reliability),
        density=np.exp(course.log_reliability + course.log_hazard),
        hazard=np.exp(course.log_hazard),
        phases=course.phases.T,
        modes=course.modes.T,
    )
