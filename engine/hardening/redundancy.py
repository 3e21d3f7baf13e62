"""Triple modular redundancy: three copies of the logic, and a majority voter on each chosen output."""

from collections.abc import Iterable
from typing import NamedTuple

from engine.circuit import Circuit, Gate, Op, Output
from engine.circuit.builder import MAX_GATES
from engine.errors import InputError
from engine.hardening.naming import Namer
from engine.wording import did_you_mean, quoted


class Triplicated(NamedTuple):
    """The result of `triplicate`."""

    circuit: Circuit
    voters: tuple[str, ...]
    """The names of the voters' gates."""


def triplicate(circuit: Circuit, *, outputs: Iterable[str] = ()) -> Triplicated:
    """The circuit with these outputs, or all, voted from three copies of the logic behind them.

    The other outputs read the first copy. A voter is (a AND b) OR (c AND (a OR b)), four gates.

    >>> from engine.circuit.examples import c17
    >>> len(triplicate(c17()).circuit.gates), len(triplicate(c17(), outputs=["N22"]).circuit.gates)
    (26, 18)
    """
    chosen = _chosen(circuit, outputs)
    voted = {output.net: output.name for output in reversed(chosen) if output.net >= circuit.first_gate}
    cone = [net for net in circuit.fan_in_cone(voted) if net >= circuit.first_gate]
    if len(circuit.gates) + 2 * len(cone) + 4 * len(voted) > MAX_GATES:
        raise InputError(
            f"Three copies would pass the limit of {MAX_GATES:,} gates. Choose fewer outputs.", "outputs"
        )
    namer, gates = Namer(circuit, circuit.names), list(circuit.gates)

    def add(gate: Gate) -> int:
        gates.append(gate)
        return circuit.first_gate + len(gates) - 1

    def vote(name: str, op: Op, *fanin: int) -> int:
        return add(Gate(namer.fresh(name), op, fanin))

    copies: list[dict[int, int]] = [{}, {}]
    for letter, moved in zip("bc", copies, strict=True):
        for net in cone:
            gate = circuit.gate_at(net)
            fanin = tuple(moved.get(source, source) for source in gate.fanin)
            moved[net] = add(gate._replace(name=namer.fresh(f"{gate.name}_{letter}"), fanin=fanin))
    for net in cone:
        gate = circuit.gate_at(net)
        gates[net - circuit.first_gate] = gate._replace(name=namer.fresh(f"{gate.name}_a"))
    first_voter, results, nets = len(gates), {}, set(circuit.names)
    for a, name in sorted(voted.items()):
        b, c = (moved[a] for moved in copies)
        both = vote(f"{name}_both", Op.AND, a, b)
        third = vote(f"{name}_third", Op.AND, c, vote(f"{name}_either", Op.OR, a, b))
        results[a] = add(Gate(circuit.names[a] if name in nets else name, Op.OR, (both, third)))
    ports = tuple(output._replace(net=results.get(output.net, output.net)) for output in circuit.outputs)
    tripled = Circuit(circuit.inputs, tuple(gates), ports, circuit.flip_flops)
    return Triplicated(tripled, tuple(gate.name for gate in gates[first_voter:]))


def _chosen(circuit: Circuit, names: Iterable[str]) -> list[Output]:
    by_name = {output.name: output for output in circuit.outputs}
    wanted = [names] if isinstance(names, str) else list(names)
    for name in wanted:
        if name not in by_name:
            hint = did_you_mean(name, by_name)
            raise InputError(f"{quoted(name)} is not an output of this circuit.{hint}", "outputs")
    return [by_name[name] for name in wanted or by_name]
