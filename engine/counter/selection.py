"""Which part of a distribution is wanted: a marginal, a single reading, or all. Less is quicker to compute.

A selection has an entry for each stage: 0 or 1 to require that bit, KEEP to tell its two values apart, or IGNORE
to add them up. The answer is indexed by the kept bits, lowest first.
"""

import numpy as np

from engine.arrays import Floats, Integers

KEEP = 2
IGNORE = 3


def all_readings(flip_flops: int) -> Integers:
    return np.full(flip_flops, KEEP, dtype=np.int64)


def one_reading(flip_flops: int, reading: int) -> Integers:
    return np.array([reading >> stage & 1 for stage in range(flip_flops)], dtype=np.int64)


def size_of(selection: Integers) -> int:
    """The length of the answer."""
    return 1 << int(selection.tolist().count(KEEP))


def restrict(pmfs: Floats, selection: Integers) -> Floats:
    """Apply a selection to whole distributions, one a row.

    >>> restrict(np.array([[0.5, 0.25, 0.25, 0.0]]), np.array([IGNORE, KEEP]))
    array([[0.75, 0.25]])
    """
    rows, below = len(pmfs), 1
    for wanted in selection.tolist():
        if wanted == KEEP:
            below *= 2
            continue
        pairs = pmfs.reshape(-1, 2, below)
        pmfs = pairs[:, 0] + pairs[:, 1] if wanted == IGNORE else pairs[:, wanted]
    return pmfs.reshape(rows, below)
