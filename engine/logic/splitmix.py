"""SplitMix64 (Steele, Lea and Flood, "Fast splittable pseudorandom number generators", 2014).

The n-th number of a stream is `mix(seed + n * GAMMA)`. It needs none before it, so each word of a row can run a
stream of its own, and any part of a sample can be drawn alone.
"""

import numpy as np

from engine.compiled import lean
from engine.logic.rows import Row

GAMMA = np.uint64(0x9E3779B97F4A7C15)
"""The step between states: 2^64 over the golden ratio."""
_FIRST_MULTIPLIER, _SECOND_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@lean
def mix(states: Row) -> Row:
    """64 random bits from each state of a row."""
    bits = (states ^ (states >> 30)) * _FIRST_MULTIPLIER
    bits = (bits ^ (bits >> 27)) * _SECOND_MULTIPLIER
    return bits ^ (bits >> 31)
