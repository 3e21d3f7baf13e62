"""The compiled heart of the fast transform: a walk over the tree of the paper's geometric sequences.

If a stage with pass c turns k pulses into t toggles, then E[z^t] = (1 - c + c z)^k. Its carries number t //
2, so with w = sqrt(r) their E[r^(t // 2)] is the even part of E[w^t] for bit 0, and the odd part over w for
bit 1. One value of r at a stage thus needs two at the stage before it, and only the 2^s leaves meet the power
n.

For large n the angle of r needs more than a double. So r is kept as exp(2πi turn / TURN + rest): the whole
number `turn` is raised to a power exactly, and the complex `rest` is small whenever r^n is not.
"""

import cmath
import math

import numpy as np

from engine.arrays import Complexes, Floats, Integers
from engine.compiled import compiled
from engine.counter.view import IGNORE, KEEP

TURN = 1 << 31
# A branch is dropped when its leaves are below exp(-FADED).
FADED = 42.0
_RADIANS = 2 * math.pi / TURN
_ROUNDING = 2.0**-52


@compiled
def walk(
    passes: Floats, losses: Floats, toggles: Floats, view: Integers, pulses: int, turn: int
) -> tuple[Complexes, float]:
    """E[z^t; the bits in `view`] and a bound on its rounding error, which is not finite if a w was 0.

    The arrays of stages are one longer than `view`, t counts the toggles of that last stage, z is the root
    of unity `turn`, and `toggles` holds each stage's mean. Level k of the walk belongs to stage k - 1.
    """
    top = len(view)
    starts = _level_starts(view)
    sums = np.zeros(starts[top + 1], np.complex128)
    turns, visits = np.zeros(top + 1, np.int64), np.zeros(top + 1, np.int64)
    rests, roots = np.zeros(top + 1, np.complex128), np.zeros(top + 1, np.complex128)
    gains, weights = np.zeros(top + 1), np.ones(top + 1)
    turn, rest = _thinned(turn, 0j, _less_one(turn, 0j), passes[top], losses[top])
    level, gain, weight, noise = top, 0.0, 1.0, 0.0
    while True:
        # Arrive at r = (turn, rest): take it as a leaf, drop it, or note its square root for two visits.
        if level == 0:
            sums[0] = _power(turn, rest, pulses)
            if sums[0] != 0:
                size = abs(sums[0].real) + abs(sums[0].imag)
                noise += weight * size * (top + 2 + pulses * (abs(rest.real) + abs(rest.imag)))
            finished = True
        elif toggles[level - 1] * math.expm1(rest.real / 2) + gain < -FADED:
            level, finished = level + 1, False
        else:
            turns[level], rests[level], visits[level] = turn >> 1, complex(rest.real / 2, rest.imag / 2), 0
            roots[level] = _less_one(turns[level], rests[level])
            gains[level] = gain - rest.real / 2
            weights[level] = weight * (math.exp(-rest.real / 2) + (view[level - 1] == IGNORE)) / 2
            if gains[level] > FADED and toggles[level - 1] < FADED:
                return sums[starts[top] :], math.inf
            finished = False
        # Climb, adding each finished value into its parent, to the first level with a root left to visit.
        while level <= top and (finished or visits[level] == 2):
            level, finished = level + 1, False
            if level <= top:
                root = (1 + roots[level]) if rests[level].real > -1 else _value(turns[level], rests[level])
                _merge(sums, starts[level - 1], starts[level], view[level - 1], root, visits[level] == 1)
        if level > top:
            return sums[starts[top] :], noise * _ROUNDING
        turn, less_one = turns[level], roots[level]
        if visits[level]:
            turn, less_one = turn - TURN // 2 if turn >= 0 else turn + TURN // 2, -2 - less_one
        visits[level] += 1
        turn, rest = _thinned(turn, rests[level], less_one, passes[level - 1], losses[level - 1])
        gain, weight, level = gains[level], weights[level], level - 1


@compiled
def _level_starts(view: Integers) -> Integers:
    """Where each level's partial answer begins in one shared array."""
    starts = np.zeros(len(view) + 2, np.int64)
    starts[1] = size = 1
    for stage in range(len(view)):
        size *= 2 if view[stage] == KEEP else 1
        starts[stage + 2] = starts[stage + 1] + size
    return starts


@compiled
def _merge(sums: Complexes, child: int, parent: int, wanted: int, root: complex, positive: bool) -> None:
    """Half a butterfly: move the value at w or at -w into the even and odd parts."""
    size = parent - child
    odd = root.conjugate() * ((0.5 if positive else -0.5) / (root.real**2 + root.imag**2))
    share = odd if wanted == 1 else (0.5 + odd if wanted == IGNORE else 0.5 + 0j)
    for index in range(size):
        value, sums[child + index] = sums[child + index], 0
        sums[parent + index] += share * value
        if wanted == KEEP:
            sums[parent + size + index] += odd * value


@compiled
def _thinned(turn: int, rest: complex, less_one: complex, passes: float, loses: float) -> tuple[int, complex]:
    """1 - c + c z, for z = (turn, rest) = 1 + less_one, as a small change to the nearer of 1 and z."""
    if loses == 0:
        return turn, rest
    if passes <= loses:
        return 0, _log1p(passes * less_one)
    if rest.real < -1:
        return 0, _log(loses + passes * _value(turn, rest))
    z = 1 + less_one
    return turn, rest + _log1p(less_one * z.conjugate() * (-loses / (z.real**2 + z.imag**2)))


@compiled
def _power(turn: int, rest: complex, exponent: int) -> complex:
    if exponent == 0:
        return 1 + 0j
    if exponent * rest.real < -2 * FADED:
        return 0j
    return _value(turn * (exponent % TURN) % TURN, exponent * rest)


@compiled
def _value(turn: int, rest: complex) -> complex:
    return cmath.rect(math.exp(rest.real), turn * _RADIANS + rest.imag)


@compiled
def _less_one(turn: int, rest: complex) -> complex:
    """z - 1, with all its digits when z is near 1."""
    half = (turn * _RADIANS + rest.imag) / 2
    sine, cosine, growth = math.sin(half), math.cos(half), math.expm1(rest.real)
    return complex(growth - 2 * sine * sine * (1 + growth), 2 * sine * cosine * (1 + growth))


@compiled
def _log1p(z: complex) -> complex:
    if abs(z.real) + abs(z.imag) > 0.5:
        return _log(1 + z)
    return complex(math.log1p(z.real * (2 + z.real) + z.imag**2) / 2, math.atan(z.imag / (1 + z.real)))


@compiled
def _log(z: complex) -> complex:
    return complex(math.log(math.hypot(z.real, z.imag)), math.atan2(z.imag, z.real))
