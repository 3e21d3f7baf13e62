"""Two ways to protect a circuit as it stands: hardening its worst gates, and triplicating it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.budget import Budget, planned_seconds
from engine.circuit import Circuit
from engine.circuit.inputs import InputProbabilities
from engine.errors import InputError
from engine.hardening.comparison import Design, design_of
from engine.hardening.curve.analysis import fault_profile
from engine.hardening.curve.profile import Estimate
from engine.hardening.curve.ranking import Stretch, ranking_of
from engine.hardening.measuring import measure
from engine.hardening.redundancy import Triplicated, triplicate, triplicate_cut
from engine.results import Summarised, passes_on_doubts
from engine.sensitivity import CircuitAnalysis
from engine.statistics import Interval

_ROUNDING = 1e-12


class HardenedGate(NamedTuple):
    """A gate to harden, and the α that is left after it and those before it."""

    name: str
    type: str
    observability: float
    remaining: float


@dataclass(frozen=True)
class Hardening(Summarised):
    """Which gates to make perfect. Intervals are 95% intervals, and single points where exact."""

    method: str
    exact: bool
    samples: int | None
    sensitivity: float
    remaining: Floats
    """α with the worst 0, 1, ... M gates hardened."""
    gates: tuple[HardenedGate, ...]
    sensitivity_after: float
    sensitivity_after_interval: Interval
    """If sampled, these two come from new vectors, to avoid selection bias."""
    target: float | None
    target_met: bool | None


@dataclass(frozen=True)
class Redundancy(Summarised):
    """A triplicated circuit against the original, which is "first" in `stretches`."""

    design: Design
    stretches: tuple[Stretch, ...]
    crossings: tuple[float, ...] = ()
    ranking_proved: bool = False
    """These three are as in `Comparison`."""


@dataclass(frozen=True)
class Protection(Summarised):
    """The result of `protect_circuit`."""

    original: Design
    hardening: Hardening
    triplicated: Triplicated
    perfect_voters: Redundancy
    fallible_voters: Redundancy
    """These two are for faults of gates in one cycle, with any flip-flops cut and each next state voted on once."""


@passes_on_doubts
def protect_circuit(
    circuit: Circuit,
    *,
    harden: int | None = None,
    target: float | None = None,
    outputs: Iterable[str] = (),
    input_probabilities: InputProbabilities = 0.5,
    seed: int = 0,
    budget: Budget | None = None,
) -> Protection:
    """Choose the gates whose hardening lowers α most, and find the fault rates at which triplication helps.

    Args:
        circuit: The circuit.
        harden: The most gates to make fault-free.
        target: The α at which no more gates are chosen. With neither this nor `harden`, half the circuit's α.
        outputs: The names of the outputs to triplicate; by default all.
        input_probabilities: P(1) of every input, or of some by name; the others have 0.5.
        seed: The seed of anything that is sampled.
        budget: The time and memory to spend. With no deadline, the work is planned for 10 seconds.

    >>> from engine.circuit.examples import c17
    >>> result = protect_circuit(c17(), harden=3)
    >>> [gate.name for gate in result.hardening.gates], result.hardening.sensitivity_after
    (['N22', 'N23', 'N16'], 2.0)
    """
    if harden is not None and harden < 0:
        raise InputError("The number of gates to harden cannot be negative.", "harden")
    if target is not None and not target >= 0:
        raise InputError("The target for α cannot be negative.", "target")
    budget = budget or Budget()
    outputs = [outputs] if isinstance(outputs, str) else list(outputs)
    tripled, seconds = triplicate_cut(circuit, outputs), planned_seconds(budget)
    design = triplicate(circuit, outputs=outputs) if circuit.flip_flops else tripled
    analysis = measure(circuit, input_probabilities, seed, budget.part(0, 0.2, 0.2 * seconds))
    part = budget.part(0.2, 0.3, 0.2 * seconds)
    hardening = _hardening(circuit, analysis, harden, target, input_probabilities, seed, part)
    alpha = Estimate(analysis.sensitivity, *analysis.sensitivity_interval)
    part = budget.part(0.3, 0.4, 0.3 * seconds)
    original = fault_profile(circuit, (), input_probabilities, (), seed, part, alpha, unrounded=True)

    def redundancy(protected: tuple[str, ...], start: float, known: Estimate | None) -> Redundancy:
        part = budget.part(start, start + 0.3, 0.4 * seconds)
        profile = fault_profile(
            tripled.circuit, (), input_probabilities, protected, seed, part, known, unrounded=True
        )
        return Redundancy(design_of(tripled.circuit, profile), *ranking_of(original, profile, seconds))

    perfect_voters = redundancy(tripled.voters, 0.4, Estimate.exactly(0.0) if _all_voted(tripled) else None)
    fallible_voters = redundancy((), 0.7, None)
    return Protection(design_of(circuit, original), hardening, design, perfect_voters, fallible_voters)


def _all_voted(tripled: Triplicated) -> bool:
    """Whether every output that a gate drives is voted, so that perfect voters mask every single fault."""
    circuit, voters = tripled.circuit, set(tripled.voters)
    return all(out.net < circuit.first_gate or circuit.names[out.net] in voters for out in circuit.outputs)


def _hardening(
    circuit: Circuit,
    analysis: CircuitAnalysis,
    max_gates: int | None,
    target: float | None,
    input_probabilities: InputProbabilities,
    seed: int,
    budget: Budget,
) -> Hardening:
    """α is a sum, and hardening one gate changes no other's term, so the largest terms are the best choice."""
    ranked = sorted(analysis.gates, key=lambda gate: -gate.observability)
    remaining = np.cumsum([0.0, *(gate.observability for gate in reversed(ranked))])[::-1]
    if max_gates is None and target is None:
        target = analysis.sensitivity / 2
    enough = int(np.argmax(remaining <= (target or 0) * (1 + _ROUNDING)))
    chosen = ranked[: enough if max_gates is None else min(max_gates, enough)]
    after = float(remaining[len(chosen)])
    interval = (after, after)
    if not analysis.exact:
        names = [gate.name for gate in chosen]
        resampled = measure(circuit, input_probabilities, seed + 2, budget, protected=names, method="sample")
        after, interval = resampled.sensitivity, resampled.sensitivity_interval
    gates = zip(chosen, remaining[1:].tolist(), strict=False)
    return Hardening(
        method=analysis.method,
        exact=analysis.exact,
        samples=analysis.samples,
        sensitivity=analysis.sensitivity,
        remaining=remaining,
        gates=tuple(HardenedGate(gate.name, gate.type, gate.observability, left) for gate, left in gates),
        sensitivity_after=after,
        sensitivity_after_interval=interval,
        target=target,
        target_met=None if target is None else len(chosen) == enough,
    )
