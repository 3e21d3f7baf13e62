"""What flattening gathers, and one copy of a component as the code for its kind sees it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.circuit import Cover, Op
from engine.netlist.cells import Storage
from engine.netlist.logisim.connectivity import Connections
from engine.netlist.logisim.nodes import FALSE, TRUE, Net, Node, Origin, Role, Signal, high_when_floating
from engine.netlist.logisim.project import Part
from engine.netlist.wiring import Wiring

WORK_PER_NODE = 6
"""In the units of `Wiring.spend`."""


class Stored(NamedTuple):
    """One flip-flop or latch, and the node on each of its pins."""

    storage: Storage
    pins: Mapping[str, Node]
    is_implied: bool = False
    """Whether the user did not place it, so that it is left out if nothing reads it."""


class Shown(NamedTuple):
    """One bit of a pin, a light or a probe."""

    name: str
    net: Net
    value: Node
    part: Part


@dataclass
class Design:
    """The flattened circuit."""

    wiring: Wiring
    inputs: list[Node] = field(default_factory=list)
    clocks: dict[tuple[int, ...], Node] = field(default_factory=dict)
    """By their timing. Clocks that tick alike are one signal."""
    shown: list[Shown] = field(default_factory=list)
    states: dict[Node, Stored] = field(default_factory=dict)
    data_checks: dict[Node, list[Node]] = field(default_factory=dict)
    """Nodes that stand for the AND of some `driven` nodes, once `settle_floating_data` has seen them."""
    results: list[Node] = field(default_factory=list)
    """What components put on the ports that something touches."""
    names: list[tuple[str, Node]] = field(default_factory=list)
    """Names for gates that have no label, the best first."""


def bit_name(name: str, bit: int, width: int) -> str:
    """`name[bit]`, or for a single bit just `name`."""
    return name if width == 1 else f"{name}[{bit}]"


class Instance:
    """A copy of a component. Buses are lists from the lowest bit."""

    def __init__(
        self, origin: Origin, nets: Sequence[Net], connections: Connections, design: Design, is_strict: bool
    ) -> None:
        self.origin, self.part, self.design = origin, origin.part, design
        self.open_inputs_are_errors = is_strict
        self._connections = connections
        self.nets = {port: [nets[net] for net in own] for port, own in connections.nets[self.part].items()}

    def is_touched(self, port: str) -> bool:
        """Whether it has this port, and a wire or another component is there."""
        return self._connections.is_touched(self.part, port)

    def signals(self, port: str) -> list[Signal]:
        """What is on a port, floating or not."""
        return [Signal(net.value, net.driven) for net in self.nets[port]]

    def read(self, port: str) -> list[Node]:
        """The value on a port that must not float."""
        values = self.read_or(port, self.design.wiring.open_value)
        return [
            self.node(Role.REQUIRED, [value, net.driven], name=port)
            for value, net in zip(values, self.nets[port], strict=True)
        ]

    def read_or(self, port: str, default: bool) -> list[Node]:
        """The value on a port that has a meaning when it floats."""
        if default:
            return [high_when_floating(signal, self.origin) for signal in self.signals(port)]
        return [net.value for net in self.nets[port]]

    def control(self, port: str, default: bool) -> Node:
        """A one-bit port that may float, or be missing."""
        return self.read_or(port, default)[0] if port in self.nets else TRUE if default else FALSE

    def is_driven(self, port: str, unless: Node = FALSE) -> Node:
        """Whether no bit of a port floats, or `unless` is 1. Only a flip-flop's pins may depend on it."""
        check = self.node(Role.ALIAS, (TRUE,))
        self.design.data_checks[check] = [self.any_of(driven, unless) for _, driven in self.signals(port)]
        return check

    def drive(self, port: str, values: Iterable[Node], driven: Node = TRUE) -> None:
        """Put values on a port. They must be 0 while `driven` is."""
        self.put(port, [Signal(value, driven) for value in values])

    def put(self, port: str, signals: Sequence[Signal]) -> None:
        """Put signals on a port, and name this component's gates after it."""
        name = self.origin.name if port == "output" else f"{self.origin.name}.{port.replace(' ', '_')}"
        for bit, (net, signal) in enumerate(zip(self.nets[port], signals, strict=True)):
            net.drivers.append((signal, self.origin))
            if signal.value.origin is self.origin and not signal.value.name:
                signal.value.name = bit_name(name, bit, len(signals))
            if self.is_touched(port):
                self.design.results.append(signal.value)

    def node(self, function: Op | Cover | Role, sources: Sequence[Node] = (), name: str = "") -> Node:
        """A node of this component. If it is a gate, constants will be folded into it."""
        self.design.wiring.spend(WORK_PER_NODE + len(sources) // 4, self.part.line)
        return Node(function, sources, self.origin, name)

    def drawn_gate(self, function: Op | Cover, sources: Sequence[Node]) -> Node:
        """A gate that stays as it is."""
        node = self.node(function, sources)
        node.is_drawn = True
        return node

    def all_of(self, *sources: Node) -> Node:
        """Their AND."""
        return self.node(Op.AND, sources)

    def any_of(self, *sources: Node) -> Node:
        """Their OR."""
        return self.node(Op.OR, sources)

    def negated(self, source: Node) -> Node:
        """Its NOT."""
        return self.node(Op.NOT, [source])

    def choose(self, select: Node, when_0: Sequence[Node], when_1: Sequence[Node]) -> list[Node]:
        """One of two buses."""
        return [self.node(Op.MUX, [select, *pair]) for pair in zip(when_0, when_1, strict=True)]

    def equals(self, bits: Sequence[Node], number: int) -> Node:
        """Whether a bus holds a number."""
        return self.node(Cover((cube_of(number, len(bits)),)), bits)

    def encoded(self, cubes: Sequence[str], sources: Sequence[Node], width: int) -> list[Node]:
        """The index of the one cube that matches, or 0 if none does."""
        covers = (
            Cover(tuple(cube for at, cube in enumerate(cubes) if at >> bit & 1)) for bit in range(width)
        )
        return [self.node(cover, sources) for cover in covers]

    def new_input(self, name: str) -> Node:
        """An input of the whole design."""
        self.design.inputs.append(self.node(Role.INPUT, name=name))
        return self.design.inputs[-1]


def cube_of(number: int, width: int) -> str:
    """The cube that matches a number, from its lowest bit."""
    return f"{number:0{width}b}"[::-1]
