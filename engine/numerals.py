"""Numbers as people type them, read into exact fractions."""

import re
from fractions import Fraction

from engine.errors import InputError
from engine.wording import quoted

_MAX_LENGTH = 100
_MAX_EXPONENT = 400
_LARGEST = Fraction(10) ** 308

_DECIMAL = r"(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:e[+-]?[0-9]+)?"
_TERM = re.compile(
    rf"(?P<sign>[+-]?)(?:(?P<factor>{_DECIMAL})[*x×·](?=10\^))?(?P<base>{_DECIMAL})"
    rf"(?:\^(?P<power>[+-]?[0-9]+)|/(?P<divisor>{_DECIMAL}))?(?P<percent>%?)"
)
_SPACED_THOUSANDS = re.compile(r"(?<=[0-9])[\s_'](?=[0-9]{3}(?![0-9]))")
_COMMA_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?")


def parse_number(text: str) -> Fraction:
    """Read a number with either decimal mark, a percentage, a ratio, a power, or a sum of two of those.

    >>> [str(parse_number(text)) for text in ("0,95", "95%", "1/3", "2^-3", "1-1e-9")]
    ['19/20', '19/20', '1/3', '1/8', '999999999/1000000000']
    """
    plain = text.strip()
    if _COMMA_THOUSANDS.fullmatch(plain):
        if plain.count(",") == 1 and "." not in plain:
            whole, decimal = plain.replace(",", ""), plain.replace(",", ".")
            raise InputError(f"{quoted(plain)} could mean {whole} or {decimal}. Write one of those.")
        plain = plain.replace(",", "")
    return _sum_of_terms(plain)


def parse_probability(text: str) -> Fraction:
    """Read a number from 0 to 1. Being a fraction, it keeps its complement exactly."""
    value = _sum_of_terms(text.strip())
    if not 0 <= value <= 1:
        hint = f" For a percentage, write {text.strip()}%." if 1 < value <= 100 and "%" not in text else ""
        raise InputError(f"A probability lies between 0 and 1, but this is {quoted(text.strip())}.{hint}")
    return value


def parse_count(text: str) -> int:
    """Read a whole number.

    >>> parse_count("1e9"), parse_count("2^20"), parse_count("1,500"), parse_count("1 000 000")
    (1000000000, 1048576, 1500, 1000000)
    """
    plain = text.strip()
    value = _sum_of_terms(plain.replace(",", "") if _COMMA_THOUSANDS.fullmatch(plain) else plain)
    if value.denominator != 1:
        raise InputError(f"{quoted(plain)} is not a whole number.")
    return int(value)


def _sum_of_terms(text: str) -> Fraction:
    unreadable = InputError(f"{quoted(text)} is not a number. Forms such as 0.95, 95%, 1/3 and 1e-9 work.")
    if len(text) > _MAX_LENGTH:
        raise unreadable
    joined = _SPACED_THOUSANDS.sub("", text.lower().replace("−", "-").replace("**", "^"))
    plain = re.sub(r"\s*([-+*/^%x×·])\s*", r"\1", joined)
    first = _TERM.match(plain)
    rest = plain[first.end() :] if first else ""
    second = _TERM.fullmatch(rest) if rest[:1] in ("+", "-") else None
    if not first or (rest and not second):
        raise unreadable
    try:
        value = _term(first) + (_term(second) if second else 0)
    except ZeroDivisionError:
        raise InputError(f"{quoted(text)} divides by zero.") from None
    except OverflowError:
        value = None
    if value is None or abs(value) > _LARGEST or 0 < abs(value) < 1 / _LARGEST:
        raise InputError(f"{quoted(text)} is too large or too small to compute with.")
    return value


def _term(term: re.Match[str]) -> Fraction:
    value = _decimal(term["factor"] or "1") * _decimal(term["base"]) ** _exponent(term["power"] or "1")
    value /= _decimal(term["divisor"] or "1") * (100 if term["percent"] else 1)
    return -value if term["sign"] == "-" else value


def _decimal(text: str) -> Fraction:
    digits, _, exponent = text.replace(",", ".").partition("e")
    return Fraction(digits) * Fraction(10) ** _exponent(exponent or "0")


def _exponent(text: str) -> int:
    if abs(int(text)) > _MAX_EXPONENT:
        raise OverflowError
    return int(text)
