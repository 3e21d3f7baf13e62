"""Which columns give the ages: one of times, two bounds, dates, two lists or a warranty chart."""

import math
import re
from statistics import median

from engine.doubts import Override
from engine.errors import InputError
from engine.phase.lifedata.account import Account
from engine.phase.lifedata.column import Column, is_open
from engine.phase.lifedata.headings import DatePart, age_rank, date_part, ends_interval, says_start
from engine.phase.lifedata.layout import DATES, LISTS, Layout
from engine.phase.lifedata.roles import ColumnRole
from engine.phase.lifedata.vocabulary import TIME_UNITS, UNBOUNDED, censoring, status_meaning, words_of
from engine.phase.lifedata.warranty import find_chart
from engine.wording import listed

Roles = dict[Column, ColumnRole]


def find_ages(layout: Layout, account: Account) -> None:
    """Complete what the user chose, or else take the first kind of ages that there is evidence for."""
    if (layout.having("returns") or not layout.having("time", "lower", "upper", *LISTS)) and find_chart(
        layout
    ):
        return
    if layout.having(*LISTS):
        layout.roles |= _two_lists(layout)
        return
    if layout.having(*DATES):
        _take_dates(layout, account)
    elif layout.having("lower", "upper"):
        _take_other_bound(layout)
    elif not layout.having("time"):
        if lists := _two_lists(layout):
            layout.roles |= lists
            return
        if not _take_bounds(layout, account):
            _take_time_or_dates(layout, account)
    _take_entry(layout, account)
    _check_units(layout)


def _together(label: str, roles: Roles) -> Override:
    return Override(label, {"roles": {str(column.position): role for column, role in roles.items()}})


def _two_lists(layout: Layout) -> Roles:
    """A column of failure times beside a column of survivors' times."""
    numeric = [c for c in layout.numeric() if c.hint not in ("unit", "group", "other")]
    pair = numeric + layout.having(*LISTS)
    if len(pair) != 2 or layout.having("status", "count", "mode"):
        return {}
    if {status_meaning(c.heading) for c in pair} != {True, False} or any(c.is_two_valued for c in pair):
        return {}
    if {c.hint for c in pair} not in ({"time"}, {"failed", "survived"}, {"time", "survived"}):
        return {}
    return {c: "failure_times" if status_meaning(c.heading) else "survivor_times" for c in numeric}


def _is_calendar(column: Column) -> bool:
    named = re.search("date|year|yr|jahr|datum", column.heading.casefold()) or date_part(column.heading)
    spent = column.hint == "time" and not re.search(r"\b(year|yr|date)\b", words_of(column.heading))
    serial = column.holds_day_numbers and "date" in words_of(column.heading).split() and column.hint != "time"
    return column.holds_dates or serial or (column.holds_years and bool(named) and not spent)


def _times(layout: Layout) -> list[Column]:
    """The columns whose headings name a time, the plainest first."""
    named = [c for c in layout.numeric("time") if not _is_calendar(c)]
    return sorted(named, key=lambda column: -age_rank(column.heading))


def _bounds(layout: Layout) -> tuple[Column | None, Column | None]:
    """The columns that look like an interval's start and end. Either may be open all the way down."""
    free = [c for c in layout.columns if c not in layout.roles and (c.is_numeric or not c.sample)]
    bounds = [c for c in free if c.hint == "lower" or ends_interval(c.heading)]
    # Short lives may all look like years, but those of a calendar do so in both columns.
    if all(_is_calendar(c) for c in bounds if c.sample):
        free = [c for c in free if not _is_calendar(c)]
    names = {re.sub(r"[\W_]", "", c.heading.casefold()): c for c in free}
    for first, second in (
        ("time0", "time1"),
        ("t0", "t1"),
        ("time1", "time2"),
        ("time", "time2"),
        ("t1", "t2"),
        ("min", "max"),
    ):
        if first in names and second in names:
            return names[first], names[second]
    lower = next((c for c in free if c.hint == "lower" and not _flags_left_censoring(c)), None)
    upper = next((c for c in free if c is not lower and ends_interval(c.heading)), None)
    return lower, upper


def _flags_left_censoring(column: Column) -> bool:
    return bool(censoring(column.heading)) and "cens" in column.heading.casefold()


def _take_other_bound(layout: Layout) -> None:
    lower, upper = _bounds(layout)
    if not layout.having("lower") and lower:
        layout.roles[lower] = "lower"
    if not layout.having("upper", "time"):
        if not (end := upper or next(iter(_times(layout)), None)):
            raise InputError("An interval needs a column for its end too. Choose one.", "roles")
        layout.roles[end] = "upper"


