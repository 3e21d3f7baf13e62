"""What each method finds out about a design's life under a steady rate of upsets."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from engine.arrays import Floats
from engine.clocked.rate_chain import FAILED, START
from engine.clocked.rate_runs import Lifetimes
from engine.clocked.state_table import UnreachableError
from engine.markov import Chain, ConvergenceError, after_steps, mean_first_passage
from engine.statistics import Z_95, Interval, clopper_pearson_intervals, proportion_intervals
from engine.wording import quantity


class Survival(NamedTuple):
    """The probability that no output is wrong in the first `cycles`, and that one is. Estimates have intervals."""

    cycles: int
    reliability: float
    unreliability: float
    reliability_interval: Interval | None = None
    unreliability_interval: Interval | None = None


class Life(Protocol):
    """The distribution of the cycles to the first wrong output."""

    def at(self, cycles: Sequence[int]) -> list[Survival]:
        """The points at these numbers of cycles."""


class EndlessLife:
    """With no upsets."""

    def at(self, cycles: Sequence[int]) -> list[Survival]:
        """Certain survival."""
        return [Survival(count, 1.0, 0.0) for count in cycles]


class ExactLife:
    """From the Markov chain of one cycle."""

    def __init__(self, transitions: Floats) -> None:
        self._transitions, states = transitions, np.arange(len(transitions))
        self._initial = (states == START).astype(float)
        try:
            mean = mean_first_passage(Chain(transitions, self._initial), states == FAILED)
        except ConvergenceError:
            raise UnreachableError("Its chain of states is too stiff to solve.") from None
        self.mttf = mean if math.isfinite(mean) else None

    def at(self, cycles: Sequence[int]) -> list[Survival]:
        """The smaller of the two probabilities is summed on its own, so that it keeps its digits."""
        states = after_steps(self._transitions, self._initial, cycles)
        shares = zip(cycles, states[:, START:].sum(axis=1).tolist(), states[:, FAILED].tolist(), strict=True)
        return [
            Survival(count, right, 1 - right) if right < wrong else Survival(count, 1 - wrong, wrong)
            for count, right, wrong in shares
        ]


class SampledLife:
    """Runs that outlive the simulation are taken to go on failing at the pace of its second half."""

    def __init__(self, lifetimes: Lifetimes) -> None:
        failures, runs = lifetimes
        self.samples, self._end = runs, len(failures)
        alive = runs - np.concatenate([[0], np.cumsum(failures)])
        self._alive, half = alive / runs, self._end // 2
        late, exposure = failures[half:].sum(keepdims=True), max(int(alive[half:-1].sum()), 1)
        low, high = clopper_pearson_intervals(late, exposure)
        self._hazards = float(late[0]) / exposure, float(high[0]), float(low[0])
        self.simulated_cycles = self._end if alive[-1] else None
        lived = float(self._alive[:-1].sum())
        mean_square = float(self._alive[:-1] @ (2 * np.arange(self._end) + 1))
        margin = Z_95 * math.sqrt(max(mean_square - lived**2, 0) / max(runs - 1, 1))
        left = (self._alive[-1], *proportion_intervals(self._alive[-1:], runs)[0])
        usual, least, most = (
            float(share / hazard if hazard else math.inf) if alive[-1] else 0.0
            for share, hazard in zip(left, self._hazards, strict=True)
        )
        self.mttf = lived + usual if math.isfinite(usual) else None
        self.mttf_interval = (
            max(lived - margin + least, 1.0),
            lived + margin + most if math.isfinite(most) and runs > 1 else None,
        )
        self.warnings = self._warnings(int(alive[-1]), int(late[0]))

    def at(self, cycles: Sequence[int]) -> list[Survival]:
        """The share of runs that were still right, with Wilson's interval."""
        shares = self._alive[[min(count, self._end) for count in cycles]]
        beyond = np.array([max(count - self._end, 0) for count in cycles], float)
        starts = (shares, *proportion_intervals(shares, self.samples).T)
        usual, least, most = (
            (start * (1 - hazard) ** beyond).tolist()
            for start, hazard in zip(starts, self._hazards, strict=True)
        )
        return [
            Survival(count, right, 1 - right, (low, high), (1 - high, 1 - low))
            for count, right, low, high in zip(cycles, usual, least, most, strict=True)
        ]

    def _warnings(self, survivors: int, late_failures: int) -> tuple[str, ...]:
        if not survivors:
            return ()
        seen = f"{survivors:,} of {quantity(self.samples, 'run')} were still right after {quantity(self._end, 'cycle')}"
        if not late_failures:
            return (
                f"{seen}, and none was failing by then, so the mean has only a lower bound. "
                "Try a higher rate, or allow more time.",
            )
        return (
            f"{seen}. Later figures assume that they go on failing at the same pace, which flatters a design in which "
            "upsets pile up.",
        )
