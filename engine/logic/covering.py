"""The unate covering problem, as in Quine-McCluskey: essential primes, a greedy cover, branch and bound.

A prime is given by the minterms that it covers, as a bit set. The *core* is what the essential primes leave.
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from itertools import accumulate
from operator import or_

Core = dict[int, int]
"""For each useful prime's index, the remaining minterms that it covers."""

_MAX_SEARCH_STEPS = 300_000


def essentials_and_core(minterms: Sequence[int]) -> tuple[set[int], Core]:
    """The indices of the essential primes, and the problem that they leave."""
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
    return essential, {index: covered for covered, index in useful.items()}


def greedy_cover(core: Core) -> list[int]:
    """A cover with no prime to spare, which need not be the smallest."""
    return irredundant(_greedy(core, reduce(or_, core.values(), 0)), core)


def smallest_cover(core: Core, ranks: Sequence[int]) -> tuple[list[int], bool]:
    """The fewest primes, and among those the fewest literals; and whether the search ended, which proves it.

    Branch and bound, on the minterm that has the fewest primes. Minterms of which no two share a prime need one
    each, which is the bound. Steps are counted, not seconds, so every machine gives the same cover.
    """
    best = greedy_cover(core)
    term_cost = max(ranks, default=0) * len(best) + 1
    costs = {index: term_cost + ranks[index] for index in core}
    best_cost = sum(costs[index] for index in best)
    primes_of: defaultdict[int, list[int]] = defaultdict(list)
    for index in sorted(core):
        for minterm in set_bits(core[index]):
            primes_of[minterm].append(index)
    rows = [
        (1 << minterm, primes, reduce(or_, (core[index] for index in primes)))
        for minterm, primes in sorted(primes_of.items(), key=lambda row: (len(row[1]), row[0]))
    ]
    waiting: list[tuple[int, list[int], int]] = [(reduce(or_, core.values(), 0), [], 0)]
    for _ in range(_MAX_SEARCH_STEPS // (len(rows) + 1)):
        if not waiting:
            break
        uncovered, chosen, cost = waiting.pop()
        independent, left = [], uncovered
        for bit, primes, neighbours in rows:
            if left & bit:
                independent.append(primes)
                left &= ~neighbours
        if cost + sum(costs[primes[0]] for primes in independent) >= best_cost:
            continue
        if not uncovered:
            best, best_cost = chosen, cost
            continue
        for index in sorted(independent[0], key=lambda index: (core[index] & uncovered).bit_count()):
            waiting.append((uncovered & ~core[index], [*chosen, index], cost + costs[index]))
    return irredundant(best, core), not waiting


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


def irredundant(chosen: list[int], core: dict[int, int]) -> list[int]:
    """Drop each prime that the others cover, the last chosen first."""
    earlier = list(accumulate((core[index] for index in chosen), or_, initial=0))
    kept, later = [], 0
    for index, before in zip(reversed(chosen), reversed(earlier[:-1]), strict=True):
        if core[index] & ~(before | later):
            kept.append(index)
            later |= core[index]
    return kept


def set_bits(number: int) -> list[int]:
    """The places of the ones, the highest first."""
    indices = []
    while number:
        indices.append(number.bit_length() - 1)
        number ^= 1 << indices[-1]
    return indices
