"""The paper's joint distribution of a bit and the carries passed on, and its product of matrices."""

from fractions import Fraction

import numpy as np

from engine.arrays import Floats
from engine.counter.model import Counter, Probability, checked_probability, whole_number

MAX_MATRIX_PULSES = 2000


def carry_matrices(p1: Probability, p2: Probability, pulses: int) -> Floats:
    """The paper's P0 and P1. Entry [bit, k, m] is the probability that k pulses leave `bit` and deliver m carries.

    k runs to `pulses`, so the last rows are the joint distribution after that many. Columns past pulses // 2, which
    would be zero, are left out.

    Args:
        p1: The probability that a pulse toggles the flip-flop.
        p2: The probability that a carry reaches the next flip-flop.
        pulses: The largest k, up to 2,000.

    >>> carry_matrices(0.5, 0.5, 2)[:, -1]
    array([[0.375, 0.125],
           [0.5  , 0.   ]])
    """
    pulses = whole_number(pulses, "pulses", 0, MAX_MATRIX_PULSES)
    toggles = _binomials(checked_probability(p1, "p1"), pulses)
    carries = _binomials(checked_probability(p2, "p2"), pulses // 2)
    return np.stack([toggles[:, bit::2] @ carries[: (pulses + 2 - bit) // 2] for bit in (0, 1)])


def matrix_product_pmf(counter: Counter, pulses: int) -> Floats:
    """Every reading's product of matrices. Readings that share their low bits share the work."""
    arrivals = np.zeros((1, pulses + 1))
    arrivals[0, pulses] = 1
    for p1, p2 in zip(counter.p1, (*counter.p2, Fraction(1)), strict=True):
        arrivals = np.concatenate(arrivals @ carry_matrices(p1, p2, arrivals.shape[1] - 1))
    pmf: Floats = arrivals.sum(axis=1)
    return pmf


def _binomials(chance: Fraction, most: int) -> Floats:
    """Entry [k, j] is the probability of j successes in k trials."""
    success, failure = float(chance), float(1 - chance)
    table = np.zeros((most + 1, most + 1))
    table[0, 0] = 1
    for trials in range(most):
        table[trials + 1] = failure * table[trials]
        table[trials + 1, 1:] += success * table[trials, :-1]
    return table
