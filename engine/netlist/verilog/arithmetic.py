"""Arithmetic, which is read only between constants: in parameters, ranges and indices."""

import operator
from collections.abc import Callable

MAX_ARITHMETIC_WIDTH = 1024

ORDERINGS: dict[str, Callable[[int, int], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def calculate(symbol: str, left: int, right: int, width: int) -> int:
    """One of `+ - * / % **` as Verilog defines it. Division rounds toward zero.

    >>> calculate("/", -7, 2, 32), calculate("%", -7, 2, 32), calculate("**", 2, -1, 32)
    (-3, -1, 0)
    """
    if symbol == "**":
        if right >= 0 or abs(left) == 1:
            return pow(left, abs(right), 1 << width)
        return 0 // left  # 0, unless the base is 0, which must raise
    if symbol in "/%":
        quotient = abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)
        return quotient if symbol == "/" else left - quotient * right
    return left * right if symbol == "*" else left + right if symbol == "+" else left - right
