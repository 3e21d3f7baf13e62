"""How many pulses until P(correct) first drops below a level.

P(correct) can rise again, when faults cancel as the counter wraps, so bisection could miss the first drop.
The search only jumps over counts that a lower bound proves safe.

The bound. Let minima[k] be the least probability of any reading whose k lowest bits are correct, so the last is
P(correct). The distribution is then at least a sum of layers: layer k gives minima[k] - minima[k - 1] to each of
those readings. The chain's matrix is doubly stochastic, so a layer stays uniform over the upper bits whatever the
upper stages do. It therefore survives with at least the probability that the k lowest stages make no fault.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.budget import Budget
from engine.compiled import compiled
from engine.counter.bands import banded_cost, banded_pmf
from engine.counter.exact import selected_pmf, selected_pmfs
from engine.counter.model import (
    MAX_EXACT_FLIP_FLOPS,
    MAX_PULSES,
    Counter,
    Probability,
    checked_probability,
    stages_of,
)
from engine.counter.selection import all_readings, one_reading
from engine.errors import InputError

LOWEST_LEVEL = 1e-9
_MAX_JUMPS = 1000
_CHEAP_PMF_FLIP_FLOPS = 8
_JUMPS_PER_WHOLE_PMF = 12
_MAX_BANDED_NANOSECONDS = 5e6


@dataclass(frozen=True)
class FirstDrop:
    """P(correct) is at least `below` for every count up to `holds_through`.

    Then it drops, to `p_correct` at `pulses`; or `never` says that it is proved not to; or neither is known.
    """

    below: float
    holds_through: int
    pulses: int | None = None
    p_correct: float | None = None
    never: bool = False


def first_drop(counter: Counter, below: Probability, *, budget: Budget | None = None) -> FirstDrop:
    """The first number of pulses at which P(correct) is less than `below`.

    Args:
        counter: The counter, with every flip-flop at 0.
        below: The level, from 1e-9 to 1 - 1e-9.
        budget: Receives progress. Its deadline is not used.

    >>> first_drop(Counter(8, 0.9999), 0.5).pulses, first_drop(Counter(1, 0.9), 0.4).never
    (3481, True)
    """
    level, budget = _checked_level(below), budget or Budget()
    # A value that differs from the level only by rounding is a tie, and a tie is no drop.
    target = level * (1 - 1e-13 * (1 - level) - 5e-16)
    p_toggle, p_miss = stages_of(counter)
    with np.errstate(divide="ignore"):
        log_p_toggle = np.where(p_toggle < p_miss, np.log(p_toggle), np.log1p(-p_miss))
    faultless_stages = int(np.argmax(np.append(p_miss, 1) > 0))
    minima, pulses = np.append(np.zeros(counter.flip_flops), 1.0), 0
    for jump in range(1, _MAX_JUMPS + 1):
        budget.report(jump / _MAX_JUMPS, "Looking for the first drop")
        if minima[faultless_stages] >= target:
            return FirstDrop(level, MAX_PULSES, never=True)
        pulses = _next_unproved(minima, log_p_toggle, pulses, target)
        if pulses > MAX_PULSES or not _tighten(minima, counter, pulses, jump):
            return FirstDrop(level, pulses - 1)
        if minima[-1] < target:
            return FirstDrop(level, pulses - 1, pulses, float(minima[-1]))
    return FirstDrop(level, pulses)


def _checked_level(below: Probability) -> float:
    level = float(checked_probability(below, "below"))
    if not LOWEST_LEVEL <= level <= 1 - LOWEST_LEVEL:
        raise InputError("Give a level from 1e-9 to 1-1e-9, such as 0.5 or 99%.", "below")
    return level


def _tighten(minima: Floats, counter: Counter, pulses: int, jump: int) -> bool:
    """Replace the bound on P(correct), and now and then all minima, by exact values. False if too costly."""
    stages, flip_flops, truth = stages_of(counter), counter.flip_flops, counter.true_reading(pulses)
    selection = one_reading(flip_flops, truth)
    if flip_flops > MAX_EXACT_FLIP_FLOPS:
        if pulses == truth:
            # Faults cannot cancel before the first wrap, so the bound is the probability itself.
            return True
        if banded_cost(stages, pulses, selection) > _MAX_BANDED_NANOSECONDS:
            return False
        minima[-1] = banded_pmf(stages, pulses, selection)[0]
    elif flip_flops > _CHEAP_PMF_FLIP_FLOPS and jump % _JUMPS_PER_WHOLE_PMF:
        minima[-1] = selected_pmf(stages, pulses, selection, Budget())[0]
    else:
        _set_minima(minima, selected_pmfs(stages, [pulses], all_readings(flip_flops), Budget())[0], truth)
    return True


@compiled
def _set_minima(minima: Floats, pmf: Floats, truth: int) -> None:
    for k in range(len(minima)):
        minima[k] = 1.0
        for reading in range(truth % (1 << k), len(pmf), 1 << k):
            minima[k] = min(minima[k], pmf[reading])


@compiled
def _next_unproved(minima: Floats, log_p_toggle: Floats, start: int, target: float) -> int:
    """The first count after `start` that the bound does not prove safe. `minima` is carried forward to it."""
    later = np.empty_like(minima)
    safe, unsafe = start, MAX_PULSES + 1
    while unsafe - safe > 1:
        middle = (safe + unsafe) // 2
        _bound_minima(minima, log_p_toggle, start, middle, later)
        safe, unsafe = (middle, unsafe) if later[-1] >= target else (safe, middle)
    _bound_minima(minima, log_p_toggle, start, unsafe, later)
    for k in range(len(minima)):
        minima[k] = later[k]
    return unsafe


@compiled
def _bound_minima(minima: Floats, log_p_toggle: Floats, start: int, stop: int, later: Floats) -> None:
    """Lower bounds for the minima at `stop`, from those at `start`."""
    later[0], log_faultless = minima[0], 0.0
    for stage in range(len(log_p_toggle)):
        sent = (stop >> stage) - (start >> stage)
        if sent > 0:
            log_faultless += sent * log_p_toggle[stage]
        later[stage + 1] = later[stage] + (minima[stage + 1] - minima[stage]) * math.exp(log_faultless)
