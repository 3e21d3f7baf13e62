"""Problem 2: how often one faulty gate makes an output wrong."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from engine.budget import Budget
from engine.circuit import Circuit
from engine.circuit.inputs import InputProbabilities, probabilities_of_inputs
from engine.errors import InputError, in_field
from engine.makarov.cones import named_gate, require_gates
from engine.makarov.miter import (
    ACTIVATED,
    ERROR,
    FIRST_OUTPUT,
    MASKED,
    STUCK_AT_0,
    STUCK_AT_1,
    Miter,
    miter_of,
)
from engine.makarov.survey import Survey, survey_of
from engine.netlist import WrongFunction, read_function
from engine.results import Summarised, passes_on_doubts
from engine.sensitivity import SignalProbabilities, analyse_circuit, signal_probabilities
from engine.statistics import Interval

MAX_REPLACEMENTS = 16
MAX_RUNS = 10**18

_GATE_SHARE = 0.6
_ROUNDING = 1e-12

Probability = float | Fraction


class _Estimate(NamedTuple):
    value: float
    interval: Interval | None


class _Fault(NamedTuple):
    function: str
    probability: float


class FaultKind(NamedTuple):
    """One way to fail, with its `probability`. The other values hold given that the gate fails this way."""

    function: str
    probability: float
    p_fault: float
    p_fault_interval: Interval | None
    p_error: float
    p_error_interval: Interval | None


class OutputError(NamedTuple):
    """The fault as one output sees it."""

    name: str
    reached: bool
    """Whether any path leads to it from the gate."""
    p_error: float
    p_error_interval: Interval | None
    p_masked: float
    p_masked_interval: Interval | None


@dataclass(frozen=True)
class FaultAnalysis(Summarised):
    """The result of `analyse_fault`. Intervals hold at least 95%, and are None when the values are exact."""

    gate: str
    type: str
    inputs: tuple[str, ...]
    method: str
    exact: bool
    samples: int | None
    p_fault: float
    """The probability that the gate gives the wrong value."""
    p_fault_interval: Interval | None
    p_error: float
    """The probability that some output is wrong."""
    p_error_interval: Interval | None
    p_masked: float
    """The probability that the gate is wrong and every output is right."""
    p_masked_interval: Interval | None
    cut_out: FaultKind
    """Stuck-at-0. Its `probability` is r, its `p_fault` the paper's q and its `p_error` the paper's g."""
    generation: FaultKind
    """Stuck-at-1: s, p and h."""
    replacements: tuple[FaultKind, ...]
    outputs: tuple[OutputError, ...]
    runs: int
    survey: Survey | None
    """All gates; None until it is ready, or if it does not fit the budget."""
    notes: tuple[str, ...]

    @property
    def stuck_at_0(self) -> FaultKind:
        """The usual name for `cut_out`."""
        return self.cut_out

    @property
    def stuck_at_1(self) -> FaultKind:
        """The usual name for `generation`."""
        return self.generation


@passes_on_doubts
def analyse_fault(
    circuit: Circuit,
    gate: str | None = None,
    *,
    r: Probability | None = None,
    s: Probability | None = None,
    replacements: Sequence[tuple[str, Probability]] = (),
    runs: int = 1000,
    input_probabilities: InputProbabilities = 0.5,
    method: str = "auto",
    samples: int | None = None,
    seed: int = 0,
    budget: Budget | None = None,
) -> FaultAnalysis:
    """What happens when one gate is faulty and all others are sound.

    Args:
        circuit: The circuit.
        gate: The faulty gate, or an output that it drives. By default, the inner gate with the largest fan-out.
        r: The probability that it turns 1 into 0 (stuck-at-0).
        s: The probability that it turns 0 into 1 (stuck-at-1). If just one of `r` and `s` is given, the other is 0.
            With neither, and no `replacements`, both are 1.
        replacements: In place of `r` and `s`, pairs of a wrong function and its probability. A function is a gate
            type, or a formula over the gate's inputs.
        runs: The number of runs over which the survey counts each gate's load.
        input_probabilities: P(1) of every input, or of some by name; the others have 0.5.
        method: "auto", "exhaustive", "bdd" or "sample".
        samples: How many input vectors to draw, when sampling.
        seed: The seed of the sample.
        budget: The time and memory to spend. The gate gets 60% of the time, and the survey of all gates the rest.

    >>> from engine.circuit.examples import c17
    >>> result = analyse_fault(c17(), "N11", r=1)
    >>> result.p_fault, result.p_error, result.p_masked
    (0.75, 0.5625, 0.1875)
    """
    budget = budget or Budget()
    require_gates(circuit)
    kinds = _kinds(r, s, replacements)
    if not 1 <= runs <= MAX_RUNS:
        raise InputError(f"The number of runs must be from 1 to {MAX_RUNS:.0e}.", "runs")
    input_p_one = probabilities_of_inputs(circuit, input_probabilities)
    net = _instructive_gate(circuit) if gate is None else named_gate(circuit, gate)
    budget.report(0, "Setting the faulty circuit beside the good one")
    miter = miter_of(circuit, net, _wrong_functions(circuit, net, replacements))
    by_name = dict(zip(circuit.inputs, input_p_one, strict=True))

    def read_off(found: SignalProbabilities) -> FaultAnalysis:
        return _Events(miter, found, kinds).analysis(circuit, net, runs)

    first = budget.part(0, _GATE_SHARE, _GATE_SHARE * budget.seconds)
    result = read_off(
        signal_probabilities(
            miter.circuit,
            input_probabilities={name: by_name[name] for name in miter.circuit.inputs},
            method=method,
            samples=samples,
            seed=seed,
            budget=first.offering(lambda found: budget.offer(read_off(found))),
        )
    )
    budget.offer(result)
    r, s = kinds[STUCK_AT_0].probability, kinds[STUCK_AT_1].probability
    if replacements:
        r = s = 1.0
    try:
        analysis = analyse_circuit(
            circuit,
            input_probabilities=input_probabilities,
            method="sample" if method == "sample" else "auto",
            samples=samples,
            seed=seed,
            r=r,
            s=s,
            budget=budget.part(_GATE_SHARE, 1, (1 - _GATE_SHARE) * budget.seconds),
        )
    except InputError as error:
        reason = "Time ran out." if error.problems[0].field == "seconds" else error
        return replace(result, notes=(*result.notes, f"The other gates were not surveyed. {reason}"))
    return replace(result, survey=survey_of(circuit, analysis, input_p_one, r, s, runs))


def _kinds(
    r: Probability | None, s: Probability | None, replacements: Sequence[tuple[str, Probability]]
) -> list[_Fault]:
    """The function and probability of each kind of fault, in the miter's order."""
    if replacements and (r is not None or s is not None):
        raise InputError("Give r and s, or wrong functions, but not both.", "replacements")
    if len(replacements) > MAX_REPLACEMENTS:
        raise InputError(f"A mixture holds at most {MAX_REPLACEMENTS} wrong functions.", "replacements")
    if r is None and s is None and not replacements:
        r = s = 1
    for field, value in (("r", r), ("s", s), *(("replacements", p) for _, p in replacements)):
        if value is not None and not 0 <= value <= 1:
            raise InputError(f"A probability lies between 0 and 1, but this is {value}.", field)
    if (total := math.fsum(p for _, p in replacements)) > 1 + _ROUNDING:
        raise InputError(
            f"The gate computes one function at a time, so these probabilities may sum to 1, not {total:.12g}.",
            "replacements",
        )
    return [_Fault(function, float(p or 0)) for function, p in (("0", r), ("1", s), *replacements)]


