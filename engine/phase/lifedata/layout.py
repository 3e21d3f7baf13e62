"""Which column plays which part: as the user says, else by heading, else by content."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median

from engine.doubts import Doubt, Override
from engine.errors import InputError
from engine.phase.lifedata.numerals import numeral
from engine.phase.lifedata.table import Column
from engine.phase.lifedata.vocabulary import TIME_UNITS, Role, counts_something, status_meaning
from engine.wording import did_you_mean, quoted

NO_COLUMN = "none"

Choices = dict[str, str | int | None]


@dataclass(frozen=True)
class Source:
    """Columns that together give rows of life data. `failed` is the status when no column gives it."""

    time: Column
    status: Column | None = None
    count: Column | None = None
    mode: Column | None = None
    failed: bool | None = None


def find_sources(columns: list[Column], choices: Choices, doubts: list[Doubt]) -> list[Source]:
    """One source, or two where failures and survivors each have a column of times or of counts."""
    chosen = {
        part: _chosen(columns, part, choice) for part, choice in choices.items() if choice not in (None, "")
    }
    taken = [column for column in chosen.values() if column]
    if len(set(taken)) < len(taken):
        raise InputError(
            "One column is chosen for two things. Choose a different one for each.", "time_column"
        )
    free = [column for column in columns if column.values and column not in taken]
    doubts.extend(_omissions([column for column in columns if column not in taken]))
    if not chosen and (pair := _two_lists(free)):
        return pair
    time = chosen.get("time") or _time(free, doubts)
    free = [column for column in free if column is not time]
    _check_units(free)
    mode = chosen["mode"] if "mode" in chosen else _with_role(free, "mode")
    if not {"status", "count"} & set(chosen) and (tallies := _tallies(free, time, mode)):
        return tallies
    status = chosen["status"] if "status" in chosen else _status([c for c in free if c is not mode])
    free = [column for column in free if column not in (status, mode)]
    count = chosen["count"] if "count" in chosen else _count(free, doubts)
    if "mode" not in chosen and mode is None and status is not None:
        mode = _unnamed_mode(free)
    if not (status or "status" in chosen) and (
        unread := [c for c in free if c is not count and _may_be_status(c)]
    ):
        doubt = f"If {unread[0].name} tells failures from survivors, choose it as the status column."
        doubts.append(Doubt(doubt, unread[0].chosen_as("status"), _without("status")))
    return [Source(time, status, count, mode, True if status is None and "status" in chosen else None)]


def _without(part: str) -> Override:
    return Override(f"There is no {part} column", {f"{part}_column": NO_COLUMN})


def _omissions(columns: list[Column]) -> Iterator[Doubt]:
    for column in columns:
        if not column.values and column.role in ("status", "failed", "survived", "count"):
            yield Doubt(f"The column {column.name} is empty, and was not used.")
        if "at risk" in column.heading.casefold().replace("_", " "):
            yield Doubt(
                f"The column {column.name} was not used. Survivors need rows or a column of their own."
            )


def _chosen(columns: list[Column], part: str, choice: str | int | None) -> Column | None:
    wanted = str(choice).strip().casefold()
    by_name = {column.heading.casefold(): column for column in reversed(columns)}
    if found := {str(column.position): column for column in columns}.get(wanted) or by_name.get(wanted):
        return found
    if wanted == NO_COLUMN and part != "time":
        return None
    hint = did_you_mean(wanted, by_name) or f" Give a heading, or a number from 1 to {len(columns)}."
    raise InputError(f"The data has no column {quoted(str(choice))}.{hint}", f"{part}_column")


def _with_role(columns: list[Column], role: Role) -> Column | None:
    return next((column for column in columns if column.role == role), None)


def _is_whole(column: Column) -> bool:
    return all(value.isascii() and value.isdigit() for value in column.values)


def _is_row_number(column: Column) -> bool:
    cells = column.cells
    counting = (cells == [str(number) for number in range(first, first + len(cells))] for first in (0, 1))
    return len(cells) > 2 and cells[1] in ("1", "2") and any(counting)


def _two_lists(columns: list[Column]) -> list[Source]:
    """A column of failure times beside a column of survivors' times."""
    numeric = [column for column in columns if column.is_numeric and column.role != "label"]
    meanings = [status_meaning(column.heading) for column in numeric]
    if len(numeric) != 2 or set(meanings) != {True, False} or any(c.is_two_valued for c in numeric):
        return []
    if {column.role for column in numeric} not in ({"time"}, {"failed", "survived"}, {"time", "survived"}):
        return []
    return [Source(column, failed=meaning) for column, meaning in zip(numeric, meanings, strict=True)]


