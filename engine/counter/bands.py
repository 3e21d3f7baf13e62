"""The paper's product of matrices for any number of pulses, keeping only the band of each that matters.

A stage's toggles are binomial, so they lie within a few standard deviations of their mean. The work grows
with that spread and not with the pulses, which suits reliable counters: the very ones that the transform
finds hardest. Nothing is subtracted, so a small probability keeps its digits.
"""

import math

import numpy as np

from engine.arrays import Floats, Integers
from engine.compiled import compiled
from engine.counter.model import Stages
from engine.counter.view import IGNORE, KEEP, size_of

RESOLUTION = 1e-20
_NEGLIGIBLE = 1e-28
_LOG_NEGLIGIBLE = -math.log(_NEGLIGIBLE)
_NANOSECONDS_PER_PRODUCT = 1.0
_NANOSECONDS_PER_TERM = 6.0
_NANOSECONDS_PER_ENTRY = 15.0
_NANOSECONDS_PER_STAGE = 6000.0


def banded_law(stages: Stages, pulses: int, view: Integers) -> Floats:
    # mass[row, i] is the chance that the kept bits so far are labels[row] and that first + i pulses go on.
    mass, labels, first, place = np.ones((1, 1)), np.zeros(1, np.int64), pulses, 1
    law = np.zeros(size_of(view))
    for passes, loses, wanted in zip(*stages, view.tolist(), strict=True):
        toggles, first = _thinned(mass, first, passes, loses)
        mass, labels, first = _halved(toggles, labels, first, wanted, place)
        if not len(labels):
            return law
        place *= 2 if wanted == KEEP else 1
    law[labels] = mass.sum(axis=1)
    law[law < RESOLUTION] = 0
    return law


def banded_cost(stages: Stages, pulses: int, view: Integers) -> float:
    """Roughly how many nanoseconds `banded_law` takes, at most."""
    cost, rows, width, mean, variance = 0.0, 1, 1.0, float(pulses), 0.0
    for passes, loses, wanted in zip(*(part.tolist() for part in (*stages, view)), strict=True):
        own = mean * passes * loses
        band = min(_likely_values(own), mean + 2)
        cost += _NANOSECONDS_PER_STAGE + rows * (width + band) * _NANOSECONDS_PER_ENTRY
        cost += width * band * (_NANOSECONDS_PER_TERM + rows * _NANOSECONDS_PER_PRODUCT)
        mean, variance = mean * passes / 2, (variance * passes**2 + own) / 4
        width = min((width + band) / 2, _likely_values(variance) + 1)
        rows *= 2 if wanted == KEEP else 1
    return cost


def _likely_values(variance: float) -> float:
    """How many values of a count are not negligible."""
    if variance == 0:
        return 1
    return 22 * math.sqrt(variance) + 1 + _LOG_NEGLIGIBLE / (4 + max(-math.log(variance), 0))


@compiled
def _thinned(mass: Floats, first: int, passes: float, loses: float) -> tuple[Floats, int]:
    """From the law of the pulses sent to that of the toggles, and the toggle count of its first column."""
    rows, width = mass.shape
    last, rare = first + width - 1, min(passes, loses)
    reach = int(math.sqrt(2 * _LOG_NEGLIGIBLE * last * rare) + _LOG_NEGLIGIBLE / 2) if rare > 0 else 0
    terms = np.empty(2 * reach + 1)
    lowest = _binomial(first, passes, loses, terms)[0]
    start, length = _binomial(last, passes, loses, terms)
    toggles = np.zeros((rows, start + length - lowest))
    for column in range(width):
        start, length = _binomial(first + column, passes, loses, terms)
        shift = start - lowest
        for row in range(rows):
            chance = mass[row, column]
            if chance > 0:
                for term in range(max(-shift, 0), min(length, toggles.shape[1] - shift)):
                    toggles[row, shift + term] += chance * terms[term]
    return toggles, lowest


@compiled
def _binomial(trials: int, passes: float, loses: float, terms: Floats) -> tuple[int, int]:
    """Put the likely part of a binomial law at the start of `terms`; return its first value and length.

    Terms grow outward from the mode by their ratios, since factorials of 10^15 would leave no digits.
    """
    middle = len(terms) // 2
    mode = int((trials + 1) * passes) if passes < loses else trials - int((trials + 1) * loses)
    terms[middle] = total = 1.0
    below = above = 0
    while below < min(middle, mode) and terms[middle - below] > _NEGLIGIBLE:
        ratio = (mode - below) * loses / ((trials - mode + below + 1) * passes)
        below += 1
        terms[middle - below] = terms[middle - below + 1] * ratio
        total += terms[middle - below]
    while above < min(middle, trials - mode) and terms[middle + above] > _NEGLIGIBLE:
        ratio = (trials - mode - above) * passes / ((mode + above + 1) * loses)
        above += 1
        terms[middle + above] = terms[middle + above - 1] * ratio
        total += terms[middle + above]
    for term in range(below + above + 1):
        terms[term] = terms[middle - below + term] / total
    return mode - below, below + above + 1


@compiled
def _halved(
    toggles: Floats, labels: Integers, first: int, wanted: int, place: int
) -> tuple[Floats, Integers, int]:
    """Split toggles into the stage's bit and its carries, dropping the rows and columns that hold nothing."""
    rows, width = toggles.shape
    branches = 2 if wanted == KEEP else 1
    carries = np.zeros((rows * branches, width // 2 + 1))
    kept = np.empty(rows * branches, np.int64)
    count, left, right = 0, width, 0
    for branch in range(branches):
        bit = branch if wanted == KEEP else wanted
        for row in range(rows):
            used = False
            for column in range(width):
                if toggles[row, column] > _NEGLIGIBLE and (bit == IGNORE or (first + column) % 2 == bit):
                    sent = (first + column) // 2 - first // 2
                    carries[count, sent] += toggles[row, column]
                    used, left, right = True, min(left, sent), max(right, sent + 1)
            if used:
                kept[count] = labels[row] + branch * place
                count += 1
    return carries[:count, left:right].copy(), kept[:count], first // 2 + left
