"""Coxian form, with optional loops: the form in which distributions are fitted.

Every acyclic phase-type distribution has a Coxian form of the same order with decreasing rates (Cumani, 1982).
Loops back to earlier phases add distributions that no acyclic diagram of that order has.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.phase.laws import PhaseLaw


@dataclass(frozen=True, eq=False)
class Coxian:
    """Phases in a row, entered at phase 0. A unit leaves phase k at `rates[k]`, for k + 1 unless its pass ends.

    `weights[k]` holds the probabilities that the first pass along the row ends at phase k: a column for each
    failure mode and then, if there are loops, one for each phase that the unit may go back to.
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
        """The probability that the first pass enters each phase."""
        return np.cumsum(self.weights.sum(axis=1)[::-1])[::-1]

    @property
    def exit_rates(self) -> Floats:
        """The rate from each phase to each failure mode."""
        return self.weights[:, : self.modes] * (self.rates / self.reach)[:, None]

    @property
    def transition_rates(self) -> Floats:
        """The rate from each phase to each other."""
        rate_per_weight = self.rates / self.reach
        onward = np.diag(self.reach[1:] * rate_per_weight[:-1], 1)
        return onward + self.weights[:, self.modes :] * rate_per_weight[:, None] if self.has_loops else onward

    @property
    def visits(self) -> Floats:
        """How often each phase is entered in a life, on average."""
        if not self.has_loops:
            return self.reach
        jump_system = np.eye(self.order) - self.transition_rates / self.rates[:, None]
        return np.asarray(np.linalg.solve(jump_system.T, np.eye(self.order)[0]), dtype=float)

    @property
    def mean(self) -> float:
        return float(np.sum(self.visits / self.rates))

    def law(self, modes: Sequence[str] = ("failed",)) -> PhaseLaw:
        """As a `PhaseLaw`, given the failure modes' names. The phases take names that no mode has."""
        prefix = "Ph"
        while any(mode.startswith(prefix) and mode.removeprefix(prefix).isdigit() for mode in modes):
            prefix += "_"
        phases = [f"{prefix}{number}" for number in range(1, self.order + 1)]
        start = np.eye(self.order)[0]
        return PhaseLaw.from_generator(
            start, self.transition_rates, exits=self.exit_rates, phases=phases, modes=modes
        )

    def scaled(self, factor: float) -> "Coxian":
        """The distribution of `factor` times the life."""
        return replace(self, rates=self.rates / factor)

    def sorted(self) -> "Coxian":
        """The same distribution with its fastest phase first, unless it has loops.

        A slow phase equals a fast one followed, with probability 1 - slow/fast, by the slow one again. So two
        neighbours can be swapped, if that share of the first one's weight moves to the second.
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
        return Coxian(rates, weights, self.modes)

    def with_unused_phase(self, place: int, rate: float) -> "Coxian":
        """One more phase, before `place`, at which no pass ends and to which none goes back."""
        weights = np.insert(self.weights, place, 0.0, axis=0)
        if self.has_loops:
            weights = np.insert(weights, self.modes + min(place + 1, self.order), 0.0, axis=1)
        return Coxian(np.insert(self.rates, place, rate), weights, self.modes)

    def padded(self, order: int) -> "Coxian":
        """The same distribution on `order` phases, all of them reached: the last is split, as in `sorted`."""
        if self.order >= order:
            return self
        longer = self.with_unused_phase(self.order - 1, 2 * self.rates[-1])
        longer.weights[-2:] = longer.weights[-1] / 2
        return longer.padded(order)

    def with_loops(self, returns: Floats) -> "Coxian":
        """With `returns[k, j]` added to the weight of going back from phase k to phase j < k."""
        present = self.weights[:, self.modes :] if self.has_loops else 0.0
        weights = np.hstack([self.weights[:, : self.modes], present + np.tril(returns, -1)])
        return replace(self, weights=weights / weights.sum())

    def pruned(self, least: float) -> "Coxian":
        """Without the weights below `least`, nor the phases that are then never reached."""
        weights = np.where(self.weights < least, 0.0, self.weights)
        order = int(np.flatnonzero(weights.any(axis=1))[-1]) + 1
        columns = self.modes + (order if weights[:, self.modes :].any() else 0)
        return Coxian(self.rates[:order], weights[:order, :columns] / weights.sum(), self.modes)
