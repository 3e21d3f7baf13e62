"""The charts of a fit to a target, and the axes that those of a data fit share with them."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.phase import TargetFit
from engine.phase.fitting import Curve
from webapp.labs.lifetimes.fit_result import FitResult
from webapp.views import Chart
from webapp.views.charts import INK, Trace, axis, colour, line, points

Function = Callable[[Curve], Floats]
Lines = Callable[[Function], list[Trace]]
"""Draws one function of every distribution on a chart."""
TIME = "Time, in the input's unit"

_PERCENT_MARKS = (*(10.0**power for power in range(-7, 1)), 3, 10, 30, 63.2, 90, 99.9)


def target_charts(result: TargetFit) -> dict[str, Chart]:
    """The fit is drawn under its target, which it would hide."""
    times, (fit, target) = result.times, result.curves

    def lines(function: Function) -> list[Trace]:
        return [
            line("Phase-type fit", times, function(fit), colour(0), line={"width": 3}),
            line("Target", times, function(target), INK, dash="dash", line={"width": 1.5}),
        ]

    heights = [height for height in target.cumulative_hazard if height > 5e-4] or [1.0]
    starts = times[fit.cumulative_hazard > min(heights) / 3]
    return {
        "reliability": Chart(
            "Fit and target",
            "The probability of lasting beyond each time.",
            lines(lambda curve: curve.reliability),
            axis(TIME),
            axis("Reliability R(t)"),
        ),
        "hazard": hazard_chart(times, result.curves, lines),
        "probability": probability_plot(times, lines(lambda curve: curve.cumulative_hazard), heights, starts),
        "orders": _divergence_by_order(result),
        "density": Chart(
            "Density",
            "The divergence compares these two curves, weighing most the times where the target is high.",
            lines(lambda curve: curve.density),
            axis(TIME),
            _value_axis("Density f(t)", times, result.curves, lambda curve: curve.density),
        ),
    }


def _value_axis(title: str, times: Floats, curves: Iterable[Curve], function: Function) -> dict[str, Any]:
    """Scaled to the values away from time zero, where a curve may be infinite, and from the last few survivors."""
    top = 0.0
    for curve in curves:
        usual = (times > times[-1] / 125) & np.isfinite(function(curve))
        usual &= curve.reliability > (0.1 if curve.name == "target" else 1e-3)
        top = function(curve)[usual].max(initial=top)
    return axis(title, range=[0, 1.1 * top] if top else None, exponentformat="power")


def hazard_chart(times: Floats, curves: Iterable[Curve], lines: Lines) -> Chart:
    """The hazard, on an axis that suits `curves`."""
    return Chart(
        "Hazard",
        "The failure rate of the units still working. It falls while weak units drop out and rises with wear; "
        "that of a phase-type law always levels off in the end.",
        lines(lambda curve: curve.hazard),
        axis(TIME),
        _value_axis("Failures per unit of time", times, curves, lambda curve: curve.hazard),
    )


def probability_plot(
    times: Floats, traces: Sequence[Trace], heights: Sequence[float], starts: Iterable[float], note: str = ""
) -> Chart:
    """Cumulative hazards on Weibull axes, which span `heights` and begin before the earliest of `starts`."""
    marks = {
        -math.log1p(-percent / 100): f"{percent:.7f}".rstrip("0").rstrip(".") + "%"
        for percent in _PERCENT_MARKS
    }
    span = [math.log10(min(heights)) - 0.5, math.log10(min(max(heights), 10)) + 0.3]
    ends = [min(filter(None, starts), default=times[1]) / 1.5, times[-1] * 1.2]
    return Chart(
        "Weibull probability plot",
        f"On these axes a Weibull law is a straight line whose slope is its shape. A bend means that none fits.{note}",
        traces,
        axis(TIME, log=True, exponentformat="power", dtick=_decades(ends), range=[*map(math.log10, ends)]),
        axis("−ln R(t), as % failed", log=True, range=span, tickvals=[*marks], ticktext=[*marks.values()]),
    )


def _decades(values: Sequence[float | None]) -> int | None:
    """Whole powers of ten on a long axis, where Plotly would crowd it with twos and fives."""
    logs = [math.log10(value) for value in values if value] or [0]
    span = max(logs) - min(logs)
    return math.ceil(span / 7) if span > 2 and all(values[1:]) else None


def order_traces(
    result: FitResult, own: float, by_order: dict[int, float], erlang: dict[int, float]
) -> tuple[list[Trace], dict[str, Any]]:
    """The lines of the error against the order, and their common axis. `own` is the error of the fit itself."""
    last = max(len(by_order), 4)
    traces = [line("Erlang", [*erlang][:last], [*erlang.values()][:last], colour(3), mode="lines+markers")]
    if result.family != "erlang":
        traces.append(line("Phase-type", [*by_order], [*by_order.values()], colour(0), mode="lines+markers"))
    ring = {"symbol": "circle-open", "size": 15, "line": {"width": 2}}
    traces.append(points("This fit", [result.order], [own], INK, marker=ring))
    return traces, axis("Number of phases", dtick=1 if last < 13 else 2)


def _divergence_by_order(result: TargetFit) -> Chart:
    by_order, erlang = ({row.order: row.kl for row in rows} for rows in (result.orders, result.erlang))
    traces, x = order_traces(result, result.kl, by_order, erlang)
    description = (
        "The divergence from the target; lower is better. An Erlang law has one rate for all phases."
    )
    y = axis(
        "KL divergence, nats",
        log=result.kl > 0,
        exponentformat="power",
        dtick=_decades([v for t in traces for v in t["y"]]),
    )
    return Chart("Error against order", description, traces, x, y)
