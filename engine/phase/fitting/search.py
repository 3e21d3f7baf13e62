"""The most likely chain of each order in turn. The effort is counted in evaluations, never in time."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from engine.phase.fitting import kernel
from engine.phase.fitting.chain import Chain
from engine.phase.fitting.sample import Sample
from engine.phase.fitting.starts import grown, looped, regrown, scrambled, sketches

MAX_LOOPED_ORDER = 8
MAX_STIFFNESS = 1e10
"""The fastest rate times the mean time. Beyond it, squaring exp(Tt) in doubles loses the slow phases."""

Report = Callable[[float], None]
Heats = tuple[tuple[int, int], ...]  # for each heat: the evaluations a climber gets, and how many go on

_SEARCH_DIGITS = 13  # rounding the times moves the optimum's likelihood only by the square of 2^-13
_EXACT_DIGITS = 44
_PARENTS = 3
_SKETCHES = 24
_SCRAMBLES = 200  # divided by the square of the order
_THOROUGH_ORDER = 10  # above it a climb is dear and a new peak gains little, so there are fewer starts
_HEATS: Heats = ((25, 12), (50, 6), (150, 3), (300, 3))
_LOOPED_HEATS: Heats = ((40, 5), (80, 2), (300, 1))
_BLUR = 0.02
_SAME_PEAK = 1e-9
_ROUNDING = 1e-12  # this and the next two are log-likelihoods per failure
_WORTH_A_LOOP = 1e-6
_WORTH_AN_ARROW = 1e-7
_ARROW_TRIES = 14
_FAINT = 1e-4  # weights below this share of the failures are tried all at once


class Found(NamedTuple):
    chain: Chain
    log_likelihood: float


class Stage(NamedTuple):
    """One order's answer, and the laws from which the next order starts."""

    best: Found
    parents: tuple[Chain, ...]
    looped_parents: tuple[Chain, ...] = ()


class _Climber:
    """One start on its way up, able to go on from where it stopped."""

    def __init__(self, chain: Chain, search: "Search") -> None:
        self._walk = search.walk
        self._space = kernel.Space(chain.order, chain.modes, *search.bounds)
        # This length gives the weights about the curvature of the log rates, however few units failed.
        roots = np.sqrt(chain.weights.ravel() / chain.weights.sum() / search.failed_share)
        self._point = np.concatenate([np.clip(np.log(chain.rates), *search.bounds), roots])
        self._inverse = np.eye(len(self._point))
        self._arrived = False
        self.value = -math.inf

    def advance(self, evaluations: int) -> None:
        if not self._arrived:
            value, self._arrived = kernel.climb(
                self._point, self._inverse, self._space, self._walk, evaluations
            )
            self.value = value if math.isfinite(value) else -math.inf

    def chain(self) -> Chain:
        order, modes, low, high = self._space
        squares = self._point[order:].reshape(order, -1) ** 2
        return Chain(np.exp(np.clip(self._point[:order], low, high)), squares / squares.sum(), modes).sorted()


