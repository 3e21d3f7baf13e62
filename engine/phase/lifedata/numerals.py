"""A column's numbers. What a comma or a point means is settled once, from all of them together."""

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

from engine.doubts import Doubt, Override
from engine.errors import InputError
from engine.wording import quoted

DecimalMark = Literal["point", "comma"]
MARK_OVERRIDES = (
    Override("The point is the decimal mark", {"decimal_mark": "point"}),
    Override("The comma is the decimal mark", {"decimal_mark": "comma"}),
)

_NUMBER = re.compile(
    r"(?P<before>>=?|≥)? ?(?P<sign>[-+−]?)"
    r"(?P<digits>[0-9]{1,3}(?:[ '’_][0-9]{3})+(?:[.,][0-9]+)?|[0-9]+(?:[.,][0-9]+)*[.,]?|[.,][0-9]+)"
    r"(?P<exponent>[eE][-+−]?[0-9]{1,4})? ?(?P<unit>[^\W\d_]{1,10})?\.? ?(?P<after>[+*])?"
)
_CLOCK = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))? ?(\+)?")
_BELOW = re.compile(r"(?:<=?|≤|up to|under|less than) ?(.+)", re.IGNORECASE)
_ABOVE = re.compile(r"(?:over|more than) (.+)", re.IGNORECASE)
_RANGE = re.compile(r"([0-9.].*?) ?(?:[-–—]|\.\.|to|bis) ?([0-9].*|inf|∞|)")
_BRACKETED_RANGE = re.compile(r"[(\[\]] ?([0-9.]+) ?[,;] ?([0-9.]+|[iI]nf|∞) ?[)\]\[]")
_MAX_LENGTH = 60


class StoredNumber(str):
    """The text of a number that a workbook stores as one. Its point is a decimal point, whatever the column's mark."""

    __slots__ = ()


class Numeral(NamedTuple):
    """A number taken apart. `outlived` is the mark of a survivor, as in `30+` or `>30`."""

    sign: str
    digits: str
    exponent: str
    unit: str
    outlived: bool
    stored: bool = False

    def value(self, mark: DecimalMark | None) -> float | None:
        """The number, or None if its marks do not fit. With no `mark`, either is a decimal mark."""
        digits = self.digits
        if mark and not self.stored:
            decimal, thousands = ".," if mark == "point" else ",."
            whole, _, fraction = digits.partition(decimal)
            if thousands in fraction or (thousands in whole and not _is_grouped(whole, thousands)):
                return None
            digits = digits.replace(thousands, "")
        digits = digits.replace(",", ".")
        return float(self.sign + digits + self.exponent) + 0.0 if digits.count(".") < 2 else None


def numeral(text: str) -> Numeral | None:
    """The parts of a cell that holds a number. A duration such as 12:30 is a number of hours."""
    if len(text) > _MAX_LENGTH:
        return None
    stored, text = isinstance(text, StoredNumber), text.removeprefix("'")
    if found := _NUMBER.fullmatch(text):
        sign, exponent = (part.replace("−", "-") for part in (found["sign"], found["exponent"] or ""))
        digits = re.sub("[ '’_]", "", found["digits"])
        outlived = bool(found["before"] or found["after"])
        return Numeral(sign, digits, exponent, (found["unit"] or "").lower(), outlived, stored)
    if found := _CLOCK.fullmatch(text):
        hours = int(found[1]) + int(found[2]) / 60 + float(found[3] or 0) / 3600
        return Numeral("", f"{hours:.15f}", "", "h:mm", bool(found[4]))
    return None


