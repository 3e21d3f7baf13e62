"""The result of the `phase` analysis, made ready to show."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from engine.arrays import Floats
from engine.phase import Arrow, Diagram, ModeShare, PhaseShare, Synthesis
from engine.wording import listed, quantity
from webapp.fields import form_value
from webapp.labs.distributions import availability_values
from webapp.labs.lifetimes.drawing import draw
from webapp.views import Chart, Column, Figure, Headline, Table, View
from webapp.views.charts import MUTED, Trace, axis, colour, line
from webapp.views.formatting import number, percent, probability

_MAX_SERIES = 7
_DECADES_SHOWN = 18
_METHOD = (
    "A unit starts in a phase, jumps between phases at the constant rates of the diagram, and fails when it reaches a "
    "state with no way out. R(t) is the probability of still being in some phase, f = −R′, and the hazard is f/R. Time "
    "is in the unit that the rates are per.",
    "The charts do not use the formulas, whose terms cancel near a repeated root. The matrix exponential is summed "
    "over a short step and squared up, with non-negative terms only; the moments come from an elimination that never "
    "subtracts. So each number is right to 10⁻⁸ of its own size, however stiff the rates or tiny the probability.",
    "The method and the two-phase law (their figure 4) are those of Lozynsky and Shcherbovskykh, 2004.",
)


def view(diagram: Diagram, result: Synthesis, *, log_axes: bool, times_asked: bool) -> View:
    """The headline, drawing, charts and tables of one distribution."""
    charts = _charts(result, log_axes)
    starts = {phase.name: phase.initial for phase in result.phases}
    return View(
        _headline(result),
        charts={name: _in_logarithms(chart) for name, chart in charts.items()} if log_axes else charts,
        tables={**({"times": _at_times(result)} if times_asked else {}), **_tables(diagram, result)},
        warnings=_warnings(result),
        method=_METHOD,
        extra={
            "drawing": draw(diagram, starts, [mode.name for mode in result.modes]),
            "availability": availability_values(diagram.law(), fitted=False),
            "parameters": ";".join(
                f"{name}={form_value(float(value))}" for name, value in diagram.values.items()
            ),
        },
    )


def _headline(result: Synthesis) -> Headline:
    mean, first, last = result.mean, result.initial_hazard, result.limiting_hazard
    hazards = result.curves.hazard
    if math.isclose(hazards.min(), hazards.max(), rel_tol=1e-9) and math.isclose(first, last, rel_tol=1e-9):
        course = f"its hazard stays at {number(first, 4)}"
    else:
        course = f"its hazard starts at {number(first, 4)} and tends to {number(last, 4)}"
    spread = math.sqrt(result.variance)
    return Headline(
        f"A unit lasts {number(mean, 4)} on average; {course}.",
        exact=True,
        basis=f"{quantity(len(result.phases), 'phase')}, {quantity(len(result.modes), 'failure mode')}",
        figures=[
            Figure("Mean life", number(mean), "in the rates' unit of time"),
            Figure("Standard deviation", number(spread), f"{number(spread / mean, 3)} of the mean"),
            Figure("B10 life", number(result.b10), "10% have failed"),
            Figure("Median life", number(result.median), "half have failed"),
        ],
    )


def _warnings(result: Synthesis) -> list[str]:
    unused = [phase.name for phase in result.phases if phase.mean_time == 0]
    return [f"At these values no unit ever enters {listed(unused)}."] if unused else []


def _charts(result: Synthesis, log_axes: bool) -> dict[str, Chart]:
    curves = result.curves
    times, time_axis = curves.times, axis("Time t")

    def chart(
        title: str, description: str, traces: Sequence[Trace], label: str, legend: bool = True
    ) -> Chart:
        layout = {"showlegend": legend, "height": 290, "hovermode": "x"}
        return Chart(title, description, traces, time_axis, axis(label, rangemode="tozero"), layout)

    limits = [
        line(
            f"{name}: {number(limit, 4)}",
            [times[1 if log_axes else 0], times[-1]],
            [limit, limit],
            MUTED,
            dash=dash,
            line={"width": 1},
        )
        for name, limit, dash in (
            ("at t = 0", result.initial_hazard, "dot"),
            ("as t → ∞", result.limiting_hazard, "dash"),
        )
    ]
    survival = [line("R(t)", times, curves.reliability, colour(0))]
    if log_axes:
        survival.append(line("1 − R(t)", times, curves.unreliability, colour(3)))
    return {
        "reliability": chart(
            "Reliability", "R(t): the probability of still working at time t.", survival, "R(t)", log_axes
        ),
        "hazard": chart(
            "Hazard",
            "h(t) = f(t)/R(t): the failure rate of the units that still work, with its two limits.",
            [line("h(t)", times, curves.hazard, colour(0)), *limits],
            "h(t), per unit of time",
        ),
        "density": chart(
            "Density",
            "f(t): how the failures are spread over time.",
            [line("f(t)", times, curves.density, colour(0))],
            "f(t), per unit of time",
            legend=False,
        ),
        "phases": chart(
            "Phase occupancy",
            "The probability of being in each phase. Together they make R(t).",
            list(_series(result.phases, times, curves.phases, stacked=not log_axes)),
            "Probability",
        ),
        "modes": chart(
            "Failures by mode",
            "The probability of having failed in each way by time t. Together they make 1 − R(t).",
            list(_series(result.modes, times, curves.modes, stacked=False)),
            "Probability",
        ),
    }


def _series(
    states: Sequence[PhaseShare | ModeShare], times: Floats, rows: Floats, *, stacked: bool
) -> Iterator[Trace]:
    """A curve for each state, or for each run of states where they outnumber the colours."""
    run = math.ceil(len(states) / _MAX_SERIES)
    for series, first in enumerate(range(0, len(states), run)):
        names = [state.name for state in states[first : first + run]]
        values = rows[first : first + run].sum(axis=0)
        style: Trace = {"stackgroup": "states", "line": {"width": 1}} if stacked else {}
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


def _at_times(result: Synthesis) -> Table[int]:
    as_number, as_probability = partial(number, digits=9), partial(probability, digits=9)
    columns: list[Column[int]] = [
        Column("time", "t", lambda row: result.times[row], as_number),
        Column("reliability", "R(t)", lambda row: result.reliability[row], as_probability),
        Column("unreliability", "1 − R(t)", lambda row: result.unreliability[row], as_probability),
        Column("density", "f(t)", lambda row: result.density[row], as_number),
        Column("hazard", "h(t)", lambda row: result.hazard[row], as_number),
    ]
    return Table("At your times", columns, range(len(result.times)))


def _tables(diagram: Diagram, result: Synthesis) -> dict[str, Table[Any]]:
    names = ("Mean, E[T]", "E[T²]", "E[T³]", "E[T⁴]", "Variance")
    values = dict(zip(names, [*result.moments, result.variance], strict=True))
    modes: list[Column[ModeShare]] = [
        Column("name", "Mode", lambda mode: mode.name, str),
        Column("probability", "Share of failures", lambda mode: mode.probability, partial(percent, digits=5)),
    ]
    moments: list[Column[str]] = [
        Column("moment", "Moment", lambda name: name, str),
        Column("value", "Value", values.get, partial(number, digits=8)),
    ]
    phases: list[Column[PhaseShare]] = [
        Column("name", "Phase", lambda phase: phase.name, str),
        Column("initial", "Start", lambda phase: phase.initial, probability),
        Column("mean_time", "Mean time in it", lambda phase: phase.mean_time),
    ]
    transitions: list[Column[Arrow]] = [
        Column("from", "From", lambda arrow: arrow.source, str),
        Column("to", "To", lambda arrow: arrow.target, str),
        Column("rate", "Rate", lambda arrow: float(arrow.rate.value(diagram.values))),
    ]
    return {
        "modes": Table("Failure modes", modes, result.modes),
        "moments": Table("Moments of the life T", moments, names),
        "phases": Table("Phases", phases, result.phases),
        "transitions": Table("Transitions", transitions, diagram.arrows),
    }
