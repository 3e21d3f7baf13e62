"""The maximum-likelihood `Coxian` of each order in turn, by multistart BFGS.

The likelihood has many local maxima. Every start gets a few evaluations, and after each round only the best
runs go on, with more. The runs use a condensed sample, and the winner is scored on the whole one. Intervals
and late entry condense less well, so there the winner is first polished on a finer sample. Effort is counted in
evaluations, never in time, so a fit is reproducible.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.phase.fitting import kernel, starts
from engine.phase.fitting.coxian import Coxian
from engine.phase.fitting.sample import Sample

MAX_LOOPED_ORDER = 8
MAX_STIFFNESS = 1e10
"""The fastest rate times the mean time. Beyond it, squaring exp(Tt) in doubles loses the slow phases."""

Report = Callable[[float], None]


class _Round(NamedTuple):
    evaluations: int  # for each run
    runs_kept: int


_ROUNDS = (_Round(25, 12), _Round(50, 6), _Round(150, 3), _Round(300, 3))
_LOOPED_ROUNDS = (_Round(40, 5), _Round(80, 2), _Round(300, 1))
_SEARCH_BITS = 13  # rounding the times moves the optimum's likelihood only by the square of 2^-13
_INTERVAL_SEARCH_BITS = 9  # intervals have twice the times, and their fit is polished anyway
_POLISHING_BITS = 14
_POLISHING_EVALUATIONS = 150
_SCORING_BITS = 44
_PARENTS = 3
_ERLANG_STARTS = 24
_RANDOM_STARTS = 200  # divided by the square of the order
_THOROUGH_ORDER = 10  # above it runs are slow and a better maximum gains little, so there are fewer starts
_START_PERTURBATION, _RESTART_PERTURBATION = 0.02, 1e-4
_MAX_REMOVAL_TRIES = 14
_TINY_WEIGHT = 1e-4  # as a share of the failures
# Differences in log-likelihood per failure.
_SAME_MAXIMUM = 1e-9
_ROUNDING = 1e-12
_MIN_LOOP_GAIN = 1e-6
_MIN_TRANSITION_GAIN = 1e-7


class Candidate(NamedTuple):
    coxian: Coxian
    log_likelihood: float


class Stage(NamedTuple):
    """The best fit of one order, and the local maxima from which the next order's starts are made."""

    best: Candidate
    parents: tuple[Coxian, ...]
    looped_parents: tuple[Coxian, ...] = ()


class Run:
    """BFGS from one start, which can be paused and resumed. Its `value` is the log-likelihood per failure."""

    def __init__(self, start: Coxian, search: "Search", timeline: kernel.Timeline | None = None) -> None:
        self._timeline, self._bounds = timeline or search.timeline, search.log_rate_bounds
        self._space = kernel.SearchSpace(start.order, start.modes, *self._bounds)
        # This scale gives the weights about the curvature of the log rates, however few units failed.
        roots = np.sqrt(start.weights.ravel() / start.weights.sum() / search.failed_share)
        self._point = np.concatenate([np.clip(np.log(start.rates), *self._bounds), roots])
        self._inverse_hessian = np.eye(len(self._point))
        self._converged = False
        self.value = -math.inf

    def pull(self, row: int, target: float, strength: float) -> None:
        """Set the spring of `kernel.SearchSpace`. The run goes on from where it is."""
        self._space = self._space._replace(pulled_row=row, pull_target=target, pull_strength=strength)
        self._converged = False

    def advance(self, evaluations: int) -> None:
        if not self._converged:
            value, self._converged = kernel.bfgs(
                self._point, self._inverse_hessian, self._space, self._timeline, evaluations
            )
            self.value = value if math.isfinite(value) else -math.inf

    def coxian(self) -> Coxian:
        order = self._space.order
        rates = np.exp(np.clip(self._point[:order], *self._bounds))
        weights = self._point[order:].reshape(order, -1) ** 2
        return Coxian(rates, weights / weights.sum(), self._space.modes).sorted()


