"""GTH elimination: linear algebra on rates with no subtraction, so that every entry keeps its relative accuracy.

`rates[i, j]` leads from state i to state j, and `exit_rates[i]` out of the set. The generator's diagonal is
never formed by cancellation: a pivot is the sum of the rates that are left. Half the states are eliminated at a
time, so the work is in matrix products. After Grassmann, Taksar and Heyman, "Regenerative analysis and steady
state distributions for Markov chains", Operations Research 33 (1985).
"""

import numpy as np

from engine.arrays import Flags, Floats

_MAX_SQUARINGS = 64


def sojourn_times(rates: Floats, exit_rates: Floats) -> Floats:
    """Entry (i, j) is the mean time spent in j before leaving the set, from a start in i.

    >>> sojourn_times(np.array([[0.0, 2.0], [0.0, 0.0]]), np.array([0.0, 4.0])).tolist()
    [[0.5, 0.25], [0.0, 0.25]]
    """
    size = len(exit_rates)
    if size == 1:
        return 1 / exit_rates.reshape(1, 1)
    head, tail = slice(size // 2), slice(size // 2, size)
    in_head = sojourn_times(rates[head, head], exit_rates[head] + rates[head, tail].sum(axis=1))
    to_tail, via_head = in_head @ rates[head, tail], rates[tail, head] @ in_head
    # The tail alone, with each excursion through the head folded into one jump.
    in_tail = sojourn_times(
        rates[tail, tail] + rates[tail, head] @ to_tail, exit_rates[tail] + via_head @ exit_rates[head]
    )
    times = np.empty((size, size))
    times[tail, tail] = in_tail
    times[tail, head] = in_tail @ via_head
    times[head, tail] = to_tail @ in_tail
    times[head, head] = in_head + to_tail @ times[tail, head]
    return times


def reachability(links: Flags) -> Flags:
    """Entry (i, j) says whether some path, perhaps empty, leads from i to j."""
    paths = (links | np.eye(len(links), dtype=bool)).astype(np.float32)
    for _ in range(len(links).bit_length()):
        paths = np.minimum(paths @ paths, 1)
    return paths > 0


def decay_rate(rates: Floats, exit_rates: Floats) -> float:
    """The slowest rate at which probability drains from the set: that of its slowest communicating class."""
    reaches = reachability(rates > 0)
    classes = (reaches & reaches.T).argmax(axis=1)
    slowest = np.inf
    for label in np.unique(classes):
        inside = classes == label
        own = rates[inside]
        times = sojourn_times(own[:, inside], exit_rates[inside] + own[:, ~inside].sum(axis=1))
        slowest = min(slowest, 1 / _perron_root(times))
    return float(slowest)


def _perron_root(positive: Floats) -> float:
    """The largest eigenvalue of a positive matrix, by the power method with repeated squaring."""
    power = positive
    for _ in range(_MAX_SQUARINGS):
        power = power / power.max()
        vector = power.sum(axis=1)
        image = positive @ vector
        root = image.sum() / vector.sum()
        if (np.abs(image - root * vector) <= 1e-14 * image).all():
            break
        power = power @ power
    return float(root)
