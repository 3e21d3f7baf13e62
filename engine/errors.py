"""The one error type for bad input."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Self

MAX_PROBLEMS = 50


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input: what, in which request field, and on which line of its text."""

    message: str
    field: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        return self.message if self.line is None else f"line {self.line}: {self.message}"


class InputError(ValueError):
    """The input cannot be analysed. `problems` holds everything found wrong with it."""

    def __init__(self, message: str, field: str | None = None, line: int | None = None) -> None:
        super().__init__(message, field, line)
        self.problems: tuple[Problem, ...] = (Problem(message, field, line),)

    @classmethod
    def of(cls, problems: Iterable[Problem]) -> Self:
        """One error for one or more problems, in line order."""
        ordered = sorted(dict.fromkeys(problems), key=lambda problem: problem.line or 0)
        error = cls(ordered[0].message, ordered[0].field, ordered[0].line)
        error.problems = tuple(ordered)
        return error

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


@contextmanager
def in_field(field: str) -> Iterator[None]:
    """Attribute every problem raised inside the block to `field`."""
    try:
        yield
    except InputError as error:
        raise InputError.of(replace(problem, field=field) for problem in error.problems) from None
