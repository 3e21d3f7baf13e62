"""Life data from pasted text, a text file or a workbook."""

from dataclasses import replace

from engine.errors import InputError, in_field
from engine.phase.lifedata.grid import Grid, text_grid
from engine.phase.lifedata.layout import find_sources
from engine.phase.lifedata.life_data import LifeData
from engine.phase.lifedata.numerals import DecimalMark
from engine.phase.lifedata.records import Reading
from engine.phase.lifedata.rows import RowReader
from engine.phase.lifedata.table import find_table
from engine.phase.lifedata.workbook import is_workbook, workbook_grid
from engine.text import as_text, unpack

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
) -> LifeData:
    r"""Read the data, and say how in its `reading`. Each option overrides a guess.

    Args:
        source: Text, or the bytes of a text file or an .xlsx workbook.
        time_column, status_column, count_column, mode_column: A heading, a number from 1, or "none".
        failed_when: The status values that mean failure, separated by commas.
        decimal_mark: "point" or "comma".
        sheet: The name of a workbook's sheet.

    >>> data = read_life_data("Pump test\nTime;Status;Qty\n12,5;failed;2\n30;suspended;75")
    >>> data.reading.summary, data.times.tolist()
    ('77 units, 2 failures', [12.5, 30.0])
    """
    grid = _grid(source, decimal_mark, sheet)
    table = find_table(grid)
    choices = {"time": time_column, "status": status_column, "count": count_column, "mode": mode_column}
    sources = find_sources(table.columns, choices, grid.doubts)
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
    return replace(data, reading=reading)


def _grid(source: str | bytes, mark: DecimalMark | None, sheet: str | None) -> Grid:
    with in_field("data"):
        content = source if isinstance(source, str) else unpack(source)
        if isinstance(content, str) or not is_workbook(content):
            return text_grid(as_text(content), mark)
    return workbook_grid(content, sheet)
