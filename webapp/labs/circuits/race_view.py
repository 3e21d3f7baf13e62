"""How the `race` result is presented."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from engine.sensitivity import Timing
from engine.wording import quantity
from webapp.labs.circuits.netlists import NetlistRequest
from webapp.labs.circuits.results import RaceResult
from webapp.views import Chart, Column, Figure, Headline, Table, View
from webapp.views.charts import INK, MUTED, Trace, axis, colour, line, points
from webapp.views.formatting import number

_TITLES = {
    "baseline": "Baseline",
    "caching": "Caching",
    "gray_code_caching": "Gray-code caching",
    "single_pass": "Single pass",
    "vectorised": "Vectorised pass",
    "kernel": "faultlab's kernel",
}
_SHORT_TITLES = {"gray_code_caching": "Gray code", "vectorised": "Vectorised", "kernel": "Kernel"}
_POWERS: dict[str, Any] = {"exponentformat": "power", "minorloglabels": "none", "tickangle": 0, "nticks": 5}
_UNITS = (("years", 31_557_600), ("days", 86_400), ("h", 3600), ("min", 60), ("s", 1), ("ms", 1e-3))
_LONGEST_FRACTION = 24
_METHOD = (
    "Every method finds the exact sensitivity coefficient α: it tries each gate's fault on each input vector, all "
    "vectors being equally likely. The first five come from a paper on speeding up this computation, and are "
    "written in plain Python, as they are there.",
    "The baseline simulates the good and the faulty circuit for each vector and each gate. Caching re-evaluates "
    "only the gates whose inputs changed since the last vector, and Gray-code order changes one input at a time. "
    "In the single pass, each gate carries its value under every fault that can reach it. The vectorised pass "
    "does that on words that hold many vectors.",
    "faultlab's kernel is compiled, and works on 4,096 vectors at a time. It goes backward from the outputs, and "
    "follows a fault only until it meets a gate whose observability settles the matter.",
    "Times are processor times on one core of the server, preparation included; a quick method is repeated and its "
    "mean taken. A method that would overrun its share of the time budget is stopped, and its time and "
    "evaluations are scaled up from the part done. The paper's figures are the mean and standard deviation over "
    "2,000 circuits of 20 to 40 gates and 9 or 10 inputs, on 1,024-bit words; other sizes give other speed-ups.",
)


def view(request: NetlistRequest, result: RaceResult) -> View:
    """The winner, three comparisons, the word-length sweep and the tables."""
    runs = result.methods
    charts = {"speed-up": _speed_ups(runs), "time": _times(runs), "evaluations": _evaluations(runs)}
    tables = {"methods": _method_table(runs)}
    if sweep := result.word_lengths:
        charts["word-length"], tables["word-lengths"] = _sweep(sweep, runs), _sweep_table(sweep)
    return View(_headline(result, runs), charts, tables, list(_warnings(request, result, runs)), _METHOD)


def _short_title(run: Timing) -> str:
    return _SHORT_TITLES.get(run.name, _TITLES[run.name])


def _duration(seconds: float) -> str:
    unit, size = next(((unit, size) for unit, size in _UNITS if seconds >= size), ("µs", 1e-6))
    return f"{_factor(seconds / size)} {unit}"


def _factor(value: float) -> str:
    """Three significant digits, also of a large number."""
    return number(float(f"{value:.3g}"), 3)


def _count(value: float) -> str:
    return number(value) if isinstance(value, int) else _factor(value)


def _timed(run: Timing) -> str:
    return "extrapolated" if run.extrapolated else "in full"


def _headline(result: RaceResult, runs: Sequence[Timing]) -> Headline:
    baseline, best = runs[0], min(runs, key=lambda run: run.seconds)
    verb = "would take about" if best.extrapolated else "takes"
    standing = "wins" if len(runs) == len(_TITLES) else "leads"
    sentence = f"{_TITLES[best.name]} {standing}: it {verb} {_duration(best.seconds)}"
    if best is not baseline:
        about = "about " if best.extrapolated or baseline.extrapolated else ""
        sentence += f", {about}{_factor(best.speed_up)} times as fast as the baseline"
    figures = [
        Figure(_TITLES[run.name], _duration(run.seconds), "extrapolated" if run.extrapolated else "measured")
        for run in (baseline, *runs[4:])
    ]
    if result.sensitivity_fraction is not None:
        fraction = str(result.sensitivity_fraction)
        finished = sum(not run.extrapolated for run in runs)
        by = "all six methods" if finished == len(_TITLES) else quantity(max(finished, 1), "method")
        value = fraction if len(fraction) <= _LONGEST_FRACTION else number(result.sensitivity, 10)
        figures.append(Figure("Sensitivity coefficient α", value, f"exact, by {by}"))
    stopped = any(run.extrapolated for run in runs)
    basis = f"on one core of this server{', partly extrapolated' if stopped else ''}"
    return Headline(f"{sentence}.", False, basis, figures, badge="Measured")


def _warnings(request: NetlistRequest, result: RaceResult, runs: Sequence[Timing]) -> Iterator[str]:
    if not result.agree:
        yield "The methods gave different answers. That is a fault in faultlab: please report it."
    if request.input_probabilities != 0.5:
        yield "In the paper's methods all vectors are equally likely, so the probabilities given were not used."
    if stopped := sum(run.extrapolated for run in runs):
        yield (
            f"{quantity(stopped, 'method')} could not try all {number(2.0**result.netlist.inputs, 3)} input "
            "vectors in the time budget. Extrapolated figures are drawn hollow."
        )


def _dots(runs: Sequence[Timing], value: Callable[[Timing], float], show: Callable[[float], str]) -> Trace:
    """Dots rather than bars, since a logarithmic axis has no zero for a bar to start from."""
    marker = {
        "size": 12,
        "line": {"width": 2, "color": colour(0)},
        "symbol": ["circle-open" if run.extrapolated else "circle" for run in runs],
    }
    return points(
        "This run",
        [value(run) for run in runs],
        [_short_title(run) for run in runs],
        colour(0),
        mode="markers+text",
        marker=marker,
        text=[show(value(run)) for run in runs],
        textposition="top center",
        cliponaxis=False,
        hovertemplate="%{y}: %{text}<extra></extra>",
    )


def _by_method(title: str, description: str, traces: list[Trace], measure: str) -> Chart:
    y = axis("", type="category", autorange="reversed")
    # Plotly leaves no room for the labels of the outermost dots.
    powers = [math.log10(value) for trace in traces for value in trace["x"] if value > 0]
    margin = max(max(powers) - min(powers), 1) / 4
    ends = [min(powers) - margin, max(powers) + margin]
    return Chart(title, description, traces, axis(measure, log=True, range=ends, **_POWERS), y)


def _speed_ups(runs: Sequence[Timing]) -> Chart:
    reported = [run for run in runs if run.paper_deviation]
    paper = points(
        "The paper, mean ± SD",
        [run.paper_speed_up for run in reported],
        [_short_title(run) for run in reported],
        colour(1),
        marker={"symbol": "diamond", "size": 9},
        error_x={"array": [run.paper_deviation for run in reported], "color": colour(1)},
    )
    return _by_method(
        "Speed-up",
        "The baseline's time over each method's, beside what the paper found on its own circuits.",
        [_dots(runs, lambda run: run.speed_up, lambda value: f"{_factor(value)}×"), paper],
        "Times as fast as the baseline",
    )


def _times(runs: Sequence[Timing]) -> Chart:
    description = "Processor time to try every fault on every input vector."
    return _by_method("Time", description, [_dots(runs, lambda run: run.seconds, _duration)], "Seconds")


def _evaluations(runs: Sequence[Timing]) -> Chart:
    description = "How often a gate's function was computed. On a word of many vectors, it still counts once."
    return _by_method(
        "Gate evaluations",
        description,
        [_dots(runs, lambda run: run.gate_evaluations, _count)],
        "Evaluations",
    )


def _sweep(sweep: Sequence[Timing], runs: Sequence[Timing]) -> Chart:
    lengths = [run.word_length for run in sweep]
    symbols = ["circle-open" if run.extrapolated else "circle" for run in sweep]
    curve = line(
        _TITLES["vectorised"],
        lengths,
        [run.speed_up for run in sweep],
        colour(0),
        mode="lines+markers",
        marker={"size": 9, "symbol": symbols, "color": colour(0)},
    )
    ends = [lengths[0], lengths[-1]]
    ideal = line("In proportion", ends, [sweep[0].speed_up * end for end in ends], MUTED, dash="dot")
    kernel = line(_TITLES["kernel"], ends, [runs[-1].speed_up] * 2, INK, dash="dash")
    return Chart(
        "Word length",
        "Longer words serve more vectors for each step of Python, until the bits themselves take the time or one "
        "word holds every vector.",
        [curve, ideal, kernel],
        axis("Vectors in a word", log=True, tickvals=lengths, ticktext=[f"{length:,}" for length in lengths]),
        axis("Times as fast as the baseline", log=True, **_POWERS),
    )


def _method_table(runs: Sequence[Timing]) -> Table[Timing]:
    columns: list[Column[Timing]] = [
        Column("title", "Method", lambda run: _TITLES[run.name], str),
        Column(
            "word_length", "Word", lambda run: run.word_length, help="how many vectors one evaluation serves"
        ),
        *_measure_columns(),
        Column(
            "paper_speed_up",
            "In the paper",
            lambda run: run.paper_speed_up,
            help="the mean speed-up that the paper reports",
        ),
        Column("timed", "Timed", _timed, str),
    ]
    return Table("Methods", columns, runs)


def _sweep_table(sweep: Sequence[Timing]) -> Table[Timing]:
    columns: list[Column[Timing]] = [
        Column("word_length", "Vectors in a word", lambda run: run.word_length),
        *_measure_columns(),
        Column("timed", "Timed", _timed, str),
    ]
    return Table("The vectorised pass by word length", columns, sweep)


def _measure_columns() -> list[Column[Timing]]:
    return [
        Column("seconds", "Time", lambda run: run.seconds, _duration, "processor time for all input vectors"),
        Column("gate_evaluations", "Gate evaluations", lambda run: run.gate_evaluations, _count),
        Column(
            "speed_up", "Speed-up", lambda run: run.speed_up, _factor, "the baseline's time over this one"
        ),
    ]
