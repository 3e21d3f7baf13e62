"""The phase-type distribution: the time until a Markov chain of phases reaches a failure mode."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.arrays import Floats
from engine.errors import InputError
from engine.markov.elimination import decay_rate, reachability, sojourn_times
from engine.markov.squaring import ScalingAndSquaring
from engine.markov.times import checked_times
from engine.phase.lifetime import Lifetime
from engine.phase.transitions import (
    Matrices,
    Transition,
    check_size,
    listed,
    matrices,
    start_vector,
    trap_problems,
)

_UNDERFLOW = 1e-280
_ROUNDING = 1e-9
_MAX_NEWTON_STEPS = 100
_MAX_SIMULATED_JUMPS = 300


class Course(NamedTuple):
    """A distribution at several times, one row each. `phases` and `modes` hold the probability of being in each."""

    phases: Floats
    modes: Floats
    log_reliability: Floats
    log_hazard: Floats


@dataclass(frozen=True, eq=False)
class PhaseLaw(Lifetime):
    """Build one with `from_transitions` or `from_generator`. Equality is by numbers and names.

    `rates[i, j]` leads from phase i to phase j, and `exits[i, m]` from phase i to failure mode m. They are
    kept apart because the generator's diagonal rounds a slow exit away beside a fast move.

    >>> life = PhaseLaw.from_transitions({"new": 1}, [("new", "worn", 0.5), ("worn", "failed", 0.25)])
    >>> life.mean, life.variance, life.modes
    (6.0, 20.0, ('failed',))
    """

    family: ClassVar[str] = "phase"
    initial: Floats
    rates: Floats
    exits: Floats
    phases: tuple[str, ...]
    modes: tuple[str, ...]

    def __post_init__(self) -> None:
        for name in ("initial", "rates", "exits"):
            own = np.array(getattr(self, name), dtype=float) + 0.0  # adding zero turns -0.0 into 0.0
            own.flags.writeable = False
            object.__setattr__(self, name, own)

    @classmethod
    def from_transitions(
        cls, initial: Mapping[str, float], transitions: Iterable[tuple[str, str, float] | Transition]
    ) -> Self:
        """The distribution of a diagram of (from, to, rate). A state with no way out is a failure mode."""
        return cls(*matrices(initial, [Transition(*arrow) for arrow in transitions]))

    @classmethod
    def from_generator(
        cls,
        initial: ArrayLike,
        generator: ArrayLike,
        *,
        exits: ArrayLike | None = None,
        phases: Sequence[str] | None = None,
        modes: Sequence[str] | None = None,
    ) -> Self:
        """The distribution of a start vector and a sub-generator.

        `exits` is a vector, or a matrix with a column for each mode. When given, the generator's diagonal
        is ignored; otherwise the exits are what the generator's rows lack from summing to zero.
        """
        start, matrix = np.array(initial, dtype=float), np.array(generator, dtype=float)
        if start.ndim != 1 or matrix.shape != (start.size, start.size) or not np.isfinite(matrix).all():
            raise InputError("The generator must be a square of numbers, a row for each phase.", "generator")
        check_size(start.size, 1)
        rates = matrix - np.diag(matrix.diagonal())
        leaving = _missing_from_rows(matrix) if exits is None else np.array(exits, dtype=float)
        leaving = leaving.reshape(start.size, -1)
        if not ((rates >= 0).all() and (leaving >= 0).all()):
            raise InputError("A generator has no negative rate, and no row with a sum above 0.", "generator")
        found = Matrices(
            start_vector(start),
            rates,
            leaving,
            _names(phases, "Ph", start.size),
            _names(modes or (["failed"] if leaving.shape[1] == 1 else None), "mode", leaving.shape[1]),
        )
        if traps := list(trap_problems(found, {})):
            raise InputError.of(traps)
        return cls(*found)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PhaseLaw) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def _identity(self) -> tuple[object, ...]:
        return self.phases, self.modes, self.initial.tobytes(), self.rates.tobytes(), self.exits.tobytes()

    @property
    def order(self) -> int:
        """The number of phases."""
        return len(self.phases)

    @property
    def generator(self) -> Floats:
        """The sub-generator: the rates between phases, and minus each phase's outflow on the diagonal."""
        matrix: Floats = self.rates - np.diag(self.rates.sum(axis=1) + self.exits.sum(axis=1))
        return matrix

    @property
    def transitions(self) -> tuple[tuple[str, str, float], ...]:
        """Every (from, to, rate) with a rate above zero."""
        table, names = np.hstack([self.rates, self.exits]), self.phases + self.modes
        return tuple((names[i], names[j], float(table[i, j])) for i, j in np.argwhere(table > 0))

    @property
    def mean(self) -> float:
        return float(self._time_in_phases.sum())

    @property
    def variance(self) -> float:
        return self.moment(2) - self.mean * self.mean  # at least mean² / order, so little cancels

    def moment(self, power: int) -> float:
        """The mean of the lifetime raised to a whole power."""
        weights = self.initial[self._live]
        with np.errstate(over="ignore", invalid="ignore"):
            for factor in range(1, power + 1):
                weights = factor * weights @ self._sojourns
        return math.inf if np.isnan(weights).any() else float(weights.sum())

    @property
    def mean_times(self) -> Floats:
        """The mean time that a unit spends in each phase, over all its visits."""
        times = np.zeros(self.order)
        times[self._live] = self._time_in_phases
        return times

    @property
    def mode_probabilities(self) -> Floats:
        """The probability of ending in each failure mode."""
        shares: Floats = self._time_in_phases @ self.exits[self._live]
        return shares / float(shares.sum())

    @property
    def hazard_limits(self) -> tuple[float, float]:
        """The hazard at time zero, and as time goes to infinity."""
        at_zero = float(self.initial[self._live] @ self._exit_rates)
        return at_zero, decay_rate(self._live_rates, self._exit_rates)

    def trimmed(self) -> "PhaseLaw":
        """The same distribution without the phases that no unit enters, and with its failure modes pooled."""
        names = tuple(self.phases[position] for position in self._live)
        return PhaseLaw(
            self.initial[self._live], self._live_rates, self._exit_rates[:, None], names, self.modes[:1]
        )

    def reliability(self, t: ArrayLike) -> Floats:
        times = checked_times(t)
        in_phases = self._transient.at(times.ravel())[:, : len(self._live)]
        surviving: Floats = in_phases.sum(axis=1).reshape(times.shape)[()]
        return surviving

    def course(self, times: ArrayLike) -> Course:
        """Everything about the distribution at a list of times, at the cost of one transient solution."""
        times = checked_times(times).ravel()
        states = self._transient.at(times)
        alive, modes = states[:, : len(self._exit_rates)], states[:, len(self._exit_rates) :]
        phases = np.zeros((len(times), self.order))
        phases[:, self._live] = alive
        surviving, failed, density = alive.sum(axis=1), modes.sum(axis=1), alive @ self._exit_rates
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            log_reliability = np.where(failed < 0.5, np.log1p(-failed), np.log(surviving))
            log_hazard = np.log(density / surviving)
            underflowed = (density < _UNDERFLOW * max(self._exit_rates.max(), 1e-20)) & (times > 0)
            if underflowed.any():
                tail, log_hazard[underflowed] = self._in_logarithms(times[underflowed])
                log_reliability[underflowed] = np.where(
                    surviving[underflowed] < _UNDERFLOW, tail, log_reliability[underflowed]
                )
        return Course(phases, modes, log_reliability, log_hazard)

    def sample(self, rng: np.random.Generator, n: int) -> Floats:
        table = np.column_stack([self._live_rates, self._exit_rates])
        outflow = table.sum(axis=1)
        if self._time_in_phases @ outflow > _MAX_SIMULATED_JUMPS:
            return super().sample(rng, n)
        # Row i of the thresholds lies in (i, i + 1], so one search serves units in every phase.
        shares = np.cumsum(table, axis=1)
        thresholds = (shares / shares[:, -1:] + np.arange(len(table))[:, None]).ravel()
        lives, units = np.zeros(n), np.arange(n)
        phase = rng.choice(len(table), size=n, p=self.initial[self._live])
        while len(units):
            lives[units] += rng.standard_exponential(len(units)) / outflow[phase]
            found = np.searchsorted(thresholds, phase + rng.random(len(units)), side="right")
            phase = found - phase * table.shape[1]
            units, phase = units[phase < len(table)], phase[phase < len(table)]
        return lives

    def _log_reliability(self, t: Floats) -> Floats:
        return self.course(t).log_reliability

    def _log_density(self, t: Floats) -> Floats:
        course = self.course(t)
        return course.log_reliability + course.log_hazard

    def _hazard(self, t: Floats) -> Floats:
        return np.exp(self.course(t).log_hazard)

    def _quantile(self, q: Floats) -> Floats:
        """Newton's method on the Weibull plot, where most distributions are nearly straight, kept inside a bracket."""
        times = np.where(q < 1, 0.0, np.inf)
        rows = np.flatnonzero((q > 0) & (q < 1))
        wanted = np.log(-np.log1p(-q[rows]))
        low = wanted - math.log(2 * self._exit_rates.max())
        high = math.log(self.mean) - np.log1p(-q[rows])  # Markov's inequality
        guess = np.clip(math.log(self.mean), low, high)
        for _ in range(_MAX_NEWTON_STEPS):
            if not len(rows):
                break
            course = self.course(np.exp(guess))
            height = np.log(-course.log_reliability)
            step = (wanted - height) * np.exp(height - guess - course.log_hazard)
            low, high = np.where(height < wanted, guess, low), np.where(height < wanted, high, guess)
            converged = np.abs(step) < 1e-9
            inside = (guess + step > low) & (guess + step < high)
            guess = np.where(inside | converged, guess + step, (low + high) / 2)
            times[rows] = np.exp(guess)
            unfinished = ~converged & (high - low > 1e-13)
            rows, wanted, low, high, guess = (part[unfinished] for part in (rows, wanted, low, high, guess))
        return times

    def _in_logarithms(self, times: Floats) -> tuple[Floats, Floats]:
        from engine.markov.log_squaring import log_sum, log_survival  # loads Numba, which is seldom needed

        log_reliability, shares = log_survival(*self._chain(self._exit_rates[:, None]), times)
        return log_reliability, log_sum(shares + np.log(self._exit_rates))

    @cached_property
    def _live(self) -> NDArray[np.intp]:
        """The phases that a unit can enter. The others take no part in any computation."""
        return np.flatnonzero(reachability(self.rates > 0)[self.initial > 0].any(axis=0))

    @cached_property
    def _live_rates(self) -> Floats:
        return self.rates[np.ix_(self._live, self._live)]

    @cached_property
    def _exit_rates(self) -> Floats:
        rates: Floats = self.exits[self._live].sum(axis=1)
        return rates

    @cached_property
    def _sojourns(self) -> Floats:
        with np.errstate(all="ignore"):
            times = sojourn_times(self._live_rates, self._exit_rates)
        if not times.max() <= 1e300:
            raise InputError("The mean life is above 1e300, too long to compute with.", "transitions")
        return times

    @cached_property
    def _time_in_phases(self) -> Floats:
        return self.initial[self._live] @ self._sojourns

    @cached_property
    def _transient(self) -> ScalingAndSquaring:
        return ScalingAndSquaring(*self._chain(self.exits[self._live]))

    def _chain(self, exits: Floats) -> tuple[Floats, Floats]:
        """The start vector and the rates of the live phases followed by absorbing states."""
        phases, size = len(exits), sum(exits.shape)
        initial, rates = np.zeros(size), np.zeros((size, size))
        initial[:phases], rates[:phases] = self.initial[self._live], np.hstack([self._live_rates, exits])
        return initial, rates


def _missing_from_rows(generator: Floats) -> Floats:
    """The exit rates that make the rows sum to zero. One within rounding of zero is taken as zero."""
    missing = -np.array([math.fsum(row) for row in generator])
    outflow = -generator.diagonal()
    return np.where((missing >= -_ROUNDING * outflow) & (missing <= 4e-16 * outflow), 0.0, missing)


def _names(given: Sequence[str] | None, prefix: str, count: int) -> tuple[str, ...]:
    if given is not None and not len(given) == len(set(given)) == count:
        raise InputError(f"{count} different names are needed, but these are {listed(given)}.")
    return tuple(given or (f"{prefix}{number}" for number in range(1, count + 1)))
