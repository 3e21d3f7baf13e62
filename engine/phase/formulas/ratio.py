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

    above: Polynomial
    below: Counter[Polynomial] = field(default_factory=Counter)

    def __bool__(self) -> bool:
        return bool(self.above)

    def __neg__(self) -> "Ratio":
        return Ratio(-self.above, self.below)

    def __add__(self, other: "Ratio | int") -> "Ratio":
        other = self._like(other)
        common = self.below | other.below
        return _lowest(self.cleared(common) + other.cleared(common), common, self.below & other.below)

    def __sub__(self, other: "Ratio | int") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio | int") -> "Ratio":
        other = self._like(other)
        left, right = _lowest(self.above, other.below), _lowest(other.above, self.below)
        above = left.above * right.above
        return Ratio(above, left.below + right.below if above else Counter())

    def __truediv__(self, other: "Ratio | int") -> "Ratio":
        other = self._like(other)
        if not other:
            raise ZeroDivisionError
        constant, factors = factored(other.above)
        return self * Ratio(_product(other.above.ring, other.below).quo_ground(constant), factors)

    __radd__, __rmul__ = __add__, __mul__

    def cleared(self, denominator: Counter[Polynomial]) -> Polynomial:
        """This times a multiple of its own denominator."""
        return self.above * _product(self.above.ring, denominator - self.below)

    def constant(self) -> Fraction:
        """The value, when there are no variables in it."""
        return fraction(self.above.LC)

    def _like(self, other: "Ratio | int") -> "Ratio":
        return other if isinstance(other, Ratio) else Ratio(self.above.ring(other))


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


def _lowest(
    above: Polynomial, below: Counter[Polynomial], suspects: Counter[Polynomial] | None = None
) -> Ratio:
    if not above:
        return Ratio(above)
    left = Counter(below)
    for factor in below if suspects is None else suspects:
        while left[factor] and not above.is_ground and not (division := above.div(factor))[1]:
            above, left[factor] = division[0], left[factor] - 1
    return Ratio(above, +left)
