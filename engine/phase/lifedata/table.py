"""The table inside a grid: its headings and rows, without titles, totals and remarks."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from engine.doubts import Doubt, Override
from engine.errors import InputError
from engine.phase.lifedata.grid import MAX_CELLS, Grid, Line, too_large
from engine.phase.lifedata.life_data import MAX_ROWS
from engine.phase.lifedata.numerals import numeral
from engine.phase.lifedata.vocabulary import (
    MISSING,
    NO,
    SUMMARY_ROW,
    TIME_UNITS,
    YES,
    Role,
    heading_role,
    status_meaning,
)

MAX_COLUMNS = 200

_MAX_PREAMBLE = 100
_SAMPLED_ROWS = 300
_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{2,4}\b")


@dataclass(frozen=True, eq=False)
class Column:
    position: int
    heading: str
    cells: list[str]

    @property
    def name(self) -> str:
        return f"'{self.heading[:60]}'" if self.heading else f"column {self.position}"

    def chosen_as(self, part: str) -> Override:
        """The answer to a doubt that gives this column a part: time, status or count."""
        return Override(f"Take the {part} from {self.name}", {f"{part}_column": str(self.position)})

    @cached_property
    def role(self) -> Role | None:
        return heading_role(self.heading)

    @cached_property
    def values(self) -> list[str]:
        """The distinct values, in lower case and order of appearance, leaving out the missing."""
        return [
            value for value in dict.fromkeys(map(code, dict.fromkeys(self.cells))) if value not in MISSING
        ]

    @cached_property
    def is_numeric(self) -> bool:
        """Mostly numbers, that is: a slip in one cell must be reported, not change the column's part."""
        cells = [cell for cell in self.cells[:_SAMPLED_ROWS] if cell.casefold() not in MISSING] or self.values
        return bool(cells) and 2 * sum(map(_is_number, cells)) >= len(cells)

    @property
    def is_two_valued(self) -> bool:
        return bool(self.values) and set(self.values) <= YES | NO | {"f"}


@dataclass(frozen=True)
class Table:
    lines: list[int]
    columns: list[Column]


def code(cell: str) -> str:
    """A status as it is compared: 1.0 is 1, and case does not matter."""
    return re.sub(r"(?<=[0-9])[.,]0+$", "", cell.casefold().removeprefix("'"))


def find_table(grid: Grid) -> Table:
    """Find the table, and add to the grid's account what was left out."""
    lines = _upright(grid)
    start = _first_row(lines)
    header = _header(lines[:start], lines[start:])
    above = [line for line in lines[:start] if line is not header]
    # With no heading to mark where the data begins, a skipped line with a digit in it may have been data.
    risky = header is None and any(re.search("[0-9]", "".join(line.cells)) for line in above)
    if header and re.search(r"(?<!\w)[0-9]", header.cells[0]) and not any(map(heading_role, header.cells)):
        grid.doubts += _skipped([header], "as a heading")
    (grid.doubts if risky else grid.steps).extend(_skipped(above, "as a title or remark"))
    rows = _rows(lines[start:], header, grid)
    if header is None and _is_list(rows):
        grid.steps.append("Every number is one time.")
        if len(rows) > 1:
            doubt = "The numbers were read as one list of times; for columns, add headings."
            grid.doubts.append(Doubt(doubt, line=rows[0].number))
        rows = [Line(row.number, [cell]) for row in rows for cell in row.cells if cell]
    if len(rows) > MAX_ROWS:
        raise too_large()
    return Table([row.number for row in rows], _columns(rows, header, grid.separator))


def _is_number(cell: str) -> bool:
    return not _DATE.match(cell) and numeral(cell) is not None


def _width(line: Line) -> int:
    return max(position for position, cell in enumerate(line.cells, 1) if cell)


def _upright(grid: Grid) -> list[Line]:
    """The lines, turned if the headings run down the side."""
    lines = grid.lines
    roles = [heading_role(line.cells[0]) for line in lines[:5]]
    across = all(len(line.cells) > 2 for line in lines[:5]) and len(lines) < 5 and "time" in roles
    if not across or len(set(roles) - {None}) < len(roles):
        return lines
    times = lines[roles.index("time")]
    if not all(_is_number(cell) for cell in times.cells[1:3]):
        return lines
    grid.steps.append("Each line was read as a column.")
    turned = zip_longest(*(line.cells for line in lines), fillvalue="")
    return [Line(times.number, list(cells)) for cells in turned if any(cells)]


