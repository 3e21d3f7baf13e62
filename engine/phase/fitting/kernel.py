"""The log-likelihood of a `Coxian` distribution, its exact gradient, and BFGS to maximise it, compiled.

Likelihood. With T the sub-generator, the *state* at time t is the first row of exp(Tt). An observation's
likelihood is its state times a *closing vector*: the exit rates of its mode for a failure, ones for a survivor.
Scaling and squaring (Moler and Van Loan, "Nineteen dubious ways to compute the exponential of a matrix", 1978)
gives exp(T 2^j) for consecutive j. The state then moves from one observed time to the next by one of these
matrices for each 1 bit of the gap. No term is negative, so nothing cancels, however stiff or close the rates.

A failure in (l, u] has the likelihood R(l) - R(u), from two rows that count for nothing themselves. That one
subtraction is good to about 1e-13 of R(l), which is enough for a search. Late entry is a survivor whose count is
negative.

Gradient. Reverse-mode differentiation runs the same steps backward. The *adjoint* of a quantity is the
derivative of the log-likelihood with respect to it.

Indices are cast to unsigned so that Numba omits its check for negative ones. The parts share one file because
Numba's cache does not notice a change to a function in another.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.compiled import compiled

SURVIVED = -1
"""The outcome of a right-censored unit, which indexes the last closing vector. A failure's is its mode."""

_SCALING_BITS = 20  # over 2^-20 of the fastest phase's mean, a second-order Taylor series is enough
_NEGLIGIBLE = 1e-150  # flushed to zero: a product of two larger numbers is never subnormal, which is slow
_NEGLIGIBLE_DECAY = 340  # exp(-340) is about that small
_LIKELIHOOD_FLOOR = 1e-290  # added to each likelihood, so that its logarithm is finite
_NEGLIGIBLE_COUNT = 1e-10
NOISE = 1e-13
"""A relative fall in the reliability below this is lost in rounding."""
_MAX_STEP = 1.0  # in any one parameter
_ARMIJO = 1e-4  # the share of the predicted gain that a step must achieve
_MAX_STALLS = 4


class Timeline(NamedTuple):
    """Observations in time order, with the gaps between them split into steps that are powers of two.

    The steps that lead to observation i last 2^e, for e in `exponents[first_step[i]:first_step[i + 1]]`.
    Each row of `spans` holds the two observations between which `span_counts` units failed.
    """

    times: Floats
    counts: Floats
    outcomes: Integers
    first_step: Integers
    exponents: Integers
    min_exponent: int
    max_exponent: int
    spans: Integers
    span_counts: Floats


class SearchSpace(NamedTuple):
    """The distributions over which the likelihood is maximised.

    A profile adds a spring, which pulls ln(-ln R) at the timeline's `pulled_row` toward `pull_target`.
    """

    order: int
    modes: int
    min_log_rate: float
    max_log_rate: float
    pulled_row: int = 0
    pull_target: float = 0.0
    pull_strength: float = 0.0


class _Model(NamedTuple):
    """A distribution in matrix form."""

    transitions: Floats  # the rates from phase to phase: T without its diagonal
    closing: Floats  # the closing vector of each outcome
    reach: Floats  # as `Coxian.reach`
    lower_band: int  # how far below the diagonal T may have entries: 0 without loops, else the order
    shift: float  # T + shift I stands in for T, so that the far tail does not underflow
    min_exponent: int  # squaring starts from exp(T 2^min_exponent)


@compiled
def _model(rates: Floats, weights: Floats, modes: int, timeline: Timeline) -> _Model:
    order, columns = weights.shape
    transitions, closing, reach = np.zeros((order, order)), np.zeros((modes + 1, order)), np.zeros(order)
    slowest, fastest, next_reach = rates[0], rates[0], 0.0
    for k in range(order - 1, -1, -1):
        slowest, fastest = min(slowest, rates[k]), max(fastest, rates[k])
        reach[k] = next_reach + _NEGLIGIBLE
        for column in range(columns):
            reach[k] += weights[k, column]
        rate_per_weight = rates[k] / reach[k]
        for column in range(modes):
            closing[column, k] = rate_per_weight * weights[k, column]
        for column in range(modes, columns):
            transitions[k, column - modes] = rate_per_weight * weights[k, column]
        if k + 1 < order:
            transitions[k, k + 1] = rate_per_weight * next_reach
        closing[SURVIVED, k], next_reach = 1.0, reach[k]
    lower_band = columns - modes
    min_exponent = min(timeline.min_exponent, -math.frexp(fastest)[1] - _SCALING_BITS)
    return _Model(transitions, closing, reach, lower_band, 0.0 if lower_band else slowest, min_exponent)