class Search:
    """Fits to one sample, whose times should be near 1. With `mean`, every answer has exactly that mean."""

    def __init__(
        self, sample: Sample, *, panels: int, slowest: float, fastest: float, mean: float | None = None
    ) -> None:
        self.sample, self._mean = sample, mean
        self._exact_walk = sample.walk(_EXACT_DIGITS)
        self.short = sample.condensed(panels)
        self.walk = self.short.walk(_SEARCH_DIGITS)._replace(counts=self.short.counts / sample.failures)
        self.bounds = (math.log(slowest), math.log(fastest))
        self.failed_share = sample.failures / sample.units

    def first(self) -> Stage:
        """Order 1, the exponential law, which has a closed form."""
        rate, shares = self.sample.failures / self.sample.exposure, self.sample.mode_shares()
        best = self._scored(Chain(np.array([rate]), shares[None, :], len(shares)))
        return Stage(best, (best.chain,))

    def after(self, stage: Stage, report: Report, *, loops: bool) -> Stage:
        """The next order, which is never less likely than `stage`."""
        order = stage.best.chain.order + 1
        thrift = 1 if order <= _THOROUGH_ORDER else 3
        starts = [chain for parent in stage.parents[: _PARENTS // thrift] for chain in grown(parent)]
        starts += sketches(self.short, order, _SKETCHES // thrift)
        leaders = self._race(starts, _HEATS, lambda done: report(done / 2))
        # A weight at zero has no slope, and unsorted rates hide some laws: a nudge frees both.
        again = _Climber(self._blurred(leaders[0].chain(), 1e-4), self)
        for _ in range(3):
            report(0.5)
            again.advance(200)
        leaders[0] = max(leaders[0], again, key=lambda climber: climber.value)
        parents = tuple(climber.chain() for climber in leaders[:_PARENTS])
        best = self._better(stage.best._replace(chain=stage.best.chain.padded(order)), parents[0], _ROUNDING)
        # Two phases with a loop make no law that two without one cannot.
        if not loops or not 3 <= order <= MAX_LOOPED_ORDER:
            return Stage(best, parents)
        starts = [
            *looped(parents[0]),
            *scrambled(parents[0], _SCRAMBLES // order**2),
            *(chain for parent in stage.looped_parents for chain in regrown(parent)),
        ]
        winner = self._race(starts, _LOOPED_HEATS, lambda done: report((1 + done) / 2))[0]
        if winner.value < leaders[0].value + _WORTH_A_LOOP:
            return Stage(best, parents)
        plain = self._simplified(winner, lambda: report(1.0))
        return Stage(self._better(best, plain, _WORTH_A_LOOP), parents, (plain,))

    def _simplified(self, winner: _Climber, report: Callable[[], None]) -> Chain:
        """Loops give a law many equal diagrams. Take out the lightest arrows while that costs nothing."""
        chain, floor, needed = winner.chain(), winner.value - _WORTH_AN_ARROW, 0
        for _ in range(_ARROW_TRIES):
            report()
            weights = np.sort(chain.weights[chain.weights > 0])
            if needed >= len(weights) - 1:
                break
            # A weight at zero has no slope, so the climb cannot bring the arrow back.
            cut = (chain.weights == weights[needed]) | (
                chain.weights < _FAINT * self.failed_share * (not needed)
            )
            trial = _Climber(Chain(chain.rates, np.where(cut, 0.0, chain.weights), chain.modes), self)
            trial.advance(50)
            if trial.value >= floor:
                chain = trial.chain()
            else:
                needed += 1
        return chain

    def _race(self, starts: Iterable[Chain], heats: Heats, report: Report) -> list[_Climber]:
        """Climb in heats, dropping the laggards and all but one of those on the same peak."""
        climbers = [_Climber(self._blurred(chain, _BLUR), self) for chain in starts]
        for heat, (evaluations, survivors) in enumerate(heats):
            for done, climber in enumerate(climbers):
                report((heat + done / len(climbers)) / len(heats))
                climber.advance(evaluations)
            climbers.sort(key=lambda climber: -climber.value)
            above = [math.inf, *(climber.value for climber in climbers)]
            climbers = [c for c, value in zip(climbers, above, strict=False) if value - c.value > _SAME_PEAK]
            del climbers[survivors:]
        return climbers

    def _blurred(self, chain: Chain, amount: float) -> Chain:
        """A little weight on every way out, and no two rates equal, so that a climb can leave the start."""
        chain = chain.sorted()
        spread, weights = amount * self.failed_share / chain.order, chain.weights.copy()
        weights[:, : chain.modes] += spread * self.short.mode_shares()
        rates = chain.rates * np.exp(np.linspace(amount, -amount, chain.order))
        blurred = Chain(rates, weights, chain.modes)
        return blurred.with_loops(np.full((chain.order,) * 2, spread)) if chain.has_loops else blurred

    def _better(self, best: Found, chain: Chain, margin: float) -> Found:
        """`chain`, tidied, if on the whole sample it beats `best` by more than `margin` a failure."""
        tidy = self._pruned(chain).padded(chain.order)
        if tidy.has_loops and not _leaves_its_loops(tidy):
            return best
        rival = self._scored(tidy)
        return rival if rival.log_likelihood > best.log_likelihood + margin * self.sample.failures else best

    def _pruned(self, chain: Chain) -> Chain:
        """Without the weights that were on their way to zero, but with small ones that a tail needs."""
        coarse, fine = (chain.pruned(least * self.failed_share) for least in (1e-6, 1e-11))
        bare, full = (
            np.sum(self.walk.counts * kernel.log_terms(each.rates, each.weights, each.modes, self.walk))
            for each in (coarse, fine)
        )
        return coarse if bare > full - _ROUNDING else fine

    def _scored(self, chain: Chain) -> Found:
        if self._mean is not None:
            chain = chain.stretched(self._mean / chain.mean)
        terms = kernel.log_terms(chain.rates, chain.weights, chain.modes, self._exact_walk)
        return Found(chain, self.sample.total(terms))


def _leaves_its_loops(chain: Chain) -> bool:
    """Whether the way out is wide enough to survive rounding in the generator's row sums."""
    try:
        visits = chain.visits
    except np.linalg.LinAlgError:
        return False
    return bool(np.all((visits > 0) & (visits < 1e6)))
