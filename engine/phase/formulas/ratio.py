"""Rational functions whose denominators stay factored.

SymPy's own take a greatest common divisor at every operation, which needs minutes once there are eight or nine
symbols. Here the possible common factors are known, and trial division finds them.
"""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Any

Polynomial = Any
"""An element of one of SymPy's polynomial rings over the rationals."""


@dataclass(frozen=True)
class Ratio:
    """A polynomial over a product of powers of monic irreducible ones, in lowest terms."""

    numerator: Polynomial
    denominator: Counter[Polynomial] = field(default_factory=Counter)

    def __bool__(self) -> bool:
        return bool(self.numerator)

    def __neg__(self) -> "Ratio":
        return Ratio(-self.numerator, self.denominator)

    def __add__(self, other: "Ratio | int") -> "Ratio":
        other = self._coerced(other)
        common = self.denominator | other.denominator
        return _in_lowest_terms(
            self.cleared(common) + other.cleared(common), common, self.denominator & other.denominator
        )

    def __sub__(self, other: "Ratio | int") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio | int") -> "Ratio":
        other = self._coerced(other)
        left, right = (
            _in_lowest_terms(self.numerator, other.denominator),
            _in_lowest_terms(other.numerator, self.denominator),
        )
        numerator = left.numerator * right.numerator
        return Ratio(numerator, left.denominator + right.denominator if numerator else Counter())

    def __truediv__(self, other: "Ratio | int") -> "Ratio":
        other = self._coerced(other)
        if not other:
            raise ZeroDivisionError
        constant, factors = factored(other.numerator)
        return self * Ratio(_product(other.numerator.ring, other.denominator).quo_ground(constant), factors)

    __radd__, __rmul__ = __add__, __mul__

    def cleared(self, multiple: Counter[Polynomial]) -> Polynomial:
        """This times a multiple of its own denominator."""
        return self.numerator * _product(self.numerator.ring, multiple - self.denominator)

    def constant(self) -> Fraction:
        """The value, when there are no variables in it."""
        return fraction(self.numerator.LC)

    def _coerced(self, other: "Ratio | int") -> "Ratio":
        return other if isinstance(other, Ratio) else Ratio(self.numerator.ring(other))


@lru_cache(maxsize=1024)
def factored(polynomial: Polynomial) -> tuple[Any, Counter[Polynomial]]:
    """The leading coefficient, and the monic irreducible factors with their powers."""
    if polynomial.is_ground:
        return polynomial.LC, Counter()
    factors = [(polynomial, 1)] if polynomial.is_linear else polynomial.factor_list()[1]
    return polynomial.LC, Counter({factor.monic(): power for factor, power in factors})


def fraction(value: Any) -> Fraction:
    """One of SymPy's rational numbers as Python's."""
    return Fraction(int(value.numerator), int(value.denominator))


def _product(ring: Any, factors: Counter[Polynomial]) -> Polynomial:
    product = ring.one
    for factor, power in factors.items():
        product = product * factor**power
    return product


def _in_lowest_terms(
    numerator: Polynomial, denominator: Counter[Polynomial], candidates: Counter[Polynomial] | None = None
) -> Ratio:
    """Cancel by trial division: by the `candidates`, or else by every factor of the denominator."""
    if not numerator:
        return Ratio(numerator)
    remaining = Counter(denominator)
    for factor in denominator if candidates is None else candidates:
        while remaining[factor] and not numerator.is_ground:
            quotient, remainder = numerator.div(factor)
            if remainder:
                break
            numerator, remaining[factor] = quotient, remaining[factor] - 1
    return Ratio(numerator, +remaining)  # the plus drops the factors that have cancelled
