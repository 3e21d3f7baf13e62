"""Tables, sorted, searched and paged on the server so that 30,000 rows cost the browser nothing."""

import html
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, Self, TypeVar

from markupsafe import Markup

from webapp.encoding import to_json
from webapp.views.formatting import interval, number

PAGE_ROWS = 20
Row = TypeVar("Row")


class Column(NamedTuple, Generic[Row]):
    """One column of a table."""

    key: str
    """Its name in the CSV, and in the address of a sorted table."""
    title: str
    value: Callable[[Row], object]
    show: Callable[[Any], str] = number
    """Formats a cell for the page. The CSV holds the cell itself."""
    help: str = ""
    """What the heading means."""

    @property
    def is_text(self) -> bool:
        """Whether it holds words (`show=str`), which are searched and aligned left."""
        return self.show is str

    def cell(self, row: Row) -> Any:
        """A row's value as in JSON, so None where it is not finite."""
        return to_json(self.value(row))

    def text(self, row: Row) -> str:
        """A row's value as it is shown."""
        return self.show(self.cell(row))


class TablePage(NamedTuple, Generic[Row]):
    """The rows on view, and the query that chose them."""

    rows: Sequence[Row]
    matches: int
    number: int
    pages: int
    sort: str
    search: str


@dataclass(frozen=True)
class Table(Generic[Row]):
    """Rows under headings. The first column names the row.

    Write `Table[RowType](...)`, so that mypy checks what each column reads.
    """

    title: str
    columns: Sequence[Column[Row]]
    rows: Sequence[Row]
    sort: str = ""
    """The key to sort by at first; with a leading minus, downward."""
    selects: str = ""
    """The query field that a click sets to the row's name."""
    aliases: Callable[[Row], Sequence[str]] = lambda _: ()
    """Further names that a row is found by, where it stands for several things."""

    def drop_intervals_if(self, exact: bool) -> Self:
        """The table without its columns of intervals, if its numbers are exact."""
        return replace(self, columns=[each for each in self.columns if not (exact and each.show is interval)])

    def page(self, *, sort: str = "", search: str = "", number: int = 1, find: str = "") -> TablePage[Row]:
        """One page of the rows that match `search`: page `number`, or the one with the row named `find`."""
        sort = sort if any(sort.removeprefix("-") == column.key for column in self.columns) else self.sort
        rows = self._sorted(self._matching(search), sort)
        pages = max(math.ceil(len(rows) / PAGE_ROWS), 1)
        if find:
            name = self.columns[0].value
            found = (at for at, row in enumerate(rows) if name(row) == find or find in self.aliases(row))
            number = next((at // PAGE_ROWS + 1 for at in found), number)
        number = min(max(number, 1), pages)
        return TablePage(
            rows[(number - 1) * PAGE_ROWS : number * PAGE_ROWS], len(rows), number, pages, sort, search
        )

    def cells(self, row: Row) -> Markup:
        """A row's cells after its name. A template's loop over them would cost more than the rest of the page."""
        cells = (
            f"<td{' class=text' * column.is_text}>{html.escape(column.text(row))}</td>"
            for column in self.columns[1:]
        )
        return Markup("".join(cells))

    def all_rows(self) -> Iterator[Sequence[object]]:
        """Every row's values under a heading. An interval takes two columns."""
        rows, headings, cells = self._sorted(self.rows, self.sort), [], []
        for column in self.columns:
            values = [column.cell(row) for row in rows]
            if any(isinstance(value, list) for value in values):
                headings += [f"{column.key}_low", f"{column.key}_high"]
                cells += [[value[end] if value else None for value in values] for end in (0, 1)]
            else:
                headings.append(column.key)
                cells.append(values)
        yield headings
        yield from zip(*cells, strict=True)

    def _matching(self, search: str) -> Sequence[Row]:
        if not (wanted := search.strip().casefold()):
            return self.rows
        searched = [column.value for column in self.columns if column.is_text] or [self.columns[0].value]
        return [
            row
            for row in self.rows
            if any(wanted in str(value(row)).casefold() for value in searched)
            or any(wanted in alias.casefold() for alias in self.aliases(row))
        ]

    def _sorted(self, rows: Sequence[Row], sort: str) -> Sequence[Row]:
        """Rows with no value come last, whichever the direction."""
        column = next((column for column in self.columns if column.key == sort.removeprefix("-")), None)
        if column is None:
            return rows
        keys = [_sort_key(column.cell(row)) for row in rows]
        known = [place for place, key in enumerate(keys) if key is not None]
        known.sort(key=keys.__getitem__, reverse=sort.startswith("-"))
        return [rows[place] for place in known] + [
            row for row, key in zip(rows, keys, strict=True) if key is None
        ]


def _sort_key(value: Any) -> Any:
    """Names sort as people expect: N2 before N10. An interval's missing end lies beyond all others."""
    if isinstance(value, list):
        return [math.inf if end is None else end for end in value]
    return (
        re.sub(r"\d+", lambda digits: digits[0].zfill(20), value.casefold())
        if isinstance(value, str)
        else value
    )
