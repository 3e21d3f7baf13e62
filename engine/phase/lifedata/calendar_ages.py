"""Ages from the moments at which lives began and ended: dates, years, or readings of any one clock."""

import datetime
from typing import NamedTuple, cast

from engine.doubts import Override
from engine.errors import InputError
from engine.phase.lifedata.ages import Age, read_ages
from engine.phase.lifedata.column import Column, code, is_open
from engine.phase.lifedata.dates import DateOrder, Dates, is_date, parse_date, read_dates
from engine.phase.lifedata.layout import DATES, Layout
from engine.phase.lifedata.numerals import numeral
from engine.phase.lifedata.table import Table
from engine.phase.lifedata.vocabulary import status_meaning, words_of
from engine.wording import quantity, quoted

_EPOCH = datetime.datetime(1899, 12, 30)  # a spreadsheet's day 0
_NOT_YET = ("present", "current", "now", "today", "to date", "open", "never")


class _Clock(NamedTuple):
    """Moments as numbers, in the `unit` in which ages are counted."""

    moments: dict[Column, list[float | None]]
    as_of: float | None
    unit: str


def dates_in(table: Table, cells: list[list[str]], lines: list[int], as_of: str | None) -> Dates:
    """Columns of dates, with any doubt about the order of day and month put as a question."""
    order = cast(DateOrder | None, table.account.answers.get("date_order"))
    dates = read_dates(cells, lines, order=order, as_of=as_of)
    if dates.doubt:
        answers = (Override(each.label, {"answers": each.fields}) for each in dates.doubt.overrides)
        table.account.doubt(str(dates.doubt), *answers, line=dates.doubt.line)
    return dates


def ages_from_dates(
    table: Table, layout: Layout, as_of: str | None
) -> tuple[list[Age | None], list[float] | None]:
    """Each row's age, and its age at entry if that is given as a date too."""
    account = table.account
    start, failure, end = map(layout.column, DATES)
    assert start  # a layout of dates has one
    entry, lower = (
        c if c and _is_dated(c) else None for c in (layout.column("entry"), layout.column("lower"))
    )
    columns = [column for column in (start, failure, end, entry, lower) if column]
    clock = _clock(table, columns, as_of)
    nothing: list[float | None] = [None] * len(table.lines)
    starts, failures, ends, entries, lowers = (
        clock.moments[column] if column else nothing for column in (start, failure, end, entry, lower)
    )
    named = " or ".join(column.name for column in (failure, end) if column) or "the date as_of"
    account.time_unit = clock.unit
    account.steps.append(f"Ages{clock.unit and f', in {clock.unit},'} run from {start.name} to {named}.")
    running = [k for k, s in enumerate(starts) if s is not None and failures[k] is None and ends[k] is None]
    last_seen = _last_seen(table, clock, as_of, running)
    stated = bool(layout.having("status"))
    if end and not (failure or stated or layout.having("mode") or end in layout.chosen or as_of):
        doubt = f"Nothing says which units failed, so a date in {end.name} was read as a failure."
        latest = _latest(clock)[1]
        account.doubt(
            doubt, Override(f"Those of {latest} survived", {"as_of": latest}), end.given("failure_date")
        )
    ages: list[Age | None] = []
    for line, began, failed, ended, good in zip(table.lines, starts, failures, ends, lowers, strict=True):
        until = failed if failed is not None else ended if ended is not None else last_seen
        if began is None or until is None:
            ages.append(None)
            continue
        if until < began:
            what = "as_of" if failed is None and ended is None else "its end"
            account.report(
                f"This unit's start, in {start.name}, is after {what}. Mend one of the dates.", line
            )
        status: bool | None = None
        if failed is not None:
            status = None if stated else True
        elif ended is None or (not stated and (failure or ended == clock.as_of)):
            status = False
        lowest = None if good is None or status is False else min(max(good, began), until) - began
        ages.append(Age(until - began, lowest, status))
    if not entry:
        return ages, None
    return ages, [
        max(e - s, 0.0) if e is not None and s is not None else 0.0
        for s, e in zip(starts, entries, strict=True)
    ]


