"""What synthesis has to tell the user, gathered as it goes."""

from collections.abc import Callable
from copy import copy
from typing import NamedTuple, Self


class Remark(NamedTuple):
    """A doubt, in a form that can be stored."""

    sentence: str
    line: int | None
    topic: str | None = None
    """The topic of `assume` that answers it."""
    tops: tuple[str, ...] = ()
    """If it is about the top module, those to offer."""


class Remarks:
    """Notes and doubts. They are given lines of the joined text, and keep the user's own."""

    def __init__(self, user_line: Callable[[int], int]) -> None:
        self.notes: list[str] = []
        self.doubts: list[Remark] = []
        self._user_line = user_line

    def line_of(self, line: int) -> int | None:
        """The user's line, or None for the unknown line 0."""
        return self._user_line(line) if line else None

    def on(self, line: int) -> str:
        """Words such as " on line 3", or none if the line is unknown."""
        return f" on line {self._user_line(line)}" if line else ""

    def note(self, sentence: str) -> None:
        """Say something once."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def doubt(self, sentence: str, line: int = 0, *, topic: str | None = None) -> None:
        """Raise a doubt once."""
        if (remark := Remark(sentence, self.line_of(line), topic)) not in self.doubts:
            self.doubts.append(remark)

    def branch(self) -> Self:
        """A copy, for an attempt that may fail."""
        twin = copy(self)
        twin.notes, twin.doubts = [*self.notes], [*self.doubts]
        return twin
