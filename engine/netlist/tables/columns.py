"""A table's cells as named columns of bits, without its titles, row numbers and remarks."""

import re
from collections import Counter
from itertools import groupby
from typing import NamedTuple

from engine.errors import InputError
from engine.netlist.draft import Draft
from engine.netlist.tables.grid import BITS, SEVERAL_BITS, Row, is_value
from engine.netlist.tables.headings import plain_heading
from engine.netlist.tables.karnaugh import map_as_rows
from engine.wording import listed, quantity, quoted

_MAX_COLUMNS = 300
_ABOUT_ROWS = re.compile(
    r"(?i:#|№|(?:row|line|index|idx|no|nr|num(?:ber)?|dec(?:imal)?|hex|digit|m(?:in|ax)[ -]?terms?|terms?|products?"
    r"|designation|symbol|notation|comments?|notes?|remarks?|description|meaning|explanation)\b.*)"
)
_ABOUT_ROWS_NOTE = "Columns that number or describe the rows were passed over"
_TERM_NUMBER = re.compile(r"\$?[mM]?_?\{?([0-9]{1,6})\}?\$?")
_BUS = re.compile(r"(.+?) ?[\[(]([0-9]{1,2}) ?(?:\.\.|:|downto) ?([0-9]{1,2})[\])]")
_SIDE = re.compile(r"(?i:(in|out)puts?)")
_SIDE_AND_NAME = re.compile(r"(?i:(in|out)put)(?: ([^\W\d].*)| ?\((.+)\))|(.+) \((?i:(in|out)put)\)")


class Column(NamedTuple):
    """One signal."""

    name: str
    """Empty if it has no heading."""
    bits: str
    """One of 0, 1 and - for each row."""
    after_divider: bool = False
    side: str = ""
    """It is "in" or "out" if a heading says so."""


class Table(NamedTuple):
    """The columns, with the line of the heading and of each row."""

    columns: list[Column]
    line: int
    lines: list[int]


def table_of(rows: list[Row], draft: Draft) -> Table:
    """Find the heading and the rows of values, and keep the columns that are signals."""
    if not rows:
        raise InputError("This table has no rows outside its comments.", line=1)
    rows = map_as_rows(rows, draft) or _upright(rows, draft)
    above, body = _heading_and_body(rows, draft)
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    if width > _MAX_COLUMNS:
        raise InputError(f"The table has more than the limit of {_MAX_COLUMNS} columns.", line=body[0].line)
    for row in body:
        if any(row.cells[width:]):
            message = (
                f"This row has {quantity(sum(map(bool, row.cells)), 'cell')}, which is more than the others."
            )
            raise InputError(message, line=row.line)
    cells = list(zip(*([*row.cells, *[""] * width][:width] for row in body), strict=True))
    headings, sides = _headings(above, cells, draft)
    lines = [row.line for row in body]
    columns: list[Column] = []
    gaps: list[int] = []
    gap = 0
    for at, (heading, side, values) in enumerate(zip(headings, sides, cells, strict=True)):
        if _repeats_neighbours(at, cells):
            draft.note(_ABOUT_ROWS_NOTE, heading or values[-1])
            continue
        if not any(values) and not heading:
            gap += 1
            continue
        if marked := _SIDE_AND_NAME.fullmatch(heading):
            side, heading = (marked[1] or marked[5]).lower(), marked[2] or marked[3] or marked[4]
        for name, bits in _signals(heading, values, lines, draft):
            columns.append(Column(name, bits, side=side))
            gaps.append(gap)
            gap = 0
    if len(columns) < 2:
        raise InputError(
            "A truth table needs a column of bits for an input, and one for an output.", line=lines[0]
        )
    columns[1:] = [
        column._replace(after_divider=min(gaps[1:]) < gap == max(gaps[1:]))
        for column, gap in zip(columns[1:], gaps[1:], strict=True)
    ]
    return Table(columns, above[-1].line if any(headings) else lines[0], lines)


def _values(row: Row) -> list[str]:
    return [cell for cell in row.cells if is_value(cell)]


def _repeats_neighbours(at: int, cells: list[tuple[str, ...]]) -> bool:
    """Whether a column only gives the next few again, as one binary number."""
    width = len(cells[at][0])
    following = cells[at + 1 : at + 1 + width]
    is_last = at + 1 + width >= len(cells)
    return width > 1 and not is_last and tuple(map("".join, zip(*following, strict=True))) == cells[at]


def _upright(rows: list[Row], draft: Draft) -> list[Row]:
    """A table that has a signal in each row, turned."""
    filled = [[cell for cell in row.cells if cell] for row in rows]
    if (
        len({len(cells) for cells in filled}) != 1
        or len(filled[0]) < 5
        or not all(re.match(r"\$?[^\W\d]", cells[0]) and set(cells[1:]) <= set("01xX-") for cells in filled)
        or any(_TERM_NUMBER.fullmatch(cells[0]) for cells in filled)
    ):
        return rows
    draft.note("Each row of the table is a signal, so rows and columns were exchanged.")
    return [Row(rows[0].line, list(cells)) for cells in zip(*filled, strict=True)]


