"""An Excel workbook, opened safely with openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from engine.errors import InputError

MAX_UNPACKED_MB = 64

_ZIP_MAGIC = b"PK\x03\x04"
_OLD_OFFICE_MAGIC = b"\xd0\xcf\x11\xe0"
_SAVE_AGAIN = "Save it as .xlsx or CSV, or copy the cells and paste them here."
_FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[ >/]")
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_USUAL_FOR_STRICT = {
    b"purl.oclc.org/ooxml/spreadsheetml/main": b"schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"purl.oclc.org/ooxml/officeDocument/": b"schemas.openxmlformats.org/officeDocument/2006/",
    b"purl.oclc.org/ooxml/drawingml/": b"schemas.openxmlformats.org/drawingml/2006/",
}


class Book:
    """A workbook, which openpyxl gives either with its saved values or with its formulas. Faults are in `field`."""

    def __init__(self, data: bytes, field: str) -> None:
        if data.startswith(_OLD_OFFICE_MAGIC):
            raise InputError(f"This is an old .xls workbook, or one with a password. {_SAVE_AGAIN}", field)
        with reading_cells(field):
            parts = _parts(data, field)
            is_strict = any(name in parts["xl/workbook.xml"] for name in _USUAL_FOR_STRICT)
            self._data = _with_usual_namespaces(parts) if is_strict else data
            self.has_formulas = any(map(_FORMULA_TAG.search, parts.values()))
            self.never_calculated = bool(_NEVER_CALCULATED.search(parts["xl/workbook.xml"]))
            self.values = self._load(data_only=True)

    @cached_property
    def formulas(self) -> Any:
        """The workbook with formulas in the place of their values."""
        return self._load(data_only=False)

    @property
    def visible(self) -> list[Any]:
        """The sheets of cells that are not hidden, with their saved values."""
        return [sheet for sheet in self.values.worksheets if sheet.sheet_state == "visible"]

    def _load(self, *, data_only: bool) -> Any:
        import openpyxl

        book: Any = openpyxl.load_workbook(
            io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False
        )
        book._date_formats = set()  # or it would turn 30:00, shown as h:mm, into a day in January 1900
        return book


def is_workbook(data: bytes) -> bool:
    """Whether a file begins as a workbook does, or as any other zip archive."""
    return data.startswith((_ZIP_MAGIC, _OLD_OFFICE_MAGIC))


def sheet_texts(data: bytes, field: str, max_cells: int) -> dict[str, str]:
    """Each visible sheet by name, as if its cells were pasted: a line a row, with tabs between them."""
    texts, cells_left = {}, max_cells
    with reading_cells(field):
        for sheet in Book(data, field).visible:
            sheet.reset_dimensions()  # some programs record them wrongly
            lines = []
            for row in sheet.iter_rows(values_only=True):
                if (cells_left := cells_left - max(len(row), 1)) < 0:
                    raise InputError(
                        f"The workbook has more than {max_cells:,} cells. Save the table as CSV."
                    )
                lines.append("\t".join(map(_cell_text, row)))
            texts[sheet.title] = "\n".join(lines)
    return texts


def _cell_text(value: Any) -> str:
    return (
        "" if value is None else f"{value:.15g}" if isinstance(value, float) else " ".join(str(value).split())
    )


@contextmanager
def reading_cells(field: str) -> Iterator[None]:
    """Turn any failure inside the block into a problem of `field`."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file can fail anywhere in the zip, XML and workbook layers
        raise InputError(f"The workbook is damaged or cut short. {_SAVE_AGAIN}", field) from error


def _parts(data: bytes, field: str) -> dict[str, bytes]:
    """The XML files in the archive."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"This file is not an .xlsx workbook. {_SAVE_AGAIN}", field)
        # zipfile never gives more than the size that an entry declares.
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_MB * 2**20:
            message = f"The workbook unpacks to more than {MAX_UNPACKED_MB} MB, which is the limit."
            raise InputError(f"{message} Save the one sheet as CSV.", field)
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
