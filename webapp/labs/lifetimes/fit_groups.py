"""Groups that were fitted apart: whether they differ, and their laws side by side."""

from collections.abc import Mapping

from engine.phase.fitting import GroupFit, GroupTest, RankedFit
from engine.wording import quantity, quoted
from webapp.labs.lifetimes.fit_headline import b10_figure, ranks_lower
from webapp.labs.lifetimes.fit_ranking import Ranking, bounded_columns, family_in_words, in_words
from webapp.labs.lifetimes.fit_result import DataFitResult
from webapp.views import Column, Headline, Table
from webapp.views.formatting import number, percent

_LEVEL = 0.05
_MAX_FIGURES = 6

Rankings = Mapping[str, Ranking]
"""For each group that has a fit, by its name."""


def rankings_of(result: DataFitResult, law: str) -> Rankings:
    """Each group takes the law that the user chose, if it has it, and otherwise its own best."""
    return {group.name: Ranking(group.ranking, law) for group in result.groups if group.best}


def groups_headline(result: DataFitResult, rankings: Rankings) -> Headline:
    """Whether the groups differ, and which of them has the shortest B10 life and which the longest."""
    chosen = {name: ranking.chosen for name, ranking in rankings.items()}
    shortest, *others = sorted(chosen, key=lambda name: chosen[name].b10 or 0)
    finding = f"10% fail by time {number(chosen[shortest].b10, 3)} in {quoted(shortest)}"
    if others:
        finding += f", and by {number(chosen[others[-1]].b10, 3)} in {quoted(others[-1])}"
    if len(others) > 1:
        finding += ", with the others between"
    figures = [
        b10_figure(result, row, f"B10 life of {quoted(name)}, {rankings[name].label(row)}")
        for name, row in list(chosen.items())[:_MAX_FIGURES]
    ]
    sentence = f"{_opening(result.group_test)}: {finding}{_choice(rankings)}."
    basis = f"maximum likelihood on {result.reading.summary}, in {quantity(len(result.groups), 'group')}"
    return Headline(sentence, False, basis, figures, "Fitted")


def are_alike(test: GroupTest | None) -> bool:
    """Whether the groups were tested, and no difference was found."""
    return test is not None and test.p_value >= _LEVEL


def _opening(test: GroupTest | None) -> str:
    if test is None:
        return "Each group was fitted alone"
    return (
        "The groups differ" if test.p_value < _LEVEL else "The groups differ no more than chance can explain"
    )


def _choice(rankings: Rankings) -> str:
    lower = [ranking.chosen for ranking in rankings.values() if ranking.asked and ranks_lower(ranking)]
    if not lower:
        return ""
    return f"; you chose {in_words(lower[0])}, but another ranks first in {quantity(len(lower), 'group')}"


def comparison_in_words(test: GroupTest) -> str:
    """The likelihood-ratio test, for someone who has not met one."""
    chance = "under 0.01%" if test.p_value < 1e-4 else percent(test.p_value, 2)
    advice = (
        "keep them apart" if test.p_value < _LEVEL else "the data gives no clear reason to keep them apart"
    )
    freedom = f"{quantity(test.degrees_of_freedom, 'degree')} of freedom"
    return (
        f"If all groups followed one {family_in_words(test.family)} law, the chance of a difference this large "
        f"would be {chance}, so {advice} (likelihood-ratio test: χ² = {number(test.statistic, 3)} on {freedom}). "
        f"{test.note}"
    ).strip()


def groups_table(result: DataFitResult, rankings: Rankings) -> Table[GroupFit]:
    """Each group under its law. Choosing a row shows that group alone."""

    def fit_of(group: GroupFit) -> RankedFit | None:
        return rankings[group.name].chosen if group.name in rankings else None

    def law_of(group: GroupFit) -> str:
        return rankings[group.name].label(row) if (row := fit_of(group)) else group.note

    columns: list[Column[GroupFit]] = [
        Column("name", "Group", lambda group: group.name, str),
        *bounded_columns(result, fit_of),
        Column("law", "Law", law_of, str),
        Column("units", "Units", lambda group: group.units),
        Column("failures", "Failures", lambda group: group.failures),
    ]
    return Table("Groups", columns, result.groups, selects="group")
