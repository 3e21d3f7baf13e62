"""The Shannon entropy of the reading, in bits."""

from itertools import dropwhile, takewhile

import numpy as np

from engine.arrays import Floats
from engine.counter.model import Counter, exact_p_toggle


def entropies(pmfs: Floats) -> Floats:
    """The entropy of each row."""
    logarithms = np.log2(pmfs, out=np.zeros_like(pmfs), where=pmfs > 0)
    bits: Floats = np.abs(np.einsum("ij,ij->i", pmfs, logarithms))
    return bits


def entropy_limit(counter: Counter) -> int:
    """The entropy as the pulses go to infinity: the number of bits that become uniformly random.

    Faultless low stages stay certain, and nothing gets past a stage that never toggles.

    >>> entropy_limit(Counter(4, 0.9)), entropy_limit(Counter(4, [1, 0.9, 1, 0]))
    (4, 2)
    """
    from_first_fault = dropwhile(lambda p: p == 1, exact_p_toggle(counter))
    return len(list(takewhile(lambda p: p > 0, from_first_fault)))
