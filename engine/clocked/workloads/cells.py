"""A table cut into columns. Its heading is the line that names most of the design's ports."""

import csv
import io
import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from engine.errors import InputError
from engine.wording import quantity

_SEARCHED_LINES = 200
_MAX_HEADING = 500_000
_SEPARATORS = (",", "\t", ";", "|", " ")
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|//|%|--|;(?=\s*[^\W\d]+\s)|\*\s)+\s*")
_LATE_COMMENT = re.compile(r"(?<=[\s,;])(?:#|//|--)\s.*|\s(?:#|//)[^\W\d].*|/\*[^*]*+\*/")
# Rules, and what a simulator prints around a test bench's own lines.
_NO_ROW = re.compile(r"[=+|:_,;\s\"]*|[-=+|:\s]*--[-=+|:\s]*|```\w*|VCD info.*|.*\$(?:finish|stop).*")
_PLAIN_ROW = re.compile(r"[0-9][\w,;\t ]*")
_SPACED_ROW = re.compile(r" *+[0-9][\w\t ]*")
_UNIT = re.compile(r"(?i:-?|[\[(].*[\])]|in(?:put)?|out(?:put)?|bits?)")
_WORD = re.compile(r"(?:\[[^\[\]]*\]|\([^()]*\)|[^\s|,;])+(?: [\[(][^\[\]()]*[\])])*")


class Table(NamedTuple):
    """Cells are without the spaces around them."""

    headings: list[str]
    heading_line: int
    columns: list[list[str]]
    lines: Sequence[int]
    """The line of each row."""


class _Heading(NamedTuple):
    line: int
    separator: str
    cells: list[str]


def cut_table(text: str, width_of: Callable[[str], int]) -> Table | None:
    """The table, if any line names a port. `width_of` gives the bits that a heading stands for, or 0."""
    first_lines = list(islice(_lines(text), _SEARCHED_LINES))
    headings = [
        _Heading(number, separator, _cut(bare, separator))
        for number, line in first_lines
        if len(line) < _MAX_HEADING
        for bare in dict.fromkeys([_LATE_COMMENT.sub("", line), _uncommented(line)])
        for separator in _SEPARATORS
        if separator in bare or separator == " "
        if not (bare is line and _is_comment(line) and not line.startswith(f"#{separator.strip() or '#'}"))
    ]
    comments = {number for number, line in first_lines if _is_comment(line)}

    def merit(heading: _Heading) -> tuple[int, bool, int]:
        """A comment may name the ports too. Of several, the last is nearest the rows."""
        is_comment = heading.line in comments
        named = {cell for cell in heading.cells if width_of(cell)}
        is_prose = is_comment and 2 * len(named) < len(heading.cells) - 1
        return 0 if is_prose else len(named), not is_comment, heading.line if is_comment else -heading.line

    best = max(headings, key=merit, default=None)
    if best is None or not merit(best)[0]:
        return None
    rows = {
        each.line: each for each in headings if each.separator == best.separator and each.line not in comments
    }
    if (
        merit(best)[0] == 1
        and sum(bool(each.cells and width_of(each.cells[0])) for each in rows.values()) > 1
    ):
        return _turned(text, best)
    return _table(text, best, [width_of(cell) for cell in best.cells])


def _lines(text: str) -> Iterator[tuple[int, str]]:
    return enumerate((line.rstrip("\n") for line in io.StringIO(text)), 1)


def _is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def _uncommented(line: str) -> str:
    return _LATE_COMMENT.sub("", line[mark.end() :] if (mark := _COMMENT.match(line)) else line)


def _cut(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [word.strip('"') for word in _WORD.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=separator != "\t"), [])
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip(" \t*`") for cell in cells]


def _rows(text: str, heading: _Heading) -> Iterator[tuple[int, list[str]]]:
    separator = heading.separator
    for number, line in islice(_lines(text), heading.line, None):
        if separator == " " and _SPACED_ROW.fullmatch(line):
            yield number, line.split()
        elif separator != " " and _PLAIN_ROW.fullmatch(line):
            cells = line.split(separator)
            yield number, [cell.strip() for cell in cells] if " " in line or "\t" in line else cells
        elif not (_is_comment(line) or _NO_ROW.fullmatch(line := _LATE_COMMENT.sub("", line))):
            cells = _cut(line, separator)
            if cells != heading.cells:
                yield number, cells


def _table(text: str, heading: _Heading, widths: list[int]) -> Table:
    count, cells, lines = len(widths), [], array("i")
    needed = max(index for index, width in enumerate(widths) if width) + 1
    for number, row in _rows(text, heading):
        if len(row) != count:
            row = _mended(row, widths, needed, number)
        if lines or not _gives_units(row, widths):
            cells += row
            lines.append(number)
    return Table(heading.cells, heading.line, [cells[index::count] for index in range(count)], lines)


def _gives_units(row: list[str], widths: list[int]) -> bool:
    """Whether a row is a second line of the heading, such as `(ns), -, -` or `in, in, out`."""
    ports = [cell for cell, width in zip(row, widths, strict=True) if width]
    has_words = any(re.search(r"[^\W\d]", cell) for cell in row) and not any(
        map(re.compile("[0-9]").search, row)
    )
    return has_words and all(map(_UNIT.fullmatch, ports))


def _mended(row: list[str], widths: list[int], needed: int, line: int) -> list[str]:
    """A row with too few or too many cells: it may end early, have other separators, or be one string of bits."""
    if len(row) >= needed and not any(row[len(widths) :]):
        return (row + [""] * len(widths))[: len(widths)]
    words = _cut(" ".join(row), " ")
    if len(words) == len(widths):
        return words
    if all(widths) and re.fullmatch(f"[01xXzZ-]{{{sum(widths)}}}", bits := "".join(words)):
        digits = iter(bits)
        return ["".join(islice(digits, width)) for width in widths]
    message = f"This row has {quantity(len(row), 'cell')}, but the heading has {len(widths):,}."
    raise InputError(
        f"{message} Give a value for each column, or begin the line with # to skip it.", line=line
    )


def _turned(text: str, heading: _Heading) -> Table:
    """A table with a row for each signal, as a timing diagram has."""
    rows = list(_rows(text, _Heading(heading.line - 1, heading.separator, [])))
    for _, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
    length = len(rows[0][1])
    for number, cells in rows:
        if len(cells) != length:
            message = (
                f"This signal has {quantity(len(cells) - 1, 'value')}, but the first has {length - 1:,}."
            )
            raise InputError(message, line=number)
    names, columns = [cells[0] for _, cells in rows], [cells[1:] for _, cells in rows]
    return Table(names, heading.line, columns, [heading.line] * (length - 1))
