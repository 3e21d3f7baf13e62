"""How the `fit` result is presented."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from engine.phase import PhaseType, TargetFit, diagram_text, parse_distribution
from engine.phase.fitting import ModeFit
from engine.wording import quantity, quoted
from webapp.fields import Request
from webapp.labs.distributions import availability_values, synthesis_values
from webapp.labs.lifetimes.fit_charts import target_charts
from webapp.labs.lifetimes.fit_data_charts import data_charts, group_charts
from webapp.labs.lifetimes.fit_groups import (
    are_alike,
    comparison_in_words,
    groups_headline,
    groups_table,
    rankings_of,
)
from webapp.labs.lifetimes.fit_headline import data_headline, target_headline
from webapp.labs.lifetimes.fit_ranking import Ranking, ranking_table, rows_of
from webapp.labs.lifetimes.fit_result import DataFitResult, FitResult
from webapp.views import Column, Table, View
from webapp.views.formatting import number, percent, probability

_MAX_GROUP_WARNINGS = 4
_MAX_GROUP_BUTTONS = 4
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
    "The likelihood multiplies the density at each failure, the chance of failing within each inspection interval, "
    "and the reliability at each survivor's age, and divides by the reliability at each late entry. Laws are ranked "
    "by BIC, which is −2 × log-likelihood + parameters × ln(units)."
)
_OF_BOUNDS = (
    "The 95% bounds allow for chance in the data, given that the law's family is the right one. They do not allow "
    "for a wrong family: compare the rows of the ranking for that."
)
_OF_PHASES = "The phases of a phase-type law are a device for fitting, not physical states."
_OF_MODES = (
    "Each failure mode has an absorbing state, and the likelihood covers each failure's mode as well as its time, "
    "so it cannot be compared with a pooled fit's. The classical rivals have one independent law for each mode."
)
_ORDER_RULES = {
    "given": [],
    "bic": ["The order is the one with the least BIC among those tried."],
    "kl": ["The order is the lowest with a divergence below 0.001, or else the best up to 20."],
}


def view(_: Request, result: FitResult) -> View:
    """The headline, the charts, the ranking and the fitted distribution."""
    return _target_view(result) if isinstance(result, TargetFit) else _data_view(result, {})


def _target_view(result: TargetFit) -> View:
    fitted = result.law
    return View(
        target_headline(result),
        charts=target_charts(result),
        tables={"transitions": _transitions(result, "The fitted law")},
        warnings=result.warnings,
        method=[_OF_TARGET, _FAMILIES[result.family], *_ORDER_RULES[result.order_rule]],
        files={"diagram.txt": lambda: diagram_text(fitted)[1] + "\n"},
        extra={
            "of_data": False,
            "synthesis": synthesis_values(fitted),
            "availability": availability_values(fitted),
            "erlang": _erlang_note(result),
        },
    )


def _data_view(result: DataFitResult, selection: Mapping[str, str]) -> View:
    """All the data under the selected law. Where it has groups: those side by side, or the selected one."""
    law = selection.get("law", "")
    pooled = _pooled_view(result, Ranking(rows_of(result), law))
    shown = _groups_view(result, pooled, law, selection.get("group")) if result.groups else pooled
    return replace(shown, for_selection=partial(_data_view, result))


def _pooled_view(result: DataFitResult, ranking: Ranking) -> View:
    tables: dict[str, Table[Any]] = {
        "ranking": ranking_table(result, ranking, "Ranking" + ", all groups together" * bool(result.groups))
    }
    if result.modes:
        tables["modes"] = _mode_table(result)
    return View(
        data_headline(result, ranking),
        charts=data_charts(result, ranking),
        tables={**tables, "transitions": _transitions(result, "The phase-type fit")},
        warnings=[*_unmet_choice(ranking), *_beside(ranking, [*result.ranking_warnings, *result.warnings])],
        method=[
            _OF_DATA,
            *([_OF_BOUNDS] if result.ranking else []),
            *([_OF_MODES] if result.modes else []),
            f"{_OF_PHASES} {_FAMILIES[result.family]}",
            *_ORDER_RULES[result.order_rule],
        ],
        files={"diagram.txt": lambda: diagram_text(result.law)[1] + "\n"},
        extra={"of_data": True, "erlang": _erlang_note(result), **_onward(ranking)},
    )


def _groups_view(result: DataFitResult, pooled: View, law: str, selected: str | None) -> View:
    rankings = rankings_of(result, law)
    groups = groups_table(result, rankings)
    notes = [
        f"Group {quoted(group.name)} has no fit. {group.note}" for group in result.groups if not group.best
    ]
    if not rankings:
        return replace(
            pooled, tables={"groups": groups, **pooled.tables}, warnings=[*notes, *pooled.warnings]
        )
    if group := next((each for each in result.groups if each.best and each.name == selected), None):
        ranking = rankings[group.name]
        ranked = ranking_table(result, ranking, f"Ranking in group {quoted(group.name)}")
        return View(
            data_headline(result, ranking, group),
            charts=data_charts(result, ranking, group),
            tables={"groups": groups, "ranking": ranked},
            warnings=[*_unmet_choice(ranking), *_beside(ranking, group.warnings)],
            method=pooled.method,
            extra={"of_data": True, "group": group.name, **_onward(ranking)},
        )
    own = [
        f"In {quoted(group.name)}: {warning}"
        for group in result.groups
        if group.name in rankings
        for warning in _beside(rankings[group.name], group.warnings)
    ]
    warnings = [*notes, *own]
    if left_out := warnings[_MAX_GROUP_WARNINGS:]:
        warnings[_MAX_GROUP_WARNINGS:] = [
            f"Choose a group to see its own warnings: {len(left_out)} are not shown."
        ]
    onward = {
        f"Use {quoted(name)} for availability": _onward(ranking)["availability"]
        for name, ranking in rankings.items()
        if len(rankings) <= _MAX_GROUP_BUTTONS
    }
    if are_alike(result.group_test):
        onward = {"Use all groups together for availability": pooled.extra["availability"], **onward}
    return replace(
        pooled,
        headline=groups_headline(result, rankings),
        charts=group_charts(result, rankings),
        tables={"groups": groups, **pooled.tables},
        warnings=warnings,
        remarks=[comparison_in_words(result.group_test)] if result.group_test else [],
        extra={"of_data": True, "onward": onward},
    )


def _unmet_choice(ranking: Ranking) -> list[str]:
    if ranking.asked or not ranking.wanted:
        return []
    return [f"The ranking has no fit for {quoted(ranking.wanted)}, so the best law is shown."]


def _beside(ranking: Ranking, warnings: Sequence[str]) -> list[str]:
    """The engine's "this fit" is the phase-type one, which beside another law's headline would mislead."""
    if ranking.chosen.is_fit:
        return list(warnings)
    return [
        f"Of the phase-type fit: {warning}" if "cannot pin down" in warning else warning
        for warning in warnings
        if not warning.startswith("By this fit")
    ]


def _onward(ranking: Ranking) -> dict[str, Any]:
    """The form values that open the chosen law on other pages. Only a law with phases has a diagram."""
    row = ranking.chosen
    chosen = parse_distribution(row.law_text) if row.law_text else None
    own = next((each.law_text for each in ranking.rows if each.is_fit), None)
    with_phases = chosen if isinstance(chosen, PhaseType) or not own else parse_distribution(own)
    return {
        "availability": chosen and availability_values(chosen),
        "synthesis": synthesis_values(with_phases) if isinstance(with_phases, PhaseType) else None,
        "diagram_of_another": with_phases is not chosen,
    }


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


class _Transition(NamedTuple):
    source: str
    target: str
    rate: float


def _transitions(result: FitResult, title: str) -> Table[_Transition]:
    fitted = result.law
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
    return Table(title, columns, [_Transition(*each) for each in fitted.transitions])
