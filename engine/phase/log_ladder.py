"""The ladder again, in logarithms: slower, for the times at which R(t) or f(t) is too small for a double.

One scale factor for a whole matrix would not do. Far in the tail of a long chain of phases, entries that
all matter differ by thousands of orders of magnitude.
"""

import math
from collections.abc import Iterator

import numpy as np

from engine.arrays import Floats
from engine.compiled import compiled
from engine.phase.ladder import SERIES_TERMS, has_digit, uniformised

_TRUSTED = 1e-250
_NEGLIGIBLE = -45.0
# Once ln R is this low the survivors' phases no longer change, and ln R is proportional to time.
_SETTLED = -1e20


def log_survivors(initial: Floats, rates: Floats, times: Floats) -> tuple[Floats, Floats]:
    """ln R at each time, and the logarithms of the survivors' shares by phase. The last state is failure."""
    step, moves = uniformised(rates)
    with np.errstate(divide="ignore", under="ignore"):
        log_moves = np.log(moves)
        states = _within_step(np.log(initial), log_moves, np.fmod(times, step) / step)[:, :-1]
        scales, span = np.zeros(len(times)), step
        for scale, rung in _rungs(log_moves):
            settled = scale < _SETTLED
            rows = np.flatnonzero(times >= span) if settled else has_digit(times, span)
            moved = _product(states[rows], rung)
            totals = log_sum(moved)
            states[rows] = moved - totals[:, None]
            scales[rows] += totals + scale * (np.floor(times[rows] / span) if settled else 1)
            span *= 2
            if settled or span > times.max():
                break
        totals = log_sum(states)
    return scales + totals, states - totals[:, None]


def log_sum(logs: Floats) -> Floats:
    """The logarithm of each row's sum."""
    peaks = _peaks(logs, axis=1)
    sums: Floats = np.log(np.exp(logs - peaks).sum(axis=1)) + peaks[:, 0]
    return sums


def _within_step(initial: Floats, moves: Floats, fractions: Floats) -> Floats:
    visits = [initial[None, :]]
    for _ in range(len(initial) + SERIES_TERMS):
        visits.append(_product(visits[-1], moves))
    weights = np.empty((len(fractions), len(visits)))
    weights[:, 0] = -fractions
    weights[:, 1:] = np.log(fractions[:, None]) - np.log(np.arange(1, len(visits)))
    return _product(np.cumsum(weights, axis=1), np.vstack(visits))


def _rungs(moves: Floats) -> Iterator[tuple[float, Floats]]:
    """Each rung among the phases alone, as a common logarithm and the entries relative to it."""
    halvings = len(moves).bit_length()
    rung = identity = np.log(np.eye(len(moves)))
    for term in range(SERIES_TERMS, 0, -1):
        rung = np.logaddexp(identity, _product(moves, rung) - math.log(term * 2**halvings))
    for _ in range(halvings):
        rung = _product(rung, rung)
    while rung[:-1, -1].min() - rung[-1, -1] < math.log(0.5):
        rung = rung - log_sum(rung)[:, None]
        yield 0.0, rung[:-1, :-1]
        rung = _product(rung, rung)
    # From here on failure is likely from every phase, and rounding can no longer pass for it.
    scale, rung = 0.0, (rung - log_sum(rung)[:, None])[:-1, :-1]
    while True:
        yield scale, rung
        rung = _product(rung, rung)
        scale, rung = 2 * scale + rung.max(), rung - rung.max()


def _peaks(logs: Floats, axis: int) -> Floats:
    peaks = logs.max(axis=axis, keepdims=True)
    return np.where(np.isfinite(peaks), peaks, 0.0)


def _product(left: Floats, right: Floats) -> Floats:
    """A matrix product in logarithms: by BLAS where that loses nothing, and term by term elsewhere."""
    rows, columns = _peaks(left, axis=1), _peaks(right, axis=0)
    scaled = np.exp(left - rows) @ np.exp(right - columns)
    logs: Floats = np.log(scaled) + rows + columns
    possible = np.isfinite(left).astype(np.float32) @ np.isfinite(right).astype(np.float32) > 0
    lost = np.argwhere(possible & (scaled < _TRUSTED))
    if len(lost):
        _recompute(np.ascontiguousarray(left), np.ascontiguousarray(right.T), lost.copy(), logs)
    return logs


@compiled
def _recompute(rows: Floats, columns: Floats, entries: np.ndarray, logs: Floats) -> None:
    for entry in range(len(entries)):
        row, column = rows[entries[entry, 0]], columns[entries[entry, 1]]
        peak = -np.inf
        for k in range(len(row)):
            peak = max(peak, row[k] + column[k])
        total = 0.0
        for k in range(len(row)):
            if row[k] + column[k] - peak > _NEGLIGIBLE:
                total += math.exp(row[k] + column[k] - peak)
        logs[entries[entry, 0], entries[entry, 1]] = peak + math.log(total)
