"""Numbers as they are shown. Rounding never turns a small number into 0, or a large probability into 1."""

import math
from collections.abc import Sequence
from functools import lru_cache

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MAX_DIGITS = 15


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
    return number(value if value is None else float(value), _digits_near_one(value, digits))


def percent(value: float | None, digits: int = 3) -> str:
    """A probability as a percentage."""
    return "—" if value is None else f"{number(100.0 * value, _digits_near_one(value, digits))}%"


def interval(bounds: Sequence[float] | None) -> str:
    """An interval, with just the digits that tell its ends apart."""
    if bounds is None:
        return "—"
    low, high = bounds
    spread = (high - low) / max(abs(low), abs(high)) if high > low else 1
    digits = min(max(2 - math.floor(math.log10(spread)), 3), _MAX_DIGITS)
    return f"{number(float(low), digits)} to {number(float(high), digits)}"


def _digits_near_one(value: float | None, digits: int) -> int:
    if value is None or not 0.9 < value < 1:
        return digits
    return min(max(digits, 1 - math.floor(math.log10(1 - value))), _MAX_DIGITS + 1)


def _trimmed(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text else text
