"""The user's answers to doubts about a workload."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from engine.errors import InputError

RADIXES = {"binary": 2, "decimal": 10, "hex": 16}
EVERY_CHANGE = "all"

_EDGE = re.compile(
    r"(?:(?P<after>after)\s+)?(?:(?P<edge>pos|neg)edge\s+)?(?P<clock>.+?)(?(after)(?:\sfor\s(?P<only>.+))?)",
    re.DOTALL,
)


class Edge(NamedTuple):
    """The edge that ends a cycle."""

    clock: str
    falling: bool = False
    after: bool = False
    """Whether it sees inputs that change with it, as when a test bench races with the design."""
    only: str | None = None
    """The one input or bus that races, if not all do."""

    def __str__(self) -> str:
        edge = f"{'after ' * self.after}{'neg' if self.falling else 'pos'}edge {self.clock}"
        return f"{edge} for {self.only}" if self.only else edge

    def sees_change_of(self, name: str) -> bool:
        """Whether an input that changes together with this edge is taken at its new value."""
        return self.after and self.only in (None, name, name.partition("[")[0])

    @property
    def direction(self) -> str:
        """The word for it in a sentence."""
        return "falling" if self.falling else "rising"


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `read_workload`. None leaves the choice to the reader."""

    scope: str | None = None
    sampling: str | None = None
    radix: str | None = None
    unknown_level: int | None = None
    start: str | None = None

    def __post_init__(self) -> None:
        allowed = {"radix": (*RADIXES,), "unknown_level": (0, 1), "start": ("design", "workload")}
        for name, answers in allowed.items():
            if getattr(self, name) not in (None, *answers):
                raise InputError(f"{name} is one of {', '.join(map(str, answers))}.", name)

    def edge(self, falling: bool) -> Edge | None:
        """The edge that `sampling` names, if any. `falling` is for a clock that is named alone."""
        found = _EDGE.fullmatch((self.sampling or "").strip())
        if not found or self.sampling == EVERY_CHANGE:
            return None
        return Edge(
            found["clock"],
            found["edge"] == "neg" if found["edge"] else falling,
            bool(found["after"]),
            found["only"],
        )
