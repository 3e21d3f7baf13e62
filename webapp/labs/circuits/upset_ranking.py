"""The ranking of registers and modules, as the page shows it: a few rows at a time, each of which may open."""

import zlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from engine.clocked import Ranked, UpsetAnalysis
from engine.wording import quantity
from webapp.labs.circuits.upset_result import UpsetResult
from webapp.views import Column, Table
from webapp.views.formatting import percent, summed_probability

_FIRST_ROWS = 12
_FURTHER_ROWS = 50
_MAX_SITES_IN_PAGE = 64
_FINEST = 0.001


class Segment(NamedTuple):
    """One outcome's part of a stacked bar."""

    outcome: str
    label: str
    share: float


class Rows(NamedTuple):
    """Some members of a group."""

    shown: Sequence[Ranked]
    end: int
    """Where those begin that are not shown."""
    left: int


class Ranking:
    """What templates/circuits/upset_ranking.html asks about a result."""

    def __init__(self, result: UpsetResult, has_alarms: bool) -> None:
        self._result, self._has_alarms = result, has_alarms
        top = result.ranking
        while len(top.members) == 1 and top.members[0].members:
            top = top.members[0]
        self.top = top
        """The innermost group that holds every site."""
        self.is_in_page = len(result.sites) <= _MAX_SITES_IN_PAGE
        """Whether closed groups come with their members, which are otherwise fetched."""
        self.failures = "undetected failures" if result.ranks_undetected else "failures"

    @property
    def title(self) -> str:
        """What the rows are."""
        kinds = {member.kind for member in self.top.members}
        if "module" in kinds:
            return "Modules and registers" if self.top.flip_flops else "Modules and gates"
        if "register" in kinds and self.top.flip_flops:
            return "Registers"
        return site_noun(self.top, plural=True).capitalize()

    def group(self, key: str) -> Ranked:
        """The group with this key, or else the top."""
        return next((group for group in _groups(self.top) if self.key(group) == key), self.top)

    @staticmethod
    def key(group: Ranked) -> str:
        """A short word for a group, fit for an address and an id, whatever its name holds."""
        return f"{group.kind}-{zlib.crc32(group.name.encode(errors='replace')):08x}"

    @staticmethod
    def rows(group: Ranked, start: int = 0) -> Rows:
        """A group's members from `start` on. A few more than usual are shown if that is all of them."""
        start, members = max(start, 0), group.members
        end = start + (_FURTHER_ROWS if start else _FIRST_ROWS)
        end = len(members) if len(members) - end <= _FIRST_ROWS // 3 else end
        return Rows(members[start:end], end, len(members) - end)

    def segments(self, shares: Ranked | UpsetAnalysis) -> list[Segment]:
        """The outcomes, from the worst."""
        rest = [Segment("latent", "Latent", shares.latent), Segment("masked", "Masked", shares.masked)]
        if not self._has_alarms:
            return [Segment("failure", "Failure", shares.failure), *rest]
        return [
            Segment("failure", "Undetected failure", shares.undetected),
            Segment("detected", "Detected failure", max(shares.failure - shares.undetected, 0)),
            *rest,
        ]

    def blame(self, group: Ranked) -> float | None:
        """A group's share of the design's harm, if there is any."""
        return group.harm / self.top.harm if self.top.harm else None

    @staticmethod
    def contents(group: Ranked) -> str:
        """Such as "8 bits" or "module, 120 flip-flops"."""
        if group.kind == "register" and not group.gates:
            return quantity(group.flip_flops, "bit")
        counts = {"flip-flop": group.flip_flops, "gate": group.gates}
        parts = [quantity(count, noun) for noun, count in counts.items() if count]
        return ", ".join(["module"] * (group.kind == "module") + parts)

    @staticmethod
    def brief(share: float | None) -> str:
        """A percentage that is short enough for a narrow column."""
        if share is not None and 0 < share < _FINEST:
            return f"<{_FINEST:.1%}"
        if share is not None and share > 1 - _FINEST:
            return "100%" if share > 1 - 1e-12 else f">{1 - _FINEST:.1%}"
        return percent(share, 2)

    def table(self) -> Table[Ranked]:
        """The registers of all modules in one list, for the CSV and the terminal."""
        columns: list[Column[Ranked]] = [
            Column("name", "Register", lambda group: group.name, str),
            Column("rank", "Rank", lambda group: group.rank),
            Column("sites", "Sites", lambda group: group.flip_flops + group.gates),
            Column("blame", f"Share of {self.failures}", self.blame, self.brief),
            Column("failure", "Failure", lambda group: group.failure, summed_probability),
            Column("latent", "Latent", lambda group: group.latent, summed_probability),
            Column("masked", "Masked", lambda group: group.masked, summed_probability),
        ]
        if self._has_alarms:
            columns.append(
                Column("undetected", "Undetected", lambda each: each.undetected, summed_probability)
            )
        return Table("Registers", columns, self._result.registers)


def site_noun(design: Ranked, *, plural: bool = False) -> str:
    """What is struck in a design."""
    counts = {"flip-flop": design.flip_flops, "gate": design.gates}
    nouns = [noun + "s" * plural for noun, count in counts.items() if count]
    return (" and " if plural else " or ").join(nouns)


def _groups(group: Ranked) -> Iterator[Ranked]:
    yield group
    for member in group.members:
        if member.members:
            yield from _groups(member)
