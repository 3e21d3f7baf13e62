"""Scaling and squaring in logarithms: slower, for survival probabilities too small for a double.

One scale factor for a whole matrix would not do. Far in the tail of a long row of states, entries that all
matter differ by thousands of orders of magnitude.
"""

import math
from collections.abc import Iterator

import numpy as np

from engine.arrays import Floats
from engine.compiled import compiled
from engine.markov.squaring import SERIES_TERMS, has_digit, uniformised

_SMALLEST_SAFE_SUM = 1e-250
_NEGLIGIBLE_LOG = -45.0
# Once ln P(survival) is this low, it is proportional to time, and the survivors' distribution no longer changes.
_QUASI_STATIONARY_LOG = -1e20


def log_survival(initial: Floats, rates: Floats, times: Floats) -> tuple[Floats, Floats]:
    """ln P(not yet in the last state, which absorbs) at each time, and ln P(each other state | not yet)."""
    step, jumps = uniformised(rates)
    with np.errstate(divide="ignore", under="ignore"):
        log_jumps = np.log(jumps)
        states = _within_step(np.log(initial), log_jumps, np.fmod(times, step) / step)[:, :-1]
        scales, span = np.zeros(len(times)), step
        for scale, matrix in _squares(log_jumps):
            quasi_stationary = scale < _QUASI_STATIONARY_LOG
            rows = np.flatnonzero(times >= span) if quasi_stationary else has_digit(times, span)
            moved = _product(states[rows], matrix)
            totals = log_sum(moved)
            states[rows] = moved - totals[:, None]
            scales[rows] += totals + scale * (np.floor(times[rows] / span) if quasi_stationary else 1)
            span *= 2
            if quasi_stationary or span > times.max():
                break
        totals = log_sum(states)
    return scales + totals, states - totals[:, None]


def log_sum(logs: Floats) -> Floats:
    """The logarithm of each row's sum."""
    peaks = _peaks(logs, axis=1)
    sums: Floats = np.log(np.exp(logs - peaks).sum(axis=1)) + peaks[:, 0]
    return sums


def _within_step(initial: Floats, jumps: Floats, fractions: Floats) -> Floats:
    rows = [initial[None, :]]
    for _ in range(len(initial) + SERIES_TERMS):
        rows.append(_product(rows[-1], jumps))
    weights = np.empty((len(fractions), len(rows)))
    weights[:, 0] = -fractions
    weights[:, 1:] = np.log(fractions[:, None]) - np.log(np.arange(1, len(rows)))
    return _product(np.cumsum(weights, axis=1), np.vstack(rows))


def _squares(jumps: Floats) -> Iterator[tuple[float, Floats]]:
    """The matrices over 1, 2, 4, ... steps among the surviving states: a scale, and the entries relative to it."""
    halvings = len(jumps).bit_length()
    matrix = identity = np.log(np.eye(len(jumps)))
    for term in range(SERIES_TERMS, 0, -1):
        matrix = np.logaddexp(identity, _product(jumps, matrix) - math.log(term * 2**halvings))
    for _ in range(halvings):
        matrix = _product(matrix, matrix)
    while matrix[:-1, -1].min() - matrix[-1, -1] < math.log(0.5):
        matrix = matrix - log_sum(matrix)[:, None]
        yield 0.0, matrix[:-1, :-1]
        matrix = _product(matrix, matrix)
    # From here on absorption is likely from every state, so rounding cannot pass for it and rows need no rescaling.
    scale, matrix = 0.0, (matrix - log_sum(matrix)[:, None])[:-1, :-1]
    while True:
        yield scale, matrix
        matrix = _product(matrix, matrix)
        scale, matrix = 2 * scale + matrix.max(), matrix - matrix.max()


def _peaks(logs: Floats, axis: int) -> Floats:
    peaks = logs.max(axis=axis, keepdims=True)
    return np.where(np.isfinite(peaks), peaks, 0.0)


def _product(left: Floats, right: Floats) -> Floats:
    """A matrix product in logarithms: by BLAS where that loses nothing, and term by term elsewhere."""
    rows, columns = _peaks(left, axis=1), _peaks(right, axis=0)
    scaled = np.exp(left - rows) @ np.exp(right - columns)
    logs: Floats = np.log(scaled) + rows + columns
    possible = np.isfinite(left).astype(np.float32) @ np.isfinite(right).astype(np.float32) > 0
    underflowed = np.argwhere(possible & (scaled < _SMALLEST_SAFE_SUM))
    if len(underflowed):
        _recompute(np.ascontiguousarray(left), np.ascontiguousarray(right.T), underflowed.copy(), logs)
    return logs


@compiled
def _recompute(rows: Floats, columns: Floats, entries: np.ndarray, logs: Floats) -> None:
    """Redo the listed entries of a product, each by its own log-sum-exp."""
    for entry in range(len(entries)):
        row, column = rows[entries[entry, 0]], columns[entries[entry, 1]]
        peak = -np.inf
        for k in range(len(row)):
            peak = max(peak, row[k] + column[k])
        total = 0.0
        for k in range(len(row)):
            if row[k] + column[k] - peak > _NEGLIGIBLE_LOG:
                total += math.exp(row[k] + column[k] - peak)
        logs[entries[entry, 0], entries[entry, 1]] = peak + math.log(total)
