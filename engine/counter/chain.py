"""The Markov chain of readings, stepped pulse by pulse. Nothing is subtracted, so tiny values stay exact."""

import numpy as np

from engine.arrays import Floats, Integers
from engine.compiled import compiled
from engine.counter.model import Counter, Stages, stages_of
from engine.errors import InputError

MAX_MATRIX_TRIGGERS = 12
# Subnormal numbers are a hundred times slower and have lost their digits.
RESOLUTION = 1e-290


def stepped_laws(stages: Stages, counts: Integers, start: Floats | None = None) -> Floats:
    """The law after each of the ascending pulse counts, one a row, from reading 0 or from the law `start`."""
    if start is None:
        start = np.zeros(1 << len(stages.passes))
        start[0] = 1
    laws = np.empty((len(counts), len(start)))
    _step_through(stages.passes, stages.losses, counts, start.copy(), laws)
    # A pass and its loss need not round to a sum of 1, and that slip compounds.
    laws /= laws.sum(axis=1, keepdims=True)
    return laws


def transition_matrix(counter: Counter) -> Floats:
    """The chance that one pulse turns reading i (row) into reading j (column).

    >>> transition_matrix(Counter(1, 0.75))
    array([[0.25, 0.75],
           [0.75, 0.25]])
    """
    if counter.triggers > MAX_MATRIX_TRIGGERS:
        raise InputError(f"The matrix is written out for up to {MAX_MATRIX_TRIGGERS} triggers.", "triggers")
    passes, losses = stages_of(counter)
    size = 1 << counter.triggers
    matrix = np.zeros((size, size))
    for before, after in zip(np.eye(size), matrix, strict=True):
        _pulse(passes, losses, before, after)
    return matrix


@compiled
def _step_through(passes: Floats, losses: Floats, counts: Integers, law: Floats, laws: Floats) -> None:
    spare = np.empty_like(law)
    done = 0
    for row in range(len(counts)):
        while done < counts[row]:
            _pulse(passes, losses, law, spare)
            law, spare = spare, law
            done += 1
        for reading in range(len(law)):
            laws[row, reading] = law[reading]


@compiled
def _pulse(passes: Floats, losses: Floats, moving: Floats, after: Floats) -> None:
    """Send one pulse. `moving` starts as the law, then holds the mass whose carry is still on its way."""
    for reading in range(len(after)):
        after[reading] = 0.0
    for stage in range(len(passes)):
        toggles, fails = passes[stage], losses[stage]
        for upper in range(len(after) >> (stage + 1)):
            zero, one = moving[2 * upper], moving[2 * upper + 1]
            after[(2 * upper) << stage] += zero * fails
            after[(2 * upper + 1) << stage] += one * fails + zero * toggles
            moving[upper] = one * toggles
    after[0] += moving[0]
    for reading in range(len(after)):
        if after[reading] < RESOLUTION:
            after[reading] = 0.0
