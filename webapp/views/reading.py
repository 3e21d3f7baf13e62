"""What an input was taken to be, as it is shown above the answer."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from engine import Doubt, Override


class RoleTable(NamedTuple):
    """The first rows of the user's table as they were typed, with a menu of roles over each column."""

    headings: Sequence[str]
    roles: Sequence[str]
    rows: Sequence[tuple[int, Sequence[str]]]
    """Each row's line, and its cells."""
    menu: Sequence[tuple[str, str]]
    """Every role, with its label."""


@dataclass(frozen=True)
class Reading:
    """How one text field of the request was read."""

    field: str
    summary: str
    """One line: "Read as .bench: 6 gates in 3 tiers; ..."."""
    doubts: Sequence[Doubt] = ()
    equations: Sequence[tuple[str, str]] = ()
    """Typed equations as understood: each as plain text and as LaTeX."""
    choices: Sequence[str] = ()
    """The user's answers to earlier doubts. They stay in view, as they may stay in force for the next input."""
    undo: Override | None = None
    """Takes those answers back."""
    notes: Sequence[str] = ()
    """What was ignored or assumed with no risk. This and the next two are folded away."""
    alternatives: Sequence[Override] = ()
    first_rows: Sequence[Sequence[str]] = ()
    """A table of the data as understood, with its headings first."""
    table: RoleTable | None = None
    """Always in view, under the summary."""
    synthesised_file: str | None = None
    """If the text had to be synthesised, the name of the download that holds its gates."""
    module: str | None = None
    """The top module, in a format that has modules."""


class DoubtDetails(NamedTuple):
    """What a result holds beside each of its `doubts`, which in JSON are plain sentences."""

    line: int | None = None
    overrides: tuple[Override, ...] = ()
    file: str | None = None


def details_of(doubts: Iterable[Doubt]) -> tuple[DoubtDetails, ...]:
    """The part of each doubt that JSON would lose."""
    return tuple(DoubtDetails(doubt.line, doubt.overrides, doubt.file) for doubt in doubts)


def whole_doubts(sentences: Sequence[str], details: Sequence[DoubtDetails]) -> list[Doubt]:
    """Doubts put together again. An older result has no details."""
    pairs = zip(sentences, details or [DoubtDetails()] * len(sentences), strict=True)
    return [
        Doubt(sentence, *detail.overrides, line=detail.line, file=detail.file) for sentence, detail in pairs
    ]
