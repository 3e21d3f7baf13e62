"""How many pulses until P(correct) first drops below a level.

P(correct) can rise again, when faults cancel as the counter wraps, so bisection could miss the first drop.
The search only jumps over counts that a lower bound proves safe.

The bound: call floor k the least probability among the readings whose k lowest bits are right. Floor s is
P(correct). The mass between floors k - 1 and k is spread evenly over the upper bits. Every column of the
chain's matrix sums to 1, so it stays even, whatever the upper stages do, for as long as the k lowest make no
fault.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.budget import Budget
from engine.compiled import compiled
from engine.counter.bands import banded_cost, banded_law
from engine.counter.exact import viewed_law, viewed_laws
from engine.counter.model import (
    MAX_EXACT_TRIGGERS,
    MAX_PULSES,
    Counter,
    Probability,
    checked_probability,
    stages_of,
)
from engine.counter.view import one_reading, whole_law
from engine.errors import InputError

LOWEST_LEVEL = 1e-9
_MAX_JUMPS = 1000
_CHEAP_LAW_TRIGGERS = 8
_JUMPS_PER_WHOLE_LAW = 12
_WIDE_PATIENCE = 5e6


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

    >>> first_drop(Counter(8, 0.9999), 0.5).pulses, first_drop(Counter(1, 0.9), 0.4).never
    (3481, True)
    """
    level, budget = _checked_level(below), budget or Budget()
    # A value that differs from the level only by rounding is a tie, and a tie is no drop.
    target = level * (1 - 1e-13 * (1 - level) - 5e-16)
    passes, losses = stages_of(counter)
    with np.errstate(divide="ignore"):
        log_passes = np.where(passes < losses, np.log(passes), np.log1p(-losses))
    faultless_stages = int(np.argmax(np.append(losses, 1) > 0))
    floors, pulses = np.append(np.zeros(counter.triggers), 1.0), 0
    for jump in range(1, _MAX_JUMPS + 1):
        budget.report(jump / _MAX_JUMPS, "Looking for the first drop")
        if floors[faultless_stages] >= target:
            return FirstDrop(level, MAX_PULSES, never=True)
        pulses = _jump(floors, log_passes, pulses, target)
        if pulses > MAX_PULSES or not _measure(floors, counter, pulses, jump):
            return FirstDrop(level, pulses - 1)
        if floors[-1] < target:
            return FirstDrop(level, pulses - 1, pulses, float(floors[-1]))
    return FirstDrop(level, pulses)


def _checked_level(below: Probability) -> float:
    level = float(checked_probability(below, "below"))
    if not LOWEST_LEVEL <= level <= 1 - LOWEST_LEVEL:
        raise InputError("Give a level from 1e-9 to 1-1e-9, such as 0.5 or 99%.", "below")
    return level


def _measure(floors: Floats, counter: Counter, pulses: int, jump: int) -> bool:
    """Replace the top floor, and now and then all of them, by exact values. False if that is out of reach."""
    stages, triggers, truth = stages_of(counter), counter.triggers, counter.true_reading(pulses)
    view = one_reading(triggers, truth)
    if triggers > MAX_EXACT_TRIGGERS:
        if pulses == truth:
            # Faults cannot cancel before the first wrap, so the bound is the probability itself.
            return True
        if banded_cost(stages, pulses, view) > _WIDE_PATIENCE:
            return False
        floors[-1] = banded_law(stages, pulses, view)[0]
    elif triggers > _CHEAP_LAW_TRIGGERS and jump % _JUMPS_PER_WHOLE_LAW:
        floors[-1] = viewed_law(stages, pulses, view, Budget())[0]
    else:
        _set_floors(floors, viewed_laws(stages, [pulses], whole_law(triggers), Budget())[0], truth)
    return True


@compiled
def _set_floors(floors: Floats, law: Floats, truth: int) -> None:
    for right in range(len(floors)):
        floors[right] = 1.0
        for reading in range(truth % (1 << right), len(law), 1 << right):
            floors[right] = min(floors[right], law[reading])


@compiled
def _jump(floors: Floats, log_passes: Floats, start: int, target: float) -> int:
    """The first count after `start` that the bound does not prove safe. `floors` is carried forward to it."""
    later = np.empty_like(floors)
    safe, unsafe = start, MAX_PULSES + 1
    while unsafe - safe > 1:
        middle = (safe + unsafe) // 2
        _carry_forward(floors, log_passes, start, middle, later)
        safe, unsafe = (middle, unsafe) if later[-1] >= target else (safe, middle)
    _carry_forward(floors, log_passes, start, unsafe, later)
    for right in range(len(floors)):
        floors[right] = later[right]
    return unsafe


@compiled
def _carry_forward(floors: Floats, log_passes: Floats, start: int, stop: int, later: Floats) -> None:
    """Lower bounds for the floors at `stop`, from those at `start`."""
    later[0], log_faultless = floors[0], 0.0
    for stage in range(len(log_passes)):
        sent = (stop >> stage) - (start >> stage)
        if sent > 0:
            log_faultless += sent * log_passes[stage]
        later[stage + 1] = later[stage] + (floors[stage + 1] - floors[stage]) * math.exp(log_faultless)
