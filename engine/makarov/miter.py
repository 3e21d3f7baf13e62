"""The paper's reduction of problem 2 to problem 1: a miter whose outputs are the events of a fault.

A miter compares the outputs of the good circuit with those of a copy, here one in which the gate is inverted.
A fault is *activated* where it makes the gate's value wrong. It causes an *error* where it is activated and the
outputs differ, and is *masked* where it is activated and they agree.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from engine.circuit import Circuit, Gate, Op, Output
from engine.circuit.model import ONE, ZERO
from engine.makarov.cones import subcircuit
from engine.netlist import WrongFunction

STUCK_AT_0, STUCK_AT_1 = 0, 1
"""The first two kinds of fault (the paper's "cut-out" and "generation"). The wrong functions follow."""
ACTIVATED, ERROR, MASKED, FIRST_OUTPUT = range(4)
"""The events of one kind. The last is the first of the errors at single outputs."""


class Miter(NamedTuple):
    """Its outputs are the events of each kind of fault in turn."""

    circuit: Circuit
    reached: tuple[int, ...]
    """The indices of the original outputs in the gate's fan-out cone."""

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
    observable = both.add(Op.OR, *differences) if differences else ZERO
    outcomes = (observable, both.add(Op.NOT, observable), *differences)  # for ERROR, MASKED, and each output
    # Stuck-at-0 is activated where the gate gives 1, stuck-at-1 where it gives 0.
    wrong_values = (both.add(Op.XOR, net, both.include(wrong)) for wrong in functions)
    events = []
    for activated in chain([net, faulty[net]], wrong_values):
        events += [activated, *(both.add(Op.AND, activated, outcome) for outcome in outcomes)]
    outputs = [Output(str(place), event) for place, event in enumerate(events)]
    return Miter(subcircuit(Circuit(circuit.inputs, tuple(both.gates), ()), outputs), tuple(reached))
