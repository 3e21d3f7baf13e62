"""The charts of a fit."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.phase import TargetFit
from engine.phase.fitting import Curve
from webapp.labs.lifetimes.fit_result import DataFitResult, FitResult
from webapp.views import Chart
from webapp.views.charts import INK, MUTED, Trace, axis, band, colour, line, points

NAMES = {
    "fit": "Phase-type fit",
    "target": "Target",
    "exponential": "Exponential",
    "weibull": "Weibull",
    "lognormal": "Lognormal",
    "gamma": "Gamma",
    "normal": "Normal",
}

_STYLES = {
    "fit": (colour(0), "solid", 3),
    "target": (INK, "dash", 1.5),
    "exponential": (MUTED, "dot", 1.5),
    "weibull": (colour(1), "dash", 1.5),
    "lognormal": (colour(2), "dashdot", 1.5),
    "gamma": (colour(4), "longdash", 1.5),
    "normal": (colour(5), "longdashdot", 1.5),
}
_Function = Callable[[Curve], Floats]
_TIME = "Time, in the input's unit"
_PERCENT_MARKS = (*(10.0**power for power in range(-7, 1)), 3, 10, 30, 63.2, 90, 99.9)


def charts(result: FitResult) -> dict[str, Chart]:
    found = {
        "reliability": _reliability(result),
        "hazard": _hazard(result),
        "probability": _probability_plot(result),
        "orders": _divergence_by_order(result) if isinstance(result, TargetFit) else _bic_by_order(result),
    }
    if isinstance(result, TargetFit):
        found["density"] = _density(result)
    elif result.modes:
        found["modes"] = _modes(result)
    return found


def _curves(result: FitResult, function: _Function) -> list[Trace]:
    """One line for each distribution. The fit is drawn over its rivals, but under a target, which it would hide."""
    traces = []
    for rank, curve in enumerate(result.curves):
        hue, dash, width = _STYLES[curve.name]
        style: Trace = {"dash": dash, "line": {"width": width}, "legendrank": rank}
        traces.append(line(NAMES[curve.name], result.times, function(curve), hue, **style))
    return traces if isinstance(result, TargetFit) else traces[::-1]


def _steps(times: Floats, values: Floats, end: float) -> tuple[Floats, Floats]:
    """The corners of a staircase that starts from 1 at time zero."""
    return np.r_[0, times.repeat(2), end], np.r_[1, values].repeat(2)


def _reliability(result: FitResult) -> Chart:
    traces, y = _curves(result, lambda curve: curve.reliability), axis("Reliability R(t)")
    if isinstance(result, TargetFit):
        return Chart("Fit and target", "The probability of lasting beyond each time.", traces, axis(_TIME), y)
    estimate, end = result.kaplan_meier, result.last_time
    times, steps = _steps(estimate.times, estimate.reliability, end)
    # Once the estimate is zero it has no band.
    low, high = (
        _steps(estimate.times, np.nan_to_num(side), end)[1] for side in (estimate.low, estimate.high)
    )
    observed = [
        band("95% band", times, low, high, MUTED),
        line("Kaplan–Meier", times, steps, INK, line={"width": 1}),
    ]
    return Chart(
        "Fit and data",
        "The probability of lasting beyond each time. The staircase is the Kaplan–Meier estimate, which assumes "
        "no law; a good fit stays mostly inside its pointwise 95% band.",
        [*observed, traces[-1]],
        axis(_TIME),
        y,
    )


def _value_axis(title: str, result: FitResult, function: _Function) -> dict[str, Any]:
    """Scaled to the values away from time zero, where a curve may be infinite, and from a bounded target's end."""
    top = 0.0
    for curve in result.curves:
        usual = (result.times > result.times[-1] / 125) & np.isfinite(function(curve))
        if curve.name == "target":
            usual &= curve.reliability > 0.1
        top = function(curve)[usual].max(initial=top)
    return axis(title, range=[0, 1.1 * top] if top else None, exponentformat="power")


def _hazard(result: FitResult) -> Chart:
    return Chart(
        "Hazard",
        "The failure rate of the units still working. It falls while weak units drop out and rises with wear; "
        "that of a phase-type law always levels off in the end.",
        _curves(result, lambda curve: curve.hazard),
        axis(_TIME),
        _value_axis("Failures per unit of time", result, lambda curve: curve.hazard),
    )


def _density(result: FitResult) -> Chart:
    description = (
        "The divergence compares these two curves, weighing most the times where the target is high."
    )
    y = _value_axis("Density f(t)", result, lambda curve: curve.density)
    return Chart("Density", description, _curves(result, lambda curve: curve.density), axis(_TIME), y)


def _probability_plot(result: FitResult) -> Chart:
    traces = _curves(result, lambda curve: curve.cumulative_hazard)
    if isinstance(result, TargetFit):
        heights, dots = [h for h in result.curves[1].cumulative_hazard if h > 5e-4] or [1.0], ""
    else:
        estimate = result.kaplan_meier
        heights = [-math.log(middle) for middle in estimate.midpoints]
        traces.insert(
            0,
            points(
                "Failures",
                estimate.times,
                heights,
                INK,
                marker={"size": 5, "opacity": 0.6},
                showlegend=False,
            ),
        )
        dots = " Each dot is a failure time, at the middle of its Kaplan–Meier step."
    marks = {
        -math.log1p(-percent / 100): f"{percent:.7f}".rstrip("0").rstrip(".") + "%"
        for percent in _PERCENT_MARKS
    }
    span = [math.log10(min(heights)) - 0.5, math.log10(min(max(heights), 10)) + 0.3]
    return Chart(
        "Weibull probability plot",
        f"On these axes a Weibull law is a straight line whose slope is its shape. A bend means that none fits.{dots}",
        traces,
        _log_time_axis(result, min(heights) / 3),
        axis(
            "−ln R(t), as % failed",
            log=True,
            range=span,
            tickvals=[*marks],
            ticktext=[*marks.values()],
        ),
    )


def _log_time_axis(result: FitResult, lowest: float) -> dict[str, Any]:
    """From the first failure, or from where the fit's cumulative hazard passes `lowest`."""
    starts = result.times[result.curves[0].cumulative_hazard > lowest].tolist()
    if isinstance(result, DataFitResult):
        starts += result.kaplan_meier.times.tolist()
    ends = [min(filter(None, starts), default=result.times[1]) / 1.5, result.times[-1] * 1.2]
    return axis(_TIME, log=True, exponentformat="power", dtick=_decades(ends), range=[*map(math.log10, ends)])


def _decades(values: Sequence[float | None]) -> int | None:
    """Whole powers of ten on a long axis, where Plotly would crowd it with twos and fives."""
    logs = [math.log10(value) for value in values if value] or [0]
    span = max(logs) - min(logs)
    return math.ceil(span / 7) if span > 2 and all(values[1:]) else None


def _order_traces(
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
    traces, x = _order_traces(result, result.kl, by_order, erlang)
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


def _bic_by_order(result: DataFitResult) -> Chart:
    by_order, erlang = ({row.order: row.bic for row in rows} for rows in (result.orders, result.erlang))
    traces, x = _order_traces(result, result.bic, by_order, erlang)
    rivals = {row.name: row.bic for row in result.references[1:] if row.bic is not None}
    for name, bic in rivals.items():
        hue, dash, width = _STYLES[name]
        ends = [1, traces[0]["x"][-1]]
        traces.append(line(NAMES[name], ends, [bic, bic], hue, dash=dash, line={"width": width}))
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
    return Chart("Failure modes", description, traces, axis(_TIME), axis("Share failed", rangemode="tozero"))
