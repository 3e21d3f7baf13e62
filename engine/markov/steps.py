"""A small discrete-time chain after any number of steps, by repeated squaring."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.markov.squaring import stochastic


def after_steps(transitions: Floats, initial: Floats, steps: Sequence[int]) -> Floats:
    """The probability of each state after each number of steps. Nothing is subtracted, so tiny ones stay accurate.

    Args:
        transitions: A dense matrix whose entry (i, j) is the probability of a step from i to j.
        initial: The probability of starting in each state.
        steps: Whole numbers from 0, in any order.

    Returns:
        A row for each number of steps.

    >>> after_steps(np.array([[0.5, 0.5], [0, 1]]), np.array([1.0, 0]), [0, 3]).tolist()
    [[1.0, 0.0], [0.125, 0.875]]
    """
    states, power = np.tile(initial, (len(steps), 1)), transitions
    for digit in range(max(steps, default=0).bit_length()):
        power = stochastic(power @ power if digit else power)
        rows = [row for row, count in enumerate(steps) if count >> digit & 1]
        states[rows] = states[rows] @ power
    return states
