"""The classical distributions, each with one or two parameters."""

import math
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.errors import InputError
from engine.phase.lifetime import Lifetime

_GAMMA_TAIL = 1e-280
_CONTINUED_FRACTION_DEPTH = 60


def _special(name: str, *arguments: Any) -> Floats:
    """Call a function of `scipy.special`, which is slow to import and so is loaded on first use."""
    import scipy.special

    values: Floats = getattr(scipy.special, name)(*arguments)
    return values


def _exp(exponent: float) -> float:
    with np.errstate(over="ignore"):
        return float(np.exp(exponent))


def _log_power(base: Floats, exponent: float) -> Floats:
    """ln(base ** exponent), with 0 ** 0 = 1."""
    return exponent * np.log(base) if exponent else np.zeros_like(base)


@dataclass(frozen=True)
class _PositiveParameters(Lifetime):
    family: ClassVar[str]

    def __post_init__(self) -> None:
        for parameter in fields(self):
            value = float(getattr(self, parameter.name))
            if not 0 < value < math.inf:
                raise InputError(
                    f"The {parameter.name} of the {self.family} law must be above zero, but is {value:g}."
                )
            object.__setattr__(self, parameter.name, value)


@dataclass(frozen=True)
class Exponential(_PositiveParameters):
    """A constant hazard: R(t) = exp(-rate t)."""

    family: ClassVar[str] = "exponential"
    rate: float

    @property
    def mean(self) -> float:
        return 1 / self.rate

    @property
    def variance(self) -> float:
        return self.mean * self.mean

    def _log_reliability(self, t: Floats) -> Floats:
        return -self.rate * t

    def _log_density(self, t: Floats) -> Floats:
        return math.log(self.rate) - self.rate * t

    def _hazard(self, t: Floats) -> Floats:
        return np.full_like(t, self.rate)

    def _quantile(self, q: Floats) -> Floats:
        return -np.log1p(-q) / self.rate


@dataclass(frozen=True)
class Weibull(_PositiveParameters):
    """R(t) = exp(-(t / scale) ** shape).

    >>> round(float(Weibull(shape=2, scale=100).quantile(0.1)), 2)
    32.46
    """

    family: ClassVar[str] = "weibull"
    shape: float
    scale: float

    @property
    def mean(self) -> float:
        return self.scale * _exp(math.lgamma(1 + 1 / self.shape))

    @property
    def variance(self) -> float:
        first, second = math.lgamma(1 + 1 / self.shape), math.lgamma(1 + 2 / self.shape)
        return self.scale * self.scale * _exp(second) * -math.expm1(2 * first - second)

    def _log_reliability(self, t: Floats) -> Floats:
        return -((t / self.scale) ** self.shape)

    def _log_density(self, t: Floats) -> Floats:
        log_hazard = math.log(self.shape / self.scale) + _log_power(t / self.scale, self.shape - 1)
        return log_hazard + self._log_reliability(t)

    def _hazard(self, t: Floats) -> Floats:
        return self.shape / self.scale * (t / self.scale) ** (self.shape - 1)

    def _quantile(self, q: Floats) -> Floats:
        return self.scale * (-np.log1p(-q)) ** (1 / self.shape)


@dataclass(frozen=True)
class Lognormal(_PositiveParameters):
    """ln t is normal, with mean ln(median) and standard deviation sigma."""

    family: ClassVar[str] = "lognormal"
    median: float
    sigma: float

    @property
    def mean(self) -> float:
        return self.median * _exp(self.sigma * self.sigma / 2)

    @property
    def variance(self) -> float:
        log_variance = self.sigma * self.sigma
        return self.median * self.median * _exp(2 * log_variance) * -math.expm1(-log_variance)

    def _z_score(self, t: Floats) -> Floats:
        return np.log(t / self.median) / self.sigma

    def _log_reliability(self, t: Floats) -> Floats:
        return _special("log_ndtr", -self._z_score(t))

    def _log_density(self, t: Floats) -> Floats:
        logs = -(self._z_score(t) ** 2) / 2 - np.log(t * self.sigma * math.sqrt(2 * math.pi))
        return np.where(t > 0, logs, -np.inf)

    def _hazard(self, t: Floats) -> Floats:
        # erfcx is R without the factor that it shares with f, so nothing underflows.
        scaled_tail = _special("erfcx", self._z_score(t) / math.sqrt(2))
        return np.where(t > 0, math.sqrt(2 / math.pi) / (t * self.sigma * scaled_tail), 0.0)

    def _quantile(self, q: Floats) -> Floats:
        return self.median * np.exp(self.sigma * _special("ndtri", q))


