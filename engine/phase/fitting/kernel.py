"""The likelihood of a chain of phases, its gradient, and a quasi-Newton climb, compiled.

`rates` and `weights` are those of `Chain`. Where a unit stands at time t is the first row of exp(Tt).
A *ladder* holds exp(T 2^j) for consecutive j, so the *walk* from one observed time to the next takes one
*rung* for each binary digit of the gap. Every term is non-negative: nothing cancels, however stiff or close
the rates. A *pull* is the derivative of the log-likelihood by the thing it is named after.

The parts share one file because Numba's cache does not notice a change to a function in another.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.compiled import compiled

SURVIVED = -1
"""The outcome of a unit that was still working. Failures have their mode's index."""

_BASE_DIGITS = 20  # the lowest rung is 2^-20 of the fastest phase, where two terms of the series suffice
_NEGLIGIBLE = 1e-150  # a product of two larger numbers is never subnormal, which would be slow
_TINY = 1e-290
_LONGEST_STEP = 1.0
_SUFFICIENT_RISE = 1e-4


class Walk(NamedTuple):
    """Observations in time order. The way to number i is `rungs[stops[i]:stops[i + 1]]`, as powers of two."""

    times: Floats
    counts: Floats
    outcomes: Integers
    stops: Integers
    rungs: Integers
    lowest: int
    highest: int


class Space(NamedTuple):
    """The laws among which a climb moves. `low` and `high` bound the logarithms of their rates."""

    order: int
    modes: int
    low: float
    high: float


class _Model(NamedTuple):
    """A law laid out for walking. Without loops its matrices are triangular, and `back` is 0."""

    flows: Floats  # the rates from phase to phase
    readouts: Floats  # rows that turn a place into each mode's density and, last, the survival
    reach: Floats
    back: int  # how many phases a unit can go back
    shift: float  # exp(shift t) is kept out of every value, so that the far tail does not underflow
    lowest: int


@compiled
def _model(rates: Floats, weights: Floats, modes: int, walk: Walk) -> _Model:
    size, columns = weights.shape
    flows, readouts, reach = np.zeros((size, size)), np.zeros((modes + 1, size)), np.zeros(size)
    slowest, fastest, beyond = rates[0], rates[0], 0.0
    for k in range(size - 1, -1, -1):
        slowest, fastest = min(slowest, rates[k]), max(fastest, rates[k])
        reach[k] = beyond + _NEGLIGIBLE
        for column in range(columns):
            reach[k] += weights[k, column]
        pace = rates[k] / reach[k]
        for column in range(modes):
            readouts[column, k] = pace * weights[k, column]
        for column in range(modes, columns):
            flows[k, column - modes] = pace * weights[k, column]
        if k + 1 < size:
            flows[k, k + 1] = pace * beyond
        readouts[modes, k], beyond = 1.0, reach[k]
    back = columns - modes
    lowest = min(walk.lowest, -math.frexp(fastest)[1] - _BASE_DIGITS)
    return _Model(flows, readouts, reach, back, 0.0 if back else slowest, lowest)


@compiled
def _ladder(rates: Floats, model: _Model, highest: int) -> Floats:
    """Square upward. Staying in a phase is kept apart from returning to it: squared, its error would grow."""
    size, flows, step = len(rates), model.flows, 2.0**model.lowest
    ladder, returns = np.zeros((highest - model.lowest + 1, size, size)), np.zeros(size)
    for level in range(len(ladder)):
        for i in range(size):
            first = max(i - model.back, 0)
            decay = (rates[i] - model.shift) * step
            stay = math.exp(-decay) if decay < 340 else 0.0
            for j in range(np.uint64(first), np.uint64(size)):
                entry = 0.0
                if level == 0:
                    for k in range(size):
                        entry += flows[i, k] * step * flows[k, j] * step / 2
                    entry += flows[i, j] * step * (1 - (decay + (rates[j] - model.shift) * step) / 2)
                elif np.int64(j) != i:
                    for k in range(np.uint64(first), np.uint64(min(int(np.int64(j)) + 1 + model.back, size))):
                        entry += ladder[level - 1, i, k] * ladder[level - 1, k, j]
                elif model.back:
                    entry = returns[i] * (2 * ladder[level - 1, i, i] - returns[i])
                    for k in range(size):
                        entry += (k != i) * ladder[level - 1, i, k] * ladder[level - 1, k, i]
                ladder[level, i, j] = entry if entry > _NEGLIGIBLE else 0.0
            returns[i] = ladder[level, i, i]
            ladder[level, i, i] += stay
        step *= 2
    return ladder