def _first_row(lines: list[Line]) -> int:
    """Data begins after a line that names a time column, or else where the usual numbers do."""
    head = lines[: _MAX_PREAMBLE + _SAMPLED_ROWS]
    numbers = [{k for k, cell in enumerate(line.cells[:MAX_COLUMNS]) if _is_number(cell)} for line in head]
    rows = [index for index, line in enumerate(head) if numbers[index] and not line.comment]
    if not rows:
        dated = any(_DATE.match(cell) for line in head for cell in line.cells[:MAX_COLUMNS])
        hint = "Dates are not ages: subtract each unit's start date." if dated else "Give one time a line."
        raise InputError(f"There are no times in the data. {hint}", "data")
    votes = Counter(k for index in rows for k in numbers[index])
    usual = {k for k, vote in votes.items() if 2 * vote > len(rows)}
    named = [
        index
        for index, line in enumerate(head[: min(rows[len(rows) // 2], _MAX_PREAMBLE)])
        if not numbers[index]
        and any(heading_role(line.cells[k]) == "time" for k in usual if k < len(line.cells))
    ]
    if named and (following := [index for index in rows if index > named[0]]):
        after = head[named[0] + 1 : following[0] + 1]
        if len(head[named[0]].cells) > 1 or not any(len(line.cells) > 1 for line in after):
            # Only a row of units may stand between the headings and the data: anything else is a slip.
            return next(i for i, line in enumerate(after, named[0] + 1) if not _is_subheading(line))
    start = next((index for index in rows if usual <= numbers[index] and not _is_title(head, index)), rows[0])
    while start and not head[start - 1].comment and _is_spoilt_row(head[start - 1], head[start:]):
        start -= 1
    return start


def _is_subheading(line: Line) -> bool:
    cells = [cell.casefold() for cell in line.cells if cell]
    if line.comment or any(map(_is_number, cells)):
        return line.comment
    return any(
        cell[0] in "([" or heading_role(cell) == "time" or TIME_UNITS.fullmatch(cell) for cell in cells
    )


def _is_title(lines: list[Line], index: int) -> bool:
    """Whether a line with a number in the right place has words where the last line has none."""
    words = [sum(cell[:1].isalpha() for cell in line.cells) for line in (lines[index], lines[-1])]
    return (
        words[0] > words[1] == 0 and status_meaning(lines[index].cells[-1]) is None and len(lines) > index + 1
    )


def _is_spoilt_row(line: Line, clean: list[Line]) -> bool:
    """Whether a line above the first clean row is data with a slip in it: it has their status, or digits."""
    if _width(line) != _width(clean[0]) or _DATE.match(line.cells[0]):
        return False
    for k, (cell, model) in enumerate(zip(line.cells, clean[0].cells, strict=False)):
        is_status = code(cell) in ("0", "1") or status_meaning(cell) is not None
        if is_status and any(row.cells[k : k + 1] == [cell] for row in clean):
            return True
        if k == 0 and re.fullmatch(r"[-<]?[0-9]\S*", cell) and _is_number(model):
            return True
    return False


def _header(above: list[Line], rows: list[Line]) -> Line | None:
    """The line above the data that names the most columns; failing that, the nearest that is as wide."""
    width = Counter(map(_width, rows[:_SAMPLED_ROWS])).most_common(1)[0][0]
    wide = [
        line
        for line in above[-3:]
        if _width(line) >= width - 1 and (_width(line) > 1 or width == 1 or _is_partial(line))
    ]
    named = {line.number: sum(bool(heading_role(cell)) for cell in line.cells[:MAX_COLUMNS]) for line in wide}
    best = max(reversed(wide), key=lambda line: named[line.number], default=None)
    return best if best and (named[best.number] or (_width(best) == width and not best.comment)) else None


def _is_partial(line: Line) -> bool:
    return len(line.cells) > 1 and heading_role(line.cells[0]) == "time" and len(line.cells[0].split()) < 3


def _rows(lines: list[Line], header: Line | None, grid: Grid) -> list[Line]:
    end = len(lines)
    while end > 1 and _is_remark(lines[end - 1]):
        end -= 1
    rows, remarks, totals = [], lines[end:], []
    for line in lines[:end]:
        if line.comment or (header and line.cells == header.cells):
            remarks.append(line)
        elif (first := next(filter(None, line.cells)))[0].isalpha() and SUMMARY_ROW.match(first.casefold()):
            totals.append(line)
        else:
            rows.append(line)
    grid.doubts += _skipped(sorted(remarks), "as a remark") + _skipped(totals, "as a total")
    if not rows:
        raise InputError("There are no times in the data. Give one time a line.", "data")
    return rows


def _is_remark(line: Line) -> bool:
    """Whether a last line is prose: several words, led by a letter, that do not make a row."""
    cells = [cell for cell in line.cells if cell]
    prose = cells[0][0].isalpha() and (len(" ".join(cells).split()) > 2 or cells[0].endswith(":"))
    return prose and not any(map(_is_number, cells[:3]))


def _skipped(lines: list[Line], how: str) -> list[Doubt]:
    numbers = [line.number for line in lines]
    return [Doubt(f"{lines_phrase(numbers)} skipped {how}.", line=numbers[0])] if lines else []


def lines_phrase(numbers: list[int]) -> str:
    """The subject and verb of a sentence about some lines."""
    if len(numbers) == 1:
        return f"Line {numbers[0]} was"
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"Lines {', '.join(map(str, numbers[:5]))}{more} were"


def _is_list(rows: list[Line]) -> bool:
    """Whether the cells are all times, on one line or wrapped over several."""
    sampled = [[cell for cell in row.cells[:_SAMPLED_ROWS] if cell] for row in rows[:_SAMPLED_ROWS]]
    widths = [len(cells) for cells in sampled]
    cells = [cell for row in sampled for cell in row]
    if max(widths) == 1 or sum(map(_is_number, cells)) < 0.75 * len(cells):
        return False
    if len(rows) == 1:
        return True
    flags = any(
        set(map(code, column)) <= {"0", "1"}
        for column in zip(*sampled[: max(len(rows) - 1, 2)], strict=False)
    )
    return not flags and (widths[0] > 3 or (widths[0] == 3 and widths[-1] < 3))


def _columns(rows: list[Line], header: Line | None, separator: str) -> list[Column]:
    width, headings = max(map(_width, rows)), header.cells[: _width(header)] if header else []
    if width > MAX_COLUMNS:
        raise InputError(f"The data has more than {MAX_COLUMNS} columns. Remove those not needed.", "data")
    if width * len(rows) > MAX_CELLS:
        raise too_large()
    usual = Counter(map(_width, rows)).most_common(1)[0][0]
    if separator == " " and len(headings) > width:
        headings = _joined(headings, width)
    elif (
        len(headings) == usual - 1
        and [row.cells[0] for row in rows[:3]] == ["1", "2", "3"]
        and headings[:1] != [""]
    ):
        headings = ["row", *headings]  # as R writes a table
    if header and separator in (",", " ") and width > max(len(headings), len(header.cells)):
        line = next(row.number for row in rows if _width(row) > len(headings))
        advice = "If a number has a comma or a space in it, put it in quotes or separate the cells by tabs."
        raise InputError(f"This line has more cells than there are headings. {advice}", "data", line)
    headings += [""] * (width - len(headings))
    return [
        Column(k + 1, heading, [row.cells[k] if k < len(row.cells) else "" for row in rows])
        for k, heading in enumerate(headings[:MAX_COLUMNS])
    ]


def _joined(words: list[str], width: int) -> list[str]:
    """Headings of several words above columns that are parted by spaces: a new meaning begins a new one."""
    headings = words[:1]
    for word in words[1:]:
        role, last = heading_role(word), heading_role(headings[-1])
        linked = word[0] in "([" or headings[-1].split()[-1].casefold() in ("to", "of", "or", "in", "at")
        if linked or role in (None, last) or (last == "failed" and role in ("time", "mode")):
            headings[-1] += f" {word}"
        else:
            headings.append(word)
    return headings if len(headings) == width else words
