"""Phases in a row: the form in which laws are fitted.

Without loops this is Coxian form, and every acyclic phase-type law has one of the same order, with falling
rates. Loops back to earlier phases add laws that no acyclic diagram of that order has.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.phase.laws import PhaseLaw


@dataclass(frozen=True, eq=False)
class Chain:
    """A unit starts in phase 0, leaves phase k at `rates[k]`, and goes on to k + 1 until its run ends.

    `weights[k]` holds the probabilities that the first run ends on leaving phase k: a column for each failure
    mode and then, if the chain has loops, one for each phase that the unit may go back to.
    """

    rates: Floats
    weights: Floats
    modes: int

    @property
    def order(self) -> int:
        return len(self.rates)

    @property
    def has_loops(self) -> bool:
        return len(self.weights[0]) > self.modes

    @property
    def reach(self) -> Floats:
        """The probability that the first run enters each phase."""
        return np.cumsum(self.weights.sum(axis=1)[::-1])[::-1]

    @property
    def exit_rates(self) -> Floats:
        """The rate from each phase to each failure mode."""
        return self.weights[:, : self.modes] * (self.rates / self.reach)[:, None]

    @property
    def flows(self) -> Floats:
        """The rate from each phase to each other."""
        pace = self.rates / self.reach
        flows = np.diag(self.reach[1:] * pace[:-1], 1)
        return flows + self.weights[:, self.modes :] * pace[:, None] if self.has_loops else flows

    @property
    def visits(self) -> Floats:
        """How often each phase is entered in a life, on average."""
        if not self.has_loops:
            return self.reach
        passing = np.eye(self.order) - self.flows / self.rates[:, None]
        return np.asarray(np.linalg.solve(passing.T, np.eye(self.order)[0]), dtype=float)

    @property
    def mean(self) -> float:
        return float(np.sum(self.visits / self.rates))

    def law(self, modes: Sequence[str] = ("failed",)) -> PhaseLaw:
        """The law, with a name for each failure mode. The phases take names that no mode has."""
        prefix = "Ph"
        while any(mode.startswith(prefix) and mode.removeprefix(prefix).isdigit() for mode in modes):
            prefix += "_"
        phases = [f"{prefix}{number}" for number in range(1, self.order + 1)]
        start = np.eye(self.order)[0]
        return PhaseLaw.from_generator(start, self.flows, exits=self.exit_rates, phases=phases, modes=modes)

    def stretched(self, factor: float) -> "Chain":
        """The law of `factor` times the life."""
        return replace(self, rates=self.rates / factor)

    def sorted(self) -> "Chain":
        """The same law with its fastest phase first, unless it has loops.

        A slow phase is a fast one followed, with probability 1 - slow/fast, by the slow one again. So two
        neighbours can change places, and part of the weight between them moves behind both.
        """
        if self.has_loops:
            return self
        rates, weights = self.rates.copy(), self.weights.copy()
        for last in range(1, self.order):
            for k in range(last - 1, -1, -1):
                if rates[k] >= rates[k + 1]:
                    break
                kept = rates[k] / rates[k + 1]
                weights[k + 1] += (1 - kept) * weights[k]
                weights[k] *= kept
                rates[k], rates[k + 1] = rates[k + 1], rates[k]
        return Chain(rates, weights, self.modes)

    def with_unused_phase(self, place: int, rate: float) -> "Chain":
        """One more phase, before `place`, at which no run ends and to which none goes back."""
        weights = np.insert(self.weights, place, 0.0, axis=0)
        if self.has_loops:
            weights = np.insert(weights, self.modes + min(place + 1, self.order), 0.0, axis=1)
        return Chain(np.insert(self.rates, place, rate), weights, self.modes)

    def padded(self, order: int) -> "Chain":
        """The same law on `order` phases, all of them reached: the last is split, as in `sorted`."""
        if self.order >= order:
            return self
        longer = self.with_unused_phase(self.order - 1, 2 * self.rates[-1])
        longer.weights[-2:] = longer.weights[-1] / 2
        return longer.padded(order)

    def with_loops(self, returns: Floats) -> "Chain":
        """The chain with `returns[k, j]` added to the weight of going back from phase k to phase j < k."""
        present = self.weights[:, self.modes :] if self.has_loops else 0.0
        weights = np.hstack([self.weights[:, : self.modes], present + np.tril(returns, -1)])
        return replace(self, weights=weights / weights.sum())

    def pruned(self, least: float) -> "Chain":
        """Without the weights below `least`, nor the phases that are then never reached."""
        weights = np.where(self.weights < least, 0.0, self.weights)
        order = int(np.flatnonzero(weights.any(axis=1))[-1]) + 1
        columns = self.modes + (order if weights[:, self.modes :].any() else 0)
        return Chain(self.rates[:order], weights[:order, :columns] / weights.sum(), self.modes)
