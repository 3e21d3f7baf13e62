"""A Karnaugh map, rewritten as a table with a row for each of its cells."""

import re

from engine.errors import InputError
from engine.netlist.draft import Draft
from engine.netlist.tables.grid import BITS, Row
from engine.netlist.tables.headings import plain_heading
from engine.wording import listed

_LETTER = re.compile(r"[^\W\d_](?:_?[0-9₀-₉]+|_?in\b)?")
_SLASH = re.compile(r"\\backslash|\\setminus|\\+(?![a-z]{3})|/")
_MIN_SPELLED_OUT = 4


def map_as_rows(rows: list[Row], draft: Draft) -> list[Row] | None:
    """The heading and rows of the table, or None if `rows` are no map."""
    top, *body = (Row(row.line, list(filter(None, row.cells))) for row in rows)
    count = len(body[0].cells) - 1 if body else 0
    across, down = _labels(top.cells[-count:]), _labels([row.cells[0] for row in body])
    corner = " ".join(top.cells[:-count])
    is_corner = not corner or (re.search(r"[^\W\d]", corner) and corner.lower() not in BITS)
    if not (across and down and is_corner and len(across) == count and (corner or len(top.cells) == count)):
        return None
    if not corner and count < _MIN_SPELLED_OUT and len(down) < _MIN_SPELLED_OUT and rows[0].cells[0]:
        return None
    prefixes = [cell.rpartition("=")[0] for cell in (body[0].cells[0], top.cells[-count])]
    names = _variables(
        "/".join(prefixes) if all(prefixes) else corner, len(down[0]), len(across[0]), top.line, draft
    )
    table = [Row(top.line, [*names, "", "F" if "F" not in names else "Y"])]
    for label, row in zip(down, body, strict=True):
        if len(row.cells) != count + 1:
            raise InputError(f"Each row of this Karnaugh map needs {count} values: 0, 1 or x.", line=row.line)
        table += [
            Row(row.line, [*label, *each, "", value])
            for each, value in zip(across, row.cells[1:], strict=True)
        ]
    return table


def _labels(cells: list[str]) -> list[str]:
    """The cells as an edge's labels, which are all the words of some number of bits; or none."""
    labels = [cell.rpartition("=")[2].strip() for cell in cells]
    width = len(labels).bit_length() - 1
    is_edge = width > 0 and sorted(labels) == [f"{word:0{width}b}" for word in range(2**width)]
    return labels if is_edge else []


def _variables(corner: str, down: int, across: int, line: int, draft: Draft) -> list[str]:
    r"""Those of the rows and then those of the columns, as `AB\CD` gives them."""
    sides = [_LETTER.findall(plain_heading(side, line)) for side in _SLASH.split(corner.replace("$", ""))]
    widths = list(map(len, sides))
    names = [
        name
        for side in (sides[::-1] if widths == [across, down] != [down, across] else sides)
        for name in side
    ]
    if len(set(names)) != down + across or len(names) != down + across:
        names = [chr(ord("A") + at) for at in range(down + across)]
    taken = f"Karnaugh map with {listed(names[:down])} down the side and {listed(names[down:])} along the top"
    draft.note(f"The table is a {taken}.")
    if sorted(widths) != sorted([down, across]):
        draft.choose(
            "table", f"The table was read as a {taken}; name them in its corner, as in AB\\CD.", line
        )
    return names
