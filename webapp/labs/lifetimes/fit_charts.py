"""The charts of a fit."""

import math
from collections.abc import Sequence
from itertools import pairwise

from webapp.results import Json
from webapp.views import Chart
from webapp.views.charts import INK, MUTED, Trace, axis, band, colour, line, points

NAMES = {
    "fit": "Phase-type fit",
    "target": "Target",
    "exponential": "Exponential",
    "weibull": "Weibull",
    "lognormal": "Lognormal",
}

_STYLES = {
    "fit": (colour(0), "solid", 3),
    "target": (INK, "dash", 1.5),
    "exponential": (MUTED, "dot", 1.5),
    "weibull": (colour(1), "dash", 1.5),
    "lognormal": (colour(2), "dashdot", 1.5),
}
_TIME = "Time, in the input's unit"
_PERCENT_MARKS = (*(10.0**power for power in range(-7, 1)), 3, 10, 30, 63.2, 90, 99.9)


def charts(result: Json) -> dict[str, Chart]:
    found = {
        "reliability": _reliability(result),
        "hazard": _hazard(result),
        "probability": _probability_plot(result),
        "orders": (_divergence_by_order if "kl" in result else _bic_by_order)(result),
    }
    if "kl" in result:
        found["density"] = _density(result)
    elif result["modes"]:
        found["modes"] = _modes(result)
    return found


def _curves(result: Json, function: str) -> list[Trace]:
    """One line a law. The fit is drawn over its rivals, but under a target, which it would hide."""
    traces = []
    for rank, curve in enumerate(result["curves"]):
        hue, dash, width = _STYLES[curve["name"]]
        style: Json = {"dash": dash, "line": {"width": width}, "legendrank": rank}
        traces.append(line(NAMES[curve["name"]], result["times"], curve[function], hue, **style))
    return traces if "kl" in result else traces[::-1]


def _steps(times: Sequence[float], values: Sequence[float], end: float) -> tuple[list[float], list[float]]:
    """The corners of a staircase that starts from 1 at time zero."""
    return [t for pair in pairwise([0, *times, end]) for t in pair], [
        v for v in [1, *values] for _ in range(2)
    ]


