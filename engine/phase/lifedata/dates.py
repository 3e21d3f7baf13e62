"""Columns of dates. Whether the day or the month comes first is settled once, from all of them together.

General date parsers settle that cell by cell, and take missing parts from today's date, both in silence.
"""

import datetime
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from engine.doubts import Doubt, Override
from engine.errors import InputError
from engine.phase.lifedata.date_spellings import DateOrder, Resolution, Spelling, spelling
from engine.wording import quoted

__all__ = ["DateOrder", "Dates", "is_date", "parse_date", "read_dates"]

ORDER_OVERRIDES: dict[DateOrder, Override] = {
    "dmy": Override("The day comes first", {"date_order": "dmy"}),
    "mdy": Override("The month comes first", {"date_order": "mdy"}),
    "ymd": Override("The year comes first", {"date_order": "ymd"}),
}

_FIRST: dict[DateOrder, str] = {"dmy": "day", "mdy": "month", "ymd": "year"}
_COARSE_TO_FINE: tuple[Resolution, ...] = ("year", "month", "day", "time")

_Column = list[datetime.datetime | None]


class Dates(NamedTuple):
    """Moments with no time zone, all on one clock, so that any two can be subtracted."""

    columns: list[_Column]
    """None for a cell that is no date: a blank, a word, or a stand-in for no date such as 9999-12-31."""
    as_of: datetime.datetime | None
    resolution: Resolution
    """The finest that any cell has. A month or a year stands for its first day."""
    order: DateOrder | None
    """None if no cell depends on it."""
    doubt: Doubt | None
    """Set if another order fits every cell too, and gives other dates."""


def is_date(cell: str, *, digits_only: bool = False) -> bool:
    """Whether a cell is written as a date. 20241231, 202412 and 2024 count only with `digits_only`."""
    return (digits_only or not cell.isdigit()) and spelling(cell) is not None


def read_dates(
    columns: Sequence[Sequence[str]],
    lines: Sequence[int],
    *,
    order: DateOrder | None = None,
    as_of: str | None = None,
) -> Dates:
    """The dates in columns of cells. A date that does not exist, or that fits no common order, is refused.

    Args:
        columns: The cells of each column.
        lines: The line of each row, for messages.
        order: How to read dates such as 03/04/2024. By default it is found from the cells.
        as_of: One more date, as the user typed it. It takes the columns' order if it needs one.

    >>> dates = read_dates([["03/04/2024", "13/04/2024"], ["1 May 2024", ""]], [2, 3])
    >>> dates.order, dates.doubt, (dates.columns[1][0] - dates.columns[0][0]).days
    ('dmy', None, 28)
    """
    if order and order not in ORDER_OVERRIDES:
        raise InputError(f"The order of a date is dmy, mdy or ymd, not {quoted(order)}.", "date_order")
    line_of: dict[str, int] = {}
    for column in columns:
        for cell, line in zip(column, lines, strict=True):
            line_of.setdefault(cell, line)
    spellings = {cell: found for cell in line_of if (found := spelling(cell))}
    orders = _possible_orders(spellings, line_of, order)
    zone = next((found.zone for found in spellings.values() if found.zone is not None), None)
    readings: dict[DateOrder, list[_Column]] = {}
    for each in orders:
        moments = {cell: found.moment(each, zone) for cell, found in spellings.items()}
        readings[each] = [[moments.get(cell) for cell in column] for column in columns]
    best, *rivals = _likeliest_first(readings)
    doubt = _doubt(best, rivals, spellings, line_of)
    settled = best if any(found.needs_order for found in spellings.values()) else None
    return Dates(
        readings[best],
        parse_date(as_of, order or settled, zone) if as_of else None,
        max((found.resolution for found in spellings.values()), key=_COARSE_TO_FINE.index, default="day"),
        settled,
        doubt,
    )


