"""A view as lines of plain text."""

import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from engine import Doubt
from webapp.cli.terminal import harmless
from webapp.fields import form_value
from webapp.views import Table, View
from webapp.views.reading import Reading

_WIDTH = 100
_ROWS = 10


def summary(view: View, *, has_flags: bool) -> list[str]:
    """What was read and doubted, the headline, its figures, the top of each table, and the method.

    With `has_flags`, a doubt's overrides are given as flags of the command, and otherwise as request fields.
    """
    headline = view.headline
    blocks = [
        *(list(_reading(reading, has_flags)) for reading in view.readings),
        _wrapped(headline.sentence, f"{headline.label}: {headline.basis}"),
        [f"  {f.label}: {f.value}" + (f" ({f.note})" if f.note else "") for f in headline.figures],
        _wrapped(*view.remarks),
        _wrapped(*(f"Warning: {warning}" for warning in view.warnings)),
        *(_table(table) for table in view.tables.values() if table.rows),
        _wrapped(*view.method),
    ]
    return [line for block in blocks if block for line in ["", *block]][1:]


def doubt_lines(doubt: Doubt, *, has_flags: bool) -> Iterator[str]:
    """A doubt, and under it each way to answer it."""
    place = (f" on line {doubt.line}" if doubt.line else "") + (f" of {doubt.file}" if doubt.file else "")
    yield from _wrapped(f"Doubt{place}: {doubt}")
    for label, fields in doubt.overrides:
        yield f"  {label}: {_as_flags(fields) if has_flags else _as_fields(fields)}"


def _reading(reading: Reading, has_flags: bool) -> Iterator[str]:
    yield from _wrapped(reading.summary)
    yield from (f"  {text}" for text, _ in reading.equations)
    yield from _wrapped(*(f"Note: {note}" for note in reading.notes))
    yield from _wrapped(*(f"As you chose: {choice}." for choice in reading.choices))
    for doubt in reading.doubts:
        yield from doubt_lines(doubt, has_flags=has_flags)


def _as_flags(fields: Mapping[str, object]) -> str:
    return " ".join(f'--{name.replace("_", "-")} "{form_value(value)}"' for name, value in fields.items())


def _as_fields(fields: Mapping[str, object]) -> str:
    return ", ".join(f'"{name}": "{form_value(value)}"' for name, value in fields.items())


def _wrapped(*paragraphs: str) -> list[str]:
    return [line for paragraph in paragraphs for line in textwrap.wrap(harmless(paragraph), _WIDTH)]


def _table(table: Table[Any]) -> list[str]:
    rows = table.page().rows[:_ROWS]
    columns = []
    for column in table.columns:
        cells = [column.title, *(harmless(column.text(row)) for row in rows)]
        width = max(map(len, cells))
        columns.append([cell.ljust(width) if column.is_text else cell.rjust(width) for cell in cells])
    more = f" (first {len(rows)} of {len(table.rows):,}; --json gives all)" if len(table.rows) > _ROWS else ""
    return [table.title + more, *("  " + "  ".join(line).rstrip() for line in zip(*columns, strict=True))]
