"""From the transform of R back to time, by residues: R(t) is a sum of polynomials in t times exp(root t)."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath

from engine.phase.formulas.ratio import Polynomial, Ratio

_DIGITS = 60
_DIGITS_A_DEGREE = 5
_MAX_ROOT_STEPS = 2000


class Term(NamedTuple):
    """exp(root t) times a polynomial in t, whose `coefficients` start with the constant.

    The numbers are ratios, or mpmath's where a root has been found numerically. With an
    `equation`, the root is s itself, and the term is to be summed over the equation's roots.
    """

    root: Any
    coefficients: list[Any]
    equation: Polynomial | None = None

    def negative_slope(self) -> "Term":
        """Minus the derivative, which turns a term of R into a term of f."""
        higher = [power * value for power, value in enumerate(self.coefficients)][1:]
        slopes = [
            -self.root * value - extra for value, extra in zip(self.coefficients, [*higher, 0], strict=True)
        ]
        return self._replace(coefficients=slopes)


def invert(function: Ratio, check_deadline: Callable[[], None]) -> Iterator[Term]:
    """The terms of a proper rational function of s. Of two complex conjugates, only the upper one is given."""
    ring = function.numerator.ring
    for factor in function.denominator:
        check_deadline()
        if factor.degree(0) == 1:
            slope, offset = by_power_of_s(factor)
            yield Term(-offset / slope, _residues(function, factor, -offset / slope, lambda value: value))
        elif factor.degree(0) > 1 and ring.ngens > 1:
            s = Ratio(ring.gens[0])
            yield Term(s, _residues(function, factor, s, lambda value: value), factor)
        elif factor.degree(0) > 1:
            yield from _numeric_terms(function, factor)


def _numeric_terms(function: Ratio, factor: Polynomial) -> Iterator[Term]:
    context = mpmath.MPContext()
    sizes = [log10(abs(value.constant())) for value in by_power_of_s(factor) if value]
    degree = sum(other.degree(0) * power for other, power in function.denominator.items())
    # Widely spread coefficients mean widely spread roots, and the residues then cancel as many digits.
    context.dps = _DIGITS + _DIGITS_A_DEGREE * degree + 2 * min(int(max(sizes) - min(sizes)), 300)

    def number(value: Ratio) -> Any:
        return context.mpf(value.constant().numerator) / value.constant().denominator

    coefficients = [number(value) for value in by_power_of_s(factor)]
    for root in context.polyroots(coefficients, maxsteps=_MAX_ROOT_STEPS, extraprec=context.prec):
        if root.imag >= 0:
            yield Term(root, _residues(function, factor, root, number))


def log10(value: Fraction) -> float:
    """Also for fractions beyond the range of a double."""
    return math.log10(value.numerator) - math.log10(value.denominator)


def by_power_of_s(polynomial: Polynomial) -> list[Ratio]:
    """The coefficients, highest power first."""
    return [Ratio(polynomial.coeff_wrt(0, power)) for power in range(polynomial.degree(0), -1, -1)]


def _residues(function: Ratio, pole: Polynomial, root: Any, number: Callable[[Ratio], Any]) -> list[Any]:
    """The coefficients of 1, t, t², ... that one root of the factor `pole` contributes."""
    order = function.denominator[pole]

    def expansion(polynomial: Polynomial, count: int) -> list[Any]:
        return _taylor([number(value) for value in by_power_of_s(polynomial)], root, count)

    series = expansion(function.numerator, order)
    series += [0 * root] * (order - len(series))
    for factor, power in function.denominator.items():
        divisor = expansion(factor, order + 1)[1:] if factor == pole else expansion(factor, order)
        if divisor == [number(Ratio(pole.ring.one))]:
            continue
        for _ in range(power):  # long division of power series
            for k in range(order):
                known = sum(divisor[j] * series[k - j] for j in range(1, min(k + 1, len(divisor))))
                series[k] = (series[k] - known) / divisor[0]
    return [value / math.factorial(k) for k, value in enumerate(reversed(series))]


def _taylor(coefficients: Sequence[Any], point: Any, count: int) -> list[Any]:
    """The first coefficients of a polynomial's expansion about a point, by repeated synthetic division."""
    rest, expansion = list(coefficients), []
    for _ in range(min(count, len(rest))):
        for position in range(1, len(rest)):
            rest[position] += rest[position - 1] * point
        expansion.append(rest.pop())
    return expansion
