"""Weighted times to fit to: either life data, or the quadrature nodes of a target distribution."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from engine.arrays import Flags, Floats, Integers
from engine.phase.fitting.condensing import by_clusters, by_panels, intervals_by_clusters
from engine.phase.fitting.kernel import SURVIVED, Timeline

ENTERED = -2
"""The outcome of a row that marks where the observation of some units began."""

_DOUBLE_BITS = 53
_CLUSTERS = 128  # for each outcome
_INTERVAL_CLUSTERS = 300
_NARROW = 1e-7  # over so small a share of its time, an interval's probability is best found from the density


class Logarithms(Protocol):
    """What a likelihood needs of a distribution."""

    def log_reliability(self, t: Floats, /) -> Floats: ...

    def log_density(self, t: Floats, /) -> Floats: ...


class _Terms(NamedTuple):
    """A sample arranged for its likelihood. The reliability is needed once at each of `ages`, which the rest index."""

    exact_times: Floats
    exact_counts: Floats
    ages: Floats
    age_counts: Floats
    starts: Integers
    ends: Integers
    interval_counts: Floats
    narrow: Flags


@dataclass(frozen=True, eq=False)
class Sample:
    """Distinct rows in time order, each with a positive count. At one time failures come first, and entries last.

    A failure lies in (`lower`, `times`], or is exact where the two are equal, as they are in every other row.
    """

    times: Floats
    counts: Floats
    outcomes: Integers
    lower: Floats

    @classmethod
    def of(cls, times: Floats, counts: Floats, outcomes: Integers, lower: Floats | None = None) -> "Sample":
        """Sort the rows, merge ties and drop those with a count of zero."""
        lower = times if lower is None else lower
        order = np.lexsort((counts, lower, -outcomes, times))
        order = order[counts[order] > 0]
        times, counts, outcomes, lower = times[order], counts[order], outcomes[order], lower[order]
        differs = (np.diff(times) != 0) | (np.diff(outcomes) != 0) | (np.diff(lower) != 0)
        firsts = np.flatnonzero(np.r_[True, differs])
        return cls(times[firsts], np.add.reduceat(counts, firsts), outcomes[firsts], lower[firsts])

    @cached_property
    def failed(self) -> Flags:
        return np.greater_equal(self.outcomes, 0)

    @cached_property
    def entered(self) -> Flags:
        return np.equal(self.outcomes, ENTERED)

    @cached_property
    def in_interval(self) -> Flags:
        return self.lower < self.times

    @cached_property
    def is_right_censored(self) -> bool:
        """Whether there are only exact failures and survivors, all watched from time zero."""
        return not (self.in_interval.any() or self.entered.any())

    @cached_property
    def units(self) -> float:
        return float(self.counts[~self.entered].sum())

    @cached_property
    def failures(self) -> float:
        return float(self.counts[self.failed].sum())

    @cached_property
    def first_time(self) -> float:
        """The earliest above zero."""
        ages = np.r_[self.times, self.lower]
        return float(ages[ages > 0].min())

    @cached_property
    def midpoints(self) -> Floats:
        return (self.lower + self.times) / 2

    @cached_property
    def exposure(self) -> float:
        """The total time on test, with each failure taken at the middle of its interval."""
        return self.total(self.midpoints)

    @cached_property
    def exponential_rate(self) -> float:
        """The maximum-likelihood constant hazard."""
        if not self.in_interval.any():
            return self.failures / self.exposure
        from scipy.optimize import brentq

        widths, counts = (self.times - self.lower)[self.in_interval], self.counts[self.in_interval]
        exact, survived = self.failures - counts.sum(), self.total(self.lower)

        def score(log_rate: float) -> float:
            hazards = np.minimum(math.exp(log_rate) * widths, 700)
            return float(exact + np.sum(counts * hazards / np.expm1(hazards)) - math.exp(log_rate) * survived)

        low, high = (math.log(self.failures / time) for time in (self.exposure, survived))
        return math.exp(brentq(score, low - 1, high + 1, xtol=1e-14))

    def total(self, values: Floats) -> float:
        """The weighted sum, less the entries'. A BLAS dot product's rounding would depend on its threads."""
        return float(np.sum(self._signed_counts * values))

    def mode_shares(self) -> Floats:
        return np.bincount(self.outcomes[self.failed], self.counts[self.failed]) / self.failures

    def failure_masses(self) -> Floats:
        """The drop of the Kaplan-Meier curve at each row."""
        at_risk = np.cumsum(self._signed_counts[::-1])[::-1]
        hazards = self.counts * self.failed / np.maximum(at_risk, self.counts)
        masses: Floats = hazards * np.cumprod(np.r_[1.0, 1 - hazards[:-1]])
        return masses

    def log_likelihood(self, law: Logarithms) -> float:
        """A failure in (l, u] adds ln(R(l) - R(u)), and entry at age e adds -ln R(e). Modes are pooled."""
        terms = self._terms
        with np.errstate(all="ignore"):
            logs = law.log_reliability(terms.ages)
            value = (terms.age_counts * logs).sum(where=terms.age_counts != 0)
            if len(terms.exact_times):
                value += (terms.exact_counts * law.log_density(terms.exact_times)).sum()
            if len(terms.starts):
                fall = logs[terms.starts] - logs[terms.ends]
                masses = logs[terms.starts] + np.log(-np.expm1(-fall))
                if (lost := terms.narrow | ~(fall > 0)).any():
                    lower, upper = terms.ages[terms.starts[lost]], terms.ages[terms.ends[lost]]
                    masses[lost] = _log_integral(law, lower, upper)
                value += (terms.interval_counts * masses).sum()
        return -math.inf if math.isnan(value) else float(value)

    def in_units_of(self, unit: float) -> "Sample":
        return replace(self, times=self.times / unit, lower=self.lower / unit)

    def of_mode(self, mode: int) -> "Sample":
        """The sample of one competing risk, which a unit that failed in another mode has survived."""
        return replace(
            self, outcomes=np.where(self.failed, np.where(self.outcomes == mode, 0, SURVIVED), self.outcomes)
        )

    def at_midpoints(self) -> "Sample":
        """With each failure at the middle of its interval: good enough for a start."""
        return Sample.of(self.midpoints, self.counts, self.outcomes)

    def timeline(self, bits: int, *, per: float = 1.0, probe: float | None = None) -> Timeline:
        """The sample as the kernel takes it, with times rounded to so many bits and counts divided by `per`.

        An interval too narrow for those bits becomes an exact failure, which changes the likelihood by a factor.
        `probe` is the time of an added survivor that counts for nothing.
        """
        wide = self.times - self.lower > self.times * 2.0 ** (4 - bits)
        ends = np.r_[self.lower[wide], self.times[wide], [] if probe is None else probe]
        ends, places = np.unique(_rounded(ends, bits), return_inverse=True)
        times = np.r_[_rounded(self.midpoints[~wide], bits), ends]
        counts = np.r_[self._signed_counts[~wide] / per, np.zeros(len(ends))]
        outcomes = np.r_[np.maximum(self.outcomes[~wide], SURVIVED), np.full(len(ends), SURVIVED)]
        order = np.argsort(times, kind="stable")
        end_rows = np.argsort(order)[len(times) - len(ends) :][places]
        spans = np.ascontiguousarray(end_rows[: 2 * wide.sum()].reshape(2, -1).T, dtype=np.int64)
        times, counts, outcomes = times[order], counts[order], outcomes[order]
        # Each 1 bit in the mantissa of a gap is one step.
        mantissas, exponents = np.frexp(np.diff(times, prepend=0.0))
        gap_bytes = np.ldexp(mantissas, _DOUBLE_BITS).astype("<u8").view(np.uint8).reshape(-1, 8)
        rows, positions = np.nonzero(np.unpackbits(gap_bytes, axis=1, bitorder="little"))
        steps = (exponents[rows] - _DOUBLE_BITS + positions).astype(np.int64)
        first_step = np.searchsorted(rows, np.arange(len(times) + 1)).astype(np.int64)
        # The Taylor series covers only two transitions. For late phases to be right at the first time,
        # squaring must start far below it.
        lowest = min(steps.min(), math.frexp(times[times > 0][0])[1] - min(bits, 26))
        return Timeline(
            times,
            counts,
            outcomes,
            first_step,
            steps,
            int(lowest),
            int(steps.max()),
            spans,
            self.counts[wide] / per,
        )

    def condensed(self, panels: int) -> "Sample":
        """A short sample with nearly the same likelihood under every smooth distribution.

        Each outcome's times are cut into about so many `panels`. Each panel is replaced by the three-point
        Gaussian quadrature rule for its own counts, which keeps its first five moments.
        """
        return self._reduced(lambda times, counts: by_panels(times, counts, panels), panels // 2)

    @cached_property
    def clustered(self) -> "Sample":
        """A longer and closer stand-in than `condensed`. A sample of a few hundred rows stands for itself."""
        return self._reduced(lambda times, counts: by_clusters(times, counts, _CLUSTERS), _INTERVAL_CLUSTERS)

    def _reduced(
        self, rules: Callable[[Floats, Floats], list[tuple[Floats, Floats]]], clusters: int
    ) -> "Sample":
        pieces = []
        for outcome in np.unique(self.outcomes[~self.in_interval]):
            rows = (self.outcomes == outcome) & ~self.in_interval
            for nodes, weights in rules(self.times[rows], self.counts[rows]):
                pieces.append((nodes, weights, np.full(len(nodes), outcome), nodes))
        if (left := self.in_interval & (self.lower == 0)).any():
            for nodes, weights in rules(self.times[left], self.counts[left]):
                pieces.append((nodes, weights, np.full(len(nodes), 0), np.zeros(len(nodes))))
        rows = self.in_interval & ~left
        lower, upper, weights = intervals_by_clusters(
            self.lower[rows], self.times[rows], self.counts[rows], clusters
        )
        pieces.append((upper, weights, np.full(len(upper), 0), lower))
        return Sample.of(*map(np.concatenate, zip(*pieces, strict=True)))

    @cached_property
    def _signed_counts(self) -> Floats:
        return np.where(self.entered, -self.counts, self.counts)

    @cached_property
    def _terms(self) -> _Terms:
        exact, alive, within = self.failed & ~self.in_interval, ~self.failed, self.in_interval
        lower, upper = self.lower[within], self.times[within]
        ages, places = np.unique(np.r_[lower, upper, self.times[alive]], return_inverse=True)
        starts, ends, others = np.split(places, [len(lower), 2 * len(lower)])
        age_counts = np.bincount(others, self._signed_counts[alive], len(ages)).astype(float)
        narrow = upper - lower < _NARROW * upper
        return _Terms(
            self.times[exact], self.counts[exact], ages, age_counts, starts, ends, self.counts[within], narrow
        )


def _log_integral(law: Logarithms, lower: Floats, upper: Floats) -> Floats:
    """Of a density whose logarithm is nearly straight where it matters: in a narrow interval, or far to the left."""
    from scipy.special import exprel

    step = np.minimum(upper - lower, _NARROW * upper)
    height = law.log_density(upper)
    rise = (height - law.log_density(upper - step)) * ((upper - lower) / step)
    logs: Floats = height + np.log((upper - lower) * exprel(-np.maximum(rise, -1)))
    return logs


def _rounded(times: Floats, bits: int) -> Floats:
    """To so many significant bits."""
    mantissas, exponents = np.frexp(times)
    nearest: Floats = np.ldexp(np.round(np.ldexp(mantissas, bits)), exponents - bits)
    return nearest
