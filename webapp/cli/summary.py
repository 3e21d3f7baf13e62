"""A view as plain text."""

import textwrap

from webapp.views import Table, View

_WIDTH = 100
_ROWS = 10


def summary(view: View) -> str:
    """The headline, its figures, the top of each table, and the method."""
    headline = view.headline
    figures = [f"  {f.label}: {f.value}" + (f" ({f.note})" if f.note else "") for f in headline.figures]
    blocks = [
        _wrapped(headline.sentence, f"{headline.label}: {headline.basis}"),
        "\n".join(figures),
        _wrapped(*(f"Warning: {warning}" for warning in view.warnings)),
        *(_table(table) for table in view.tables.values() if table.rows),
        _wrapped(*view.method),
    ]
    text = "\n\n".join(filter(None, blocks))
    # Names come from the user's file, and must not be able to steer the terminal.
    return "".join(c if c.isprintable() or c.isspace() else "?" for c in text)


def _wrapped(*paragraphs: str) -> str:
    return "\n".join(textwrap.fill(paragraph, _WIDTH) for paragraph in paragraphs)


def _table(table: Table) -> str:
    rows = table.page().rows[:_ROWS]
    columns = []
    for column in table.columns:
        cells = [column.title, *(column.show(row[column.key]) for row in rows)]
        width = max(map(len, cells))
        columns.append([cell.ljust(width) if column.is_text else cell.rjust(width) for cell in cells])
    more = f" (first {len(rows)} of {len(table.rows):,}; --json gives all)" if len(table.rows) > _ROWS else ""
    return "\n".join(
        [table.title + more, *("  " + "  ".join(line).rstrip() for line in zip(*columns, strict=True))]
    )
