"""Life data from pasted text, a text file or a workbook."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from engine.errors import InputError, in_field
from engine.phase.lifedata.grid import Grid, text_grid
from engine.phase.lifedata.layout import find_sources
from engine.phase.lifedata.life_data import LifeData
from engine.phase.lifedata.numerals import DecimalMark
from engine.phase.lifedata.records import Preview, Reading
from engine.phase.lifedata.roles import ColumnRole
from engine.phase.lifedata.rows import RowReader
from engine.phase.lifedata.table import Table, find_table
from engine.phase.lifedata.workbook import is_workbook, workbook_grid
from engine.text import as_text, unpack
from engine.wording import quantity

_SHOWN_ROWS = 6


def read_life_data(
    source: str | bytes,
    *,
    time_column: str | int | None = None,
    status_column: str | int | None = None,
    count_column: str | int | None = None,
    mode_column: str | int | None = None,
    failed_when: str | None = None,
    decimal_mark: DecimalMark | None = None,
    sheet: str | None = None,
    as_of: str | None = None,
    group_column: str | int | None = None,
    roles: Mapping[str, ColumnRole] | None = None,
    answers: Mapping[str, str] | None = None,
) -> LifeData:
    r"""Read the data, and say how in its `reading`. Each option overrides a guess.

    Args:
        source: Text, or the bytes of a text file or an .xlsx workbook.
        time_column, status_column, count_column, mode_column: A heading, a number from 1, or "none".
        failed_when: The status values that mean failure, separated by commas.
        decimal_mark: "point" or "comma".
        sheet: The name of a workbook's sheet.
        as_of: The date or year at which units with no end date were last seen.
        group_column: The column whose values are populations to fit apart, or "none".
        roles: From a column's number, as text, to one of `COLUMN_ROLES`. Other columns are still recognised.
        answers: From a question to its answer, such as {"date_order": "day_first"}, as doubts offer them.

    >>> data = read_life_data("Pump test\nTime;Status;Qty\n12,5;failed;2\n30;suspended;75")
    >>> data.reading.summary, data.times.tolist()
    ('77 units, 2 failures', [12.5, 30.0])
    """
    grid = _grid(source, decimal_mark, sheet)
    table = find_table(grid)
    choices = {"time": time_column, "status": status_column, "count": count_column, "mode": mode_column}
    choices |= {role: number for number, role in (roles or {}).items() if role in choices}
    kept = [c for c in table.columns if (roles or {}).get(str(c.position)) != "ignore"]
    sources = find_sources(kept, choices, grid.doubts)
    if failed_when and not sources[0].status:
        raise InputError("There is no status column for this to apply to. Choose one.", "failed_when")
    reader = RowReader(grid, table, decimal_mark, failed_when)
    rows = sorted((row for source in sources for row in reader.rows(source)), key=lambda row: row.line)
    if reader.problems:
        raise InputError.of(reader.problems)
    used = [column for s in sources for column in (s.time, s.status, s.count, s.mode)]
    if unused := [column.name for column in table.columns if column.values and column not in used]:
        grid.steps.append(f"Not used: {', '.join(unused[:10])}{' and more' if unused[10:] else ''}.")
    modes = tuple(row.mode for row in rows) if any(row.mode for row in rows) else ()
    times, failed, counts = ([getattr(row, name) for row in rows] for name in ("time", "failed", "count"))
    data = LifeData.of(times, failed, counts=counts, modes=modes)
    headings = tuple(column.heading[:60] for column in table.columns)
    steps, doubts = tuple(dict.fromkeys(grid.steps)), tuple(dict.fromkeys(grid.doubts))
    reading = Reading(
        data.summary, steps, doubts, headings, reader.survivor_values, tuple(rows[:_SHOWN_ROWS])
    )
    parts: tuple[ColumnRole, ...] = ("time", "status", "count", "mode")
    found = {column.position: role for column, role in zip(used, parts * 2, strict=False) if column}
    kinds = f"{quantity(data.failures, 'failure')}, {quantity(data.units - data.failures, 'survivor')}"
    tally = f"{quantity(len(table.lines), 'row')}: {kinds}"
    return replace(data, reading=replace(reading, tally=tally, preview=_preview(table, found)))


def preview_life_data(source: str | bytes, **options: Any) -> Preview | None:
    """The first rows and their columns' roles, even of data that is refused. None if there is no table.

    Args:
        source: Text, or the bytes of a text file or an .xlsx workbook.
        options: The keyword arguments of `read_life_data`.
    """
    try:
        table = find_table(_grid(source, options.get("decimal_mark"), options.get("sheet")))
    except InputError:
        return None
    return _preview(table, {int(number): role for number, role in (options.get("roles") or {}).items()})


def _preview(table: Table, roles: Mapping[int, ColumnRole]) -> Preview:
    return Preview(
        tuple(column.heading[:60] for column in table.columns),
        tuple(roles.get(column.position, "ignore") for column in table.columns),
        tuple(table.lines[:_SHOWN_ROWS]),
        tuple(zip(*([cell[:60] for cell in c.cells[:_SHOWN_ROWS]] for c in table.columns), strict=True)),
    )


def _grid(source: str | bytes, mark: DecimalMark | None, sheet: str | None) -> Grid:
    with in_field("data"):
        content = source if isinstance(source, str) else unpack(source)
        if isinstance(content, str) or not is_workbook(content):
            return text_grid(as_text(content), mark)
    return workbook_grid(content, sheet)
