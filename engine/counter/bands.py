"""The paper's product of matrices for any number of pulses, keeping only the band of each that matters.

A stage's toggles are binomial, so they lie within a few standard deviations of their mean. The work grows
with that spread and not with the pulses. That suits reliable counters, for which the transform can prune
least. Nothing is subtracted, so a small probability keeps its digits.
"""

import math

import numpy as np

from engine.arrays import Floats, Integers
from engine.compiled import compiled
from engine.counter.model import Stages
from engine.counter.selection import IGNORE, KEEP, size_of

RESOLUTION = 1e-20
_NEGLIGIBLE = 1e-28
_LOG_NEGLIGIBLE = -math.log(_NEGLIGIBLE)
_NANOSECONDS_PER_PRODUCT = 1.0
_NANOSECONDS_PER_TERM = 6.0
_NANOSECONDS_PER_ENTRY = 15.0
_NANOSECONDS_PER_STAGE = 6000.0


def banded_pmf(stages: Stages, pulses: int, selection: Integers) -> Floats:
    # joint[row, i] is the probability that the kept bits so far spell labels[row], and that the next stage
    # is sent first + i pulses.
    joint, labels, first, place_value = np.ones((1, 1)), np.zeros(1, np.int64), pulses, 1
    pmf = np.zeros(size_of(selection))
    for p_toggle, p_miss, choice in zip(*stages, selection.tolist(), strict=True):
        toggles, first = _toggle_counts(joint, first, p_toggle, p_miss)
        joint, labels, first = _split_toggles(toggles, labels, first, choice, place_value)
        if not len(labels):
            return pmf
        place_value *= 2 if choice == KEEP else 1
    pmf[labels] = joint.sum(axis=1)
    pmf[pmf < RESOLUTION] = 0
    return pmf


def banded_cost(stages: Stages, pulses: int, selection: Integers) -> float:
    """Roughly how many nanoseconds `banded_pmf` takes, at most."""
    cost, rows, width, mean, variance = 0.0, 1, 1.0, float(pulses), 0.0
    for p_toggle, p_miss, choice in zip(*(part.tolist() for part in (*stages, selection)), strict=True):
        own_variance = mean * p_toggle * p_miss
        band = min(_likely_values(own_variance), mean + 2)
        cost += _NANOSECONDS_PER_STAGE + rows * (width + band) * _NANOSECONDS_PER_ENTRY
        cost += width * band * (_NANOSECONDS_PER_TERM + rows * _NANOSECONDS_PER_PRODUCT)
        mean, variance = mean * p_toggle / 2, (variance * p_toggle**2 + own_variance) / 4
        width = min((width + band) / 2, _likely_values(variance) + 1)
        rows *= 2 if choice == KEEP else 1
    return cost


def _likely_values(variance: float) -> float:
    """How many values of a count are not negligible."""
    if variance == 0:
        return 1
    return 22 * math.sqrt(variance) + 1 + _LOG_NEGLIGIBLE / (4 + max(-math.log(variance), 0))


@compiled
def _toggle_counts(joint: Floats, first: int, p_toggle: float, p_miss: float) -> tuple[Floats, int]:
    """Binomial thinning: from pulses sent to toggles. Also returns the toggle count of the first column."""
    rows, width = joint.shape
    last, rare = first + width - 1, min(p_toggle, p_miss)
    half_width = int(math.sqrt(2 * _LOG_NEGLIGIBLE * last * rare) + _LOG_NEGLIGIBLE / 2) if rare > 0 else 0
    terms = np.empty(2 * half_width + 1)
    lowest = _binomial(first, p_toggle, p_miss, terms)[0]
    start, length = _binomial(last, p_toggle, p_miss, terms)
    toggles = np.zeros((rows, start + length - lowest))
    for column in range(width):
        start, length = _binomial(first + column, p_toggle, p_miss, terms)
        shift = start - lowest
        for row in range(rows):
            chance = joint[row, column]
            if chance > 0:
                for term in range(max(-shift, 0), min(length, toggles.shape[1] - shift)):
                    toggles[row, shift + term] += chance * terms[term]
    return toggles, lowest


@compiled
def _binomial(trials: int, p_toggle: float, p_miss: float, terms: Floats) -> tuple[int, int]:
    """Put the likely part of a binomial distribution at the start of `terms`; return its first value and length.

    Terms are built outward from the mode by their ratios, since log factorials near 10^15 lose all precision.
    """
    middle = len(terms) // 2
    mode = int((trials + 1) * p_toggle) if p_toggle < p_miss else trials - int((trials + 1) * p_miss)
    terms[middle] = total = 1.0
    below = above = 0
    while below < min(middle, mode) and terms[middle - below] > _NEGLIGIBLE:
        ratio = (mode - below) * p_miss / ((trials - mode + below + 1) * p_toggle)
        below += 1
        terms[middle - below] = terms[middle - below + 1] * ratio
        total += terms[middle - below]
    while above < min(middle, trials - mode) and terms[middle + above] > _NEGLIGIBLE:
        ratio = (trials - mode - above) * p_toggle / ((mode + above + 1) * p_miss)
        above += 1
        terms[middle + above] = terms[middle + above - 1] * ratio
        total += terms[middle + above]
    for term in range(below + above + 1):
        terms[term] = terms[middle - below + term] / total
    return mode - below, below + above + 1


@compiled
def _split_toggles(
    toggles: Floats, labels: Integers, first: int, choice: int, place_value: int
) -> tuple[Floats, Integers, int]:
    """Split toggles into the stage's bit and its carries, dropping the rows and columns that hold nothing."""
    rows, width = toggles.shape
    branches = 2 if choice == KEEP else 1
    carries = np.zeros((rows * branches, width // 2 + 1))
    kept = np.empty(rows * branches, np.int64)
    count, left, right = 0, width, 0
    for branch in range(branches):
        bit = branch if choice == KEEP else choice
        for row in range(rows):
            used = False
            for column in range(width):
                if toggles[row, column] > _NEGLIGIBLE and (bit == IGNORE or (first + column) % 2 == bit):
                    sent = (first + column) // 2 - first // 2
                    carries[count, sent] += toggles[row, column]
                    used, left, right = True, min(left, sent), max(right, sent + 1)
            if used:
                kept[count] = labels[row] + branch * place_value
                count += 1
    return carries[:count, left:right].copy(), kept[:count], first // 2 + left
