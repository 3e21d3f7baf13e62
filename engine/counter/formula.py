"""The paper's closed forms for one, two and three flip-flops, as sums of powers of n.

The generating function identity of `tree` is applied once a stage. Where the paper divides by a square root
that is zero, as at p1 p2 = 1/2, two powers merge and their limit, a term in n r^(n - 1), takes their place.
The sums cancel badly near such points, so they are taken with many digits.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.counter.model import Counter, exact_p_toggle, whole_number
from engine.errors import InputError

MAX_CLOSED_FORM_FLIP_FLOPS = 3
RESOLUTION = 1e-22
_DIGITS = 130
_ZERO = 1e-40


@dataclass(frozen=True)
class Term:
    """weight · C(n, order) · ratio^(n - order) · cos(angle · (n - order) + phase), with angles in radians."""

    weight: float
    ratio: float
    shortfall: float
    """1 - |ratio|, computed apart so that it stays accurate when tiny."""
    angle: float
    phase: float
    order: int


class _Power(NamedTuple):
    """weight · C(n, order) · base^(n - order), in mpmath's complex numbers."""

    weight: Any
    base: Any
    order: int


def closed_form(counter: Counter, reading: int) -> tuple[Term, ...]:
    """The terms whose sum is the probability of `reading` after n pulses, the slowest to decay first.

    Args:
        counter: A counter of up to 3 flip-flops, all at 0.
        reading: The number shown, from 0 to 2^s - 1 for s flip-flops.

    >>> [(term.weight, term.ratio) for term in closed_form(Counter(1, 0.75), 1)]
    [(0.5, 1.0), (-0.5, -0.5)]
    """
    reading = whole_number(reading, "reading", 0, (1 << counter.flip_flops) - 1)
    powers = [power for power in _powers(counter, reading) if power.base.imag > -_ZERO]
    return tuple(sorted(map(_real_term, powers), key=lambda term: (term.shortfall, -term.ratio, term.order)))


def closed_form_pmf(counter: Counter, pulses: int) -> Floats:
    pmf = np.zeros(1 << counter.flip_flops)
    for reading in range(len(pmf)):
        powers = [power for power in _powers(counter, reading) if power.order <= pulses]
        total = sum(
            weight * math.comb(pulses, order) * base ** (pulses - order) for weight, base, order in powers
        )
        pmf[reading] = total.real if total.real >= RESOLUTION else 0
    return pmf


@cache
def _mpmath_context() -> Any:
    """A context of our own, since mpmath's shared one holds its precision for every thread."""
    import mpmath

    context = mpmath.mp.clone()
    context.dps = _DIGITS
    return context


def _powers(counter: Counter, reading: int) -> list[_Power]:
    if counter.flip_flops > MAX_CLOSED_FORM_FLIP_FLOPS:
        raise InputError(
            f"Closed forms are written for up to {MAX_CLOSED_FORM_FLIP_FLOPS} triggers.", "triggers"
        )
    number = _mpmath_context().mpf
    powers = [_Power(number(1), number(1), 0)]
    for stage, exact in reversed(list(enumerate(exact_p_toggle(counter)))):
        p_toggle, bit = number(exact.numerator) / exact.denominator, reading >> stage & 1
        merged: dict[tuple[Any, int], Any] = {}
        for power in powers:
            for weight, base, order in _through_stage(power, p_toggle, bit):
                merged[base, order] = merged.get((base, order), 0) + weight
        powers = [_Power(weight, *key) for key, weight in merged.items() if abs(complex(weight)) > _ZERO]
    return powers


def _through_stage(power: _Power, p_toggle: Any, bit: int) -> Iterator[_Power]:
    """Rewrite a power of the carries that a stage emits as powers of the pulses sent to it."""
    weight, base, order = power
    if abs(complex(base)) < _ZERO:
        # With base 0 the term is 1 at exactly `order` carries, and 0 elsewhere.
        toggles = 2 * order + bit
        yield _Power(weight * p_toggle**toggles, 1 - p_toggle, toggles)
        return
    positive = _mpmath_context().sqrt(base)
    for root in (positive, -positive):
        share, ratio = weight / (2 * root if bit else 2), 1 - p_toggle + p_toggle * root
        if order == 0:
            yield _Power(share, ratio, 0)
            continue
        # Within three stages the order is at most 1 here, and such a term is the derivative by the base.
        yield _Power(share * p_toggle / (2 * root), ratio, 1)
        if bit:
            yield _Power(-share / (2 * base), ratio, 0)


def _real_term(power: _Power) -> Term:
    """A real power as it is; a complex one together with its conjugate."""
    weight, base = complex(power.weight), complex(power.base)
    shortfall = float(1 - abs(power.base))
    shortfall = shortfall if shortfall > _ZERO else 0.0
    if abs(base.imag) < _ZERO:
        return Term(weight.real, base.real if abs(base) > _ZERO else 0.0, shortfall, 0.0, 0.0, power.order)
    angle, phase = math.atan2(base.imag, base.real), math.atan2(weight.imag, weight.real)
    return Term(2 * abs(weight), abs(base), shortfall, angle, phase, power.order)
