"""The questions that can be asked of a chain, and the choice of a solver for each.

All but the transient solution come down to one problem: the share of its time that a chain spends in each
state of a subchain before it exits. A tiny exit rate is added to every state, so that this also covers a
subchain with no exit, whose shares are its steady state, and so that no sojourn time overflows.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Flags, Floats
from engine.budget import Budget
from engine.errors import InputError
from engine.markov.chain import Chain, ConvergenceError, Subchain, checked_sets, subchain
from engine.markov.elimination import sojourn_times
from engine.markov.squaring import ScalingAndSquaring

DENSE_STATES = 600
_ADDED_EXIT = 1e-200
"""The added exit rate, relative to the fastest state's outflow."""
_SMALLEST_PROBABILITY = 1e-180  # below this, the added exit rate would show
_TOLERANCE = 1e-12


def transient(chain: Chain, times: ArrayLike, sets: ArrayLike, *, budget: Budget | None = None) -> Floats:
    """The probability of being in each set of states at each time.

    Up to 600 reachable states, each keeps its relative accuracy. With more, the error is absolute: about 1e-7,
    but it has reached 3e-5 on a chain that crosses a high barrier between two likely regions.

    Args:
        chain: The chain.
        times: A list of times in any order. Infinity gives the steady state.
        sets: A row of booleans for each set, one for each state. For a probability near 1, ask for the
            complement too, and do not subtract.
        budget: Receives the progress.

    Returns:
        A row for each time and a column for each set.

    >>> chain = Chain([[0, 1], [3, 0]], initial=[1, 0])
    >>> transient(chain, [0, 0.25, math.inf], [[False, True]]).round(4).tolist()
    [[0.0], [0.158], [0.25]]
    """
    budget = budget or Budget()
    times = np.asarray(times, dtype=float).ravel()
    if not (times >= 0).all():
        raise InputError("A time must be zero or more.", "times")
    members = checked_sets(sets, chain.size, "sets")
    reached = subchain(chain, np.ones(chain.size, dtype=bool), chain.initial)
    indicators = np.ascontiguousarray(members[:, reached.states], dtype=float)
    finite, is_small = np.isfinite(times), len(reached.states) <= DENSE_STATES
    values = np.empty((len(times), len(indicators)))
    if not (is_small and finite.all()):
        steady = _limit(chain, budget.part(0, 0.2))[reached.states]
        values[:] = _without_noise(indicators @ steady)
    if is_small:
        solver = ScalingAndSquaring(reached.initial, reached.rates.toarray())
        values[finite] = solver.at(times[finite]) @ indicators.T
    elif finite.any() and reached.rates.nnz:
        from engine.markov.large_transient import probabilities_at

        values[finite] = probabilities_at(reached, steady, indicators, times[finite], budget.part(0.2, 1))
    return values


def steady_state(chain: Chain, *, budget: Budget | None = None) -> Floats:
    """The probability of each state in the long run, to 1e-8 of its own size. One below 1e-180 is given as 0.

    Args:
        chain: The chain. If it has several closed classes, the answer depends on its start.
        budget: Receives the progress.

    >>> steady_state(Chain([[0, 1], [3, 0]], initial=[1, 0])).round(4).tolist()
    [0.75, 0.25]
    """
    return _without_noise(_limit(chain, budget or Budget()))


def mean_first_passage(chain: Chain, target: ArrayLike, *, budget: Budget | None = None) -> float:
    """The mean time until the chain is first in a set of states, to 1e-8 of its own size.

    Args:
        chain: The chain.
        target: A boolean for each state.
        budget: Receives the progress.

    Returns:
        Infinity if the target may never be reached, or if the mean is beyond 1e188 of the briefest stay.

    >>> round(mean_first_passage(Chain([[0, 4], [3, 0]], initial=[1, 0]), [False, True]), 4)
    0.25
    """
    from engine.markov.graph import reachable

    outside = ~checked_sets([target], chain.size, "target")[0]
    if not chain.initial[outside].any():
        return 0.0
    before = subchain(chain, outside, chain.initial)
    if not reachable(before.rates.T.tocsr(), np.flatnonzero(before.exit_rates)).all():
        return math.inf
    shares = _time_shares(before, budget or Budget(), "Solving the first-passage time")
    exit_rate = float(shares @ before.exit_rates)
    starts_outside = float(chain.initial[outside].sum()) if chain.initial[~outside].any() else 1.0
    return starts_outside / exit_rate if _is_resolved(exit_rate, before) else math.inf


