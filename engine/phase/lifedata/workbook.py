"""An Excel workbook's sheets as grids of cells."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from engine.doubts import Doubt, Override
from engine.errors import InputError
from engine.phase.lifedata.dates import is_date
from engine.phase.lifedata.grid import MAX_CELLS, Grid, Line, too_large
from engine.phase.lifedata.life_data import MAX_ROWS
from engine.phase.lifedata.numerals import numeral
from engine.phase.lifedata.workbook_cells import cell_text
from engine.wording import did_you_mean, quoted
from engine.workbook import Book, reading_cells

_SAMPLED_LINES = 200


class Sheet:
    """One sheet. Its cells are read when first asked for, so a fault in it does not stop the use of another."""

    def __init__(self, book: Book, name: str) -> None:
        self._book, self.name = book, name

    @property
    def lines(self) -> list[Line]:
        """The rows that hold anything, to judge the sheet by. A formula with no saved value is blank here."""
        return self._content[0]

    @property
    def rows_with_numbers(self) -> int:
        """How many of the first rows hold a number, a date, or a formula that could give one."""
        lines, unsaved = self._content
        cells = (line.cells for line in lines[:_SAMPLED_LINES])
        return len(unsaved) + sum(any(numeral(cell) or is_date(cell) for cell in row) for row in cells)

    def grid(self) -> Grid:
        """The cells to take data from. Refused if a formula among them has no saved value."""
        lines, unsaved = self._content
        if not unsaved:
            return Grid(list(lines), "sheet", steps=[f"The sheet {quoted(self.name)} was read."])
        more = f" and {len(unsaved) - 5:,} more" if len(unsaved) > 5 else ""
        names = ", ".join(cell.coordinate for cell in unsaved[:5]) + more
        subject = f"formulas in {names} have" if unsaved[1:] else f"formula in {names} has"
        advice = "Open the workbook in a spreadsheet program, let it calculate, and save it again."
        message = f"On the sheet {quoted(self.name)}, the {subject} no saved value. {advice}"
        raise InputError(message, "data", unsaved[0].row)

    @cached_property
    def _content(self) -> tuple[list[Line], list[Any]]:
        lines: list[Line] = []
        empty, zero, epoch = set(), set(), self._book.values.epoch
        with reading_cells("data"):
            for number, row in _rows(self._book.values[self.name]):
                if len(lines) > MAX_ROWS + 100:
                    raise too_large()
                if any(cells := [cell_text(cell, epoch) for cell in row]):
                    lines.append(Line(number, cells))
                for cell in row if self._book.has_formulas else ():
                    # A formula whose result is empty text has the type "str".
                    if cell.value is None and cell.data_type != "str" and hasattr(cell, "row"):
                        empty.add((cell.row, cell.column))
                    elif cell.value == 0 and self._book.never_calculated:
                        zero.add((cell.row, cell.column))
            return lines, self._unsaved_formulas(empty, zero) if empty or zero else []

    def _unsaved_formulas(self, empty: set[tuple[int, int]], zero: set[tuple[int, int]]) -> list[Any]:
        rows = _rows(self._book.formulas[self.name])
        formulas = {(cell.row, cell.column): cell for _, row in rows for cell in row if cell.data_type == "f"}
        # Some libraries save 0 for every formula, and ask that the workbook be calculated on opening.
        if formulas.keys() <= zero:
            return list(formulas.values())
        return [cell for place, cell in formulas.items() if place in empty]


def visible_sheets(data: bytes) -> list[Sheet]:
    """Every sheet of cells that is not hidden, in the workbook's order."""
    return _sheets(Book(data, "data"))


def workbook_grid(data: bytes, sheet: str | None) -> Grid:
    """The named sheet, hidden or not, or else the first visible one that has numbers in it."""
    book = Book(data, "data")
    sheets = _sheets(book)
    names = [each.name for each in sheets]
    if sheet:
        if sheet in (each.title for each in book.values.worksheets):
            return Sheet(book, sheet).grid()
        hint = did_you_mean(sheet, names) or f" The sheets are {', '.join(map(quoted, names[:10]))}."
        raise InputError(f"The workbook has no sheet named {quoted(sheet)}.{hint}", "sheet")
    chosen = next((each for each in sheets if each.rows_with_numbers > (each is not sheets[-1])), None)
    if not chosen:
        raise InputError("No sheet of this workbook has numbers in it.", "data")
    grid = chosen.grid()
    if others := [name for name in names[:10] if name != chosen.name]:
        doubt = f"Only the sheet {quoted(chosen.name)} was read, not {', '.join(map(quoted, others))}."
        overrides = (Override(f"Read {quoted(name)}", {"sheet": name}) for name in (*others, chosen.name))
        grid.doubts.append(Doubt(doubt, *overrides))
    return grid


def _sheets(book: Book) -> list[Sheet]:
    return [Sheet(book, sheet.title) for sheet in book.visible]


def _rows(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    sheet.reset_dimensions()  # some programs record them wrongly
    cells_left = MAX_CELLS
    for number, row in enumerate(sheet.iter_rows(), 1):
        if (cells_left := cells_left - max(len(row), 1)) < 0:
            raise too_large()
        yield number, row
