"""Triple modular redundancy of any set of flip-flops and gates, with voters where the set ends."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from engine.circuit import Circuit, CircuitBuilder, Op
from engine.circuit.clocking import Clocking
from engine.circuit.model import FIRST_INPUT
from engine.hardening.naming import Namer

_LETTERS = "abc"


class Tripled(NamedTuple):
    """A circuit with some sites three times over."""

    circuit: Circuit
    voters: tuple[str, ...]
    """The names of the voters' gates."""
    copies: Mapping[str, Sequence[str]]
    """The three that stand for each chosen flip-flop or gate."""


def triple_sites(circuit: Circuit, chosen: Collection[str]) -> Tripled:
    """Each chosen flip-flop or gate x becomes x_a, x_b and x_c. All that is not chosen reads their vote, called x.

    The copies of a gate read the like copy of a chosen gate, so a group of gates needs voters only at its edge. They
    read a chosen flip-flop through a voter of their own. So no copy goes on from an unvoted state, and an upset is
    mended when its flip-flop next loads. Ports, clocks, resets and initial values stay as they are.
    """
    return _Tripler(circuit, chosen).build()


def sequential_cone(circuit: Circuit, outputs: Iterable[str]) -> list[str]:
    """The flip-flops and gates whose data reaches these outputs, in any number of cycles."""
    nets = {output.name: output.net for output in circuit.outputs}
    data = {circuit.nets[state]: nets[output] for state, output in circuit.flip_flops}
    waiting = [nets[name] for name in outputs]
    found = set(waiting)
    while waiting:
        net = waiting.pop()
        sources = circuit.gate_at(net).fanin if net >= circuit.first_gate else [data.get(net, net)]
        waiting += set(sources) - found
        found.update(sources)
    return [circuit.names[net] for net in sorted(found) if net >= circuit.first_gate or net in data]


class _Tripler:
    def __init__(self, circuit: Circuit, chosen: Collection[str]) -> None:
        self._circuit, self._builder, self._namer = circuit, CircuitBuilder(), Namer(circuit, circuit.names)
        self._names = [self._namer.fresh("low"), self._namer.fresh("high"), *circuit.names[FIRST_INPUT:]]
        self._copies = {
            net: [self._namer.fresh(f"{circuit.names[net]}_{letter}") for letter in _LETTERS]
            for net in sorted(circuit.nets[name] for name in chosen)
        }
        self._votes: dict[tuple[int, int | None], str] = {}
        self._voters: list[str] = []

    def build(self) -> Tripled:
        circuit, builder = self._circuit, self._builder
        ports = {output.name: output for output in circuit.outputs}
        data = {state: ports.pop(output) for state, output in circuit.flip_flops}
        for net in range(FIRST_INPUT):
            builder.add_constant(self._names[net], bool(net))
        registers = {}
        for net, name in enumerate(circuit.inputs, FIRST_INPUT):
            if name not in data:
                builder.add_input(name)
                continue
            _, source, inverted = data[name]
            # With no gate between two flip-flops, one voter serves all three copies.
            is_gate = source >= circuit.first_gate
            for place, copy in self._versions(net):
                builder.add_flip_flop(copy, self._read(source, place if is_gate else None), inverted=inverted)
                registers[copy] = circuit.clocking[name]
        for net, gate in enumerate(circuit.gates, circuit.first_gate):
            for place, copy in self._versions(net):
                sources = [self._read(source, place) for source in gate.fanin]
                builder.add_gate(copy, gate.cover or gate.op, sources, cell=gate.cell)
        for name, net, inverted in ports.values():
            builder.add_output(name, source=self._read(net), inverted=inverted)
        for register in set(registers.values()):
            for signal in register.signals:
                if signal.name and signal.name in circuit.nets:
                    self._read(circuit.nets[signal.name])
        clocking = Clocking(registers, circuit.clocking.control_inputs, circuit.clocking.doubts)
        copies = {self._names[net]: names for net, names in self._copies.items()}
        return Tripled(replace(builder.build(), clocking=clocking), tuple(self._voters), copies)

    def _versions(self, net: int) -> list[tuple[int | None, str]]:
        return [*enumerate(self._copies[net])] if net in self._copies else [(None, self._names[net])]

    def _read(self, net: int, place: int | None = None) -> str:
        """The net that stands for `net` in one of the three copies, or outside them."""
        if net not in self._copies:
            return self._names[net]
        if place is not None and net >= self._circuit.first_gate:
            return self._copies[net][place]
        if (net, place) not in self._votes:
            name = self._names[net]
            vote = name if place is None else self._namer.fresh(f"{name}_voted_{_LETTERS[place]}")
            self._votes[net, place] = self._add_voter(vote, *self._copies[net])
        return self._votes[net, place]

    def _add_voter(self, name: str, a: str, b: str, c: str) -> str:
        both, either, third = (self._namer.fresh(f"{name}_{part}") for part in ("both", "either", "third"))
        gates = (
            (both, Op.AND, a, b),
            (either, Op.OR, a, b),
            (third, Op.AND, c, either),
            (name, Op.OR, both, third),
        )
        for gate, op, *sources in gates:
            self._builder.add_gate(gate, op, sources)
            self._voters.append(gate)
        return name
