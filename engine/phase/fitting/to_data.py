"""Maximum-likelihood fits to right-censored life data."""

import math
from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.budget import Budget
from engine.errors import InputError
from engine.phase.fitting import classical
from engine.phase.fitting.curves import chart_times, curve
from engine.phase.fitting.kernel import SURVIVED
from engine.phase.fitting.orders import MAX_ORDER, FitsByOrder, fixed_order
from engine.phase.fitting.results import DataFit, Family, ModeFit, Reference, Score, law_fields
from engine.phase.fitting.sample import Sample
from engine.phase.fitting.search import MAX_STIFFNESS, Candidate, Search
from engine.phase.laws import Law, PhaseLaw
from engine.phase.lifedata import KaplanMeier, LifeData, kaplan_meier
from engine.phase.notation import law_text
from engine.wording import quantity

MAX_MODES = 10

_PANELS = 64  # shared between the failures and the survivors
_MAX_ORDERS_WITHOUT_GAIN = 3
_FEW_FAILURES = 10
_FAILURES_PER_PARAMETER = 3
_MAX_STEPS_SHOWN = 600
_UNNAMED = "unknown"


def fit_data(
    data: LifeData,
    *,
    order: int | None = None,
    family: Family = "general",
    by_mode: bool = False,
    budget: Budget | None = None,
    mission_time: float | None = None,
) -> DataFit:
    """The phase-type distribution with the greatest likelihood that is found.

    Args:
        data: Failure times and right-censored times.
        order: The number of phases, from 1 to `MAX_ORDER`. By default, the one with the least BIC.
        family: "general" (loops allowed), "acyclic", "two_phase" or "erlang".
        by_mode: Whether each failure mode gets an absorbing state. The likelihood then covers the modes too.
        budget: Receives progress. Its deadline is not used.
        mission_time: The age at which each row of the ranking gives its reliability, with bounds.

    Raises:
        InputError: If the data has no failure, or the options do not suit it.

    >>> fit = fit_data(LifeData.of([12, 30, 7.5, 41, 19], [1, 0, 1, 1, 1]), order=2)
    >>> round(fit.log_likelihood, 3), round(fit.references[0].log_likelihood, 3)
    (-16.584, -17.239)
    """
    order, recorded = fixed_order(order, family), _recorded_modes(data)
    names = _checked_modes(data, recorded, by_mode)
    sample = _sample(data, names if by_mode else ())
    problem = _DataProblem(sample, family, len(names))
    search, last_time = problem.search, problem.time_unit
    erlangs = [classical.erlang(search.sample, search.condensed, k + 1) for k in range(MAX_ORDER)]
    erlang_scores = tuple(problem.score(erlang, parameters=len(names)) for erlang in erlangs)
    fits = erlangs if family == "erlang" else problem.fits_by_order(order, budget or Budget())
    scores = tuple(map(problem.score, fits))
    score = scores[order - 1] if order else min(scores, key=lambda score: score.bic)
    if not math.isfinite(score.log_likelihood):
        advice = "Choose another family, or order 1."
        raise InputError(f"An Erlang law of {order} phases cannot fail at time zero. {advice}", "family")
    coxian = fits[score.order - 1].coxian.scaled(last_time)
    law, references = coxian.law(names), _references(sample, len(names))
    times = chart_times(min(sample.times[sample.times > 0][0], last_time / 4) / 2, 1.05 * last_time)
    as_good = (row.order for row in erlang_scores if row.log_likelihood >= score.log_likelihood - 1e-6)
    return DataFit(
        **law_fields(coxian, law),
        family=family,
        order_rule="given" if order else "bic",
        erlang_order=next(as_good, None),
        warnings=_warnings(sample, law, problem.parameters(law.order)),
        times=times,
        curves=(curve("fit", [law], times), *(curve(r.name, laws, times) for r, laws in references if laws)),
        log_likelihood=score.log_likelihood,
        parameters=problem.parameters(law.order),
        bic=score.bic,
        units=data.units,
        failures=data.failures,
        last_time=last_time,
        failed_by_last_time=float(law.unreliability(last_time)),
        references=tuple(reference for reference, _ in references),
        orders=scores,
        erlang=erlang_scores,
        kaplan_meier=_thinned(kaplan_meier(data)),
        recorded_modes=recorded[: 10 * MAX_MODES],
        modes=_mode_fits(sample, law, times) if by_mode else (),
        reading=data.reading,
        mission_time=mission_time,
    )


