"""Where in the user's files something stands.

Readers hand lines about as plain numbers. Where there are several files, each is a `FileLine`, a number that
also knows its file. `read_netlist` takes the two apart again, so no caller meets one.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, Self

from engine.doubts import Doubt
from engine.errors import InputError, Problem


class Place(NamedTuple):
    """A line of the source."""

    file: str | None
    """None if the source is a single text, with no name."""
    line: int


class FileLine(int):
    """A line of a named file. In a sentence it names the file too.

    >>> f"already defined on line {FileLine(3, 'adder.v')}"
    'already defined on line 3 of adder.v'
    """

    file: str

    def __new__(cls, number: int, file: str) -> Self:
        line = super().__new__(cls, number)
        line.file = file
        return line

    def __getnewargs__(self) -> tuple[int, str]:  # type: ignore[override]
        return int(self), self.file

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FileLine) and (int(self), self.file) == (int(other), other.file)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = int.__hash__

    def __format__(self, specification: str) -> str:
        return f"{int(self):{specification}} of {self.file}"


LIBRARY = "the library"
"""The file of a line in `read_netlist`'s `library`, which is not one of the design's files."""


def is_in_library(line: int | None) -> bool:
    """Whether a reader's line is one of `LIBRARY`."""
    return isinstance(line, FileLine) and line.file == LIBRARY


def line_in(file: str | None, number: int) -> int:
    """The line that a reader hands on for this place."""
    return number if file is None else FileLine(number, file)


def place_of(line: int, file: str | None = None) -> Place:
    """The place of a reader's line. A plain number is a line of `file`."""
    return Place(line.file if isinstance(line, FileLine) else file, int(line))


class Places(Mapping[str, Place]):
    """Places by name. Each is made when it is asked for, as there may be half a million."""

    def __init__(self, lines: Mapping[str, int], file: str | None = None) -> None:
        self._lines, self._file = lines, file

    def __getitem__(self, name: str) -> Place:
        return place_of(self._lines[name], self._file)

    def __iter__(self) -> Iterator[str]:
        return iter(self._lines)

    def __len__(self) -> int:
        return len(self._lines)

    def in_file(self, file: str | None) -> "Places":
        """These places, with plain numbers taken as lines of `file`."""
        return Places(self._lines, file)


def placed_doubt(doubt: Doubt, file: str | None) -> Doubt:
    """A reader's doubt with its file and line apart. A plain number is a line of `file`."""
    if doubt.line is None:
        return doubt
    if is_in_library(doubt.line):
        return Doubt(doubt, *doubt.overrides)
    place = place_of(doubt.line, doubt.file or file)
    return Doubt(doubt, *doubt.overrides, line=place.line, file=place.file)


def placed_error(error: InputError, file: str | None) -> InputError:
    """A reader's error with each file and line apart. A plain number is a line of `file`."""

    def placed(problem: Problem) -> Problem:
        if isinstance(line := problem.line, FileLine):
            # A library may also come as one of the design's files.
            field, own_file = ("library", None) if is_in_library(line) else (None, line.file)
            return Problem(problem.message, field, int(line), own_file)
        return problem if problem.file or problem.field else replace(problem, file=file)

    return type(error).of(map(placed, error.problems))
