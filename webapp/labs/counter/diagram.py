"""Where to draw the Markov chain of a small counter: readings around a ring, as complex numbers."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from webapp.views.formatting import probability

_RING = 128
_STATE_RADIUS = 19
_ARROW_GAP = 3
_SMALL = 1e-3


class State(NamedTuple):
    """A reading, and the centre of its circle."""

    bits: str
    x: int
    y: int


class Arrow(NamedTuple):
    """What one pulse can do: "count", "miss" or "slip". (x, y) is the centre of its label."""

    kind: str
    path: str
    label: str
    x: int
    y: int
    description: str


class Diagram(NamedTuple):
    """The parts of the drawing, and the SVG view box that holds them."""

    states: list[State]
    arrows: list[Arrow]
    box: str
    radius: int = _STATE_RADIUS


def chain_diagram(transitions: Sequence[Sequence[float]]) -> Diagram:
    """Lay out a transition matrix. Counting runs clockwise, and slips cut across the inside."""
    size = len(transitions)
    ring = _RING if size > 2 else _RING * 0.6
    places = [cmath.rect(ring, math.tau * (reading - 0.5) / size - math.pi / 2) for reading in range(size)]
    names = [f"{reading:0{size.bit_length() - 1}b}" for reading in range(size)]
    arrows = []
    for source, row in enumerate(transitions):
        for target in (target for target, chance in enumerate(row) if chance):
            kind = "miss" if target == source else "count" if target == (source + 1) % size else "slip"
            path, at = _loop(places[source]) if kind == "miss" else _arc(places[source], places[target])
            label = _label(row, target)
            description = f"{names[source]} to {names[target]} with probability {label}"
            arrows.append(Arrow(kind, path, label, round(at.real), round(at.imag), description))
    states = [State(name, round(at.real), round(at.imag)) for name, at in zip(names, places, strict=True)]
    half_height = {2: 70, 4: 160}.get(size, 195)
    return Diagram(states, arrows, f"-225 {-half_height} 450 {2 * half_height}")


def _label(row: Sequence[float], target: int) -> str:
    others = sum(chance for place, chance in enumerate(row) if place != target)
    if 0 < others < _SMALL:
        return f"1−{_short(others)}"
    return _short(row[target]) if row[target] < _SMALL else probability(row[target], 3)


def _short(chance: float) -> str:
    """As a user would type it, since powers of ten do not fit between the arrows."""
    return f"{chance:.1e}".replace(".0e", "e").replace("e-0", "e-")


def _arc(start: complex, end: complex) -> tuple[str, complex]:
    """A curve that bows to its left, so that the two ways between a pair of readings stay apart."""
    left = (end - start) / abs(end - start) * -1j
    length = abs(end - start)
    # The two long chords of three flip-flops would meet in the centre if they bowed as much.
    middle, bow = (start + end) / 2, 0.16 * min(length, 140) if length < 1.5 * _RING else 0
    control = middle + 2 * bow * left
    tail = start + _STATE_RADIUS * (control - start) / abs(control - start)
    head = end + (_STATE_RADIUS + _ARROW_GAP) * (control - end) / abs(control - end)
    clearance = 10 + 16 * abs(left.real)
    return f"M{_point(tail)}Q{_point(control)} {_point(head)}", middle + (1.25 * bow + clearance) * left


def _loop(centre: complex) -> tuple[str, complex]:
    outward = centre / abs(centre)
    before, after = outward * cmath.rect(1, -0.45), outward * cmath.rect(1, 0.45)
    tail, head = centre + _STATE_RADIUS * before, centre + (_STATE_RADIUS + _ARROW_GAP) * after
    path = f"M{_point(tail)}C{_point(centre + 58 * before)} {_point(centre + 58 * after)} {_point(head)}"
    return path, centre + (56 + 14 * abs(outward.real)) * outward


def _point(at: complex) -> str:
    return f"{at.real:.1f},{at.imag:.1f}"
