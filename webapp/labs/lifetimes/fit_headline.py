"""The headline of a fit: how near a target is followed, or what the chosen law says of the data."""

from engine.phase import TargetFit
from engine.phase.fitting import GroupFit, RankedFit
from engine.wording import quoted
from webapp.labs.lifetimes.fit_ranking import Ranking, in_words, life_bounds
from webapp.labs.lifetimes.fit_result import DataFitResult
from webapp.views import Figure, Headline
from webapp.views.formatting import interval, number, percent, probability

_CLEAR_LEAD = 2  # a smaller difference in BIC is hardly evidence
_SAME_BIC = 1e-4  # as when a fit of one phase meets the exponential law, which it is


def target_headline(result: TargetFit) -> Headline:
    """How closely the fit follows its target."""
    name = f"{'An Erlang' if result.family == 'erlang' else 'A'} law of {result.order} phases"
    gap = result.largest_gap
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
    subject = "An exponential law" if result.order == 1 else name
    sentence = f"{subject} follows the target's reliability {closeness}."
    return Headline(
        sentence, False, "least Kullback–Leibler divergence, with the mean kept", figures, "Fitted"
    )


def data_headline(result: DataFitResult, ranking: Ranking, group: GroupFit | None = None) -> Headline:
    """What the chosen law says of all the data, or of one group, and how it ranks."""
    row, last_time = ranking.chosen, (group or result).last_time
    is_extrapolated = (row.median or 0) > last_time
    figures = [
        b10_figure(result, row, "B10 life"),
        *mission_figures(result, row),
        Figure(
            "Median life", number(row.median, 3), "half fail by then" + "; extrapolated" * is_extrapolated
        ),
        Figure("Mean life", number(row.mean, 3), "extrapolated" * ((row.failed_by_last_time or 0) < 0.95)),
    ]
    scope = f"in group {quoted(group.name)}, " if group else "of all groups together, " * bool(result.groups)
    sentence = f"{scope}{in_words(row)} says that {_finding(row, last_time)}; {_verdict(ranking)}."
    data = f"{group.units:,} of the {result.units:,} units" if group else result.reading.summary
    return Headline(
        sentence[0].upper() + sentence[1:], False, f"maximum likelihood on {data}", figures, "Fitted"
    )


def b10_figure(result: DataFitResult, row: RankedFit, label: str) -> Figure:
    """A law's B10 life with its bounds."""
    bounds = _bounds_note(result, row.b10_interval and life_bounds(row.b10_interval))
    return Figure(
        label, number(row.b10, 3), "; ".join(filter(None, [bounds, row.b10_outside and "extrapolated"]))
    )


def mission_figures(result: DataFitResult, row: RankedFit) -> list[Figure]:
    """A law's reliability at the user's age, if one was given."""
    if result.mission_time is None:
        return []
    bounds = _bounds_note(result, row.mission_interval and interval(row.mission_interval))
    label = f"Reliability at {number(result.mission_time)}"
    return [Figure(label, probability(row.mission_reliability, 3), bounds)]


def ranks_lower(ranking: Ranking) -> bool:
    """Whether another law has a better BIC than the chosen one."""
    return (ranking.behind(ranking.chosen) or 0) > _SAME_BIC


def _bounds_note(result: DataFitResult, bounds: str | None) -> str:
    if bounds:
        return f"95% bounds: {bounds}"
    return "bounds not yet computed" if result.pending else ""


def _finding(row: RankedFit, last_time: float) -> str:
    """The B10 life if the data reaches it. Otherwise it is a guess, and does not lead."""
    b10 = number(row.b10, 3)
    if row.b10_outside != "after":
        return f"10% fail by time {b10}"
    seen = f"{percent(row.failed_by_last_time, 2)} fail by time {number(last_time)}, the last observed"
    return f"{seen}, and by extrapolation 10% by {b10}"


def _verdict(ranking: Ranking) -> str:
    if ranks_lower(ranking):
        behind = number(ranking.behind(ranking.chosen), 2)
        chosen = "you chose it, but " if ranking.asked else ""
        return f"{chosen}{in_words(ranking.rows[0])} ranks first, ahead by {behind} in BIC"
    leads = {row: lead for row in ranking.rows if (lead := ranking.behind(row) or 0) > _SAME_BIC}
    if not leads:
        return "no other law can be fitted"
    runner_up = next(iter(leads))
    if leads[runner_up] < _CLEAR_LEAD:
        return f"it ranks first, but {in_words(runner_up)} does about as well"
    return "by BIC it beats every other law tried"
