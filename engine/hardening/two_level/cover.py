"""The unate covering problem, as in Quine-McCluskey: essential primes, a greedy cover, an integer programme."""

import heapq
from collections.abc import Sequence
from functools import reduce
from itertools import accumulate
from operator import or_
from typing import NamedTuple

import numpy as np

from engine.budget import Budget

_MAX_PROGRAMME_ENTRIES = 60_000


class Choice(NamedTuple):
    """Indices in the list of primes."""

    essential: set[int]
    chosen: list[int]
    minimal: bool
    """Whether no cover has fewer terms."""


def choose_cover(minterms: Sequence[int], ranks: Sequence[int], budget: Budget) -> Choice:
    """`minterms` holds each prime's truth table, as a bit set. The *core* is what the essential primes leave."""
    once = twice = 0  # the minterms covered at least once, and at least twice
    for covered in minterms:
        once, twice = once | covered, twice | (once & covered)
    essential = {index for index, covered in enumerate(minterms) if covered & ~twice}
    uncovered = once & ~reduce(or_, (minterms[index] for index in essential), 0)
    # Primes come in order of rank, so of those that cover the same remaining minterms, the shortest stays.
    useful = {
        minterms[index] & uncovered: index
        for index in reversed(range(len(minterms)))
        if minterms[index] & uncovered
    }
    core = {index: covered for covered, index in useful.items()}
    chosen = _irredundant(_greedy(core, uncovered), core)
    minimal = len(chosen) <= 1
    entries = sum(map(int.bit_count, core.values()))
    if not minimal and entries <= _MAX_PROGRAMME_ENTRIES and not budget.expired():
        chosen, minimal = _by_integer_programme(core, ranks, chosen, budget)
    return Choice(essential, sorted([*essential, *chosen]), minimal)


def _greedy(core: dict[int, int], uncovered: int) -> list[int]:
    """Lazy greedy set cover. A prime's gain only falls, so an outdated one in the heap is an upper bound."""
    heap, chosen = sorted((-covered.bit_count(), index) for index, covered in core.items()), []
    while uncovered:
        bound, index = heapq.heappop(heap)
        gain = (core[index] & uncovered).bit_count()
        if gain == -bound:
            chosen.append(index)
            uncovered &= ~core[index]
        elif gain:
            heapq.heappush(heap, (-gain, index))
    return chosen


def _irredundant(chosen: list[int], core: dict[int, int]) -> list[int]:
    """Drop each prime that the others cover, the last chosen first."""
    earlier = list(accumulate((core[index] for index in chosen), or_, initial=0))
    kept, later = [], 0
    for index, before in zip(reversed(chosen), reversed(earlier[:-1]), strict=True):
        if core[index] & ~(before | later):
            kept.append(index)
            later |= core[index]
    return kept


def _by_integer_programme(
    core: dict[int, int], ranks: Sequence[int], known: list[int], budget: Budget
) -> tuple[list[int], bool]:
    """The fewest terms, and among those the fewest literals; or the best found in the time."""
    seconds = budget.remaining()  # before the import, which can take longer than the programme
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    indices = list(core)
    entries = [
        (minterm, column) for column, index in enumerate(indices) for minterm in _set_bits(core[index])
    ]
    minterms, columns = np.array(entries).T
    matrix = csr_array((np.ones(len(entries)), (np.unique(minterms, return_inverse=True)[1], columns)))
    term_cost = max(ranks) * len(known) + 1
    answer = milp(
        [term_cost + ranks[index] for index in indices],
        constraints=LinearConstraint(matrix, lb=1),
        integrality=1,
        bounds=Bounds(0, 1),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    if not answer.success:
        budget.mark_clock_decided()
    found = known if answer.x is None else [indices[column] for column in np.flatnonzero(answer.x > 0.5)]
    return min(_irredundant(found, core), known, key=len), bool(answer.success)


def _set_bits(number: int) -> list[int]:
    indices = []
    while number:
        indices.append(number.bit_length() - 1)
        number ^= 1 << indices[-1]
    return indices
