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
from engine.makarov.cones import cone, named_gate, require_gates
from engine.makarov.naive import naive_probabilities
from engine.makarov.sources import History
from engine.makarov.working import Sheet, Step, TooLongError, rule_of
from engine.sensitivity import SignalProbabilities, signal_probabilities

MAX_LISTED_GATES = 400

_LISTING_SHEETS = 8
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
class Derivation:
    """The result of `derive`."""

    gate: str
    rule: str
    sources: tuple[str, ...]
    p_one: float
    p_one_fraction: Fraction | None
    naive_p_one: float
    """What comes of taking every gate's inputs to be independent."""
    steps: tuple[Step, ...]
    letters: dict[str, Fraction]
    """P(1) of every letter in the steps."""
    gates: tuple[GateRule, ...]
    """The gates of its history, unless there are more than `MAX_LISTED_GATES`."""
    stopped: str | None = None
    """Why there are no steps. The number then comes from `method`."""
    method: str = "derivation"
    exact: bool = True
    samples: int | None = None
    p_one_interval: tuple[float, float] | None = None
    notes: tuple[str, ...] = ()


def derive(
    circuit: Circuit,
    gate: str | None = None,
    *,
    input_probabilities: InputProbabilities = 0.5,
    seed: int = 0,
    budget: Budget | None = None,
) -> Derivation:
    """P(1) of a gate by the algorithms A1, A2 and A3. With no `gate`, of one that makes a good lesson.

    >>> from engine.circuit.examples import c17
    >>> result = derive(c17(), "N23")
    >>> result.p_one_fraction, result.naive_p_one, [step.rule for step in result.steps]
    (Fraction(9, 16), 0.609375, ['A1', 'A2', 'A3', 'A3', 'A3'])
    """
    budget = budget or Budget()
    require_gates(circuit)
    ones = _fractions(circuit, input_probabilities)
    budget.report(0, "Finding the independent sources")
    net = _instructive_gate(circuit, ones) if gate is None else named_gate(circuit, gate)
    history, sheet = History(circuit, net), Sheet(circuit, dict(ones))
    sources, between = history.split(net)
    naive = naive_probabilities(history, ones, budget.part(0.05, 0.2))
    try:
        value, stopped = sheet.work_out(history), None
    except TooLongError as error:
        value, stopped = None, f"The derivation stops because {error}."
    worked = [] if stopped else [known for known in history.nets if known in sheet.ones and known != net]
    result = Derivation(
        gate=circuit.names[net],
        rule=rule_of(circuit, between),
        sources=tuple(circuit.names[source] for source in sources),
        p_one=float(value or 0),
        p_one_fraction=value,
        naive_p_one=naive[net],
        steps=() if stopped else tuple(sheet.steps),
        letters={circuit.names[known]: sheet.ones[known] for known in worked},
        gates=tuple(_gate_rules(history, sheet.ones, naive, budget.part(0.2, 0.3))),
        stopped=stopped,
    )
    return _completed_by_engine(result, history, ones, seed, budget) if stopped else result


def _fractions(circuit: Circuit, given: InputProbabilities) -> dict[int, Fraction]:
    """P(1) by input net. A float stands for the simple fraction that rounds to it, so 1/3 stays 1/3."""
    values = probabilities_of_inputs(circuit, given)
    floats = given.values() if isinstance(given, Mapping) else [given]
    meant = {
        Fraction(str(value)): simple
        for value in set(filter(lambda value: isinstance(value, float), floats))
        if float(simple := Fraction(value).limit_denominator(_SIMPLE_DENOMINATOR)) == value
    }
    return {net: meant.get(value, value) for net, value in enumerate(values, FIRST_INPUT)}


def _instructive_gate(circuit: Circuit, ones: dict[int, Fraction]) -> int:
    """Of the gates with a short formula: one that the naive value gets wrong, an output if possible."""
    letters = [1] * circuit.first_gate
    for gate in circuit.gates:
        letters.append(min(sum(map(letters.__getitem__, gate.fanin)), _CANDIDATE_LETTERS + 1))
    outputs = {output.net for output in circuit.outputs}
    gates = range(circuit.first_gate, len(letters))
    short = (net for net in gates if max(letters[net], circuit.tiers[net]) <= _CANDIDATE_LETTERS)

    def merit(net: int) -> tuple[bool, bool, float, int]:
        history = History(circuit, net)
        try:
            value = Sheet(circuit, {n: ones[n] for n in history.nets if n in ones}).work_out(history)
        except TooLongError:
            return False, False, -1, 0
        gap = round(abs(naive_probabilities(history, ones, Budget())[net] - value), 12)
        return gap > 0, net in outputs, gap, circuit.tiers[net]

    candidates = heapq.nlargest(_CANDIDATES, short, key=lambda net: (letters[net], net))
    return max(candidates, key=merit, default=gates[0])


def _gate_rules(
    history: History, known: dict[int, Fraction], naive: dict[int, float], budget: Budget
) -> Iterator[GateRule]:
    if len(history.gates) > MAX_LISTED_GATES:
        return
    circuit, names = history.circuit, history.circuit.names
    sheet = Sheet(circuit, dict(known), _LISTING_SHEETS)
    for done, net in enumerate(sorted(history.gates, key=circuit.tiers.__getitem__)):
        budget.report(done / len(history.gates), "Working out the gates of the history")
        own = History(circuit, net)
        sources, between = own.split(net)
        with suppress(TooLongError):
            sheet.work_out(own)
        value = sheet.ones.get(net)
        yield GateRule(
            names[net],
            circuit.tiers[net],
            rule_of(circuit, between),
            tuple(names[source] for source in sources),
            None if value is None else float(value),
            value,
            naive[net],
        )


def _completed_by_engine(
    stopped: Derivation, history: History, ones: dict[int, Fraction], seed: int, budget: Budget
) -> Derivation:
    circuit = history.circuit
    inputs = {circuit.names[net]: ones[net] for net in history.nets if net in ones}

    def completed(found: SignalProbabilities) -> Derivation:
        _, p_one, interval = found.outputs[0]
        fraction = _recovered(p_one, inputs) if found.exact else None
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

    part = cone(circuit, [Output(stopped.gate, history.nets[-1])])
    found = signal_probabilities(
        part, input_probabilities=inputs, seed=seed, budget=budget.offering(completed)
    )
    return completed(found)


def _recovered(p_one: float, inputs: dict[str, Fraction]) -> Fraction | None:
    """The true value is a multiple of 1 / (the product of the denominators). A float can tell which, if few."""
    denominator = 1
    for value in inputs.values():
        denominator *= value.denominator
        if denominator > _RECOVERABLE_DENOMINATOR:
            return None
    return Fraction(round(p_one * denominator), denominator)
