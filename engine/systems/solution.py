"""A(t), the steady state and the time to first failure of a system whose distributions are all phase-type."""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.budget import Budget
from engine.errors import InputError
from engine.markov import ConvergenceError, mean_first_passage, transient
from engine.phase import PhaseLaw
from engine.systems.series import series_mttf
from engine.systems.state_space import SystemChain, build_chain
from engine.systems.system import System


class Solution(NamedTuple):
    """Up and down are each computed in their own right, since either may be tiny."""

    up: Floats
    down: Floats
    steady_up: float
    steady_down: float
    mttf: float


def solve(system: System[PhaseLaw], times: Floats, budget: Budget) -> Solution:
    budget.report(0, "Building the state space")
    times = np.append(times, math.inf)
    try:
        if system.independent:
            up, down = _independent_parts(system, times, budget.part(0, 0.3)).T
            joint = build_chain(system, system.spares) if system.spares else None
        else:
            joint = build_chain(system, system.parts)
            up, down = _up_and_down(joint, system.spares, times, budget.part(0.05, 0.85)).T
        mttf = (
            _mttf(joint, system.spares, budget.part(0.85, 1))
            if joint and system.spares
            else series_mttf(system)
        )
    except ConvergenceError as error:
        raise InputError(f"{error} Use fewer parts or phases, or a looser accuracy.", "components") from None
    return Solution(up[:-1], down[:-1], float(up[-1]), float(down[-1]), mttf)


def _up_and_down(model: SystemChain, spares: int, times: Floats, budget: Budget) -> Floats:
    """A row of (up, down) for each time."""
    works = model.parts_down <= spares
    values = transient(model.chain, times, [works, ~works], budget=budget)
    values /= values.sum(axis=1, keepdims=True)
    return values


def _independent_parts(system: System[PhaseLaw], times: Floats, budget: Budget) -> Floats:
    """Solve one part of each group, and convolve to get the distribution of the number of parts down."""
    by_parts_down = np.eye(1, system.parts + 1).repeat(len(times), axis=0)
    for done, group in enumerate(system.groups):
        one_part = build_chain(System((group._replace(parts=1),), k=1, crews=1), most_down=1)
        share = budget.part(done / len(system.groups), (done + 1) / len(system.groups))
        up, down = np.hsplit(_up_and_down(one_part, 0, times, share), 2)
        for _ in range(group.parts):
            by_parts_down = by_parts_down * up + np.roll(by_parts_down, 1, axis=1) * down
    values: Floats = np.add.reduceat(by_parts_down, [0, system.spares + 1], axis=1)
    return np.minimum(values, 1.0)


def _mttf(model: SystemChain, spares: int, budget: Budget) -> float:
    relabelled = Budget(on_progress=lambda done, _: budget.report(done, "Solving the time to first failure"))
    return mean_first_passage(model.chain, model.parts_down > spares, budget=relabelled)
