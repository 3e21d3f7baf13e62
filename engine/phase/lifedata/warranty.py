"""Warranty (Nevada) charts: a row for each period's shipment, and a column for each period's returns."""

import datetime
import re
from itertools import pairwise

from engine.errors import InputError
from engine.phase.lifedata.calendar_ages import dates_in
from engine.phase.lifedata.column import Column
from engine.phase.lifedata.counts import read_counts
from engine.phase.lifedata.dates import is_date
from engine.phase.lifedata.layout import Layout
from engine.phase.lifedata.records import Life
from engine.phase.lifedata.table import Table
from engine.phase.lifedata.vocabulary import MISSING, SUMMARY_ROW
from engine.wording import quoted

_SHIPPED = re.compile("ship|sold|sales|produc|deliver|in.service")
_NUMBERED = re.compile(r"[^\W\d]* ?([0-9]{1,3})")


def find_chart(layout: Layout) -> bool:
    """Give a chart's columns their roles, if the table is one: a shipment, its size, and a triangle of returns."""
    if not layout.having("returns") and (len(layout.columns) < 4 or len(layout.columns[0].cells) < 2):
        return False
    free = [column for column in layout.columns if column not in layout.roles]
    sizes = [
        c for c in layout.numeric() if not c.holds_years and not _names_period(c) and not c.is_row_number
    ]
    size = layout.column("count") or next(
        (c for c in sizes if c.hint in ("count", "at_risk") or _SHIPPED.search(c.heading.casefold())), None
    )
    after = [
        c
        for c in free
        if size and (c.position > size.position or _names_period(c)) and (c.is_numeric or not c.sample)
    ]
    returns = [c for c in after if not c.hint or _names_period(c)]
    returns = [c for c in returns if not SUMMARY_ROW.search(c.heading.casefold()) and c.heading]
    dated = [c for c in free if c is not size and c not in returns and (c.holds_dates or c.holds_years)]
    if not layout.having("returns"):
        named = len(returns) > 1 and all(map(_names_period, returns))
        by_date = named and dated and all(is_date(c.heading, digits_only=True) for c in returns)
        if not (by_date or (len(returns) > 2 - named and _is_triangle(returns))):
            return False
    layout.roles |= {c: "returns" for c in returns if not layout.having("returns") or _names_period(c)}
    if size:
        layout.roles[size] = "count"
    if dated and layout.wants("start_date"):
        layout.roles[dated[0]] = "start_date"
    return True


def _names_period(column: Column) -> bool:
    return is_date(column.heading, digits_only=True) or bool(_NUMBERED.fullmatch(column.heading))


def _filled(returns: list[Column]) -> list[list[int]]:
    """For each row, the places of the cells that hold something."""
    rows = zip(*(column.cells for column in returns), strict=True)
    return [[k for k, cell in enumerate(row) if cell.casefold() not in MISSING] for row in rows]


def _is_triangle(returns: list[Column]) -> bool:
    sizes = [len(places) for places in _filled(returns)]
    return sizes[0] > sizes[-1] and all(0 <= first - second <= 1 for first, second in pairwise(sizes))


def chart_lives(table: Table, layout: Layout) -> list[Life]:
    """Each cell's returns failed in that period of their service. The rest of a shipment is still working."""
    size, returns = layout.column("count"), layout.having("returns")
    if not size:
        raise InputError("A warranty chart needs the number of units in each shipment. Choose it.", "roles")
    ages, period = _ages(table, layout.column("start_date"), returns)
    doubt = (
        f"The table was read as a warranty chart: a return in a shipment's first {period} of returns failed "
        f"between the ages 0 and 1, in {period}s, and so on. If it failed at the age 1 exactly, say so."
    )
    exact = table.account.ask("readouts", "interval", doubt) == "exact"
    table.account.steps.append(
        f"Shipments of {size.name} units have their returns in {len(returns)} columns."
    )
    returned = zip(*(read_counts(table, column, blank=0) for column in returns), strict=True)
    sizes = read_counts(table, size, blank=0)
    table.account.refuse_if_wrong()
    lives: list[Life] = []
    rows = zip(table.lines, sizes, ages, returned, strict=True)
    for row, (line, shipped, row_ages, counts) in enumerate(rows):
        for column, age, count in zip(returns, row_ages, counts, strict=True):
            if count and age <= 0:
                table.account.report(f"There are returns in {column.name}, before this shipment.", line)
            elif count:
                lives.append(Life(row, float(age), True, count, lower=None if exact else age - 1.0))
        if sum(counts) > shipped:
            table.account.report(
                f"{sum(counts):,} units were returned, but {size.name} is {quoted(size.cells[row])}.", line
            )
        elif shipped > sum(counts):
            lives.append(Life(row, float(max(*row_ages, 0)), False, shipped - sum(counts)))
    return lives


def _ages(table: Table, shipped: Column | None, returns: list[Column]) -> tuple[list[list[int]], str]:
    """Each cell's age in periods, which is 0 or less where it was not in service; and what a period is."""
    filled, width = _filled(returns), len(returns)
    if shipped and all(is_date(column.heading, digits_only=True) for column in returns):
        starts, ends, period = _periods(table, shipped, returns)
        # Where returns begin in the period of shipping, that one is the first.
        same = any(
            end == start and column.cells[row] not in ("0", *MISSING)
            for row, start in enumerate(starts)
            for column, end in zip(returns, ends, strict=True)
        )
        return [[end - start + same for end in ends] for start in starts], period
    if all(places[-1:] in ([], [width - 1]) for places in filled):
        return [
            [k + 1 - (places[0] if places else width) for k in range(width)] for places in filled
        ], "period"
    if any(places[:1] not in ([], [0]) for places in filled):
        advice = "Head the columns with dates, or write 0 where there were none."
        raise InputError(
            f"The empty cells do not show which periods each shipment has served. {advice}", "data"
        )
    return [[k + 1 if places and k <= places[-1] else 0 for k in range(width)] for places in filled], "period"


def _periods(table: Table, shipped: Column, returns: list[Column]) -> tuple[list[int], list[int], str]:
    """The numbers of the periods of shipping and of returns."""
    cells = [*shipped.cells, *(column.heading for column in returns)]
    lines = table.lines + [max(table.lines[0] - 1, 1)] * len(returns)
    dates: list[datetime.datetime] = []
    for cell, line, date in zip(cells, lines, dates_in(table, [cells], lines, None).columns[0], strict=True):
        if date is None:
            raise InputError(
                f"{quoted(cell)} is not the date of a shipment. Write one such as 2025-06.", "data", line
            )
        dates.append(date)
    ends = sorted(set(dates[len(shipped.cells) :]))
    days = min(((second - first).days for first, second in pairwise(ends)), default=30)
    if days < 28:
        numbers = [round((date - ends[0]).days / max(days, 1)) for date in dates]
        period = {1: "day", 7: "week"}.get(days, "period")
    else:
        months = round(days / 30.4)
        numbers = [(12 * (date.year - ends[0].year) + date.month - ends[0].month) // months for date in dates]
        period = {1: "month", 3: "quarter", 12: "year"}.get(months, "period")
    return numbers[: len(shipped.cells)], numbers[len(shipped.cells) :], period
