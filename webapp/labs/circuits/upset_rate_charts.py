"""The charts of the `upset_rate` result."""

import math
from collections.abc import Callable, Iterator, Sequence

from engine.clocked import Survival
from webapp.labs.circuits.upset_rate_result import Design
from webapp.views import Chart
from webapp.views.charts import Trace, axis, band, colour, line

_Figure = Callable[[Survival], tuple[float, tuple[float, float] | None]]
_CYCLES = "n, cycles"
_HOVER = "n = %{x:.4~g}: %{y:.6~g}"
_DECADES_BEFORE_THE_FALL = 3.5


def charts(designs: Sequence[Design]) -> dict[str, Chart]:
    """R(n), and its complement on log axes, where the start of the fall can be read."""
    ends = [math.log10(design.found.curve[-1].cycles) for design in designs]
    is_log = len(designs) > 1
    span = (
        {"range": [max(min(ends) - _DECADES_BEFORE_THE_FALL, 0), max(ends)]}
        if is_log
        else {"rangemode": "tozero"}
    )
    key = _key(designs)
    drawn = {
        "reliability": Chart(
            "Reliability",
            f"R(n) is the probability that no output is wrong in the first n cycles.{key}",
            _traces(designs, lambda point: (point.reliability, point.reliability_interval)),
            axis(_CYCLES, log=is_log, **span),
            axis("R(n)", range=[0, 1.03]),
            {"showlegend": is_log},
        )
    }
    if floors := [floor for design in designs if (floor := _least_risk_shown(design.found.curve))]:
        floor = min(floors)
        drawn["unreliability"] = Chart(
            "Probability of a failure",
            "1 − R(n) on log axes, where the smallest risks can be read. Slope 1 means a steady "
            f"risk in each cycle; a steeper slope, that upsets pile up.{key}",
            _traces(designs, lambda point: (point.unreliability, point.unreliability_interval), floor),
            axis(_CYCLES, log=True),
            axis("1 − R(n)", log=True, range=[math.log10(floor), -0.03 * math.log10(floor)]),
            {"showlegend": is_log},
        )
    return drawn


def _least_risk_shown(curve: Sequence[Survival]) -> float | None:
    """The first few cycles may be safer than the rest by so many decades that they would flatten the chart."""
    risks = [point.unreliability for point in curve if point.unreliability]
    return max(min(risks), 0.01 / curve[-1].cycles) / 3 if risks else None


def _key(designs: Sequence[Design]) -> str:
    shaded = any(not design.found.exact for design in designs)
    dotted = any(design.found.simulated_cycles and design.found.mttf for design in designs)
    return " Shading shows the 95% interval." * shaded + " A dotted part is extrapolated." * dotted


def _traces(designs: Sequence[Design], figure: _Figure, floor: float = 0) -> list[Trace]:
    return [
        trace
        for series, design in enumerate(designs)
        for trace in _curve(design, figure, floor, colour(series))
    ]


def _curve(design: Design, figure: _Figure, floor: float, ink: str) -> Iterator[Trace]:
    """With no estimate of the mean, only the band goes on beyond what was seen: a line would promise no failure."""
    found, title = design.found, design.title
    cycles = [float(point.cycles) for point in found.curve]
    values, intervals = zip(*map(figure, found.curve), strict=True)
    shown = [value if value or not floor else None for value in values]
    has_line = bool(found.exact or found.mttf or found.method == "sample")
    if not found.exact:
        low, high = ([max(ends[side], floor) for ends in intervals] for side in (0, 1))
        yield band(f"{title}: 95% interval", cycles, low, high, ink) | {"showlegend": not has_line}
    seen = sum(count <= (found.simulated_cycles or math.inf) for count in cycles)
    if has_line:
        yield line(title, cycles[:seen], shown[:seen], ink, hovertemplate=_HOVER)
    if found.mttf and seen < len(cycles):
        rest, style = slice(seen - 1, None), {"showlegend": False, "hovertemplate": _HOVER}
        yield line(f"{title}: extrapolated", cycles[rest], shown[rest], ink, dash="dot", **style)
