"""Triple modular redundancy: three copies of the logic, and a majority voter on each chosen output."""

from collections.abc import Iterable
from typing import NamedTuple

from engine.circuit import Circuit, Gate, Op, Output
from engine.circuit.builder import MAX_GATES, TooLargeError
from engine.clocked import find_clocks
from engine.errors import InputError
from engine.hardening.naming import Namer
from engine.hardening.voting import sequential_cone, triple_sites
from engine.wording import did_you_mean, quoted


class Triplicated(NamedTuple):
    """The result of `triplicate`."""

    circuit: Circuit
    voters: tuple[str, ...]
    """The names of the voters' gates."""

    def __repr__(self) -> str:
        return f"Triplicated({len(self.circuit.gates):,} gates, {len(self.voters):,} of them in voters)"


def triplicate(circuit: Circuit, *, outputs: Iterable[str] = ()) -> Triplicated:
    """Triple modular redundancy: each chosen output is the majority of three copies of its fan-in cone.

    A voter is (a AND b) OR (c AND (a OR b)), four gates. Flip-flops are tripled too, and each copy of the logic reads
    them through a voter of its own, which mends an upset. The clock tree stays single.

    Args:
        circuit: The circuit.
        outputs: The names of the outputs to vote on; by default all. Without flip-flops, the others read the
            first copy.

    >>> from engine.circuit.examples import c17
    >>> triplicate(c17())
    Triplicated(26 gates, 8 of them in voters)
    >>> len(triplicate(c17(), outputs=["N22"]).circuit.gates)
    18
    """
    if not circuit.flip_flops:
        return triplicate_cut(circuit, outputs)
    cone = sequential_cone(circuit, (output.name for output in _chosen(circuit, outputs)))
    clock_tree = find_clocks(circuit).tree
    try:
        tripled, voters, _ = triple_sites(circuit, [name for name in cone if name not in clock_tree])
    except TooLargeError:
        raise _too_large() from None
    return Triplicated(tripled, voters)


def _too_large() -> TooLargeError:
    return TooLargeError(
        f"Three copies would pass the limit of {MAX_GATES:,} gates. Choose fewer outputs.", "outputs"
    )


def triplicate_cut(circuit: Circuit, outputs: Iterable[str] = ()) -> Triplicated:
    """Three copies of the gates alone. A next state is voted on as any output is."""
    chosen = _chosen(circuit, outputs)
    voted = {output.net: output.name for output in reversed(chosen) if output.net >= circuit.first_gate}
    cone = [net for net in circuit.fan_in_cone(voted) if net >= circuit.first_gate]
    if len(circuit.gates) + 2 * len(cone) + 4 * len(voted) > MAX_GATES:
        raise _too_large()
    namer, gates = Namer(circuit, circuit.names), list(circuit.gates)

    def add(gate: Gate) -> int:
        gates.append(gate)
        return circuit.first_gate + len(gates) - 1

    def voter_gate(name: str, op: Op, *fanin: int) -> int:
        return add(Gate(namer.fresh(name), op, fanin))

    copies: list[dict[int, int]] = [{}, {}]
    for letter, copy in zip("bc", copies, strict=True):
        for net in cone:
            gate = circuit.gate_at(net)
            fanin = tuple(copy.get(source, source) for source in gate.fanin)
            copy[net] = add(gate._replace(name=namer.fresh(f"{gate.name}_{letter}"), fanin=fanin))
    for net in cone:
        gate = circuit.gate_at(net)
        gates[net - circuit.first_gate] = gate._replace(name=namer.fresh(f"{gate.name}_a"))
    first_voter, voter_of, nets = len(gates), {}, set(circuit.names)
    for a, name in sorted(voted.items()):
        b, c = (copy[a] for copy in copies)
        both = voter_gate(f"{name}_both", Op.AND, a, b)
        third = voter_gate(f"{name}_third", Op.AND, c, voter_gate(f"{name}_either", Op.OR, a, b))
        voter_of[a] = add(Gate(circuit.names[a] if name in nets else name, Op.OR, (both, third)))
    ports = tuple(output._replace(net=voter_of.get(output.net, output.net)) for output in circuit.outputs)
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
