"""A(t), the steady state and the time to first failure of a system whose laws are all phase-type."""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.budget import Budget
from engine.phase.availability.balance import sojourn_shares
from engine.phase.availability.chain import Chain, build_chain
from engine.phase.availability.series import series_mttf
from engine.phase.availability.system import System
from engine.phase.availability.transient import follow
from engine.phase.elimination import sojourn_times
from engine.phase.ladder import Ladder
from engine.phase.laws import PhaseLaw

DENSE_STATES = 600
# A leak this slow, relative to the fastest rate, turns the steady state into a problem of sojourn times.
_VANISHING = 1e-200
_SMALLEST = 1e-180  # below this, the leak's own trace would show
_TOLERANCE = 1e-12


class Solution(NamedTuple):
    """Up and down are each computed in their own right, since either may be tiny."""

    up: Floats
    down: Floats
    steady_up: float
    steady_down: float
    mttf: float


def solve(system: System[PhaseLaw], times: Floats, budget: Budget) -> Solution:
    budget.report(0, "Building the state space")
    if system.independent:
        values = _independent_parts(system, times, budget.part(0, 0.3))
        working = build_chain(system, system.spares) if system.spares else None
    else:
        chain = build_chain(system, system.parts)
        values = _up_and_down(chain, system.spares, times, budget.part(0.05, 0.85))
        working = chain.until(system.spares) if system.spares else None
    mttf = _time_to_leak(working, budget.part(0.85, 1)) if working else series_mttf(system)
    return Solution(values[:-1, 0], values[:-1, 1], float(values[-1, 0]), float(values[-1, 1]), mttf)


def _up_and_down(chain: Chain, spares: int, times: Floats, budget: Budget) -> Floats:
    """A row of (up, down) for each time, and a last one for the steady state."""
    sets = np.array([chain.down <= spares, chain.down > spares], dtype=float)
    steady = _shares(chain, budget.part(0, 0.2), "Solving the steady state")
    if len(steady) <= DENSE_STATES:
        values = Ladder(chain.initial, chain.rates.toarray()).at(times) @ sets.T
    else:
        values = follow(chain, steady, sets, times, budget.part(0.2, 1))
    in_the_end = sets @ steady
    values = np.vstack([values, np.where(in_the_end > _SMALLEST, in_the_end, 0.0)])
    values /= values.sum(axis=1, keepdims=True)
    return values


def _independent_parts(system: System[PhaseLaw], times: Floats, budget: Budget) -> Floats:
    by_parts_down = np.eye(1, system.parts + 1).repeat(len(times) + 1, axis=0)
    for done, group in enumerate(system.groups):
        one_part = build_chain(System((group._replace(parts=1),), k=1, crews=1), most_down=1)
        share = budget.part(done / len(system.groups), (done + 1) / len(system.groups))
        up, down = np.hsplit(_up_and_down(one_part, 0, times, share), 2)
        for _ in range(group.parts):
            by_parts_down = by_parts_down * up + np.roll(by_parts_down, 1, axis=1) * down
    values: Floats = np.add.reduceat(by_parts_down, [0, system.spares + 1], axis=1)
    return np.minimum(values, 1.0)


def _time_to_leak(chain: Chain, budget: Budget) -> float:
    rate = float(_shares(chain, budget, "Solving the time to first failure") @ chain.leaks)
    return 1 / rate if rate > 1e12 * _faint_leak(chain) else math.inf


def _shares(chain: Chain, budget: Budget, stage: str) -> Floats:
    """The share of time in each state: for ever if nothing leaks, and otherwise until the leak."""
    budget.report(0, stage)
    unit = _faint_leak(chain) / _VANISHING
    rates, leaks = chain.rates / unit, chain.leaks / unit + _VANISHING
    if len(leaks) > DENSE_STATES:
        return sojourn_shares(
            chain._replace(rates=rates, leaks=leaks), _TOLERANCE, lambda: budget.report(0.5, stage)
        )
    times = chain.initial @ sojourn_times(rates.toarray(), leaks)
    return times / float(times.sum())


def _faint_leak(chain: Chain) -> float:
    return _VANISHING * float((chain.rates.sum(axis=1) + chain.leaks).max())
