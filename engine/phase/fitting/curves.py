"""The curves of a fit, for its charts."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.phase.fitting.results import Curve
from engine.phase.laws import Law

_EVEN_POINTS = 120
_EARLY_POINTS = 60


def chart_times(first: float, last: float) -> Floats:
    """Times that are dense enough on a linear axis from zero, and on a logarithmic one from `first`."""
    return np.union1d(np.linspace(0, last, _EVEN_POINTS + 1), np.geomspace(first, last, _EARLY_POINTS)[:-1])


def curve(name: str, risks: Sequence[Law], times: Floats) -> Curve:
    """The curves of the minimum of independent competing risks. Usually there is just one."""
    cumulative = -np.sum([risk.log_reliability(times) for risk in risks], axis=0)
    hazard = np.sum([risk.hazard(times) for risk in risks], axis=0)
    reliability = np.exp(-cumulative)
    density = np.where(reliability > 0, hazard, 0.0) * reliability
    return Curve(name, reliability, density, hazard, cumulative)
