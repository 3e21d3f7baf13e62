"""Which ports of a sheet are joined, bit by bit.

A wire joins all that lies on it: other wires' ends, and ports. Wires that only cross are not joined. Tunnels of one
label join their points into a bundle, and splitters join single bits of bundles into nets.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from itertools import product
from typing import NamedTuple

from engine.netlist.logisim.geometry import GRID, Point
from engine.netlist.logisim.project import Part, Sheet

_NEARBY = (*product((-GRID, 0, GRID), repeat=2), (-2 * GRID, 0), (2 * GRID, 0), (0, -2 * GRID), (0, 2 * GRID))


class Port(NamedTuple):
    """Where a component can be connected."""

    offset: Point
    width: int = 1
    """0 for a port that takes the width of its wire."""
    is_output: bool = False


Ports = dict[str, Port]


class NearMiss(NamedTuple):
    """A wire that ends in the open, beside an input that nothing touches."""

    part: Part
    wire_end: Point


class _Run(NamedTuple):
    """A straight stretch of wire. `axis` is 0 if it runs along x, and `level` is its other coordinate."""

    axis: int
    level: int
    start: int
    end: int


class _Groups:
    """Disjoint sets, with path halving."""

    def __init__(self) -> None:
        self._parents: dict[Hashable, Hashable] = {}

    def find(self, member: Hashable) -> Hashable:
        parents = self._parents
        while (parent := parents.get(member, member)) != member:
            parents[member] = member = parents.get(parent, parent)
        return member

    def join(self, first: Hashable, second: Hashable) -> None:
        self._parents[self.find(first)] = self.find(second)


class _Runs:
    """A sheet's wires, merged where they lie on one line and touch."""

    def __init__(self, wires: Iterable[tuple[Point, Point]]) -> None:
        self._by_line: dict[tuple[int, int], list[_Run]] = defaultdict(list)
        for start, end in sorted(wires):
            axis = int(start.x == end.x)
            runs = self._by_line[axis, start[1 - axis]]
            if runs and start[axis] <= runs[-1].end:
                runs[-1] = runs[-1]._replace(end=max(runs[-1].end, end[axis]))
            else:
                runs.append(_Run(axis, start[1 - axis], start[axis], end[axis]))

    def ends(self) -> Iterator[Point]:
        for runs in self._by_line.values():
            for axis, level, *ends in runs:
                yield from (Point(level, end) if axis else Point(end, level) for end in ends)

    def through(self, point: Point) -> Iterator[_Run]:
        for axis in (0, 1):
            runs = self._by_line.get((axis, point[1 - axis]), ())
            index = bisect_right(runs, point[axis], key=lambda run: run.start)
            if index and point[axis] <= runs[index - 1].end:
                yield runs[index - 1]


class Connections:
    """The one-bit nets of a sheet, numbered from 0."""

    def __init__(
        self, sheet: Sheet, ports: Mapping[Part, Ports], shared_bits: Mapping[Part, Iterable[tuple[str, int]]]
    ) -> None:
        """`shared_bits` has, for each splitter, the port and bit that each bit of its "combined" port goes to."""
        self.ports = ports
        self._wires = [(start, end) for start, end in sheet.wires if start != end]
        self._runs = _Runs(self._wires)
        self._places = {
            part: {name: part.at.moved(*port.offset) for name, port in own.items()}
            for part, own in ports.items()
        }
        self._parts_at = Counter(point for own in self._places.values() for point in set(own.values()))
        self._bundles = self._join_points()
        self._bits = _Groups()
        for part, ends in shared_bits.items():
            for bit, (end, end_bit) in enumerate(ends):
                if end:
                    self._bits.join((self._bundle(part, "combined"), bit), (self._bundle(part, end), end_bit))
        self._numbers: dict[Hashable, int] = {}
        self.clashes: dict[int, tuple[str, int]] = {}
        """For each net whose ports differ in width, what to tell the user, and a line."""
        widths = self._widths()
        self.nets = {
            part: {
                name: self._nets(
                    self._bundle(part, name), port.width or widths.get(self._bundle(part, name), 0)
                )
                for name, port in own.items()
            }
            for part, own in ports.items()
        }
        """The nets on each port of each part, from its lowest bit."""
        self.net_count = len(self._numbers)
        self._touched = {
            part: {name for name, place in own.items() if self._is_shared(place)}
            for part, own in self._places.items()
        }

    def is_touched(self, part: Part, port: str) -> bool:
        """Whether a wire or another component is at the port, even one that carries nothing."""
        return port in self._touched[part]

    def near_misses(self) -> Iterator[NearMiss]:
        """Signs of a slip, the user's or ours. A wire that overshoots one of the part's own ports is none."""
        ends = Counter(end for wire in self._wires for end in wire)
        loose = {
            end: runs[0]
            for end, count in ends.items()
            if count == 1 and end not in self._parts_at and len(runs := list(self._runs.through(end))) == 1
        }
        for part, places in self._places.items() if loose else ():
            if not self._touched[part]:
                continue
            own = {self._bundles.find(place) for place in places.values()}
            open_inputs = (
                place
                for name, place in places.items()
                if name not in self._touched[part] and not self.ports[part][name].is_output
            )
            for end in (place.moved(*step) for place in open_inputs for step in _NEARBY):
                if end in loose and self._bundles.find(loose[end]) not in own:
                    yield NearMiss(part, end)
                    break

    def unfed_subcircuits(self) -> Iterator[Part]:
        """Those with an output in use, and inputs of which none is."""
        for part, ports in self.ports.items():
            inputs, touched = (
                {name for name, port in ports.items() if not port.is_output},
                self._touched[part],
            )
            if not part.is_built_in and inputs and touched and inputs.isdisjoint(touched):
                yield part

    def _is_shared(self, place: Point) -> bool:
        return self._parts_at[place] > 1 or any(self._runs.through(place))

    def _join_points(self) -> _Groups:
        bundles = _Groups()
        # Where two wires of one line meet, Logisim merges them, and a wire that passes there only crosses.
        corners = {end for wire in self._wires if wire[0].x == wire[1].x for end in wire}
        corners &= {end for wire in self._wires if wire[0].y == wire[1].y for end in wire}
        for point in {*self._parts_at, *corners, *self._runs.ends()}:
            for run in self._runs.through(point):
                bundles.join(point, run)
        for part in self.ports:
            if part.kind == "Tunnel" and part.is_built_in and part.label:
                bundles.join(part.at, part.label)
        return bundles

    def _bundle(self, part: Part, port: str) -> Hashable:
        return self._bundles.find(self._places[part][port])

    def _nets(self, bundle: Hashable, width: int) -> list[int]:
        roots = (self._bits.find((bundle, bit)) for bit in range(width))
        return [self._numbers.setdefault(root, len(self._numbers)) for root in roots]

    def _widths(self) -> dict[Hashable, int]:
        """The width of each bundle. One with several widths goes into `clashes`."""
        found: dict[Hashable, dict[int, Part]] = defaultdict(dict)
        for part, own in self.ports.items():
            for name, port in own.items():
                if port.width:
                    found[self._bundle(part, name)].setdefault(port.width, part)
        for bundle, parts in found.items():
            if len(parts) > 1:
                (width, part), (other_width, other), *_ = parts.items()
                message = (
                    f"A wire joins a {width}-bit port of the {part} to a {other_width}-bit port of the {other}. "
                    "Give them the same width."
                )
                self.clashes |= dict.fromkeys(self._nets(bundle, max(parts)), (message, part.line))
        return {bundle: max(parts) for bundle, parts in found.items()}
