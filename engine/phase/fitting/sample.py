"""Weighted times to fit to: either life data, or the quadrature nodes of a target distribution."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.phase.fitting.kernel import SURVIVED, Timeline

_CELL = 0.04  # in log time: a fifth of the standard deviation of the narrowest fit, Erlang with 20 phases
_DOUBLE_BITS = 53
_NODES = 3


@dataclass(frozen=True, eq=False)
class Sample:
    """Distinct (time, outcome) pairs in time order, failures before survivors, each with a positive count."""

    times: Floats
    counts: Floats
    outcomes: Integers

    @classmethod
    def of(cls, times: Floats, counts: Floats, outcomes: Integers) -> "Sample":
        """Sort the rows, merge ties and drop those with a count of zero."""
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

    def timeline(self, bits: int) -> Timeline:
        """The sample as the kernel takes it, with times rounded to so many significant bits."""
        mantissas, exponents = np.frexp(self.times)
        times = np.ldexp(np.round(np.ldexp(mantissas, bits)), exponents - bits)
        # Each 1 bit in the mantissa of a gap is one step.
        mantissas, exponents = np.frexp(np.diff(times, prepend=0.0))
        gap_bytes = np.ldexp(mantissas, _DOUBLE_BITS).astype("<u8").view(np.uint8).reshape(-1, 8)
        rows, positions = np.nonzero(np.unpackbits(gap_bytes, axis=1, bitorder="little"))
        steps = (exponents[rows] - _DOUBLE_BITS + positions).astype(np.int64)
        first_step = np.searchsorted(rows, np.arange(len(times) + 1)).astype(np.int64)
        # The Taylor series covers only two transitions. For late phases to be right at the first time,
        # squaring must start far below it.
        lowest = min(steps.min(), math.frexp(times[times > 0][0])[1] - min(bits, 26))
        return Timeline(times, self.counts, self.outcomes, first_step, steps, int(lowest), int(steps.max()))

    def condensed(self, panels: int) -> "Sample":
        """A short sample with nearly the same likelihood under every smooth distribution.

        Each outcome's times are cut into about so many `panels`. Each panel is replaced by the three-point
        Gaussian quadrature rule for its own counts, which keeps its first five moments.
        """
        pieces = []
        for outcome in np.unique(self.outcomes):
            times, counts = self.times[self.outcomes == outcome], self.counts[self.outcomes == outcome]
            cuts = (
                _panel_starts(times, counts, panels)
                if len(times) > panels * _NODES
                else np.arange(1, len(times))
            )
            for panel in zip(np.split(times, cuts), np.split(counts, cuts), strict=True):
                nodes, weights = _gauss_rule(*panel)
                pieces.append((nodes, weights, np.full(len(nodes), outcome)))
        return Sample.of(*map(np.concatenate, zip(*pieces, strict=True)))


def _panel_starts(times: Floats, counts: Floats, panels: int) -> Integers:
    """Cuts that even out the panels' errors, each of which is about its weight times its width to the sixth."""
    zeros = int(times[0] == 0)
    times, counts = times[zeros:], counts[zeros:]
    cells = ((np.log(times) - math.log(times[0])) / _CELL).astype(np.int64)
    # The log density falls in proportion to time, so a late time weighs more than its count.
    weight = np.bincount(cells, counts * (1 + times / np.average(times, weights=counts)))
    effort = np.cumsum(np.maximum(weight, weight[weight > 0].min()) ** (1 / 7))
    panel_numbers = (effort[cells] / max(effort[-1] / panels, 3 * weight.max() ** (1 / 7))).astype(np.int64)
    return np.flatnonzero(np.diff(panel_numbers, prepend=panel_numbers[0] - zeros)) + zeros


def _gauss_rule(times: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights of Gaussian quadrature for the measure `counts` (Golub and Welsch, 1969).

    They come from the eigenvectors of the Jacobi matrix, which holds the orthogonal polynomials' recurrence.
    """
    if len(times) <= _NODES:
        return times, counts
    width = times[-1] - times[0]
    places, shares = (times - times[0]) / width, counts / counts.sum()
    before, current, off_diagonal = np.zeros(len(times)), np.ones(len(times)), 0.0
    jacobi = np.zeros((_NODES + 1, _NODES + 1))
    for degree in range(_NODES):
        jacobi[degree, degree] = np.sum(shares * places * current**2)
        following = (places - jacobi[degree, degree]) * current - off_diagonal * before
        off_diagonal = jacobi[degree + 1, degree] = math.sqrt(np.sum(shares * following**2))
        if off_diagonal < 1e-7:
            break
        before, current = current, following / off_diagonal
    nodes, vectors = np.linalg.eigh(jacobi[: degree + 1, : degree + 1])
    return times[0] + width * np.clip(nodes, 0, 1), counts.sum() * vectors[0] ** 2
