"""Exact shares of upsets, from the Markov chain of the pair (fault-free state, faulty state).

Only the pairs that an upset can reach within the horizon are built. One backward recursion over the cycles then
gives every pair's chance of each outcome, whichever site it came from.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.clocked.campaign import Experiment
from engine.clocked.outcomes import Outcomes
from engine.clocked.state_table import Allowance, Pairs, StateTable, merged, stacked
from engine.clocked.stimulus import RandomInputs
from engine.markov.chain import Sparse

_SETTLED = 0
"""The pair that stands for all in which the two runs agree, or whose verdict is in."""
_ENTRIES_PER_STEP = 30
_STEPS_PER_PRODUCT = 100


class _Chain(NamedTuple):
    """Transitions between pairs, by what the cycle shows."""

    nothing: Sparse
    wrong: Sparse
    """A wrong output and no alarm."""
    alarm: Sparse
    both: Sparse


def exact_outcomes(experiment: Experiment, inputs: RandomInputs, allowance: Allowance) -> Outcomes:
    """The outcomes under random inputs, or an `UnreachableError`."""
    warm_up, window, horizon = experiment.schedule
    table = StateTable(experiment.machine, inputs, allowance)
    transitions = table.fault_free(max(warm_up + window, horizon))
    changing = 0
    for row in range(len(table)):
        changing |= table.code(row) ^ table.code(table.start)
    at_strike = _at_strike(table, transitions, warm_up, window)
    good = np.flatnonzero(at_strike)
    allowance.spend(len(good) * len(experiment.sites) * len(table.weights))
    pairs = Pairs(kept=1)
    struck = pairs.numbers(good[None, :], _struck_rows(experiment, table, good))
    chain = _explore(table, pairs, experiment)
    allowance.spend(horizon * (sum(part.nnz for part in chain) / _ENTRIES_PER_STEP + _STEPS_PER_PRODUCT))
    mean_start = np.bincount(struck.ravel(), np.tile(at_strike[good], len(struck)), len(pairs)) / len(struck)
    by_pair, by_delay = _solve(chain, horizon, mean_start, has_alarms=bool(experiment.alarms))
    by_site = by_pair[:, struck] @ at_strike[good]
    idle = [place for place in range(len(experiment.machine.flip_flops)) if not changing >> place & 1]
    sites = np.arange(len(struck))
    return Outcomes("exact", sites, by_site[:-1].clip(0, 1), by_site[-1], by_delay, np.array(idle, np.int64))


def _at_strike(table: StateTable, transitions: Sparse, warm_up: int, window: int) -> Floats:
    """The probability of each fault-free row in the cycle of the strike."""
    table.allowance.spend((warm_up + window) * (transitions.nnz / _ENTRIES_PER_STEP + _STEPS_PER_PRODUCT))
    now, total, backward = np.zeros(len(table)), np.zeros(len(table)), transitions.T.tocsr()
    now[table.start] = 1
    for cycle in range(warm_up + window):
        if cycle >= warm_up:
            total += now
        now = backward @ now
    return total / window


def _struck_rows(experiment: Experiment, table: StateTable, good: Integers) -> Integers:
    """By site and fault-free row, the faulty row."""
    logic, rows = experiment.machine.logic, good.tolist()
    first_state = logic.first_gate - len(experiment.machine.flip_flops)
    return np.array(
        [
            [
                table.struck(row, gate=net)
                if net >= logic.first_gate
                else table.struck(row, 1 << net - first_state)
                for row in rows
            ]
            for net in map(logic.nets.__getitem__, experiment.sites)
        ]
    )


def _explore(table: StateTable, pairs: Pairs, experiment: Experiment) -> _Chain:
    """Breadth first. A pair that is first reached as the horizon ends needs no transitions."""
    from scipy import sparse

    alarms, kinds = table.mask_of(experiment.alarms), len(_Chain._fields)
    parts, done = [merged(np.array([[_SETTLED]]), np.ones(1))], 1
    for _ in range(experiment.schedule.horizon):
        if done == len(pairs):
            break
        (good, faulty), done = pairs.rows(done), len(pairs)
        table.allowance.spend(len(good) * len(table.weights))
        table.fill(faulty)
        for batch in table.batches(len(good)):
            (good_next, expected), (faulty_next, seen) = table.after(good[batch]), table.after(faulty[batch])
            wrong, alarmed = (((expected ^ seen) & mask).any(axis=2) for mask in (~alarms, alarms))
            goes_on = (good_next != faulty_next) & ~(wrong & alarmed if experiment.alarms else wrong)
            targets = np.full(goes_on.shape, _SETTLED)
            targets[goes_on] = pairs.numbers(good_next[goes_on], faulty_next[goes_on])
            parts.append(merged(kinds * targets + wrong + 2 * alarmed, table.weights))
    whole = stacked([*parts, sparse.csr_array((len(pairs) - done, 1))], kinds * len(pairs))
    return _Chain._make(whole[:, kind::kinds] for kind in range(kinds))


def _solve(chain: _Chain, horizon: int, start: Floats, *, has_alarms: bool) -> tuple[Floats, Floats]:
    """By pair, the four outcomes and the delays; and from `start`, the chance of failing after each delay."""
    size, right = len(start), chain.nothing + chain.alarm
    is_settled = np.arange(size) == _SETTLED
    # After k rounds, the chances of failing first in cycle k, and of differing or not after k cycles with no failure.
    chances = np.column_stack([(chain.wrong + chain.both).sum(axis=1), ~is_settled, is_settled])
    failure, delays, undetected, quiet = np.zeros(size), np.zeros(size), np.zeros(size), np.ones(size)
    by_delay = np.zeros(horizon)
    for delay in range(horizon):
        failure += chances[:, 0]
        delays += delay * chances[:, 0]
        by_delay[delay] = start @ chances[:, 0]
        chances = right @ chances
        if has_alarms:
            fails_quietly = chain.wrong @ quiet
            undetected, quiet = (
                chain.nothing @ undetected + fails_quietly,
                chain.nothing @ quiet + fails_quietly,
            )
    return np.stack([failure, *chances[:, 1:].T, undetected if has_alarms else failure, delays]), by_delay