def _wrong_functions(
    circuit: Circuit, net: int, replacements: Sequence[tuple[str, Probability]]
) -> list[WrongFunction]:
    functions = []
    for place, (text, _) in enumerate(replacements):
        with in_field(f"replacements.{place}.function"):
            functions.append(read_function(text, circuit, net))
    return functions


def _instructive_gate(circuit: Circuit) -> int:
    """The gate of largest fan-out that reaches an output without being one, so that its faults can be masked."""
    outputs = {output.net for output in circuit.outputs}
    live = [net for net in circuit.fan_in_cone(outputs) if net >= circuit.first_gate]

    def merit(net: int) -> tuple[bool, bool, int]:
        return net not in outputs, len(circuit.gate_at(net).fanin) > 1, len(circuit.fanouts[net])

    return max(live, key=merit, default=circuit.first_gate)


class _Events:
    """The probabilities of a miter's events, weighted by the probabilities of the kinds of fault."""

    def __init__(self, miter: Miter, found: SignalProbabilities, kinds: list[_Fault]) -> None:
        self._miter, self._found, self._kinds = miter, found, kinds

    def analysis(self, circuit: Circuit, net: int, runs: int) -> FaultAnalysis:
        gate, found = circuit.gate_at(net), self._found
        kinds = [
            FaultKind(function, probability, *self._of_kind(kind, ACTIVATED), *self._of_kind(kind, ERROR))
            for kind, (function, probability) in enumerate(self._kinds)
        ]
        fault, error, masked = map(self._total, (ACTIVATED, ERROR, MASKED))
        return FaultAnalysis(
            gate=gate.name,
            type=gate.cell or str(gate.op),
            inputs=tuple(circuit.names[source] for source in gate.fanin),
            method=found.method,
            exact=found.exact,
            samples=found.samples,
            p_fault=fault.value,
            p_fault_interval=fault.interval,
            p_error=error.value,
            p_error_interval=error.interval,
            p_masked=masked.value,
            p_masked_interval=masked.interval,
            cut_out=kinds[STUCK_AT_0],
            generation=kinds[STUCK_AT_1],
            replacements=tuple(kinds[STUCK_AT_1 + 1 :]),
            outputs=self._outputs(circuit),
            runs=runs,
            survey=None,
            notes=found.notes,
        )

    def _of_kind(self, kind: int, event: int) -> _Estimate:
        _, value, interval = self._found.outputs[self._miter.place(kind, event)]
        return _Estimate(value, interval)

    def _total(self, event: int) -> _Estimate:
        """The weighted sum over the kinds. Adding their intervals' ends is safe however they are correlated."""
        terms = [(fault.probability, *self._of_kind(kind, event)) for kind, fault in enumerate(self._kinds)]
        total = min(math.fsum(p * value for p, value, _ in terms), 1.0)
        if self._found.exact:
            return _Estimate(total, None)
        low, high = (math.fsum(p * ends[end] for p, _, ends in terms if ends) for end in (0, 1))
        return _Estimate(total, (low, min(high, 1.0)))

    def _outputs(self, circuit: Circuit) -> tuple[OutputError, ...]:
        fault = self._total(ACTIVATED)
        errors = {place: self._total(event) for event, place in enumerate(self._miter.reached, FIRST_OUTPUT)}
        never = _Estimate(0.0, None if self._found.exact else (0.0, 0.0))
        rows = ((out.name, at in errors, errors.get(at, never)) for at, out in enumerate(circuit.outputs))
        return tuple(
            OutputError(name, reached, *error, *_difference(fault, error)) for name, reached, error in rows
        )


def _difference(whole: _Estimate, part: _Estimate) -> _Estimate:
    """P(whole and not part), for an event `part` that implies `whole`."""
    value = max(whole.value - part.value, 0.0)
    if whole.interval is None or part.interval is None:
        return _Estimate(value, None)
    (low, high), (part_low, part_high) = whole.interval, part.interval
    return _Estimate(value, (max(low - part_high, 0.0), high - part_low))
