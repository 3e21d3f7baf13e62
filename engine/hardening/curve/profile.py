"""The error curve by the number of faults: F(p) = Σ P(k faults) P(error | k faults)."""

import math
from functools import cached_property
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

    @classmethod
    def exactly(cls, value: float) -> Self:
        return cls(value, value, value)

    @property
    def interval(self) -> Interval:
        return self.low, self.high


class Profile:
    """A circuit's P(error | k faults) for every k. If that was sampled, `trials[k]` vectors had k faults."""

    def __init__(
        self, error_given_faults: Floats, sensitivity: Estimate, trials: Floats | None = None
    ) -> None:
        self.error_given_faults, self.sensitivity, self.trials = error_given_faults, sensitivity, trials
        self.gates = len(error_given_faults) - 1
        self.at_half: float | None = None
        """F(1/2), where it is known in closed form."""
        self.polynomial: Polynomial | None = None
        """F with no rounding, where that was asked for and is cheap."""
        log_factorials = np.array([math.lgamma(k + 1) for k in range(len(error_given_faults))])
        self._log_binomials = log_factorials[-1] - log_factorials - log_factorials[::-1]

    @classmethod
    def of_coefficients(cls, by_weight: Floats) -> Self:
        """The exact profile."""
        gates = len(by_weight) - 1
        alpha = float(by_weight[1]) if gates else 0.0
        binomials = np.array([float(math.comb(gates, k)) for k in range(gates + 1)])
        profile = cls(np.minimum(by_weight / binomials, 1), Estimate.exactly(alpha))
        profile.by_weight = by_weight
        return profile

    @classmethod
    def of_samples(cls, strata: Strata, sensitivity: Estimate) -> Self:
        """Single faults come from the sensitivity coefficient. A stratum with no sample is interpolated."""
        sampled = np.flatnonzero(strata.trials)
        faults = np.arange(len(strata.trials))
        p_error = np.interp(faults, sampled, strata.errors[sampled] / strata.trials[sampled])
        p_error[:2] = 0, sensitivity.value / faults[-1]
        return cls(p_error, sensitivity, strata.trials.astype(np.float64))

    @property
    def exact(self) -> bool:
        """Whether nothing was sampled."""
        return self.trials is None

    @property
    def samples(self) -> int | None:
        """How many vectors with random faults were tried."""
        return None if self.trials is None else int(self.trials.sum())

    @cached_property
    def by_weight(self) -> Floats:
        """The polynomial's coefficients, infinite where they outgrow a double."""
        with np.errstate(over="ignore", divide="ignore"):
            coefficients: Floats = np.exp(self._log_binomials + np.log(self.error_given_faults))
        coefficients[1:2] = self.sensitivity.value
        return coefficients

    def at(self, p: float) -> Estimate:
        """F(p)."""
        if p == 0.5 and self.at_half is not None:
            return Estimate.exactly(self.at_half)
        faults, weights = self._likely_faults(p)
        p_error = self.error_given_faults[faults]
        value = float(weights @ p_error)
        if value > 0.5:  # by the complement, so that rounding cannot turn a certain error into 0.999...
            value = 1 - float(weights @ (1 - p_error))
        if self.trials is None:
            return Estimate.exactly(value)
        # The uncertainty has three parts: α for single faults, the sampled strata, and the unsampled ones.
        alpha, single, trials = self.sensitivity, weights[faults == 1].sum() / self.gates, self.trials[faults]
        weights[faults < 2] = 0
        below, above = _margins(weights * (trials > 0), p_error, trials)
        unsampled = weights * (trials == 0)
        below = math.hypot(below, single * (alpha.value - alpha.low)) + float(unsampled @ p_error)
        above = math.hypot(above, single * (alpha.high - alpha.value)) + float(unsampled @ (1 - p_error))
        return Estimate(value, max(value - below, 0.0), min(value + above, 1.0))

    def _likely_faults(self, p: float) -> tuple[NDArray[np.intp], Floats]:
        """The binomial distribution of the number of faults, without the tails that are lost in rounding."""
        mean = p * self.gates
        if p in (0, 1):
            return np.array([round(mean)]), np.ones(1)
        half_width = _DEVIATIONS * math.sqrt(mean * (1 - p)) + _SPARE_FAULTS
        faults = np.arange(max(int(mean - half_width), 0), min(int(mean + half_width), self.gates) + 1)
        weights = np.exp(
            self._log_binomials[faults] + faults * math.log(p) + (self.gates - faults) * math.log1p(-p)
        )
        return faults, weights / weights.sum()


def _margins(weights: Floats, shares: Floats, trials: Floats) -> Interval:
    """How far the 95% interval of Σ weight × share reaches below and above it.

    The strata are pooled into one proportion with an effective sample size. That is the smaller of Kish's, from
    the weights alone, which holds even if all trials had one outcome, and the one that matches the variance.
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