@compiled
def _descend(ladder: Floats, pull: Floats, back: int) -> None:
    """Carry the pull on every rung down to the lowest."""
    size = ladder.shape[1]
    for level in range(len(ladder) - 1, 0, -1):
        for i in range(size):
            first = max(i - back, 0)
            for j in range(first, size):
                force = pull[level, i, np.uint64(j)] if ladder[level, i, np.uint64(j)] > 0 else 0.0
                for k in range(np.uint64(first), np.uint64(min(j + 1 + back, size))):
                    pull[level - 1, i, k] += force * ladder[level - 1, k, np.uint64(j)]
                    pull[level - 1, k, np.uint64(j)] += force * ladder[level - 1, i, k]


@compiled
def _forward(walk: Walk, ladder: Floats, model: _Model, places: Floats) -> Floats:
    """Each observation's shifted likelihood. `places` is a ring, of a power of two rows, for the path."""
    size, ring = places.shape[1], len(places) - 1
    for k in range(size):
        places[0, k] = k == 0
    values = np.empty(len(walk.times))
    for point in range(len(values)):
        for step in range(walk.stops[point], walk.stops[point + 1]):
            level = np.uint64(walk.rungs[step] - model.lowest)
            here, there = np.uint64(step & ring), np.uint64((step + 1) & ring)
            for j in range(size):
                entry = 0.0
                for i in range(min(j + 1 + model.back, size)):
                    entry += places[here, i] * ladder[level, i, j]
                places[there, j] = entry if entry > _NEGLIGIBLE else 0.0
        value = _TINY
        for k in range(size):
            value += places[walk.stops[point + 1] & ring, k] * model.readouts[walk.outcomes[point], k]
        values[point] = value
    return values


@compiled
def _backward(
    walk: Walk, ladder: Floats, model: _Model, places: Floats, values: Floats
) -> tuple[Floats, Floats]:
    """Retrace the walk. Returns the pulls on the lowest rung and on the readouts."""
    size = places.shape[1]
    pull, readout_pull, place_pull = (
        np.zeros(ladder.shape),
        np.zeros(model.readouts.shape),
        np.zeros((2, size)),
    )
    for point in range(len(values) - 1, -1, -1):
        force, outcome, stop = walk.counts[point] / values[point], walk.outcomes[point], walk.stops[point + 1]
        if values[point] > 2 * _TINY:
            for k in range(size):
                place_pull[stop & 1, k] += force * model.readouts[outcome, k]
                readout_pull[outcome, k] += force * places[stop, k]
        for step in range(stop - 1, walk.stops[point] - 1, -1):
            level, after = np.uint64(walk.rungs[step] - model.lowest), (step + 1) & 1
            for i in range(size):
                entry, place = 0.0, places[np.uint64(step), i]
                for j in range(np.uint64(max(i - model.back, 0)), np.uint64(size)):
                    entry += ladder[level, i, j] * place_pull[after, j]
                    pull[level, i, j] += place * place_pull[after, j]
                place_pull[step & 1, i] = entry if place > 0 else 0.0
    _descend(ladder, pull, model.back)
    return pull[0], readout_pull


@compiled
def log_terms(rates: Floats, weights: Floats, modes: int, walk: Walk) -> Floats:
    """The log density of each failure and the log survival of each survivor."""
    model = _model(rates, weights, modes, walk)
    values = _forward(walk, _ladder(rates, model, walk.highest), model, np.empty((2, len(rates))))
    for point in range(len(values)):
        # A climb may stand on the floor under the values, but a verdict may not.
        lost = values[point] <= 2 * _TINY and walk.counts[point] > 1e-10
        values[point] = -math.inf if lost else math.log(values[point]) - model.shift * walk.times[point]
    return values


