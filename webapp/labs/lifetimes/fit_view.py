"""How the `fit` result is presented."""

import math
from typing import Any, NamedTuple

from engine.phase import PhaseType, TargetFit, diagram_text, parse_distribution
from engine.phase.fitting import ModeFit, Reference
from engine.wording import quantity
from webapp.fields import Request
from webapp.labs.distributions import availability_values, distribution_title, synthesis_values
from webapp.labs.lifetimes.fit_charts import NAMES, charts
from webapp.labs.lifetimes.fit_result import DataFitResult, FitResult
from webapp.views import Column, Figure, Headline, Table, View
from webapp.views.formatting import number, percent, probability

_CLEAR_LEAD = 2  # a smaller difference in BIC is hardly evidence
_SEARCH = (
    "Each order was grown from the best laws of the order before and from fixed rough starts, and climbed by a "
    "quasi-Newton method with exact gradients. A higher order is never worse, and the same input gives the same "
    "law. No search of this kind can prove that it found the best."
)
_FAMILIES = {
    "general": "The phases stand in a row, with a way to failure from each: every diagram without loops can be "
    f"put in this form. Up to 8 phases, loops back to earlier phases were tried too. {_SEARCH}",
    "acyclic": "The phases stand in a row, with a way to failure from each: every diagram without loops can be "
    f"put in this form. {_SEARCH}",
    "two_phase": "This is the law of Lozynsky and Shcherbovskykh (2004): Ph1 fails at λ1 or passes to Ph2 at λ3, "
    "and Ph2 fails at λ2. Starting every unit in Ph1 loses nothing, since any law of two phases can be so written.",
    "erlang": "An Erlang law passes through all its phases at one rate, which is its only parameter.",
}
_OF_TARGET = (
    "The fit has the target's mean, and the least Kullback–Leibler divergence from it that was found. The "
    "divergence is the mean, over the target's lives, of ln(target's density / fit's density); 0 is a perfect fit."
)
_OF_DATA = (
    "The likelihood multiplies the density at each failure and the reliability at each survivor's time. BIC is "
    "−2 × log-likelihood + parameters × ln(units). The phases are a device for fitting, not physical states."
)
_OF_MODES = (
    "Each failure mode has an absorbing state, and the likelihood covers each failure's mode as well as its time, "
    "so it cannot be compared with a pooled fit's. The classical rivals have one independent law for each mode."
)
_ORDER_RULES = {
    "given": [],
    "bic": ["The order is the one with the least BIC among those in the chart."],
    "kl": ["The order is the lowest with a divergence below 0.001, or else the best up to 20."],
}


class _Candidate(NamedTuple):
    """A row of the ranking. One that could not be fitted has no figures."""

    name: str
    about: str
    parameters: int
    log_likelihood: float | None
    bic: float | None


def view(_: Request, result: FitResult) -> View:
    """The headline, the charts, the ranking and the fitted distribution."""
    fitted = result.law
    tables: dict[str, Table[Any]] = {}
    if isinstance(result, TargetFit):
        headline, method = _target_headline(result), [_OF_TARGET]
    else:
        headline, method = _data_headline(result), [_OF_DATA]
        tables["ranking"] = _ranking(result)
        if result.modes:
            method.append(_OF_MODES)
            tables["modes"] = _mode_table(result)
    return View(
        headline,
        charts=charts(result),
        tables={**tables, "transitions": _transitions(result, fitted)},
        warnings=result.warnings,
        method=[*method, _FAMILIES[result.family], *_ORDER_RULES[result.order_rule]],
        files={"diagram.txt": lambda: diagram_text(fitted)[1] + "\n"},
        extra={
            "of_data": isinstance(result, DataFitResult),
            "synthesis": synthesis_values(fitted),
            "availability": availability_values(fitted),
            "erlang": _erlang_note(result),
        },
    )


def _name(result: FitResult) -> str:
    if result.order == 1:
        return "An exponential law"
    return f"{'An Erlang' if result.family == 'erlang' else 'A'} law of {result.order} phases"


def _target_headline(result: TargetFit) -> Headline:
    name, gap = _name(result), result.largest_gap
    closeness = "exactly" if gap < 1e-12 else f"to within {number(gap, 2)}"
    figures = [
        Figure("KL divergence", number(float(result.kl), 4), "nats; 0 is a perfect fit"),
        Figure("Mean life", number(result.mean), "the same as the target's"),
        Figure(
            "Standard deviation",
            number(result.standard_deviation, 4),
            f"the target's is {number(result.target_standard_deviation, 4)}",
        ),
    ]
    sentence = f"{name} follows the target's reliability {closeness}."
    return Headline(
        sentence, False, "least Kullback–Leibler divergence, with the mean kept", figures, "Fitted"
    )


def _data_headline(result: DataFitResult) -> Headline:
    outliving = result.kaplan_meier.reliability[-1]

    def beyond(time: float) -> str:
        return "; extrapolated" if time > result.last_time else ""

    figures = [
        Figure("B10 life", number(result.b10, 3), f"10% fail by then{beyond(result.b10)}"),
        Figure("Median life", number(result.median, 3), f"half fail by then{beyond(result.median)}"),
        Figure("Mean life", number(result.mean, 3), "extrapolated" if outliving > 0.01 else ""),
        Figure("Log-likelihood", number(result.log_likelihood, 6), quantity(result.parameters, "parameter")),
    ]
    sentence = f"{_name(result)} says that {_finding(result)}; {_verdict(result)}."
    basis = f"maximum likelihood on {result.reading.summary}"
    return Headline(sentence, False, basis, figures, "Fitted")


