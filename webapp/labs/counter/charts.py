"""The counter's charts."""

from collections.abc import Iterator, Sequence
from statistics import median
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.counter import Curve, FirstDrop, HeatMap, Histogram, Simulation
from engine.wording import quantity
from webapp.labs.counter.result import CounterResult
from webapp.views import Chart
from webapp.views.charts import INK, MUTED, SCALE, Trace, axis, band, bars, colour, line, points
from webapp.views.formatting import percent

_EXACT, _SIMULATED, _MARK = colour(0), colour(1), colour(3)
_MOST_WHISKERS = 64
_LONGEST_LINEAR_CURVE = 128
_LONGEST_TICK = 10**6


def all_charts(pulses: int, result: CounterResult) -> dict[str, Chart]:
    """Every chart that the result has the numbers for."""
    charts = {"readings": _readings(result), "errors": _errors(result), "bits": _bits(result)}
    if (curve := result.curve) and result.heat_map:
        charts["correct"] = _correct(curve, pulses, result.first_drop)
        charts["heat-map"] = _heat_map(result.heat_map)
        if curve.entropy is not None:
            charts["entropy"] = _entropy(curve.pulses, curve.entropy, pulses, result.entropy_limit)
    return charts


def _readings(result: CounterResult) -> Chart:
    bins, truth, simulation = result.readings, result.true_reading, result.simulation
    origin = _origin(bins, truth)
    traces, caption = [_bars(bins, origin)], "The probability of each reading."
    if result.exact and simulation:
        traces.append(_dots(simulation, origin))
        caption += " The simulated runs should scatter around the exact bars."
    return Chart(
        "Readings",
        f"{caption}{_binning(bins, 'readings')}",
        traces,
        _value_axis("Reading", bins, origin),
        axis("Probability", rangemode="tozero"),
        {"showlegend": True, "shapes": [_vertical_line(truth - origin, f"True count, {truth:,}", INK)]},
    )


def _errors(result: CounterResult) -> Chart:
    bins = result.errors
    origin = _origin(bins, bins.start)
    return Chart(
        "Counting error",
        f"How many counts the reading lags behind the true count, around the cycle.{_binning(bins, 'errors')}",
        [_bars(bins, origin)],
        _value_axis("Counts behind", bins, origin),
        axis("Probability", rangemode="tozero"),
    )


def _bits(result: CounterResult) -> Chart:
    bits = result.bits
    chances = np.array([bit.p_error for bit in bits])
    spread = {} if result.exact else _whiskers(chances, np.array([bit.interval for bit in bits]))
    name, shade = ("Exact", _EXACT) if result.exact else ("Simulated", _SIMULATED)
    return Chart(
        "Errors per bit",
        "The probability that a bit differs from the true count's. Bit 0 is the first trigger. At ½ a bit tells "
        f"nothing.{'' if result.exact else ' Whiskers are 95% intervals.'}",
        [bars(name, list(range(len(bits))), chances, shade, **spread)],
        axis("Bit", dtick=1 if len(bits) <= 16 else None, showgrid=False),
        axis("P(bit is wrong)", rangemode="tozero"),
    )


def _correct(curve: Curve, pulses: int, drop: FirstDrop) -> Chart:
    counts, exact = curve.pulses, curve.exact
    shade = _EXACT if exact else _SIMULATED
    traces = [_over_time("P(correct)", counts, curve.p_correct, shade)]
    if curve.low is not None and curve.high is not None:
        traces.append(band("95% interval", counts, curve.low, curve.high, shade))
    if drop.pulses and drop.pulses <= counts[-1]:
        mark = {"size": 11, "symbol": "triangle-down"}
        traces.append(points("First drop", [drop.pulses], [drop.p_correct], _MARK, marker=mark))
    basis = (
        "Exact at each dot" if exact else f"From {quantity(curve.samples or 0, 'simulated run')} at each dot"
    )
    between = "" if counts[0] == 0 else "; between dots it may dip or rise"
    level = _horizontal_line(drop.below, percent(drop.below, 6))
    return Chart(
        "P(correct) against pulses",
        f"The probability that the reading is the true count. {basis}{between}.",
        traces,
        _pulse_axis(counts),
        axis("P(correct)", range=[-0.03, 1.03]),
        {"showlegend": True, "shapes": [level, _vertical_line(pulses, "Now", INK)]},
    )


def _entropy(counts: Sequence[int], entropy: Floats, pulses: int, limit: int) -> Chart:
    return Chart(
        "Entropy against pulses",
        "How much doubt there is about the reading. It never falls, and at its limit every reading that remains "
        "possible is equally likely.",
        [_over_time("Entropy", counts, entropy, _EXACT)],
        _pulse_axis(counts),
        axis("Entropy (bits)", range=[-0.03 * max(limit, 1), 1.05 * max(limit, 1)]),
        {
            "showlegend": True,
            "shapes": [_horizontal_line(limit, "Uniform limit"), _vertical_line(pulses, "Now", INK)],
        },
    )


