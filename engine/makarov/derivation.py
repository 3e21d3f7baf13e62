"""Problem 1: the probability that a gate gives 1, with the working shown."""

import heapq
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from engine.budget import Budget
from engine.circuit import Circuit, Output
from engine.circuit.inputs import InputProbabilities, probabilities_of_inputs
from engine.circuit.model import FIRST_INPUT
from engine.makarov.cones import named_gate, require_gates, subcircuit
from engine.makarov.naive import naive_probabilities
from engine.makarov.sources import FanInCone
from engine.makarov.worksheet import Step, TooLongError, Worksheet, rule_of
from engine.results import Summarised, passes_on_doubts
from engine.sensitivity import SignalProbabilities, signal_probabilities

MAX_LISTED_GATES = 400

_LISTING_LIMIT_FACTOR = 8
_CANDIDATES = 60
_CANDIDATE_LETTERS = 32
_SIMPLE_DENOMINATOR = 10**6
_RECOVERABLE_DENOMINATOR = 2**40


class GateRule(NamedTuple):
    """How the paper finds one gate's P(1). The values are None where its working is too long."""

    name: str
    tier: int
    rule: str
    sources: tuple[str, ...]
    p_one: float | None
    p_one_fraction: Fraction | None
    naive_p_one: float


@dataclass(frozen=True)
class Derivation(Summarised):
    """The result of `derive`."""

    gate: str
    rule: str
    sources: tuple[str, ...]
    p_one: float
    p_one_fraction: Fraction | None
    naive_p_one: float
    """P(1) if every gate's inputs were independent, which ignores reconvergent fan-out."""
    steps: tuple[Step, ...]
    letters: dict[str, Fraction]
    """P(1) of every letter in the steps."""
    gates: tuple[GateRule, ...]
    """The gates of its fan-in cone, unless there are more than `MAX_LISTED_GATES`."""
    stopped: str | None = None
    """Why there are no steps. The number then comes from `method`."""
    method: str = "derivation"
    exact: bool = True
    samples: int | None = None
    p_one_interval: tuple[float, float] | None = None
    notes: tuple[str, ...] = ()


@passes_on_doubts
def derive(
    circuit: Circuit,
    gate: str | None = None,
    *,
    input_probabilities: InputProbabilities = 0.5,
    seed: int = 0,
    budget: Budget | None = None,
) -> Derivation:
    """A gate's signal probability, P(1), with the working of Makarov's algorithms A1, A2 and A3.

    Args:
        circuit: The circuit.
        gate: The name of a gate, or of an output that one drives. By default, one with a short working
            and, if possible, a wrong naive value.
        input_probabilities: P(1) of every input, or of some by name; the others have 0.5.
        seed: The seed of the sample that may stand in when the working is too long.
        budget: The time and memory for that fallback, and where progress goes.

    >>> from engine.circuit.examples import c17
    >>> result = derive(c17(), "N23")
    >>> result.p_one_fraction, result.naive_p_one, [step.rule for step in result.steps]
    (Fraction(9, 16), 0.609375, ['A1', 'A2', 'A3', 'A3', 'A3'])
    """
    budget = budget or Budget()
    require_gates(circuit)
    input_p_one = _input_fractions(circuit, input_probabilities)
    budget.report(0, "Finding the independent sources")
    net = _instructive_gate(circuit, input_p_one) if gate is None else named_gate(circuit, gate)
    cone, sheet = FanInCone(circuit, net), Worksheet(circuit, dict(input_p_one))
    sources, between = cone.split(net)
    naive = naive_probabilities(cone, input_p_one, budget.part(0.05, 0.2))
    try:
        value, stopped = sheet.work_out(cone), None
    except TooLongError as error:
        value, stopped = None, f"The derivation stops because {error}."
    worked = [] if stopped else [known for known in cone.nets if known in sheet.p_one and known != net]
    result = Derivation(
        gate=circuit.names[net],
        rule=rule_of(circuit, between),
        sources=tuple(circuit.names[source] for source in sources),
        p_one=float(value or 0),
        p_one_fraction=value,
        naive_p_one=naive[net],
        steps=() if stopped else tuple(sheet.steps),
        letters={circuit.names[known]: sheet.p_one[known] for known in worked},
        gates=tuple(_gate_rules(cone, sheet.p_one, naive, budget.part(0.2, 0.3))),
        stopped=stopped,
    )
    return _completed_numerically(result, cone, input_p_one, seed, budget) if stopped else result