def _finding(result: DataFitResult) -> str:
    """The B10 life if the data reaches it. Otherwise it would be a guess, and does not lead."""
    if result.b10 <= result.last_time:
        return f"10% fail by time {number(result.b10, 3)}"
    return (
        f"{percent(result.failed_by_last_time, 2)} fail by time {number(result.last_time)}, the last observed"
    )


def _verdict(result: DataFitResult) -> str:
    # A fit of one phase is the exponential distribution, so that is no rival to it.
    rivals = _rivals(result)[1:] if result.order == 1 else _rivals(result)
    bics = {rival: rival.bic for rival in rivals if rival.bic is not None}
    if not bics:
        return "no other classical law can be fitted"
    best = min(bics, key=bics.__getitem__)
    special = {"Weibull": "the Weibull law", "Erlang": f"an Erlang law of {best.about}"}
    name = special.get(best.name, f"the {best.name.lower()} law")
    if abs(lead := bics[best] - result.bic) < _CLEAR_LEAD:
        return f"{name} does about as well"
    return "by BIC it beats every classical law tried" if lead > 0 else f"by BIC {name} is better"


def _rivals(result: DataFitResult) -> list[_Candidate]:
    """The references, exponential first, and the best Erlang distribution unless it is that or the fit itself."""
    rows = [
        _Candidate(NAMES[row.name], _about(row), row.parameters, row.log_likelihood, row.bic)
        for row in result.references
    ]
    erlang = min((row for row in result.erlang if math.isfinite(row.bic)), key=lambda row: row.bic)
    if erlang.order > 1 and (result.family, result.order) != ("erlang", erlang.order):
        about = quantity(erlang.order, "phase")
        rows.append(_Candidate("Erlang", about, len(result.mode_names), erlang.log_likelihood, erlang.bic))
    return rows


def _erlang_note(result: FitResult) -> str:
    if result.family == "erlang" or result.order == 1:
        return ""
    if result.erlang_order is None:
        return f"No Erlang law of up to 20 phases fits as well as these {result.order}."
    return f"An Erlang law of {quantity(result.erlang_order, 'phase')} fits as well."


def _mode_table(result: DataFitResult) -> Table[ModeFit]:
    share = "by the fit, once every unit has failed"
    columns: list[Column[ModeFit]] = [
        Column("name", "Mode", lambda mode: mode.name, str),
        Column("failures", "Failures", lambda mode: mode.failures),
        Column("probability", "Share of all lives", lambda mode: mode.probability, percent, share),
    ]
    return Table("Failure modes", columns, result.modes)


def _ranking(result: DataFitResult) -> Table[_Candidate]:
    name = f"{'Erlang' if result.family == 'erlang' else 'Phase-type'} (this fit)"
    own = _Candidate(
        name, quantity(result.order, "phase"), result.parameters, result.log_likelihood, result.bic
    )
    rows = [own, *_rivals(result)]
    least = min(row.bic for row in rows if row.bic is not None and math.isfinite(row.bic))
    bic = "the misfit plus a charge for each parameter; lower is better"
    behind = "BIC above the best; under 2 is a tie, over 10 is decisive"
    columns: list[Column[_Candidate]] = [
        Column("name", "Law", lambda row: row.name, str),
        Column("about", "Fitted as", lambda row: row.about, str),
        Column("parameters", "Parameters", lambda row: row.parameters),
        Column("log_likelihood", "Log-likelihood", lambda row: row.log_likelihood, _hundredths),
        Column("bic", "BIC", lambda row: row.bic, _hundredths, bic),
        Column(
            "behind", "Behind", lambda row: None if row.bic is None else row.bic - least, _hundredths, behind
        ),
    ]
    return Table("Ranking", columns, rows, "bic")


def _about(reference: Reference) -> str:
    if reference.law_text:
        return distribution_title(parse_distribution(reference.law_text)).partition(", ")[2]
    return reference.note or "one for each mode"


def _hundredths(value: float | None) -> str:
    return "—" if value is None else f"{value:,.2f}".replace("-", "−")


class _Transition(NamedTuple):
    source: str
    target: str
    rate: float


def _transitions(result: FitResult, fitted: PhaseType) -> Table[_Transition]:
    outflow = dict(zip(fitted.phases, -fitted.generator.diagonal(), strict=True))
    symbols = {("Ph1", "failed"): "λ1", ("Ph2", "failed"): "λ2", ("Ph1", "Ph2"): "λ3"}
    rate = f"per unit of time; every unit starts in {fitted.phases[0]}"
    share = "of the units leaving the phase, those that go this way"
    columns: list[Column[_Transition]] = [
        Column("from", "From", lambda row: row.source, str),
        Column("to", "To", lambda row: row.target, str),
        Column("rate", "Rate", lambda row: row.rate, number, rate),
        Column("share", "Share", lambda row: row.rate / outflow[row.source], probability, share),
    ]
    if result.family == "two_phase":
        columns.insert(
            2, Column("symbol", "Symbol", lambda row: symbols.get((row.source, row.target), ""), str)
        )
    return Table("The fitted law", columns, [_Transition(*each) for each in fitted.transitions])
