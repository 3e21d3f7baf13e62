"""Pairing the ports of two circuits."""

from collections.abc import Sequence
from dataclasses import replace

from engine.circuit import Circuit, Output
from engine.circuit.model import FIRST_INPUT
from engine.errors import InputError, Problem
from engine.wording import quoted

PAIRINGS = ("name", "position")
_NAMES_SHOWN = 5


def with_paired_ports(first: Circuit, second: Circuit, pair_by: str) -> tuple[Circuit, Circuit]:
    """Both circuits with the same inputs and the same outputs, in the same order and under the first's names.

    By name, an input that only one of them has is one that the other ignores.
    """
    if pair_by not in PAIRINGS:
        raise InputError(f"Ports pair by 'name' or by 'position', not by {quoted(pair_by)}.", "pair_by")
    names = [output.name for output in first.outputs]
    if pair_by == "position":
        _check_counts(first, second)
        outputs = tuple(
            output._replace(name=name) for output, name in zip(second.outputs, names, strict=True)
        )
        return first, Circuit(first.inputs, second.gates, outputs)
    _check_names(first, second)
    inputs = tuple(dict.fromkeys((*first.inputs, *second.inputs)))
    by_name = {output.name: output for output in second.outputs}
    second = replace(second, outputs=tuple(by_name[name] for name in names))
    return _on_inputs(first, inputs), _on_inputs(second, inputs)


def _check_counts(first: Circuit, second: Circuit) -> None:
    counts = {
        "inputs": (len(first.inputs), len(second.inputs)),
        "outputs": (len(first.outputs), len(second.outputs)),
    }
    if problems := [
        Problem(
            f"To pair by position, the circuits need as many {ports}: the first has {ours:,}, the second "
            f"{theirs:,}.",
            "other",
        )
        for ports, (ours, theirs) in counts.items()
        if ours != theirs
    ]:
        raise InputError.of(problems)


def _check_names(first: Circuit, second: Circuit) -> None:
    same_counts = len(first.inputs) == len(second.inputs) and len(first.outputs) == len(second.outputs)
    advice = "Rename them, or pair the ports by position." if same_counts else "Give both the same ports."
    ports = {
        "inputs": (first.inputs, second.inputs),
        "outputs": ([output.name for output in first.outputs], [output.name for output in second.outputs]),
    }
    problems = []
    for kind, (ours, theirs) in ports.items():
        lone = {"first": _missing(ours, theirs), "second": _missing(theirs, ours)}
        # One circuit may have inputs beyond the other's, but not outputs.
        mismatched = all(lone.values()) if kind == "inputs" else any(lone.values())
        if mismatched:
            found = "; ".join(f"only the {which} has {names}" for which, names in lone.items() if names)
            problems.append(Problem(f"The {kind} do not pair by name: {found}. {advice}", "other"))
    if problems:
        raise InputError.of(problems)


def _missing(names: Sequence[str], others: Sequence[str]) -> str:
    known = set(others)
    lone = [name for name in names if name not in known]
    more = f" and {len(lone) - _NAMES_SHOWN:,} more" if len(lone) > _NAMES_SHOWN else ""
    return ", ".join(map(quoted, lone[:_NAMES_SHOWN])) + more


def _on_inputs(circuit: Circuit, inputs: tuple[str, ...]) -> Circuit:
    if circuit.inputs == inputs:
        return circuit
    places = {name: net for net, name in enumerate(inputs, FIRST_INPUT)}
    first_gate = FIRST_INPUT + len(inputs)
    moved = [*range(FIRST_INPUT), *map(places.__getitem__, circuit.inputs)]
    moved += range(first_gate, first_gate + len(circuit.gates))
    gates = tuple(gate._replace(fanin=tuple(moved[net] for net in gate.fanin)) for gate in circuit.gates)
    return Circuit(
        inputs, gates, tuple(Output(name, moved[net], flip) for name, net, flip in circuit.outputs)
    )
