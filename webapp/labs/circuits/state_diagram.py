"""Where to draw a state diagram: the states on a ring in the order of a walk, and each label where it covers least."""

import cmath
import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import networkx

from engine.clocked import StateGraph, Transition, buses_of
from webapp.labs.circuits.waveform_drawing import hexadecimal
from webapp.views.lettering import text_width

_MOST_TRANSITIONS = 72
_LONGEST_LABEL = 20
_LETTERS_IN_LINE = 12
_WIDEST_BINARY = 8
_LINE, _LOOP, _BEND, _MARGIN, _SMALLEST_RING = 15, 50, 30, 10, 105
_LABEL_PLACES = (0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82, 0.12)
"""Along an arrow, in order of preference."""
_SAMPLES = 40

# A point is a complex number, and a curve the four control points of a cubic Bézier curve.
_Curve = tuple[complex, complex, complex, complex]


class State(NamedTuple):
    """`code` has a bit for each flip-flop, and `lines` spell it by register."""

    code: str
    lines: list[str]
    centre: complex
    is_start: bool


class Arrow(NamedTuple):
    """`label` stands for `condition`, which may be too long to draw."""

    source: str
    target: str
    condition: str
    label: str
    path: str
    label_centre: complex
    label_width: float


class StateDiagram(NamedTuple):
    """`states` are in the graph's order. `radii` are those of every state's ellipse."""

    corner: complex
    size: complex
    radii: complex
    registers: list[str]
    states: list[State]
    arrows: list[Arrow]

    def place_of(self, code: str) -> int | None:
        """Where a state is in `states`, if the design reaches it."""
        return next((place for place, state in enumerate(self.states) if state.code == code), None)


class _Box(NamedTuple):
    centre: complex
    half: complex

    def meets(self, other: "_Box") -> bool:
        apart, reach = self.centre - other.centre, self.half + other.half
        return abs(apart.real) < reach.real and abs(apart.imag) < reach.imag


def draw_states(graph: StateGraph) -> StateDiagram | None:
    """None if the arrows would be too many to follow."""
    if len(graph.transitions) > _MOST_TRANSITIONS:
        return None
    registers = _registers(graph.flip_flops)
    names = [" ".join(_spelt(code, bits) for _, bits in registers) for code in graph.states]
    lines = [textwrap.wrap(name, _LETTERS_IN_LINE) for name in names]
    radii = complex(max(0.62 * max(map(text_width, lines[0])) + 8, 28), 0.7 * _LINE * len(lines[0]) + 17)
    labels = _labels(graph.transitions)
    centres = _ring(graph, 2 * radii.real + max(map(text_width, labels)) + 46)
    links = {(each.source, each.target) for each in graph.transitions}
    curves = [_curve(each, centres, radii, links) for each in graph.transitions]
    taken = [_Box(centre, radii) for centre in centres]
    points = [
        [_Box(_point(curve, step / _SAMPLES), 2 + 2j) for step in range(_SAMPLES + 1)] for curve in curves
    ]
    arrows = []
    for at, (source, target, condition) in enumerate(graph.transitions):
        others = [point for other, line in enumerate(points) if other != at for point in line]
        taken.append(_label_box(labels[at], curves[at], source == target, taken, others))
        path = "M{}C{} {} {}".format(*(f"{point.real:.1f} {point.imag:.1f}" for point in curves[at]))
        centre, half = taken[-1]
        arrows.append(Arrow(names[source], names[target], condition, labels[at], path, centre, 2 * half.real))
    corner, size = _bounds([*taken, *(point for line in points for point in line)])
    states = [State(code, lines[at], centres[at], at in graph.starts) for at, code in enumerate(graph.states)]
    return StateDiagram(corner, size, radii, [name for name, _ in registers], states, arrows)


def _registers(flip_flops: Sequence[str]) -> list[tuple[str, Sequence[int]]]:
    """The buses, and then all single flip-flops as one register, in which `q1` comes before `q0`."""
    buses = buses_of(flip_flops)
    registers: list[tuple[str, Sequence[int]]] = [
        (bus.name, bus.members) for bus in buses if len(bus.members) > 1
    ]
    single = [bus.members[0] for bus in buses if len(bus.members) == 1]
    single.sort(
        key=lambda at: re.sub(r"\d{1,9}", lambda digits: f"{10**9 - int(digits[0]):010}", flip_flops[at])
    )
    return registers + [(" ".join(flip_flops[at] for at in single), single)] * bool(single)