def age_range(text: str) -> tuple[Numeral | None, Numeral | None] | None:
    """The ends of a range such as `0-100`, `(0, 100]` or `<100`. An end that is left open is None."""
    if len(text) > _MAX_LENGTH:
        return None
    if found := _RANGE.fullmatch(text) or _BRACKETED_RANGE.fullmatch(text):
        start, end = numeral(found[1]), numeral(found[2])
        if not start or not (end or found[2].lower() in ("", "inf", "∞")):
            return None
        return start._replace(unit=start.unit or (end.unit if end else "")), end
    if (found := _BELOW.fullmatch(text)) and (end := numeral(found[1])):
        return None, end
    if (found := _ABOVE.fullmatch(text)) and (start := numeral(found[1])):
        return start, None
    return None


def _is_grouped(digits: str, mark: str) -> bool:
    """Whether `mark` could be parting thousands here, in the Western or the Indian way."""
    first, *middle, last = digits.split(mark)
    sizes = 1 <= len(first) <= 3 and len(last) == 3 and all(len(group) in (2, 3) for group in middle)
    return sizes and first[0] != "0" and digits.replace(mark, "").isdigit()


def decimal_mark(
    numerals: Iterable[tuple[int, Numeral]], separator: str
) -> tuple[DecimalMark | None, Doubt | None]:
    """The decimal mark of numbers given with their lines, or None if both are in use; and any doubt.

    Refuses where the two readings are about equally likely.
    """
    proven: set[DecimalMark] = set()
    open_cases: list[tuple[int, str]] = []
    bare: set[int] = set()
    for line, number in numerals:
        if number.stored:
            continue
        marks = re.findall("[.,]", number.digits)
        if not marks:
            bare.add(len(number.digits))
        elif len(marks) > 1 and len(set(marks)) == 1:
            proven.add("point" if marks[0] == "," else "comma")
        elif len(marks) > 1 or number.exponent or not _is_grouped(number.digits, marks[0]):
            proven.add("comma" if marks[-1] == "," else "point")
        else:
            open_cases.append((line, number.digits))
    if len(proven) == 2 and open_cases:
        raise _ambiguous(*open_cases[0])
    if proven or not open_cases:
        return (None if len(proven) == 2 else next(iter(proven), "point")), None
    return _likelier_mark(open_cases, bare, separator)


def _likelier_mark(
    cases: list[tuple[int, str]], bare: set[int], separator: str
) -> tuple[DecimalMark, Doubt | None]:
    """Every mark stands before three digits. `bare` holds the lengths of the numbers that have none."""
    line, digits = cases[0]
    if len({"," in text for _, text in cases}) == 2:
        raise _ambiguous(line, digits)
    as_decimal: DecimalMark = "comma" if "," in digits else "point"
    as_thousands: DecimalMark = "point" if "," in digits else "comma"
    if max(bare, default=0) > 3 or (as_decimal == "point" and separator == ","):
        return as_decimal, None
    # A program that writes 950 with no decimals would not write 1.200 for 1.2.
    if (as_decimal == "comma" and separator in (",", "sheet")) or (
        3 in bare and any(text.endswith("0") for _, text in cases)
    ):
        return as_thousands, _doubt(line, digits, re.sub("[.,]", "", digits))
    if as_decimal == "point" and separator != ";" and 3 not in bare:
        return as_decimal, None
    if 3 not in bare and (as_decimal == "point" or separator == ";"):
        return as_decimal, _doubt(line, digits, f"{float(digits.replace(',', '.')):g}")
    if as_decimal == "point" and separator != ";":
        return as_decimal, _doubt(line, digits, f"{float(digits):g}")
    raise _ambiguous(line, digits)


def _doubt(line: int, digits: str, value: str) -> Doubt:
    doubt = f"{quoted(digits)} on line {line} was read as {value}. If that is wrong, choose the decimal mark."
    return Doubt(doubt, *MARK_OVERRIDES, line=line)


def _ambiguous(line: int, digits: str) -> InputError:
    whole, decimal = re.sub("[.,]", "", digits), float(digits.replace(",", "."))
    advice = "Choose the decimal mark, or write the numbers without thousands separators."
    return InputError(f"{quoted(digits)} could mean {whole} or {decimal:g}. {advice}", "data", line)
