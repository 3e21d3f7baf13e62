"""The counter over time: P(correct) and entropy against the pulses, and the readings as a heat map."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers
from engine.budget import Budget
from engine.counter.entropy import entropies
from engine.counter.exact import selected_pmf, selected_pmfs
from engine.counter.model import MAX_EXACT_FLIP_FLOPS, MAX_PULSES, Counter, Stages, checked_pulses, stages_of
from engine.counter.selection import IGNORE, KEEP, all_readings, one_reading
from engine.counter.simulation import draw_readings, generator_for
from engine.results import Summarised
from engine.statistics import clopper_pearson_intervals

MAX_ENTROPY_FLIP_FLOPS = 12
RUNS_PER_POINT = 500

_FEWEST_PULSES = 16
_EVERY_PULSE_UP_TO = 64
_CURVE_POINTS = 40
_COLUMNS = 32
_ROW_BITS = 5
_ROWS = 1 << _ROW_BITS
_LIKELY_FAULTS = 0.1


@dataclass(frozen=True)
class Curve(Summarised):
    """Figures at each of `pulses`: exact, or from `samples` runs a point, with 95% limits."""

    exact: bool
    pulses: tuple[int, ...]
    p_correct: Floats
    entropy: Floats | None = None
    samples: int | None = None
    low: Floats | None = None
    high: Floats | None = None


@dataclass(frozen=True)
class HeatMap(Summarised):
    """Entry [i, j] is the probability that after pulses[i] the reading is in the `width` from start + j · width.

    `start` is 0 unless the map zooms in on the true reading. It may then be negative: readings wrap.
    """

    exact: bool
    pulses: tuple[int, ...]
    true_readings: tuple[int, ...]
    start: int
    width: int
    probabilities: Floats
    samples: int | None = None


def curve(counter: Counter, pulses: int, *, seed: int = 0, budget: Budget | None = None) -> Curve:
    """P(correct), and up to 12 flip-flops the entropy, on the way to `pulses` and for a while after.

    Args:
        counter: The counter, with every flip-flop at 0.
        pulses: The count of interest. The curve goes on to twice that, or to ten times beyond 64.
        seed: The seed of the simulation that stands in beyond 22 flip-flops.
        budget: Receives progress. Its deadline is not used.

    >>> curve(Counter(1, 0.75), 3).p_correct[:3].tolist()
    [1.0, 0.75, 0.625]
    """
    counts, budget = _curve_counts(checked_pulses(pulses)), budget or Budget()
    stages, truths = stages_of(counter), [counter.true_reading(count) for count in counts]
    if counter.flip_flops > MAX_EXACT_FLIP_FLOPS:
        hits = np.count_nonzero(_simulated(counter, counts, seed, budget) == np.c_[truths], axis=1)
        low, high = clopper_pearson_intervals(hits, RUNS_PER_POINT)
        return Curve(False, counts, hits / RUNS_PER_POINT, samples=RUNS_PER_POINT, low=low, high=high)
    if counter.flip_flops <= MAX_ENTROPY_FLIP_FLOPS:
        pmfs = selected_pmfs(stages, counts, all_readings(counter.flip_flops), budget)
        return Curve(True, counts, np.minimum(pmfs[np.arange(len(counts)), truths], 1), entropies(pmfs))
    correct = np.empty(len(counts))
    for point, (count, truth) in enumerate(zip(counts, truths, strict=True)):
        budget.report(point / len(counts), "Following the counter over time")
        correct[point] = selected_pmf(stages, count, one_reading(counter.flip_flops, truth), Budget())[0]
    return Curve(True, counts, np.minimum(correct, 1))


def heat_map(counter: Counter, pulses: int, *, seed: int = 0, budget: Budget | None = None) -> HeatMap:
    """The readings, in up to 32 bins, at evenly spaced pulse counts on the way to `pulses`.

    Args:
        counter: The counter, with every flip-flop at 0.
        pulses: The last count shown, or 16 if that is more.
        seed: The seed of the simulation that stands in beyond 22 flip-flops.
        budget: Receives progress. Its deadline is not used.

    >>> heat_map(Counter(1, 0.75), 3).probabilities[:2].tolist()
    [[1.0, 0.0], [0.25, 0.75]]
    """
    counts, budget = _column_counts(checked_pulses(pulses), 1 << counter.flip_flops), budget or Budget()
    truths = tuple(counter.true_reading(count) for count in counts)
    reached = min(counter.flip_flops, counts[-1].bit_length())
    stages = stages_of(counter).part(0, reached)
    # A row sums over the `low_bits` lowest bits of the reading.
    low_bits, first_row = max(reached - _ROW_BITS, 0), 0
    rows = 2 ** (reached - low_bits)
    # If the true reading stands still, zoom in on the likely readings just below it.
    zoomed = int(_likely_lag(stages, pulses) / _ROWS).bit_length()
    if len(set(truths)) == 1 and zoomed < low_bits:
        low_bits, first_row = zoomed, (truths[0] >> zoomed) - (_ROWS - 1)
    width = 2**low_bits
    axes = (counts, truths, first_row * width, width)
    if counter.flip_flops > MAX_EXACT_FLIP_FLOPS:
        bins = (_simulated(counter, counts, seed, budget) // width - first_row) % 2 ** (reached - low_bits)
        hits = np.array([np.bincount(column[column < rows], minlength=rows) for column in bins])
        return HeatMap(False, *axes, hits / RUNS_PER_POINT, RUNS_PER_POINT)
    # A selection gives an aligned block of rows, and the rows wanted lie in one or two of those.
    blocks: list[Floats] = []
    for block in range(first_row // rows, (first_row + rows - 1) // rows + 1):
        selection = one_reading(reached, block * rows * width)
        selection[:low_bits], selection[low_bits : low_bits + _ROW_BITS] = IGNORE, KEEP
        blocks.append(
            selected_pmfs(stages, counts, selection, budget.part(len(blocks) / 2, (len(blocks) + 1) / 2))
        )
    return HeatMap(True, *axes, np.minimum(np.hstack(blocks)[:, first_row % rows :][:, :rows], 1))


def _likely_lag(stages: Stages, pulses: int) -> float:
    """The mean and three standard deviations of the counts lost, leaving out stages that seldom fail."""
    sent, mean, variance = float(pulses), 0.0, 0.0
    for stage, (p_toggle, p_miss) in enumerate(zip(*stages, strict=True)):
        if (faults := sent * p_miss) >= _LIKELY_FAULTS:
            mean, variance = mean + faults * 2.0**stage, variance + faults * 4.0**stage
        sent *= p_toggle / 2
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

    The true reading is then the same in every column, so the map shows only how the error grows.
    """
    if pulses <= _EVERY_PULSE_UP_TO:
        return tuple(range(max(pulses, _FEWEST_PULSES) + 1))
    stride = math.ceil(pulses / _COLUMNS)
    if 2 * stride >= cycle:
        stride = math.ceil(stride / cycle) * cycle
    return tuple(range(pulses % stride, pulses + 1, stride))


def _simulated(counter: Counter, counts: tuple[int, ...], seed: int, budget: Budget) -> Integers:
    """A row of independent readings for each count."""
    budget.report(0, "Simulating the counter over time")
    readings = draw_readings(stages_of(counter), np.repeat(counts, RUNS_PER_POINT), generator_for(seed))
    return readings.reshape(len(counts), RUNS_PER_POINT)
