"""What a fit returns."""

from dataclasses import dataclass
from typing import Any, Literal

from engine.arrays import Floats
from engine.phase.fitting.coxian import Coxian
from engine.phase.laws import PhaseLaw
from engine.phase.lifedata import KaplanMeier, Reading
from engine.phase.notation import law_text
from engine.results import Summarised

Family = Literal["general", "acyclic", "two_phase", "erlang"]
Estimator = Literal["kaplan_meier", "turnbull"]
LifeInterval = tuple[float, float | None]
"""95% bounds on a life. Where the data sets none, the lower is 0 and the upper is None."""


@dataclass(frozen=True, eq=False)
class Curve(Summarised):
    """A distribution's functions at the result's `times`."""

    name: str
    reliability: Floats
    density: Floats
    hazard: Floats
    cumulative_hazard: Floats


@dataclass(frozen=True, eq=False)
class Fit(Summarised):
    """A fitted distribution. `exits[k, m]` is the rate from phase k to failure mode m.

    `order_rule` says what chose the order. `erlang_order` is the fewest phases with which an Erlang
    distribution fits as well, or None if 20 are not enough.
    """

    family: Family
    order: int
    order_rule: Literal["given", "bic", "kl"]
    initial: Floats
    generator: Floats
    exits: Floats
    phases: tuple[str, ...]
    mode_names: tuple[str, ...]
    has_loops: bool
    law_text: str
    mean: float
    standard_deviation: float
    b10: float
    median: float
    erlang_order: int | None
    warnings: tuple[str, ...]
    times: Floats
    curves: tuple[Curve, ...]

    @property
    def law(self) -> PhaseLaw:
        return PhaseLaw.from_generator(
            self.initial, self.generator, exits=self.exits, phases=self.phases, modes=self.mode_names
        )


@dataclass(frozen=True)
class Divergence:
    order: int
    kl: float


@dataclass(frozen=True, eq=False)
class TargetFit(Fit):
    """`orders` holds the family's best at each order that was tried, `erlang` the Erlang distribution's up to 20."""

    kl: float
    largest_gap: float
    target_standard_deviation: float
    orders: tuple[Divergence, ...]
    erlang: tuple[Divergence, ...]


@dataclass(frozen=True)
class Score:
    order: int
    log_likelihood: float
    bic: float


@dataclass(frozen=True)
class Reference:
    """A classical distribution's fit. When it has none, the numbers are None and `note` says why."""

    name: str
    parameters: int
    log_likelihood: float | None = None
    bic: float | None = None
    law_text: str | None = None
    note: str = ""
    b10: float | None = None
    b10_interval: LifeInterval | None = None


@dataclass(frozen=True, eq=False)
class Band(Summarised):
    """Pointwise 95% bounds on the reliability at the result's `times`."""

    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class RankedFit(Summarised):
    """A row of the ranking: a reference, "erlang" or "phase_type". `is_fit` marks the result's own phase-type fit.

    A family with no fit has only a `note`. Independent risks by mode have no `law_text`. The intervals and the
    band are None until they are computed. `b10_outside` says on which side of the observed ages B10 lies, if any.
    """

    name: str
    parameters: int
    order: int | None = None
    is_fit: bool = False
    log_likelihood: float | None = None
    bic: float | None = None
    law_text: str | None = None
    note: str = ""
    b10: float | None = None
    b10_interval: LifeInterval | None = None
    b10_outside: Literal["before", "after"] | None = None
    median: float | None = None
    mean: float | None = None
    failed_by_last_time: float | None = None
    mission_reliability: float | None = None
    mission_interval: tuple[float, float] | None = None
    curve: Curve | None = None
    band: Band | None = None


@dataclass(frozen=True)
class Best:
    """The distribution that ranks first. Its row of the ranking has the rest."""

    name: str
    law_text: str | None
    b10: float
    b10_interval: LifeInterval | None


@dataclass(frozen=True, eq=False)
class GroupFit(Summarised):
    """One group fitted alone, with its curves at the whole result's `times`. If it has no fit, `note` says why."""

    name: str
    units: int
    failures: int
    last_time: float
    note: str = ""
    references: tuple[Reference, ...] = ()
    ranking: tuple[RankedFit, ...] = ()
    best: Best | None = None
    kaplan_meier: KaplanMeier | None = None
    estimator: Estimator = "kaplan_meier"
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class GroupTest:
    """The likelihood-ratio test of one distribution of `family` for all `groups`, against one for each.

    A small `p_value` says that they differ. `note` names the groups left out, and says when the test is rough.
    """

    family: str
    groups: tuple[str, ...]
    statistic: float
    degrees_of_freedom: int
    p_value: float
    note: str = ""


@dataclass(frozen=True, eq=False)
class ModeFit(Summarised):
    """One failure mode: its share of all lives, and the share failed in it by each of the fit's `times`."""

    name: str
    failures: int
    probability: float
    fitted: Floats
    observed: Floats


@dataclass(frozen=True, eq=False)
class DataFit(Fit):
    """The fields of `Fit` describe the phase-type fit. `ranking` holds every family by BIC, and `best` its first.

    `recorded_modes` are those in the data; `modes` is empty unless they were fitted apart. `kaplan_meier` holds the
    estimate of the `estimator`. With `groups`, the other fields describe all of them pooled. `pending` marks an
    interim result, which lacks some bounds or groups. `ranking_warnings` are about the ranking, its first row
    and late entry, and `warnings` about the data and the phase-type fit.
    """

    log_likelihood: float
    parameters: int
    bic: float
    units: int
    failures: int
    last_time: float
    failed_by_last_time: float
    references: tuple[Reference, ...]
    orders: tuple[Score, ...]
    erlang: tuple[Score, ...]
    kaplan_meier: KaplanMeier
    recorded_modes: tuple[str, ...]
    modes: tuple[ModeFit, ...]
    reading: Reading | None
    ranking: tuple[RankedFit, ...] = ()
    best: Best | None = None
    ranking_warnings: tuple[str, ...] = ()
    estimator: Estimator = "kaplan_meier"
    mission_time: float | None = None
    groups: tuple[GroupFit, ...] = ()
    group_test: GroupTest | None = None
    pending: bool = False


def law_fields(coxian: Coxian, law: PhaseLaw) -> dict[str, Any]:
    """The fields of `Fit` that depend on the distribution alone."""
    b10, median = law.quantile([0.1, 0.5]).tolist()
    return {
        "order": law.order,
        "initial": law.initial,
        "generator": law.generator,
        "exits": law.exits,
        "phases": law.phases,
        "mode_names": law.modes,
        "has_loops": coxian.has_loops,
        "law_text": law_text(law),
        "mean": law.mean,
        "standard_deviation": law.variance**0.5,
        "b10": b10,
        "median": median,
    }