@compiled
def _slopes(rates: Floats, model: _Model, pull: Floats, readout_pull: Floats, slopes: Floats) -> None:
    """From the pulls, the derivatives by the log rates and then by the weights."""
    size, modes, step = len(rates), len(readout_pull) - 1, 2.0**model.lowest
    columns, upstream = modes + model.back, 0.0
    for k in range(size):
        departures = 0.0  # the expected number of them from this phase, given the observations
        for j in range(size):
            departures += pull[k, j] * step * model.flows[k, j]
        for mode in range(modes):
            departures += readout_pull[mode, k] * model.readouts[mode, k]
        slopes[k] = departures - pull[k, k] * step * rates[k]
        pace = rates[k] / model.reach[k]
        upstream -= departures / model.reach[k]
        for column in range(columns):
            direct = readout_pull[column, k] if column < modes else pull[k, column - modes] * step
            slopes[size + k * columns + column] = upstream + direct * pace
        if k + 1 < size:
            upstream += pull[k, k + 1] * step * pace


@compiled
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for k in range(len(first)):
        total += first[k] * second[k]
    return total


@compiled
def objective(point: Floats, space: Space, walk: Walk, places: Floats, slopes: Floats) -> float:
    """The log-likelihood at `point`, which holds log rates and then roots of weights. Fills in `slopes`.

    Squares let a weight reach zero, as most do at an optimum. A log rate out of bounds is held and fined.
    """
    size = space.order
    columns = len(point) // size - 1
    rates, weights = np.empty(size), np.empty((size, columns))
    for k in range(size):
        rates[k] = math.exp(min(max(point[k], space.low), space.high))
        for column in range(columns):
            root = point[size + k * columns + column]
            weights[k, column] = root * root
    model = _model(rates, weights, space.modes, walk)
    ladder = _ladder(rates, model, walk.highest)
    values = _forward(walk, ladder, model, places)
    pull, readout_pull = _backward(walk, ladder, model, places, values)
    _slopes(rates, model, pull, readout_pull, slopes)
    total = 0.0
    for i in range(len(values)):
        total += walk.counts[i] * (math.log(values[i]) - model.shift * walk.times[i])
    for k in range(size, len(point)):
        slopes[k] *= 2 * point[k]
    for k in range(size):
        excess = point[k] - min(max(point[k], space.low), space.high)
        if excess != 0:
            total -= excess * excess
            slopes[k] = -2 * excess
    return total


@compiled
def _learn_curvature(inverse: Floats, move: Floats, change: Floats) -> None:
    """The BFGS update of the inverse Hessian. Where the surface does not bend, longer steps are tried."""
    bend, size = _dot(move, change), len(move)
    image = np.empty(size)
    for i in range(size):
        image[i] = _dot(inverse[i], change)
    stretch = _dot(change, image)
    for i in range(size):
        for j in range(size):
            if bend > 1e-12 * stretch and bend > _NEGLIGIBLE:
                outer = (1 + stretch / bend) * move[i] * move[j]
                inverse[i, j] += (outer - move[i] * image[j] - image[i] * move[j]) / bend
            else:
                inverse[i, j] *= 1.5


@compiled
def climb(point: Floats, inverse: Floats, space: Space, walk: Walk, evaluations: int) -> tuple[float, bool]:
    """Move `point` uphill in place, updating `inverse`. Returns its value, and whether it is at the top."""
    count = len(point)
    places = np.empty((1 << math.frexp(len(walk.rungs) + 1.0)[1], space.order))
    slopes, trial, trial_slopes = np.empty(count), np.empty(count), np.empty(count)
    move, change = np.empty(count), np.empty(count)
    value = objective(point, space, walk, places, slopes)
    stalls = 0
    while evaluations > 0 and stalls < 4:
        longest = _LONGEST_STEP
        for k in range(count):
            move[k] = _dot(inverse[k], slopes)
            longest = max(longest, abs(move[k]))
        length, rise = _LONGEST_STEP / longest, _dot(move, slopes)
        while True:
            if not length * rise > 1e-15:
                return value, True
            for k in range(count):
                trial[k] = point[k] + length * move[k]
            gain = objective(trial, space, walk, places, trial_slopes) - value
            evaluations -= 1
            if gain >= _SUFFICIENT_RISE * length * rise:
                break
            peak = 0.5 * length * rise / (length * rise - gain)
            length *= peak if peak > 0.1 else 0.1
        for k in range(count):
            move[k], change[k] = trial[k] - point[k], slopes[k] - trial_slopes[k]
            point[k], slopes[k] = trial[k], trial_slopes[k]
        _learn_curvature(inverse, move, change)
        value += gain
        stalls = stalls + 1 if gain < 1e-12 else 0
    return value, stalls >= 4
