"""The time to the first failure of a series system, which no repair affects and no chain is needed for."""

import numpy as np

from engine.phase import Law, PhaseLaw, Uniform
from engine.systems.system import System

_NODES = 16
_PANEL_EDGES = 2.0 ** np.arange(0, 12.5, 0.5)
_TAILS = 10.0 ** -np.array([15, 12, 9, 7, 5, 4, 3, 2, 1.5, 1, 0.7, 0.5])
_FRACTIONS = np.concatenate([[0, 0.5, 1], _TAILS, 1 - _TAILS])


def series_mttf(system: System[Law] | System[PhaseLaw]) -> float:
    """The integral of the product of the parts' reliabilities, by Gauss-Legendre panels of growing width."""
    lives = [group.failure for group in system.groups]
    # A distribution with a corner or a steep stretch gets panels of its own there.
    sharp = [life for life in lives if isinstance(life, Uniform) or life.variance < (life.mean / 5) ** 2]
    corners = np.ravel([life.quantile(_FRACTIONS) for life in sharp])
    start = total = max(min(float(life.quantile(1e-3)) for life in lives) * 1e-8, 1e-300)
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    while True:
        edges = np.union1d(
            start * _PANEL_EDGES, corners[(corners > start) & (corners < start * _PANEL_EDGES[-1])]
        )
        halves = np.diff(edges)[:, None] / 2
        times = edges[:-1, None] + halves * (1 + nodes)
        reliability = np.ones(times.shape)
        for group in system.groups:
            reliability *= group.failure.reliability(times) ** group.parts
        total, start = total + float((halves * reliability * weights).sum()), float(edges[-1])
        last = reliability[-1, -1]
        tail_is_negligible = last < 1e-30 and last * start < 1e-16 * total
        if last == 0 or tail_is_negligible:
            return total
