"""What cutting the flip-flops leaves out: their clocks, asynchronous pins and initial values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.doubts import Doubt


class Signal(NamedTuple):
    """A net or a control input by name, perhaps inverted. With no name it is 0, or inverted 1."""

    name: str | None
    inverted: bool = False

    def __invert__(self) -> "Signal":
        return Signal(self.name, not self.inverted)


class Load(NamedTuple):
    """While `when` is 1, a flip-flop takes `value` in place of its next state."""

    when: Signal
    value: Signal


class Register(NamedTuple):
    """How one flip-flop or latch is driven."""

    initial: bool | None = None
    clock: Signal | None = None
    """It loads as this rises, or for a latch while this is 1. None is the one clock that a format implies."""
    is_latch: bool = False
    asynchronous: tuple[Load, ...] = ()
    """Resets, sets and loads that act at once. Each overrides those after it."""
    scan: Load | None = None

    @property
    def start(self) -> bool | None:
        """Its value in cycle 0, if the design says: the initial value, else the asynchronous reset value."""
        if self.initial is not None:
            return self.initial
        return next((load.value.inverted for load in self.asynchronous if load.value.name is None), None)

    @property
    def signals(self) -> list[Signal]:
        """All that drives it, besides its data."""
        loads = (*self.asynchronous, *filter(None, [self.scan]))
        return [*filter(None, [self.clock]), *(signal for load in loads for signal in load)]

    def rewired(self, source_of: Callable[[Signal], Signal]) -> "Register":
        """The register with each signal replaced, and without the loads that then never act."""

        def acting(*loads: Load | None) -> tuple[Load, ...]:
            moved = (Load(source_of(load.when), source_of(load.value)) for load in loads if load)
            return tuple(load for load in moved if load.when != Signal(None))

        return self._replace(
            clock=self.clock and source_of(self.clock),
            asynchronous=acting(*self.asynchronous),
            scan=next(iter(acting(self.scan)), None),
        )


PLAIN = Register()


@dataclass(frozen=True)
class Clocking:
    """How a circuit's flip-flops are driven. `clocking[name]` is the `Register` of one."""

    registers: Mapping[str, Register] = field(default_factory=dict)
    """By the name of the state. One that is not listed is `PLAIN`."""
    control_inputs: tuple[str, ...] = ()
    """Input ports that no gate reads, such as clocks and resets. They are not among the circuit's inputs."""
    doubts: tuple[Doubt, ...] = ()
    """Guesses that matter only over several cycles."""
    cut_doubt: str | None = None
    """The circuit's doubt about the cut, which does not."""
    cut_note: str | None = None
    """The netlist's note on the cut."""

    def __getitem__(self, state: str) -> Register:
        return self.registers.get(state, PLAIN)

    def first_state(self) -> "Clocking":
        """Just the values of cycle 0, for a circuit with the same flip-flops and other gates."""
        return Clocking({state: Register(register.start) for state, register in self.registers.items()})
