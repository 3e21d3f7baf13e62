"""A fit to a target distribution, with its curves, comparisons and warnings."""

import numpy as np

from engine.budget import Budget
from engine.phase.fitting.classical import erlang
from engine.phase.fitting.curves import chart_times, curve
from engine.phase.fitting.orders import MAX_ORDER, fixed_order
from engine.phase.fitting.results import Divergence, Family, TargetFit, law_fields
from engine.phase.fitting.search import MAX_STIFFNESS, Candidate
from engine.phase.fitting.target import TargetProblem, target_problem
from engine.phase.laws import Law

CLOSE_ENOUGH = 1e-3
"""The divergence at which no more phases are added, when no order is given."""

_POOR_KL = 0.05


def fit_target(
    target: Law, *, order: int | None = None, family: Family = "general", budget: Budget | None = None
) -> TargetFit:
    """The phase-type distribution with the target's mean and the least KL divergence from it that is found.

    Args:
        target: The distribution to approximate.
        order: The number of phases. By default, the lowest with a divergence within 0.001, or else the best
            up to `MAX_ORDER`.
        family: "general" (loops allowed), "acyclic", "two_phase" or "erlang".
        budget: Receives progress. Its deadline is not used.

    >>> from engine.phase import Lognormal
    >>> fit = fit_target(Lognormal(median=10, sigma=0.8))
    >>> fit.order, round(fit.kl, 4), fit.erlang_order
    (5, 0.0003, None)
    """
    order, problem = fixed_order(order, family), target_problem(target, family == "general")
    sample = problem.orders.search.sample
    erlangs = [erlang(sample, sample, phases) for phases in range(1, MAX_ORDER + 1)]
    fits = erlangs if family == "erlang" else _fits_by_order(problem, order, budget or Budget())
    best = fits[order - 1] if order else max(fits, key=lambda fit: fit.log_likelihood)
    kl, coxian = problem.kl(best.log_likelihood), best.coxian.scaled(target.mean / best.coxian.mean)
    law, erlang_kls = coxian.law(), _divergences(problem, erlangs)
    first, last = target.quantile([0.001, 0.995])
    times = chart_times(min(max(first, last * 1e-30), last / 4), max(1.2 * last, float(law.quantile(0.9))))
    probes = np.r_[target.quantile(np.linspace(0, 1, 1001)[:-1]), target.quantile(1 - 1e-9)]
    return TargetFit(
        **law_fields(coxian, law),
        family=family,
        order_rule="given" if order else "kl",
        erlang_order=next((row.order for row in erlang_kls if row.kl <= kl + 1e-9), None),
        warnings=_warnings(target, best, kl),
        times=times,
        curves=(curve("fit", [law], times), curve("target", [target], times)),
        kl=kl,
        largest_gap=float(np.abs(law.reliability(probes) - target.reliability(probes)).max()),
        target_standard_deviation=target.variance**0.5,
        orders=_divergences(problem, fits),
        erlang=erlang_kls,
    )


def _fits_by_order(problem: TargetProblem, order: int | None, budget: Budget) -> list[Candidate]:
    fits = problem.orders.up_to(order or 1, budget)
    while not order and len(fits) < MAX_ORDER and problem.kl(fits[-1].log_likelihood) > CLOSE_ENOUGH:
        fits = problem.orders.up_to(len(fits) + 1, budget, final_order=MAX_ORDER)
    return fits


def _divergences(problem: TargetProblem, fits: list[Candidate]) -> tuple[Divergence, ...]:
    return tuple(Divergence(fit.coxian.order, problem.kl(fit.log_likelihood)) for fit in fits)


def _warnings(target: Law, best: Candidate, kl: float) -> tuple[str, ...]:
    if kl < _POOR_KL:
        return ()
    # No distribution of n phases has a variance below mean² / n (Aldous and Shepp, 1987).
    needed = target.mean**2 / target.variance if target.variance > 0 else np.inf
    if needed > best.coxian.order:
        phases = f"at least {np.ceil(needed - 1e-9):,.0f} phases" if needed < 1e6 else "millions of phases"
        return (f"The fit is wider than the target: a phase-type law needs {phases} to be as narrow.",)
    if best.coxian.rates.max() > 0.9 * MAX_STIFFNESS:
        return ("The target's shortest lives are below 1e-10 of its mean, too short for any fitted phase.",)
    return ()
