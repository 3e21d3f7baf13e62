"""Text cut into cells, by whichever separator it uses."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.doubts import Doubt
from engine.errors import InputError
from engine.phase.lifedata.account import Account
from engine.phase.lifedata.dates import is_date
from engine.phase.lifedata.headings import heading_hint
from engine.phase.lifedata.life_data import MAX_ROWS
from engine.phase.lifedata.numerals import MARK_OVERRIDES, DecimalMark, age_range, numeral
from engine.phase.lifedata.vocabulary import TIME_UNITS

SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
MAX_CELLS = 5_000_000

_SAMPLED_LINES = 2000
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type
_DECLARED = re.compile(r'"?sep=(.)"?')
_RULE = re.compile(r"[-=+|:_ \t]*|```\w*")
_COMMENT = re.compile(r"\s*(?:#(?!N/A)|//|%)\s*")
_BRACKETED_LIST = re.compile(r"\s*(?:\w+\s*(?:=|<-)\s*)?(?:c\(|[\[({])([^\[\](){}]*)[\])}];?\s*")
_UNIT_NUMBER = re.compile("#[0-9]")
_MAX_CELL_LINES = 50
_OPEN_QUOTE = re.compile(r'(?:^|[\t;|,])"(?:[^"]|"")*$')
_CLOSE_QUOTE = re.compile(r'(?:[^"]|"")*"(?:[\t;|,]|$)')
_SPACED_THOUSANDS = re.compile(r"[0-9]{1,3}(?: [0-9]{3})*(?:[.,][0-9]+)?\+?")
_SPACED_CELL = re.compile(r'"([^"]*)"|((?:[>≥] )?\S+(?: \+(?!\S))?)')


class Line(NamedTuple):
    number: int
    cells: list[str]
    comment: bool = False


@dataclass
class Grid:
    """The lines that hold anything, and what there is to say so far about how they were read."""

    lines: list[Line]
    separator: str
    steps: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)


def too_large() -> InputError:
    limits = f"The data has more than {MAX_ROWS:,} rows or {MAX_CELLS:,} cells, which is the limit."
    return InputError(f"{limits} Remove unused columns, or merge equal rows with a count column.", "data")


def text_grid(text: str, mark: DecimalMark | None, account: Account) -> Grid:
    if text.count("\n") > 2 * MAX_ROWS + 100 or sum(map(text.count, "\t;|,")) > MAX_CELLS:
        raise too_large()
    text = text.translate(_FULL_WIDTH)
    if listed := _BRACKETED_LIST.fullmatch(text):
        text = "\n" * text.count("\n", 0, listed.start(1)) + listed[1]
    numbered = [(number, line) for number, line in _records(text) if not _RULE.fullmatch(line)]
    if numbered and (declared := _DECLARED.fullmatch(numbered[0][1].strip(" "))):
        separator, doubt, numbered = declared[1], None, numbered[1:]
    else:
        separator, doubt = _separator([line for _, line in numbered[:_SAMPLED_LINES]], mark, account)
    grid = Grid([], separator, doubts=[doubt] if doubt else [])
    cells_left = MAX_CELLS
    numbers_units = _numbers_units([line for _, line in numbered[:_SAMPLED_LINES]])
    for number, line in numbered:
        comment = None if numbers_units and _UNIT_NUMBER.match(line) else _COMMENT.match(line)
        cells = _cells(line[comment.end() :] if comment else line, separator, number)
        if (cells_left := cells_left - len(cells)) < 0:
            raise too_large()
        if any(cells):
            grid.lines.append(Line(number, cells, bool(comment)))
    if separator in SEPARATOR_NAMES:
        grid.steps.append(f"Cells are separated by {SEPARATOR_NAMES[separator]}.")
    return grid


def _numbers_units(lines: list[str]) -> bool:
    """Whether most lines begin as #12 does, which then names a unit and opens no comment."""
    return 2 * sum(bool(_UNIT_NUMBER.match(line)) for line in lines) > len(lines)


def _records(text: str) -> list[tuple[int, str]]:
    """The lines with their numbers. Those that a cell in quotes runs over are joined into the first."""
    lines = text.split("\n")
    records, index = [], 0
    while index < len(lines):
        line, end = lines[index], index
        if line.count('"') % 2 and _OPEN_QUOTE.search(line):
            odd = (
                k
                for k in range(index + 1, min(index + _MAX_CELL_LINES, len(lines)))
                if lines[k].count('"') % 2
            )
            closing = next(odd, index)
            if _CLOSE_QUOTE.match(lines[closing]) and closing > index:
                line, end = " ".join(lines[index : closing + 1]), closing
        records.append((index + 1, line))
        index = end + 1
    return records