def warm_up() -> None:
    """Compile the kernel, or load it from the cache, and import what a fit needs."""
    fit_data(LifeData.of([1, 2, 3], [True, False, True]), order=2)


class _DataProblem:
    """A sample rescaled so that its last time is 1. Scores are given in the data's own unit of time."""

    def __init__(self, sample: Sample, family: Family, modes: int) -> None:
        self._family, self._modes, self.time_unit = family, modes, float(sample.times[-1])
        scaled = replace(sample, times=sample.times / self.time_unit)
        # Only a failure at time zero gains from a rate far above 1/first, and it would gain without bound.
        fastest = min(50 / scaled.times[scaled.times > 0][0], MAX_STIFFNESS * scaled.units / scaled.exposure)
        self.search = Search(
            scaled,
            panels=max(_PANELS // len(np.unique(sample.outcomes)), 16),
            slowest=1e-6 * scaled.failures / scaled.units,
            fastest=max(fastest, 50 * scaled.failures / scaled.exposure),
        )

    def parameters(self, order: int) -> int:
        """The number of free parameters. Loops add none: with one mode, n phases have at most 2n - 1."""
        return self._modes if self._family == "erlang" else order * (self._modes + 1) - 1

    def score(self, candidate: Candidate, parameters: int | None = None) -> Score:
        sample, order = self.search.sample, candidate.coxian.order
        value = candidate.log_likelihood - sample.failures * math.log(self.time_unit)
        return Score(order, value, _bic(value, parameters or self.parameters(order), sample))

    def fits_by_order(self, order: int | None, budget: Budget) -> list[Candidate]:
        orders = FitsByOrder(self.search, loops=self._family == "general")
        fits = orders.up_to(order or 1, budget)
        while not order and len(fits) < MAX_ORDER:
            best = min(map(self.score, fits), key=lambda score: score.bic)
            if len(fits) - best.order >= _MAX_ORDERS_WITHOUT_GAIN:
                break
            fits = orders.up_to(len(fits) + 1, budget, final_order=MAX_ORDER)
        return fits


def _bic(log_likelihood: float, parameters: int, sample: Sample) -> float:
    # With one unit ln(n) is 0, and parameters would be free.
    return parameters * math.log(max(sample.units, 2)) - 2 * log_likelihood


def _recorded_modes(data: LifeData) -> tuple[str, ...]:
    failing = np.flatnonzero(data.failed & (data.counts > 0))
    return tuple(sorted({data.modes[row] or _UNNAMED for row in failing})) if data.modes else ()


def _checked_modes(data: LifeData, recorded: tuple[str, ...], by_mode: bool) -> tuple[str, ...]:
    if not data.failures:
        advice = "Check which status values mean failure."
        raise InputError(
            f"The data has {data.summary}, and a fit needs at least one failure. {advice}", "data"
        )
    if not np.any(data.times * data.counts):
        raise InputError("Every time is zero, so there is nothing to fit. Check the time column.", "data")
    if by_mode and not recorded:
        raise InputError("The data names no failure modes. Add a mode column, or pool the modes.", "by_mode")
    if by_mode and len(recorded) > MAX_MODES:
        message = f"The data has {len(recorded):,} failure modes, and the limit is {MAX_MODES}."
        raise InputError(f"{message} Merge the rare ones, or pool them all.", "by_mode")
    return recorded if by_mode else ("failed",)


def _sample(data: LifeData, modes: tuple[str, ...]) -> Sample:
    numbers = {name: number for number, name in enumerate(modes)}
    outcomes = np.array([numbers.get(name or _UNNAMED, 0) for name in data.modes] if modes else 0)
    return Sample.of(data.times, data.counts, np.where(data.failed, outcomes, SURVIVED).astype(np.int64))


def _references(sample: Sample, modes: int) -> list[tuple[Reference, list[Law]]]:
    """Each classical family's fit, and its distribution for each mode. Modes are independent competing risks."""
    risks = [replace(sample, outcomes=np.where(sample.outcomes == m, 0, SURVIVED)) for m in range(modes)]
    why_no_maximum = next(filter(None, map(classical.why_no_maximum, risks)), "")
    found: list[tuple[Reference, list[Law]]] = []
    for fit, per_mode in ((classical.exponential, 1), (classical.weibull, 2), (classical.lognormal, 2)):
        reference, note = Reference(fit.__name__, per_mode * modes), why_no_maximum if per_mode > 1 else ""
        laws: list[Law] = [] if note else [law for risk in risks if (law := fit(risk))]
        if len(laws) < modes:
            found.append((replace(reference, note=note or "Its scale would be too extreme to compute."), []))
            continue
        value = sum(map(classical.log_likelihood, laws, risks))
        bic, text = _bic(value, per_mode * modes, sample), law_text(laws[0]) if modes == 1 else None
        found.append((replace(reference, log_likelihood=value, bic=bic, law_text=text), laws))
    return found


def _mode_fits(sample: Sample, law: PhaseLaw, times: Floats) -> tuple[ModeFit, ...]:
    """The observed share is the Aalen-Johansen estimate: each drop of the Kaplan-Meier curve goes to its mode."""
    masses, fitted = sample.failure_masses(), law.course(times).modes
    passed = np.searchsorted(sample.times, times, side="right")
    return tuple(
        ModeFit(
            name,
            int(sample.total(1.0 * (sample.outcomes == mode))),
            float(law.mode_probabilities[mode]),
            fitted[:, mode],
            np.cumsum(np.r_[0, masses * (sample.outcomes == mode)])[passed],
        )
        for mode, name in enumerate(law.modes)
    )


def _thinned(estimate: KaplanMeier) -> KaplanMeier:
    """At most about 600 of the steps, closest together at both ends, where a probability plot is widest."""
    steps = len(estimate.times)
    if steps <= _MAX_STEPS_SHOWN:
        return estimate
    ends = np.geomspace(1, steps, _MAX_STEPS_SHOWN // 4).astype(int)
    kept = np.unique(
        np.r_[ends - 1, steps - ends, np.linspace(0, steps - 1, _MAX_STEPS_SHOWN // 2).astype(int)]
    )
    return KaplanMeier(**{name: column[kept] for name, column in vars(estimate).items()})


def _warnings(sample: Sample, law: PhaseLaw, parameters: int) -> tuple[str, ...]:
    failures, warnings = round(sample.failures), []
    if parameters > 1 and failures < _FAILURES_PER_PARAMETER * parameters:
        warnings.append(
            f"Too few failures: {failures:,} cannot pin down {parameters} parameters. "
            "The curve may follow chance in the data, so prefer a simpler law."
        )
    elif failures < _FEW_FAILURES:
        warnings.append(
            f"Too few failures: with only {quantity(failures, 'failure')}, any fit is a rough guide."
        )
    if (outliving := float(law.reliability(sample.times[-1]))) > 0.25:
        share = "over 99%" if outliving > 0.99 else f"{outliving:.0%}"
        warnings.append(
            f"By this fit {share} of units outlive the last time observed. "
            "The mean life, and the curve beyond that time, are extrapolation."
        )
    if at_zero := round(sample.total(1.0 * (sample.failed & (sample.times == 0)))):
        warnings.append(
            f"The data has {quantity(at_zero, 'failure')} at time zero. A very short first phase stands for "
            "such units, and inflates the likelihood. If they were dead on arrival, fit the others alone."
        )
    return tuple(warnings)