def _heading_and_body(rows: list[Row], draft: Draft) -> tuple[list[Row], list[Row]]:
    counts = [len(_values(row)) for row in rows]
    usual = Counter(count for count in counts if count > 1).most_common(1)
    if not usual:
        raise InputError(
            "The columns of this table cannot be told apart. Separate them by tabs or commas.", line=1
        )
    # X, F and H are values, but also names.
    has_digits = 2 * sum(any(cell[0] in "01" for cell in _values(row)) for row in rows) > len(rows)
    of_values = [
        at
        for at, (row, count) in enumerate(zip(rows, counts, strict=True))
        if (
            any(cell[0] in "01" for cell in _values(row)) and (count > 1 or row.cells[0] in ("0", "1"))
            if has_digits and any(cell.lower() not in ("x", "-") for cell in row.cells if cell)
            else count >= usual[0][0] or (at > 0 and count > 1 and counts[at - 1] >= usual[0][0])
        )
    ]
    if not of_values:
        raise InputError("This table has no row of 0s and 1s.", line=rows[0].line)
    first, last = of_values[0], of_values[-1]
    _pass_over(rows[last + 1 :], draft, doubted=True)
    body = rows[first : last + 1]
    heading = rows[first - 1].cells if first else None
    return rows[:first], [row for row in body if row.cells != heading]


def _pass_over(rows: list[Row], draft: Draft, *, doubted: bool = False) -> None:
    for row in rows:
        text = " ".join(filter(None, row.cells))
        if doubted or "=" in text:
            doubt = f"{quoted(text)} is no row of the table, and was passed over; begin a remark with #."
            draft.choose("table", doubt, row.line)
        draft.note("Lines outside the table were passed over", text)


def _headings(above: list[Row], cells: list[tuple[str, ...]], draft: Draft) -> tuple[list[str], list[str]]:
    """Each column's heading, and the side that a heading over it gives."""
    blank = [""] * len(cells)
    if not above:
        return blank, blank
    *titles, last = above
    filled = [at for at, values in enumerate(cells) if any(values)]
    names = [plain_heading(cell, last.line) for cell in last.cells]
    given = list(filter(None, names))
    headings = [*names, *blank][: len(cells)]
    if len(given) == len(filled):
        headings = [given[filled.index(at)] if at in filled else "" for at in range(len(cells))]
    elif len(names) < filled[-1] + 1 or any(names[len(cells) :]):
        message = (
            f"This heading has {quantity(len(given), 'name')}, but the rows have {quantity(len(filled), 'cell')}. "
            "Separate the columns by tabs, commas or |, and begin a title with #."
        )
        raise InputError(message, line=last.line)
    sides = blank
    over = [_side(cell) for cell in titles[-1].cells] if titles else []
    if {"in", "out"} <= set(over):
        titles.pop()
        # Such a word is over its first column only if merged cells put it there.
        if over[0] == "in" and len(over) == len(cells):
            sides = ["in" if at < over.index("out") else "out" for at in range(len(cells))]
    _pass_over(titles, draft)
    return headings, sides


def _side(cell: str) -> str:
    found = _SIDE.fullmatch(cell)
    return found[1].lower() if found else ""


def _signals(heading: str, values: tuple[str, ...], lines: list[int], draft: Draft) -> list[tuple[str, str]]:
    """The name and bits of each signal in one column of cells: as a rule one, but none in a column of remarks."""
    kinds = set(values)
    lengths = {len(value.replace(" ", "")) for value in kinds}
    is_about_rows = _ABOUT_ROWS.fullmatch(heading)
    if all(value.lower() in BITS for value in kinds) and not (is_about_rows and values == ("0", "1")):
        if any(value[0] in "hHlL" for value in kinds):
            draft.note("H is read as 1 and L as 0.")
        meanings = {value: BITS[value.lower()] for value in kinds}
        return [(heading, "".join(map(meanings.__getitem__, values)))]
    if len(lengths) == 1 and all(map(SEVERAL_BITS.fullmatch, kinds)) and not is_about_rows:
        words = (value.replace(" ", "").lower().replace("x", "-") for value in values)
        return list(zip(_bit_names(heading, *lengths), map("".join, zip(*words, strict=True)), strict=True))
    name = quoted(heading) if heading else "with no heading"
    numbers = [int(found[1]) for value in values if (found := _TERM_NUMBER.fullmatch(value))]
    is_index = len(set(numbers)) == len(values) and (len(values) > 3 or kinds.isdisjoint("01"))
    if is_about_rows or is_index:
        draft.note(_ABOUT_ROWS_NOTE, heading or values[-1])
    elif any(map(is_value, kinds - {"-"})) or kinds == {""}:
        usual = Counter(len(value) for value in values if is_value(value)).most_common(1) or [(1, 0)]
        at, odd = next(
            (at, value)
            for at, value in enumerate(values)
            if not is_value(value)
            or (len(value) != usual[0][0] and value.lower() not in BITS)
            or at == len(values) - 1
        )
        fault = f"{quoted(odd)} does not fit" if odd else "A value is missing in"
        message = f"{fault} the column {name}. Each cell must be 0, 1, or x for a don't-care."
        raise InputError(message, line=lines[at])
    else:
        shown = listed([value for value, _ in groupby(values) if value][:2])
        doubt = (
            f"The column {name} holds {shown}, not 0 and 1, and was left out; for a signal, write its bits."
        )
        draft.choose("table", doubt, lines[0])
        draft.note("Columns that hold no bits were passed over", heading or values[-1])
    return []


def _bit_names(heading: str, width: int) -> list[str]:
    """The signals of a column such as `B[3..0]`, `A B` or `x1x0`."""
    if (bus := _BUS.fullmatch(heading)) and abs((first := int(bus[2])) - (last := int(bus[3]))) == width - 1:
        step = 1 if last > first else -1
        return [f"{bus[1]}[{index}]" for index in range(first, last + step, step)]
    inner = heading.rpartition("(")[2].rstrip(")")
    for names in (re.split("[ ,]+", inner), re.findall(r"[^\W\d_]_?[0-9₀-₉]*", inner)):
        is_word = len(inner) > 2 and inner.isalpha() and inner.istitle()
        if len(set(names)) == len(names) == width and not is_word and max(map(len, names)) <= 4:
            return names
    return [heading and f"{heading}[{index}]" for index in reversed(range(width))]