def _reliability(result: Json) -> Chart:
    traces, y = _curves(result, "reliability"), axis("Reliability R(t)")
    if "kl" in result:
        return Chart("Fit and target", "The probability of lasting beyond each time.", traces, axis(_TIME), y)
    estimate, end = result["kaplan_meier"], result["last_time"]
    times, steps = _steps(estimate["times"], estimate["reliability"], end)
    # Once the estimate is zero it has no band.
    low, high = (
        _steps(estimate["times"], [v or 0 for v in estimate[side]], end)[1] for side in ("low", "high")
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


def _usual_values(result: Json, function: str) -> list[float]:
    """Values away from time zero, where a curve may be infinite, and from a bounded target's end."""
    start = result["times"][-1] / 125
    return [
        value
        for curve in result["curves"]
        for time, value, left in zip(result["times"], curve[function], curve["reliability"], strict=True)
        if value and time > start and (left > 0.1 or curve["name"] != "target")
    ]


def _value_axis(title: str, result: Json, function: str) -> Json:
    top = max(_usual_values(result, function), default=0)
    return axis(title, range=[0, 1.1 * top] if top else None, exponentformat="power")


def _hazard(result: Json) -> Chart:
    return Chart(
        "Hazard",
        "The failure rate of the units still working. It falls while weak units drop out and rises with wear; "
        "that of a phase-type law always levels off in the end.",
        _curves(result, "hazard"),
        axis(_TIME),
        _value_axis("Failures per unit of time", result, "hazard"),
    )


def _density(result: Json) -> Chart:
    description = (
        "The divergence compares these two curves, weighing most the times where the target is high."
    )
    y = _value_axis("Density f(t)", result, "density")
    return Chart("Density", description, _curves(result, "density"), axis(_TIME), y)


def _probability_plot(result: Json) -> Chart:
    traces = _curves(result, "cumulative_hazard")
    if "kl" in result:
        heights, dots = [h for h in result["curves"][1]["cumulative_hazard"] if h and h > 5e-4] or [1.0], ""
    else:
        estimate = result["kaplan_meier"]
        heights = [-math.log(middle) for middle in estimate["midpoints"]]
        traces.insert(
            0,
            points(
                "Failures",
                estimate["times"],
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


def _log_time_axis(result: Json, lowest: float) -> Json:
    """From the first failure, or from where the fit's cumulative hazard passes `lowest`."""
    curve = zip(result["times"], result["curves"][0]["cumulative_hazard"], strict=True)
    starts = [time for time, height in curve if height > lowest] + result.get("kaplan_meier", {}).get(
        "times", []
    )
    ends = [min(filter(None, starts), default=result["times"][1]) / 1.5, result["times"][-1] * 1.2]
    return axis(_TIME, log=True, exponentformat="power", dtick=_decades(ends), range=[*map(math.log10, ends)])


def _decades(values: Sequence[float | None]) -> int | None:
    """Whole powers of ten on a long axis, where Plotly would crowd it with twos and fives."""
    logs = [math.log10(value) for value in values if value] or [0]
    span = max(logs) - min(logs)
    return math.ceil(span / 7) if span > 2 and all(values[1:]) else None


def _order_traces(result: Json, key: str) -> tuple[list[Trace], Json]:
    """The lines of the error against the order, and their common axis."""
    last = max(len(result["orders"]), 4)

    def trace(name: str, rows: list[Json], hue: str) -> Trace:
        return line(
            name, [row["order"] for row in rows], [row[key] for row in rows], hue, mode="lines+markers"
        )

    traces = [trace("Erlang", result["erlang"][:last], colour(3))]
    if result["family"] != "erlang":
        traces.append(trace("Phase-type", result["orders"], colour(0)))
    ring = {"symbol": "circle-open", "size": 15, "line": {"width": 2}}
    traces.append(points("This fit", [result["order"]], [result[key]], INK, marker=ring))
    return traces, axis("Number of phases", dtick=1 if last < 13 else 2)


def _divergence_by_order(result: Json) -> Chart:
    traces, x = _order_traces(result, "kl")
    description = (
        "The divergence from the target; lower is better. An Erlang law has one rate for all phases."
    )
    y = axis(
        "KL divergence, nats",
        log=result["kl"] > 0,
        exponentformat="power",
        dtick=_decades([v for t in traces for v in t["y"]]),
    )
    return Chart("Error against order", description, traces, x, y)


def _bic_by_order(result: Json) -> Chart:
    traces, x = _order_traces(result, "bic")
    rivals = [row for row in result["references"][1:] if row["bic"] is not None]
    for row in rivals:
        hue, dash, width = _STYLES[row["name"]]
        ends = [1, traces[0]["x"][-1]]
        traces.append(line(NAMES[row["name"]], ends, [row["bic"]] * 2, hue, dash=dash, line={"width": width}))
    # Long Erlang chains can be so bad that they would flatten the rest.
    rows = (*result["orders"][: result["order"] + 3], *rivals)
    shown = [row["bic"] for row in rows if row["bic"] is not None]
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


def _modes(result: Json) -> Chart:
    traces = []
    for series, mode in enumerate(result["modes"]):
        hue = colour(series)
        group: Json = {"legendgroup": str(series)}
        seen: Json = {"line": {"width": 1, "shape": "hv"}, "showlegend": False, **group}
        traces.append(line(f"{mode['name']}, observed", result["times"], mode["observed"], hue, **seen))
        traces.append(line(mode["name"], result["times"], mode["fitted"], hue, line={"width": 3}, **group))
    description = (
        "The share of units failed in each mode: the fit in bold, the data (Aalen–Johansen) in steps."
    )
    return Chart("Failure modes", description, traces, axis(_TIME), axis("Share failed", rangemode="tozero"))
