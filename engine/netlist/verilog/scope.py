"""The names that one instance of a module, or one generate block, can see."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import product

from engine.errors import InputError
from engine.netlist.verilog.bits import Bit
from engine.netlist.verilog.syntax import MAX_WIDTH, Module
from engine.netlist.wiring import Wiring

Bounds = tuple[int, int]
"""A dimension as declared: its most significant index, then its least."""


@dataclass(slots=True)
class Signal:
    """A net, a bus or a parameter."""

    bits: list[Bit]
    dimensions: tuple[Bounds, ...] = ()
    signed: bool = False
    array_rank: int = 0


@dataclass(slots=True)
class Scope:
    """`prefix` begins the name of every net declared here."""

    module: Module
    prefix: str
    depth: int = 0
    outer: "Scope | None" = None
    signals: dict[str, Signal] = field(default_factory=dict)

    def find(self, name: str) -> Signal | None:
        """The signal called `name` here or in an enclosing block."""
        scope: Scope | None = self
        while scope and name not in scope.signals:
            scope = scope.outer
        return scope.signals[name] if scope else None

    def lone_nets(self, expressions: Iterable[object]) -> list[str]:
        """The nets, if every expression is just the name of a one-bit net declared here. Otherwise none."""
        nets = []
        for name in expressions:
            signal = self.signals.get(name) if isinstance(name, str) else None
            if signal is None or signal.dimensions or not isinstance(net := signal.bits[0], str):
                return []
            nets.append(net)
        return nets

    def inner(self, label: str) -> "Scope":
        """The scope of a generate block inside this one."""
        return Scope(self.module, f"{self.prefix}{label}.", self.depth, self)

    def declare(self, wiring: Wiring, name: str, dimensions: tuple[Bounds, ...], line: int) -> Signal:
        """Make a net for each bit of a new signal."""
        stem = self.prefix + name
        if dimensions:
            places = product(*([f"[{index}]" for index in indices_of(bounds)] for bounds in dimensions))
            signal = Signal([wiring.new_net(stem + "".join(place), line) for place in places], dimensions)
        else:
            signal = Signal([wiring.new_net(stem, line)])
        self.signals[name] = signal
        return signal


def size_of(bounds: Bounds) -> int:
    """How many indices a dimension has."""
    return abs(bounds[0] - bounds[1]) + 1


def indices_of(bounds: Bounds) -> range:
    """A dimension's indices, from the least significant."""
    most, least = bounds
    return range(least, most + 1) if most >= least else range(least, most - 1, -1)


def check_width(width: int, what: str, line: int) -> None:
    """Refuse a bus or a value beyond `MAX_WIDTH`."""
    if width > MAX_WIDTH:
        raise InputError(f"{what} is wider than the limit of {MAX_WIDTH:,} bits.", line=line)
