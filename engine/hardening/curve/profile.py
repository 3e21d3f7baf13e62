"""From the probability that k faults are seen to the error curve: F(p) = Σ P(k faults) P(seen | k)."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.hardening.curve.roots import Polynomial
from engine.hardening.curve.sampling import Strata
from engine.statistics import Interval, proportion_intervals

_NEGLIGIBLE = 1e-25
_DEVIATIONS, _SPARE_FAULTS = 12, 60


class Estimate(NamedTuple):
    """A value and the ends of its 95% interval, which equal it if it is exact."""

    value: float
    low: float
    high: float


class Profile:
    """`seen[k]` is the probability of an output error given k faults."""

    def __init__(self, seen: Floats, sensitivity: Estimate, trials: Floats | None = None) -> None:
        self.seen, self.sensitivity, self.trials = seen, sensitivity, trials
        self.gates = len(seen) - 1
        self.at_half: float | None = None
        """F(1/2), where it is known in closed form."""
        self.polynomial: Polynomial | None = None
        """F with no rounding, where that was asked for and is cheap."""
        factorials = np.array([math.lgamma(k + 1) for k in range(len(seen))])
        self._log_choices = factorials[-1] - factorials - factorials[::-1]

    @classmethod
    def of_coefficients(cls, by_weight: Floats) -> Self:
        """The exact profile."""
        gates = len(by_weight) - 1
        alpha = float(by_weight[1]) if gates else 0.0
        choices = np.array([float(math.comb(gates, k)) for k in range(gates + 1)])
        return cls(np.minimum(by_weight / choices, 1), Estimate(alpha, alpha, alpha))

    @classmethod
    def of_samples(cls, strata: Strata, sensitivity: Estimate) -> Self:
        """Single faults come from the sensitivity coefficient. A stratum with no sample is interpolated."""
        tried = np.flatnonzero(strata.trials)
        faults = np.arange(len(strata.trials))
        seen = np.interp(faults, tried, strata.errors[tried] / strata.trials[tried])
        seen[:2] = 0, sensitivity.value / faults[-1]
        return cls(seen, sensitivity, strata.trials.astype(np.float64))

    @property
    def exact(self) -> bool:
        """Whether nothing was sampled."""
        return self.trials is None

    def by_weight(self) -> Floats:
        """The polynomial's coefficients, infinite where they outgrow a double."""
        with np.errstate(over="ignore", divide="ignore"):
            coefficients: Floats = np.exp(self._log_choices + np.log(self.seen))
        coefficients[1:2] = self.sensitivity.value
        return coefficients

    def at(self, p: float) -> Estimate:
        """F(p)."""
        if p == 0.5 and self.at_half is not None:
            return Estimate(self.at_half, self.at_half, self.at_half)
        faults, chances = self._likely_faults(p)
        seen = self.seen[faults]
        value = float(chances @ seen)
        if value > 0.5:  # the chances add up to 1 only within rounding, which would show as a row of nines
            value = 1 - float(chances @ (1 - seen))
        if self.trials is None:
            return Estimate(value, value, value)
        alpha, single, trials = self.sensitivity, chances[faults == 1].sum() / self.gates, self.trials[faults]
        chances[faults < 2] = 0
        below, above = _reach(chances * (trials > 0), seen, trials)
        unknown = chances * (trials == 0)
        below = math.hypot(below, single * (alpha.value - alpha.low)) + float(unknown @ seen)
        above = math.hypot(above, single * (alpha.high - alpha.value)) + float(unknown @ (1 - seen))
        return Estimate(value, max(value - below, 0.0), min(value + above, 1.0))

    def _likely_faults(self, p: float) -> tuple[NDArray[np.intp], Floats]:
        """The binomial law of the number of faults, without the tails that no double could feel."""
        mean = p * self.gates
        if p in (0, 1):
            return np.array([round(mean)]), np.ones(1)
        reach = _DEVIATIONS * math.sqrt(mean * (1 - p)) + _SPARE_FAULTS
        faults = np.arange(max(int(mean - reach), 0), min(int(mean + reach), self.gates) + 1)
        chances = np.exp(
            self._log_choices[faults] + faults * math.log(p) + (self.gates - faults) * math.log1p(-p)
        )
        return faults, chances / chances.sum()


def _reach(weights: Floats, shares: Floats, trials: Floats) -> Interval:
    """How far the 95% interval of Σ weight × share reaches below and above it.

    The strata are pooled into one proportion, whose sample size is the smaller of two: the one that the
    weights allow, which holds when no error or no success was seen, and the one that fits the variance.
    """
    total = float(weights.sum())
    if not total:
        return 0.0, 0.0
    used = weights / total > _NEGLIGIBLE
    weights, shares, trials = weights[used] / total, shares[used], trials[used]
    pooled = min(float(weights @ shares), 1.0)
    size = 1 / float(weights**2 @ (1 / trials))
    variance = float(weights**2 @ (shares * (1 - shares) / trials))
    if variance and pooled < 1:
        size = min(size, pooled * (1 - pooled) / variance)
    low, high = proportion_intervals(np.array([pooled]), max(int(size), 1))[0].tolist()
    return total * max(pooled - low, 0), total * max(high - pooled, 0)
