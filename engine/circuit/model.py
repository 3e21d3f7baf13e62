"""The circuit itself.

A *net* is an index into `Circuit.names`: nets 0 and 1 are the constants, then come the inputs, then one
net for each gate. A gate reads only nets before its own, so one pass in order evaluates the circuit.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from engine.circuit.clocking import Clocking
from engine.circuit.gate import Bits, Gate
from engine.doubts import Doubt
from engine.errors import InputError
from engine.results import Summarised
from engine.wording import did_you_mean, quoted

ZERO, ONE, FIRST_INPUT = 0, 1, 2


class Output(NamedTuple):
    """A named view of a net. An inversion here, as AIGER has them, is not a gate."""

    name: str
    net: int
    inverted: bool = False


class FlipFlop(NamedTuple):
    """A flip-flop that was cut: its state became an input, and its next state an output."""

    input: str
    output: str


@dataclass(frozen=True)
class Circuit(Summarised):
    """A combinational circuit. Make one with `CircuitBuilder` or `engine.netlist.read_netlist`."""

    inputs: tuple[str, ...]
    gates: tuple[Gate, ...]
    outputs: tuple[Output, ...]
    flip_flops: tuple[FlipFlop, ...] = ()
    doubts: tuple[Doubt, ...] = field(default=(), compare=False)
    """Those of the netlist that it was read from."""
    clocking: Clocking = field(default_factory=Clocking, compare=False, repr=False)
    """The flip-flops' clocks, resets and initial values."""

    @property
    def first_gate(self) -> int:
        """The net that `gates[0]` drives."""
        return FIRST_INPUT + len(self.inputs)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Every net's name."""
        return ("0", "1", *self.inputs, *(gate.name for gate in self.gates))

    @cached_property
    def nets(self) -> Mapping[str, int]:
        """The net of each input and gate, by name."""
        return {name: net for net, name in enumerate(self.names) if net >= FIRST_INPUT}

    @cached_property
    def tiers(self) -> tuple[int, ...]:
        """Every net's tier: 0 for an input, and for a gate one more than the highest it reads."""
        tiers = [0] * self.first_gate
        for gate in self.gates:
            tiers.append(1 + max(map(tiers.__getitem__, gate.fanin)))
        return tuple(tiers)

    @property
    def depth(self) -> int:
        """The highest tier."""
        return max(self.tiers)

    @cached_property
    def fanouts(self) -> tuple[tuple[int, ...], ...]:
        """For every net, the nets of the gates that read it, each once and in order."""
        readers: list[list[int]] = [[] for _ in self.names]
        for net, gate in enumerate(self.gates, self.first_gate):
            for source in set(gate.fanin):
                readers[source].append(net)
        return tuple(map(tuple, readers))

    def gate_at(self, net: int) -> Gate:
        """The gate that drives `net`."""
        if net < self.first_gate:
            raise IndexError(f"no gate drives net {net}")
        return self.gates[net - self.first_gate]

    def gate_net(self, name: str, field: str = "gate") -> int:
        """The net of the gate called `name`. If there is none, the error is attributed to `field`."""
        if (net := self.nets.get(name, ZERO)) < self.first_gate:
            what = "an input, not a gate" if net else "not a gate of this circuit"
            hint = did_you_mean(name, self.names[self.first_gate :])
            raise InputError(f"{quoted(name)} is {what}.{hint}", field)
        return net

    def fan_in_cone(self, nets: Iterable[int]) -> list[int]:
        """The given nets and all that they depend on, in order."""
        found = set(nets)
        waiting = list(found)
        while waiting:
            net = waiting.pop()
            if net >= self.first_gate:
                new = set(self.gate_at(net).fanin) - found
                found |= new
                waiting.extend(new)
        return sorted(found)

    history = fan_in_cone  # Makarov's word, and the released name

    def evaluate(self, inputs: Sequence[Bits], one: Bits) -> list[Bits]:
        """Every net's value, given the inputs' values and the all-true value of their type."""
        values = [one ^ one, one, *inputs]
        for gate in self.gates:
            values.append(gate.apply([values[net] for net in gate.fanin], one))
        return values

    def output_values(self, values: Sequence[Bits]) -> list[Bits]:
        """The outputs' values, given every net's."""
        return [values[out.net] ^ values[ONE] if out.inverted else values[out.net] for out in self.outputs]
