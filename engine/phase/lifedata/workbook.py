"""An Excel workbook's sheet as a grid of cells."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterable

from engine.doubts import Doubt, Override
from engine.errors import InputError
from engine.phase.lifedata.grid import MAX_CELLS, Grid, Line, too_large
from engine.phase.lifedata.life_data import MAX_ROWS
from engine.phase.lifedata.numerals import numeral
from engine.text import as_text
from engine.wording import did_you_mean, quoted

MAX_UNPACKED_MB = 64

_ZIP_MAGIC = b"PK\x03\x04"
_OLD_OFFICE_MAGIC = b"\xd0\xcf\x11\xe0"
_SAVE_AGAIN = "Save it as .xlsx or CSV, or copy the cells and paste them here."


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP_MAGIC, _OLD_OFFICE_MAGIC))


def workbook_grid(data: bytes, sheet: str | None) -> Grid:
    """The named sheet, or else the first visible one that has numbers in it."""
    if data.startswith(_OLD_OFFICE_MAGIC):
        raise InputError(f"This is an old .xls workbook, or one with a password. {_SAVE_AGAIN}", "data")
    try:
        _check_archive(data)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            return _read(data, sheet)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file can fail anywhere in the zip, XML and workbook layers
        raise InputError(f"The workbook is damaged or cut short. {_SAVE_AGAIN}", "data") from error


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"This file is not an .xlsx workbook. {_SAVE_AGAIN}", "data")
        # zipfile never gives more than the size that an entry declares.
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_MB * 2**20:
            message = f"The workbook unpacks to more than {MAX_UNPACKED_MB} MB, which is the limit."
            raise InputError(f"{message} Save the one sheet as CSV.", "data")


def _read(data: bytes, wanted: str | None) -> Grid:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    names = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if wanted and wanted not in book.sheetnames:
        hint = did_you_mean(wanted, names) or f" The sheets are {', '.join(map(quoted, names[:10]))}."
        raise InputError(f"The workbook has no sheet named {quoted(wanted)}.{hint}", "sheet")
    for name in [wanted] if wanted else names:
        sheet = book[name]
        sheet.reset_dimensions()  # some programs record them wrongly
        lines = _lines(sheet.iter_rows(values_only=True))
        if wanted or sum(any(map(numeral, line.cells)) for line in lines[:200]) > (name != names[-1]):
            grid = Grid(lines, "sheet", steps=[f"The sheet {quoted(name)} was read."])
            if len(names) > 1 and not wanted:
                others = [other for other in names[:10] if other != name]
                doubt = f"Only the sheet {quoted(name)} was read, not {', '.join(map(quoted, others))}."
                overrides = (Override(f"Read {quoted(each)}", {"sheet": each}) for each in (*others, name))
                grid.doubts.append(Doubt(doubt, *overrides))
            return grid
    raise InputError("No sheet of this workbook has numbers in it.", "data")


def _lines(rows: Iterable[tuple[object, ...]]) -> list[Line]:
    lines: list[Line] = []
    cells_left = MAX_CELLS
    for number, row in enumerate(rows, 1):
        if (cells_left := cells_left - max(len(row), 1)) < 0 or len(lines) > MAX_ROWS + 100:
            raise too_large()
        if any(cells := [_cell_text(value) for value in row]):
            lines.append(Line(number, cells))
    return lines


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds() / 3600!r} h"
    if isinstance(value, str):
        return " ".join(as_text(value).split())
    return "" if value is None else str(value)