def _take_bounds(layout: Layout, account: Account) -> bool:
    lower, upper = _bounds(layout)
    times = [c for c in _times(layout) if c not in (lower, upper) and age_rank(c.heading) > 1]
    if not lower or not (lower.sample or upper):
        return False
    starts = says_start(lower.heading)
    if starts and upper and any(_is_difference(c, lower, upper) for c in times):
        layout.roles |= {lower: "ignore", upper: "ignore"}
        return False
    if starts and (not upper or times):
        return False
    upper = upper or next((c for c in times if lower.is_mostly_below(c)), None)
    if not upper:
        return False
    interval: Roles = {lower: "lower", upper: "upper"}
    layout.roles |= interval
    open_ended = any(map(is_open, lower.cells)) or any(c.casefold() in UNBOUNDED for c in upper.cells)
    statuses = layout.having("status") or layout.free("status", "failed", "survived")
    if not starts or open_ended or any(censoring(value) for c in statuses for value in c.values[:20]):
        return True
    readings: dict[str, Roles] = {
        "an interval that holds the failure": interval,
        "the ages at entry and at exit": {lower: "entry", upper: "time"},
        "the start and the end of a life": {lower: "start_date", upper: "end_date"},
    }
    followed = any(c.is_two_valued or c.is_worded for c in statuses) and not any(map(is_open, upper.cells))
    guess = list(readings)[followed]
    layout.roles |= readings[guess]
    account.doubt(
        f"{lower.name} and {upper.name} were read as {guess}. If they are not, choose what they are.",
        *(_together(label.capitalize(), readings[label]) for label in sorted(readings, key=guess.__eq__)),
    )
    return True


def _is_difference(column: Column, start: Column, end: Column) -> bool:
    rows = zip(column.numbers, start.numbers, end.numbers, strict=True)
    return all(math.isclose((began or 0) + (length or 0), ended or 0) for length, began, ended in rows)


def _dates(layout: Layout) -> tuple[Roles, list[Column]]:
    """The roles that headings give to dates, and the columns that could as well have had one of them."""
    dated = [c for c in layout.free() if _is_calendar(c)]
    # Where nothing has failed yet, or everything has, a column of dates may be empty.
    empty = [
        c for c in layout.columns if c not in layout.roles and not c.sample and "date" in c.heading.lower()
    ]
    parts: dict[ColumnRole, tuple[DatePart, ...]] = {
        "start_date": ("start", "made"),
        "failure_date": ("failure",),
        "end_date": ("end",),
        "entry": ("entry",),
    }
    roles: Roles = {}
    rivals: list[Column] = []
    for role, names in parts.items():
        found = [c for name in names for c in dated + empty if date_part(c.heading) == name]
        if found and layout.wants(role):
            roles[found[0]] = role
            rivals += [c for c in found[1:] if c.sample]
    return roles, rivals


def _unnamed_dates(layout: Layout, named: Roles) -> Roles:
    """Two dates in a row, of which the headings do not tell one or both."""
    taken = {*named.values(), *layout.roles.values()}
    missing: list[ColumnRole] = [] if "start_date" in taken else ["start_date"]
    missing += [] if taken & {"failure_date", "end_date"} else ["end_date"]
    unnamed = [c for c in layout.free() if c.holds_dates and c not in named and not date_part(c.heading)]
    return dict(zip(unnamed, missing, strict=True)) if len(unnamed) == len(missing) else {}


def _spans_life(roles: Roles) -> bool:
    return "start_date" in roles.values() and bool({"failure_date", "end_date"} & set(roles.values()))


def _take_dates(layout: Layout, account: Account) -> None:
    named, rivals = _dates(layout)
    unnamed = _unnamed_dates(layout, named)
    layout.roles |= named | unnamed
    for rival in rivals:
        starts = date_part(rival.heading) in ("start", "made")
        used = next((c for c in named if date_part(c.heading) == date_part(rival.heading)), None)
        if used := layout.column("start_date") if starts else used:
            account.doubt(
                f"The ages were counted {'from' if starts else 'to'} {used.name}, not {rival.name}. "
                "If that is wrong, choose the other.",
                rival.given(layout.roles[used]),
                used.given(layout.roles[used]),
            )
    start, end = layout.column("start_date"), layout.column("failure_date", "end_date")
    if not start:
        raise InputError("Dates are not ages without the date at which each life began. Choose it.", "roles")
    if unnamed and end:
        account.doubt(
            f"Lives were taken to run from {start.name} to {end.name}. If not, choose the columns' roles.",
            _together("The other way round", {start: "end_date", end: "start_date"}),
            _together("That is right", unnamed),
        )


