"""The state probabilities of a small Markov chain at any times, each to full relative accuracy.

Rung k of the ladder is the transition matrix over `step` 2^k. A time is split into its binary digits, one
rung each, and a remainder below `step`, which a series covers. Only non-negative terms are ever added.
Rows are scaled back to sum 1 after each squaring: otherwise rounding would act as a false rate, and
swamp the slow rates of a stiff chain.
"""

import math
from functools import cached_property

import numpy as np

from engine.arrays import Floats

SERIES_TERMS = 20


def uniformised(rates: Floats) -> tuple[float, Floats]:
    """A power of two shorter than any mean stay, and the chain's moves at a clock of that mean period."""
    outflow = rates.sum(axis=1)
    step = math.ldexp(1.0, -math.frexp(outflow.max())[1] - 1)
    return step, rates * step + np.diag(1 - outflow * step)


def has_digit(times: Floats, span: float) -> np.ndarray:
    """The indices of the times whose binary digit of value `span` is 1."""
    return np.flatnonzero(np.fmod(times, 2 * span) >= span)


class Ladder:
    """A chain with the given rates between states (a zero diagonal), started from `initial`."""

    def __init__(self, initial: Floats, rates: Floats) -> None:
        self._initial = initial
        self._step, self._moves = uniformised(rates)
        self._rungs: list[Floats] = []
        self._settled = False

    def at(self, times: Floats) -> Floats:
        """One row of state probabilities for each time."""
        states = self._within_step(np.fmod(times, self._step) / self._step)
        level, span, longest = 0, self._step, float(times.max(initial=0.0))
        while span <= longest:
            rows = has_digit(times, span)
            states[rows] = states[rows] @ self._rung(level)
            level, span = level + 1, 2 * span
        return _stochastic(states)

    def _within_step(self, fractions: Floats) -> Floats:
        weights = np.ones((len(fractions), len(self._visits)))
        weights[:, 1:] = fractions[:, None] / np.arange(1, len(self._visits))
        return np.cumprod(weights, axis=1) @ self._visits

    @cached_property
    def _visits(self) -> Floats:
        """The states after 0, 1, 2, ... moves: enough to reach the farthest state, and then to converge."""
        visits = [self._initial]
        for _ in range(min(len(self._initial), 170) + SERIES_TERMS):  # 1 / 190! underflows
            visits.append(visits[-1] @ self._moves)
        return np.array(visits)

    def _rung(self, level: int) -> Floats:
        if not self._rungs:
            self._rungs.append(self._lowest_rung())
        while len(self._rungs) <= level and not self._settled:
            last = self._rungs[-1]
            self._rungs.append(_stochastic(last @ last))
            self._settled = bool((np.abs(self._rungs[-1] - last) <= 1e-14 * last).all())
        return self._rungs[min(level, len(self._rungs) - 1)]

    def _lowest_rung(self) -> Floats:
        # With more slices than states, even the longest path puts few of its jumps into one slice.
        halvings = len(self._moves).bit_length()
        moves, identity = self._moves / 2**halvings, np.eye(len(self._moves))
        rung = identity
        for term in range(SERIES_TERMS, 0, -1):
            rung = identity + moves @ rung / term
        for _ in range(halvings):
            rung = rung @ rung
        return _stochastic(rung)


def _stochastic(matrix: Floats) -> Floats:
    scaled: Floats = matrix / matrix.sum(axis=1, keepdims=True)
    return scaled
