"""The table inside a grid: its headings and rows, without titles, totals and remarks."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from engine.errors import InputError
from engine.phase.lifedata.account import Account, lines_phrase
from engine.phase.lifedata.column import SAMPLED_ROWS, Column, code, is_number, is_open
from engine.phase.lifedata.dates import is_date
from engine.phase.lifedata.grid import MAX_CELLS, Grid, Line, too_large
from engine.phase.lifedata.headings import heading_hint
from engine.phase.lifedata.life_data import MAX_ROWS
from engine.phase.lifedata.numerals import DecimalMark
from engine.phase.lifedata.vocabulary import SUMMARY_ROW, TIME_UNITS, status_meaning

MAX_COLUMNS = 200

_MAX_PREAMBLE = 100
_NAMES_AGES = ("time", "lower", "upper")


@dataclass(frozen=True)
class Table:
    """The columns, with each row's line, and what is needed to read their cells."""

    lines: list[int]
    columns: list[Column]
    separator: str
    mark: DecimalMark | None
    account: Account


def find_table(grid: Grid, mark: DecimalMark | None, account: Account) -> Table:
    """Find the table, and account for every line that is not one of its rows."""
    account.steps += grid.steps
    account.doubts += grid.doubts
    lines = _with_headings_cut(_upright(grid.lines, account))
    header, start = _header_and_start(lines)
    if header and _is_doubtful(header) and not _skips([header], "heading", "as a heading", account):
        start, header = lines.index(header), None
    above = [line for line in lines[:start] if line is not header]
    if not any(_may_be_row(line, header, lines[start]) for line in above):
        if above:
            account.steps.append(
                f"{lines_phrase([line.number for line in above])} skipped as a title or remark."
            )
    elif not _skips(above, "titles", "as a title or remark", account):
        lines, start = [line for line in above if _may_be_row(line, header, lines[start])] + lines[start:], 0
    rows = _rows(lines[start:], header, account)
    if header is None and _is_list(rows):
        doubt = "The numbers were read as one list of times. If they are columns, say so."
        if len(rows) == 1 or account.ask("shape", "list", doubt, line=rows[0].number) == "list":
            account.steps.append("Every number is one time.")
            rows = [Line(row.number, [cell]) for row in rows for cell in row.cells if cell]
    if len(rows) > MAX_ROWS:
        raise too_large()
    return Table(
        [row.number for row in rows], _columns(rows, header, grid.separator), grid.separator, mark, account
    )


