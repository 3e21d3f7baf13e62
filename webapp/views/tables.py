"""Tables, sorted, searched and paged on the server so that 30,000 rows cost the browser nothing."""

import html
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from markupsafe import Markup

from webapp.views.formatting import number

PAGE_ROWS = 20
Row = Mapping[str, Any]


class Column(NamedTuple):
    """One column. `show` formats a value for the page; the CSV holds the value itself."""

    key: str
    title: str
    show: Callable[[Any], str] = number
    help: str = ""
    """What the heading means."""

    @property
    def is_text(self) -> bool:
        """Whether it holds words (`show=str`), which are searched and aligned left."""
        return self.show is str


class TablePage(NamedTuple):
    """The rows on view, and the query that chose them."""

    rows: Sequence[Row]
    matches: int
    number: int
    pages: int
    sort: str
    search: str


@dataclass(frozen=True)
class Table:
    """Rows of a JSON result under headings. The first column names the row."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    sort: str = ""
    """The key to sort by at first; with a leading minus, downward."""
    selects: str = ""
    """The query field that a click sets to the row's name."""

    def page(self, *, sort: str = "", search: str = "", number: int = 1, find: str = "") -> TablePage:
        """One page of the rows that match `search`: page `number`, or the one with the row named `find`."""
        sort = sort if any(sort.removeprefix("-") == column.key for column in self.columns) else self.sort
        rows = self._sorted(self._matching(search), sort)
        pages = max(math.ceil(len(rows) / PAGE_ROWS), 1)
        if find:
            key = self.columns[0].key
            number = next((at // PAGE_ROWS + 1 for at, row in enumerate(rows) if row[key] == find), number)
        number = min(max(number, 1), pages)
        return TablePage(
            rows[(number - 1) * PAGE_ROWS : number * PAGE_ROWS], len(rows), number, pages, sort, search
        )

    def cells(self, row: Row) -> Markup:
        """A row's cells after its name. A template's loop over them would cost more than the rest of the page."""
        cells = (
            f"<td{' class=text' * column.is_text}>{html.escape(column.show(row[column.key]))}</td>"
            for column in self.columns[1:]
        )
        return Markup("".join(cells))

    def all_rows(self) -> Iterator[Sequence[object]]:
        """Every row's values under a heading. An interval takes two columns."""
        pairs = {
            column.key for column in self.columns if any(isinstance(r[column.key], list) for r in self.rows)
        }
        yield [
            name
            for column in self.columns
            for name in ([f"{column.key}_low", f"{column.key}_high"] if column.key in pairs else [column.key])
        ]
        for row in self._sorted(self.rows, self.sort):
            cells = ((row[c.key] or [None, None]) if c.key in pairs else [row[c.key]] for c in self.columns)
            yield [value for cell in cells for value in cell]

    def _matching(self, search: str) -> Sequence[Row]:
        wanted = search.strip().casefold()
        keys = [column.key for column in self.columns if column.is_text] or [self.columns[0].key]
        if not wanted:
            return self.rows
        return [row for row in self.rows if any(wanted in str(row[key]).casefold() for key in keys)]

    @staticmethod
    def _sorted(rows: Sequence[Row], sort: str) -> Sequence[Row]:
        key = sort.removeprefix("-")
        if not key:
            return rows
        known = sorted(
            (row for row in rows if row[key] is not None),
            key=lambda row: _order(row[key]),
            reverse=sort != key,
        )
        return known + [row for row in rows if row[key] is None]


def _order(value: Any) -> Any:
    """Names sort as people expect: N2 before N10."""
    return (
        re.sub(r"\d+", lambda digits: digits[0].zfill(20), value.casefold())
        if isinstance(value, str)
        else value
    )
