"""The counter over time: P(correct) and entropy against the pulses, and the readings as a heat map."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers
from engine.budget import Budget
from engine.counter.entropy import entropies
from engine.counter.exact import viewed_law, viewed_laws
from engine.counter.model import MAX_EXACT_TRIGGERS, MAX_PULSES, Counter, Stages, checked_pulses, stages_of
from engine.counter.simulation import generator_for, run
from engine.counter.view import IGNORE, KEEP, one_reading, whole_law
from engine.statistics import clopper_pearson_intervals

MAX_ENTROPY_TRIGGERS = 12
RUNS_PER_POINT = 500

_FEWEST_PULSES = 16
_EVERY_PULSE_UP_TO = 64
_CURVE_POINTS = 40
_COLUMNS = 32
_ROW_BITS = 5
_ROWS = 1 << _ROW_BITS
_LIKELY_FAULTS = 0.1


@dataclass(frozen=True)
class Curve:
    """Figures at each of `pulses`: exact, or from `samples` runs a point, with 95% limits."""

    exact: bool
    pulses: tuple[int, ...]
    p_correct: Floats
    entropy: Floats | None = None
    samples: int | None = None
    low: Floats | None = None
    high: Floats | None = None


@dataclass(frozen=True)
class HeatMap:
    """Entry [i, j] is the chance that after pulses[i] the reading is in the `width` from start + j · width.

    `start` is 0 unless the map closes in on the true reading. It may then be negative: readings wrap.
    """

    exact: bool
    pulses: tuple[int, ...]
    true_readings: tuple[int, ...]
    start: int
    width: int
    probabilities: Floats
    samples: int | None = None


def curve(counter: Counter, pulses: int, *, seed: int = 0, budget: Budget | None = None) -> Curve:
    """P(correct), and up to 12 triggers the entropy, on the way to `pulses` and for a while after.

    >>> curve(Counter(1, 0.75), 3).p_correct[:3].tolist()
    [1.0, 0.75, 0.625]
    """
    counts, budget = _curve_counts(checked_pulses(pulses)), budget or Budget()
    stages, truths = stages_of(counter), [counter.true_reading(count) for count in counts]
    if counter.triggers > MAX_EXACT_TRIGGERS:
        hits = np.count_nonzero(_simulated(counter, counts, seed, budget) == np.c_[truths], axis=1)
        return Curve(
            False,
            counts,
            hits / RUNS_PER_POINT,
            None,
            RUNS_PER_POINT,
            *clopper_pearson_intervals(hits, RUNS_PER_POINT),
        )
    if counter.triggers <= MAX_ENTROPY_TRIGGERS:
        laws = viewed_laws(stages, counts, whole_law(counter.triggers), budget)
        return Curve(True, counts, np.minimum(laws[np.arange(len(counts)), truths], 1), entropies(laws))
    correct = np.empty(len(counts))
    for point, (count, truth) in enumerate(zip(counts, truths, strict=True)):
        budget.report(point / len(counts), "Following the counter over time")
        correct[point] = viewed_law(stages, count, one_reading(counter.triggers, truth), Budget())[0]
    return Curve(True, counts, np.minimum(correct, 1))


def heat_map(counter: Counter, pulses: int, *, seed: int = 0, budget: Budget | None = None) -> HeatMap:
    """The readings, in up to 32 bins, at evenly spaced pulse counts on the way to `pulses`.

    >>> heat_map(Counter(1, 0.75), 3).probabilities[:2].tolist()
    [[1.0, 0.0], [0.25, 0.75]]
    """
    counts, budget = _column_counts(checked_pulses(pulses), 1 << counter.triggers), budget or Budget()
    truths = tuple(counter.true_reading(count) for count in counts)
    reached = min(counter.triggers, counts[-1].bit_length())
    stages, ignored, first = stages_of(counter).part(0, reached), max(reached - _ROW_BITS, 0), 0
    rows, closer = 1 << reached - ignored, int(_likely_lag(stages, pulses) / _ROWS).bit_length()
    if len(set(truths)) == 1 and closer < ignored:
        ignored, first = closer, (truths[0] >> closer) - (_ROWS - 1)
    place = (counts, truths, first << ignored, 1 << ignored)
    if counter.triggers > MAX_EXACT_TRIGGERS:
        found = ((_simulated(counter, counts, seed, budget) >> ignored) - first) % (1 << reached - ignored)
        hits = np.array([np.bincount(column[column < rows], minlength=rows) for column in found])
        return HeatMap(False, *place, hits / RUNS_PER_POINT, RUNS_PER_POINT)
    # A view gives an aligned block of rows, and the rows wanted lie in one or two of those.
    blocks: list[Floats] = []
    for block in range(first // rows, (first + rows - 1) // rows + 1):
        view = one_reading(reached, block * rows << ignored)
        view[:ignored], view[ignored : ignored + _ROW_BITS] = IGNORE, KEEP
        blocks.append(viewed_laws(stages, counts, view, budget.part(len(blocks) / 2, (len(blocks) + 1) / 2)))
    return HeatMap(True, *place, np.minimum(np.hstack(blocks)[:, first % rows :][:, :rows], 1))


def _likely_lag(stages: Stages, pulses: int) -> float:
    """The mean and three standard deviations of the counts lost, leaving out stages that seldom fail."""
    sent, mean, variance = float(pulses), 0.0, 0.0
    for stage, (passes, loses) in enumerate(zip(*stages, strict=True)):
        if (faults := sent * loses) >= _LIKELY_FAULTS:
            mean, variance = mean + faults * 2.0**stage, variance + faults * 4.0**stage
        sent *= passes / 2
    return mean + 3 * math.sqrt(variance)


def _curve_counts(pulses: int) -> tuple[int, ...]:
    if pulses <= _EVERY_PULSE_UP_TO:
        return tuple(range(max(2 * pulses, _FEWEST_PULSES) + 1))
    horizon = min(10 * pulses, MAX_PULSES)
    return tuple(
        sorted({pulses, *(round(horizon ** (1 - step / _CURVE_POINTS)) for step in range(_CURVE_POINTS + 1))})
    )


def _column_counts(pulses: int, cycle: int) -> tuple[int, ...]:
    """Every count if there are few. Columns that would skip half a cycle or more skip whole cycles instead.

    The true reading then stands still, as under a stroboscope, and what moves is the error.
    """
    if pulses <= _EVERY_PULSE_UP_TO:
        return tuple(range(max(pulses, _FEWEST_PULSES) + 1))
    stride = -(-pulses // _COLUMNS)
    if 2 * stride >= cycle:
        stride = -(-stride // cycle) * cycle
    return tuple(range(pulses % stride, pulses + 1, stride))


def _simulated(counter: Counter, counts: tuple[int, ...], seed: int, budget: Budget) -> Integers:
    """A row of independent readings for each count."""
    budget.report(0, "Simulating the counter over time")
    readings = run(stages_of(counter), np.repeat(counts, RUNS_PER_POINT), generator_for(seed))
    return readings.reshape(len(counts), RUNS_PER_POINT)
