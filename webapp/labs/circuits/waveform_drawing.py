"""Where to draw a run's timing diagram: a column a cycle, and a line a signal, or two if it goes wrong."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from engine.clocked import BusWave, Trace, cycles_around
from webapp.views.lettering import text_width

WIDEST_BUS = 32
_CYCLES_BEFORE, _CYCLES_AFTER, _FEWEST_AFTER_STRIKE, _MOST_CYCLES = 3, 4, 12, 64
_MOST_SIGNALS, _MOST_DIFFERING = 12, 8
_LINE, _SWING, _HEADING, _MARK_LINE, _SLOPE = 22, 7, 18, 15, 3
_NARROWEST = 40
_COLUMNS_PER_VALUE = 4
"""A value that lasts longer is written again, so that a phone's narrow view has one."""
_HEADINGS = {
    "input": "Inputs",
    "gate": "Struck gate",
    "flip_flop": "Flip-flops",
    "output": "Outputs",
    "alarm": "Alarms",
}


class Line(NamedTuple):
    """`run` is "good" or "faulty", or empty where they agree. `path` is about the line's middle, which lies at `y`."""

    name: str
    run: str
    y: float
    path: str
    values: list[tuple[float, str, bool]]
    """For a bus: the middle of each stretch, its value, and whether that is wrong."""
    wrong: list[tuple[float, float]]
    """The start and the width of each stretch that differs from the good run."""


class Mark(NamedTuple):
    """An event, named above its column."""

    label: str
    kind: str
    column: int
    y: float


class Waveform(NamedTuple):
    """`top` is where the cycles' numbers end and the lines begin."""

    cycles: list[int]
    column_width: float
    top: float
    height: float
    marks: list[Mark]
    headings: list[tuple[str, float]]
    lines: list[Line]
    gaps: list[int]
    """The columns before which cycles are left out."""
    left_out: int
    """How many signals."""


def hexadecimal(bits: str) -> str:
    """A binary number as a waveform viewer shows it."""
    return f"{int(bits, 2):0{(len(bits) + 3) // 4}X}"


def draw_waveform(trace: Trace) -> Waveform:
    """The cycles round the strike and what followed, and the signals that tell most."""
    events = {
        ("Upset", "strike"): trace.strike,
        ("First wrong output", "failure"): trace.first_failure,
        ("Alarm", "alarm"): trace.first_alarm,
        ("Error gone", "settled"): trace.settled if trace.outcome == "masked" else None,
    }
    happened = {
        event: cycle for event, cycle in events.items() if cycle is not None and cycle in trace.cycles
    }
    last = max(max(happened.values()) + _CYCLES_AFTER, trace.strike + _FEWEST_AFTER_STRIKE)
    near = (cycle for cycle in trace.cycles if trace.strike - _CYCLES_BEFORE <= cycle <= last)
    cycles = cycles_around(happened.values(), near, _MOST_CYCLES)
    places = [bisect_left(trace.cycles, cycle) for cycle in cycles]
    buses = [
        bus._replace(good=[bus.good[at] for at in places], faulty=[bus.faulty[at] for at in places])
        for bus in trace.buses(WIDEST_BUS)
    ]
    shown = _telling(buses, trace.site)
    texts = [str(cycles[-1]), *("0" * len(hexadecimal(bus.good[0])) for bus in shown)]
    width = max(max(map(text_width, texts)) + 4 * _SLOPE, _NARROWEST)
    marks = list(_marks({event: cycles.index(cycle) for event, cycle in happened.items()}, width))
    top = max(mark.y for mark in marks) + _LINE
    lines = [Line(trace.clock or "clock", "", top + _LINE / 2, _clock(len(cycles), width, trace), [], [])]
    headings, y = [], top + _LINE
    for role, members in groupby(shown, lambda bus: bus.role):
        headings.append((_HEADINGS[role], y))
        y += _HEADING
        for bus in members:
            for run in ("good", "faulty") if bus.good != bus.faulty else ("",):
                lines.append(_line(bus, run, y + _LINE / 2, width))
                y += _LINE
    gaps = [column for column, (before, cycle) in enumerate(pairwise(cycles), 1) if cycle > before + 1]
    return Waveform(cycles, width, top, y + _SLOPE, marks, headings, lines, gaps, len(buses) - len(shown))


