"""Which part of a law is wanted. Asking for less makes the work smaller.

A view has an entry for each stage: 0 or 1 to require that bit, KEEP to tell its two values apart, or IGNORE
to add them up. The answer is indexed by the kept bits, lowest first.
"""

import numpy as np

from engine.arrays import Floats, Integers

KEEP = 2
IGNORE = 3


def top_bits(triggers: int, kept: int) -> Integers:
    """The law in 2^kept equal bins."""
    return np.array([IGNORE] * (triggers - kept) + [KEEP] * kept, dtype=np.int64)


def whole_law(triggers: int) -> Integers:
    return top_bits(triggers, triggers)


def one_reading(triggers: int, reading: int) -> Integers:
    return np.array([reading >> stage & 1 for stage in range(triggers)], dtype=np.int64)


def size_of(view: Integers) -> int:
    """The length of the answer."""
    return 1 << int(view.tolist().count(KEEP))


def restrict(laws: Floats, view: Integers) -> Floats:
    """Apply a view to whole laws, one a row.

    >>> restrict(np.array([[0.5, 0.25, 0.25, 0.0]]), top_bits(2, 1))
    array([[0.75, 0.25]])
    """
    rows, below = len(laws), 1
    for wanted in view.tolist():
        if wanted == KEEP:
            below *= 2
            continue
        pairs = laws.reshape(-1, 2, below)
        laws = pairs[:, 0] + pairs[:, 1] if wanted == IGNORE else pairs[:, wanted]
    return laws.reshape(rows, below)
