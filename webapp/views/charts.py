"""Charts as plain Plotly JSON. Building it by hand is many times quicker than `plotly.graph_objects`.

Colours are CSS variables, which the browser resolves for the light, dark or projector theme.
"""

import html
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from engine.arrays import Floats
from webapp.encoding import to_json

Trace = dict[str, Any]
Values = Sequence[Any] | Floats
"""Numbers or labels along an axis. A trace holds them as a JSON list, where None is a gap."""

INK, MUTED = "var(--ink)", "var(--muted)"
SCALE = [[step / 4, f"var(--scale-{step})"] for step in range(5)]
"""The one sequential colour scale, from nothing to most."""
_SERIES = 7
_TEXT_KEYS = ("name", "x", "y", "text", "hovertext", "customdata")


@dataclass(frozen=True)
class Chart:
    """One chart. Text in the traces is shown as it is; axis titles and hover templates may hold markup."""

    title: str
    description: str
    """What it shows and what to see in it: the caption, and the text for those who cannot see it."""
    traces: Sequence[Trace]
    x: Mapping[str, Any]
    y: Mapping[str, Any]
    layout: Mapping[str, Any] = field(default_factory=dict)
    selects: str = ""
    """The query field that a click sets to the point's entry in its trace's `ids`."""

    def figure(self) -> dict[str, Any]:
        """The figure as Plotly takes it."""
        data = [
            trace | {key: _as_text(trace[key]) for key in _TEXT_KEYS if key in trace} for trace in self.traces
        ]
        return {"data": data, "layout": {"xaxis": self.x, "yaxis": self.y, **self.layout}}

    def rows(self) -> Iterator[Sequence[object]]:
        """The plotted numbers, under a heading."""
        titles = [axis.get("title", {}).get("text") or name for name, axis in (("x", self.x), ("y", self.y))]
        has_z = any("z" in trace for trace in self.traces)
        yield ["series", *titles, *(["value"] if has_z else [])]
        for trace in self.traces:
            name, xs, ys = trace.get("name", ""), trace.get("x", ()), trace.get("y", ())
            if "z" in trace:
                for y, row in zip(ys or range(len(trace["z"])), trace["z"], strict=False):
                    yield from ([name, x, y, z] for x, z in zip(xs or range(len(row)), row, strict=False))
            else:
                yield from ([name, x, y] for x, y in zip(xs, ys, strict=False))


def colour(series: int) -> str:
    """The colour of a chart's n-th series, counted from 0."""
    return f"var(--series-{series % _SERIES})"


def axis(title: str, *, log: bool = False, **options: Any) -> dict[str, Any]:
    """A labelled axis."""
    return {"title": {"text": title}, **({"type": "log"} if log else {}), **options}


def line(name: str, x: Values, y: Values, colour: str, *, dash: str = "solid", **options: Any) -> Trace:
    """A curve."""
    style = {"color": colour, "dash": dash, **options.pop("line", {})}
    return {"type": "scatter", "mode": "lines", **_data(name, x, y), "line": style, **options}


def points(name: str, x: Values, y: Values, colour: str, **options: Any) -> Trace:
    """Separate markers."""
    marker = {"color": colour, **options.pop("marker", {})}
    return {"type": "scatter", "mode": "markers", **_data(name, x, y), "marker": marker, **options}


def bars(name: str, x: Values, y: Values, colour: str | Sequence[str], **options: Any) -> Trace:
    """Bars."""
    return {"type": "bar", **_data(name, x, y), "marker": {"color": colour}, **options}


def band(name: str, x: Values, low: Values, high: Values, colour: str) -> Trace:
    """A shaded interval."""
    shade: Trace = {
        "fill": "toself",
        "fillcolor": colour,
        "opacity": 0.2,
        "hoverinfo": "skip",
        "line": {"width": 0},
    }
    return line(name, to_json(x) + to_json(x[::-1]), to_json(low) + to_json(high[::-1]), colour, **shade)


def _data(name: str, x: Values, y: Values) -> Trace:
    return {"name": name, "x": to_json(x), "y": to_json(y)}


def _as_text(value: Any) -> Any:
    """Plotly reads labels as HTML."""
    if isinstance(value, str):
        return html.escape(value, quote=False)
    if isinstance(value, list | tuple) and value and isinstance(value[0], str | list | tuple):
        return [_as_text(item) for item in value]
    return value
