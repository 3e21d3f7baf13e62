"""Scaling and squaring: the state probabilities of a small chain at any times, to full relative accuracy.

Uniformisation gives the transition matrix over a short step as a series of non-negative terms, and k squarings
give it over 2^k steps. A time is split into its binary digits, one such matrix each, and a remainder below one
step, which the series covers. Rows are scaled back to sum 1 after each squaring: otherwise rounding would act
as a false rate, and swamp the slow rates of a stiff chain. See Moler and Van Loan, "Nineteen dubious ways to
compute the exponential of a matrix", SIAM Review 20 (1978).
"""

import math
from functools import cached_property

import numpy as np

from engine.arrays import Floats

SERIES_TERMS = 20


def uniformised(rates: Floats) -> tuple[float, Floats]:
    """A step (a power of two shorter than any mean stay), and the jump matrix uniformised at rate 1 / step."""
    outflow = rates.sum(axis=1)
    step = math.ldexp(1.0, -math.frexp(outflow.max())[1] - 1)
    return step, rates * step + np.diag(1 - outflow * step)


def has_digit(times: Floats, span: float) -> np.ndarray:
    """The indices of the times whose binary digit of value `span` is 1."""
    return np.flatnonzero(np.fmod(times, 2 * span) >= span)


class ScalingAndSquaring:
    """A chain with the given rates between states (a zero diagonal), started from `initial`."""

    def __init__(self, initial: Floats, rates: Floats) -> None:
        self._initial = initial
        self._step, self._jumps = uniformised(rates)
        self._squares: list[Floats] = []
        self._converged = False

    def at(self, times: Floats) -> Floats:
        """One row of state probabilities for each time."""
        states = self._within_step(np.fmod(times, self._step) / self._step)
        squarings, span, longest = 0, self._step, float(times.max(initial=0.0))
        while span <= longest:
            rows = has_digit(times, span)
            states[rows] = states[rows] @ self._squared(squarings)
            squarings, span = squarings + 1, 2 * span
        return stochastic(states)

    def _within_step(self, fractions: Floats) -> Floats:
        weights = np.ones((len(fractions), len(self._after_jumps)))
        weights[:, 1:] = fractions[:, None] / np.arange(1, len(self._after_jumps))
        return np.cumprod(weights, axis=1) @ self._after_jumps

    @cached_property
    def _after_jumps(self) -> Floats:
        """The distributions after 0, 1, 2, ... jumps: enough to reach the farthest state, and then to converge."""
        rows = [self._initial]
        for _ in range(min(len(self._initial), 170) + SERIES_TERMS):  # 1 / 190! underflows
            rows.append(rows[-1] @ self._jumps)
        return np.array(rows)

    def _squared(self, squarings: int) -> Floats:
        """The transition matrix over 2 ** squarings steps."""
        if not self._squares:
            self._squares.append(self._one_step())
        while len(self._squares) <= squarings and not self._converged:
            last = self._squares[-1]
            self._squares.append(stochastic(last @ last))
            self._converged = bool((np.abs(self._squares[-1] - last) <= 1e-14 * last).all())
        return self._squares[min(squarings, len(self._squares) - 1)]

    def _one_step(self) -> Floats:
        # With more slices than states, even the longest path puts few of its jumps into one slice.
        halvings = len(self._jumps).bit_length()
        jumps, identity = self._jumps / 2**halvings, np.eye(len(self._jumps))
        matrix = identity
        for term in range(SERIES_TERMS, 0, -1):
            matrix = identity + jumps @ matrix / term
        for _ in range(halvings):
            matrix = matrix @ matrix
        return stochastic(matrix)


def stochastic(matrix: Floats) -> Floats:
    """The matrix with its rows scaled to sum to 1."""
    scaled: Floats = matrix / matrix.sum(axis=1, keepdims=True)
    return scaled