def _heat_map(heat: HeatMap) -> Chart:
    counts, grid = heat.pulses, heat.probabilities
    bins = Histogram(heat.start, heat.width, grid[0], outside=0)
    origin = heat.true_readings[0] if heat.start else 0
    # The first column holds a probability of 1, which would stretch the scale and leave the rest blank.
    strongest = min(2 * median(grid.max(axis=1).tolist()), 1) or 1
    cells: Trace = {
        "type": "heatmap",
        "name": "Probability",
        "x": list(counts),
        "y": _centres(bins, origin),
        "z": grid.T.round(6).tolist(),
        "zmin": 0,
        "zmax": strongest,
        "colorscale": SCALE,
        "colorbar": {"thickness": 10, "outlinewidth": 0, "title": {"text": "Probability", "side": "right"}},
        "hovertemplate": "%{y:,} after %{x:,} pulses: %{z}<extra></extra>",
    }
    truths = [reading - origin for reading in heat.true_readings]
    half_column, bottom = (counts[1] - counts[0]) / 2, heat.start - origin - 0.5
    return Chart(
        "Reading against pulses",
        " ".join(_heat_map_notes(heat, capped=grid.max() > strongest)),
        [cells, points("True count", counts, truths, _MARK, marker={"size": 4}, hoverinfo="skip")],
        axis("Pulses", showgrid=False, range=[counts[0] - half_column, counts[-1] + half_column]),
        _value_axis("Reading", bins, origin) | {"range": [bottom, bottom + grid.shape[1] * heat.width]},
        {"showlegend": True},
    )


def _heat_map_notes(heat: HeatMap, capped: bool) -> Iterator[str]:
    yield "Each column is the law of the reading after that many pulses."
    if heat.width > 1:
        yield f"A row holds {heat.width:,} readings."
    if len(set(heat.true_readings)) == 1:
        yield "Columns are whole cycles apart, so the true count stands still."
    if heat.start:
        yield "Only the readings just behind it are drawn."
    if capped:
        yield "Values above the scale take its last colour."
    if not heat.exact:
        yield f"From {quantity(heat.samples or 0, 'simulated run')} a column."


def _origin(bins: Histogram, near: int) -> int:
    """Where an axis counts from: ticks cannot tell apart long numbers that lie close together."""
    return near if bins.start > max(_LONGEST_TICK, 100 * bins.width * len(bins.probabilities)) else 0


def _value_axis(title: str, bins: Histogram, origin: int) -> dict[str, Any]:
    span = bins.width * len(bins.probabilities)
    in_full = abs(bins.start - origin) + span <= 2 * _LONGEST_TICK
    return axis(
        f"{title} − {origin:,}" if origin else title,
        dtick=1 if span <= 16 else None,
        tickformat=",d" if in_full else "",
        showgrid=False,
    )


def _centres(bins: Histogram, origin: int) -> list[float]:
    first, width = bins.start - origin, bins.width
    middle = (width - 1) / 2 if width > 1 else 0
    return [first + at * width + middle for at in range(len(bins.probabilities))]


def _bars(bins: Histogram, origin: int) -> Trace:
    chances, centres = bins.probabilities, _centres(bins, origin)
    size = bins.width * (0.8 if len(chances) <= _MOST_WHISKERS else 1)
    if bins.low is None:
        return bars("Exact", centres, chances, _EXACT, width=size)
    spread = _whiskers(chances, intervals_of(bins))
    return bars("Simulated, with 95% intervals", centres, chances, _SIMULATED, width=size, **spread)


def _dots(simulation: Simulation, origin: int) -> Trace:
    bins, name = simulation.readings, quantity(simulation.samples, "simulated run")
    drawn = np.flatnonzero(bins.probabilities)
    every_centre = _centres(bins, origin)
    centres, shares = [every_centre[place] for place in drawn], bins.probabilities[drawn]
    if len(drawn) > _MOST_WHISKERS:
        return points(name, centres, shares, _SIMULATED, marker={"size": 4})
    whiskers = _whiskers(shares, intervals_of(bins)[drawn])
    return points(f"{name}, 95% intervals", centres, shares, _SIMULATED, **whiskers)


def intervals_of(bins: Histogram) -> Floats:
    """A (low, high) row for each bin of a simulated histogram."""
    return np.array([bins.low, bins.high]).T


def _whiskers(values: Floats, intervals: Floats) -> Trace:
    low, high = intervals.T
    up, down = (high - values).round(9).tolist(), (values - low).round(9).tolist()
    return {"error_y": {"array": up, "arrayminus": down, "color": INK, "thickness": 1, "width": 0}}


def _binning(bins: Histogram, values: str) -> str:
    wide = f" A bar holds {bins.width:,} {values}." if bins.width > 1 else ""
    rest = f" Those not drawn hold {percent(bins.outside, 2)}." if bins.outside else ""
    return wide + rest


def _over_time(name: str, counts: Sequence[int], values: Floats, shade: str) -> Trace:
    return line(name, counts, values, shade, mode="lines+markers", marker={"size": 4})


def _pulse_axis(counts: Sequence[int]) -> dict[str, Any]:
    return axis("Pulses", log=counts[-1] > _LONGEST_LINEAR_CURVE)


def _vertical_line(x: float, name: str, shade: str) -> Trace:
    return _guide_line(name, shade, "dash") | {"x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}


def _horizontal_line(y: float, name: str) -> Trace:
    return _guide_line(name, MUTED, "dot") | {"y0": y, "y1": y, "xref": "paper", "x0": 0, "x1": 1}


def _guide_line(name: str, shade: str, dash: str) -> Trace:
    return {
        "type": "line",
        "name": name,
        "showlegend": True,
        "line": {"color": shade, "dash": dash, "width": 1.5},
    }
