"""Numbers as they are shown. Rounding never turns a small number into 0, or a large probability into 1."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

from engine.errors import Problem, place_in_words

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MAX_DIGITS = 15
_ROUNDING = 5e-16
"""A double this near to 1 may be 1 with a rounding error, or a true probability. Its last digit says nothing."""
_ROUNDING_OF_SUMS = 1e-13
NEARLY_ONE = "≈1"


@lru_cache(maxsize=4096, typed=True)
def number(value: float | None, digits: int = 5) -> str:
    """A number to `digits` significant digits; integers in full; a dash for none."""
    if value is None or not math.isfinite(value):
        return "—"
    if isinstance(value, int):
        return f"{value:,}".replace("-", "−")
    if value and not 1e-4 <= abs(value) < 1e9:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        text = f"{_trimmed(mantissa)}×10{str(int(exponent)).translate(_SUPERSCRIPT)}"
    else:
        whole_digits = math.floor(math.log10(abs(value))) + 1 if value else 1
        text = _trimmed(f"{value + 0.0:,.{max(digits - whole_digits, 0)}f}")
    return text.replace("-", "−")


def probability(value: float | None, digits: int = 5) -> str:
    """A probability, with more digits when it is close to 1."""
    if _is_nearly_one(value):
        return NEARLY_ONE
    return number(value if value is None else float(value), _digits_near_one(value, digits))


def summed_probability(value: float | None, digits: int = 5) -> str:
    """A probability added up over many weighted vectors, whose rounding errors can leave a true 1 just short."""
    return NEARLY_ONE if value and 0 < 1 - value < _ROUNDING_OF_SUMS else probability(value, digits)


def percent(value: float | None, digits: int = 3) -> str:
    """A probability as a percentage."""
    if _is_nearly_one(value):
        return "≈100%"
    return "—" if value is None else f"{number(100.0 * value, _digits_near_one(value, digits))}%"


def interval(bounds: Sequence[float] | None) -> str:
    """An interval, with just the digits that tell its ends apart. If none do, it is shown as one number."""
    if bounds is None:
        return "—"
    low, high = bounds
    size = max(abs(low), abs(high))
    if high - low <= _ROUNDING * size:
        return f"{probability(low)} (no spread)"
    digits = min(max(2 - math.floor(math.log10((high - low) / size)), 3), _MAX_DIGITS + 1)
    return f"{probability(low, digits)} to {probability(high, digits)}"


def told_apart(values: Iterable[float], digits: int) -> dict[float, str]:
    """Each value to `digits` digits, or to as many more as it takes for no two to look alike."""
    distinct = set(values)
    while len({number(value, digits) for value in distinct}) < len(distinct):
        digits += 1
    return {value: number(value, digits) for value in distinct}


def _is_nearly_one(value: float | None) -> bool:
    return value is not None and 0 < 1 - value < _ROUNDING


def _digits_near_one(value: float | None, digits: int) -> int:
    if value is None or not 0.9 < value < 1:
        return digits
    return min(max(digits, 1 - math.floor(math.log10(1 - value))), _MAX_DIGITS + 1)


def _trimmed(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text else text


def place(problem: Problem) -> str:
    """Where a problem is, to begin a line with: "Line 3" or "adder.v, line 3"."""
    words = place_in_words(problem.file, problem.line or None)
    return words if problem.file else words.capitalize()