@compiled
def _exponentials(rates: Floats, model: _Model, max_exponent: int) -> Floats:
    """`powers[level]` is exp(T 2^(min_exponent + level)): a Taylor series at level 0, then repeated squares.

    A diagonal entry is the probability of never leaving the phase, plus that of leaving and returning. The
    first is computed afresh at each level, since squaring a number so near 1 would double its error each time.
    """
    order, transitions, step = len(rates), model.transitions, 2.0**model.min_exponent
    powers, returned = np.zeros((max_exponent - model.min_exponent + 1, order, order)), np.zeros(order)
    for level in range(len(powers)):
        for i in range(order):
            first = max(i - model.lower_band, 0)
            decay = (rates[i] - model.shift) * step
            never_left = math.exp(-decay) if decay < _NEGLIGIBLE_DECAY else 0.0
            for j in range(np.uint64(first), np.uint64(order)):
                entry = 0.0
                if level == 0:
                    for k in range(order):
                        entry += transitions[i, k] * step * transitions[k, j] * step / 2
                    entry += transitions[i, j] * step * (1 - (decay + (rates[j] - model.shift) * step) / 2)
                elif np.int64(j) != i:
                    stop = min(int(np.int64(j)) + 1 + model.lower_band, order)
                    for k in range(np.uint64(first), np.uint64(stop)):
                        entry += powers[level - 1, i, k] * powers[level - 1, k, j]
                elif model.lower_band:
                    entry = returned[i] * (2 * powers[level - 1, i, i] - returned[i])
                    for k in range(order):
                        entry += (k != i) * powers[level - 1, i, k] * powers[level - 1, k, i]
                powers[level, i, j] = entry if entry > _NEGLIGIBLE else 0.0
            returned[i] = powers[level, i, i]
            powers[level, i, i] += never_left
        step *= 2
    return powers


@compiled
def _reverse_squaring(powers: Floats, adjoints: Floats, lower_band: int) -> None:
    """Propagate the adjoint of each matrix to the one that it is the square of, down to level 0."""
    order = powers.shape[1]
    for level in range(len(powers) - 1, 0, -1):
        for i in range(order):
            first = max(i - lower_band, 0)
            for j in range(first, order):
                adjoint = adjoints[level, i, np.uint64(j)] if powers[level, i, np.uint64(j)] > 0 else 0.0
                for k in range(np.uint64(first), np.uint64(min(j + 1 + lower_band, order))):
                    adjoints[level - 1, i, k] += adjoint * powers[level - 1, k, np.uint64(j)]
                    adjoints[level - 1, k, np.uint64(j)] += adjoint * powers[level - 1, i, k]


@compiled
def _forward(timeline: Timeline, powers: Floats, model: _Model, states: Floats) -> Floats:
    """Each observation's likelihood, times exp(shift t).

    `states` is a ring buffer whose length is a power of two. Two rows will do, but `_backward` needs every step.
    """
    order, ring_mask = states.shape[1], len(states) - 1
    for k in range(order):
        states[0, k] = k == 0
    likelihoods = np.empty(len(timeline.times))
    for row in range(len(likelihoods)):
        stop = timeline.first_step[row + 1]
        for step in range(timeline.first_step[row], stop):
            level = np.uint64(timeline.exponents[step] - model.min_exponent)
            before, after = np.uint64(step & ring_mask), np.uint64((step + 1) & ring_mask)
            for j in range(order):
                entry = 0.0
                for i in range(min(j + 1 + model.lower_band, order)):
                    entry += states[before, i] * powers[level, i, j]
                states[after, j] = entry if entry > _NEGLIGIBLE else 0.0
        likelihood = _LIKELIHOOD_FLOOR
        for k in range(order):
            likelihood += states[stop & ring_mask, k] * model.closing[timeline.outcomes[row], k]
        likelihoods[row] = likelihood
    return likelihoods


@compiled
def _backward(
    timeline: Timeline,
    powers: Floats,
    model: _Model,
    states: Floats,
    likelihoods: Floats,
    log_adjoints: Floats,
) -> tuple[Floats, Floats]:
    """`_forward` in reverse, given the adjoint of the logarithm of each likelihood.

    Returns the adjoints of the level 0 matrix and of the closing vectors.
    """
    order = states.shape[1]
    power_adjoints, closing_adjoint = np.zeros(powers.shape), np.zeros(model.closing.shape)
    state_adjoints = np.zeros((2, order))  # even and odd steps use the two rows in turn
    for row in range(len(likelihoods) - 1, -1, -1):
        outcome, stop = timeline.outcomes[row], timeline.first_step[row + 1]
        if not _underflowed(likelihoods[row]):
            adjoint = log_adjoints[row] / likelihoods[row]
            for k in range(order):
                state_adjoints[stop & 1, k] += adjoint * model.closing[outcome, k]
                closing_adjoint[outcome, k] += adjoint * states[stop, k]
        for step in range(stop - 1, timeline.first_step[row] - 1, -1):
            level = np.uint64(timeline.exponents[step] - model.min_exponent)
            before, after = step & 1, (step + 1) & 1
            for i in range(order):
                entry, state = 0.0, states[np.uint64(step), i]
                for j in range(np.uint64(max(i - model.lower_band, 0)), np.uint64(order)):
                    entry += powers[level, i, j] * state_adjoints[after, j]
                    power_adjoints[level, i, j] += state * state_adjoints[after, j]
                state_adjoints[before, i] = entry if state > 0 else 0.0
    _reverse_squaring(powers, power_adjoints, model.lower_band)
    return power_adjoints[0], closing_adjoint