def _telling(buses: list[BusWave], site: str) -> list[BusWave]:
    """In their own order: the site, the first port of each role to differ, what differs soonest, and what moves."""

    def first_difference(bus: BusWave) -> int:
        return next(at for at, good in enumerate(bus.good) if good != bus.faulty[at])

    differing = sorted((bus for bus in buses if bus.good != bus.faulty), key=first_difference)
    chosen = [bus for bus in buses if site in bus.bits]
    for role in ("output", "alarm"):
        chosen += [bus for bus in (*differing, *buses) if bus.role == role][:1]
    chosen += [bus for bus in differing if bus not in chosen][: _MOST_DIFFERING - len(chosen)]
    agreeing = [bus for bus in buses if bus.good == bus.faulty and bus not in chosen]
    agreeing.sort(key=lambda bus: (len(set(bus.good)) == 1, bus.role == "flip_flop"))
    chosen += [*agreeing, *(bus for bus in differing if bus not in chosen)][: _MOST_SIGNALS - len(chosen)]
    return [bus for bus in buses if bus in chosen]


def _marks(columns: dict[tuple[str, str], int], width: float) -> Iterator[Mark]:
    """A label that would run into the next one stands a line higher."""
    lines, ahead = [0], float("inf")
    events = sorted(columns.items(), key=lambda event: event[1])[::-1]
    for (label, _), column in events:
        lines.append(lines[-1] + (column * width + text_width(label) + _SLOPE > ahead))
        ahead = column * width
    for ((label, kind), column), line in zip(events, lines[1:], strict=True):
        yield Mark(label, kind, column, (lines[-1] - line + 1) * _MARK_LINE)


def _clock(cycles: int, width: float, trace: Trace) -> str:
    active = _SWING if trace.clock_falls else -_SWING
    return f"M0 {-active}" + f"V{active}h{width / 2:g}V{-active}h{width / 2:g}" * cycles


def _line(bus: BusWave, run: str, y: float, width: float) -> Line:
    values = bus.faulty if run == "faulty" else bus.good
    differs = [value != good for value, good in zip(values, bus.good, strict=True)]
    wrong = [(start, size) for start, size, first in _stretches(differs, width) if differs[first]]
    stretches = [(start, size, values[first]) for start, size, first in _stretches(values, width)]
    if len(bus.bits) == 1:
        levels = "".join(f"V{-_SWING if value == '1' else _SWING}h{size:g}" for _, size, value in stretches)
        return Line(bus.bus.name, run, y, "M0 " + levels[1:], [], wrong)
    path = "".join(
        f"M{start:g} 0l{_SLOPE} {-_SWING - 1}h{size - 2 * _SLOPE:g}l{_SLOPE} {_SWING + 1}"
        f"l{-_SLOPE} {_SWING + 1}h{2 * _SLOPE - size:g}z"
        for start, size, _ in stretches
    )
    labels = [
        (start + size / 2, hexadecimal(values[first]), differs[first])
        for start, size, first in _stretches(
            list(zip(values, differs, strict=True)), width, _COLUMNS_PER_VALUE
        )
    ]
    return Line(bus.bus.name, run, y, path, labels, wrong)


def _stretches(
    values: Sequence[object], width: float, longest: int = _MOST_CYCLES
) -> Iterator[tuple[float, float, int]]:
    """The start, the width and the first column of each stretch of equal values."""
    first = 0
    for _, equal in groupby(values):
        count = len(list(equal))
        for start in range(first, first + count, longest):
            yield start * width, min(longest, first + count - start) * width, start
        first += count
