"""A law or a sample in few enough bins to draw."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.counter.model import Counts, Floats
from engine.counter.simulation import proportion_intervals

MAX_BINS = 256
_LEFT_OUT_EACH_SIDE = 5e-4
_FEWEST_VALUES = 16


@dataclass(frozen=True)
class Histogram:
    """Bin i holds the `width` values from start + i · width on. `outside` is the chance of all others."""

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


def bins_for_law(law: Floats, include: int | None = None) -> Bins:
    """Every value if there are few; otherwise the stretch with 99.9% of the law."""
    if len(law) <= MAX_BINS:
        return Bins(0, 1, len(law))
    first, last = np.searchsorted(np.cumsum(law), [_LEFT_OUT_EACH_SIDE, 1 - _LEFT_OUT_EACH_SIDE]).tolist()
    return _covering(first, last, include, len(law))


def bins_for_sample(values: Counts, size: int, include: int | None = None) -> Bins:
    """The same choice, for a sample of values below `size`."""
    if size <= MAX_BINS:
        return Bins(0, 1, size)
    left_out = int(len(values) * _LEFT_OUT_EACH_SIDE)
    first, last = np.sort(values)[[left_out, -1 - left_out]].tolist()
    return _covering(first, last, include, size)


def law_histogram(law: Floats, bins: Bins) -> Histogram:
    inside = law[bins.start : bins.stop].reshape(bins.number, bins.width).sum(axis=1)
    outside = float(law[: bins.start].sum() + law[bins.stop :].sum())
    return Histogram(bins.start, bins.width, np.minimum(inside, 1), outside)


def sample_histogram(values: Counts, bins: Bins) -> Histogram:
    inside = values[(values >= bins.start) & (values < bins.stop)]
    hits = np.bincount((inside - bins.start) // bins.width, minlength=bins.number)
    outside = (len(values) - len(inside)) / len(values)
    return Histogram(
        bins.start, bins.width, hits / len(values), outside, *proportion_intervals(hits, len(values))
    )


def _covering(first: int, last: int, include: int | None, size: int) -> Bins:
    """Widths are powers of two, so that a low bit which is nearly certain cannot stripe the picture."""
    if include is not None:
        first, last = min(first, include), max(last, include)
    margin = max((_FEWEST_VALUES - (last - first)) // 2, 0)
    first, last = max(first - margin, 0), min(last + margin, size - 1)
    width = 1
    while last // width - first // width >= MAX_BINS:
        width *= 2
    return Bins(first // width * width, width, last // width - first // width + 1)