def _cells(line: str, separator: str, number: int) -> list[str]:
    if separator and line.count(separator) > MAX_ROWS:
        raise too_large()
    if separator == " ":
        return [in_quotes or plain for in_quotes, plain in _SPACED_CELL.findall(line)]
    if not separator:
        return [line.strip().strip('"').strip()]
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except (csv.Error, ValueError):
        raise InputError(
            "This line cannot be cut into cells. Check its quotation marks.", "data", number
        ) from None


def _separator(lines: list[str], mark: DecimalMark | None, account: Account) -> tuple[str, Doubt | None]:
    """The separator, or "" for one column; and a doubt if it was a guess."""
    unquoted = [
        re.sub(r'"[^"]*"', lambda cell: re.sub(r"[\s;|,]", "", cell[0][1:-1]), line) for line in lines
    ]
    comments = set() if _numbers_units(lines) else set(filter(_COMMENT.match, unquoted))
    rows = [line for line in unquoted if line not in comments and _has_number(line)]
    # A title may hold a number too, so rows that begin with one speak first.
    rows = [row for row in rows if re.match(r"\W{0,3}[0-9]", row)] or rows
    headings = [line for line in unquoted if not _has_number(line) or "=" in line]
    for separator in "\t;|":
        inner = sum(separator in row.strip() for row in rows)
        if 2 * inner > len(rows) or (inner and any(separator in line.strip() for line in headings)):
            return separator, None
    rows = [row.strip().rstrip(";") for row in rows]
    if any(line.rstrip().endswith(";") for line in unquoted[-1:]):
        return ";", None
    return (
        _comma_or_space(rows, headings, mark, account)
        if rows
        else ("," if "," in "".join(lines) else "", None)
    )


def _has_number(line: str) -> bool:
    return any(
        numeral(piece) or age_range(piece) or is_date(piece) for piece in re.split(r"[\s;|,]+", line[:2000])
    )


def _comma_or_space(
    rows: list[str], headings: list[str], mark: DecimalMark | None, account: Account
) -> tuple[str, Doubt | None]:
    commas = Counter(row.count(",") for row in rows).most_common(1)[0][0]
    if any(_names_columns(line, commas) for line in headings):
        return ",", None
    words = [word for row in rows for word in _cells(row, " ", 0) if "," in word]
    if any(word.endswith(",") or not _is_one_number(word) for word in words):
        return ",", None
    if all(_SPACED_THOUSANDS.fullmatch(row) for row in rows) and len(rows) > 1:
        spaced = [row for row in rows if " " in row]
        if spaced and not any(
            sum(bool(heading_hint(word)) for word in line.split()) > 1 for line in headings
        ):
            doubt = f"'{spaced[0]}' was read as one number. If it is two columns, say so."
            return "" if account.ask("spaces", "thousands", doubt) == "thousands" else " ", None
    if any(len(_cells(row, " ", 0)) > 1 for row in rows):
        return " ", None
    if commas == 0 or mark == "comma" or len(words) < len(rows) or any(map(heading_hint, headings)):
        return "", None
    return _two_columns_or_decimals(rows, mark)


def _names_columns(line: str, commas: int) -> bool:
    """Whether the line is a heading cut by commas, rather than one such as "Time, h"."""
    names = re.sub(r"\([^()]*\)", "", line[:2000]).split(",")
    roles = {heading_hint(name) for name in names}
    units = [bool(TIME_UNITS.fullmatch(name.strip(" .").casefold())) for name in names]
    if units == [False, True] and heading_hint(names[0]) == "time":
        return False
    return len(names) > 1 and (len(names) == commas + 1 or len(roles - {None}) > 1)


def _is_one_number(word: str) -> bool:
    """Whether the commas in a word can be a decimal mark or thousands separators. In 12.5,1 they cannot."""
    number = numeral(word)
    return bool(number and (number.value("point") is not None or number.value("comma") is not None))


def _two_columns_or_decimals(rows: list[str], mark: DecimalMark | None) -> tuple[str, Doubt | None]:
    """Every row is like 12,5 and there is no heading to tell what that means."""
    before, after = zip(*(row.rsplit(",", 1) for row in rows), strict=True)
    if all(len(digits.rstrip("+")) >= 3 for digits in after) and not set(before) <= {"0", "1"}:
        return "", None
    if mark == "point":
        return ",", None
    example = f"Rows such as '{rows[0]}' were read as"
    if set(after) <= {"0", "1"} or (set(before) == {"0", "1"} and len(set(map(len, after))) > 2):
        return ",", Doubt(
            f"{example} two columns. If the comma is a decimal mark, choose that.", *MARK_OVERRIDES
        )
    return "", Doubt(
        f"{example} one number with a decimal comma. For two columns, choose the decimal point.",
        *MARK_OVERRIDES,
    )
