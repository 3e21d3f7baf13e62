"""Maximum-likelihood fits to life data."""

from dataclasses import replace
from functools import partial

from engine.budget import Budget
from engine.errors import InputError
from engine.phase.fitting import groups
from engine.phase.fitting.orders import fixed_order
from engine.phase.fitting.population import PopulationFit
from engine.phase.fitting.results import DataFit, Family, GroupFit
from engine.phase.lifedata import LifeData
from engine.phase.lifedata.life_data import LONGEST, SHORTEST
from engine.results import passes_on_doubts

_SEARCH_SHARE = 0.6  # of the work on one population; the rest is for its bounds


@passes_on_doubts
def fit_data(
    data: LifeData,
    *,
    order: int | None = None,
    family: Family = "general",
    by_mode: bool = False,
    budget: Budget | None = None,
    mission_time: float | None = None,
    bounds: bool = True,
) -> DataFit:
    """The phase-type distribution with the greatest likelihood that is found, ranked among the classical ones.

    Args:
        data: Failures, exact or in intervals, and survivors. Any groups are fitted apart as well as pooled.
        order: The number of phases, from 1 to `MAX_ORDER`. By default, the one with the least BIC.
        family: "general" (loops allowed), "acyclic", "two_phase" or "erlang".
        by_mode: Whether each failure mode gets an absorbing state. The likelihood then covers the modes too.
        budget: Receives progress, and the fit as an interim result before its bounds. Its deadline is not used.
        mission_time: The age at which each row of the ranking gives its reliability, with bounds.
        bounds: Whether to compute the 95% intervals and bands.

    Raises:
        InputError: If the data has no failure, or the options do not suit it.

    >>> fit = fit_data(LifeData.of([12, 30, 7.5, 41, 19], [1, 0, 1, 1, 1]), order=2)
    >>> round(fit.log_likelihood, 3), round(fit.references[0].log_likelihood, 3)
    (-16.584, -17.239)
    >>> fit.best.name, round(fit.best.b10, 1)
    ('erlang', 6.7)
    """
    if mission_time is not None and not (mission_time == 0 or SHORTEST <= mission_time <= LONGEST):
        raise InputError("The mission time is zero, or a number from 1e-100 to 1e100.", "mission_time")
    order, budget, apart = fixed_order(order, family), budget or Budget(), groups.split(data)
    fit_to = partial(PopulationFit, order=order, family=family, by_mode=by_mode, mission_time=mission_time)
    populations, search_share = len(apart) + 1, _SEARCH_SHARE if bounds else 1.0

    def steps(number: int) -> tuple[Budget, Budget]:
        start, middle, end = ((number + share) / populations for share in (0, search_share, 1))
        return budget.part(start, middle), budget.part(middle, end)

    def offer() -> None:
        budget.offer(replace(pooled.result(), pending=True))

    searching, bounding = steps(0)
    pooled = fit_to(data, budget=searching)
    if bounds:
        offer()
        pooled.add_bounds(bounding, before_profile=offer)
    fit, fitted = pooled.result(), list[GroupFit]()
    for number, (name, group) in enumerate(apart.items(), 1):
        budget.offer(replace(fit, groups=tuple(fitted), pending=True))
        searching, bounding = steps(number)
        try:
            alone = fit_to(group, budget=searching, times=fit.times)
        except InputError as error:
            fitted.append(groups.unfitted_group(name, group, error))
            continue
        if bounds:
            alone.add_bounds(bounding)
        fitted.append(groups.fitted_group(name, alone.result()))
    return replace(
        fit, groups=tuple(fitted), group_test=groups.likelihood_ratio_test(apart) if apart else None
    )


def warm_up() -> None:
    """Compile the kernel, or load it from the cache, and import what a fit needs."""
    fit_data(LifeData.of([1, 2, 3], [True, False, True]), order=2)