def _spelt(code: str, places: Sequence[int]) -> str:
    bits = "".join(code[place] for place in places)
    return bits if len(bits) <= _WIDEST_BINARY else f"0x{hexadecimal(bits)}"


def _labels(transitions: Sequence[Transition]) -> list[str]:
    """Of a state's long conditions the longest is "else", and others get numbers."""
    numbers: dict[str, int] = {}

    def label(transition: Transition) -> str:
        condition = transition.condition
        if len(condition) <= _LONGEST_LABEL:
            return "" if condition == "1" else condition
        siblings = (each for each in transitions if each.source == transition.source)
        if transition == max(siblings, key=lambda each: len(each.condition)):
            return "else"
        return f"({numbers.setdefault(condition, len(numbers) + 1)})"

    return [label(transition) for transition in transitions]


def _ring(graph: StateGraph, spacing: float) -> list[complex]:
    """Clockwise from the left, depth first, so that most arrows lead to a neighbour."""
    walk = networkx.DiGraph([(each.source, each.target) for each in graph.transitions])
    order = list(
        dict.fromkeys(state for start in graph.starts for state in networkx.dfs_preorder_nodes(walk, start))
    )
    count = len(order)
    crowding = 4.5 * sum(each.source != each.target for each in graph.transitions)
    radius = max(spacing / 2 / math.sin(math.pi / max(count, 2)), _SMALLEST_RING, crowding)
    return [-cmath.rect(radius, math.tau * order.index(state) / count) for state in range(count)]


def _curve(link: Transition, centres: list[complex], radii: complex, links: set[tuple[int, int]]) -> _Curve:
    start, end = centres[link.source], centres[link.target]
    if link.source == link.target:
        out, back = (_unit(start) * cmath.rect(1, turn) for turn in (-0.45, 0.45))
        start, end = start + _rim(radii, out), end + _rim(radii, back)
        return start, start + _LOOP * out, end + _LOOP * back, end
    control = (start + end) / 2
    if abs(end - start) > 1.01 * min(abs(other - start) for other in centres if other != start):
        control *= 0.65  # inward, clear of the states between
    if (link.target, link.source) in links:
        control -= 1j * _BEND * _unit(end - start)
    start, end = start + _rim(radii, control - start), end + _rim(radii, control - end)
    return start, (start + 2 * control) / 3, (end + 2 * control) / 3, end


def _label_box(label: str, curve: _Curve, is_loop: bool, taken: list[_Box], arrows: list[_Box]) -> _Box:
    half = complex(text_width(label) / 2, _LINE / 2)
    if is_loop:
        tip = _point(curve, 0.5)
        x, y = (min(max(2 * part, -1), 1) for part in (_unit(tip).real, _unit(tip).imag))
        return _Box(tip + complex(x * (half.real + 2), y * (half.imag + 3)), half)
    choices = (_Box(_point(curve, place), half) for place in _LABEL_PLACES)
    return min(choices, key=lambda box: _SAMPLES * sum(map(box.meets, taken)) + sum(map(box.meets, arrows)))


def _bounds(boxes: Iterable[_Box]) -> tuple[complex, complex]:
    corners = [box.centre + side * (box.half + _MARGIN * (1 + 1j)) for box in boxes for side in (-1, 1)]
    xs, ys = [round(corner.real) for corner in corners], [round(corner.imag) for corner in corners]
    return complex(min(xs), min(ys)), complex(max(xs) - min(xs), max(ys) - min(ys))


def _point(curve: _Curve, t: float) -> complex:
    return sum(math.comb(3, k) * t**k * (1 - t) ** (3 - k) * point for k, point in enumerate(curve)) + 0j


def _unit(vector: complex) -> complex:
    return vector / abs(vector)


def _rim(radii: complex, direction: complex) -> complex:
    """The point of an ellipse that lies in this direction from its centre."""
    return direction / math.hypot(direction.real / radii.real, direction.imag / radii.imag)
