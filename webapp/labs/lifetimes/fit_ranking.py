"""The ranking of a data fit: its rows, the one that the user chose, and its table."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from engine.phase import parse_distribution
from engine.phase.fitting import RankedFit
from engine.wording import quantity
from webapp.labs.distributions import distribution_title
from webapp.labs.lifetimes.fit_result import DataFitResult
from webapp.views import Column, Table
from webapp.views.formatting import interval, number, probability

Row = TypeVar("Row")

_TITLES = {"phase_type": "Phase-type"}


@dataclass(frozen=True)
class Ranking:
    """The laws fitted to one population, best first, and the name of the one that the user asked for, if any."""

    rows: Sequence[RankedFit]
    wanted: str = ""

    @property
    def asked(self) -> RankedFit | None:
        """The row asked for, by its label or its name in JSON, if it has a fit."""
        wanted = self.wanted.casefold()
        fitted = (row for row in self.rows if row.b10 is not None)
        return next((row for row in fitted if wanted in (self.label(row).casefold(), row.name)), None)

    @property
    def chosen(self) -> RankedFit:
        """The row that the headline comes from."""
        return self.asked or next((row for row in self.rows if row.b10 is not None), self.rows[0])

    def behind(self, row: RankedFit) -> float | None:
        """How far a row's BIC lies above the best."""
        best = self.rows[0].bic
        return None if row.bic is None or best is None else max(row.bic - best, 0.0)

    def label(self, row: RankedFit) -> str:
        """A row's name on the page, and in its address."""
        has_namesake = sum(other.name == row.name for other in self.rows) > 1
        return title(row.name) + (f", {quantity(row.order, 'phase')}" if has_namesake and row.order else "")


def title(name: str) -> str:
    """A family's name in a table or a legend."""
    return _TITLES.get(name, name.title())


def in_words(row: RankedFit) -> str:
    """A row's law as the subject of a sentence: "a Weibull law"."""
    if row.name == "exponential" or row.order == 1:
        return "an exponential law"
    if row.order:
        return f"{'an Erlang' if row.name == 'erlang' else 'a phase-type'} law of {row.order} phases"
    return f"a {family_in_words(row.name)} law"


def family_in_words(name: str) -> str:
    """A family's name inside a sentence."""
    return title(name) if name in ("weibull", "erlang") else title(name).lower()


def rows_of(result: DataFitResult) -> Sequence[RankedFit]:
    """The result's ranking. One stored by the first release has none, so it is made from what that holds."""
    if result.ranking:
        return result.ranking
    curves = {curve.name: curve for curve in result.curves}
    own = RankedFit(
        "erlang" if result.family == "erlang" else "phase_type",
        result.parameters,
        result.order,
        is_fit=True,
        log_likelihood=result.log_likelihood,
        bic=result.bic,
        law_text=result.law_text,
        curve=curves["fit"],
    )
    rivals = [
        RankedFit(
            row.name,
            row.parameters,
            log_likelihood=row.log_likelihood,
            bic=row.bic,
            law_text=row.law_text,
            note=row.note,
            curve=curves.get(row.name),
        )
        for row in result.references
    ]
    rows = [_with_lives(row, result.last_time) for row in (own, *rivals)]
    return sorted(rows, key=lambda row: math.inf if row.bic is None else row.bic)


def _with_lives(row: RankedFit, last_time: float) -> RankedFit:
    if not row.law_text:
        return row
    law = parse_distribution(row.law_text)
    b10, median = law.quantile([0.1, 0.5]).tolist()
    return replace(
        row,
        b10=b10,
        b10_outside="after" if b10 > last_time else None,
        median=median,
        mean=law.mean,
        failed_by_last_time=float(law.unreliability(last_time)),
    )


def life_bounds(bounds: Sequence[float | None]) -> str:
    """Bounds on a life, of which the data may leave either open."""
    low, high = bounds
    if high is None:
        return f"above {number(low, 3)}" if low else "none"
    return f"{number(low, 3)} to {number(high, 3)}" if low else f"below {number(high, 3)}"


def bounded_columns(result: DataFitResult, fit_of: Callable[[Row], RankedFit | None]) -> list[Column[Row]]:
    """The columns of B10 and of the reliability at the user's age, each with its bounds."""
    missing = "not yet" if result.pending else "—"

    def column(key: str, heading: str, show: Callable[..., str], help: str = "") -> Column[Row]:
        return Column(key, heading, lambda row: getattr(fit_of(row), key, None), show, help)

    def or_missing(show: Callable[..., str]) -> Callable[..., str]:
        return lambda bounds: show(bounds) if bounds else missing

    columns = [
        column("b10", "B10", lambda life: number(life, 3), "the age by which 10% fail"),
        column("b10_interval", "95% bounds", or_missing(life_bounds)),
    ]
    if result.mission_time is not None:
        heading, meaning = f"R({number(result.mission_time)})", "the chance of lasting to that age"
        columns += [
            column("mission_reliability", heading, lambda chance: probability(chance, 3), meaning),
            column("mission_interval", "95% bounds on R", or_missing(interval)),
        ]
    return columns


def ranking_table(result: DataFitResult, ranking: Ranking, heading: str) -> Table[RankedFit]:
    """Every law that was tried. Choosing a row takes the headline from it."""
    bic = "the misfit plus a charge for each parameter; lower is better"
    behind = "BIC above the best; under 2 is a tie, over 10 is decisive"
    bounded: list[Column[RankedFit]] = bounded_columns(result, lambda row: row)
    columns: list[Column[RankedFit]] = [
        Column("name", "Law", ranking.label, str),
        Column("behind", "Behind", ranking.behind, _hundredths, behind),
        *bounded,
        Column("about", "Fitted as", _about, str),
        Column("bic", "BIC", lambda row: row.bic, _hundredths, bic),
        Column("log_likelihood", "Log-likelihood", lambda row: row.log_likelihood, _hundredths),
        Column("parameters", "Parameters", lambda row: row.parameters),
    ]
    return Table(heading, columns, ranking.rows, "behind", selects="law")


def _about(row: RankedFit) -> str:
    if row.order and row.bic is not None:
        return quantity(row.order, "phase")
    if row.law_text:
        return distribution_title(parse_distribution(row.law_text)).partition(", ")[2]
    return row.note or "one for each mode"


def _hundredths(value: float | None) -> str:
    return "—" if value is None else f"{value:,.2f}".replace("-", "−")
