"""How a large sparse chain moves from its start to its steady state.

Uniformisation needs a step for each tick of the fastest phase, so a stiff chain takes it only through the
first moments. Time then advances in windows that grow several times each, by shift-and-invert Arnoldi, whose
cost does not depend on the fast rates.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse, special

from engine.arrays import Floats
from engine.budget import Budget
from engine.phase.availability.balance import (
    FLOOR,
    Balance,
    Tick,
    extend_basis,
    not_converging,
    sojourn_shares,
)
from engine.phase.availability.chain import Chain
from engine.phase.availability.levels import Level, fast_cycles

# The estimate is that of the step before last, and the error about a hundred times smaller.
TOLERANCE = 1e-6
_SETTLED = 1e-8
_TICKS_A_WINDOW = 600
_SMALL_CHAIN = 10_000
_FIRST_TICKS = 400.0
_GROWTH = 15
_STAYS_TO_SETTLE = 30
_SHIFTS_A_WINDOW = 32
_MAX_BASIS = 48
_MAX_WINDOWS = 200
_CHECKED_AT = np.array([1 / 64, 1 / 16, 1 / 4, 1 / 2, 1])
_STAGE = "Following the system through time"


class _Window(NamedTuple):
    """`observe(delays)` holds for delays up to `span`, after which the chain is in the state `end`."""

    span: float
    end: Floats
    observe: Callable[[Floats], Floats]


def follow(chain: Chain, steady: Floats, sets: Floats, times: Floats, budget: Budget) -> Floats:
    """The probability of each set of states (a row of zeros and ones) at each time: a row for each time."""
    values = np.tile(sets @ steady, (len(times), 1))
    outflow = chain.rates.sum(axis=1)
    horizon, fastest = float(times.max()), 1.02 * float(outflow.max())
    # A projected window costs about as much as this many ticks. More parts need more sweeps.
    affordable = _TICKS_A_WINDOW * max(1, chain.down[-1] / 8) * (1 + _SMALL_CHAIN / len(steady))
    now, span, state = 0.0, _FIRST_TICKS / fastest, chain.initial

    cycles: list[Level] | None = None

    def tick() -> None:
        budget.report(math.log1p(fastest * now) / math.log1p(fastest * horizon + 1), _STAGE)

    for _ in range(_MAX_WINDOWS):
        span = min(span, horizon - now)
        if fastest * span <= affordable:
            window = _uniformised(chain, state, sets, span, fastest, tick)
        else:
            cycles = list(fast_cycles(chain, steady)) if cycles is None else cycles
            window = _projected(chain, cycles, state, sets, span, tick)
        end = horizon if window.span == horizon - now else now + window.span
        inside = (times >= now) & (times <= end)
        values[inside] = window.observe(times[inside] - now)
        if end >= horizon or _has_settled(window.end, steady, sets):
            return np.where(values > 1e-200, np.minimum(values, 1.0), 0.0)
        # Doubling windows are worth it only if the chain may settle, or the horizon come, within them.
        ticking = fastest * max(4 * end, min(horizon, _STAYS_TO_SETTLE / outflow.min())) <= 2 * affordable
        span = window.span if window.span < span else end * (1 if ticking else _GROWTH)
        now, state = end, window.end
    raise not_converging()


def _has_settled(state: Floats, steady: Floats, sets: Floats) -> bool:
    """The distance from the steady state can only shrink. Rare sets must have arrived in relative terms too."""
    distance = np.abs(state - steady)
    return bool(distance.sum() <= _SETTLED and (sets @ distance <= TOLERANCE * (sets @ steady)).all())


def _uniformised(chain: Chain, state: Floats, sets: Floats, span: float, rate: float, tick: Tick) -> _Window:
    moves = (chain.rates.T / rate + sparse.diags_array(1 - chain.rates.sum(axis=1) / rate)).tocsr()
    # The extra steps let a rare set many jumps away keep its relative accuracy at early times.
    steps = int(rate * span + 9 * math.sqrt(rate * span)) + 60
    end, seen = np.zeros(len(state)), np.empty((steps, len(sets)))
    state = np.maximum(state, FLOOR)  # denormal numbers are slow
    for step, weight in enumerate(_poisson(rate * span, steps)):
        tick()
        seen[step] = sets @ state
        if weight > 1e-30:
            end += weight * state
        state = moves @ state
    return _Window(
        span,
        end,
        lambda delays: np.reshape([_poisson(rate * t, steps) @ seen for t in delays], (-1, len(sets))),
    )


def _poisson(mean: float, count: int) -> Floats:
    events = np.arange(count)
    weights: Floats = np.exp(special.xlogy(events, mean) - mean - special.gammaln(events + 1))
    return weights / float(weights.sum())


def _projected(
    chain: Chain, cycles: Sequence[Level], state: Floats, sets: Floats, span: float, tick: Tick
) -> _Window:
    """Advance by `span`, or by less if that does not converge."""
    # Measured against its own average over the window the chain cannot grow, so its projection is stable.
    weights = sojourn_shares(
        chain._replace(initial=state, guess=state, leaks=np.full(len(state), 2 / span)), 1e-2, tick, cycles
    )
    scale, shift = np.sqrt(weights), _SHIFTS_A_WINDOW / span
    solver = Balance(chain._replace(leaks=np.full(len(state), shift)), weights, tick, cycles)
    basis, projected = np.empty((_MAX_BASIS + 1, len(state))), np.zeros((_MAX_BASIS + 1, _MAX_BASIS))
    length = float(np.linalg.norm(state / scale))
    basis[0] = state / scale / length

    def coordinates(size: int, delays: Floats) -> Floats:
        generator = shift * (np.eye(size) - np.linalg.inv(projected[:size, :size]))
        with np.errstate(all="ignore"):
            return np.reshape([length * linalg.expm(generator * t)[:, 0] for t in delays], (-1, size))

    def error(size: int, reach: float) -> float:
        change = coordinates(size, reach * _CHECKED_AT)
        change[:, : size - 2] -= coordinates(size - 2, reach * _CHECKED_AT)
        return float(np.nan_to_num(np.abs(change).sum(axis=1).max(), nan=np.inf))

    missed = 1.0
    for size in range(1, _MAX_BASIS + 1):
        # Later directions carry less of the answer, and so may be solved less exactly.
        precision = TOLERANCE / 100 / length / min(missed, 1.0)
        image = solver.solved(shift * scale * basis[size - 1], scale, min(precision, 1e-5)) / scale
        projected[: size + 1, size - 1] = extend_basis(basis, size, image)
        if size > 2 and size % 2 == 0:
            missed = error(size, span)
        if missed <= TOLERANCE or projected[size, size - 1] < TOLERANCE / 100:
            break
    else:
        shorter = [span / 2**halvings for halvings in range(1, 5)]
        reach = next((reach for reach in shorter if error(size, reach) <= TOLERANCE), None)
        if reach is None:
            return _projected(chain, cycles, state, sets, span / _SHIFTS_A_WINDOW, tick)
        span = reach
    end = np.maximum(coordinates(size, np.array([span]))[0] @ basis[:size] * scale, 0.0)
    seen = basis[:size] @ (sets * scale).T
    return _Window(span, end / end.sum(), lambda delays: coordinates(size, delays) @ seen)
