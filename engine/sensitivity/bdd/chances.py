"""Arithmetic on probabilities that keeps tiny ones accurate, and gives zero only for the impossible."""

import sys
from fractions import Fraction

Chances = tuple[float, float]
"""P(0) and P(1). Both are kept, because 1 - p would lose a tiny probability."""

TINIEST = sys.float_info.min
"""What stands for a positive probability too small for a float."""


def chances_of_input(one: Fraction) -> Chances:
    """P(0) and P(1) from an exact P(1)."""
    top, bottom = one.as_integer_ratio()
    return (
        max((bottom - top) / bottom, TINIEST) if top != bottom else 0.0,
        max(top / bottom, TINIEST) if top else 0.0,
    )


def times(p: float, q: float) -> float:
    """The product, which never underflows to zero.

    >>> times(1e-200, 1e-200) > 0 == times(0.5, 0)
    True
    """
    return max(p * q, TINIEST) if p and q else 0.0


def signed(pair: Chances, literal: int) -> Chances:
    """A node's figures for 0 and for 1, as they are for a literal of it."""
    return (pair[1], pair[0]) if literal & 1 else pair


def of_independent(xor: bool, a: Chances, b: Chances) -> Chances:
    """The chances of a XOR b, or of a AND b, when the two are independent."""
    if xor:
        zero, one = times(a[0], b[0]) + times(a[1], b[1]), times(a[0], b[1]) + times(a[1], b[0])
    else:
        zero, one = a[0] + times(a[1], b[0]), times(a[1], b[1])
    # Rounding must not make the certain less than certain, or anything more.
    return min(zero, 1.0) if one else 1.0, min(one, 1.0) if zero else 1.0