@dataclass(frozen=True)
class Normal(_PositiveParameters):
    """The normal distribution truncated at zero: negative times are cut off, and the rest is scaled up to 1.

    mu and sigma are the mean and the standard deviation before the cut, which takes under 0.14% if mu > 3 sigma.

    >>> round(Normal(mu=100, sigma=10).mean, 6), round(Normal(mu=10, sigma=10).mean, 2)
    (100.0, 12.88)
    """

    family: ClassVar[str] = "normal"
    mu: float
    sigma: float

    @property
    def mean(self) -> float:
        return self.mu + self._shift

    @property
    def variance(self) -> float:
        return self.sigma * self.sigma - self._shift * self.mean

    @property
    def _cut_off(self) -> float:
        """The probability of a negative time before the cut."""
        return math.erfc(self.mu / self.sigma / math.sqrt(2)) / 2

    @property
    def _shift(self) -> float:
        """How far the cut raises the mean."""
        ratio = self.mu / self.sigma
        return self.sigma * math.exp(-ratio * ratio / 2) / math.sqrt(2 * math.pi) / (1 - self._cut_off)

    def _z_score(self, t: Floats) -> Floats:
        return (t - self.mu) / self.sigma

    def _is_early(self, t: Floats) -> NDArray[np.bool_]:
        """Where the density has hardly changed since zero, so that a difference of two tails would cancel."""
        return t / self.sigma * max(1, self.mu / self.sigma) < 0.01

    def _early_mean_density(self, t: Floats) -> Floats:
        """(1 - R(t)) / t, by the midpoint rule and its first correction."""
        curvature = (t / self.sigma) ** 2 * (self._z_score(t / 2) ** 2 - 1)
        return np.exp(self._log_density(t / 2)) * (1 + curvature / 24)

    def _log_reliability(self, t: Floats) -> Floats:
        logs = _special("log_ndtr", -self._z_score(t)) - math.log1p(-self._cut_off)
        early = np.where(t > 0, np.log1p(-t * self._early_mean_density(t)), 0.0)
        return np.where(self._is_early(t), early, np.minimum(logs, 0.0))

    def _log_density(self, t: Floats) -> Floats:
        return -(self._z_score(t) ** 2) / 2 - math.log(
            self.sigma * math.sqrt(2 * math.pi) * (1 - self._cut_off)
        )

    def _hazard(self, t: Floats) -> Floats:
        return math.sqrt(2 / math.pi) / (self.sigma * _special("erfcx", self._z_score(t) / math.sqrt(2)))

    def _quantile(self, q: Floats) -> Floats:
        kept = 1 - self._cut_off
        z = np.where(q < 0.5, _special("ndtri", self._cut_off + q * kept), -_special("ndtri", (1 - q) * kept))
        times = np.maximum(self.mu + self.sigma * z, 0.0)
        early = self._is_early(times) & (q > 0)
        for _ in range(2):  # a fixed-point iteration, which gains two digits or more at each step
            times[early] = q[early] / self._early_mean_density(times[early])
        return np.where(q > 0, times, 0.0)


@dataclass(frozen=True)
class Gamma(_PositiveParameters):
    """f(t) is proportional to t ** (shape - 1) exp(-t / scale). A whole shape gives an Erlang distribution."""

    family: ClassVar[str] = "gamma"
    shape: float
    scale: float

    @property
    def mean(self) -> float:
        return self.shape * self.scale

    @property
    def variance(self) -> float:
        return self.mean * self.scale

    def sample(self, rng: np.random.Generator, n: int) -> Floats:
        return rng.gamma(self.shape, self.scale, n)

    def _log_reliability(self, t: Floats) -> Floats:
        failed, surviving = (_special(name, self.shape, t / self.scale) for name in ("gammainc", "gammaincc"))
        logs = np.where(failed < 0.5, np.log1p(-failed), np.log(surviving))
        far = surviving < _GAMMA_TAIL
        logs[far] = self._log_density(t[far]) - np.log(self._tail_hazard(t[far]))
        return logs

    def _log_density(self, t: Floats) -> Floats:
        x = t / self.scale
        return _log_power(x, self.shape - 1) - x - math.lgamma(self.shape) - math.log(self.scale)

    def _hazard(self, t: Floats) -> Floats:
        surviving = _special("gammaincc", self.shape, t / self.scale)
        return np.where(
            surviving < _GAMMA_TAIL, self._tail_hazard(t), np.exp(self._log_density(t)) / surviving
        )

    def _tail_hazard(self, t: Floats) -> Floats:
        """Legendre's continued fraction for the incomplete gamma function, quick far beyond the mean."""
        x = t / self.scale
        tail = np.zeros_like(x)
        for level in range(_CONTINUED_FRACTION_DEPTH, 0, -1):
            tail = level * (self.shape - level) / (x + 2 * level + 1 - self.shape + tail)
        return (x + 1 - self.shape + tail) / t

    def _quantile(self, q: Floats) -> Floats:
        return self.scale * _special("gammaincinv", self.shape, q)


@dataclass(frozen=True)
class Uniform(Lifetime):
    """Every time from low to high is equally likely."""

    family: ClassVar[str] = "uniform"
    low: float
    high: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "low", float(self.low))
        object.__setattr__(self, "high", float(self.high))
        if not 0 <= self.low < self.high < math.inf:
            raise InputError(
                f"The uniform law needs 0 ≤ low < high, but low is {self.low:g} and high is {self.high:g}."
            )

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    @property
    def variance(self) -> float:
        return self._width * self._width / 12

    @property
    def _width(self) -> float:
        return self.high - self.low

    def _log_reliability(self, t: Floats) -> Floats:
        inside = np.clip(t, self.low, self.high)
        failed, surviving = (inside - self.low) / self._width, (self.high - inside) / self._width
        return np.where(failed < 0.5, np.log1p(-failed), np.log(surviving))

    def _log_density(self, t: Floats) -> Floats:
        return np.where((t >= self.low) & (t <= self.high), -math.log(self._width), -np.inf)

    def _hazard(self, t: Floats) -> Floats:
        return np.where(t < self.low, 0.0, 1 / np.maximum(self.high - t, 0.0))

    def _quantile(self, q: Floats) -> Floats:
        return self.low + q * self._width
