"""The cells of the chosen columns, read into rows of life data."""

from collections.abc import Callable
from typing import TypeVar

from engine.doubts import Doubt, Override
from engine.errors import MAX_PROBLEMS, InputError, Problem
from engine.phase.lifedata.grid import Grid
from engine.phase.lifedata.layout import Source
from engine.phase.lifedata.life_data import LONGEST, SHORTEST
from engine.phase.lifedata.numerals import DecimalMark, Numeral, numeral
from engine.phase.lifedata.numerals import decimal_mark as find_decimal_mark
from engine.phase.lifedata.records import Row
from engine.phase.lifedata.status import status_meanings
from engine.phase.lifedata.table import Column, Table, code, lines_phrase
from engine.phase.lifedata.vocabulary import MISSING, status_meaning
from engine.wording import quoted

_Value = TypeVar("_Value")


class RowReader:
    """Turns cells into rows, collecting every problem and adding to the grid's account."""

    def __init__(self, grid: Grid, table: Table, mark: DecimalMark | None, failed_when: str | None) -> None:
        self._grid, self._table, self._mark, self._failed_when = grid, table, mark, failed_when
        self.problems: list[Problem] = []
        self.survivor_values: tuple[str, ...] = ()

    def rows(self, source: Source) -> list[Row]:
        times, marked = self._times(source.time, optional=source.failed is not None and not source.count)
        failed = self._failed(source, marked, times)
        counts = self._counts(source, times)
        modes = self._modes(source)
        return [
            Row(line, time, bool(status), count, mode if status else "")
            for line, time, status, count, mode in zip(
                self._table.lines, times, failed, counts, modes, strict=True
            )
            if time is not None and count
        ]

    def _each(
        self, column: Column, read: Callable[[str], _Value], times: list[float | None] | None = None
    ) -> list[_Value | None]:
        """Read each distinct cell once. Rows that have no time are passed over."""
        known: dict[str, _Value] = {}
        values: list[_Value | None] = []
        for index, cell in enumerate(column.cells):
            try:
                if cell not in known and (times is None or times[index] is not None):
                    known[cell] = read(cell)
            except InputError as error:
                self.problems.append(Problem(error.problems[0].message, "data", self._table.lines[index]))
                if len(self.problems) >= MAX_PROBLEMS:
                    raise InputError.of(self.problems) from None
            values.append(known.get(cell))
        return values

    def _times(self, column: Column, *, optional: bool) -> tuple[list[float | None], list[bool | None]]:
        """Each row's time, and its status where the time itself is marked."""
        lines, numerals = self._table.lines, {cell: numeral(cell) for cell in dict.fromkeys(column.cells)}
        found = [
            (line, number)
            for line, cell in zip(lines, column.cells, strict=True)
            if (number := numerals[cell])
        ]
        mark, doubt = (self._mark, None) if self._mark else find_decimal_mark(found, self._grid.separator)
        lettered = self._lettered(found)
        self._grid.doubts += [doubt] if doubt else []
        self._grid.steps.append(
            f"Times are in {column.name}{', with a decimal comma' if mark == 'comma' else ''}."
        )
        blank = [line for line, cell in zip(lines, column.cells, strict=True) if cell.casefold() in MISSING]
        if blank and not optional:
            self._grid.doubts.append(
                Doubt(f"{lines_phrase(blank)} left out for having no time.", line=blank[0])
            )
        marks = {cell: _marked(number, lettered) for cell, number in numerals.items() if number}
        return self._each(column, lambda cell: _time(cell, numerals[cell], mark)), list(
            map(marks.get, column.cells)
        )

    def _lettered(self, numbers: list[tuple[int, Numeral]]) -> bool:
        """Whether the letters after the times are statuses, as in 12F and 30S. Otherwise they are one unit."""
        units = {number.unit: line for line, number in reversed(numbers) if number.unit}
        meanings = set(map(status_meaning, units))
        if units and None not in meanings and (True in meanings or not all(n.unit for _, n in numbers)):
            return True
        first, *others = sorted(units, key=units.__getitem__) or [""]
        for unit in others:
            if unit.rstrip("s") != first.rstrip("s") and not unit[0] == first[0] == "h":
                message = f"This time is in {quoted(unit)} and another in {quoted(first)}. Use one unit."
                raise InputError(message, "data", units[unit])
        if first == "h:mm":
            self._grid.doubts.append(
                Doubt("Times such as 12:30 were read as hours and minutes.", line=units[first])
            )
        elif first and not all(number.unit for _, number in numbers):
            self._grid.doubts.append(
                Doubt(
                    f"{quoted(first)} on line {units[first]} was taken for the unit of every time.",
                    line=units[first],
                )
            )
        return False

    def _failed(
        self, source: Source, marked: list[bool | None], times: list[float | None]
    ) -> list[bool | None]:
        steps = self._grid.steps
        if False in marked:
            steps.append("A marked time, such as 30+, is a survivor's.")
        if source.status:
            stated = self._stated(source.status, times)
            for line, mark, status in zip(self._table.lines, marked, stated, strict=True):
                if None not in (mark, status) and mark != status:
                    raise InputError("The mark on this time and its status disagree. Mend one.", "data", line)
            return stated
        if source.failed is not None:
            kind = "failures" if source.failed else "survivors"
            steps.append(f"Those in {(source.count or source.time).name} are {kind}.")
        elif source.mode and False not in marked:
            doubt = f"With no status column, a row with no mode in {source.mode.name} was read as a survivor."
            self._grid.doubts.append(
                Doubt(doubt, Override("Every row is a failure", {"status_column": "none"}))
            )
            return [
                code(cell) not in {*MISSING, "0"} and status_meaning(cell) is not False
                for cell in source.mode.cells
            ]
        elif False not in marked:
            steps.append("There is no status column, so every time is a failure.")
        return [source.failed is not False if mark is None else mark for mark in marked]

    def _stated(self, column: Column, times: list[float | None]) -> list[bool | None]:
        meanings = status_meanings(column, self._table, self._failed_when, self._grid.doubts)
        self.survivor_values = tuple(value for value in column.values[:20] if meanings.get(value) is False)
        self._grid.steps.append(f"Status is in {column.name}: {_legend(meanings)}.")

        def read(cell: str) -> bool:
            if (value := "" if code(cell) in MISSING else code(cell)) in meanings:
                return meanings[value]
            fault = f"{quoted(cell)} is not a status that is known" if value else "This row has no status"
            raise InputError(
                f"{fault}. Write F for a failure and S for a survivor, or say which values mean failure."
            )

        return self._each(column, read, times)

    def _counts(self, source: Source, times: list[float | None]) -> list[int | None]:
        if not source.count:
            return [1] * len(times)
        self._grid.steps.append(f"Numbers of units are in {source.count.name}.")
        blank = 1 if source.failed is None else 0
        if blank and any(
            cell.casefold() in MISSING and t is not None
            for cell, t in zip(source.count.cells, times, strict=True)
        ):
            self._grid.doubts.append(Doubt(f"An empty cell in {source.count.name} was read as one unit."))
        return self._each(
            source.count, lambda cell: blank if cell.casefold() in MISSING else _count(cell), times
        )

    def _modes(self, source: Source) -> list[str]:
        """Each row's mode, spelled as it first was. Status codes above 1 are modes too."""
        column, prefix = source.mode, ""
        if not column and source.status and {"0", "1", "2"} <= set(source.status.values):
            column, prefix = source.status, "mode "
        if not column:
            return [""] * len(self._table.lines)
        self._grid.steps.append(f"Failure modes are in {column.name}.")
        spellings = dict.fromkeys(MISSING, "")
        return [spellings.setdefault(code(cell), prefix + cell[:60]) for cell in column.cells]


