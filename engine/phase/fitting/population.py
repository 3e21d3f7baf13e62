"""Every family fitted to one population, ranked at once and given its bounds later."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from engine.arrays import Floats
from engine.budget import Budget
from engine.errors import InputError
from engine.phase.fitting import observed, ranking
from engine.phase.fitting.curves import chart_times
from engine.phase.fitting.orders import MAX_ORDER, FitsByOrder
from engine.phase.fitting.profile import phase_type_bounds
from engine.phase.fitting.results import DataFit, Family, ModeFit, RankedFit, Score, law_fields
from engine.phase.fitting.rivals import Rival, Rivals
from engine.phase.fitting.sample import Sample
from engine.phase.fitting.search import MAX_STIFFNESS, Candidate, Search
from engine.phase.laws import PhaseLaw
from engine.phase.lifedata import KaplanMeier, LifeData
from engine.wording import quantity

FEW_FAILURES = 10

_PANELS = 64  # shared between the failures and the survivors
_MAX_ORDERS_WITHOUT_GAIN = 3
_FAILURES_PER_PARAMETER = 3
_CHARTED = ("exponential", "weibull", "lognormal")


class PopulationFit:
    """The search runs on the sample rescaled so that its last time is 1. Results are in the data's own unit."""

    def __init__(
        self,
        data: LifeData,
        *,
        order: int | None,
        family: Family,
        by_mode: bool,
        mission_time: float | None,
        budget: Budget,
        times: Floats | None = None,
    ) -> None:
        observed.check_data(data)
        recorded = observed.recorded_modes(data)
        self._family, self._mission_time = family, mission_time
        self._modes = observed.fitted_modes(data, recorded, by_mode)
        self._sample = sample = observed.sample_of(data, self._modes)
        self._unit = last_time = float(sample.times[-1])
        if times is None:
            times = chart_times(min(sample.first_time, last_time / 4) / 2, 1.05 * last_time)
        self._times, self._search = times, _search(sample.in_units_of(last_time))
        self._orders = FitsByOrder(self._search, loops=family == "general")
        self._rivals = Rivals(sample, len(self._modes))

        erlangs = self._rivals.erlangs(self._search, last_time)
        erlang_scores = tuple(self._score(erlang, len(self._modes)) for erlang in erlangs)
        fits = erlangs if family == "erlang" else self._fits_by_order(order, budget)
        scores = tuple(map(self._score, fits))
        score = scores[order - 1] if order else min(scores, key=lambda score: score.bic)
        if not math.isfinite(score.log_likelihood):
            advice = "Choose another family, or order 1."
            raise InputError(f"An Erlang law of {order} phases cannot fail at time zero. {advice}", "family")
        self._coxian = fits[score.order - 1].coxian
        coxian = self._coxian.scaled(last_time)
        law, parameters = coxian.law(self._modes), self._parameters(score.order)

        self._rows = [(rival, self._row(rival)) for rival in self._rivals.references]
        own = Rival("phase_type", parameters, [law], score.log_likelihood)
        if family == "erlang" or score.order == 1:
            is_chosen = family == "erlang" and not order
            own = replace(own, bounds=partial(self._rivals.erlang_bounds, score.order, is_chosen))
        erlang = min(erlang_scores, key=lambda score: score.bic)
        if erlang.order > 1 and (family, score.order) == ("erlang", erlang.order):
            own = replace(own, name="erlang")
        elif erlang.order > 1:
            laws = [erlangs[erlang.order - 1].coxian.scaled(last_time).law(self._modes)]
            bounds = partial(self._rivals.erlang_bounds, erlang.order, True)
            rival = Rival("erlang", len(self._modes), laws, erlang.log_likelihood, bounds=bounds)
            self._rows.append((rival, replace(self._row(rival), order=erlang.order)))
        own_row = replace(self._row(own), order=score.order, is_fit=True)
        self._rows.append((own, own_row))

        assert own_row.curve
        charted = (row.curve for _, row in self._rows if row.curve and row.name in _CHARTED)
        as_good = (row.order for row in erlang_scores if row.log_likelihood >= score.log_likelihood - 1e-6)
        estimate, estimator = observed.estimate(data)
        self._fit = DataFit(
            **law_fields(coxian, law),
            family=family,
            order_rule="given" if order else "bic",
            erlang_order=next(as_good, None),
            warnings=_warnings(sample, law, parameters),
            ranking_warnings=tuple(_entry_warnings(data, sample, estimate)),
            times=times,
            curves=(replace(own_row.curve, name="fit"), *charted),
            log_likelihood=score.log_likelihood,
            parameters=parameters,
            bic=score.bic,
            units=data.units,
            failures=data.failures,
            last_time=last_time,
            failed_by_last_time=float(law.unreliability(last_time)),
            references=(),
            orders=scores,
            erlang=erlang_scores,
            kaplan_meier=estimate,
            recorded_modes=recorded[: 10 * observed.MAX_MODES],
            modes=_mode_fits(sample, law, times) if by_mode else (),
            reading=data.reading,
            estimator=estimator,
            mission_time=mission_time,
        )

    def result(self) -> DataFit:
        """The fit, with the bounds that have been computed so far."""
        rows = [row for _, row in self._rows]
        in_order = ranking.ranked(rows)
        return replace(
            self._fit,
            references=tuple(map(ranking.reference_of, rows[: len(self._rivals.references)])),
            ranking=in_order,
            best=ranking.best_of(in_order),
            ranking_warnings=(*ranking.ranking_warnings(in_order, self._sample), *self._fit.ranking_warnings),
        )

    def add_bounds(self, budget: Budget, before_profile: Callable[[], None] = lambda: None) -> None:
        """Bound every row. The phase-type fit's profile, if it needs one, is the slowest and comes last."""
        for number, (rival, row) in enumerate(self._rows):
            if row.b10 is None:
                continue
            budget.report(number / len(self._rows) / 2, f"Bounding the {ranking.title(row.name)} fit")
            if rival.bounds:
                bounds = rival.bounds(row.b10)
            else:
                before_profile()
                starts = self._orders.starts(self._coxian.order)
                bounds = phase_type_bounds(
                    self._search, self._coxian, starts, self._unit, self._mission_time, budget.part(0.5, 1)
                )
            self._rows[number] = rival, ranking.with_bounds(row, bounds, self._times, self._mission_time)

    def _row(self, rival: Rival) -> RankedFit:
        return ranking.row_of(rival, self._sample, self._times, self._mission_time)

    def _parameters(self, order: int) -> int:
        """The number of free parameters. Loops add none: with one mode, n phases have at most 2n - 1."""
        modes = len(self._modes)
        return modes if self._family == "erlang" else order * (modes + 1) - 1

    def _score(self, candidate: Candidate, parameters: int | None = None) -> Score:
        sample, order = self._sample, candidate.coxian.order
        # A density has the unit of time in it, and the probability of an interval does not.
        exact = sample.failures - float(sample.counts[sample.in_interval].sum())
        value = candidate.log_likelihood - exact * math.log(self._unit)
        return Score(order, value, ranking.bic(value, parameters or self._parameters(order), sample))

    def _fits_by_order(self, order: int | None, budget: Budget) -> list[Candidate]:
        fits = self._orders.up_to(order or 1, budget)
        while not order and len(fits) < MAX_ORDER:
            best = min(map(self._score, fits), key=lambda score: score.bic)
            if len(fits) - best.order >= _MAX_ORDERS_WITHOUT_GAIN:
                break
            fits = self._orders.up_to(len(fits) + 1, budget, final_order=MAX_ORDER)
        return fits


