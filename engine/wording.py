"""Pieces of sentences: the user's names, counts and spelling help."""

import difflib
from collections.abc import Collection, Iterable
from itertools import islice

_MAX_CANDIDATES = 20_000
_MAX_LISTED = 8
_MAX_QUOTED = 60


def quoted(text: str) -> str:
    """The user's text as a message shows it: in quotes, and cut short if long."""
    return f"'{text}'" if len(text) <= _MAX_QUOTED else f"'{text[:_MAX_QUOTED]}…'"


def listed(names: Collection[str]) -> str:
    """Names for a sentence, cut short if there are many.

    >>> listed(["a", "b"])
    "'a', 'b'"
    """
    shown = ", ".join(map(quoted, islice(names, _MAX_LISTED)))
    return shown if len(names) <= _MAX_LISTED else f"{shown} and {len(names) - _MAX_LISTED:,} more"


def quantity(count: int, noun: str, plural: str = "") -> str:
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
