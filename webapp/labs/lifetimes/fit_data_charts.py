"""The charts of a fit to life data: one population under its laws, or several groups together."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from engine.arrays import Floats
from engine.phase.fitting import GroupFit, RankedFit
from engine.phase.lifedata import KaplanMeier
from webapp.labs.lifetimes.fit_charts import TIME, Function, hazard_chart, order_traces, probability_plot
from webapp.labs.lifetimes.fit_ranking import Ranking, title
from webapp.labs.lifetimes.fit_result import DataFitResult
from webapp.views import Chart
from webapp.views.charts import INK, MUTED, Trace, axis, band, colour, line, points

_STYLES = {
    "phase_type": (colour(0), "longdash"),
    "weibull": (colour(1), "dash"),
    "lognormal": (colour(2), "dashdot"),
    "erlang": (colour(3), "longdashdot"),
    "gamma": (colour(4), "dot"),
    "normal": (colour(5), "dash"),
    "exponential": (colour(6), "dot"),
}
_ESTIMATORS = {"kaplan_meier": "Kaplan–Meier", "turnbull": "Turnbull"}
_RIVALS_SHOWN = 3
_MAX_BANDS = 4  # more would hide one another


def data_charts(result: DataFitResult, ranking: Ranking, group: GroupFit | None = None) -> dict[str, Chart]:
    """The chosen law in bold, over the data and its nearest rivals. A click on the legend shows the other rivals."""
    times, chosen, population = result.times, ranking.chosen, group or result
    rivals = [row for row in ranking.rows if row is not chosen]
    estimate = population.kaplan_meier
    assert estimate  # only a group with no fit has none

    def lines(function: Function) -> list[Trace]:
        traces = []
        for rank, row in enumerate([chosen, *rivals]):
            hue, dash = _STYLES[row.name]
            style: Trace = {"dash": dash, "line": {"width": 1.5}} if rank else {"line": {"width": 3}}
            style |= {"legendrank": rank, "visible": rank <= _RIVALS_SHOWN or "legendonly"}
            if row.curve:
                traces.append(line(ranking.label(row), times, function(row.curve), hue, **style))
        return traces[::-1]

    hue = _STYLES[chosen.name][0]
    observed, description = _observed(estimate, population.estimator, population.last_time)
    if chosen.band:
        description += " The shade is the law's own pointwise 95% band."
    fitted = [*_band(chosen, times, hue), *lines(lambda curve: curve.reliability)[-1:]]
    curves = [row.curve for row in (chosen, *rivals[:_RIVALS_SHOWN]) if row.curve]
    charts = {
        "reliability": _reliability("Fit and data", description, [*observed, *fitted]),
        "hazard": hazard_chart(times, curves, lines),
        "probability": _probability(
            result, lines(lambda curve: curve.cumulative_hazard), [_dots("Failures", estimate, INK)]
        ),
    }
    if group:
        return charts
    return {**charts, "orders": _bic_by_order(result), **({"modes": _modes(result)} if result.modes else {})}


def group_charts(result: DataFitResult, rankings: Mapping[str, Ranking]) -> dict[str, Chart]:
    """Every group's law over its data, a colour to a group."""
    times = result.times
    fitted = [group for group in result.groups if group.name in rankings]
    hues = {group.name: colour(series) for series, group in enumerate(fitted)}
    chosen = {name: ranking.chosen for name, ranking in rankings.items()}

    def lines(function: Function) -> list[Trace]:
        return [
            line(name, times, function(row.curve), hues[name], line={"width": 2.5}, legendgroup=hues[name])
            for name, row in chosen.items()
            if row.curve
        ]

    behind, dots = [], []
    for group in fitted:
        name, hue = group.name, hues[group.name]
        in_legend = {"legendgroup": hue, "showlegend": False}
        if len(fitted) <= _MAX_BANDS:
            behind += [
                each | in_legend | {"name": f"{name}, 95% band"} for each in _band(chosen[name], times, hue)
            ]
        if estimate := group.kaplan_meier:
            behind.append(_staircase(f"{name}, observed", estimate, group.last_time, hue) | in_legend)
            dots.append(_dots(f"{name}, failures", estimate, hue) | in_legend)
    estimators = " or ".join(dict.fromkeys(_ESTIMATORS[group.estimator] for group in fitted))
    shade = ", with its 95% band," if len(fitted) <= _MAX_BANDS else ""
    description = f"Each group's law{shade} is drawn over its {estimators} steps."
    traces = [*behind, *lines(lambda curve: curve.reliability)]
    return {
        "reliability": _reliability("The groups' fits and data", description, traces),
        "hazard": hazard_chart(times, [row.curve for row in chosen.values() if row.curve], lines),
        "probability": _probability(result, lines(lambda curve: curve.cumulative_hazard), dots),
    }


