"""Choosing a phase-type law to stand in for each of a system's laws, within the limit on states."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.budget import Budget
from engine.errors import InputError
from engine.phase.availability.system import COUNTLESS, System, state_count
from engine.phase.fitting import MAX_ORDER, fit_to_law
from engine.phase.laws import Exponential, Gamma, Law, PhaseLaw, Weibull
from engine.phase.notation import law_text
from engine.phase.transitions import MAX_PHASES

MAX_STATES = 200_000
# Long rows of phases make the chain oscillate, which is slow to follow, and gain little accuracy a state.
_LONG_ROW_STATES = 10_000
_USELESS_GAP = 0.05
_TAIL = np.geomspace(1e-5, 2e-3, 12)
_FRACTIONS = np.concatenate([[0], _TAIL, np.linspace(0.004, 0.996, 249), 1 - _TAIL[::-1]])
_WAYS_OUT = "Use fewer parts or phases, or give similar parts the same laws so that they are counted together"


class StandIn(NamedTuple):
    """`gap` is the largest difference between its R(t) and the original's."""

    law: PhaseLaw
    gap: float
    exact: bool


@dataclass
class _Search:
    """One law's climb through the orders that are worth trying."""

    original: Law
    orders: list[int]
    best: StandIn

    def wants_more(self, accuracy: float) -> bool:
        return bool(self.orders) and (self.best.gap > accuracy or _erlang_order(self.original) is not None)

    def advance(self, budget: Budget) -> None:
        found = _stand_in(self.original, self.orders.pop(0), budget)
        self.best = min(self.best, found, key=lambda candidate: candidate.gap)


def choose_stand_ins(system: System[Law], accuracy: float, budget: Budget) -> dict[Law, StandIn]:
    """Raise the order of the worst-fitted law, again and again, until all meet the accuracy or cannot grow."""
    searches = [_begin(law, budget) for law in system.laws]

    def states(raised: _Search | None = None) -> int:
        orders = {s.original: s.orders[0] if s is raised else s.best.law.order for s in searches}
        return state_count(system, orders)

    if states() > MAX_STATES:
        raise InputError(f"This system has {_too_many(states())}. {_WAYS_OUT}.", "components")
    while wanting := [search for search in searches if search.wants_more(accuracy)]:
        worst = max(wanting, key=lambda search: search.best.gap)
        needed = states(worst)
        if (
            needed > _LONG_ROW_STATES
            and worst.orders[0] > MAX_ORDER
            and _erlang_order(worst.original) is None
        ):
            worst.orders.clear()
        elif needed <= MAX_STATES:
            done = 1 - len(wanting) / len(searches)
            worst.advance(budget.part(done, done))
        elif worst.best.gap <= max(accuracy, _USELESS_GAP):
            worst.orders.clear()
        else:
            raise InputError(
                f"Even a rough fit of its laws gives this system {_too_many(needed)}. {_WAYS_OUT}, or accept "
                f"an accuracy of {math.ceil(100 * worst.best.gap) / 100:g}.",
                "components",
            )
    return {search.original: search.best for search in searches}


def erlang(order: int, mean: float, *, skipping: float = 0.0) -> PhaseLaw:
    """Equal phases in a row. A share `skipping` of the units starts in the second."""
    initial = np.eye(1, order)[0] * (1 - skipping) + np.eye(1, order, 1)[0] * skipping
    return PhaseLaw.from_generator(initial, (np.eye(order, k=1) - np.eye(order)) * (order - skipping) / mean)


def _too_many(states: int) -> str:
    count = f"{states:,}" if states < COUNTLESS else f"more than {COUNTLESS:,}"
    return f"{count} states, and the limit is {MAX_STATES:,}"


def _begin(law: Law, budget: Budget) -> _Search:
    if isinstance(law, PhaseLaw):
        return _Search(law, [], StandIn(law.trimmed(), 0.0, True))
    if _is_narrow(law):
        last = _erlang_order(law) or min(math.ceil(_least_order(law)), MAX_PHASES)
        rising = {*range(2, MAX_ORDER), *(round(MAX_ORDER * 1.2**step) for step in range(14)), last}
        orders = sorted(order for order in rising if 1 < order <= last)
    else:
        orders = list(range(2, MAX_ORDER + 1))
    return _Search(law, orders, _stand_in(law, 1, budget))


def _stand_in(law: Law, order: int, budget: Budget) -> StandIn:
    if order == _erlang_order(law):
        return StandIn(erlang(order, law.mean), 0.0, True)
    if order == 1 or _is_narrow(law):
        fitted = erlang(order, law.mean, skipping=_skipping(order, _least_order(law)))
    else:
        fitted = _fitted(law, order, budget)
    times = law.quantile(np.append(_FRACTIONS, 1 - 1e-12))
    return StandIn(fitted, float(np.abs(fitted.unreliability(times) - law.unreliability(times)).max()), False)


def _fitted(law: Law, order: int, budget: Budget) -> PhaseLaw:
    try:
        return fit_to_law(law, order, budget=budget).law.trimmed()
    except InputError as error:
        raise InputError(f"{law_text(law)}: {error}", "components") from None


def _erlang_order(law: Law) -> int | None:
    """The number of phases, if the law is an Erlang law under another name."""
    if isinstance(law, Exponential) or (isinstance(law, Weibull) and law.shape == 1):
        return 1
    if isinstance(law, Gamma) and law.shape.is_integer() and law.shape <= MAX_PHASES:
        return int(law.shape)
    return None


def _least_order(law: Law) -> float:
    """No law with fewer phases than this has so small a variance."""
    return law.mean**2 / max(law.variance, 1e-12 * law.mean**2)


def _is_narrow(law: Law) -> bool:
    """Whether there is nothing to search for: phases in a row are the best that any fitted order can do."""
    return _erlang_order(law) is not None or _least_order(law) > MAX_ORDER


def _skipping(order: int, least_order: float) -> float:
    """The share that must skip one phase for the variance to be right, where so many phases can reach it."""
    if order == 1 or order <= least_order:
        return 0.0
    spread = 1 / least_order
    return (order * spread - math.sqrt(max(order * (1 + spread) - order**2 * spread, 0))) / (1 + spread)
