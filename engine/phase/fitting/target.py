"""Fitting to a given distribution: minimising KL divergence is maximum likelihood on its quadrature nodes."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from engine.budget import Budget
from engine.errors import InputError
from engine.phase.fitting.orders import FitsByOrder, check_order
from engine.phase.fitting.sample import Sample
from engine.phase.fitting.search import MAX_STIFFNESS, Search
from engine.phase.laws import Law, PhaseLaw
from engine.results import Summarised

_TAIL = 1e-14
_PANEL_WIDTH = 0.2  # in log time
_MIN_PANELS = 150
_PANEL_NODES = 10
_SEARCH_PANELS = 32
_TOO_EXTREME = "This law is too narrow or too spread out to be fitted. Choose a less extreme shape."


@dataclass(frozen=True)
class Approximation(Summarised):
    """A phase-type distribution, and its Kullback-Leibler divergence from the target, in nats."""

    law: PhaseLaw
    kl: float


def fit_to_law(target: Law, order: int, *, budget: Budget | None = None) -> Approximation:
    """The closest acyclic distribution of `order` phases that is found, with the target's mean.

    Lower orders are fitted on the way and remembered, so asking for several costs as much as the highest.

    Args:
        target: The distribution to approximate.
        order: The number of phases, from 1 to `MAX_ORDER`.
        budget: Receives progress. Its deadline is not used.

    >>> from engine.phase import Weibull
    >>> target = Weibull(shape=1.5, scale=1000)
    >>> fit = fit_to_law(target, 4)
    >>> round(fit.kl, 6), round(fit.law.mean / target.mean, 12)
    (0.000192, 1.0)
    """
    check_order(order)
    problem = target_problem(target, False)
    best = problem.orders.up_to(order, budget or Budget())[-1]
    return Approximation(best.coxian.scaled(target.mean).law(), problem.kl(best.log_likelihood))


@dataclass(frozen=True)
class TargetProblem:
    """A target rescaled to a mean of 1, and the fits made to it so far."""

    orders: FitsByOrder
    entropy: float

    def kl(self, log_likelihood: float) -> float:
        return max(-self.entropy - log_likelihood, 0.0)


@lru_cache(maxsize=64)
def target_problem(target: Law, loops: bool) -> TargetProblem:
    mean = target.mean
    if not 1e-100 <= mean <= 1e100:
        raise InputError(
            "The law's mean must lie between 1e-100 and 1e100. Change the unit of time.", "target"
        )
    times, masses, log_density = _quadrature(target)
    sample = Sample.of(times / mean, masses, np.zeros(len(times), dtype=np.int64))
    search = Search(
        sample, panels=_SEARCH_PANELS, slowest=0.01 / sample.times[-1], fastest=MAX_STIFFNESS, mean=1.0
    )
    entropy = -float(np.sum(masses * log_density)) - math.log(mean)
    return TargetProblem(FitsByOrder(search, loops=loops), entropy)


def _quadrature(target: Law) -> tuple[Floats, Floats, Floats]:
    """Gauss-Legendre nodes in log time, the probability that each stands for, and the log density there."""
    low, high = _log_range(target)
    panels = max(_MIN_PANELS, math.ceil((high - low) / _PANEL_WIDTH))
    nodes, weights = np.polynomial.legendre.leggauss(_PANEL_NODES)
    half = (high - low) / panels / 2
    logs = (low + half * (2 * np.arange(panels)[:, None] + 1 + nodes)).ravel()
    log_density = target.log_density(np.exp(logs))
    masses = np.tile(weights * half, panels) * np.exp(logs + log_density)
    if not abs(masses.sum() - 1) < 1e-5:
        raise InputError(_TOO_EXTREME, "target")
    kept = masses > 0
    return np.exp(logs[kept]), masses[kept] / masses.sum(), log_density[kept]


def _log_range(target: Law) -> tuple[float, float]:
    """Log times between which lie all but `_TAIL` of the probability and of the mean."""
    first, last, end = target.quantile([_TAIL, 1 - _TAIL, 1])
    if not target.mean * 1e-140 < last < target.mean * 1e30:
        raise InputError(_TOO_EXTREME, "target")
    low = math.log(max(first, target.mean * 1e-140))
    if math.isfinite(end):
        return low, math.log(end)
    further = math.log(last) + min(math.log(last) - low, 80) * np.linspace(0, 1, 200)
    log_tail = target.log_reliability(np.exp(further)) + further - math.log(target.mean)
    if not log_tail[-1] < math.log(_TAIL):
        raise InputError(_TOO_EXTREME, "target")
    return low, float(further[np.argmax(log_tail < math.log(_TAIL))])
