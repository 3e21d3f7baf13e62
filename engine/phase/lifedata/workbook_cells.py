"""A workbook's cell as text. A date or a duration is stored as a number of days, which only its format tells."""

import datetime
import re
from functools import lru_cache
from typing import Any, Literal

from engine.phase.lifedata.numerals import StoredNumber
from engine.text import as_text

_EAST_ASIAN_DATE_FORMATS = frozenset([*range(27, 32), 36, *range(50, 55), 57, 58])
_FORMAT_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|am/pm')
_FORMAT_CLOCK = re.compile(r"\[?h+\]?\W*m*|\[m+\]|m*\W*s+")


def cell_text(cell: Any, epoch: datetime.datetime) -> str:
    """A number as a `StoredNumber`, a duration as one in hours, and a date in ISO 8601."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return " ".join(as_text(value).split())
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | float):
        built_in_date = cell.style_array.numFmtId in _EAST_ASIAN_DATE_FORMATS
        return _number_text(value, "date" if built_in_date else _shown_as(cell.number_format), epoch)
    # A strict workbook stores dates and times as ISO text, which arrives parsed.
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    elif isinstance(value, datetime.date) and _shown_as(cell.number_format) == "duration":
        value = datetime.datetime.fromisoformat(value.isoformat()) - epoch
    return _hours(value.total_seconds()) if isinstance(value, datetime.timedelta) else _iso(value)


def _number_text(value: float, shown_as: str, epoch: datetime.datetime) -> str:
    from openpyxl.utils.datetime import from_excel

    if shown_as == "number":
        return StoredNumber(value)
    if shown_as == "duration" or 0 < value < 1:
        return _hours(value * 86400)
    try:
        # A formula that refers to an empty cell gives 0, which is no date.
        return _iso(from_excel(value, epoch)) if value else ""
    except (OverflowError, ValueError):
        return "#VALUE!"


@lru_cache(maxsize=256)
def _shown_as(number_format: str) -> Literal["number", "date", "duration"]:
    codes = _FORMAT_LITERALS.sub("", number_format.lower()).split(";")[0]
    calendar = _FORMAT_CLOCK.sub("", codes)
    if calendar != codes and not re.search("[ym]|ddd", calendar):
        return "duration"
    return "date" if re.search("[ymd]", calendar) else "number"


def _hours(seconds: float) -> str:
    return StoredNumber(f"{round(seconds, 3) / 3600!r} h")


def _iso(moment: datetime.date | datetime.time) -> str:
    return str(moment).removesuffix(" 00:00:00")
