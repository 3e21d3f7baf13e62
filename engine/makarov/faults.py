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
from engine.makarov.miter import CUT_OUT, ERROR, FIRST_OUTPUT, GENERATION, MASKED, SHOWS, Miter, miter_of
from engine.makarov.replacements import WrongFunction, read_function
from engine.makarov.survey import Survey, survey_of
from engine.sensitivity import SignalProbabilities, analyse_circuit, signal_probabilities
from engine.statistics import Interval

MAX_REPLACEMENTS = 16
MAX_RUNS = 10**18

_GATE_SHARE = 0.6
_ROUNDING = 1e-12

Chance = float | Fraction
_Estimate = tuple[float, Interval | None]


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
class FaultAnalysis:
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
    """Stuck at 0. Its `probability` is r, its `p_fault` the paper's q and its `p_error` the paper's g."""
    generation: FaultKind
    """Stuck at 1: s, p and h."""
    replacements: tuple[FaultKind, ...]
    outputs: tuple[OutputError, ...]
    runs: int
    survey: Survey | None
    """All gates; None until it is ready, or if it does not fit the budget."""
    notes: tuple[str, ...]


def analyse_fault(
    circuit: Circuit,
    gate: str | None = None,
    *,
    r: Chance | None = None,
    s: Chance | None = None,
    replacements: Sequence[tuple[str, Chance]] = (),
    runs: int = 1000,
    input_probabilities: InputProbabilities = 0.5,
    method: str = "auto",
    samples: int | None = None,
    seed: int = 0,
    budget: Budget | None = None,
) -> FaultAnalysis:
    """What happens when one gate is faulty and all others are sound.

    The gate turns 1 into 0 with probability `r` and 0 into 1 with probability `s`; one that is left out is 0,
    and with neither the gate is always wrong. Or it computes each of the `replacements`, given as (function,
    probability). With no `gate`, a much-read inner one is taken.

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
    ones = probabilities_of_inputs(circuit, input_probabilities)
    net = _instructive_gate(circuit) if gate is None else named_gate(circuit, gate)
    budget.report(0, "Setting the faulty circuit beside the good one")
    miter = miter_of(circuit, net, _wrong_functions(circuit, net, replacements))
    by_name = dict(zip(circuit.inputs, ones, strict=True))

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
    r, s = (1.0, 1.0) if replacements else (kinds[CUT_OUT][1], kinds[GENERATION][1])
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
    return replace(result, survey=survey_of(circuit, analysis, ones, r, s, runs))


def _kinds(
    r: Chance | None, s: Chance | None, replacements: Sequence[tuple[str, Chance]]
) -> list[tuple[str, float]]:
    """The function and probability of each kind of fault, in the miter's order."""
    if replacements and (r is not None or s is not None):
        raise InputError("Give r and s, or wrong functions, but not both.", "replacements")
    if len(replacements) > MAX_REPLACEMENTS:
        raise InputError(f"A mixture holds at most {MAX_REPLACEMENTS} wrong functions.", "replacements")
    if r is None and s is None and not replacements:
        r = s = 1
    for field, value in (("r", r), ("s", s), *(("replacements", chance) for _, chance in replacements)):
        if value is not None and not 0 <= value <= 1:
            raise InputError(f"A probability lies between 0 and 1, but this is {value}.", field)
    if (total := math.fsum(chance for _, chance in replacements)) > 1 + _ROUNDING:
        raise InputError(
            f"The gate computes one function at a time, so these probabilities may sum to 1, not {total:.12g}.",
            "replacements",
        )
    return [(function, float(chance or 0)) for function, chance in (("0", r), ("1", s), *replacements)]


def _wrong_functions(
    circuit: Circuit, net: int, replacements: Sequence[tuple[str, Chance]]
) -> list[WrongFunction]:
    functions = []
    for place, (text, _) in enumerate(replacements):
        with in_field(f"replacements.{place}.function"):
            functions.append(read_function(text, circuit, net))
    return functions


def _instructive_gate(circuit: Circuit) -> int:
    """A gate that reaches an output without being one, so that its faults can be masked; the most read."""
    outputs = {output.net for output in circuit.outputs}
    live = [net for net in circuit.fan_in_cone(outputs) if net >= circuit.first_gate]

    def merit(net: int) -> tuple[bool, bool, int]:
        return net not in outputs, len(circuit.gate_at(net).fanin) > 1, len(circuit.fanouts[net])

    return max(live, key=merit, default=circuit.first_gate)


class _Events:
    """The probabilities of a miter's events, weighed by the probabilities of the kinds of fault."""

    def __init__(self, miter: Miter, found: SignalProbabilities, kinds: list[tuple[str, float]]) -> None:
        self._miter, self._found, self._kinds = miter, found, kinds

    def analysis(self, circuit: Circuit, net: int, runs: int) -> FaultAnalysis:
        gate, found = circuit.gate_at(net), self._found
        kinds = [
            FaultKind(function, chance, *self._of_kind(kind, SHOWS), *self._of_kind(kind, ERROR))
            for kind, (function, chance) in enumerate(self._kinds)
        ]
        return FaultAnalysis(
            gate.name,
            gate.cell or str(gate.op),
            tuple(circuit.names[source] for source in gate.fanin),
            found.method,
            found.exact,
            found.samples,
            *self._total(SHOWS),
            *self._total(ERROR),
            *self._total(MASKED),
            cut_out=kinds[CUT_OUT],
            generation=kinds[GENERATION],
            replacements=tuple(kinds[GENERATION + 1 :]),
            outputs=self._outputs(circuit),
            runs=runs,
            survey=None,
            notes=found.notes,
        )

    def _of_kind(self, kind: int, event: int) -> _Estimate:
        _, value, interval = self._found.outputs[self._miter.place(kind, event)]
        return value, interval

    def _total(self, event: int) -> _Estimate:
        """However the kinds' errors are correlated, their sum spreads no more than their spreads add up to."""
        terms = [(chance, *self._of_kind(kind, event)) for kind, (_, chance) in enumerate(self._kinds)]
        total = min(math.fsum(chance * value for chance, value, _ in terms), 1.0)
        if self._found.exact:
            return total, None
        low, high = (math.fsum(chance * ends[end] for chance, _, ends in terms if ends) for end in (0, 1))
        return total, (low, min(high, 1.0))

    def _outputs(self, circuit: Circuit) -> tuple[OutputError, ...]:
        fault = self._total(SHOWS)
        errors = {place: self._total(event) for event, place in enumerate(self._miter.reached, FIRST_OUTPUT)}
        never = (0.0, None if self._found.exact else (0.0, 0.0))
        rows = ((out.name, at in errors, errors.get(at, never)) for at, out in enumerate(circuit.outputs))
        return tuple(
            OutputError(name, reached, *error, *_less(fault, error)) for name, reached, error in rows
        )


def _less(whole: _Estimate, part: _Estimate) -> _Estimate:
    """The probability of one event without another that implies it."""
    (value, ends), (taken, taken_ends) = whole, part
    rest = max(value - taken, 0.0)
    if ends is None or taken_ends is None:
        return rest, None
    return rest, (max(ends[0] - taken_ends[1], 0.0), ends[1] - taken_ends[0])
