"""A synthesised design as one-bit gates on numbered nets, while it is tidied and named.

A gate's operands are literals: twice a net's number, plus 1 if the gate takes it inverted. Net 0 is the
constant 0. A line is one of the joined source text, or 0 if it is unknown.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from engine.circuit.builder import MAX_GATES, too_many_gates
from engine.errors import InputError
from engine.wording import listed, quoted

FALSE, TRUE = 0, 1
MAX_UNTIDY_GATES = 3 * MAX_GATES


class Kind(Enum):
    """With inverted operands and output, AND is also OR, NAND and NOR. MUX takes (select, when 0, when 1)."""

    WIRE = auto()
    NOT = auto()
    AND = auto()
    XOR = auto()
    MUX = auto()
    BUS = auto()
    """Several drivers of one net, until `resolve_buses` has made gates of them."""


@dataclass(slots=True)
class Gate:
    """What drives a net."""

    kind: Kind
    operands: list[int]
    line: int
    inverted: bool = False
    is_remnant: bool = False
    """Whether it is an inverter that constants left of another gate."""


@dataclass(slots=True)
class Register:
    """A flip-flop or latch. It loads as `clock` rises, or if it is a latch while `clock` is 1."""

    data: int
    clock: int | None
    line: int
    is_latch: bool = False
    loads: list[tuple[int, int]] = field(default_factory=list)
    """Asynchronous sets and resets as (when, value), the strongest first."""

    @property
    def operands(self) -> list[int]:
        """Every literal that it reads."""
        return [self.data, self.clock or FALSE, *(literal for load in self.loads for literal in load)]


class BlackBox(NamedTuple):
    """An instance of something that the design does not define, such as a library cell."""

    kind: str
    name: str
    parameters: dict[str, str]
    pins: dict[str, list[int]]
    line: int


class OpenValue(NamedTuple):
    """A value that the source does not give. Its cause is "x", "z", "undriven", or a hazard of `bus`."""

    cause: str
    line: int
    bus: str = ""


class Name(NamedTuple):
    """What the source calls a net, such as `u1.count[2]`."""

    text: str
    variable: str
    """The bare identifier, such as `count`."""
    line: int


class Network:
    """Ports, gates and registers.

    `line_of` turns a line into the one that the user knows. `watch` raises once a limit is passed.
    """

    def __init__(
        self, first_free_net: int, line_of: Callable[[int], int | None], watch: Callable[[], None]
    ) -> None:
        self.inputs: dict[int, str] = {}
        self.outputs: dict[str, int] = {}
        self.inouts: list[str] = []
        self.gates: dict[int, Gate] = {}
        self.registers: dict[int, Register] = {}
        self.black_boxes: list[BlackBox] = []
        self.open_values: dict[int, OpenValue] = {}
        self.names: dict[int, list[Name]] = {}
        self.initial: dict[int, bool] = {}
        self.temporaries: set[int] = set()
        """Nets of variables such as a loop's index. Their registers count only if they are read."""
        self.conflicts: dict[int, InputError] = {}
        """Nets with two drivers. Blocks may share a loop's index, so that is an error only if it is seen."""
        self.buses: dict[int, InputError] = {}
        """Nets that several gates drive, each with the error to give unless all those are tri-state."""
        self.line_of, self.watch = line_of, watch
        self._next_net = first_free_net

    def new_net(self) -> int:
        """A net that nothing drives yet."""
        self._next_net += 1
        return self._next_net - 1

    def gate(self, kind: Kind, operands: Iterable[int], line: int, inverted: bool = False) -> int:
        """The literal of a new gate."""
        net = self.new_net()
        self.drive(net, Gate(kind, list(operands), line, inverted))
        return 2 * net

    def mux(self, select: int, when_0: int, when_1: int, line: int) -> int:
        """The literal of a new multiplexer, unless it plainly has nothing to choose."""
        if select <= TRUE or when_0 == when_1:
            return when_1 if select == TRUE else when_0
        return self.gate(Kind.MUX, (select, when_0, when_1), line)

    def open_value(self, cause: str, line: int, bus: str = "") -> int:
        """The literal of a new open value."""
        net = self.new_net()
        self.open_values[net] = OpenValue(cause, line, bus)
        return 2 * net

    def drive(self, net: int, driver: Gate | Register) -> None:
        """Give a net a driver."""
        self.watch()
        if net in self.gates and net not in self.temporaries and isinstance(driver, Gate):
            self._add_to_bus(net, driver)
        elif self.is_driven(net):
            self._add_conflict(net, driver)
        elif isinstance(driver, Register):
            self.registers[net] = driver
        else:
            self.gates[net] = driver
        if len(self.gates) > MAX_UNTIDY_GATES:
            raise too_many_gates(self.line_of(driver.line))

    def is_driven(self, net: int) -> bool:
        """Whether a net is a constant or an input, or has a gate or a register."""
        return (
            net == 0
            or net in self.gates
            or net in self.registers
            or net in self.inputs
            or net in self.conflicts
        )

    def observed(self) -> Iterator[int]:
        """The literals that the outputs, the black boxes and the registers that surely count read."""
        yield from self.outputs.values()
        for net, register in self.registers.items():
            if net not in self.temporaries:
                yield from register.operands
        for box in self.black_boxes:
            for literals in box.pins.values():
                yield from literals

    def rewire(self, moved: Callable[[int], int]) -> None:
        """Replace each literal that anything but a gate reads."""
        self.outputs = {name: moved(literal) for name, literal in self.outputs.items()}
        for register in self.registers.values():
            register.data = moved(register.data)
            register.clock = None if register.clock is None else moved(register.clock)
            register.loads = [(moved(when), moved(value)) for when, value in register.loads]
        for box in self.black_boxes:
            box.pins.update({pin: list(map(moved, literals)) for pin, literals in box.pins.items()})

    def in_order(self, roots: Iterable[int]) -> list[int]:
        """The gates that the nets `roots` depend on, each after those that it reads. A loop is refused."""
        gates = self.gates
        done: dict[int, None] = {}
        for root in roots:
            self.watch()
            path = {root: iter(gates[root].operands)} if root in gates and root not in done else {}
            while path:
                for literal in path[next(reversed(path))]:
                    if (net := literal >> 1) in path:
                        raise self._loop(list(path)[list(path).index(net) :])
                    if net in gates and net not in done:
                        path[net] = iter(gates[net].operands)
                        break
                else:
                    done[path.popitem()[0]] = None
        return list(done)

    def _loop(self, nets: list[int]) -> InputError:
        names = [self.names[net][0].text for net in reversed(nets) if net in self.names]
        lines = [self.gates[net].line for net in nets if self.gates[net].line]
        return InputError(
            f"The logic{f' of {listed(names)}' if names else ''} forms a loop with no flip-flop in it. "
            "Break the loop, or assign the signal in a clocked block.",
            line=self.line_of(max(lines, default=0)),
        )

    def _add_to_bus(self, net: int, driver: Gate) -> None:
        drivers = [driver]
        if net not in self.buses:
            self.buses[net] = self._second_driver(net, driver)
            drivers.insert(0, self.gates[net])
            self.gates[net] = Gate(Kind.BUS, [], 0)
        bus = self.gates[net]
        bus.line = bus.line or next((name.line for name in self.names.get(net, ())), driver.line)
        bus.operands += (self.gate(each.kind, each.operands, each.line, each.inverted) for each in drivers)

    def _add_conflict(self, net: int, driver: Gate | Register) -> None:
        error = self._second_driver(net, driver)
        if net not in self.temporaries or net in self.inputs:
            raise error
        self.gates.pop(net, None)
        self.registers.pop(net, None)
        self.conflicts.setdefault(net, error)
        self.open_values[net] = OpenValue("x", driver.line)

    def _second_driver(self, net: int, driver: Gate | Register) -> InputError:
        name = next(iter(self.names.get(net, ())), Name("", "", 0))
        subject = quoted(name.text) if name.text else "A net"
        if net in self.inputs:
            message = f"{subject} is an input, so the design cannot also drive it."
        else:
            message = (
                f"{subject} has more than one driver. Assign it in only one always block or assign statement; "
                "on a tri-state bus, each driver must give z while it is off, as in en ? a : 1'bz."
            )
        return InputError(message, line=self.line_of(driver.line or name.line))
