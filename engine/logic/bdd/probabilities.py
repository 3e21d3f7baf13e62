"""Arithmetic on probabilities that keeps tiny ones accurate, and gives zero only for an impossible event."""

import sys
from fractions import Fraction

Probabilities = tuple[float, float]
"""P(0) and P(1), indexed by the value. Both are kept, because 1 - p would lose a tiny probability."""

SMALLEST = sys.float_info.min
"""Stands for any positive probability that would underflow."""


def from_fraction(p_one: Fraction) -> Probabilities:
    """P(0) and P(1) from an exact P(1)."""
    numerator, denominator = p_one.as_integer_ratio()
    return (
        max((denominator - numerator) / denominator, SMALLEST) if numerator != denominator else 0.0,
        max(numerator / denominator, SMALLEST) if numerator else 0.0,
    )


def product(p: float, q: float) -> float:
    """p × q, which never underflows to zero.

    >>> product(1e-200, 1e-200) > 0, product(0.5, 0)
    (True, 0.0)
    """
    return max(p * q, SMALLEST) if p and q else 0.0


def of_literal(of_node: Probabilities, literal: int) -> Probabilities:
    """A node's pair, swapped if the literal is complemented."""
    return (of_node[1], of_node[0]) if literal & 1 else of_node


def of_independent(xor: bool, a: Probabilities, b: Probabilities) -> Probabilities:
    """The probabilities of a XOR b, or else of a AND b, when the two are independent."""
    if xor:
        zero, one = product(a[0], b[0]) + product(a[1], b[1]), product(a[0], b[1]) + product(a[1], b[0])
    else:
        zero, one = a[0] + product(a[1], b[0]), product(a[1], b[1])
    # Despite rounding, a certain event gets exactly 1, and none gets more.
    return min(zero, 1.0) if one else 1.0, min(one, 1.0) if zero else 1.0
