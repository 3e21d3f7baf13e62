"""The fast transform: all readings at a cost that does not grow with the pulses.

`tree` divides by w at every stage, and w can be zero or tiny at many stages of one branch. That is harmless
at a *busy* stage, one with T > 44 toggles on average: its leaves are below exp(-T (1 - |w|)), which outweighs
1 / w. Any other stage is *quiet*: the division can be unstable there, but it toggles fewer than 128 times. So
when the plain tree is not accurate, it is cut at the first quiet stage. Evaluated at roots of unity, the cut
tree gives the DFT of the distribution of that stage's toggles, and the later stages are stepped pulse by pulse.
"""

import math

import numpy as np

from engine.arrays import Floats, Integers
from engine.budget import Budget
from engine.counter.chain import stepped_pmfs
from engine.counter.model import Stages
from engine.counter.selection import restrict, size_of
from engine.counter.tree import PRUNING_LOG, TURN, evaluate_tree

_BUSY_TOGGLES = PRUNING_LOG + 2
_TOLERATED_NOISE = 1e-12
_DROPPED = 1e-16
_NANOSECONDS_PER_NODE = 130.0
_NANOSECONDS_PER_TREE = 10_000.0
_NANOSECONDS_PER_CUT = 150_000.0
_NANOSECONDS_PER_ENTRY = 4.0


class Transform:
    """The transform of one counter at one number of pulses."""

    def __init__(self, stages: Stages, pulses: int, selection: Integers) -> None:
        self._pulses, self._selection = pulses, selection
        # The plain tree starts from r = 1, which is what a further stage that never toggles would give.
        self._p_toggle, self._p_miss = [*stages.p_toggle.tolist(), 0.0], [*stages.p_miss.tolist(), 1.0]
        self._mean_toggles = [pulses * self._p_toggle[0]]
        for p in self._p_toggle[1:]:
            self._mean_toggles.append(self._mean_toggles[-1] * p / 2)
        self._cut = sum(mean > _BUSY_TOGGLES for mean in self._mean_toggles)
        self._points = _toggle_limit(self._mean_toggles[self._cut])
        self._plain_cost = self._tree_cost(len(selection), 1)
        self._cut_cost = _NANOSECONDS_PER_CUT + self._tree_cost(self._cut, self._points // 2 + 1)

    @property
    def cost(self) -> float:
        """Roughly how many nanoseconds `pmf` takes."""
        return min(self._plain_cost, self._cut_cost)

    def pmf(self, budget: Budget) -> tuple[Floats, float]:
        """The probabilities, and the level below which they could be rounding noise and are set to 0."""
        all_busy, noise = self._cut == len(self._selection), math.inf
        if all_busy or self._plain_cost <= self._cut_cost:
            values, noise = evaluate_tree(*self._arrays(len(self._selection)), self._pulses, 0)
            pmf = values.real.copy()
        if not (all_busy or noise <= _TOLERATED_NOISE):
            pmf, noise = self._cut_pmf(budget)
        resolution = noise + _DROPPED
        pmf[pmf < resolution] = 0
        return np.minimum(pmf, 1, out=pmf), resolution

    def _arrays(self, top: int) -> tuple[Floats, Floats, Floats, Integers]:
        columns = np.array([self._p_toggle, self._p_miss, self._mean_toggles])
        p_toggle, p_miss, toggles = columns[:, : top + 1].copy()
        return p_toggle, p_miss, toggles, self._selection[:top]

    def _cut_pmf(self, budget: Budget) -> tuple[Floats, float]:
        weights = np.fft.rfft(self._quiet_pmfs(), axis=0) / self._points
        # The other half of the circle holds the complex conjugates.
        weights[1:-1] *= 2
        arrays = self._arrays(self._cut)
        pmf = np.zeros((size_of(self._selection[self._cut :]), size_of(self._selection[: self._cut])))
        noise = 0.0
        for point, weight in enumerate(weights):
            budget.report(point / len(weights), "Transforming")
            values, error = evaluate_tree(*arrays, self._pulses, point * TURN // self._points)
            if error:
                pmf[: len(weight)] += np.outer(weight, values).real
                noise += error * np.abs(weight).max()
        return pmf.ravel(), float(4 * noise)

    def _quiet_pmfs(self) -> Floats:
        """The distribution of the quiet stages' bits after each possible number of toggles of the first of them."""
        stop = min(self._cut + self._points.bit_length() - 1, len(self._selection))
        quiet = Stages(np.array(self._p_toggle), np.array(self._p_miss)).part(self._cut, stop)
        quiet.p_toggle[0], quiet.p_miss[0] = 1, 0
        pmfs = restrict(stepped_pmfs(quiet, np.arange(self._points)), self._selection[self._cut : stop])
        # Stages beyond `stop` are never reached, so they show 0.
        return 0 * pmfs if 1 in self._selection[stop:] else pmfs

    def _tree_cost(self, top: int, points: int) -> float:
        """After pruning, a stage whose toggles have deviation sigma keeps the nodes within 1.5 / sigma turns of 0."""
        nodes, alive = 0.0, float(points)
        per_turn = points / max(self._p_toggle[top], 1e-9) if points > 1 else 1
        for stage in reversed(range(top)):
            nodes += 2 * alive
            per_turn *= 2
            sigma = math.sqrt(self._mean_toggles[stage] * self._p_miss[stage]) + 1e-9
            alive = min(2 * alive, 1 + 3 * per_turn / sigma)
            per_turn /= max(self._p_toggle[stage], 1e-9)
        entries = size_of(self._selection) * _NANOSECONDS_PER_ENTRY
        return nodes * _NANOSECONDS_PER_NODE + points * (_NANOSECONDS_PER_TREE + entries)


def _toggle_limit(mean: float) -> int:
    """A power of two that the toggles reach with probability below exp(-PRUNING_LOG), by Chernoff's bound."""
    limit = 2
    while mean > 0 and (
        limit <= mean or limit - mean + limit * (math.log(mean) - math.log(limit)) > -PRUNING_LOG
    ):
        limit *= 2
    return limit