def _is_dated(column: Column) -> bool:
    return column.holds_dates or column.holds_years


def _clock(table: Table, columns: list[Column], as_of: str | None) -> _Clock:
    if not all(_is_dated(column) for column in columns if any(map(numeral, column.sample))):
        if any(column.holds_dates for column in columns):
            plain = next(column for column in columns if column.is_numeric and not _is_dated(column))
            raise InputError(f"{plain.name} holds numbers, which cannot be set against dates.", "roles")
        return _plain_clock(table, columns, as_of)
    cells = [column.each(lambda cell: code(cell) if numeral(cell) else cell) for column in columns]
    dates = dates_in(table, cells, table.lines, as_of)
    for column, moments in zip(columns, dates.columns, strict=True):
        for line, cell, moment in zip(table.lines, column.cells, moments, strict=True):
            if moment is None and not _stands_for_no_date(cell):
                table.account.report(
                    f"{quoted(cell)} in {column.name} is not a date. Write one such as 2025-06-30.", line
                )

    # Counting from one of the dates keeps the digits of short lives.
    origin = next((moment for moment in dates.columns[0] if moment), _EPOCH)

    def number(moment: datetime.datetime | None) -> float | None:
        if moment is None:
            return None
        if dates.resolution == "year":
            return float(moment.year)
        if dates.resolution == "month":
            return 12.0 * moment.year + moment.month
        return (moment - origin) / datetime.timedelta(days=1)

    numbers = {column: list(map(number, each)) for column, each in zip(columns, dates.columns, strict=True)}
    return _Clock(
        numbers, number(dates.as_of), "days" if dates.resolution == "time" else f"{dates.resolution}s"
    )


def _stands_for_no_date(cell: str) -> bool:
    filler = "9999" in cell or not cell.strip("0-/.: ")
    return is_open(cell) or filler or status_meaning(cell) is False or words_of(cell) in _NOT_YET


def _plain_clock(table: Table, columns: list[Column], as_of: str | None) -> _Clock:
    moments = {c: [age and age.time for age in read_ages(table, c, bound=True)] for c in columns}
    if as_of and is_date(as_of) and columns[0].holds_day_numbers:
        return _Clock(moments, (parse_date(as_of) - _EPOCH) / datetime.timedelta(days=1), "days")
    number = numeral(as_of) if as_of else None
    value = number and number.value(table.mark)
    if as_of and value is None:
        raise InputError(
            f"{columns[0].name} holds numbers and not dates, so this must be a number too.", "as_of"
        )
    return _Clock(moments, value, "")


def _latest(clock: _Clock) -> tuple[float, str]:
    """The latest moment in the table, and its cell."""
    cells = (zip(moments, column.cells, strict=True) for column, moments in clock.moments.items())
    return max(((m, str(cell)) for pairs in cells for m, cell in pairs if m is not None), default=(0.0, ""))


def _last_seen(table: Table, clock: _Clock, as_of: str | None, running: list[int]) -> float | None:
    """The moment to which units with no end have run."""
    if not running:
        return None
    latest, cell = _latest(clock)
    units = f"{quantity(len(running), 'row')} with no end date"
    take_latest = Override(f"They were last seen at {cell}", {"as_of": cell})
    if clock.as_of is None:
        doubt = (
            f"The {units} ran to {quoted(cell)}, the table's latest. If they ran longer, give the date as_of."
        )
        table.account.doubt(doubt, take_latest, line=table.lines[running[0]])
        return latest
    if clock.as_of < latest:
        doubt = f"The {units} ran to {quoted(as_of or '')}, though the table goes on to {quoted(cell)}."
        table.account.doubt(doubt, take_latest)
    table.account.steps.append(f"The {units} ran to {quoted(as_of or '')}.")
    return clock.as_of
