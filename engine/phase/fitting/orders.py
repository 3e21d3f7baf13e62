"""The fits to one sample at orders 1, 2, ..., each grown from the one before."""

from typing import get_args

from engine.budget import Budget
from engine.errors import InputError
from engine.phase.fitting.coxian import Coxian
from engine.phase.fitting.results import Family
from engine.phase.fitting.search import Candidate, Search
from engine.phase.fitting.starts import extended

MAX_ORDER = 20


def check_order(order: int) -> None:
    if not 1 <= order <= MAX_ORDER:
        raise InputError(f"The order is a whole number from 1 to {MAX_ORDER}, but this is {order}.", "order")


def fixed_order(order: int | None, family: Family) -> int | None:
    """The order that a request fixes, if it fixes one."""
    if family not in get_args(Family):
        raise InputError(f"The family is one of {', '.join(get_args(Family))}.", "family")
    if order is not None:
        check_order(order)
    if family == "two_phase" and order not in (None, 2):
        raise InputError(
            "The two-phase family has order 2. Leave the order to it, or change family.", "order"
        )
    return 2 if family == "two_phase" else order


class FitsByOrder:
    """Caches each order's fit. Threads may share it: at worst, two compute the same stage."""

    def __init__(self, search: Search, *, loops: bool) -> None:
        self.search, self._loops = search, loops
        self._stages = {1: search.first_stage()}

    def up_to(self, order: int, budget: Budget, *, final_order: int | None = None) -> list[Candidate]:
        """The fits of orders 1 to `order`. Progress is reported as a share of the work up to `final_order`."""
        for reached in range(1, order):
            if reached + 1 not in self._stages:
                self._grow(reached, budget, final_order or order)
        return [self._stages[reached].best for reached in range(1, order + 1)]

    def starts(self, order: int) -> list[Coxian]:
        """Distributions of an order already fitted, from which other maxima may be reached."""
        grown = extended(self._stages[order - 1].parents[0])
        return [*self._stages[order].parents, *grown]

    def _grow(self, order: int, budget: Budget, last: int) -> None:
        def report(done: float) -> None:
            budget.report(((order - 1 + done) / (last - 1)) ** 2, f"Fitting {order + 1} phases")

        self._stages[order + 1] = self.search.next_stage(self._stages[order], report, loops=self._loops)
