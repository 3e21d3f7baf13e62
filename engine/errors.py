"""The one error type for bad input."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Self

MAX_PROBLEMS = 50


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input: what, in which request field, and on which line of which file."""

    message: str
    field: str | None = None
    line: int | None = None
    file: str | None = None
    """None if the field is a single text."""

    def __str__(self) -> str:
        place = place_in_words(self.file, self.line)
        return f"{place}: {self.message}" if place else self.message


class InputError(ValueError):
    """The input cannot be analysed. `problems` holds everything found wrong with it."""

    def __init__(
        self, message: str, field: str | None = None, line: int | None = None, file: str | None = None
    ) -> None:
        super().__init__(message, field, line)
        self.problems: tuple[Problem, ...] = (Problem(message, field, line, file),)

    @classmethod
    def of(cls, problems: Iterable[Problem]) -> Self:
        """One error for one or more problems, in order of file and line."""
        ordered = sorted(dict.fromkeys(problems), key=lambda problem: (problem.file or "", problem.line or 0))
        error = cls(ordered[0].message, ordered[0].field, ordered[0].line)
        error.problems = tuple(ordered)
        return error

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def place_in_words(file: str | None, line: int | None) -> str:
    """A place such as "adder.v, line 3", or as much of it as is known."""
    return ", ".join(filter(None, [file, None if line is None else f"line {line}"]))


@contextmanager
def in_field(field: str) -> Iterator[None]:
    """Attribute every problem raised inside the block to `field`."""
    try:
        yield
    except InputError as error:
        raise InputError.of(replace(problem, field=field) for problem in error.problems) from None
