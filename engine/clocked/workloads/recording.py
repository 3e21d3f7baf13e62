"""What a table or a dump holds for a design, cycle by cycle."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from engine.arrays import Words
from engine.clocked.workloads.options import Edge
from engine.doubts import Doubt

LOW, HIGH, UNKNOWN = 0, 1, 2


class Moment(NamedTuple):
    """Where a cycle is in the user's file."""

    words: str
    """Such as "cycle 3 (35 ns)"."""
    line: int


@dataclass
class Remarks:
    """What there is to say about how a workload was read."""

    doubts: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass
class Recording:
    """`ones` and `unknown` have a row for each of `sources`, laid out as a workload's values are."""

    kind: str
    """"table" or "dump"."""
    summary: str
    cycles: int
    sources: Mapping[str, str]
    """For each port that was found, the user's name for it."""
    ones: Words
    unknown: Words
    state: Mapping[str, int]
    """The level of each flip-flop that it holds, in cycle 0."""
    moment: Callable[[int], Moment]
    remarks: Remarks
    edge: Edge | None = None
    racing: Mapping[str, Words] = field(default_factory=dict)
    """For each input that changes together with an active edge, the cycles that those edges end."""
    late_start: str | None = None
    """The time when it begins, if that is after the simulation did."""

    def rows(self, names: Iterable[str]) -> list[int]:
        """The rows of these ports."""
        row_of = {name: row for row, name in enumerate(self.sources)}
        return [row_of[name] for name in names]


def first_set(words: Words) -> tuple[int, int] | None:
    """The earliest cycle in which any row has a 1, and the first such row."""
    columns = np.flatnonzero(words.any(axis=0))
    if not len(columns):
        return None
    column = words[:, columns[0]].tolist()
    bit, row = min(((word & -word).bit_length() - 1, row) for row, word in enumerate(column) if word)
    return 64 * int(columns[0]) + bit, row


def count_cycles(words: Words) -> int:
    """In how many cycles any row has a 1."""
    return int(np.bitwise_count(np.bitwise_or.reduce(words, axis=0)).sum())
