"""The paper's reduction of problem 2 to problem 1: a circuit whose outputs say what a fault does.

Beside the good circuit stands a copy in which the gate is inverted. A kind of fault *shows* where it makes
the gate's value wrong, and is an error where it shows and the two circuits' outputs differ.
"""

from collections.abc import Sequence
from typing import NamedTuple

from engine.circuit import Circuit, Gate, Op, Output
from engine.circuit.model import ONE, ZERO
from engine.makarov.cones import cone
from engine.makarov.replacements import WrongFunction

CUT_OUT, GENERATION = 0, 1
"""The first two kinds of fault. The wrong functions follow."""
SHOWS, ERROR, MASKED, FIRST_OUTPUT = range(4)
"""The events of one kind. The last is the first of the errors at single outputs."""


class Miter(NamedTuple):
    """Its outputs are the events of each kind of fault in turn."""

    circuit: Circuit
    reached: tuple[int, ...]
    """The places in `outputs` of those that a path from the gate leads to."""

    def place(self, kind: int, event: int) -> int:
        """Which output of the miter an event is."""
        return kind * (FIRST_OUTPUT + len(self.reached)) + event


class _Extension:
    """A circuit that gates are added to."""

    def __init__(self, circuit: Circuit) -> None:
        self._first_gate = circuit.first_gate
        self.gates = list(circuit.gates)

    def add(self, op: Op, *fanin: int) -> int:
        return self.copy(Gate("", op, ()), fanin)

    def copy(self, gate: Gate, fanin: Sequence[int]) -> int:
        self.gates.append(Gate("", gate.op, tuple(fanin), gate.cover))
        return self._first_gate + len(self.gates) - 1

    def include(self, function: WrongFunction) -> int:
        nets = [ZERO, ONE, *function.nets]
        for gate in function.circuit.gates:
            nets.append(self.copy(gate, [nets[source] for source in gate.fanin]))
        _, net, inverted = function.circuit.outputs[0]
        return self.add(Op.NOT, nets[net]) if inverted else nets[net]


def miter_of(circuit: Circuit, net: int, functions: Sequence[WrongFunction]) -> Miter:
    """The miter for the gate that drives `net`."""
    both = _Extension(circuit)
    faulty = {net: both.add(Op.NOT, net)}
    for later, gate in enumerate(circuit.gates[net + 1 - circuit.first_gate :], net + 1):
        if not faulty.keys().isdisjoint(gate.fanin):
            faulty[later] = both.copy(gate, [faulty.get(source, source) for source in gate.fanin])
    reached = {place: output.net for place, output in enumerate(circuit.outputs) if output.net in faulty}
    differences = [both.add(Op.XOR, good, faulty[good]) for good in reached.values()]
    seen = both.add(Op.OR, *differences) if differences else ZERO
    unseen = both.add(Op.NOT, seen)
    events = []
    for shows in (net, faulty[net], *(both.add(Op.XOR, net, both.include(wrong)) for wrong in functions)):
        events += [shows, *(both.add(Op.AND, shows, outcome) for outcome in (seen, unseen, *differences))]
    outputs = [Output(str(place), event) for place, event in enumerate(events)]
    return Miter(cone(Circuit(circuit.inputs, tuple(both.gates), ()), outputs), tuple(reached))
