"""The one error type for bad input, and the spelling help that goes into its messages."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from typing import Self

MAX_PROBLEMS = 50
_MAX_CANDIDATES = 20_000
_MAX_QUOTED = 60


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


def quoted(text: str) -> str:
    """The user's text as a message shows it: in quotes, and cut short if long."""
    return f"'{text}'" if len(text) <= _MAX_QUOTED else f"'{text[:_MAX_QUOTED]}…'"


def counted(count: int, noun: str, plural: str = "") -> str:
    """A count with its noun: "1 gate", "3,512 gates"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def did_you_mean(name: str, candidates: Iterable[str]) -> str:
    """A sentence to append to a message, or nothing when no candidate is close.

    >>> did_you_mean("nadn", ["AND", "NAND", "NOR"])
    " Did you mean 'NAND'?"
    """
    wanted = name[:_MAX_QUOTED].casefold()
    by_folded = {other.casefold(): other for other in islice(candidates, _MAX_CANDIDATES) if other != name}
    close = difflib.get_close_matches(wanted, by_folded, n=5)
    if not close:
        return ""
    # Swapped letters are the commonest slip, and difflib underrates them.
    best = min(close, key=lambda other: sorted(other) != sorted(wanted))
    return f" Did you mean {quoted(by_folded[best])}?"