@compiled
def _underflowed(likelihood: float) -> bool:
    return likelihood <= 2 * _LIKELIHOOD_FLOOR


@compiled
def log_likelihoods(rates: Floats, weights: Floats, modes: int, timeline: Timeline) -> Floats:
    """The log density of each failure and the log reliability of each survivor."""
    model = _model(rates, weights, modes, timeline)
    powers = _exponentials(rates, model, timeline.max_exponent)
    terms = _forward(timeline, powers, model, np.empty((2, len(rates))))
    for row in range(len(terms)):
        # The floor keeps the optimiser's objective finite, but it would overstate a reported likelihood.
        if _underflowed(terms[row]) and timeline.counts[row] > _NEGLIGIBLE_COUNT:
            terms[row] = -math.inf
        else:
            terms[row] = math.log(terms[row]) - model.shift * timeline.times[row]
    return terms


@compiled
def _total(timeline: Timeline, shift: float, likelihoods: Floats, log_adjoints: Floats) -> float:
    """The log-likelihood of the whole timeline. Fills in its derivative by the logarithm of each likelihood."""
    total = 0.0
    for row in range(len(likelihoods)):
        count = log_adjoints[row] = timeline.counts[row]
        if count:
            total += count * (math.log(likelihoods[row]) - shift * timeline.times[row])
        if count < 0 and _underflowed(likelihoods[row]):
            total = -math.inf  # two floors would cancel, and pass for a certain event
    for span in range(len(timeline.spans)):
        start, end, count = timeline.spans[span, 0], timeline.spans[span, 1], timeline.span_counts[span]
        decay = math.exp(-shift * (timeline.times[end] - timeline.times[start]))
        lasting = likelihoods[end] / likelihoods[start] * decay
        failing = max(1 - lasting, NOISE)
        total += count * (math.log(likelihoods[start] * failing) - shift * timeline.times[start])
        odds = lasting / failing if failing > NOISE else 0.0
        log_adjoints[start] += count * (1 + odds)
        log_adjoints[end] -= count * odds
    return total


@compiled
def log_likelihood(rates: Floats, weights: Floats, modes: int, timeline: Timeline) -> float:
    """That of the whole timeline, as the search sees it."""
    model = _model(rates, weights, modes, timeline)
    powers = _exponentials(rates, model, timeline.max_exponent)
    likelihoods = _forward(timeline, powers, model, np.empty((2, len(rates))))
    return _total(timeline, model.shift, likelihoods, np.empty(len(likelihoods)))


@compiled
def _reverse_model(
    rates: Floats, model: _Model, adjoint: Floats, closing_adjoint: Floats, gradient: Floats
) -> None:
    """Turn the two results of `_backward` into the gradient by the log rates, and then by the weights."""
    order, modes, step = len(rates), len(closing_adjoint) - 1, 2.0**model.min_exponent
    columns = modes + model.lower_band
    through_reach = 0.0  # a weight of phase k is also part of the reach of phases 0 to k
    for k in range(order):
        departures = 0.0  # the expected number from this phase, given the observations
        for j in range(order):
            departures += adjoint[k, j] * step * model.transitions[k, j]
        for mode in range(modes):
            departures += closing_adjoint[mode, k] * model.closing[mode, k]
        gradient[k] = departures - adjoint[k, k] * step * rates[k]
        rate_per_weight = rates[k] / model.reach[k]
        through_reach -= departures / model.reach[k]
        for column in range(columns):
            direct = closing_adjoint[column, k] if column < modes else adjoint[k, column - modes] * step
            gradient[order + k * columns + column] = through_reach + direct * rate_per_weight
        if k + 1 < order:
            through_reach += adjoint[k, k + 1] * step * rate_per_weight


@compiled
def _dot(first: Floats, second: Floats) -> float:
    """Unlike BLAS, this adds in the same order on every machine."""
    total = 0.0
    for k in range(len(first)):
        total += first[k] * second[k]
    return total


