"""Several files as one text, each line of which knows where it came from."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, Self

from engine.circuit.builder import TooLargeError
from engine.doubts import Doubt
from engine.errors import MAX_PROBLEMS, InputError, Problem
from engine.netlist.advice import ADD_THE_FILE
from engine.netlist.file_names import base_name
from engine.netlist.places import line_in
from engine.wording import quoted

NamedText = tuple[str | None, str]
"""A file's name and text. A text that was given alone has no name."""


class Stretch(NamedTuple):
    """Lines that follow one another both in a joined text and in one file."""

    start: int
    """Its first line in the joined text."""
    file: str | None
    line: int
    """Its first line in the file."""


@dataclass(frozen=True)
class JoinedText:
    """What a reader of a format with modules takes."""

    text: str
    files: tuple[NamedText, ...]
    """What it was joined from, and any data that those name. Joining these again gives the same text."""
    stretches: Sequence[Stretch] = (Stretch(1, None, 1),)
    missing: tuple[tuple[str, int], ...] = ()
    """Each included file that was not found, and the line that asks for it. Its `include is still there."""
    unclosed_translate_off: int | None = None
    """The line of a translate_off that hid code until the end of its file closed it."""
    doubts: tuple[Doubt, ...] = ()

    @classmethod
    def of(cls, text: str, file: str | None = None) -> Self:
        """One text by itself."""
        return cls(text, ((file, text),), (Stretch(1, file, 1),))

    @classmethod
    def in_turn(cls, texts: Mapping[str, str], closing: str) -> Self:
        """Texts one after another, with the line `closing` after each."""
        joiner = Joiner()
        for file, text in texts.items():
            joiner.add(text, file, 1)
            joiner.add(f"\n{closing}", file, text.count("\n"))
        return cls(joiner.text, tuple(texts.items()), joiner.stretches)

    def line(self, number: int) -> int:
        """The user's line for a line of `text`. It is a `FileLine` if the file has a name."""
        if len(self.stretches) == 1:
            return line_in(self.stretches[0].file, number)
        start, file, line = self.stretches[max(bisect_right(self.stretches, number, key=_start) - 1, 0)]
        return line_in(file, line + number - start)

    def line_at(self, offset: int) -> int:
        """The user's line for a character of `text`."""
        return self.line(self.text.count("\n", 0, offset) + 1)

    @contextmanager
    def missing_files_blamed(self) -> Iterator[None]:
        """A design may do without an included file. If it cannot be read, though, that file is the likely cause."""
        try:
            yield
        except InputError as error:
            if not self.missing or isinstance(error, TooLargeError) or error.problems[0].field:
                raise
            causes = (
                Problem(
                    f"The included file {quoted(name)} is missing. {ADD_THE_FILE} {base_name(name)}.",
                    line=line,
                )
                for name, line in self.missing[:MAX_PROBLEMS]
            )
            raise InputError.of([*causes, *error.problems]) from None


def _start(stretch: Stretch) -> int:
    return stretch.start


class Joiner:
    """Puts a joined text together piece by piece."""

    def __init__(self) -> None:
        self.pieces: list[str] = []
        self.stretches: list[Stretch] = []
        self.size = 0
        self._next_line = 1

    def add(self, piece: str, file: str | None, line: int) -> None:
        """Add text that begins on `line` of `file`. The next piece begins a new line."""
        self.pieces.append(piece)
        self.stretches.append(Stretch(self._next_line, file, line))
        self._next_line += piece.count("\n") + 1
        self.size += len(piece) + 1

    @property
    def text(self) -> str:
        """All the pieces so far."""
        return "\n".join(self.pieces)
