"""Cells of ages, read into numbers: plain, marked as a survivor's, a range, or a pair of bounds."""

from typing import NamedTuple

from engine.errors import InputError
from engine.phase.lifedata.column import Column, is_open
from engine.phase.lifedata.life_data import LONGEST, SHORTEST
from engine.phase.lifedata.numerals import DecimalMark, Numeral, age_range, decimal_mark, numeral
from engine.phase.lifedata.table import Table
from engine.phase.lifedata.vocabulary import MISSING, status_meaning
from engine.wording import quoted


class Age(NamedTuple):
    """A row's age. It lies above `lower` if there is one. `failed` is the status, where the age itself tells it."""

    time: float
    lower: float | None = None
    failed: bool | None = None


def read_ages(table: Table, column: Column, *, bound: bool = False) -> list[Age | None]:
    """Each row's age, or None where it has none. A `bound` of an interval may be open, as in `*` or `inf`."""
    account = table.account
    first_line = dict(zip(reversed(column.cells), reversed(table.lines), strict=True))
    parts = {cell: _parts(cell) for cell in dict.fromkeys(column.cells)}
    found = [(first_line[cell], number) for cell, numbers in parts.items() for number in numbers if number]
    mark, doubt = (table.mark, None) if table.mark else decimal_mark(found, table.separator)
    account.doubts += [doubt] if doubt else []
    if not bound:
        account.steps.append(
            f"Times are in {column.name}{', with a decimal comma' if mark == 'comma' else ''}."
        )
    suffixes = _suffixes(table, found)
    scale = 60 if _is_minutes(table, column, found) else 1
    ages: dict[str, Age | None] = {}
    for cell, numbers in parts.items():
        try:
            blank = not any(numbers) and (is_open(cell) if bound else cell.casefold() in MISSING)
            ages[cell] = None if blank else _age(cell, numbers, mark, suffixes, scale)
        except InputError as error:
            ages[cell] = None
            for line, each in zip(table.lines, column.cells, strict=True):
                if each == cell:
                    account.report(error.problems[0].message, line)
    return [ages[cell] for cell in column.cells]


def read_intervals(table: Table, lower: Column | None, upper: Column, *, stated: bool) -> list[Age | None]:
    """With no end, a unit survived its start; with no start, it failed before its end.

    Where a status is `stated`, an empty cell may also be one that an exact failure had no use for.
    """
    ends = read_ages(table, upper, bound=True)
    starts = read_ages(table, lower, bound=True) if lower else [Age(0)] * len(ends)
    source = f"between {lower.name} and" if lower else "before"
    table.account.steps.append(f"Failures lie {source} {upper.name}. A row with no end is a survivor.")
    blank = upper.each(lambda cell: cell.casefold() in MISSING)
    ages: list[Age | None] = []
    for line, start, end, is_blank in zip(table.lines, starts, ends, blank, strict=True):
        if start and end and start.time > end.time:
            table.account.report(
                f"This interval ends at {end.time:g}, before its start at {start.time:g}.", line
            )
        if end:
            ages.append(Age(end.time, start.time if start else None if stated else 0.0, end.failed))
        else:
            ages.append(start and Age(start.time, None, None if stated and is_blank else False))
    return ages


def _parts(cell: str) -> tuple[Numeral | None, ...]:
    """One numeral for an age, and two for a range, of which an open end is None."""
    number = numeral(cell)
    return (number,) if number else age_range(cell) or (None,)


def _suffixes(table: Table, numbers: list[tuple[int, Numeral]]) -> dict[str, bool | None]:
    """The status that letters after a time give, as in 12F and 30S. Otherwise they are one unit."""
    units = {number.unit: line for line, number in reversed(numbers) if number.unit}
    meanings = {unit: status_meaning(unit) for unit in units}
    some_bare = not all(number.unit for _, number in numbers)
    if units and None not in meanings.values() and (True in meanings.values() or some_bare):
        return meanings
    first, *others = sorted(units, key=units.__getitem__) or [""]
    for unit in others:
        if unit.rstrip("s") != first.rstrip("s") and not unit[0] == first[0] == "h":
            message = f"This time is in {quoted(unit)} and another in {quoted(first)}. Use one unit."
            raise InputError(message, "data", units[unit])
    if first not in ("", "h:mm") and some_bare:
        doubt = f"{quoted(first)} on line {units[first]} was taken for the unit of every time."
        if table.account.ask("suffix", "unit", doubt, line=units[first]) == "survivor":
            return dict.fromkeys(units, False)
    return {}


def _is_minutes(table: Table, column: Column, numbers: list[tuple[int, Numeral]]) -> bool:
    line = next((line for line, number in numbers if number.unit == "h:mm"), None)
    if line is None or all(cell.count(":") == 2 for cell in column.sample):
        return False
    doubt = "Times such as 12:30 were read as hours and minutes."
    return table.account.ask("clock", "hours", doubt, line=line) == "minutes"


def _age(
    cell: str,
    numbers: tuple[Numeral | None, ...],
    mark: DecimalMark | None,
    suffixes: dict[str, bool | None],
    clock_scale: int,
) -> Age:
    if not any(numbers):
        raise InputError(f"{quoted(cell)} is not a time. Write a number such as 12.5, or 30+ for a survivor.")
    values = [n and _value(cell, n, mark) * (clock_scale if n.unit == "h:mm" else 1) for n in numbers]
    start, end = values[0] or 0.0, values[-1]
    if end is None:
        return Age(start, failed=False)
    if len(numbers) == 1 and (number := numbers[0]):
        return Age(end, failed=False if number.outlived else suffixes.get(number.unit))
    if start > end:
        raise InputError(f"The range {quoted(cell)} ends before it starts.")
    return Age(end, start)


def _value(cell: str, number: Numeral, mark: DecimalMark | None) -> float:
    if (value := number.value(mark)) is None:
        raise InputError(
            f"{quoted(cell)} is not a number with the decimal {mark or 'mark'} of the other times."
        )
    if value < 0:
        raise InputError(f"The time {quoted(cell)} is negative. A time is an age, zero or more.")
    if not SHORTEST <= value <= LONGEST and number.digits.strip("0.,"):
        raise InputError(f"The time {quoted(cell)} is not between 1e-100 and 1e100. Change the unit of time.")
    return value
