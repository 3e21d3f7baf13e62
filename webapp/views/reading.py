"""What an input was taken to be, as it is shown above the answer."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine import Doubt, Override
from webapp.results import Json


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
    """The user's answers to earlier doubts. They stay in view, as they stay in force for the next input."""
    undo: Override | None = None
    """Takes those answers back."""
    notes: Sequence[str] = ()
    """What was ignored or assumed with no risk. This and what follows is folded away."""
    alternatives: Sequence[Override] = ()
    first_rows: Sequence[Sequence[str]] = ()
    """A table of the data as understood, with its headings first."""


def doubts_in(reading: Json) -> list[Doubt]:
    """The doubts of a reading in a JSON result. An older result has no details, or no doubts at all."""
    sentences = reading.get("doubts", [])
    details = reading.get("doubt_details") or [{"overrides": [], "line": None}] * len(sentences)
    return [
        Doubt(sentence, *(Override(**each) for each in detail["overrides"]), line=detail["line"])
        for sentence, detail in zip(sentences, details, strict=True)
    ]
