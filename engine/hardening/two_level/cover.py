"""A cover of prime implicants, proved minimal by an integer programme if time allows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.budget import Budget
from engine.logic.covering import essentials_and_core, greedy_cover, irredundant, set_bits

_MAX_PROGRAMME_ENTRIES = 60_000


class Choice(NamedTuple):
    """Indices in the list of primes."""

    essential: set[int]
    chosen: list[int]
    minimal: bool
    """Whether no cover has fewer terms."""


def choose_cover(minterms: Sequence[int], ranks: Sequence[int], budget: Budget) -> Choice:
    """`minterms` holds each prime's truth table, as a bit set."""
    essential, core = essentials_and_core(minterms)
    chosen = greedy_cover(core)
    minimal = len(chosen) <= 1
    entries = sum(map(int.bit_count, core.values()))
    if not minimal and entries <= _MAX_PROGRAMME_ENTRIES and not budget.expired():
        chosen, minimal = _by_integer_programme(core, ranks, chosen, budget)
    return Choice(essential, sorted([*essential, *chosen]), minimal)


def _by_integer_programme(
    core: dict[int, int], ranks: Sequence[int], known: list[int], budget: Budget
) -> tuple[list[int], bool]:
    """The fewest terms, and among those the fewest literals; or the best found in the time."""
    seconds = budget.remaining()  # before the import, which can take longer than the programme
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    indices = list(core)
    entries = [(minterm, column) for column, index in enumerate(indices) for minterm in set_bits(core[index])]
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
    return min(irredundant(found, core), known, key=len), bool(answer.success)
