"""The transient solution of a large sparse chain, by uniformisation and shift-and-invert Arnoldi.

Uniformisation (Jensen, 1953) needs a step for each mean stay of the fastest state, so a stiff chain uses it
only at first. Time then advances in windows that grow several times each, by Arnoldi's method on the inverse of
the shifted generator, whose cost does not depend on the fast rates. See van den Eshof and Hochbruck,
"Preconditioning Lanczos approximations to the matrix exponential", SIAM J. Sci. Comput. 27 (2006).
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse, special

from engine.arrays import Floats
from engine.budget import Budget
from engine.markov.aggregation import Aggregation, fast_cycles
from engine.markov.balance import FLOOR, Balance, Heartbeat, arnoldi_step, sojourn_shares
from engine.markov.chain import ConvergenceError, Subchain

# The error is estimated against a basis two vectors smaller. The true error is about a hundredth of that.
_TOLERANCE = 1e-6
_SETTLED = 1e-8
_STEPS_A_WINDOW = 600
_SMALL_CHAIN = 10_000
_FIRST_STEPS = 400.0
_GROWTH = 15
_STAYS_TO_SETTLE = 30
_SHIFTS_A_WINDOW = 32
_MAX_BASIS = 48
_MAX_STIFFNESS = 1e7
_MAX_WINDOWS = 200
_CHECKED_AT = np.array([1 / 64, 1 / 16, 1 / 4, 1 / 2, 1])
_STAGE = "Following the system through time"


class _Window(NamedTuple):
    """`observe(delays)` holds for delays up to `span`, after which the chain has the distribution `end`."""

    span: float
    end: Floats
    observe: Callable[[Floats], Floats]


def probabilities_at(chain: Subchain, steady: Floats, sets: Floats, times: Floats, budget: Budget) -> Floats:
    """The probability of each set of states (a row of zeros and ones) at each time: a row for each time."""
    values = np.tile(sets @ steady, (len(times), 1))
    outflow = chain.rates.sum(axis=1)
    horizon, fastest = float(times.max()), 1.02 * float(outflow.max())
    # An Arnoldi window costs about as much as this many steps of uniformisation. More levels need more sweeps.
    affordable = _STEPS_A_WINDOW * max(1, chain.levels[-1] / 8) * (1 + _SMALL_CHAIN / len(steady))
    now, span, current = 0.0, _FIRST_STEPS / fastest, chain.initial
    settling_time = _STAYS_TO_SETTLE / outflow[outflow > 0].min()
    cycles: list[Aggregation] | None = None

    def heartbeat() -> None:
        budget.report(math.log1p(fastest * now) / math.log1p(fastest * horizon + 1), _STAGE)

    for _ in range(_MAX_WINDOWS):
        span = min(span, horizon - now)
        if fastest * span <= affordable:
            window = _uniformised_window(chain, current, sets, span, fastest, heartbeat)
        else:
            # Transient states have no steady weight, so a chain with any finds its cycles in each window.
            if cycles is None and steady.all():
                cycles = list(fast_cycles(chain, steady))
            window = _arnoldi_window(chain, cycles, current, sets, span, heartbeat)
        end = horizon if window.span == horizon - now else now + window.span
        inside = (times >= now) & (times <= end)
        values[inside] = window.observe(times[inside] - now)
        if end >= horizon or _has_settled(window.end, steady, sets):
            return np.where(values > 1e-200, np.minimum(values, 1.0), 0.0)
        # Uniformisation goes on, in doubling windows, only if the chain may settle or the horizon come within them.
        keep_uniformising = fastest * max(4 * end, min(horizon, settling_time)) <= 2 * affordable
        was_cut_short = window.span < span
        span = window.span if was_cut_short else end * (1 if keep_uniformising else _GROWTH)
        now, current = end, window.end
    raise ConvergenceError


def _has_settled(current: Floats, steady: Floats, sets: Floats) -> bool:
    """The distance from the steady state can only shrink. Rare sets must have arrived in relative terms too."""
    distance = np.abs(current - steady)
    return bool(distance.sum() <= _SETTLED and (sets @ distance <= _TOLERANCE * (sets @ steady)).all())


def _uniformised_window(
    chain: Subchain, current: Floats, sets: Floats, span: float, rate: float, heartbeat: Heartbeat
) -> _Window:
    jumps = (chain.rates.T / rate + sparse.diags_array(1 - chain.rates.sum(axis=1) / rate)).tocsr()
    # The extra steps let a rare set many jumps away keep its relative accuracy at early times.
    steps = int(rate * span + 9 * math.sqrt(rate * span)) + 60
    end, in_sets = np.zeros(len(current)), np.empty((steps, len(sets)))
    current = np.maximum(current, FLOOR)  # denormal numbers are slow
    for step, weight in enumerate(_poisson(rate * span, steps)):
        heartbeat()
        in_sets[step] = sets @ current
        if weight > 1e-30:
            end += weight * current
        current = jumps @ current
    return _Window(
        span,
        end,
        lambda delays: np.reshape([_poisson(rate * t, steps) @ in_sets for t in delays], (-1, len(sets))),
    )


def _poisson(mean: float, count: int) -> Floats:
    events = np.arange(count)
    weights: Floats = np.exp(special.xlogy(events, mean) - mean - special.gammaln(events + 1))
    return weights / float(weights.sum())


def _arnoldi_window(
    chain: Subchain,
    cycles: Sequence[Aggregation] | None,
    current: Floats,
    sets: Floats,
    span: float,
    heartbeat: Heartbeat,
) -> _Window:
    """Advance by `span`, or by less if that does not converge."""
    # In a norm weighted by the window's average distribution the solution cannot grow, so its projection is stable.
    averaged = chain._replace(initial=current, guess=current, exit_rates=np.full(len(current), 2 / span))
    weights = sojourn_shares(averaged, 1e-2, heartbeat, cycles)
    scale, shift = np.sqrt(weights), _SHIFTS_A_WINDOW / span
    solver = Balance(chain._replace(exit_rates=np.full(len(current), shift)), weights, heartbeat, cycles)
    basis, hessenberg = np.empty((_MAX_BASIS + 1, len(current))), np.zeros((_MAX_BASIS + 1, _MAX_BASIS))
    length = float(np.linalg.norm(current / scale))
    basis[0] = current / scale / length

    def coordinates(size: int, delays: Floats) -> Floats:
        generator = shift * _projected_generator(hessenberg[:size, :size])
        with np.errstate(all="ignore"):
            return np.reshape([length * linalg.expm(generator * t)[:, 0] for t in delays], (-1, size))

    def error(size: int, reach: float) -> float:
        change = coordinates(size, reach * _CHECKED_AT)
        change[:, : size - 2] -= coordinates(size - 2, reach * _CHECKED_AT)
        return float(np.nan_to_num(np.abs(change).sum(axis=1).max(), nan=np.inf))

    estimate = 1.0
    for size in range(1, _MAX_BASIS + 1):
        # Later directions carry less of the answer, and so may be solved less exactly.
        precision = _TOLERANCE / 100 / length / min(estimate, 1.0)
        image = solver.solve(shift * scale * basis[size - 1], scale, min(precision, 1e-5)) / scale
        hessenberg[: size + 1, size - 1] = arnoldi_step(basis, size, image)
        if size > 2 and size % 2 == 0:
            estimate = error(size, span)
        if estimate <= _TOLERANCE or hessenberg[size, size - 1] < _TOLERANCE / 100:
            break
    else:
        shorter = [span / 2**halvings for halvings in range(1, 5)]
        reach = next((reach for reach in shorter if error(size, reach) <= _TOLERANCE), None)
        if reach is None:
            return _arnoldi_window(chain, cycles, current, sets, span / _SHIFTS_A_WINDOW, heartbeat)
        span = reach
    end = np.maximum(coordinates(size, np.array([span]))[0] @ basis[:size] * scale, 0.0)
    in_sets, in_all = basis[:size] @ (sets * scale).T, basis[:size] @ scale

    def observe(delays: Floats) -> Floats:
        # Over a long window rounding acts as a false rate of loss or gain, so divide by the total probability.
        found = coordinates(size, delays)
        return found @ in_sets / (found @ in_all)[:, None]

    return _Window(span, end / end.sum(), observe)


def _projected_generator(hessenberg: Floats) -> Floats:
    """The generator in the Arnoldi basis, in units of the shift.

    The rounding error of its exponential grows with its fastest rate, so that is capped. Modes so fast die out
    at once either way, and slow rates change by one part in the cap.
    """
    identity = np.eye(len(hessenberg))
    inverse = np.linalg.inv(hessenberg)
    if np.abs(inverse).max() > _MAX_STIFFNESS:
        inverse = (_MAX_STIFFNESS + 1) * np.linalg.inv(_MAX_STIFFNESS * hessenberg + identity)
    return identity - inverse