def _take_time_or_dates(layout: Layout, account: Account) -> None:
    times = _times(layout)
    plain = [column for column in times if age_rank(column.heading)]
    dates = _dates(layout)[0]
    dates |= _unnamed_dates(layout, dates)
    if _spans_life(dates) and not plain:
        _take_dates(layout, account)
        return
    candidates = plain or _unnamed_times(layout, times, account)
    layout.roles[time := candidates[0]] = "time"
    if candidates[1:]:
        account.doubt(
            f"The times were taken from {time.name}, not {candidates[1].name}. If that is wrong, choose the other.",
            *(column.chosen_as("time") for column in (*candidates[1:4], time)),
        )
    elif _spans_life(dates) and age_rank(time.heading) < 3:
        account.doubt(
            f"The times were taken from {time.name}, not from the dates in {listed([c.heading for c in dates])}.",
            _together("Take them from the dates", dates),
            time.chosen_as("time"),
        )


def _unnamed_times(layout: Layout, other_times: list[Column], account: Account) -> list[Column]:
    """The columns that may hold the ages, where no heading says so. If none plainly does, the user is asked."""
    numeric = layout.numeric()
    ranges = [column for column in numeric if column.holds_ranges and column.hint != "group"]
    named = next(iter(layout.free("time")), None)
    if named and not named.is_numeric and not named.holds_dates and len(named.values) < 4 and not numeric[1:]:
        return [named]  # too few rows for a majority of numbers; its slips are reported line by line
    unknown = layout.numeric(None, "upper") or layout.numeric("failed", "survived")
    unknown = [c for c in unknown if not c.is_two_valued or len(numeric) == 1]
    unknown = [c for c in unknown if not c.is_row_number] or unknown
    if len(layout.columns) == 1 and numeric:
        return numeric
    if unknown and not any(column.heading for column in layout.columns):
        return sorted(unknown, key=_timelike, reverse=True)
    measures = [
        c for c in layout.numeric(None, "group", "other") if not c.is_two_valued and not c.is_row_number
    ]
    candidates = ranges or other_times or [c for c in unknown if not _is_calendar(c)]
    # Strength or voltage at failure is fitted as an age is, where the table holds nothing else.
    if not candidates and len(layout.free("unit")) + len(measures) == len(layout.free()):
        candidates = measures
    rivals = [c for c in measures if c not in candidates and c.hint != "group"]

    if len(candidates) != 1 or (rivals and not (ranges or other_times)):
        raise _no_age(layout)
    time = candidates[0]
    if not ranges and (rivals or time.hint not in ("time", "failed")):
        account.doubt(
            f"No heading names an age, so the times were taken from {time.name}. If not, choose their column.",
            *(column.chosen_as("time") for column in (*rivals[:3], time)),
        )
    return candidates


def _no_age(layout: Layout) -> InputError:
    if any(column.holds_dates for column in layout.free()):
        advice = "Dates are not ages: choose a start date and a failure date, or a column of ages."
    elif numeric := [column.heading for column in layout.numeric()]:
        advice = f"Which holds the time that each unit ran? There are numbers in {listed(numeric)}."
    else:
        advice = "Choose the column that holds the time that each unit ran."
    return InputError(f"No column is plainly the age. {advice}", "roles")


def _timelike(column: Column) -> tuple[bool, int, float]:
    """Times have fractions or marks more often than counts do, repeat less, and are larger."""
    return not column.is_whole, len(column.values), median([n for n in column.numbers if n] or [0])


def _take_entry(layout: Layout, account: Account) -> None:
    end = layout.column("time", "upper")
    if not end or not layout.wants("entry"):
        return
    named = [c for c in layout.numeric("entry") if not _is_calendar(c)]
    if found := next((c for c in named if c.is_mostly_below(end)), None):
        layout.roles[found] = "entry"
        return
    # Beside L and U, T is the usual letter for the age of truncation.
    first = layout.column("lower") or end
    likely = [c for c in layout.numeric("time") if c.heading.casefold() == "t" and first is not end]
    if end not in layout.chosen:
        likely += [c for c in layout.numeric("lower") if says_start(c.heading) and c.values != ["0"]]
    if found := next((c for c in likely if c.is_mostly_below(first) and not _is_calendar(c)), None):
        layout.roles[found] = "entry"
        account.doubt(
            f"{found.name} was read as the age at which each unit came under observation. If not, choose its role.",
            found.given("ignore"),
            found.given("entry"),
        )


def _check_units(layout: Layout) -> None:
    for column in layout.free(None, "count", "unit", "other", "time"):
        units = {value[0] for value in column.values[:20] if TIME_UNITS.fullmatch(value)}
        if len(units) > 1 and all(map(TIME_UNITS.fullmatch, column.values)):
            raise InputError(f"There are several units of time in {column.name}. Use one.", "data")
    for column in filter(_flags_left_censoring, layout.free()):
        advice = "Write 'left' in a status column for such units, or give each a start and an end."
        raise InputError(f"The column {column.name} cannot be read as it stands. {advice}", "data")
