"""The account of how life data was read."""

from dataclasses import dataclass

from engine.doubts import Doubt


@dataclass(frozen=True)
class Row:
    """One row as it was understood."""

    line: int
    time: float
    failed: bool
    count: int
    mode: str


@dataclass(frozen=True)
class Reading:
    """How a text or workbook was read. `doubts` are guesses and omissions that the user should check.

    `survivor_values` are the statuses taken for survivors: as `failed_when`, they give the opposite reading.
    """

    summary: str
    steps: tuple[str, ...]
    doubts: tuple[Doubt, ...]
    columns: tuple[str, ...]
    survivor_values: tuple[str, ...]
    first_rows: tuple[Row, ...]
