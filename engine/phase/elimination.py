"""Linear algebra on rates without one subtraction, so that every entry keeps its relative accuracy.

`rates[i, j]` leads from state i to state j, and `leaks[i]` leads out of the set. The diagonal of the
generator is never formed by cancellation: a pivot is the sum of the rates that are left (the idea of
Grassmann, Taksar and Heyman).
"""

import numpy as np

from engine.arrays import Flags, Floats

_MAX_SQUARINGS = 64


def sojourn_times(rates: Floats, leaks: Floats) -> Floats:
    """Entry (i, j) is the mean time spent in j before leaving the set, from a start in i.

    >>> sojourn_times(np.array([[0.0, 2.0], [0.0, 0.0]]), np.array([0.0, 4.0])).tolist()
    [[0.5, 0.25], [0.0, 0.25]]
    """
    size = len(leaks)
    if size == 1:
        return 1 / leaks.reshape(1, 1)
    head, tail = slice(size // 2), slice(size // 2, size)
    in_head = sojourn_times(rates[head, head], leaks[head] + rates[head, tail].sum(axis=1))
    to_tail, via_head = in_head @ rates[head, tail], rates[tail, head] @ in_head
    # The tail alone, with each excursion through the head folded into one jump.
    in_tail = sojourn_times(
        rates[tail, tail] + rates[tail, head] @ to_tail, leaks[tail] + via_head @ leaks[head]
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


def decay_rate(rates: Floats, leaks: Floats) -> float:
    """The slowest rate at which probability drains from the set: that of its slowest cycle or state."""
    reaches = reachability(rates > 0)
    leaders = (reaches & reaches.T).argmax(axis=1)
    slowest = np.inf
    for leader in np.unique(leaders):
        inside = leaders == leader
        own = rates[inside]
        times = sojourn_times(own[:, inside], leaks[inside] + own[:, ~inside].sum(axis=1))
        slowest = min(slowest, 1 / _perron_root(times))
    return float(slowest)


def _perron_root(positive: Floats) -> float:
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
