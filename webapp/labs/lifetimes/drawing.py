"""Where to draw a phase diagram so that nothing overlaps, however many phases and cycles it has.

The phases stand in a row. A jump to a neighbour is a straight arrow; any other runs in a lane above the row.
Each failure mode has a line below the row, which collects its arrows and leads to its box.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple

from engine.phase import Arrow, Diagram
from engine.wording import quantity
from webapp.views.formatting import number, probability
from webapp.views.lettering import shortened, text_width

_BOX_HEIGHT = 46
_MODE_HEIGHT = 30
_MODE_STEP = 40
_LANE_STEP = 24
_PORT_STEP = 13
_CORNER = 6
_MARGIN = 8
_MAX_LANES = 14
_ARROWS_TOLD = 12
_PHASES_IN_VIEW = 8


class Box(NamedTuple):
    name: str
    label: str
    note: str
    kind: str
    x: float
    y: float
    width: float
    height: float


class Wire(NamedTuple):
    """An arrow. `kind` is forward, back or exit; one whose rate is zero at present is `off`."""

    path: str
    title: str
    label: str
    x: float
    y: float
    anchor: str
    kind: str
    off: bool


class Drawing(NamedTuple):
    """The row of phases lies at y = 0, so `top` is negative when there are lanes."""

    width: float
    top: float
    height: float
    boxes: list[Box]
    wires: list[Wire]
    left_out: int
    description: str


class _Link(NamedTuple):
    """All the arrows from one state to another."""

    source: str
    target: str
    label: str
    rate: float

    @property
    def title(self) -> str:
        return f"{self.source} to {self.target} at rate {number(self.rate)}"


def draw(diagram: Diagram, starts: dict[str, float], modes: list[str]) -> Drawing:
    """`starts` has every phase, in the order to draw them, with its start probability."""
    links = _links(diagram)
    # In a long diagram the modes' boxes are out of sight, so the arrows name them.
    if len(starts) > _PHASES_IN_VIEW and len(modes) > 1:
        links = [
            link._replace(label=f"{link.label} to {shortened(link.target)}") if link.target in modes else link
            for link in links
        ]
    return _Layout(links, starts, modes).drawing()


class _Layout:
    def __init__(self, links: list[_Link], starts: dict[str, float], modes: list[str]) -> None:
        self.links, self.modes = links, modes
        self.place = {name: position for position, name in enumerate(starts)}
        self.exits: dict[str, list[_Link]] = defaultdict(list)
        for link in sorted(
            (link for link in links if link.target in modes), key=lambda link: -modes.index(link.target)
        ):
            self.exits[link.source].append(link)
        inner = [link for link in links if link.target in self.place]
        self.steps = {link.source: link for link in inner if self._reach(link) == 1}
        self.lanes = self._assign_lanes(link for link in inner if self._reach(link) != 1)
        self.ports = self._assign_ports()
        self.boxes = self._phase_boxes(starts)
        self.right = max(box.x + box.width + self._gap(box.name) for box in self.boxes.values()) - 20

    def drawing(self) -> Drawing:
        ends = [
            Box(
                name,
                shortened(name),
                "",
                "mode",
                self.right,
                self._bus(name) - _MODE_HEIGHT / 2,
                _box_width(name),
                _MODE_HEIGHT,
            )
            for name in self.modes
        ]
        wires = [*map(self._step, self.steps.values()), *map(self._arc, self.lanes), *self._exit_wires()]
        top = -_MARGIN - (_LANE_STEP * (max(self.lanes.values()) + 1) + 14 if self.lanes else 0)
        width = self.right + max(box.width for box in ends) + _MARGIN
        height = ends[-1].y + _MODE_HEIGHT + _MARGIN - top
        told = "; ".join(link.title for link in self.links[:_ARROWS_TOLD])
        more = "; the rest are in the table of transitions" if len(self.links) > _ARROWS_TOLD else ""
        description = (
            f"{quantity(len(self.place), 'phase')} and {quantity(len(ends), 'failure mode')}: {told}{more}."
        )
        boxes = [*self.boxes.values(), *ends]
        return Drawing(width, top, height, boxes, wires, len(self.links) - len(wires), description)

    def _reach(self, link: _Link) -> int:
        return self.place[link.target] - self.place[link.source]

    def _assign_lanes(self, links: Iterable[_Link]) -> dict[_Link, int]:
        """Short jumps first, each in the lowest lane that is free over its whole span."""
        taken: list[set[int]] = [set() for _ in range(_MAX_LANES)]
        lanes = {}
        for link in sorted(links, key=lambda link: abs(self._reach(link))):
            span = range(*sorted((self.place[link.source], self.place[link.target])))
            if (
                lane := next((lane for lane, used in enumerate(taken) if used.isdisjoint(span)), None)
            ) is not None:
                taken[lane].update(span)
                lanes[link] = lane
        return lanes

    def _assign_ports(self) -> dict[str, list[_Link]]:
        """The jumps that meet each box's top, from left to right, ordered so that they do not cross there."""
        keyed = defaultdict(list)
        for link, lane in self.lanes.items():
            left, right = sorted((link.source, link.target), key=self.place.__getitem__)
            keyed[right].append((lane, link))
            keyed[left].append((2 * _MAX_LANES - lane, link))
        return defaultdict(list, {name: [link for _, link in sorted(ends)] for name, ends in keyed.items()})

    def _phase_boxes(self, starts: dict[str, float]) -> dict[str, Box]:
        notes = {name: f"start {probability(share, 3)}" if share else "" for name, share in starts.items()}
        widths = {
            name: max(
                _box_width(name), text_width(notes[name]) + 4, _PORT_STEP * (self._most_ports(name) + 1)
            )
            for name in starts
        }
        lefts = accumulate(
            (width + self._gap(name) for name, width in widths.items()), initial=float(_MARGIN)
        )
        return {
            name: Box(
                name,
                shortened(name),
                note,
                "start" if note else "phase",
                round(x),
                0,
                widths[name],
                _BOX_HEIGHT,
            )
            for (name, note), x in zip(notes.items(), lefts, strict=False)
        }

    def _most_ports(self, name: str) -> int:
        return max(len(self.ports[name]), len(self.exits[name]))

    def _gap(self, name: str) -> float:
        """Room for the labels between this box and the next."""
        beside = [link.label for link in self.ports[name] if abs(self._reach(link)) == 1]
        beside += [link.label for link in self.exits[name]] + (
            [self.steps[name].label] if name in self.steps else []
        )
        return max([58.0, *(text_width(label) + 20 for label in beside)])

    def _port(self, name: str, links: list[_Link], link: _Link) -> float:
        box = self.boxes[name]
        return box.x + box.width / 2 + _PORT_STEP * (links.index(link) - (len(links) - 1) / 2)

    def _bus(self, mode: str) -> float:
        return _BOX_HEIGHT + _MODE_STEP * (self.modes.index(mode) + 1) + 4

    def _step(self, link: _Link) -> Wire:
        start, end, y = self.boxes[link.source], self.boxes[link.target].x, _BOX_HEIGHT / 2
        middle = (start.x + start.width + end) / 2 - 3
        return _wire(link, f"M{start.x + start.width:g} {y:g}H{end:g}", middle, y - 7, "middle", "forward")

    def _arc(self, link: _Link) -> Wire:
        start, end = (self._port(name, self.ports[name], link) for name in (link.source, link.target))
        y, turn = -_LANE_STEP * (self.lanes[link] + 1), _CORNER if end > start else -_CORNER
        path = f"M{start:g} 0V{y + _CORNER}q0 {-_CORNER} {turn} {-_CORNER}H{end - turn:g}q{turn} 0 {turn} {_CORNER}V0"
        # The label stands over the first gap that the lane crosses, where no other arrow climbs.
        order = list(self.boxes)
        box = self.boxes[order[self.place[link.source] - (1 if end < start else 0)]]
        middle = box.x + box.width + self._gap(box.name) / 2
        return _wire(link, path, middle, y - 5, "middle", "forward" if end > start else "back")

    def _exit_wires(self) -> Iterator[Wire]:
        for source, links in self.exits.items():
            for link in links:
                x, y = self._port(source, links, link), self._bus(link.target)
                path = f"M{x:g} {_BOX_HEIGHT}V{y - _CORNER:g}q0 {_CORNER} {_CORNER} {_CORNER}H{self.right:g}"
                yield _wire(link, path, x + 7, y - 13, "start", "exit")


def _links(diagram: Diagram) -> list[_Link]:
    parallel: dict[tuple[str, str], list[Arrow]] = defaultdict(list)
    for arrow in diagram.arrows:
        parallel[arrow.source, arrow.target].append(arrow)
    links = []
    for (source, target), arrows in parallel.items():
        rate = sum(float(arrow.rate.value(diagram.values)) for arrow in arrows)
        named = any(arrow.rate.names for arrow in arrows)
        label = (
            " + ".join(arrow.rate.text for arrow in arrows).replace("*", "·") if named else number(rate, 4)
        )
        links.append(_Link(source, target, shortened(label), rate))
    return links


def _wire(link: _Link, path: str, x: float, y: float, anchor: str, kind: str) -> Wire:
    return Wire(path, link.title, link.label, round(x, 1), y, anchor, kind, off=link.rate == 0)


def _box_width(name: str) -> float:
    return max(text_width(shortened(name)) + 22, 60)
