"""Problem 2 for every gate at once: loads, blame, and the faults that can never be seen."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from engine.circuit import Circuit
from engine.sensitivity import CircuitAnalysis
from engine.statistics import Interval, proportion_intervals

# Within these bounds no vector's probability is rounded to 0, so a computed 0 is a true one.
_LEAST_INPUT_CHANCE = Fraction(1, 2**50)
_LEAST_VECTOR_BITS = -1000


class GateShare(NamedTuple):
    """One gate, were it the faulty one. Intervals are None when the values are exact."""

    name: str
    load: float
    """How many of the runs it is expected to give 1 in."""
    load_interval: Interval | None
    p_error: float
    p_error_interval: Interval | None
    blame: float


class NeverSeen(NamedTuple):
    """A gate with a fault that no input vector reveals."""

    name: str
    stuck_at: tuple[int, ...]
    """The values that it can be stuck at unnoticed."""
    proof: str
    """"structure": no path leads to an output. "exact": every vector was accounted for."""


@dataclass(frozen=True)
class Survey:
    """All gates under the same `r` and `s`."""

    method: str
    exact: bool
    samples: int | None
    r: float
    s: float
    gates: tuple[GateShare, ...]
    never_seen: tuple[NeverSeen, ...]
    never_seen_complete: bool
    """Whether every other stuck-at fault is proved to be seen on some vector."""


def survey_of(
    circuit: Circuit, analysis: CircuitAnalysis, ones: Sequence[Fraction], r: float, s: float, runs: int
) -> Survey:
    """Read the survey off an analysis that was made with these `r` and `s`."""
    columns = np.array([(gate.p_one, gate.stuck_at_0, gate.stuck_at_1) for gate in analysis.gates]).T
    p_one, cut_out, generation = columns
    loads: list[Interval | None] = [None] * len(p_one)
    errors = loads
    if analysis.samples is not None:
        one, low, high = (proportion_intervals(column, analysis.samples) for column in columns)
        loads = list(map(tuple, (runs * one).tolist()))
        errors = list(map(tuple, np.minimum(r * low + s * high, max(r, s)).tolist()))
    rows = zip(
        (gate.name for gate in analysis.gates),
        (runs * p_one).tolist(),
        loads,
        (r * cut_out + s * generation).tolist(),
        errors,
        (gate.blame for gate in analysis.gates),
        strict=True,
    )
    zeros_are_true = analysis.exact and _every_vector_counts(ones)
    never_seen = tuple(_never_seen(circuit, analysis, zeros_are_true))
    unseen = sum((gate.stuck_at_0 == 0) + (gate.stuck_at_1 == 0) for gate in analysis.gates)
    complete = unseen == sum(len(gate.stuck_at) for gate in never_seen)
    gates = tuple(map(GateShare._make, rows))
    return Survey(analysis.method, analysis.exact, analysis.samples, r, s, gates, never_seen, complete)


def _every_vector_counts(ones: Sequence[Fraction]) -> bool:
    rarer = [min(p, 1 - p) for p in ones]
    return all(p >= _LEAST_INPUT_CHANCE for p in rarer) and sum(map(math.log2, rarer)) >= _LEAST_VECTOR_BITS


def _never_seen(circuit: Circuit, analysis: CircuitAnalysis, zeros_are_true: bool) -> Iterator[NeverSeen]:
    live = set(circuit.fan_in_cone(output.net for output in circuit.outputs))
    for net, gate in enumerate(analysis.gates, circuit.first_gate):
        if net not in live:
            yield NeverSeen(gate.name, (0, 1), "structure")
        elif zeros_are_true and 0 in (errors := (gate.stuck_at_0, gate.stuck_at_1)):
            yield NeverSeen(gate.name, tuple(bit for bit in (0, 1) if errors[bit] == 0), "exact")
