"""The flattened design as a graph, in which a wire may float.

A signal is a pair of nodes: whether it is driven, and its value, which is 0 while it is not. Nearly every `driven`
node folds to a constant. Of the rest, only those that a pull resistor needs become gates.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from engine.circuit import Cover, Op
from engine.errors import Problem
from engine.netlist.logisim.project import Part


class Role(Enum):
    """What a node is, if it is not a gate."""

    CONSTANT = auto()
    INPUT = auto()
    STATE = auto()
    ALIAS = auto()
    POSSIBLE = auto()
    """1, unless its source is always 0."""
    REQUIRED = auto()
    """The value of a signal (value, driven) that must not float."""
    BUS = auto()
    """(value, clash, then each driver's value and driven)."""
    RISKY = auto()
    """Its first source, which is undefined while its second is 1."""
    BROKEN = auto()


class Origin(NamedTuple):
    """The copy of a component that a node belongs to."""

    part: Part
    name: str


@dataclass(slots=True, eq=False)
class Node:
    """One bit."""

    function: Op | Cover | Role
    sources: Sequence["Node"] = ()
    origin: Origin | None = None
    name: str = ""
    is_drawn: bool = False
    """Whether the user placed this very gate, so that it is not to be simplified."""
    problem: Problem | None = None
    """Why it is `BROKEN`, or what is `RISKY` about it."""
    folded: "Node | None" = None
    """What stands for it once it is simplified."""

    @property
    def is_gate(self) -> bool:
        """Whether it computes a function of its sources."""
        return not isinstance(self.function, Role)


FALSE, TRUE = Node(Role.CONSTANT), Node(Role.CONSTANT)
FALSE.folded, TRUE.folded = FALSE, TRUE


class Signal(NamedTuple):
    """What a component puts on a net."""

    value: Node
    driven: Node = TRUE


def constant_bits(number: int, width: int) -> list[Node]:
    """A number, from its lowest bit."""
    return [TRUE if number >> bit & 1 else FALSE for bit in range(width)]


def broken(message: str, line: int) -> Node:
    """A value that cannot be read. It is refused only if an output depends on it."""
    return Node(Role.BROKEN, problem=Problem(message, line=line))


class Net:
    """One bit of wire. Its nodes can be read before its drivers are known, and `close` fills them in."""

    __slots__ = ("driven", "drivers", "fault", "pull", "value")

    def __init__(self) -> None:
        self.value, self.driven = Node(Role.ALIAS, (FALSE,)), Node(Role.ALIAS, (FALSE,))
        self.fault: Node | None = None
        self.drivers: list[tuple[Signal, Origin]] = []
        self.pull: tuple[bool, Origin] | None = None

    def close(self) -> None:
        """Combine the drivers."""
        value, driven = Signal(self.fault) if self.fault else self._combined()
        if self.pull:
            is_up, origin = self.pull
            value, driven = high_when_floating(Signal(value, driven), origin) if is_up else value, TRUE
        self.value.sources, self.driven.sources = (value,), (driven,)

    def _combined(self) -> Signal:
        if len(self.drivers) < 2:
            return self.drivers[0][0] if self.drivers else Signal(FALSE, FALSE)
        signals, (first, second, *_) = zip(*self.drivers, strict=True)
        high = Node(Op.OR, [signal.value for signal in signals], first, f"{first.name}.bus")
        low = Node(Op.OR, [Node(Cover(("01",)), signal) for signal in signals])
        both = Problem(f"the {first.part} and the {second.part}", line=second.part.line)
        pairs = (node for signal in signals for node in signal)
        bus = Node(Role.BUS, [high, Node(Op.AND, [high, low]), *pairs], first, problem=both)
        return Signal(bus, Node(Op.OR, [signal.driven for signal in signals], first))


def high_when_floating(signal: Signal, origin: Origin) -> Node:
    """The signal's value, but 1 while it floats."""
    return Node(Cover(("01",), value=False), signal, origin)
