"""The Markov chain of readings, stepped pulse by pulse. Nothing is subtracted, so tiny values stay exact."""

import numpy as np

from engine.arrays import Floats, Integers
from engine.compiled import compiled
from engine.counter.model import Counter, Stages, stages_of
from engine.errors import InputError

MAX_MATRIX_FLIP_FLOPS = 12
# Smaller values are flushed to zero: subnormal numbers are imprecise, and a hundred times slower.
RESOLUTION = 1e-290


def stepped_pmfs(stages: Stages, counts: Integers, start: Floats | None = None) -> Floats:
    """A row for each of the ascending pulse counts, starting from reading 0 or from the distribution `start`."""
    if start is None:
        start = np.zeros(1 << len(stages.p_toggle))
        start[0] = 1
    pmfs = np.empty((len(counts), len(start)))
    _step_through(stages.p_toggle, stages.p_miss, counts, start.copy(), pmfs)
    # Once rounded, p_toggle and p_miss may not add up to 1, and that error grows with every pulse.
    pmfs /= pmfs.sum(axis=1, keepdims=True)
    return pmfs


def transition_matrix(counter: Counter) -> Floats:
    """The probability that one pulse turns reading i (row) into reading j (column).

    Args:
        counter: A counter of up to 12 flip-flops.

    >>> transition_matrix(Counter(1, 0.75))
    array([[0.25, 0.75],
           [0.75, 0.25]])
    """
    if counter.flip_flops > MAX_MATRIX_FLIP_FLOPS:
        raise InputError(f"The matrix is written out for up to {MAX_MATRIX_FLIP_FLOPS} triggers.", "triggers")
    p_toggle, p_miss = stages_of(counter)
    size = 1 << counter.flip_flops
    matrix = np.zeros((size, size))
    for before, after in zip(np.eye(size), matrix, strict=True):
        _pulse(p_toggle, p_miss, before, after)
    return matrix


@compiled
def _step_through(p_toggle: Floats, p_miss: Floats, counts: Integers, pmf: Floats, pmfs: Floats) -> None:
    spare = np.empty_like(pmf)
    done = 0
    for row in range(len(counts)):
        while done < counts[row]:
            _pulse(p_toggle, p_miss, pmf, spare)
            pmf, spare = spare, pmf
            done += 1
        for reading in range(len(pmf)):
            pmfs[row, reading] = pmf[reading]


@compiled
def _pulse(p_toggle: Floats, p_miss: Floats, carrying: Floats, after: Floats) -> None:
    """Write the distribution after one more pulse into `after`, overwriting `carrying`.

    `carrying` starts as the distribution before the pulse. At each stage it holds the probability that the pulse
    has carried this far, indexed by the bits from this stage up: all lower ones have just turned to 0.
    """
    for reading in range(len(after)):
        after[reading] = 0.0
    for stage in range(len(p_toggle)):
        toggle, miss = p_toggle[stage], p_miss[stage]
        for upper in range(len(after) >> (stage + 1)):
            zero, one = carrying[2 * upper], carrying[2 * upper + 1]
            after[(2 * upper) << stage] += zero * miss
            after[(2 * upper + 1) << stage] += one * miss + zero * toggle
            carrying[upper] = one * toggle
    after[0] += carrying[0]  # the counter wraps
    for reading in range(len(after)):
        if after[reading] < RESOLUTION:
            after[reading] = 0.0
