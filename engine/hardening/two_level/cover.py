"""Few primes that cover a function: the essential ones, then a greedy choice, then an integer programme."""

import heapq
from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from engine.budget import Budget

_MAX_PROGRAMME_ENTRIES = 60_000


class Choice(NamedTuple):
    """Places in the list of primes."""

    essential: set[int]
    chosen: list[int]
    minimal: bool
    """Whether no cover has fewer terms."""


def choose_cover(points: Sequence[int], ranks: Sequence[int], budget: Budget) -> Choice:
    """`points` has, for each prime, a bit for every input vector that it covers."""
    once = twice = 0
    for covered in points:
        once, twice = once | covered, twice | once & covered
    essential = {place for place, covered in enumerate(points) if covered & ~twice}
    left = once & ~reduce(or_, (points[place] for place in essential), 0)
    # Primes come in order of rank, so of those that would do the same, the shortest stays.
    useful = {points[place] & left: place for place in reversed(range(len(points))) if points[place] & left}
    core = {place: covered for covered, place in useful.items()}
    chosen = _irredundant(_greedy(core, left), core)
    minimal = len(chosen) <= 1
    if (
        not minimal
        and sum(map(int.bit_count, core.values())) <= _MAX_PROGRAMME_ENTRIES
        and not budget.expired()
    ):
        chosen, minimal = _by_programme(core, ranks, chosen, budget)
    return Choice(essential, sorted([*essential, *chosen]), minimal)


def _greedy(core: dict[int, int], left: int) -> list[int]:
    """Always the prime that covers most of what is left. Gains only fall, so stale ones are bounds."""
    waiting, chosen = sorted((-covered.bit_count(), place) for place, covered in core.items()), []
    while left:
        bound, place = heapq.heappop(waiting)
        gain = (core[place] & left).bit_count()
        if gain == -bound:
            chosen.append(place)
            left &= ~core[place]
        elif gain:
            heapq.heappush(waiting, (-gain, place))
    return chosen


def _irredundant(chosen: list[int], core: dict[int, int]) -> list[int]:
    earlier = [0]
    for place in chosen:
        earlier.append(earlier[-1] | core[place])
    kept, later = [], 0
    for place, before in zip(reversed(chosen), reversed(earlier[:-1]), strict=True):
        if core[place] & ~(before | later):
            kept.append(place)
            later |= core[place]
    return kept


def _by_programme(
    core: dict[int, int], ranks: Sequence[int], known: list[int], budget: Budget
) -> tuple[list[int], bool]:
    """The fewest terms, and among those the fewest literals; or the best found in the time."""
    seconds = budget.remaining()  # before the import, which can take longer than the programme
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    places = list(core)
    entries = [(point, column) for column, place in enumerate(places) for point in _bits(core[place])]
    points, columns = np.array(entries).T
    matrix = csr_array((np.ones(len(entries)), (np.unique(points, return_inverse=True)[1], columns)))
    term_cost = max(ranks) * len(known) + 1
    answer = milp(
        [term_cost + ranks[place] for place in places],
        constraints=LinearConstraint(matrix, lb=1),
        integrality=1,
        bounds=Bounds(0, 1),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    if not answer.success:
        budget.mark_clock_decided()
    found = known if answer.x is None else [places[column] for column in np.flatnonzero(answer.x > 0.5)]
    return min(_irredundant(found, core), known, key=len), bool(answer.success)


def _bits(number: int) -> list[int]:
    places = []
    while number:
        places.append(number.bit_length() - 1)
        number ^= 1 << places[-1]
    return places
