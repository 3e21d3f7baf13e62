"""A distribution or a sample in few enough bins to draw."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.results import Summarised
from engine.statistics import clopper_pearson_intervals

MAX_BINS = 256
_QUANTILES = np.array([0.0005, 0.025, 0.975, 0.9995])
_SHORTEST_TAIL = 64
_FEWEST_VALUES = 16


@dataclass(frozen=True)
class Histogram(Summarised):
    """Bin i holds the `width` values from start + i · width on. `outside` is the probability of all others."""

    start: int
    width: int
    probabilities: Floats
    outside: float
    low: Floats | None = None
    high: Floats | None = None
    """The 95% limits of each bin, when it comes from a sample."""


class Bins(NamedTuple):
    start: int
    width: int
    number: int

    @property
    def stop(self) -> int:
        return self.start + self.width * self.number


def bins_for_pmf(pmf: Floats, include: int | None = None) -> Bins:
    """Every value if there are few; else the range with 99.9% of the distribution, or 95% if its tails are long."""
    if len(pmf) <= MAX_BINS:
        return Bins(0, 1, len(pmf))
    return _covering(np.searchsorted(np.cumsum(pmf), _QUANTILES).tolist(), include, len(pmf))


def bins_for_sample(values: Integers, size: int, include: int | None = None) -> Bins:
    """The same choice, for a sample of values below `size`."""
    if size <= MAX_BINS:
        return Bins(0, 1, size)
    return _covering(np.sort(values)[(_QUANTILES * len(values)).astype(int)].tolist(), include, size)


def pmf_histogram(pmf: Floats, bins: Bins) -> Histogram:
    inside = pmf[bins.start : bins.stop].reshape(bins.number, bins.width).sum(axis=1)
    outside = float(pmf[: bins.start].sum() + pmf[bins.stop :].sum())
    return Histogram(bins.start, bins.width, np.minimum(inside, 1), outside)


def sample_histogram(values: Integers, bins: Bins) -> Histogram:
    inside = values[(values >= bins.start) & (values < bins.stop)]
    hits = np.bincount((inside - bins.start) // bins.width, minlength=bins.number)
    outside = (len(values) - len(inside)) / len(values)
    return Histogram(
        bins.start, bins.width, hits / len(values), outside, *clopper_pearson_intervals(hits, len(values))
    )


def _covering(quantiles: list[int], include: int | None, size: int) -> Bins:
    """Widths are powers of two, so that a low bit which is nearly certain cannot make the bins alternate in height."""
    lowest, low, high, highest = quantiles
    # Rare faults of high flip-flops make a long thin tail, which would squeeze the rest into one bin.
    tail = max((high - low) // 2, _SHORTEST_TAIL)
    first, last = max(lowest, low - tail), min(highest, high + tail)
    if include is not None:
        first, last = min(first, include), max(last, include)
    margin = max((_FEWEST_VALUES - (last - first)) // 2, 0)
    first, last = max(first - margin, 0), min(last + margin, size - 1)
    width = 1
    while last // width - first // width >= MAX_BINS:
        width *= 2
    return Bins(first // width * width, width, last // width - first // width + 1)