def _is_datum(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _is_doubtful(header: Line) -> bool:
    """Whether it could be a row: it has digits, and no word that is known for a heading."""
    digits = re.search(r"(?<!\w)[0-9]", header.cells[0]) or any(map(_is_datum, header.cells))
    return bool(digits) and not any(map(heading_hint, header.cells))


def _may_be_row(line: Line, header: Line | None, first_row: Line) -> bool:
    """Whether a line above the rows could be one of them. With no heading, any digit is reason enough."""
    if header is None:
        return bool(re.search("[0-9]", "".join(line.cells)))
    return _is_like(line, first_row) and (line.number > header.number or len(line.cells) > 2)


def _is_like(line: Line, row: Line) -> bool:
    """Whether the line has numbers and dates just where the row has."""
    data = list(map(_is_datum, line.cells))
    return not line.comment and any(data) and data == list(map(_is_datum, row.cells))


def _with_headings_cut(lines: list[Line]) -> list[Line]:
    """Headings typed with spaces or commas between them, above rows that were pasted with another separator."""
    for index, (line, below) in enumerate(pairwise(lines[:11])):
        width = len(below.cells)
        if len(line.cells) > 1 or width < 2 or not any(map(_is_datum, below.cells)):
            continue
        pieces = re.split(r"\s*[,;|]\s*|\s{2,}", line.cells[0][:2000])
        names = pieces if len(pieces) == width else _joined(line.cells[0][:2000].split(), width)
        hints = [hint for hint in map(heading_hint, names) if hint]
        if len(names) == width and len(set(hints)) > 1 and set(hints) & set(_NAMES_AGES):
            return [*lines[:index], line._replace(cells=names), *lines[index + 1 :]]
    return lines


def _header_and_start(lines: list[Line]) -> tuple[Line | None, int]:
    """The line of headings, if there is one, and the place of the first row."""
    if (index := _header_with_numbers(lines)) is not None:
        below = lines[index + 1]
        return lines[index], index + 1 + (_is_subheading(below) and below is not lines[-1])
    start = _first_row(lines)
    header = _header(lines[:start], lines[start:])
    if (
        header
        and _is_like(header, lines[start])
        and not any(len(c) > 1 and heading_hint(c) for c in header.cells)
    ):
        return None, lines.index(header)
    if header and _width(header) > 1 and any(map(heading_hint, header.cells)):
        between = range(lines.index(header) + 1, start)
        start = next((k for k in between if _width(lines[k]) > 1 and not _is_subheading(lines[k])), start)
    return header, start


def _header_with_numbers(lines: list[Line]) -> int | None:
    """Headings such as a warranty chart has: words above some columns, and dates or 1, 2, 3 above the rest."""
    for index, line in enumerate(lines[:10]):
        if index and any(map(_is_datum, lines[index - 1].cells)):
            continue
        cells = line.cells[:MAX_COLUMNS]
        periods = [cell for cell in cells if _is_datum(cell)]
        names = {k: cell for k, cell in enumerate(cells) if cell and not _is_datum(cell)}
        counting = periods in ([str(first + k) for k in range(len(periods))] for first in (0, 1, 2))
        dated = all(is_date(cell, digits_only=True) for cell in periods)
        rows = lines[index + 1 : index + 4]
        is_row = any(sum(map(is_date, row.cells[:MAX_COLUMNS])) >= len(periods) for row in rows)
        if len(periods) > 1 and (counting or dated) and not is_row and _names_columns(names, rows):
            return index
    return None


def _names_columns(names: dict[int, str], rows: list[Line]) -> bool:
    """Whether a word that is no status, nor a stand-in for a number, stands above numbers."""
    words = [k for k, name in names.items() if status_meaning(name) is None and not is_open(name)]
    return any(is_number(row.cells[k]) for k in words for row in rows if k < len(row.cells))


def _width(line: Line) -> int:
    return max(position for position, cell in enumerate(line.cells, 1) if cell)


def _upright(lines: list[Line], account: Account) -> list[Line]:
    """The lines, turned if the headings run down the side."""
    roles = [heading_hint(line.cells[0]) for line in lines[:5]]
    across = all(len(line.cells) > 2 for line in lines[:5]) and len(lines) < 5 and "time" in roles
    if not across or len(set(roles) - {None}) < len(roles):
        return lines
    times = lines[roles.index("time")]
    if not all(is_number(cell) for cell in times.cells[1:3]):
        return lines
    account.steps.append("Each line was read as a column.")
    turned = zip_longest(*(line.cells for line in lines), fillvalue="")
    return [Line(times.number, list(cells)) for cells in turned if any(cells)]


def _first_row(lines: list[Line]) -> int:
    """Data begins after a line that names a time column, or else where the usual numbers do."""
    head = lines[: _MAX_PREAMBLE + SAMPLED_ROWS]
    numbers = [{k for k, cell in enumerate(line.cells[:MAX_COLUMNS]) if _is_datum(cell)} for line in head]
    rows = [index for index, line in enumerate(head) if numbers[index] and not line.comment]
    if not rows:
        raise InputError("There are no times in the data. Give one time a line.", "data")
    votes = Counter(k for index in rows for k in numbers[index])
    usual = {k for k, vote in votes.items() if 2 * vote > len(rows)}
    # A comment can hold the headings, but not above a plain line of them.
    above = head[max(rows[0] - 1, 0)]
    has_plain_headings = rows[0] > 0 and not _is_subheading(above) and any(map(heading_hint, above.cells))
    named = [
        index
        for index, line in enumerate(head[: min(rows[len(rows) // 2], _MAX_PREAMBLE)])
        if not numbers[index]
        and not (line.comment and has_plain_headings)
        and any(heading_hint(line.cells[k]) in _NAMES_AGES for k in usual if k < len(line.cells))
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
    if line.comment or any(map(_is_datum, cells)):
        return line.comment
    return any(
        cell[0] in "([" or heading_hint(cell) == "time" or TIME_UNITS.fullmatch(cell) for cell in cells
    )


def _is_title(lines: list[Line], index: int) -> bool:
    """Whether a line with a number in the right place has words where the last line has none."""
    words = [sum(cell[:1].isalpha() for cell in line.cells) for line in (lines[index], lines[-1])]
    return (
        words[0] > words[1] == 0 and status_meaning(lines[index].cells[-1]) is None and len(lines) > index + 1
    )


def _is_spoilt_row(line: Line, clean: list[Line]) -> bool:
    """Whether a line above the first clean row is data with a slip in it: it has their status, or digits."""
    if _width(line) != _width(clean[0]) or is_date(line.cells[0]):
        return False
    for k, (cell, model) in enumerate(zip(line.cells, clean[0].cells, strict=False)):
        is_status = code(cell) in ("0", "1") or status_meaning(cell) is not None
        if is_status and any(row.cells[k : k + 1] == [cell] for row in clean):
            return True
        if k == 0 and re.fullmatch(r"[-<]?[0-9]\S*", cell) and is_number(model):
            return True
    return False


def _header(above: list[Line], rows: list[Line]) -> Line | None:
    """The line above the data that names the most columns; failing that, the nearest that is as wide."""
    width = Counter(map(_width, rows[:SAMPLED_ROWS])).most_common(1)[0][0]
    wide = [
        line
        for line in above[-3:]
        if _width(line) >= width - 1 and (_width(line) > 1 or width == 1 or _is_partial(line))
    ]
    named = {line.number: sum(bool(heading_hint(cell)) for cell in line.cells[:MAX_COLUMNS]) for line in wide}
    best = max(reversed(wide), key=lambda line: named[line.number], default=None)
    return best if best and (named[best.number] or (_width(best) == width and not best.comment)) else None


def _is_partial(line: Line) -> bool:
    return len(line.cells) > 1 and heading_hint(line.cells[0]) == "time" and len(line.cells[0].split()) < 3


def _rows(lines: list[Line], header: Line | None, account: Account) -> list[Line]:
    sampled = lines[:SAMPLED_ROWS]
    votes = Counter(
        k for line in sampled for k, cell in enumerate(line.cells[:MAX_COLUMNS]) if _is_datum(cell)
    )
    usual = [k for k, vote in votes.items() if 2 * vote >= len(sampled)] or list(votes)
    end = len(lines)
    while end > 1 and _is_remark(lines[end - 1], usual):
        end -= 1
    remarks, totals, headings = lines[end:], [], []
    for line in lines[:end]:
        if header and line.cells == header.cells:
            headings.append(line)
        elif line.comment:
            remarks.append(line)
        elif (first := next(filter(None, line.cells)))[0].isalpha() and SUMMARY_ROW.match(first.casefold()):
            totals.append(line)
    skipped = _skips(sorted(remarks), "remarks", "as a remark", account) + _skips(
        totals, "totals", "as a total", account
    )
    # A second table under the same headings may be a second population, or the survivors.
    skipped += _skips(
        headings, "heading", "for repeating the headings, and the rows below read with the rest", account
    )
    left_out = set(map(id, skipped))
    if not (rows := [line for line in lines if id(line) not in left_out]):
        raise InputError("There are no times in the data. Give one time a line.", "data")
    return rows


def _is_remark(line: Line, numeric: list[int]) -> bool:
    """Whether a last line is prose: several words, led by a letter, with no number where rows have theirs."""
    cells = [cell for cell in line.cells if cell]
    prose = cells[0][0].isalpha() and (len(" ".join(cells).split()) > 2 or cells[0].endswith(":"))
    return prose and not any(_is_datum(line.cells[k]) for k in numeric if k < len(line.cells))


def _skips(lines: list[Line], question: str, how: str, account: Account) -> list[Line]:
    """The lines, unless the user has answered that they are data."""
    numbers = [line.number for line in lines]
    if (
        lines
        and account.ask(question, "skip", f"{lines_phrase(numbers)} skipped {how}.", line=numbers[0])
        == "skip"
    ):
        return lines
    return []


def _is_list(rows: list[Line]) -> bool:
    """Whether the cells are all times, on one line or wrapped over several."""
    sampled = [[cell for cell in row.cells[:SAMPLED_ROWS] if cell] for row in rows[:SAMPLED_ROWS]]
    widths = [len(cells) for cells in sampled]
    cells = [cell for row in sampled for cell in row]
    if max(widths) == 1 or sum(map(is_number, cells)) < 0.75 * len(cells):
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
        role, last = heading_hint(word), heading_hint(headings[-1])
        linked = word[0] in "([" or headings[-1].split()[-1].casefold() in ("to", "of", "or", "in", "at")
        if linked or role in (None, last) or (last == "failed" and role in ("time", "mode")):
            headings[-1] += f" {word}"
        else:
            headings.append(word)
    return headings if len(headings) == width else words