def _input_fractions(circuit: Circuit, given: InputProbabilities) -> dict[int, Fraction]:
    """P(1) by input net. A float stands for the simple fraction that rounds to it, so 1/3 stays 1/3."""
    values = probabilities_of_inputs(circuit, given)
    numbers = given.values() if isinstance(given, Mapping) else [given]
    floats = {number for number in numbers if isinstance(number, float)}
    simplified = {
        Fraction(str(value)): simple
        for value in floats
        if float(simple := Fraction(value).limit_denominator(_SIMPLE_DENOMINATOR)) == value
    }
    return {net: simplified.get(value, value) for net, value in enumerate(values, FIRST_INPUT)}


def _instructive_gate(circuit: Circuit, input_p_one: dict[int, Fraction]) -> int:
    """Of the gates with a short formula: one that the naive value gets wrong, an output if possible."""
    letters = [1] * circuit.first_gate
    for gate in circuit.gates:
        letters.append(min(sum(map(letters.__getitem__, gate.fanin)), _CANDIDATE_LETTERS + 1))
    outputs = {output.net for output in circuit.outputs}
    gates = range(circuit.first_gate, len(letters))
    short = (net for net in gates if max(letters[net], circuit.tiers[net]) <= _CANDIDATE_LETTERS)

    def merit(net: int) -> tuple[bool, bool, float, int]:
        cone = FanInCone(circuit, net)
        sheet = Worksheet(circuit, {n: input_p_one[n] for n in cone.nets if n in input_p_one})
        try:
            value = sheet.work_out(cone)
        except TooLongError:
            return False, False, -1, 0
        gap = round(abs(naive_probabilities(cone, input_p_one, Budget())[net] - value), 12)
        return gap > 0, net in outputs, gap, circuit.tiers[net]

    candidates = heapq.nlargest(_CANDIDATES, short, key=lambda net: (letters[net], net))
    return max(candidates, key=merit, default=gates[0])


def _gate_rules(
    cone: FanInCone, known: dict[int, Fraction], naive: dict[int, float], budget: Budget
) -> Iterator[GateRule]:
    if len(cone.gates) > MAX_LISTED_GATES:
        return
    circuit, names = cone.circuit, cone.circuit.names
    sheet = Worksheet(circuit, dict(known), _LISTING_LIMIT_FACTOR)
    for done, net in enumerate(sorted(cone.gates, key=circuit.tiers.__getitem__)):
        budget.report(done / len(cone.gates), "Working out the gates of the fan-in cone")
        own_cone = FanInCone(circuit, net)
        sources, between = own_cone.split(net)
        with suppress(TooLongError):
            sheet.work_out(own_cone)
        value = sheet.p_one.get(net)
        yield GateRule(
            names[net],
            circuit.tiers[net],
            rule_of(circuit, between),
            tuple(names[source] for source in sources),
            None if value is None else float(value),
            value,
            naive[net],
        )


def _completed_numerically(
    stopped: Derivation, cone: FanInCone, input_p_one: dict[int, Fraction], seed: int, budget: Budget
) -> Derivation:
    circuit = cone.circuit
    inputs = {circuit.names[net]: input_p_one[net] for net in cone.nets if net in input_p_one}

    def completed(found: SignalProbabilities) -> Derivation:
        _, p_one, interval = found.outputs[0]
        fraction = _recovered_fraction(p_one, inputs) if found.exact else None
        gates = stopped.gates
        if gates and found.exact:
            gates = (*gates[:-1], gates[-1]._replace(p_one=p_one, p_one_fraction=fraction))
        return replace(
            stopped,
            p_one=p_one,
            p_one_fraction=fraction,
            p_one_interval=interval,
            gates=gates,
            method=found.method,
            exact=found.exact,
            samples=found.samples,
            notes=found.notes,
        )

    part = subcircuit(circuit, [Output(stopped.gate, cone.root)])
    found = signal_probabilities(
        part, input_probabilities=inputs, seed=seed, budget=budget.offering(completed)
    )
    return completed(found)


def _recovered_fraction(p_one: float, inputs: dict[str, Fraction]) -> Fraction | None:
    """P(1) is a multiple of 1 / (the product of the inputs' denominators). If that is small, a float tells which."""
    denominator = 1
    for value in inputs.values():
        denominator *= value.denominator
        if denominator > _RECOVERABLE_DENOMINATOR:
            return None
    return Fraction(round(p_one * denominator), denominator)
