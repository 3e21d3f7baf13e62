"""Problem 2 for every gate at once: loads, blame, and the undetectable faults."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from engine.circuit import Circuit
from engine.results import Summarised
from engine.sensitivity import CircuitAnalysis
from engine.statistics import Interval, proportion_intervals

# Within these bounds no vector's probability is rounded to 0, so a computed 0 is a true one.
_MIN_INPUT_PROBABILITY = Fraction(1, 2**50)
_MIN_VECTOR_LOG2 = -1000


class GateShare(NamedTuple):
    """One gate's figures if it is the faulty one. Intervals are None when the values are exact."""

    name: str
    load: float
    """How many of the runs it is expected to give 1 in."""
    load_interval: Interval | None
    p_error: float
    p_error_interval: Interval | None
    blame: float


class NeverSeen(NamedTuple):
    """A gate with a redundant stuck-at fault: one that no input vector detects."""

    name: str
    stuck_at: tuple[int, ...]
    """The values that it can be stuck at unnoticed."""
    proof: str
    """"structure": no path leads to an output. "exact": every vector was accounted for."""


@dataclass(frozen=True)
class Survey(Summarised):
    """All gates under the same `r` and `s`."""

    method: str
    exact: bool
    samples: int | None
    r: float
    s: float
    gates: tuple[GateShare, ...]
    never_seen: tuple[NeverSeen, ...]
    never_seen_complete: bool
    """Whether every other stuck-at fault is proved to be detected by some vector."""


def survey_of(
    circuit: Circuit,
    analysis: CircuitAnalysis,
    input_p_one: Sequence[Fraction],
    r: float,
    s: float,
    runs: int,
) -> Survey:
    """Read the survey off an analysis that was made with these `r` and `s`."""
    columns = np.array([(gate.p_one, gate.stuck_at_0, gate.stuck_at_1) for gate in analysis.gates]).T
    p_one, stuck_at_0, stuck_at_1 = columns
    loads: list[Interval | None] = [None] * len(p_one)
    errors = loads
    if analysis.samples is not None:
        ends_one, ends_0, ends_1 = (proportion_intervals(column, analysis.samples) for column in columns)
        loads = list(map(tuple, (runs * ends_one).tolist()))
        errors = list(map(tuple, np.minimum(r * ends_0 + s * ends_1, max(r, s)).tolist()))
    rows = zip(
        (gate.name for gate in analysis.gates),
        (runs * p_one).tolist(),
        loads,
        (r * stuck_at_0 + s * stuck_at_1).tolist(),
        errors,
        (gate.blame for gate in analysis.gates),
        strict=True,
    )
    zeros_are_exact = analysis.exact and _no_vector_underflows(input_p_one)
    never_seen = tuple(_never_seen(circuit, analysis, zeros_are_exact))
    undetected = sum((gate.stuck_at_0 == 0) + (gate.stuck_at_1 == 0) for gate in analysis.gates)
    complete = undetected == sum(len(gate.stuck_at) for gate in never_seen)
    gates = tuple(map(GateShare._make, rows))
    return Survey(analysis.method, analysis.exact, analysis.samples, r, s, gates, never_seen, complete)


def _no_vector_underflows(input_p_one: Sequence[Fraction]) -> bool:
    rarer = [min(p, 1 - p) for p in input_p_one]
    return all(p >= _MIN_INPUT_PROBABILITY for p in rarer) and sum(map(math.log2, rarer)) >= _MIN_VECTOR_LOG2


def _never_seen(circuit: Circuit, analysis: CircuitAnalysis, zeros_are_exact: bool) -> Iterator[NeverSeen]:
    live = set(circuit.fan_in_cone(output.net for output in circuit.outputs))
    for net, gate in enumerate(analysis.gates, circuit.first_gate):
        if net not in live:
            yield NeverSeen(gate.name, (0, 1), "structure")
        elif zeros_are_exact and 0 in (errors := (gate.stuck_at_0, gate.stuck_at_1)):
            yield NeverSeen(gate.name, tuple(bit for bit in (0, 1) if errors[bit] == 0), "exact")
