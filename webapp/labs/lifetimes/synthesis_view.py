"""The result of the `phase` analysis, made ready to show."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from engine.phase import Diagram
from engine.phase.transitions import listed
from engine.wording import quantity
from webapp.fields import form_value
from webapp.labs.lifetimes.drawing import draw
from webapp.labs.lifetimes.laws import availability_values
from webapp.results import Json
from webapp.views import Chart, Column, Figure, Headline, Table, View
from webapp.views.charts import MUTED, Trace, axis, colour, line
from webapp.views.formatting import number, percent, probability

_MAX_SERIES = 7
_DECADES_SHOWN = 18
_FUNCTIONS = ("reliability", "unreliability", "density", "hazard")
_METHOD = (
    "A unit starts in a phase, jumps between phases at the constant rates of the diagram, and fails when it reaches a "
    "state with no way out. R(t) is the probability of still being in some phase, f = −R′, and the hazard is f/R. Time "
    "is in the unit that the rates are per.",
    "The charts do not use the formulas, whose terms cancel near a repeated root. The matrix exponential is summed "
    "over a short step and squared up, with non-negative terms only; the moments come from an elimination that never "
    "subtracts. So each number is right to 10⁻⁸ of its own size, however stiff the rates or tiny the probability.",
    "The method and the two-phase law (their figure 4) are those of Lozynsky and Shcherbovskykh, 2004.",
)


def view(diagram: Diagram, result: Json, *, log_axes: bool, times_asked: bool) -> View:
    """The headline, drawing, charts and tables of one law."""
    charts = _charts(result, log_axes)
    starts = {phase["name"]: phase["initial"] for phase in result["phases"]}
    return View(
        _headline(result),
        charts={name: _in_logarithms(chart) for name, chart in charts.items()} if log_axes else charts,
        tables={**({"times": _at_times(result)} if times_asked else {}), **_tables(diagram, result)},
        warnings=_warnings(result),
        method=_METHOD,
        extra={
            "drawing": draw(diagram, starts, [mode["name"] for mode in result["modes"]]),
            "availability": availability_values(diagram.law()),
            "parameters": ";".join(
                f"{name}={form_value(float(value))}" for name, value in diagram.values.items()
            ),
        },
    )


def _headline(result: Json) -> Headline:
    mean, first, last = result["mean"], result["initial_hazard"], result["limiting_hazard"]
    hazards = result["curves"]["hazard"]
    if math.isclose(min(hazards), max(hazards), rel_tol=1e-9) and math.isclose(first, last, rel_tol=1e-9):
        course = f"its hazard stays at {number(first, 4)}"
    else:
        course = f"its hazard starts at {number(first, 4)} and tends to {number(last, 4)}"
    spread = None if result["variance"] is None else math.sqrt(result["variance"])
    return Headline(
        f"A unit lasts {number(mean, 4)} on average; {course}.",
        exact=True,
        basis=f"{quantity(len(result['phases']), 'phase')}, {quantity(len(result['modes']), 'failure mode')}",
        figures=[
            Figure("Mean life", number(mean), "in the rates' unit of time"),
            Figure(
                "Standard deviation", number(spread), f"{number(spread and spread / mean, 3)} of the mean"
            ),
            Figure("B10 life", number(result["b10"]), "10% have failed"),
            Figure("Median life", number(result["median"]), "half have failed"),
        ],
    )


def _warnings(result: Json) -> list[str]:
    unused = [phase["name"] for phase in result["phases"] if phase["mean_time"] == 0]
    return [f"At these values no unit ever enters {listed(unused)}."] if unused else []


def _charts(result: Json, log_axes: bool) -> dict[str, Chart]:
    curves = result["curves"]
    times, time_axis = curves["times"], axis("Time t")

    def chart(
        title: str, description: str, traces: Sequence[Trace], label: str, legend: bool = True
    ) -> Chart:
        layout = {"showlegend": legend, "height": 290, "hovermode": "x"}
        return Chart(title, description, traces, time_axis, axis(label, rangemode="tozero"), layout)

    limits = [
        line(
            f"{name}: {number(result[key], 4)}",
            [times[1 if log_axes else 0], times[-1]],
            [result[key]] * 2,
            MUTED,
            dash=dash,
            line={"width": 1},
        )
        for name, key, dash in (
            ("at t = 0", "initial_hazard", "dot"),
            ("as t → ∞", "limiting_hazard", "dash"),
        )
    ]
    survival = [line("R(t)", times, curves["reliability"], colour(0))]
    if log_axes:
        survival.append(line("1 − R(t)", times, curves["unreliability"], colour(3)))
    return {
        "reliability": chart(
            "Reliability", "R(t): the probability of still working at time t.", survival, "R(t)", log_axes
        ),
        "hazard": chart(
            "Hazard",
            "h(t) = f(t)/R(t): the failure rate of the units that still work, with its two limits.",
            [line("h(t)", times, curves["hazard"], colour(0)), *limits],
            "h(t), per unit of time",
        ),
        "density": chart(
            "Density",
            "f(t): how the failures are spread over time.",
            [line("f(t)", times, curves["density"], colour(0))],
            "f(t), per unit of time",
            legend=False,
        ),
        "phases": chart(
            "Phase occupancy",
            "The probability of being in each phase. Together they make R(t).",
            list(_series(result["phases"], times, curves["phases"], stacked=not log_axes)),
            "Probability",
        ),
        "modes": chart(
            "Failures by mode",
            "The probability of having failed in each way by time t. Together they make 1 − R(t).",
            list(_series(result["modes"], times, curves["modes"], stacked=False)),
            "Probability",
        ),
    }


def _series(
    states: list[Json], times: list[float], rows: list[list[float]], *, stacked: bool
) -> Iterator[Trace]:
    """A curve for each state, or for each run of states where they outnumber the colours."""
    run = math.ceil(len(states) / _MAX_SERIES)
    for series, first in enumerate(range(0, len(states), run)):
        names = [state["name"] for state in states[first : first + run]]
        values = rows[first] if run == 1 else list(map(sum, zip(*rows[first : first + run], strict=True)))
        style: Json = {"stackgroup": "states", "line": {"width": 1}} if stacked else {}
        yield line(
            names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}",
            times,
            values,
            colour(series),
            **style,
        )


def _in_logarithms(chart: Chart) -> Chart:
    """A far tail would flatten everything else, so the axis stops some decades below the peak."""
    values = [value for trace in chart.traces for value in trace["y"] if value] or [1]
    high = math.log10(max(values))
    low = max(math.log10(min(values)), high - _DECADES_SHOWN)
    margin = max(high - low, 1) / 25
    y = axis(chart.y["title"]["text"], log=True, range=[low - margin, high + margin])
    return replace(chart, x={**chart.x, "type": "log"}, y=y)


def _at_times(result: Json) -> Table:
    rows = zip(result["times"], *(result[name] for name in _FUNCTIONS), strict=True)
    return Table(
        "At your times",
        [
            Column("time", "t", lambda value: number(value, 9)),
            Column("reliability", "R(t)", lambda value: probability(value, 9)),
            Column("unreliability", "1 − R(t)", lambda value: probability(value, 9)),
            Column("density", "f(t)", lambda value: number(value, 9)),
            Column("hazard", "h(t)", lambda value: number(value, 9)),
        ],
        [dict(zip(("time", *_FUNCTIONS), row, strict=True)) for row in rows],
    )


def _tables(diagram: Diagram, result: Json) -> dict[str, Table]:
    names = ("Mean, E[T]", "E[T²]", "E[T³]", "E[T⁴]", "Variance")
    moments = zip(names, [*result["moments"], result["variance"]], strict=True)
    arrows = [
        {"from": source, "to": target, "rate": float(rate.value(diagram.values))}
        for source, target, rate, _ in diagram.arrows
    ]
    return {
        "modes": Table(
            "Failure modes",
            [
                Column("name", "Mode", str),
                Column("probability", "Share of failures", lambda value: percent(value, 5)),
            ],
            result["modes"],
        ),
        "moments": Table(
            "Moments of the life T",
            [Column("moment", "Moment", str), Column("value", "Value", lambda value: number(value, 8))],
            [{"moment": name, "value": value} for name, value in moments],
        ),
        "phases": Table(
            "Phases",
            [
                Column("name", "Phase", str),
                Column("initial", "Start", probability),
                Column("mean_time", "Mean time in it"),
            ],
            result["phases"],
        ),
        "transitions": Table(
            "Transitions",
            [Column("from", "From", str), Column("to", "To", str), Column("rate", "Rate")],
            arrows,
        ),
    }
