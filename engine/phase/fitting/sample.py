"""What a law is fitted to: weighted times. Life data is one such sample; a target's quadrature is another."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.phase.fitting.kernel import SURVIVED, Walk

_CELL = 0.04  # in log time; an Erlang law of 20 phases is five times as wide
_NODES = 3


@dataclass(frozen=True, eq=False)
class Sample:
    """Distinct (time, outcome) pairs in time order, failures before survivors, each with a positive count."""

    times: Floats
    counts: Floats
    outcomes: Integers

    @classmethod
    def of(cls, times: Floats, counts: Floats, outcomes: Integers) -> "Sample":
        """Sort the rows, merge ties and drop those that count for nothing."""
        order = np.lexsort((counts, -outcomes, times))
        order = order[counts[order] > 0]
        times, counts, outcomes = times[order], counts[order], outcomes[order]
        firsts = np.flatnonzero(np.r_[True, (np.diff(times) != 0) | (np.diff(outcomes) != 0)])
        return cls(times[firsts], np.add.reduceat(counts, firsts), outcomes[firsts])

    @cached_property
    def failed(self) -> Flags:
        return np.not_equal(self.outcomes, SURVIVED)

    @cached_property
    def units(self) -> float:
        return float(self.counts.sum())

    @cached_property
    def failures(self) -> float:
        return float(self.counts[self.failed].sum())

    @cached_property
    def exposure(self) -> float:
        """The total time on test."""
        return self.total(self.times)

    def total(self, values: Floats) -> float:
        """The weighted sum. A BLAS dot product would round differently with the number of threads."""
        return float(np.sum(self.counts * values))

    def mode_shares(self) -> Floats:
        return np.bincount(self.outcomes[self.failed], self.counts[self.failed]) / self.failures

    def failure_masses(self) -> Floats:
        """The drop of the Kaplan-Meier curve at each row."""
        hazards = self.counts * self.failed / np.cumsum(self.counts[::-1])[::-1]
        masses: Floats = hazards * np.cumprod(np.r_[1.0, 1 - hazards[:-1]])
        return masses

    def walk(self, digits: int) -> Walk:
        """The steps from each time to the next, with times rounded to so many binary digits."""
        mantissas, exponents = np.frexp(self.times)
        times = np.ldexp(np.round(np.ldexp(mantissas, digits)), exponents - digits)
        mantissas, exponents = np.frexp(np.diff(times, prepend=0.0))
        gaps = np.ldexp(mantissas, 53).astype("<u8").view(np.uint8).reshape(-1, 8)
        points, places = np.nonzero(np.unpackbits(gaps, axis=1, bitorder="little"))
        rungs = (exponents[points] - 53 + places).astype(np.int64)
        stops = np.searchsorted(points, np.arange(len(times) + 1)).astype(np.int64)
        # The ladder's foot allows two jumps, so reaching a late phase by the first time takes many rungs.
        lowest = min(rungs.min(), math.frexp(times[times > 0][0])[1] - min(digits, 26))
        return Walk(times, self.counts, self.outcomes, stops, rungs, int(lowest), int(rungs.max()))

    def condensed(self, panels: int) -> "Sample":
        """A short sample with nearly the same likelihood under every smooth law.

        Each outcome's times are cut into about `panels` runs, and a run is replaced by the three-point Gauss
        rule of its own weights, which keeps its first five moments.
        """
        pieces = []
        for outcome in np.unique(self.outcomes):
            times, counts = self.times[self.outcomes == outcome], self.counts[self.outcomes == outcome]
            cuts = _cuts(times, counts, panels) if len(times) > panels * _NODES else np.arange(1, len(times))
            for run in zip(np.split(times, cuts), np.split(counts, cuts), strict=True):
                nodes, weights = _gauss_rule(*run)
                pieces.append((nodes, weights, np.full(len(nodes), outcome)))
        return Sample.of(*map(np.concatenate, zip(*pieces, strict=True)))


def _cuts(times: Floats, counts: Floats, panels: int) -> Integers:
    """Where runs begin. A run's error is its weight times its width to the sixth: this evens that out."""
    zeros = int(times[0] == 0)
    times, counts = times[zeros:], counts[zeros:]
    cells = ((np.log(times) - math.log(times[0])) / _CELL).astype(np.int64)
    # The log density falls in proportion to time, so a late time weighs more than its count.
    weight = np.bincount(cells, counts * (1 + times / np.average(times, weights=counts)))
    effort = np.cumsum(np.maximum(weight, weight[weight > 0].min()) ** (1 / 7))
    runs = (effort[cells] / max(effort[-1] / panels, 3 * weight.max() ** (1 / 7))).astype(np.int64)
    return np.flatnonzero(np.diff(runs, prepend=runs[0] - zeros)) + zeros


def _gauss_rule(times: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Golub and Welsch's rule, from the recurrence of the polynomials orthogonal under `counts`."""
    if len(times) <= _NODES:
        return times, counts
    width = times[-1] - times[0]
    places, shares = (times - times[0]) / width, counts / counts.sum()
    before, current, link = np.zeros(len(times)), np.ones(len(times)), 0.0
    jacobi = np.zeros((_NODES + 1, _NODES + 1))
    for degree in range(_NODES):
        jacobi[degree, degree] = np.sum(shares * places * current**2)
        following = (places - jacobi[degree, degree]) * current - link * before
        link = jacobi[degree + 1, degree] = math.sqrt(np.sum(shares * following**2))
        if link < 1e-7:
            break
        before, current = current, following / link
    nodes, vectors = np.linalg.eigh(jacobi[: degree + 1, : degree + 1])
    return times[0] + width * np.clip(nodes, 0, 1), counts.sum() * vectors[0] ** 2
