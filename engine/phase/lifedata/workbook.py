"""An Excel workbook's sheets as grids of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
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

MAX_UNPACKED_MB = 64

_ZIP_MAGIC = b"PK\x03\x04"
_OLD_OFFICE_MAGIC = b"\xd0\xcf\x11\xe0"
_SAVE_AGAIN = "Save it as .xlsx or CSV, or copy the cells and paste them here."
_SAMPLED_LINES = 200
_FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[ >/]")
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_USUAL_FOR_STRICT = {
    b"purl.oclc.org/ooxml/spreadsheetml/main": b"schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"purl.oclc.org/ooxml/officeDocument/": b"schemas.openxmlformats.org/officeDocument/2006/",
    b"purl.oclc.org/ooxml/drawingml/": b"schemas.openxmlformats.org/drawingml/2006/",
}


class Sheet:
    """One sheet. Its cells are read when first asked for, so a fault in it does not stop the use of another."""

    def __init__(self, book: "_Book", name: str) -> None:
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
        with _reading():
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


class _Book:
    """A workbook, which openpyxl gives either with its saved values or with its formulas."""

    def __init__(self, data: bytes) -> None:
        if data.startswith(_OLD_OFFICE_MAGIC):
            raise InputError(f"This is an old .xls workbook, or one with a password. {_SAVE_AGAIN}", "data")
        with _reading():
            parts = _parts(data)
            is_strict = any(name in parts["xl/workbook.xml"] for name in _USUAL_FOR_STRICT)
            self._data = _with_usual_namespaces(parts) if is_strict else data
            self.has_formulas = any(map(_FORMULA_TAG.search, parts.values()))
            self.never_calculated = bool(_NEVER_CALCULATED.search(parts["xl/workbook.xml"]))
            self.values = self._load(data_only=True)

    @cached_property
    def formulas(self) -> Any:
        return self._load(data_only=False)

    def visible_sheets(self) -> list[Sheet]:
        return [
            Sheet(self, sheet.title) for sheet in self.values.worksheets if sheet.sheet_state == "visible"
        ]

    def _load(self, *, data_only: bool) -> Any:
        import openpyxl

        book: Any = openpyxl.load_workbook(
            io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False
        )
        book._date_formats = set()  # or it would turn 30:00, shown as h:mm, into a day in January 1900
        return book


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP_MAGIC, _OLD_OFFICE_MAGIC))


def visible_sheets(data: bytes) -> list[Sheet]:
    """Every sheet of cells that is not hidden, in the workbook's order."""
    return _Book(data).visible_sheets()


def workbook_grid(data: bytes, sheet: str | None) -> Grid:
    """The named sheet, hidden or not, or else the first visible one that has numbers in it."""
    book = _Book(data)
    sheets = book.visible_sheets()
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


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file can fail anywhere in the zip, XML and workbook layers
        raise InputError(f"The workbook is damaged or cut short. {_SAVE_AGAIN}", "data") from error


def _parts(data: bytes) -> dict[str, bytes]:
    """The XML files in the archive."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"This file is not an .xlsx workbook. {_SAVE_AGAIN}", "data")
        # zipfile never gives more than the size that an entry declares.
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_MB * 2**20:
            message = f"The workbook unpacks to more than {MAX_UNPACKED_MB} MB, which is the limit."
            raise InputError(f"{message} Save the one sheet as CSV.", "data")
        return {name: archive.read(name) for name in archive.namelist() if name.endswith((".xml", ".rels"))}


def _with_usual_namespaces(parts: dict[str, bytes]) -> bytes:
    """A Strict Open XML workbook holds its cells as any other does, but under names that openpyxl lacks."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in parts.items():
            for strict, usual in _USUAL_FOR_STRICT.items():
                content = content.replace(strict, usual)
            archive.writestr(name, content)
    return packed.getvalue()


def _rows(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    sheet.reset_dimensions()  # some programs record them wrongly
    cells_left = MAX_CELLS
    for number, row in enumerate(sheet.iter_rows(), 1):
        if (cells_left := cells_left - max(len(row), 1)) < 0:
            raise too_large()
        yield number, row
