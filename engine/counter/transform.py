"""The fast transform: all readings at a cost that does not grow with the pulses.

The tree divides by w at every stage, and w can be zero or tiny at many stages of one branch. That is harmless
at a *busy* stage, one with T > 44 toggles on average: its leaves are below exp(-T (1 - |w|)), which outweighs
1 / w. A *quiet* stage has no such shield, but it toggles fewer than 128 times. So when the plain tree is not
accurate, it is cut at the first quiet stage and started from roots of unity, which gives the law of that
stage's toggles, and the stages from there on are stepped pulse by pulse.
"""

import math

import numpy as np

from engine.arrays import Floats, Integers
from engine.budget import Budget
from engine.counter.chain import stepped_laws
from engine.counter.model import Stages
from engine.counter.tree import FADED, TURN, walk
from engine.counter.view import restrict, size_of

_BUSY_TOGGLES = FADED + 2
_TOLERATED_NOISE = 1e-12
_DROPPED = 1e-16
_NANOSECONDS_PER_NODE = 130.0
_NANOSECONDS_PER_WALK = 10_000.0
_NANOSECONDS_PER_CUT = 150_000.0
_NANOSECONDS_PER_ENTRY = 4.0


class Transform:
    """The transform of one counter at one number of pulses."""

    def __init__(self, stages: Stages, pulses: int, view: Integers) -> None:
        self._pulses, self._view = pulses, view
        # The plain tree starts from r = 1, which is what a further stage that never toggles would give.
        self._passes, self._losses = [*stages.passes.tolist(), 0.0], [*stages.losses.tolist(), 1.0]
        self._toggles = [pulses * self._passes[0]]
        for passes in self._passes[1:]:
            self._toggles.append(self._toggles[-1] * passes / 2)
        self._cut = sum(mean > _BUSY_TOGGLES for mean in self._toggles)
        self._points = _toggle_limit(self._toggles[self._cut])
        self._plain_cost = self._walk_cost(len(view), 1)
        self._cut_cost = _NANOSECONDS_PER_CUT + self._walk_cost(self._cut, self._points // 2 + 1)

    @property
    def cost(self) -> float:
        """Roughly how many nanoseconds `law` takes."""
        return min(self._plain_cost, self._cut_cost)

    def law(self, budget: Budget) -> tuple[Floats, float]:
        """The probabilities, and the level below which they could be rounding noise and are set to 0."""
        all_busy, noise = self._cut == len(self._view), math.inf
        if all_busy or self._plain_cost <= self._cut_cost:
            values, noise = walk(*self._arrays(len(self._view)), self._pulses, 0)
            law = values.real.copy()
        if not (all_busy or noise <= _TOLERATED_NOISE):
            law, noise = self._cut_law(budget)
        resolution = noise + _DROPPED
        law[law < resolution] = 0
        return np.minimum(law, 1, out=law), resolution

    def _arrays(self, top: int) -> tuple[Floats, Floats, Floats, Integers]:
        passes, losses, toggles = np.array([self._passes, self._losses, self._toggles])[:, : top + 1].copy()
        return passes, losses, toggles, self._view[:top]

    def _cut_law(self, budget: Budget) -> tuple[Floats, float]:
        weights = np.fft.rfft(self._quiet_laws(), axis=0) / self._points
        # The other half of the circle holds the complex conjugates.
        weights[1:-1] *= 2
        arrays = self._arrays(self._cut)
        law = np.zeros((size_of(self._view[self._cut :]), size_of(self._view[: self._cut])))
        noise = 0.0
        for point, weight in enumerate(weights):
            budget.report(point / len(weights), "Transforming")
            values, error = walk(*arrays, self._pulses, point * TURN // self._points)
            if error:
                law[: len(weight)] += np.outer(weight, values).real
                noise += error * np.abs(weight).max()
        return law.ravel(), float(4 * noise)

    def _quiet_laws(self) -> Floats:
        """The law of the quiet stages' bits after each possible number of toggles of the first of them."""
        stop = min(self._cut + self._points.bit_length() - 1, len(self._view))
        quiet = Stages(np.array(self._passes), np.array(self._losses)).part(self._cut, stop)
        quiet.passes[0], quiet.losses[0] = 1, 0
        laws = restrict(stepped_laws(quiet, np.arange(self._points)), self._view[self._cut : stop])
        # Stages beyond `stop` are never reached, so they show 0.
        return 0 * laws if 1 in self._view[stop:] else laws

    def _walk_cost(self, top: int, points: int) -> float:
        """A stage whose toggles spread by sigma keeps only the nodes within 1.5 / sigma turns of angle 0."""
        nodes, alive, per_turn = (
            0.0,
            float(points),
            points / max(self._passes[top], 1e-9) if points > 1 else 1,
        )
        for stage in reversed(range(top)):
            nodes += 2 * alive
            per_turn *= 2
            sigma = math.sqrt(self._toggles[stage] * self._losses[stage]) + 1e-9
            alive = min(2 * alive, 1 + 3 * per_turn / sigma)
            per_turn /= max(self._passes[stage], 1e-9)
        entries = size_of(self._view) * _NANOSECONDS_PER_ENTRY
        return nodes * _NANOSECONDS_PER_NODE + points * (_NANOSECONDS_PER_WALK + entries)


def _toggle_limit(mean: float) -> int:
    """A power of two that the toggles reach with probability below exp(-FADED), by Chernoff's bound."""
    limit = 2
    while mean > 0 and (limit <= mean or limit - mean + limit * (math.log(mean) - math.log(limit)) > -FADED):
        limit *= 2
    return limit