class Search:
    """Fits to one sample, whose times should be near 1. With `mean`, every fit has exactly that mean."""

    def __init__(
        self, sample: Sample, *, panels: int, slowest: float, fastest: float, mean: float | None = None
    ) -> None:
        self.sample, self._mean = sample, mean
        self._scoring_timeline = sample.timeline(_SCORING_BITS) if sample.is_right_censored else None
        self.condensed = sample.condensed(panels)
        # Coarse rounding could close the short window in which a late entrant was watched.
        bits = _SEARCH_BITS if sample.is_right_censored or sample.entered.any() else _INTERVAL_SEARCH_BITS
        self.timeline = self.condensed.timeline(bits, per=sample.failures)
        self.log_rate_bounds = (math.log(slowest), math.log(fastest))
        self.failed_share = sample.failures / sample.units

    def finest_timeline(self, probe: float | None = None) -> kernel.Timeline:
        """The timeline on which a fit is brought to its maximum, with a row at the time `probe` if one is given."""
        if self.sample.is_right_censored:
            return self.condensed.timeline(_SEARCH_BITS, per=self.sample.failures, probe=probe)
        return self.sample.clustered.timeline(_POLISHING_BITS, per=self.sample.failures, probe=probe)

    def first_stage(self) -> Stage:
        """Order 1, the exponential distribution, which needs no search."""
        rate, shares = self.sample.exponential_rate, self.sample.mode_shares()
        best = self._scored(Coxian(np.array([rate]), shares[None, :], len(shares)))
        return Stage(best, (best.coxian,))

    def next_stage(self, stage: Stage, report: Report, *, loops: bool) -> Stage:
        """The next order, whose likelihood is never lower than that of `stage`."""
        order = stage.best.coxian.order + 1
        runs = self._acyclic_runs(stage, order, lambda done: report(done / 2))
        parents = tuple(run.coxian() for run in runs[:_PARENTS])
        previous = stage.best._replace(coxian=stage.best.coxian.padded(order))
        best = self._better(previous, parents[0], _ROUNDING)
        # Every distribution of order 2 has an acyclic form.
        if not loops or not 3 <= order <= MAX_LOOPED_ORDER:
            return Stage(best, parents)
        looped = [
            *starts.with_one_loop(parents[0]),
            *starts.with_random_loops(parents[0], _RANDOM_STARTS // order**2),
            *(start for parent in stage.looped_parents for start in starts.extended_looped(parent)),
        ]
        winner = self._multistart(looped, _LOOPED_ROUNDS, lambda done: report((1 + done) / 2))[0]
        if winner.value < runs[0].value + _MIN_LOOP_GAIN:
            return Stage(best, parents)
        sparse = self._sparsified(winner, lambda: report(1.0))
        return Stage(self._better(best, sparse, _MIN_LOOP_GAIN), parents, (sparse,))

    def _acyclic_runs(self, stage: Stage, order: int, report: Report) -> list[Run]:
        """The best runs without loops, best first."""
        fewer = 1 if order <= _THOROUGH_ORDER else 3
        points = [start for parent in stage.parents[: _PARENTS // fewer] for start in starts.extended(parent)]
        points += starts.erlang_blocks(self.condensed.at_midpoints(), order, _ERLANG_STARTS // fewer)
        best, *others = self._multistart(points, _ROUNDS, report)
        # A run can stall on a zero weight, which has no gradient, or on unsorted rates. A restart cures both.
        restart = Run(self.perturbed(best.coxian(), _RESTART_PERTURBATION), self)
        for _ in range(3):
            report(1.0)
            restart.advance(200)
        return [max(best, restart, key=lambda run: run.value), *others]

    def _multistart(self, points: Iterable[Coxian], rounds: Sequence[_Round], report: Report) -> list[Run]:
        """The runs that last all rounds, best first. Of those at the same maximum only one is kept."""
        runs = [Run(self.perturbed(start, _START_PERTURBATION), self) for start in points]
        for number, (evaluations, runs_kept) in enumerate(rounds):
            for done, run in enumerate(runs):
                report((number + done / len(runs)) / len(rounds))
                run.advance(evaluations)
            runs.sort(key=lambda run: -run.value)
            distinct = (run for better, run in pairwise(runs) if better.value - run.value > _SAME_MAXIMUM)
            runs = [runs[0], *distinct][:runs_kept]
        return runs

    def _sparsified(self, winner: Run, report: Callable[[], None]) -> Coxian:
        """Remove transitions, smallest weight first, if refitting without them loses no likelihood.

        With loops, many diagrams have the same distribution, and the sparsest is the easiest to read.
        """
        coxian, needed = winner.coxian(), 0
        for _ in range(_MAX_REMOVAL_TRIES):
            report()
            weights = np.sort(coxian.weights[coxian.weights > 0])
            if needed >= len(weights) - 1:
                break
            removed = coxian.weights == weights[needed]
            if not needed:
                removed |= coxian.weights < _TINY_WEIGHT * self.failed_share
            # A zero weight has no gradient, so BFGS cannot bring the transition back.
            trial = Run(Coxian(coxian.rates, np.where(removed, 0.0, coxian.weights), coxian.modes), self)
            trial.advance(50)
            if trial.value >= winner.value - _MIN_TRANSITION_GAIN:
                coxian = trial.coxian()
            else:
                needed += 1
        return coxian

    def perturbed(self, coxian: Coxian, amount: float) -> Coxian:
        """With no zero weights and no equal rates, since BFGS could not move away from either."""
        coxian = coxian.sorted()
        extra, weights = amount * self.failed_share / coxian.order, coxian.weights.copy()
        weights[:, : coxian.modes] += extra * self.condensed.mode_shares()
        rates = coxian.rates * np.exp(np.linspace(amount, -amount, coxian.order))
        perturbed = Coxian(rates, weights, coxian.modes)
        return perturbed.with_loops(np.full((coxian.order,) * 2, extra)) if coxian.has_loops else perturbed

    def _better(self, best: Candidate, coxian: Coxian, margin: float) -> Candidate:
        """`coxian`, pruned, if on the whole sample it beats `best` by over `margin` per failure; else `best`."""
        if not self.sample.is_right_censored:
            polish = Run(coxian, self, self.finest_timeline())
            polish.advance(_POLISHING_EVALUATIONS)
            coxian = polish.coxian()
        pruned = self._pruned(coxian).padded(coxian.order)
        if pruned.has_loops and not _is_well_conditioned(pruned):
            return best
        rival = self._scored(pruned)
        return rival if rival.log_likelihood > best.log_likelihood + margin * self.sample.failures else best

    def _pruned(self, coxian: Coxian) -> Coxian:
        """Without the weights that were converging to zero. Small ones stay if the likelihood needs them."""

        def value(pruned: Coxian) -> float:
            return kernel.log_likelihood(pruned.rates, pruned.weights, pruned.modes, self.timeline)

        coarse, fine = (coxian.pruned(least * self.failed_share) for least in (1e-6, 1e-11))
        return coarse if value(coarse) > value(fine) - _ROUNDING else fine

    def _scored(self, coxian: Coxian) -> Candidate:
        if self._mean is not None:
            coxian = coxian.scaled(self._mean / coxian.mean)
        if self._scoring_timeline is None:
            return Candidate(coxian, self._log_likelihood_by_law(coxian))
        terms = kernel.log_likelihoods(coxian.rates, coxian.weights, coxian.modes, self._scoring_timeline)
        return Candidate(coxian, self.sample.total(terms))

    def _log_likelihood_by_law(self, coxian: Coxian) -> float:
        """Slower than the kernel, but right for an interval however unlikely."""
        law = coxian.law([f"mode {number}" for number in range(coxian.modes)])
        value = self.sample.log_likelihood(law)
        if coxian.modes > 1 and math.isfinite(value):
            failed = self.sample.failed
            flows = law.course(self.sample.times[failed]).phases @ law.exits
            with np.errstate(divide="ignore", invalid="ignore"):
                shares = flows[np.arange(len(flows)), self.sample.outcomes[failed]] / flows.sum(axis=1)
                value += float(np.sum(self.sample.counts[failed] * np.log(shares)))
        return value


def _is_well_conditioned(coxian: Coxian) -> bool:
    """Whether loops are left often enough for the exit rates to survive rounding in the generator's row sums."""
    try:
        visits = coxian.visits
    except np.linalg.LinAlgError:
        return False
    return bool(np.all((visits > 0) & (visits < 1e6)))
