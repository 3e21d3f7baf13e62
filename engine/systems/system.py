"""A repairable k-out-of-n system, with identical parts gathered into groups, and the size of its chain."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from engine.errors import InputError
from engine.phase import Law, PhaseLaw
from engine.wording import quoted

MAX_PARTS = 200
MAX_GROUPS = 40
COUNT_LIMIT = 10**12
"""Where the counting of states stops."""
_SHORTEST_MEAN, _LONGEST_MEAN = 1e-30, 1e30

_Distribution = TypeVar("_Distribution", Law, PhaseLaw)


@dataclass(frozen=True)
class Component:
    """`count` identical parts: the distributions of the time to `failure` and of the time under `repair`."""

    name: str
    failure: Law
    repair: Law
    count: int = 1


class Group(NamedTuple, Generic[_Distribution]):
    failure: _Distribution
    repair: _Distribution
    parts: int


@dataclass(frozen=True)
class System(Generic[_Distribution]):
    """It works while `k` parts do. There are never more `crews` than parts."""

    groups: tuple[Group[_Distribution], ...]
    k: int
    crews: int

    @property
    def parts(self) -> int:
        return sum(group.parts for group in self.groups)

    @property
    def spares(self) -> int:
        """How many parts may be down while the system works."""
        return self.parts - self.k

    @property
    def independent(self) -> bool:
        """Whether no part ever waits for a crew, and so none affects another."""
        return self.crews == self.parts

    @property
    def distributions(self) -> list[_Distribution]:
        """Each different distribution, once."""
        return list(dict.fromkeys(each for group in self.groups for each in (group.failure, group.repair)))

    def replacing(self, approximations: Mapping[_Distribution, PhaseLaw]) -> "System[PhaseLaw]":
        """The same system with each distribution replaced by a phase-type one."""
        counts: Counter[tuple[PhaseLaw, PhaseLaw]] = Counter()
        for failure, repair, parts in self.groups:
            counts[approximations[failure], approximations[repair]] += parts
        return System(tuple(Group(*pair, parts) for pair, parts in counts.items()), self.k, self.crews)


def system_of(components: Sequence[Component], k: int | None, crews: int | None) -> System[Law]:
    """Check the description. By default every part must work, and each has its own crew."""
    counts: Counter[tuple[Law, Law]] = Counter()
    for component in components:
        _check(component)
        counts[component.failure, component.repair] += component.count
    parts = counts.total()
    if not 1 <= parts <= MAX_PARTS:
        raise InputError(f"A system has 1 to {MAX_PARTS} parts, but this one has {parts:,}.", "components")
    if len(counts) > MAX_GROUPS:
        message = f"There are {len(counts)} different kinds of part, and the limit is {MAX_GROUPS}."
        raise InputError(f"{message} Give similar parts the same laws.", "components")
    if k is not None and not 1 <= k <= parts:
        raise InputError(f"k, the number of parts that must work, lies between 1 and {parts}, not {k}.", "k")
    if crews is not None and crews < 1:
        raise InputError("At least one repair crew is needed.", "crews")
    groups = tuple(Group(*distributions, count) for distributions, count in counts.items())
    return System(groups, k or parts, min(crews or parts, parts))


def state_count(system: System[Law], orders: Mapping[Law, int]) -> int:
    """The states that must be solved together when each distribution has the given number of phases.

    Independent parts are solved one at a time. Only their time to first failure needs a joint chain, of the
    working states alone, and a series system needs none.
    """
    shapes = [(orders[failure], orders[repair], parts) for failure, repair, parts in system.groups]
    if not system.independent:
        return joint_state_count(shapes, system.crews, system.parts)
    separate = sum(life + repair for life, repair, _ in shapes)
    return max(separate, joint_state_count(shapes, system.crews, system.spares) if system.spares else 0)


def joint_state_count(shapes: Sequence[tuple[int, int, int]], crews: int, most_down: int) -> int:
    """The states with at most `most_down` parts down, for groups of (life phases, repair phases, parts).

    >>> joint_state_count([(1, 1, 1)] * 3, crews=1, most_down=3)  # 1 + 3 + 3·2 + 3·2·1
    16
    """
    later, room = sum(parts for _, _, parts in shapes), max(most_down - crews, 0)
    ways = {(0, 0): 1}  # by the number of parts under repair, and the number waiting
    for life, repair, parts in shapes:
        later -= parts
        extended: Counter[tuple[int, int]] = Counter()
        for (busy, queued), count in ways.items():
            needed = crews - busy - later  # parts wait only if every crew can still be made busy
            fewest_served = max(needed, 0) if queued else 0
            most_served = min(parts, min(crews, most_down) - busy)
            for served in range(fewest_served, most_served + 1):
                most_waiting = min(parts - served, room - queued) if served >= needed else 0
                for waiting in range(most_waiting + 1):
                    phases = multisets(life, parts - served - waiting) * multisets(repair, served)
                    extended[busy + served, queued + waiting] += (
                        count * phases * math.comb(queued + waiting, waiting)
                    )
            if extended.total() >= COUNT_LIMIT:
                return COUNT_LIMIT
        ways = extended
    return sum(ways.values())


def multisets(phases: int, parts: int) -> int:
    """The ways to spread identical parts over phases."""
    return math.comb(parts + phases - 1, parts)


def _check(component: Component) -> None:
    if component.count < 1:
        raise InputError(f"The count of {quoted(component.name)} must be 1 or more.", "components")
    for role, distribution in (("life", component.failure), ("repair time", component.repair)):
        if not _SHORTEST_MEAN <= distribution.mean <= _LONGEST_MEAN:
            raise InputError(
                f"The mean {role} of {quoted(component.name)} is {distribution.mean:.3g}. It must lie between "
                f"{_SHORTEST_MEAN:g} and {_LONGEST_MEAN:g}: check the parameters, or use another unit of time.",
                "components",
            )
