"""Where one error polynomial lies above another for 0 < p < 1/2, decided in exact integer arithmetic.

Real root isolation by Descartes' rule of signs (Collins and Akritas, 1976). In the odds x = p / (1 - p),
Σ c_k p^k (1 - p)^(M - k) has the sign of Σ c_k x^k, and the range is 0 < x < 1. On an interval, a polynomial has
no more roots than its Bernstein coefficients have changes of sign. Intervals are halved until they have at most
one, so no root is missed, however near to another or to an end.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

_RESOLUTION = Fraction(1, 2**55)
"""Roots nearer to each other than this share of their size round to the same double."""
# Work is charged at these fixed costs and not by the clock, so what is proved does not depend on the machine.
_ADDITION_SECONDS, _BIT_SECONDS = 50e-9, 0.05e-9


class Polynomial(NamedTuple):
    """Σ c_k p^k (1 - p)^(M - k), where c_k is `numerators[k]` over `denominator`."""

    numerators: Sequence[int]
    denominator: int

    @classmethod
    def of(cls, by_weight: Iterable[float | Fraction]) -> Self:
        """With just these coefficients."""
        fractions = [Fraction(coefficient) for coefficient in by_weight]
        denominator = math.lcm(*(fraction.denominator for fraction in fractions))
        return cls([int(fraction * denominator) for fraction in fractions], denominator)

    def raised_to(self, degree: int) -> Self:
        """The same function with M = `degree`, as if gates that reach no output were added."""
        numerators = self.numerators
        for _ in range(degree + 1 - len(numerators)):
            numerators = [left + right for left, right in pairwise([0, *numerators, 0])]
        return self._replace(numerators=numerators)


class Sign(NamedTuple):
    """From `start` to the next one, a difference is positive or negative, save at points where it touches 0."""

    start: float
    positive: bool


class _TooMuchWorkError(Exception):
    pass


def signs_of_difference(first: Polynomial, second: Polynomial, seconds: float) -> list[Sign] | None:
    """The signs of `first` - `second` from p = 0 to 1/2: empty if they are equal, None if `seconds` run out.

    >>> signs_of_difference(Polynomial.of([0, 1, 0]), Polynomial.of([0, 0, 3]), 1)
    [Sign(start=0.0, positive=True), Sign(start=0.25, positive=False)]
    """
    degree = max(len(first.numerators), len(second.numerators)) - 1
    common = math.gcd(first.denominator, second.denominator)
    first_factor, second_factor = second.denominator // common, first.denominator // common
    pairs = zip(first.raised_to(degree).numerators, second.raised_to(degree).numerators, strict=True)
    difference = [left * first_factor - right * second_factor for left, right in pairs]
    if not any(difference):
        return []
    try:
        # If several starts round to the same double, the last one's sign is kept.
        starts = {float(x / (1 + x)): positive for x, positive in _RootIsolation(difference, seconds).signs()}
    except _TooMuchWorkError:
        return None
    signs: list[Sign] = []
    for start, positive in starts.items():
        if start < 0.5 and not (signs and signs[-1].positive == positive):
            signs.append(Sign(start, positive))
    return signs


class _RootIsolation:
    """The signs of Σ `powers[k]` x^k on 0 < x < 1."""

    def __init__(self, powers: Sequence[int], seconds: float) -> None:
        self._powers, self._seconds_left = powers, seconds

    def signs(self) -> Iterator[tuple[Fraction, bool]]:
        """From left to right: a point, and whether the polynomial is positive just after it."""
        # An interval's coefficients are its Bernstein coefficients times the binomial ones, which keeps them whole.
        stack = [(Fraction(0), Fraction(1), self._shifted(self._powers))]
        while stack:
            low, high, coefficients = stack.pop()
            signs = [coefficient > 0 for coefficient in coefficients if coefficient]
            changes = sum(left != right for left, right in pairwise(signs))
            if changes > 1 and high - low > _RESOLUTION * low:
                middle = (low + high) / 2
                stack.append((middle, high, self._left_half(coefficients[::-1])[::-1]))
                stack.append((low, middle, self._left_half(coefficients)))
                continue
            yield low, signs[0]
            if changes % 2:
                yield self._root(low, high, signs[0]), signs[-1]

    def _left_half(self, coefficients: Sequence[int]) -> list[int]:
        degree = len(coefficients) - 1
        return [value << (degree - k) for k, value in enumerate(self._shifted(coefficients))]

    def _shifted(self, coefficients: Sequence[int]) -> list[int]:
        """Σ c_k u^k v^(n - k) with u + v put for v: a Taylor shift."""
        self._spend(len(coefficients) ** 2 // 2, max(map(int.bit_length, coefficients)) + len(coefficients))
        shifted = list(coefficients)
        for end in range(len(shifted), 1, -1):
            shifted[:end] = accumulate(shifted[:end])
        return shifted

    def _root(self, low: Fraction, high: Fraction, starts_positive: bool) -> Fraction:
        while high - low > _RESOLUTION * low:
            middle = (low + high) / 2
            if not (value := self._scaled_value(middle)):
                return middle
            low, high = (middle, high) if (value > 0) == starts_positive else (low, middle)
        return (low + high) / 2

    def _scaled_value(self, x: Fraction) -> int:
        """Horner's rule, times a power of x's denominator, which is itself a power of 2."""
        value, bits = 0, x.denominator.bit_length() - 1
        for place, coefficient in enumerate(reversed(self._powers)):
            value = value * x.numerator + (coefficient << (bits * place))
        self._spend(3 * len(self._powers), value.bit_length())
        return value

    def _spend(self, additions: int, bits: int) -> None:
        self._seconds_left -= additions * (_ADDITION_SECONDS + bits * _BIT_SECONDS)
        if self._seconds_left < 0:
            raise _TooMuchWorkError
