"""The fast transform's kernel: probability generating functions, evaluated over a binary tree as in an FFT.

If k pulses toggle a stage t times, each with probability c, then E[z^t] = (1 - c + c z)^k. The stage emits t // 2
carries. With w = sqrt(r), their E[r^(t // 2)] is the even part of E[w^t] when the stage's bit is 0, and the odd
part divided by w when it is 1. So one value of r at a stage needs two, from w and -w, at the stage before, and
only the 2^s leaves are raised to the power n. (These are the geometric sequences of Ambartsumyan's paper.)

For large n the angle of r needs more precision than a double has. So r is kept as exp(2πi turn / TURN + offset):
the integer `turn` is multiplied by n exactly, and the complex `offset` is small whenever r^n is not negligible.
"""

import cmath
import math

import numpy as np

from engine.arrays import Complexes, Floats, Integers
from engine.compiled import compiled
from engine.counter.selection import IGNORE, KEEP

TURN = 1 << 31
# A branch is pruned when its leaves are below exp(-PRUNING_LOG).
PRUNING_LOG = 42.0
_RADIANS = 2 * math.pi / TURN
_ROUNDING = 2.0**-52


@compiled
def evaluate_tree(
    p_toggle: Floats, p_miss: Floats, mean_toggles: Floats, selection: Integers, pulses: int, turn: int
) -> tuple[Complexes, float]:
    """E[z^t; the bits in `selection`] and a bound on its rounding error, which is not finite if a w was 0.

    The arrays of stages are one longer than `selection`, t counts the toggles of that last stage, z is the root
    of unity `turn`, and `mean_toggles` holds each stage's mean.

    The traversal is depth first, with arrays indexed by level as its stack; level k belongs to stage k - 1.
    `log_gain` is the logarithm of the factor by which the divisions by w will magnify a node's value.
    """
    top = len(selection)
    starts = _level_starts(selection)
    sums = np.zeros(starts[top + 1], np.complex128)
    turns, visits = np.zeros(top + 1, np.int64), np.zeros(top + 1, np.int64)
    offsets, roots_minus_one = np.zeros(top + 1, np.complex128), np.zeros(top + 1, np.complex128)
    log_gains, error_scales = np.zeros(top + 1), np.ones(top + 1)
    turn, offset = _thinned(turn, 0j, _minus_one(turn, 0j), p_toggle[top], p_miss[top])
    level, log_gain, error_scale, noise = top, 0.0, 1.0, 0.0
    while True:
        # The node r = (turn, offset) is a leaf, or is pruned, or pushes w = sqrt(r) to visit w and then -w.
        if level == 0:
            sums[0] = _power(turn, offset, pulses)
            if sums[0] != 0:
                size = abs(sums[0].real) + abs(sums[0].imag)
                noise += error_scale * size * (top + 2 + pulses * (abs(offset.real) + abs(offset.imag)))
            finished = True
        elif mean_toggles[level - 1] * math.expm1(offset.real / 2) + log_gain < -PRUNING_LOG:
            level, finished = level + 1, False
        else:
            turns[level], offsets[level] = turn >> 1, complex(offset.real / 2, offset.imag / 2)
            visits[level] = 0
            roots_minus_one[level] = _minus_one(turns[level], offsets[level])
            log_gains[level] = log_gain - offset.real / 2
            both_parts = selection[level - 1] == IGNORE
            error_scales[level] = error_scale * (math.exp(-offset.real / 2) + both_parts) / 2
            if log_gains[level] > PRUNING_LOG and mean_toggles[level - 1] < PRUNING_LOG:
                return sums[starts[top] :], math.inf
            finished = False
        # Pop, adding each finished value into its parent, up to the first level with a root left to visit.
        while level <= top and (finished or visits[level] == 2):
            level, finished = level + 1, False
            if level <= top:
                near_unit_circle = offsets[level].real > -1
                w = 1 + roots_minus_one[level] if near_unit_circle else _value(turns[level], offsets[level])
                _half_butterfly(
                    sums, starts[level - 1], starts[level], selection[level - 1], w, visits[level] == 1
                )
        if level > top:
            return sums[starts[top] :], noise * _ROUNDING
        turn, minus_one = turns[level], roots_minus_one[level]
        if visits[level]:
            turn += -TURN // 2 if turn >= 0 else TURN // 2  # from w to -w
            minus_one = -2 - minus_one
        visits[level] += 1
        turn, offset = _thinned(turn, offsets[level], minus_one, p_toggle[level - 1], p_miss[level - 1])
        log_gain, error_scale, level = log_gains[level], error_scales[level], level - 1


@compiled
def _level_starts(selection: Integers) -> Integers:
    """Where each level's partial answer begins in one shared array."""
    starts = np.zeros(len(selection) + 2, np.int64)
    starts[1] = size = 1
    for stage in range(len(selection)):
        size *= 2 if selection[stage] == KEEP else 1
        starts[stage + 2] = starts[stage + 1] + size
    return starts


@compiled
def _half_butterfly(
    sums: Complexes, child: int, parent: int, choice: int, root: complex, positive: bool
) -> None:
    """Move the child's value, at `root` or at its negative, into the parent's even and odd parts."""
    size = parent - child
    odd = root.conjugate() * ((0.5 if positive else -0.5) / (root.real**2 + root.imag**2))
    share = odd if choice == 1 else (0.5 + odd if choice == IGNORE else 0.5 + 0j)
    for index in range(size):
        value, sums[child + index] = sums[child + index], 0
        sums[parent + index] += share * value
        if choice == KEEP:
            sums[parent + size + index] += odd * value


@compiled
def _thinned(
    turn: int, offset: complex, minus_one: complex, p_toggle: float, p_miss: float
) -> tuple[int, complex]:
    """1 - c + c z, for z = (turn, offset) = 1 + minus_one, as a small change to the nearer of 1 and z."""
    if p_miss == 0:
        return turn, offset
    if p_toggle <= p_miss:
        return 0, _log1p(p_toggle * minus_one)
    if offset.real < -1:
        return 0, _log(p_miss + p_toggle * _value(turn, offset))
    z = 1 + minus_one
    return turn, offset + _log1p(minus_one * z.conjugate() * (-p_miss / (z.real**2 + z.imag**2)))


@compiled
def _power(turn: int, offset: complex, exponent: int) -> complex:
    if exponent == 0:
        return 1 + 0j
    if exponent * offset.real < -2 * PRUNING_LOG:
        return 0j
    return _value(turn * (exponent % TURN) % TURN, exponent * offset)


@compiled
def _value(turn: int, offset: complex) -> complex:
    return cmath.rect(math.exp(offset.real), turn * _RADIANS + offset.imag)


@compiled
def _minus_one(turn: int, offset: complex) -> complex:
    """z - 1, without cancellation when z is near 1."""
    half = (turn * _RADIANS + offset.imag) / 2
    sine, cosine, growth = math.sin(half), math.cos(half), math.expm1(offset.real)
    return complex(growth - 2 * sine * sine * (1 + growth), 2 * sine * cosine * (1 + growth))


@compiled
def _log1p(z: complex) -> complex:
    if abs(z.real) + abs(z.imag) > 0.5:
        return _log(1 + z)
    return complex(math.log1p(z.real * (2 + z.real) + z.imag**2) / 2, math.atan(z.imag / (1 + z.real)))


@compiled
def _log(z: complex) -> complex:
    return complex(math.log(math.hypot(z.real, z.imag)), math.atan2(z.imag, z.real))
