"""One circuit against another, in words that claim no more than the numbers show."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from engine.hardening import Comparison, Design, Redundancy, stretches_on_grid
from webapp.labs.circuits.results import WithAlpha
from webapp.views.formatting import number, percent, told_apart

_ROUNDING = 1e-12

Ranking = Comparison | Redundancy
"""Whatever says where each of two error curves is the lower."""


class Change(NamedTuple):
    """How a new circuit's α stands to the old one's."""

    direction: int
    """-1 if it is lower, 1 if higher, and 0 if the two are equal or their 95% intervals overlap."""
    exact: bool
    share: float | None
    """The difference over the old α, unless that is 0."""

    @property
    def amount(self) -> str:
        """The share in words: "about 21%"."""
        return f"{'' if self.exact else 'about '}{percent(self.share, 2)}"

    def than(self, old: str) -> str:
        """What the new circuit is: "21% more sensitive than the original"."""
        if not self.direction:
            return f"just as sensitive as {old}" if self.exact else f"within sampling error of {old} in α"
        words = f"{'less' if self.direction < 0 else 'more'} sensitive than {old}"
        return words if self.share is None else f"{self.amount} {words}"


def change_of(old: WithAlpha, new: WithAlpha) -> Change:
    """The change in α from one circuit to another."""
    (old_low, old_high), (new_low, new_high) = old.sensitivity_interval, new.sensitivity_interval
    higher, lower = new_low > old_high * (1 + _ROUNDING), new_high < old_low * (1 - _ROUNDING)
    direction = 1 if higher else -1 if lower else 0
    exact = math.isclose(old_low, old_high, rel_tol=_ROUNDING) and math.isclose(
        new_low, new_high, rel_tol=_ROUNDING
    )
    share = abs(new.sensitivity / old.sensitivity - 1) if old.sensitivity else None
    return Change(direction, exact, share)


def ranking_in(stored: Ranking, first: Design, second: Design) -> Ranking:
    """A result's ranking of two designs, corrected if an older release stored it.

    Those proved nothing, yet widened their stretches to meet each other, and some recorded no crossings.
    """
    if stored.ranking_proved:
        return stored
    meetings = tuple(after.low for before, after in pairwise(stored.stretches) if before.safer != after.safer)
    stretches = stretches_on_grid(first.curve, second.curve)
    return replace(stored, stretches=stretches, crossings=stored.crossings or meetings)


def digits_of(ranking: Ranking) -> int:
    """How many digits its values of p deserve."""
    return 4 if ranking.ranking_proved else 2


def ranges_of(ranking: Ranking) -> Mapping[str, str]:
    """Where "first" and "second" are each the safer, in the order in which they become so: "for p below 0.02"."""
    ends = told_apart(
        [0.5, *(end for stretch in ranking.stretches for end in stretch[:2])], digits_of(ranking)
    )
    ranges: dict[str, list[str]] = {}
    for low, high, safer in ranking.stretches:
        if not ranking.ranking_proved:
            words = ends[low] if low == high else f"{ends[low]} to {ends[high]}"
        elif high == 0.5:
            words = f"above {ends[low]}" if low else "up to 0.5, wherever the curves differ"
        else:
            words = f"from {ends[low]} to {ends[high]}" if low else f"below {ends[high]}"
        ranges.setdefault(safer, []).append(words)
    lead = "for p" if ranking.ranking_proved else "at the tried p of"
    return {safer: f"{lead} {' and '.join(words)}" for safer, words in ranges.items()}


def brackets_of(ranking: Ranking) -> Iterator[str]:
    """For each crossing that the grid shows, the two points between which it lies."""
    for before, after in pairwise(ranking.stretches):
        if before.safer != after.safer:
            yield f"between {number(before.high, 2)} and {number(after.low, 2)}"
