"""How life data was read, as the fitting page shows it: above an answer, or beside a refusal."""

import io
import zipfile
from collections.abc import Sequence

from engine import InputError, Override
from engine.phase.lifedata import COLUMN_ROLES, Preview, preview_life_data
from engine.text import as_text, unpack
from engine.wording import quoted
from webapp.fields import content
from webapp.labs.lifetimes.fit_request import READING_FIELDS, FitRequest
from webapp.labs.lifetimes.fit_result import DataFitResult, DataReading, FitResult
from webapp.views.formatting import number
from webapp.views.reading import Reading, RoleTable, whole_doubts

# A refusal has no result, so its table is read in the web process, which must stay quick.
_MAX_BEGINNING = 50_000
_MAX_UNPACKED_WORKBOOK = 4 * 2**20
_SHOWN_ROWS = 4


def readings(request: FitRequest, result: FitResult) -> list[Reading]:
    """The account of the data that was fitted. A target has none."""
    if not isinstance(result, DataFitResult):
        return []
    reading = result.reading
    swap = Override("Swap failures and survivors", {"failed_when": ",".join(reading.survivor_values)})
    return [
        Reading(
            "data",
            f"Read as {reading.tally or reading.summary}.",
            whole_doubts(reading.doubts, reading.doubt_details),
            choices=_choices(request, reading.columns),
            undo=Override("Undo", dict.fromkeys(request.given(*READING_FIELDS))),
            notes=reading.steps,
            alternatives=[swap] if reading.survivor_values else [],
            first_rows=_rows_as_understood(reading),
            table=_role_table(reading.preview),
        )
    ]


def table_of_refused(request: FitRequest) -> RoleTable | None:
    """The first rows of data that could not be read or fitted, so that its columns can be given other roles."""
    if request.data is None:
        return None
    beginning = beginning_of(content(request.data))
    if isinstance(beginning, bytes) and not _is_small_workbook(beginning):
        return None
    return _role_table(preview_life_data(beginning, **request.given(*READING_FIELDS)))


def beginning_of(source: str | bytes) -> str | bytes:
    """The first whole lines of a text. Anything else, such as a workbook, cannot be cut and comes back whole."""
    try:
        text = as_text(source)
    except InputError:
        return source if isinstance(source, bytes) else ""
    return text if len(text) <= _MAX_BEGINNING else text[:_MAX_BEGINNING].rpartition("\n")[0]


def _is_small_workbook(source: bytes) -> bool:
    try:
        with zipfile.ZipFile(io.BytesIO(unpack(source))) as archive:
            return sum(part.file_size for part in archive.infolist()) <= _MAX_UNPACKED_WORKBOOK
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return False


def _role_table(preview: Preview | None) -> RoleTable | None:
    if preview is None:
        return None
    rows = list(zip(preview.lines, preview.rows, strict=True))[:_SHOWN_ROWS]
    return RoleTable(preview.headings, preview.roles, rows, [*COLUMN_ROLES.items()])


def _choices(request: FitRequest, headings: Sequence[str]) -> list[str]:
    names = {str(column): quoted(heading) for column, heading in enumerate(headings, 1) if heading}
    given = request.given(*READING_FIELDS)
    return [
        *(
            f"{names.get(column, f'column {column}')} is “{COLUMN_ROLES[role]}”"
            for column, role in given.pop("roles", {}).items()
        ),
        *(
            f"{name.replace('_', ' ')} {quoted(value)}"
            for name, value in (given.pop("answers", {}) | given).items()
        ),
    ]


def _rows_as_understood(reading: DataReading) -> list[list[str]]:
    rows = [["Line", "Age", "Units", "Read as"]]
    for row in reading.first_rows:
        age = number(row.time, 8)
        if row.lower is not None and row.lower < row.time:
            age = f"{number(row.lower, 8)} to {age}"
        words = [
            ("failed" if row.failed else "still working") + (f": {row.mode}" if row.mode else ""),
            f"watched from {number(row.entry, 8)}" if row.entry else "",
            f"group {row.group}" if row.group else "",
        ]
        rows.append([str(row.line), age, number(row.count), ", ".join(filter(None, words))])
    return rows
