"""The pieces that a system's state is made of, each with sparse matrices for what can happen to it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Integers
from engine.markov.chain import Sparse
from engine.markov.elimination import sojourn_times
from engine.phase import PhaseLaw
from engine.systems.system import multisets


class Pool(NamedTuple):
    """Identical parts in the phases of one distribution. A state says how many are in each phase, not which.

    States are numbered by `sizes`, the number of parts, and then so that a move to a later phase leads to a
    later state. `moves` and `leaves` hold rates; `joins` holds the probabilities of a newcomer's first phase.
    `log_weights` are the long-run odds of the states if parts never held one another up.
    """

    sizes: Integers
    moves: Sparse
    leaves: Sparse
    joins: Sparse
    log_weights: Floats


class Queue(NamedTuple):
    """The groups of the parts that wait for a crew, in order of failure. State 0 is the empty queue.

    `waiting` counts each group's parts, and `heads` is the group at the front, or -1. `pushes[g]` adds a part
    of group g at the back, and `pop` takes the front one away.
    """

    waiting: Integers
    heads: Integers
    pushes: list[Sparse]
    pop: Sparse


def pool(distribution: PhaseLaw, capacity: int) -> Pool:
    """The pool of up to `capacity` parts."""
    sizes = np.repeat(
        np.arange(capacity + 1), [multisets(distribution.order, size) for size in range(capacity + 1)]
    )
    # Each transition changes one part, so it is indexed by the state of the others and that part's phase.
    joined, sharing = _additions(distribution.order, capacity, len(sizes))
    others = np.arange(len(joined))[:, None]
    source, target = np.nonzero(distribution.rates)
    exits = distribution.exits.sum(axis=1)
    moves = _matrix(
        joined[:, source],
        joined[:, target],
        sharing[:, source] * distribution.rates[source, target],
        len(sizes),
    )
    log_stays = np.log(np.maximum(distribution.initial @ sojourn_times(distribution.rates, exits), 1e-300))
    log_weights = np.zeros(len(sizes))
    for size in range(capacity):
        rows = np.flatnonzero(sizes == size)
        log_weights[joined[rows]] = log_weights[rows, None] + log_stays - np.log(sharing[rows])
    return Pool(
        sizes,
        moves,
        _matrix(joined, others, sharing * exits, len(sizes)),
        _matrix(others, joined, distribution.initial, len(sizes)),
        log_weights,
    )


def queue(parts: Sequence[int], capacity: int) -> Queue:
    """The queues of up to `capacity` parts, drawn from groups of the given sizes."""
    groups = len(parts)
    waiting, heads, popped = np.zeros((1, groups), dtype=np.int64), np.array([-1]), np.array([0])
    pushed = np.full((1, groups), -1)
    first_longest = 0
    for length in range(capacity):
        before, last = np.nonzero(waiting[first_longest:] < np.array(parts))
        before, first_longest = before + first_longest, len(waiting)
        pushed[before, last] = first_longest + np.arange(len(before))
        waiting = np.vstack([waiting, waiting[before] + np.eye(groups, dtype=np.int64)[last]])
        heads = np.append(heads, heads[before] if length else last)
        popped = np.append(popped, pushed[popped[before], last] if length else np.zeros_like(last))
        pushed = np.vstack([pushed, np.full((len(before), groups), -1)])
    states = np.arange(len(waiting))
    pushes = [_matrix(states, longer, longer >= 0, len(states)) for longer in pushed.T]
    return Queue(waiting, heads, pushes, _matrix(states, popped, states > 0, len(states)))


def _additions(phases: int, capacity: int, states: int) -> tuple[Integers, Integers]:
    """For each state with room and each phase: the state with one more part there, and how many are then there.

    A state is held as its tail sums (the parts in phase j or later), which rank it in the combinatorial
    number system.
    """
    strides = np.array([[multisets(phases - j, size) for j in range(phases)] for size in range(capacity + 1)])
    tails = np.zeros((states, phases), dtype=np.int16)
    joined = np.zeros((states - multisets(phases, capacity), phases), dtype=np.int64)
    start = 0
    for size in range(capacity):
        rows = np.arange(start, start + multisets(phases, size))
        joined[rows] = rows[:, None] + np.cumsum(strides[tails[rows], np.arange(phases)], axis=1)
        for phase in range(phases):
            tails[joined[rows, phase]] = tails[rows] + (np.arange(phases) <= phase)
        start += len(rows)
    return joined, 1 - np.diff(tails[: len(joined)], axis=1, append=0)


def _matrix(rows: Any, columns: Any, values: Any, size: int) -> Sparse:
    rows, columns, values = np.broadcast_arrays(rows, columns, values)
    kept = values > 0
    return sparse.csr_array((values[kept].astype(float), (rows[kept], columns[kept])), shape=(size, size))
