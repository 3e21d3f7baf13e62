"""The classical families in one form, a spread and a scale, for searches that try thousands of their members.

The spread is about the standard deviation of ln t. A function of a family takes y = ln(t / scale), checks nothing,
and broadcasts over spreads. It stays finite far into both tails, so that a search can find its way back.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.phase.laws import Gamma, Law, Lognormal, Normal, Weibull

MAX_LOG_SCALE = 230
"""A scale beyond exp(±230) is of no use, and overflows when it is given its unit."""

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
_MAX_EXPONENT = 200.0


class ScaleFamily(ABC):
    name: str
    spreads = (1e-11, 1e3)
    """The least and the greatest that are tried."""
    has_widest = False
    """Whether the family tends to a distribution as its spread grows."""

    def width(self, spread: float) -> float:
        """The change in ln(scale) that moves the distribution noticeably."""
        return spread

    @abstractmethod
    def log_reliability(self, spread: Floats | float, y: Floats) -> Floats: ...

    @abstractmethod
    def log_density(self, spread: float, y: Floats) -> Floats:
        """That of t / scale."""

    @abstractmethod
    def law(self, spread: float, scale: float) -> Law: ...


class Member(NamedTuple):
    """One distribution of a family. Its scale is `unit` times exp(`shift`), which alone might overflow."""

    family: ScaleFamily
    spread: float
    unit: float
    shift: float = 0.0

    def log_reliability(self, t: Floats) -> Floats:
        return self.family.log_reliability(self.spread, np.log(t / self.unit) - self.shift)

    def log_density(self, t: Floats) -> Floats:
        logs = self.family.log_density(self.spread, np.log(t / self.unit) - self.shift)
        return logs - (math.log(self.unit) + self.shift)


def _exp(exponents: Floats) -> Floats:
    """exp, continued as a straight line where it would soon overflow."""
    capped = np.minimum(exponents, _MAX_EXPONENT)
    values: Floats = np.exp(capped) * np.maximum(exponents - (_MAX_EXPONENT - 1), 1)
    return values


def _log_normal_tail(z: Floats | float) -> Floats:
    from scipy.special import log_ndtr

    logs: Floats = log_ndtr(-z)
    return logs


class _Weibull(ScaleFamily):
    name = "weibull"

    def log_reliability(self, spread: Floats | float, y: Floats) -> Floats:
        return -_exp(y / spread)

    def log_density(self, spread: float, y: Floats) -> Floats:
        power = 0.0 if spread == 1 else y * (1 / spread - 1)
        return power - _exp(y / spread) - math.log(spread)

    def law(self, spread: float, scale: float) -> Law:
        return Weibull(1 / spread, scale)


class _Lognormal(ScaleFamily):
    name = "lognormal"

    def log_reliability(self, spread: Floats | float, y: Floats) -> Floats:
        return _log_normal_tail(y / spread)

    def log_density(self, spread: float, y: Floats) -> Floats:
        return -((y / spread) ** 2) / 2 - y - (math.log(spread) + _LOG_ROOT_TWO_PI)

    def law(self, spread: float, scale: float) -> Law:
        return Lognormal(scale, spread)


class _Gamma(ScaleFamily):
    """The scale is the mean, and the spread the coefficient of variation."""

    name = "gamma"
    spreads = (1e-4, 1e2)  # a narrower one's density is lost in rounding

    def width(self, spread: float) -> float:
        return spread * math.hypot(1, spread)

    def log_reliability(self, spread: Floats | float, y: Floats) -> Floats:
        from scipy.special import gammainc, gammaincc, gammaln

        shape, log_x = np.broadcast_arrays(spread**-2.0, y - 2 * np.log(spread))
        x = _exp(log_x)
        failed = gammainc(shape, x)
        # With a small shape, much of the probability lies where x underflows.
        if (early := log_x < -_MAX_EXPONENT).any():
            failed[early] = np.exp(shape[early] * log_x[early] - gammaln(shape[early] + 1))
        logs: Floats = np.log1p(-np.minimum(failed, 0.999))
        if (late := failed > 0.999).any():
            shape, x, log_x = shape[late], x[late], log_x[late]
            surviving = gammaincc(shape, x)
            tail = np.log(np.maximum(surviving, 1e-300))
            if (far := surviving < 1e-280).any():
                shape, x, log_x = shape[far], x[far], log_x[far]
                fraction = x + 1 - shape + (shape - 1) / (x + 3 - shape)  # Legendre's, to its second term
                tail[far] = shape * log_x - x - gammaln(shape) - np.log(fraction)
            logs[late] = tail
        return logs

    def log_density(self, spread: float, y: Floats) -> Floats:
        shape = spread**-2
        power = 0.0 if shape == 1 else (shape - 1) * y
        return power - shape * _exp(y) + (shape * math.log(shape) - math.lgamma(shape))

    def law(self, spread: float, scale: float) -> Law:
        return Gamma(spread**-2, scale * spread**2)


class _Normal(ScaleFamily):
    """Truncated at zero. The scale is mu + sigma, and the spread sigma / mu. The widest is the half-normal."""

    name = "normal"
    spreads = (1e-11, 1e6)
    has_widest = True

    def width(self, spread: float) -> float:
        return spread / (1 + spread)

    def log_reliability(self, spread: Floats | float, y: Floats) -> Floats:
        logs = _log_normal_tail(self._z_score(spread, y)) - _log_normal_tail(-1 / spread)
        return np.minimum(logs, 0.0)

    def log_density(self, spread: float, y: Floats) -> Floats:
        constant = math.log1p(1 / spread) - _LOG_ROOT_TWO_PI - _log_normal_tail(-1 / spread)
        return constant - self._z_score(spread, y) ** 2 / 2

    def law(self, spread: float, scale: float) -> Law:
        return Normal(scale / (1 + spread), scale * self.width(spread))

    def _z_score(self, spread: Floats | float, y: Floats) -> Floats:
        return _exp(y) * (1 + 1 / spread) - 1 / spread


WEIBULL, LOGNORMAL, GAMMA, NORMAL = _Weibull(), _Lognormal(), _Gamma(), _Normal()
