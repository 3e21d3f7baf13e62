"""The classical families and the Erlang distributions, fitted to a sample as rivals of its phase-type fit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial

from engine.phase.fitting import bounds, classical
from engine.phase.fitting.bounds import FALL, Bounds
from engine.phase.fitting.orders import MAX_ORDER
from engine.phase.fitting.sample import Sample
from engine.phase.fitting.scale_families import GAMMA, LOGNORMAL, NORMAL, WEIBULL, ScaleFamily
from engine.phase.fitting.search import Candidate, Search
from engine.phase.fitting.surface import Contour, Surface
from engine.phase.laws import Exponential, Law

_DIRECT_SOLVERS: dict[ScaleFamily, Callable[[Sample], Law | None]] = {
    WEIBULL: classical.weibull,
    LOGNORMAL: classical.lognormal,
}
_MAX_ENTRY_HAZARD = 1e8
_NO_SHAPE = "It has no best fit, since the data does not settle its shape."
_TOO_EXTREME = "Its scale would be too extreme to compute."
_HALF_NORMAL = "Its mu is all but zero, the least allowed."


@dataclass(frozen=True)
class Rival:
    """A family's fit, with a distribution for each independent risk. If it has none, `note` says why."""

    name: str
    parameters: int
    laws: Sequence[Law] = ()
    log_likelihood: float | None = None
    note: str = ""
    bounds: Callable[[float], Bounds] | None = None
    """Computes them, given the fit's B10."""


class Rivals:
    """The fits to one sample. Its failure modes are independent competing risks."""

    def __init__(self, sample: Sample, modes: int) -> None:
        self._sample = sample
        self._risks = [sample.of_mode(mode) for mode in range(modes)] if modes > 1 else [sample]
        self._surface = cache(Surface)
        self._contour = cache(self._trace)

    @cached_property
    def references(self) -> list[Rival]:
        return [self._exponential(), *map(self._two_parameter, (WEIBULL, LOGNORMAL, GAMMA, NORMAL))]

    def erlangs(self, search: Search, unit: float) -> list[Candidate]:
        """The fit of each order, for a search whose times are the sample's in multiples of `unit`."""
        orders = range(1, MAX_ORDER + 1)
        if self._sample.is_right_censored:
            return [classical.erlang(search.sample, search.condensed, order) for order in orders]
        surface, rates = self._surface(GAMMA, self._sample), [search.sample.exponential_rate]
        for order in orders[1:]:
            mean = surface.scale_at(-math.log(order) / 2)
            rates.append(order * (unit / mean if mean else rates[0]))
        return [classical.erlang_candidate(search.sample, *each) for each in zip(orders, rates, strict=True)]

    def erlang_bounds(self, order: int, is_chosen: bool, b10: float) -> Bounds:
        """An order that was chosen to suit the data is an estimate too, so then the shape is free, as a gamma's is."""
        contours = [self._surface(GAMMA, self._sample).section(-math.log(order) / 2, FALL)]
        if is_chosen and not _fails_at_zero(self._sample):
            contours.append(self._contour(GAMMA, self._sample, FALL))
        return bounds.of_contours(contours, b10)

    def _exponential(self) -> Rival:
        laws = [Exponential(risk.exponential_rate) for risk in self._risks]
        # The sum of the modes' rates has the pooled sample's likelihood.
        bounded = partial(self.erlang_bounds, 1, False)
        return Rival("exponential", len(laws), laws, self._log_likelihood(laws), bounds=bounded)

    def _two_parameter(self, family: ScaleFamily) -> Rival:
        fits, parameters = [self._fit(family, risk) for risk in self._risks], 2 * len(self._risks)
        if failures := [note for law, note in fits if not law]:
            return Rival(family.name, parameters, note=failures[0])
        laws = [law for law, _ in fits if law]
        if not math.isfinite(value := self._log_likelihood(laws)):
            return Rival(family.name, parameters, note=_TOO_EXTREME)
        tracers = [partial(self._contour, family, risk) for risk in self._risks]
        note = fits[0][1] if len(fits) == 1 else ""
        return Rival(family.name, parameters, laws, value, note, partial(bounds.of_risks, laws, tracers))

    def _fit(self, family: ScaleFamily, risk: Sample) -> tuple[Law | None, str]:
        if family is not NORMAL and _fails_at_zero(risk):
            return None, "It has no best fit to a failure at time zero."
        if risk.is_right_censored and risk.times[risk.failed][0] >= risk.times[-1] * (1 - 1e-9):
            return None, "It has no best fit when every failure is at the last time."
        if risk.is_right_censored and family in _DIRECT_SOLVERS:
            law, note = _DIRECT_SOLVERS[family](risk), ""
        elif (surface := self._surface(family, risk)).has_maximum:
            law, note = surface.best_law(), _HALF_NORMAL if surface.is_widest else ""
        else:
            return None, _NO_SHAPE
        # A unit that fails as it enters rewards an endless hazard, and only rounding stops the search.
        if law and -law.log_reliability(risk.times[risk.entered]).min(initial=0) > _MAX_ENTRY_HAZARD:
            return None, _NO_SHAPE
        return law, note if law else _TOO_EXTREME

    def _log_likelihood(self, laws: Sequence[Law]) -> float:
        return sum(risk.log_likelihood(law) for law, risk in zip(laws, self._risks, strict=True))

    def _trace(self, family: ScaleFamily, sample: Sample, fall: float) -> Contour:
        return self._surface(family, sample).contour(fall)


def _fails_at_zero(sample: Sample) -> bool:
    return bool(sample.times[sample.failed][0] == 0)