def first_passage_probabilities(chain: Chain, targets: ArrayLike, *, budget: Budget | None = None) -> Floats:
    """The probability that each set of states is the first of them to be entered, to 1e-8 of its own size.

    Args:
        chain: The chain. If it may never enter a target, the probabilities sum to less than 1.
        targets: A row of booleans for each set, one for each state.
        budget: Receives the progress.

    >>> fork = Chain([[0, 1, 3], [0, 0, 1], [0, 0, 0]], initial=[1, 0, 0])
    >>> first_passage_probabilities(fork, [[False, True, False], [False, False, True]]).round(4).tolist()
    [0.25, 0.75]
    """
    from engine.markov.graph import communicating_classes

    members = checked_sets(targets, chain.size, "targets")
    stopped = chain.stopped_at(members.any(axis=0))
    _, recurrent = communicating_classes(stopped.rates)
    return _without_noise(members @ _entry_distribution(stopped, recurrent, budget or Budget()))


def _limit(chain: Chain, budget: Budget) -> Floats:
    """The steady state of each closed class, weighted by the probability of ending in that class."""
    from engine.markov.graph import communicating_classes

    stage = "Solving the steady state"
    classes, recurrent = communicating_classes(chain.rates)
    entry = _entry_distribution(chain, recurrent, budget)
    entered = np.unique(classes[entry > 0])
    limit = entry.copy()  # already right for absorbing states
    for label in entered[np.bincount(classes)[entered] > 1]:
        closed = subchain(chain, classes == label, entry)
        weight = closed.initial.sum() if len(entered) > 1 else 1.0
        limit[closed.states] = weight * _time_shares(closed, budget, stage)
    return limit


def _entry_distribution(chain: Chain, recurrent: Flags, budget: Budget) -> Floats:
    """The probability that each state is the first recurrent one that the chain is in."""
    entry = np.where(recurrent, chain.initial, 0.0)
    if chain.initial[~recurrent].any():
        before = subchain(chain, ~recurrent, chain.initial)
        shares = _time_shares(before, budget, "Solving the absorption probabilities")
        flows = shares @ chain.rates[before.states] * recurrent
        if not _is_resolved(flows.sum(), before):
            raise ConvergenceError("This chain takes over 1e188 of its briefest stays to be absorbed.")
        entry += before.initial.sum() * flows / flows.sum()
    return entry


def _time_shares(part: Subchain, budget: Budget, stage: str) -> Floats:
    """The share of the time until exit that is spent in each state."""
    budget.report(0, stage)
    unit = _added_exit_rate(part) / _ADDED_EXIT
    rates, exit_rates = part.rates / unit, part.exit_rates / unit + _ADDED_EXIT
    total = part.initial.sum()
    initial = part.initial if math.isclose(total, 1) else part.initial / total
    if len(initial) <= DENSE_STATES:
        times = initial @ sojourn_times(rates.toarray(), exit_rates)
        return times / float(times.sum())
    from engine.markov.balance import sojourn_shares

    scaled = part._replace(initial=initial, rates=rates, exit_rates=exit_rates)
    return sojourn_shares(scaled, _TOLERANCE, lambda: budget.report(0.5, stage))


def _added_exit_rate(part: Subchain) -> float:
    return _ADDED_EXIT * float(part.outflow.max())


def _is_resolved(exit_rate: float, part: Subchain) -> bool:
    """Whether the added exit rate is negligible beside the true one."""
    return exit_rate > _added_exit_rate(part) / _TOLERANCE


def _without_noise(probabilities: Floats) -> Floats:
    return np.where(probabilities > _SMALLEST_PROBABILITY, probabilities, 0.0)
