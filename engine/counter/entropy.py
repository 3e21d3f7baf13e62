"""How much doubt there is about the reading, in bits."""

from itertools import dropwhile, takewhile

import numpy as np

from engine.arrays import Floats
from engine.counter.model import Counter, exact_passes


def entropies(laws: Floats) -> Floats:
    """The entropy of each row."""
    logarithms = np.log2(laws, out=np.zeros_like(laws), where=laws > 0)
    bits: Floats = np.abs(np.einsum("ij,ij->i", laws, logarithms))
    return bits


def entropy_limit(counter: Counter) -> int:
    """The entropy after endless pulses: the number of bits that end up as fair coins.

    Faultless low stages stay certain, and nothing gets past a stage that never toggles.

    >>> entropy_limit(Counter(4, 0.9)), entropy_limit(Counter(4, [1, 0.9, 1, 0]))
    (4, 2)
    """
    from_first_fault = dropwhile(lambda passes: passes == 1, exact_passes(counter))
    return len(list(takewhile(lambda passes: passes > 0, from_first_fault)))