def _search(scaled: Sample) -> Search:
    # Only a failure at time zero gains from a rate far above 1/first, and it would gain without bound.
    fastest = min(50 / scaled.first_time, MAX_STIFFNESS * scaled.units / scaled.exposure)
    return Search(
        scaled,
        panels=max(_PANELS // len(np.unique(scaled.outcomes)), 16),
        slowest=1e-6 * scaled.failures / scaled.units,
        fastest=max(fastest, 50 * scaled.failures / scaled.exposure),
    )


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


def _warnings(sample: Sample, law: PhaseLaw, parameters: int) -> tuple[str, ...]:
    failures, warnings = round(sample.failures), []
    if parameters > 1 and failures < _FAILURES_PER_PARAMETER * parameters:
        warnings.append(
            f"Too few failures: {failures:,} cannot pin down {parameters} parameters. "
            "The curve may follow chance in the data, so prefer a simpler law."
        )
    elif failures < FEW_FAILURES:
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


def _entry_warnings(data: LifeData, sample: Sample, estimate: KaplanMeier) -> Iterator[str]:
    if not sample.entered.any():
        return
    if data.entries[(data.counts > 0) & (data.times > 0)].min() > 0:
        yield (
            f"No unit was watched before age {sample.times[sample.entered][0]:,g}. The share that fails by then is "
            "extrapolation, and so is its part in B10. The staircase is for units that reach that age."
        )
    if len(ended := estimate.times[estimate.reliability == 0]) and ended[0] < sample.lower.max():
        yield (
            f"The staircase falls to zero at age {ended[0]:,g}, where every unit then watched had failed. It says "
            "nothing of the units that entered later, but the fitted laws use them."
        )