def _time(columns: list[Column], doubts: list[Doubt]) -> Column:
    numeric = [column for column in columns if column.is_numeric]
    if bound := next(
        (c for c in numeric if c.role == "bound" and c.values != ["0"] and len(numeric) > 1), None
    ):
        raise InputError(
            f"The column {bound.name} suggests intervals or late entry, but only exact and right-censored "
            "times can be fitted. If one column holds each unit's age, choose it as the time column.",
            "time_column",
        )
    candidates = [column for column in numeric if column.role == "time"]
    if (
        not candidates
        and (named := _with_role(columns, "time"))
        and len(named.values) < 4
        and not numeric[1:]
    ):
        return named  # too few rows for a majority of numbers; its slips are reported line by line
    if not candidates:
        candidates = [c for c in numeric if c.role is None] or [
            c for c in numeric if c.role in ("failed", "survived")
        ]
        candidates = [c for c in candidates if not c.is_two_valued or len(numeric) == 1]
        candidates = [c for c in candidates if not _is_row_number(c)] or candidates
        candidates = sorted(candidates or (numeric if len(columns) == 1 else []), key=_timelike, reverse=True)
    if not candidates:
        advice = "Dates are not ages: subtract each unit's start date. Otherwise choose the time column."
        raise InputError(f"No column holds times. {advice}", "data")
    if len(candidates) > 1:
        doubt = f"The times were taken from {candidates[0].name}, not {candidates[1].name}."
        doubts.append(
            Doubt(doubt, *(column.chosen_as("time") for column in (*candidates[1:4], candidates[0])))
        )
    return candidates[0]


def _timelike(column: Column) -> tuple[bool, int, float]:
    """Times have fractions or marks more often than counts do, repeat less, and are larger."""
    numbers = [number.value(None) or 0 for value in column.values[:300] if (number := numeral(value))]
    return not _is_whole(column), len(column.values), median(numbers or [0])


def _check_units(columns: list[Column]) -> None:
    for column in columns:
        units = {value[0] for value in column.values if TIME_UNITS.fullmatch(value)}
        if (
            len(units) > 1
            and all(map(TIME_UNITS.fullmatch, column.values))
            and column.role in (None, "count", "label", "time")
        ):
            raise InputError(f"There are several units of time in {column.name}. Use one.", "data")


def _tallies(columns: list[Column], time: Column, mode: Column | None) -> list[Source]:
    """Numbers failed and numbers withdrawn at each time."""
    numeric = [column for column in columns if column.is_numeric]
    failed, survived = _with_role(numeric, "failed"), _with_role(numeric, "survived")
    if not failed or (_with_role(numeric, "count") and failed.is_two_valued):
        return []
    if not survived and any(c.role == "status" or _is_worded(c) for c in columns):
        return []
    if survived:
        return [Source(time, None, failed, mode, True), Source(time, None, survived, None, False)]
    if counts_something(failed.heading) and not failed.is_two_valued:
        return [Source(time, None, failed, mode, True)]
    return []


def _is_worded(column: Column) -> bool:
    """Whether most of its few values are words such as "failed" and "suspended"."""
    known = sum(status_meaning(value) is not None for value in column.values[:20])
    return len(column.values) <= 20 and 2 * known >= len(column.values)


def _status(columns: list[Column]) -> Column | None:

    named = [column for column in columns if column.role in ("status", "failed", "survived")]
    unnamed = [column for column in columns if column.role is None]
    # A column of ones beside one of zeros and ones is the count.
    flags = sorted((column for column in unnamed if column.is_two_valued), key=lambda c: -len(c.values))
    readable = [column for column in named if _is_worded(column) or column.is_two_valued]
    # "s" after every number is seconds.
    spelled = [
        column for column in unnamed if _is_worded(column) and (column.values != ["s"] or "" in column.cells)
    ]
    return next(iter(readable + spelled + named + flags), None)


def _count(columns: list[Column], doubts: list[Doubt]) -> Column | None:
    numeric = [column for column in columns if column.is_numeric]
    tally = next((c for c in numeric if c.role == "failed" and counts_something(c.heading)), None)
    if named := _with_role(numeric, "count") or tally:
        if not (named.position == 1 and named.heading[0] in "Nn" and _is_row_number(named)):
            return named
        doubt = f"The column {named.name} was taken for row numbers. If it holds counts, choose it."
        doubts.append(Doubt(doubt, named.chosen_as("count"), _without("count")))
        return None
    whole = [c for c in columns if not c.heading and _is_whole(c) and not _is_row_number(c)]
    if not whole or any(column.heading for column in columns):
        return None
    if whole[0].values != ["1"]:
        doubt = f"Column {whole[0].position} has no heading, and was taken for numbers of units."
        doubts.append(Doubt(doubt, _without("count"), whole[0].chosen_as("count")))
    return whole[0]


def _unnamed_mode(columns: list[Column]) -> Column | None:
    """A column without a heading that has a few different words."""
    wordy = (c for c in columns if not c.heading and not c.is_numeric)
    return next((c for c in wordy if 1 < len(c.values) <= min(10, len(c.cells) // 2)), None)


def _may_be_status(column: Column) -> bool:
    return column.role is None and len(column.values) == 2 and len(column.cells) > 2