def _legend(meanings: dict[str, bool]) -> str:
    phrases = []
    for failed, kind in ((True, "failure"), (False, "survivor")):
        if values := sorted(quoted(value) for value in meanings if value and meanings[value] is failed):
            phrases.append(f"{' or '.join(values[:6])} is a {kind}")
    return ", ".join(phrases)


def _marked(number: Numeral, lettered: bool) -> bool | None:
    if number.outlived:
        return False
    return status_meaning(number.unit) if lettered else None


def _time(cell: str, number: Numeral | None, mark: DecimalMark | None) -> float | None:
    if cell.casefold() in MISSING:
        return None
    if cell.startswith(("<", "≤")):
        raise InputError(
            f"{quoted(cell)} is left-censored. Only exact and right-censored times can be fitted."
        )
    if number is None:
        raise InputError(f"{quoted(cell)} is not a time. Write a number such as 12.5, or 30+ for a survivor.")
    if (value := number.value(mark)) is None:
        raise InputError(
            f"{quoted(cell)} is not a number with the decimal {mark or 'mark'} of the other times."
        )
    if value < 0:
        raise InputError(f"The time {quoted(cell)} is negative. A time is an age, zero or more.")
    if not SHORTEST <= value <= LONGEST and number.digits.strip("0.,"):
        raise InputError(f"The time {quoted(cell)} is not between 1e-100 and 1e100. Change the unit of time.")
    return value


def _count(cell: str) -> int:
    number = numeral(cell)
    if number and not number.outlived and number.unit in ("", "x", "pcs", "unit", "units"):
        # 1.000 is how a program writes one; 1,000 is how a person writes a thousand.
        for value in (number.value("point"), number.value("comma")):
            if value is not None and value >= 0 and value.is_integer():
                return int(value)
    raise InputError(f"{quoted(cell)} is not a number of units. A count is a whole number, zero or more.")
