"""Cells that hold numbers of units."""

from engine.phase.lifedata.column import Column
from engine.phase.lifedata.numerals import numeral
from engine.phase.lifedata.table import Table
from engine.phase.lifedata.vocabulary import MISSING
from engine.wording import quoted


def read_counts(table: Table, column: Column, *, blank: int) -> list[int]:
    """Each row's count, which is `blank` for an empty cell."""
    counts = column.each(lambda cell: blank if cell.casefold() in MISSING else _count(cell))
    for line, cell, count in zip(table.lines, column.cells, counts, strict=True) if None in counts else ():
        if count is None:
            rule = "A count is a whole number, zero or more."
            table.account.report(f"{quoted(cell)} is not a number of units. {rule}", line)
    return [count or 0 for count in counts]


def _count(cell: str) -> int | None:
    number = numeral(cell)
    if number and not number.outlived and number.unit in ("", "x", "pcs", "unit", "units"):
        # 1.000 is how a program writes one; 1,000 is how a person writes a thousand.
        for value in (number.value("point"), number.value("comma")):
            if value is not None and value >= 0 and value.is_integer():
                return int(value)
    return None
