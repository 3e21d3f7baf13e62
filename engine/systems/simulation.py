"""Monte Carlo on the original distributions: a check that uses neither phases nor Markov chains."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.budget import Budget
from engine.phase import Law
from engine.results import Summarised
from engine.statistics import wilson_intervals
from engine.systems.system import System

_BATCH = 2000
_MAX_FAILURES_A_RUN = 2000
_WORK_FOR_DEFAULT = 1.5e8
_WORK_A_FAILURE = 30
DEFAULT_SAMPLES = 20_000


@dataclass(frozen=True)
class Simulation(Summarised):
    """The share of `samples` runs that are down at each time, with its 95% interval (Wilson's).

    `times` stops short of the times asked for if a run would need over 2,000 failures to get there.
    """

    samples: int
    seed: int
    times: Floats
    unavailability: Floats
    low: Floats
    high: Floats


def simulate(
    system: System[Law], times: Floats, samples: int | None, seed: int, budget: Budget
) -> Simulation:
    """Follow `samples` runs over rising times. By default there are fewer of them when each is long."""
    rng, wanted = np.random.default_rng(seed), samples or DEFAULT_SAMPLES
    down, runs, work = np.zeros(len(times)), 0, 0
    while runs < wanted and (samples or work < _WORK_FOR_DEFAULT):
        batch = min(_BATCH, wanted - runs)
        counts, failures = _batch(system, times, batch, rng, budget.part(runs / wanted, runs / wanted))
        times, down = times[: len(counts)], down[: len(counts)] + counts
        runs, work = runs + batch, work + failures * (system.parts + system.crews + _WORK_A_FAILURE)
    return Simulation(runs, seed, times, down / runs, *wilson_intervals(down, runs))


def _batch(
    system: System[Law], times: Floats, runs: int, rng: np.random.Generator, budget: Budget
) -> tuple[Floats, int]:
    """How many runs are down at each time that all have reached, and how many failures that took.

    Failures are taken in order of time, and each goes to the crew that is free first. That settles when its
    repair ends, so no queue is needed.
    """
    group_of = np.repeat(np.arange(len(system.groups)), [group.parts for group in system.groups])
    lives = [group.failure.sample(rng, runs * group.parts).reshape(runs, -1) for group in system.groups]
    fails_at, crew_free_at = np.hstack(lives), np.zeros((runs, system.crews))
    changes, active, failures = np.zeros((runs, len(times) + 1), dtype=np.int16), np.arange(runs), 0
    for _ in range(_MAX_FAILURES_A_RUN):
        budget.report(0, "Simulating the original laws")
        parts = fails_at[active].argmin(axis=1)
        now = fails_at[active, parts]
        active, parts, now = (values[now <= times[-1]] for values in (active, parts, now))
        if not len(active):
            break
        repair, life = _draw(system, group_of[parts], rng)
        crews = crew_free_at[active].argmin(axis=1)
        repaired_at = crew_free_at[active, crews] = np.maximum(now, crew_free_at[active, crews]) + repair
        fails_at[active, parts] = repaired_at + life
        changes[active, np.searchsorted(times, now, side="right")] += 1
        changes[active, np.searchsorted(times, repaired_at, side="right")] -= 1
        failures += len(active)
    reached = np.searchsorted(times, fails_at.min(), side="right")
    return (np.cumsum(changes[:, :reached], axis=1) > system.spares).sum(axis=0), failures


def _draw(system: System[Law], groups: np.ndarray, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A repair time and the life after it, for one part of each given group."""
    repairs, lives = np.empty(len(groups)), np.empty(len(groups))
    for number, group in enumerate(system.groups):
        if len(rows := np.flatnonzero(groups == number)):
            repairs[rows] = group.repair.sample(rng, len(rows))
            lives[rows] = group.failure.sample(rng, len(rows))
    return repairs, lives
