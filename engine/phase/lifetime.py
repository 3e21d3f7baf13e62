"""What every lifetime distribution can do."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.errors import InputError
from engine.markov.times import checked_times


class Lifetime(ABC):
    """A distribution on t >= 0. Each function takes a number or an array, and answers in the same shape.

    A subclass supplies the underscored functions, which get a flat array of valid arguments.
    """

    @property
    @abstractmethod
    def mean(self) -> float: ...

    @property
    @abstractmethod
    def variance(self) -> float: ...

    def reliability(self, t: ArrayLike) -> Floats:
        """R(t), the probability of lasting beyond t."""
        return _at_times(lambda times: np.exp(self._log_reliability(times)), t)

    def log_reliability(self, t: ArrayLike) -> Floats:
        """ln R(t), still right where R(t) underflows."""
        return _at_times(self._log_reliability, t)

    def unreliability(self, t: ArrayLike) -> Floats:
        """1 - R(t), still right where it is tiny."""
        return _at_times(lambda times: 0.0 - np.expm1(self._log_reliability(times)), t)

    def density(self, t: ArrayLike) -> Floats:
        """f(t) = -R'(t)."""
        return _at_times(lambda times: np.exp(self._log_density(times)), t)

    def log_density(self, t: ArrayLike) -> Floats:
        """ln f(t), still right where f(t) underflows."""
        return _at_times(self._log_density, t)

    def hazard(self, t: ArrayLike) -> Floats:
        """f(t) / R(t), still right where both underflow."""
        return _at_times(self._hazard, t)

    def quantile(self, q: ArrayLike) -> Floats:
        """The time by which a fraction q has failed: `quantile(0.1)` is the B10 life."""
        fractions = np.asarray(q, dtype=float)
        if not ((fractions >= 0) & (fractions <= 1)).all():
            raise InputError("A quantile's fraction lies between 0 and 1.")
        return _in_shape(self._quantile, fractions)

    def sample(self, rng: np.random.Generator, n: int) -> Floats:
        """n independent lifetimes."""
        return self.quantile(rng.random(n))

    @abstractmethod
    def _log_reliability(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _log_density(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _hazard(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _quantile(self, q: Floats) -> Floats: ...


def _at_times(function: Callable[[Floats], Floats], t: ArrayLike) -> Floats:
    return _in_shape(function, checked_times(t))


def _in_shape(function: Callable[[Floats], Floats], arguments: Floats) -> Floats:
    # ln 0 and overflow to infinity are right answers at the ends of the range.
    with np.errstate(divide="ignore", over="ignore", under="ignore", invalid="ignore"):
        values: Floats = function(arguments.ravel()).reshape(arguments.shape)[()]
    return values