@compiled
def objective(
    point: Floats, space: SearchSpace, timeline: Timeline, states: Floats, gradient: Floats
) -> float:
    """The log-likelihood at `point`. Fills in `gradient`, and uses `states` as working space.

    `point` holds the log rates, then the square roots of the weights: unlike logarithms, these let a weight
    reach zero, as most do at an optimum. A log rate out of bounds is clipped, with a quadratic penalty.
    """
    order = space.order
    columns = len(point) // order - 1
    rates, weights = np.empty(order), np.empty((order, columns))
    for k in range(order):
        rates[k] = math.exp(min(max(point[k], space.min_log_rate), space.max_log_rate))
        for column in range(columns):
            root = point[order + k * columns + column]
            weights[k, column] = root * root
    model = _model(rates, weights, space.modes, timeline)
    powers = _exponentials(rates, model, timeline.max_exponent)
    likelihoods = _forward(timeline, powers, model, states)
    log_adjoints = np.empty(len(likelihoods))
    total = _total(timeline, model.shift, likelihoods, log_adjoints)
    if space.pull_strength:
        row = space.pulled_row
        hazard = max(model.shift * timeline.times[row] - math.log(likelihoods[row]), NOISE)
        stretch = math.log(hazard) - space.pull_target
        total -= space.pull_strength * stretch * stretch / 2
        log_adjoints[row] += space.pull_strength * stretch / hazard if hazard > NOISE else 0.0
    adjoint, closing_adjoint = _backward(timeline, powers, model, states, likelihoods, log_adjoints)
    _reverse_model(rates, model, adjoint, closing_adjoint, gradient)
    for k in range(order, len(point)):
        gradient[k] *= 2 * point[k]
    for k in range(order):
        excess = point[k] - min(max(point[k], space.min_log_rate), space.max_log_rate)
        if excess != 0:
            total -= excess * excess
            gradient[k] = -2 * excess
    return total


@compiled
def _bfgs_update(inverse_hessian: Floats, s: Floats, y: Floats) -> None:
    """Update H for a step s, over which the gradient fell by y. Without positive curvature, just enlarge H."""
    size = len(s)
    hy = np.empty(size)
    for i in range(size):
        hy[i] = _dot(inverse_hessian[i], y)
    curvature, yhy = _dot(s, y), _dot(y, hy)
    for i in range(size):
        for j in range(size):
            if curvature > 1e-12 * yhy and curvature > _NEGLIGIBLE:
                outer = (1 + yhy / curvature) * s[i] * s[j]
                inverse_hessian[i, j] += (outer - s[i] * hy[j] - hy[i] * s[j]) / curvature
            else:
                inverse_hessian[i, j] *= 1.5


@compiled
def bfgs(
    point: Floats, inverse_hessian: Floats, space: SearchSpace, timeline: Timeline, evaluations: int
) -> tuple[float, bool]:
    """Maximise `objective` by BFGS with a backtracking line search (Nocedal and Wright, Numerical Optimization).

    `point` and `inverse_hessian` change in place, so another call resumes the run after its `evaluations`.
    Returns the value reached, and whether the run has converged.
    """
    size = len(point)
    ring_length = (
        1 << math.frexp(len(timeline.exponents) + 1.0)[1]
    )  # a power of two above the number of states
    states = np.empty((ring_length, space.order))
    gradient, trial, trial_gradient = np.empty(size), np.empty(size), np.empty(size)
    direction, step, gradient_fall = np.empty(size), np.empty(size), np.empty(size)
    value = objective(point, space, timeline, states, gradient)
    stalls = 0
    while evaluations > 0 and stalls < _MAX_STALLS:
        largest = _MAX_STEP
        for k in range(size):
            direction[k] = _dot(inverse_hessian[k], gradient)
            largest = max(largest, abs(direction[k]))
        length, slope = _MAX_STEP / largest, _dot(direction, gradient)
        while True:
            if not length * slope > 1e-15:  # also if it is NaN
                return value, True
            for k in range(size):
                trial[k] = point[k] + length * direction[k]
            gain = objective(trial, space, timeline, states, trial_gradient) - value
            evaluations -= 1
            if gain >= _ARMIJO * length * slope:
                break
            parabola_peak = 0.5 * length * slope / (length * slope - gain)
            length *= parabola_peak if parabola_peak > 0.1 else 0.1
        for k in range(size):
            step[k], gradient_fall[k] = trial[k] - point[k], gradient[k] - trial_gradient[k]
            point[k], gradient[k] = trial[k], trial_gradient[k]
        _bfgs_update(inverse_hessian, step, gradient_fall)
        value += gain
        stalls = stalls + 1 if gain < 1e-12 else 0
    return value, stalls >= _MAX_STALLS