def _observed(estimate: KaplanMeier, estimator: str, end: float) -> tuple[list[Trace], str]:
    """The estimate that assumes no law, with its bounds if it has any, and how to read them."""
    name = _ESTIMATORS[estimator]
    traces = [_staircase(name, estimate, end, INK)]
    description = f"The staircase is the {name} estimate, which assumes no law."
    if estimator == "turnbull":
        dots = {"marker": {"size": 6}, "showlegend": False}
        traces.append(points("Ends of intervals", estimate.times, estimate.reliability, INK, **dots))
        description += " The data does not say where in an interval a step falls, so compare at the dots."
        sides = [(estimate.times, side) for side in (estimate.low, estimate.high)]
    else:
        sides = [_corners(estimate.times, side, end) for side in (estimate.low, estimate.high)]
    if not np.isfinite(estimate.low).any():
        return traces, description
    (times, low), (_, high) = sides
    x, y = np.r_[times, np.nan, times], np.r_[low, np.nan, high]
    style: Trace = {"dash": "dot", "line": {"width": 1}, "hoverinfo": "skip", "legendrank": 1001}
    bounds = line("95% bounds of the steps", x, y, MUTED, **style)
    return [bounds, *traces], f"{description} A good fit stays mostly between the dotted 95% bounds."


def _reliability(heading: str, description: str, traces: Sequence[Trace]) -> Chart:
    description = f"The probability of lasting beyond each time. {description}"
    return Chart(heading, description, traces, axis(TIME), axis("Reliability R(t)"))


def _band(row: RankedFit, times: Floats, hue: str) -> list[Trace]:
    if not row.band:
        return []
    known = np.isfinite(row.band.low) & np.isfinite(row.band.high)
    return [
        band("95% band", times[known], row.band.low[known], row.band.high[known], hue) | {"legendrank": 1}
    ]


def _corners(times: Floats, values: Floats, end: float) -> tuple[Floats, Floats]:
    """Of a staircase that starts from 1 at time zero."""
    return np.r_[0, times.repeat(2), end], np.r_[1, values].repeat(2)


def _staircase(name: str, estimate: KaplanMeier, end: float, hue: str) -> Trace:
    return line(name, *_corners(estimate.times, estimate.reliability, end), hue, line={"width": 1})


def _dots(name: str, estimate: KaplanMeier, hue: str) -> Trace:
    """The middle of a step would be too high at the end of its interval, where the estimate is known."""
    in_interval = estimate.starts < estimate.times if len(estimate.starts) else False
    levels = np.where(in_interval, estimate.reliability, estimate.midpoints)
    inside = (levels > 0) & (levels < 1)
    heights, marker = -np.log(levels[inside]), {"size": 5, "opacity": 0.6}
    return points(name, estimate.times[inside], heights, hue, marker=marker, showlegend=False)


def _probability(result: DataFitResult, lines: Sequence[Trace], dots: Sequence[Trace]) -> Chart:
    starts, heights = ([value for trace in dots for value in trace[side] if value] for side in "xy")
    note = f" Each dot is a step of the {_ESTIMATORS[result.estimator]} estimate."
    return probability_plot(result.times, [*dots, *lines], heights or [1.0], starts, note)


def _bic_by_order(result: DataFitResult) -> Chart:
    by_order, erlang = ({row.order: row.bic for row in rows} for rows in (result.orders, result.erlang))
    traces, x = order_traces(result, result.bic, by_order, erlang)
    rivals = {row.name: row.bic for row in result.references[1:] if row.bic is not None}
    rivals = dict(sorted(rivals.items(), key=lambda rival: rival[1])[:2])
    for name, bic in rivals.items():
        hue, dash = _STYLES[name]
        ends = [1, traces[0]["x"][-1]]
        traces.append(line(title(name), ends, [bic, bic], hue, dash=dash, line={"width": 1.5}))
    # Long Erlang chains can be so bad that they would flatten the rest.
    shown = [row.bic for row in result.orders[: result.order + 3] if math.isfinite(row.bic)]
    shown += rivals.values()
    shown.append(min(bic for bic in traces[0]["y"] if bic is not None))
    margin = 0.15 * (max(shown) - min(shown)) + 1
    return Chart(
        "Error against order",
        "BIC is −2 × log-likelihood, plus a charge for each parameter; lower is better. Phases past its "
        "lowest point follow chance in the data.",
        traces,
        x,
        axis("BIC", range=[min(shown) - margin, max(shown) + margin]),
    )


def _modes(result: DataFitResult) -> Chart:
    traces = []
    for series, mode in enumerate(result.modes):
        hue = colour(series)
        group: Trace = {"legendgroup": str(series)}
        observed: Trace = {"line": {"width": 1, "shape": "hv"}, "showlegend": False, **group}
        traces.append(line(f"{mode.name}, observed", result.times, mode.observed, hue, **observed))
        traces.append(line(mode.name, result.times, mode.fitted, hue, line={"width": 3}, **group))
    description = (
        "The share of units failed in each mode: the fit in bold, the data (Aalen–Johansen) in steps."
    )
    return Chart("Failure modes", description, traces, axis(TIME), axis("Share failed", rangemode="tozero"))
