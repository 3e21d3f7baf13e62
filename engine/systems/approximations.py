"""Choosing a phase-type approximation of each of a system's distributions, within the limit on states."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.budget import Budget
from engine.errors import InputError
from engine.phase import MAX_PHASES, Exponential, Gamma, Law, PhaseLaw, Weibull, law_text
from engine.phase.fitting import MAX_ORDER, fit_to_law
from engine.systems.system import COUNT_LIMIT, System, state_count

MAX_STATES = 200_000
# Long rows of phases make the chain oscillate, which is slow to follow, and gain little accuracy a state.
_LONG_ROW_STATES = 10_000
_USELESS_GAP = 0.05
_TAIL = np.geomspace(1e-5, 2e-3, 12)
_FRACTIONS = np.concatenate([[0], _TAIL, np.linspace(0.004, 0.996, 249), 1 - _TAIL[::-1]])
_ADVICE = "Use fewer parts or phases, or give similar parts the same laws so that they are counted together"


class PhaseApproximation(NamedTuple):
    """`gap` is the largest difference between its R(t) and the original's."""

    distribution: PhaseLaw
    gap: float
    exact: bool


@dataclass
class _Search:
    """The orders still worth trying for one distribution, and its best approximation so far."""

    original: Law
    orders: list[int]
    best: PhaseApproximation

    def wants_more(self, accuracy: float) -> bool:
        return bool(self.orders) and (self.best.gap > accuracy or _erlang_order(self.original) is not None)

    def advance(self, budget: Budget) -> None:
        found = _approximate(self.original, self.orders.pop(0), budget)
        self.best = min(self.best, found, key=lambda candidate: candidate.gap)


def choose_approximations(
    system: System[Law], accuracy: float, budget: Budget
) -> dict[Law, PhaseApproximation]:
    """Raise the order of the worst approximation, step by step, until all meet the accuracy or cannot grow."""
    searches = [_begin(distribution, budget) for distribution in system.distributions]

    def states(raised: _Search | None = None) -> int:
        orders = {s.original: s.orders[0] if s is raised else s.best.distribution.order for s in searches}
        return state_count(system, orders)

    if states() > MAX_STATES:
        raise InputError(f"This system has {_too_many(states())}. {_ADVICE}.", "components")
    while wanting := [search for search in searches if search.wants_more(accuracy)]:
        worst = max(wanting, key=lambda search: search.best.gap)
        needed = states(worst)
        is_optional_long_row = worst.orders[0] > MAX_ORDER and _erlang_order(worst.original) is None
        if is_optional_long_row and needed > _LONG_ROW_STATES:
            worst.orders.clear()
        elif needed <= MAX_STATES:
            done = 1 - len(wanting) / len(searches)
            worst.advance(budget.part(done, done))
        elif worst.best.gap <= max(accuracy, _USELESS_GAP):
            worst.orders.clear()
        else:
            raise InputError(
                f"Even a rough fit of its laws gives this system {_too_many(needed)}. {_ADVICE}, or accept "
                f"an accuracy of {math.ceil(100 * worst.best.gap) / 100:g}.",
                "components",
            )
    return {search.original: search.best for search in searches}


def erlang(order: int, mean: float, *, skipping: float = 0.0) -> PhaseLaw:
    """Equal phases in a row. A share `skipping` of the units starts in the second."""
    initial = np.eye(1, order)[0] * (1 - skipping) + np.eye(1, order, 1)[0] * skipping
    return PhaseLaw.from_generator(initial, (np.eye(order, k=1) - np.eye(order)) * (order - skipping) / mean)


def _too_many(states: int) -> str:
    count = f"{states:,}" if states < COUNT_LIMIT else f"more than {COUNT_LIMIT:,}"
    return f"{count} states, and the limit is {MAX_STATES:,}"


def _begin(distribution: Law, budget: Budget) -> _Search:
    if isinstance(distribution, PhaseLaw):
        return _Search(distribution, [], PhaseApproximation(distribution.trimmed(), 0.0, True))
    if _is_narrow(distribution):
        last = _erlang_order(distribution) or min(math.ceil(_least_order(distribution)), MAX_PHASES)
        rising = {*range(2, MAX_ORDER), *(round(MAX_ORDER * 1.2**step) for step in range(14)), last}
        orders = sorted(order for order in rising if 1 < order <= last)
    else:
        orders = list(range(2, MAX_ORDER + 1))
    return _Search(distribution, orders, _approximate(distribution, 1, budget))


def _approximate(distribution: Law, order: int, budget: Budget) -> PhaseApproximation:
    if order == _erlang_order(distribution):
        return PhaseApproximation(erlang(order, distribution.mean), 0.0, True)
    if order == 1 or _is_narrow(distribution):
        fitted = erlang(order, distribution.mean, skipping=_skipping(order, _least_order(distribution)))
    else:
        fitted = _fitted(distribution, order, budget)
    times = distribution.quantile(np.append(_FRACTIONS, 1 - 1e-12))
    gap = np.abs(fitted.unreliability(times) - distribution.unreliability(times)).max()
    return PhaseApproximation(fitted, float(gap), False)


def _fitted(distribution: Law, order: int, budget: Budget) -> PhaseLaw:
    try:
        return fit_to_law(distribution, order, budget=budget).law.trimmed()
    except InputError as error:
        raise InputError(f"{law_text(distribution)}: {error}", "components") from None


def _erlang_order(distribution: Law) -> int | None:
    """The number of phases, if this is an Erlang distribution under another name."""
    match distribution:
        case Exponential() | Weibull(shape=1):
            return 1
        case Gamma(shape=shape) if shape.is_integer() and shape <= MAX_PHASES:
            return int(shape)
    return None


def _least_order(distribution: Law) -> float:
    """No phase-type distribution with fewer phases than this has so small a variance (Aldous and Shepp, 1987)."""
    return distribution.mean**2 / max(distribution.variance, 1e-12 * distribution.mean**2)


def _is_narrow(distribution: Law) -> bool:
    """Whether fitting is needless: an Erlang distribution is the best that any fitted order can do."""
    return _erlang_order(distribution) is not None or _least_order(distribution) > MAX_ORDER


def _skipping(order: int, least_order: float) -> float:
    """The share that must skip one phase for the variance to be right, where so many phases can reach it."""
    if order == 1 or order <= least_order:
        return 0.0
    squared_cv = 1 / least_order
    root = math.sqrt(max(order * (1 + squared_cv) - order**2 * squared_cv, 0))
    return (order * squared_cv - root) / (1 + squared_cv)
