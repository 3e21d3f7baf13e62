"""Upsets too rare to wait for in a simulation: the life to first order in their rate.

Each upset then meets a design that has got over the one before, so failures are a Poisson process, whose rate is that
of the upsets times the share that fail. The pessimistic end of each interval also counts as a failure every upset that
stays latent, that another follows within the horizon, or that strikes during the warm-up.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from engine.budget import Budget
from engine.clocked.campaign import Experiment, run_campaign
from engine.clocked.exact import exact_outcomes
from engine.clocked.machine import Machine
from engine.clocked.outcomes import OUTCOMES, Outcomes
from engine.clocked.rate_life import Survival
from engine.clocked.state_table import Allowance, UnreachableError
from engine.clocked.stimulus import RandomInputs, Schedule
from engine.cores import available_cores
from engine.errors import InputError
from engine.statistics import Interval
from engine.wording import quantity

_SMALL_DESIGN = 300_000
"""Up to this product of flip-flops and gates, upsets are followed for longer."""
_EXACT_SHARE = 0.5
_NOTABLE = 0.05
_OUT_OF_TIME = (
    "Time ran out before any upset had been followed, so the mean has only the lower bound at which every upset "
    "fails. Allow more time."
)


class SingleUpsets(NamedTuple):
    """What one upset comes to, over all flip-flops. It strikes after `horizon` cycles, in one of as many again."""

    failure: float
    latent: float
    horizon: int


def horizon_for(machine: Machine) -> int:
    """The cycles that a single upset is followed for."""
    return 1000 if len(machine.flip_flops) * len(machine.logic.gates) <= _SMALL_DESIGN else 100


def single_upsets(machine: Machine, inputs: RandomInputs, runs: int, seed: int, budget: Budget) -> Outcomes:
    """The outcomes of one upset in each flip-flop: exact where that fits, and else from so many runs.

    If time runs out before any run ends, every share is anywhere from 0 to 1. That still bounds the life.
    """
    horizon = horizon_for(machine)
    experiment = Experiment(
        machine, inputs, Schedule(horizon, horizon, horizon), machine.flip_flops, frozenset()
    )
    with suppress(UnreachableError):
        return exact_outcomes(experiment, inputs, Allowance(budget, _EXACT_SHARE))
    try:
        return run_campaign(experiment, runs, seed, budget, lambda _: None, threads=available_cores())
    except InputError:
        if not budget.expired():
            raise
    nothing, anything = np.zeros((len(OUTCOMES), 1)), np.tile([0.0, 1.0], (len(OUTCOMES), 1))
    no_sites = np.zeros(0, np.int64)
    return Outcomes("sample", no_sites, nothing, nothing[0], np.zeros(horizon), no_sites, 0, anything)


class RareLife:
    """From the outcomes of single upsets, of which the whole design has `arrivals` in a cycle."""

    def __init__(self, found: Outcomes, arrivals: float) -> None:
        means = found.shares.mean(axis=1)
        share = dict(zip(OUTCOMES, means.tolist(), strict=True))
        bounds = np.column_stack([means, means]) if found.mean_intervals is None else found.mean_intervals
        ends = dict(zip(OUTCOMES, bounds.tolist(), strict=True))
        self._arrivals, self._by_delay, horizon = arrivals, found.by_delay, len(found.by_delay)
        self.single = SingleUpsets(share["failure"], share["latent"], horizon)
        overlap = min(arrivals * horizon, 1)
        self._least = ends["failure"][0] * (1 - overlap)
        # Where nearly all are masked, 1 minus their share would lose the rest to rounding.
        unmasked = share["failure"] + share["latent"] if found.runs is None else 1 - ends["masked"][0]
        self._most = min(unmasked + overlap, 1)
        delay = float(found.by_delay @ np.arange(horizon))
        self.mttf = (1 / arrivals + delay) / share["failure"] if share["failure"] else None
        self.mttf_interval = (
            math.exp(-arrivals * horizon * (1 - self._most)) / (arrivals * self._most),
            1 / (arrivals * self._least) + 2 * horizon if self._least else None,
        )
        self.warnings = (_OUT_OF_TIME,) if found.runs == 0 else self._warnings(len(found.idle))

    def at(self, cycles: Sequence[int]) -> list[Survival]:
        """A run survives if none of the upsets that it has had has shown yet."""
        horizon, points = self.single.horizon, []
        for count in cycles:
            shown = float(self._by_delay @ np.maximum(float(count) - np.arange(horizon), 0))
            least = self._least * max(count - 2 * horizon, 0)
            most = self._most * count + (1 - self._most) * min(count, horizon)
            (right, wrong), best, worst = map(self._none_and_some, (shown, least, most))
            points.append(Survival(count, right, wrong, (worst[0], best[0]), (best[1], worst[1])))
        return points

    def _none_and_some(self, cycles_exposed: float) -> Interval:
        expected = self._arrivals * cycles_exposed
        return math.exp(-expected), -math.expm1(-expected)

    def _warnings(self, idle: int) -> tuple[str, ...]:
        failure, latent, horizon = self.single
        if not failure:
            cause = (
                "upsets stay in the state and pile up" if latent > _NOTABLE else "it takes two close together"
            )
            return (
                f"No single upset was seen to cause a failure. If the design fails, {cause}, which a first-order "
                "answer cannot follow, so the mean has only a lower bound. A higher rate can be simulated.",
            )
        warnings = []
        if latent > _NOTABLE * failure:
            warnings.append(
                f"{100 * latent:.2g}% of upsets are still in the state after {horizon:,} cycles. The short end of "
                "the mean's range has them all fail later, and the long end none."
            )
        if idle:
            warnings.append(
                f"{quantity(idle, 'flip-flop')} never changed under random inputs. In states that take longer to "
                "reach, upsets may do more harm than was seen."
            )
        return tuple(warnings)
