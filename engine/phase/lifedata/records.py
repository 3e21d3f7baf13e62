"""The account of how life data was read."""

from dataclasses import dataclass
from typing import NamedTuple

from engine.doubts import Doubt
from engine.phase.lifedata.roles import ColumnRole


class Life(NamedTuple):
    """A `Row` while it is being read, which knows its place in the table rather than its line."""

    row: int
    time: float
    failed: bool
    units: int
    mode: str = ""
    lower: float | None = None
    entry: float = 0.0
    group: str = ""


@dataclass(frozen=True)
class Row:
    """One row as it was understood. A failure with a `lower` lies between that age and `time`."""

    line: int
    time: float
    failed: bool
    count: int
    mode: str
    lower: float | None = None
    entry: float = 0.0
    group: str = ""


@dataclass(frozen=True)
class Preview:
    """The table's first rows as they stand in the file, with their line numbers and each column's role.

    Column k, counted from 1 as in the reader's `roles`, is item k - 1 of `headings`, `roles` and every row.
    """

    headings: tuple[str, ...]
    roles: tuple[ColumnRole, ...]
    lines: tuple[int, ...]
    rows: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Reading:
    """How a text or workbook was read. `doubts` are guesses and omissions that the user should check.

    `survivor_values` are the statuses taken for survivors: as `failed_when`, they give the opposite reading.
    `tally` accounts for the table's rows: "500 rows: 397 failures, 103 survivors".
    """

    summary: str
    steps: tuple[str, ...]
    doubts: tuple[Doubt, ...]
    columns: tuple[str, ...]
    survivor_values: tuple[str, ...]
    first_rows: tuple[Row, ...]
    tally: str = ""
    preview: Preview | None = None