def parse_date(
    text: str, order: DateOrder | None = None, zone: datetime.timedelta | None = None
) -> datetime.datetime:
    """The date typed as `as_of`. It is refused if it can be read in two ways and `order` picks neither.

    Args:
        text: The date.
        order: How to read a date such as 03/04/2024.
        zone: The offset from UTC of the clock on which to give a time that names its own zone.
    """
    found = spelling(text)
    moments = {each: moment for each in ORDER_OVERRIDES if found and (moment := found.moment(each, zone))}
    if not moments:
        raise InputError(f"{quoted(text)} is not a date. Write one such as 2025-06-30.", "as_of")
    if order in moments:
        return moments[order]
    first, *others = dict.fromkeys(moments[each] for each in moments if each != "ymd" or len(moments) == 1)
    if others:
        choice = f"Write {first:%Y-%m-%d} or {others[0]:%Y-%m-%d}."
        raise InputError(
            f"{quoted(text)} could be {_in_words(first)} or {_in_words(others[0])}. {choice}", "as_of"
        )
    return first


def _possible_orders(
    spellings: dict[str, Spelling], line_of: dict[str, int], told: DateOrder | None
) -> list[DateOrder]:
    orders = [told] if told else list(ORDER_OVERRIDES)
    witness = ""
    for cell, found in spellings.items():
        fitting = [order for order in ORDER_OVERRIDES if found.moment(order)]
        if not fitting:
            raise InputError(f"There is no such date as {quoted(cell)}.", "data", line_of[cell])
        left = [order for order in orders if order in fitting]
        if not left:
            other = "as was chosen" if told else f"as in {quoted(witness)} on line {line_of[witness]}"
            fault = f"{quoted(cell)} is not a date if the {_FIRST[orders[0]]} comes first, {other}."
            raise InputError(f"{fault} Write every date in the same order.", "data", line_of[cell])
        if left != orders:
            orders, witness = left, cell
    if len(orders) > 1 and not any(found.needs_order for found in spellings.values()):
        return orders[:1]
    return orders


def _likeliest_first(readings: dict[DateOrder, list[_Column]]) -> list[DateOrder]:
    """The orders that are worth offering. Dates written with the year first and in two digits are rare."""
    moments = {
        order: [moment for column in columns for moment in column if moment]
        for order, columns in readings.items()
    }
    if len(readings) == 1:
        return list(readings)
    # Days mistaken for years scatter the dates over three decades.
    spans = {order: max(found) - min(found) for order, found in moments.items()}
    year_first = "ymd" in spans and all(spans["ymd"] < spans[order] for order in spans if order != "ymd")

    def unlikeliness(order: DateOrder) -> tuple[int, bool, bool]:
        monthly = all(moment.day == 1 for moment in moments[order])
        return _rows_against_the_rest(readings[order]), not monthly, order == "ymd"

    return sorted((order for order in readings if order != "ymd" or year_first), key=unlikeliness)


def _rows_against_the_rest(columns: list[_Column]) -> int:
    """How many rows run from one column to the next in the opposite direction to most."""
    against = 0
    for first, second in pairwise(columns):
        forward = [
            start < end for start, end in zip(first, second, strict=True) if start and end and start != end
        ]
        against += min(sum(forward), len(forward) - sum(forward))
    return against


def _doubt(
    best: DateOrder, rivals: list[DateOrder], spellings: dict[str, Spelling], line_of: dict[str, int]
) -> Doubt | None:
    for cell, found in spellings.items() if rivals else ():
        moment = found.moment(best)
        if moment and any(found.moment(rival) != moment for rival in rivals):
            return Doubt(
                f"{quoted(cell)} on line {line_of[cell]} was read as {_in_words(moment)}, with the {_FIRST[best]} "
                f"first. If the {_FIRST[rivals[0]]} comes first, choose that.",
                *(ORDER_OVERRIDES[order] for order in (*rivals, best)),
                line=line_of[cell],
            )
    return None


def _in_words(moment: datetime.datetime) -> str:
    return f"{moment.day} {moment:%B %Y}"
