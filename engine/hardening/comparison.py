"""Two circuits side by side: whether they compute one function, and which is the more reliable."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from engine.budget import Budget
from engine.circuit import Circuit
from engine.circuit.inputs import InputProbabilities, probabilities_of_inputs
from engine.hardening.curve.analysis import GRID, Curve, boundary, curve_of, fault_profile, samples_of
from engine.hardening.curve.profile import Profile
from engine.hardening.equivalence.checking import Difference, check_equivalence
from engine.hardening.equivalence.ports import with_paired_ports
from engine.hardening.measuring import planned_seconds
from engine.sensitivity.intervals import Interval

_CIRCUIT_SHARE, _PROOF_SHARE = 0.4, 0.95
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Design:
    """One circuit's size and reliability. Intervals are 95% intervals, and single points where exact."""

    gates: int
    depth: int
    sensitivity: float
    sensitivity_interval: Interval
    exact: bool
    """Whether the curve is exact. α can be so even when it is not."""
    samples: int | None
    curve: Curve


class Stretch(NamedTuple):
    """A range of p in which one curve is the lower."""

    low: float
    high: float
    safer: str
    """"first" or "second"."""


@dataclass(frozen=True)
class Comparison:
    """The result of `compare_circuits`. The first four fields are those of `Equivalence`."""

    equivalent: bool | None
    proof: str | None
    counterexample: dict[str, int] | None
    differences: tuple[Difference, ...]
    first: Design
    second: Design
    stretches: tuple[Stretch, ...]
    """From p = 0 to 1/2, parted where the curves cross. Empty if they cannot be told apart."""
    crossings: tuple[float, ...]


def compare_circuits(
    first: Circuit,
    second: Circuit,
    *,
    pair_by: str = "name",
    input_probabilities: InputProbabilities = 0.5,
    seed: int = 0,
    budget: Budget | None = None,
) -> Comparison:
    """Both error curves, and the verdict of `check_equivalence`. Ports go by the first circuit's names.

    >>> from engine.circuit.examples import lookahead_adder, ripple_adder
    >>> result = compare_circuits(ripple_adder(2), lookahead_adder(2))
    >>> result.equivalent, result.first.sensitivity, result.second.sensitivity
    (True, 9.0, 9.5)
    """
    budget = budget or Budget()
    first, second = with_paired_ports(first, second, pair_by)
    probabilities_of_inputs(first, input_probabilities)
    seconds = _CIRCUIT_SHARE * planned_seconds(budget)
    ours, theirs = (
        fault_profile(side, (), input_probabilities, (), seed, budget.part(start, start + 0.25, seconds))[0]
        for side, start in ((first, 0), (second, 0.25))
    )
    stretches = stretches_of(ours, theirs)
    designs = design_of(first, ours), design_of(second, theirs)
    crossings = tuple(stretch.low for stretch in stretches[1:])
    budget.offer(Comparison(None, None, None, (), *designs, stretches, crossings))
    verdict = check_equivalence(first, second, budget=budget.part(0.5, 1, _PROOF_SHARE * budget.remaining()))
    return Comparison(
        verdict.equivalent,
        verdict.proof,
        verdict.counterexample,
        verdict.differences,
        *designs,
        stretches,
        crossings,
    )


def design_of(circuit: Circuit, profile: Profile) -> Design:
    """A circuit's figures."""
    alpha = profile.sensitivity
    return Design(
        len(circuit.gates),
        circuit.depth,
        alpha.value,
        alpha[1:],
        profile.exact,
        samples_of(profile),
        curve_of(profile),
    )


def stretches_of(first: Profile, second: Profile) -> tuple[Stretch, ...]:
    """Where each curve is the lower. A crossing counts only between points at which the intervals are apart."""
    clear = [(p, safer) for p in GRID if (safer := _safer(first, second, p))]
    if not clear:
        return ()
    starts = [(0.0, clear[0][1])]
    for (low, before), (high, after) in pairwise(clear):
        if before != after:
            pair: Sequence[Profile] = (first, second) if before == "first" else (second, first)
            starts.append((_crossing(*pair, low=low, high=high), after))
    ends = [*(start for start, _ in starts[1:]), GRID[-1]]
    return tuple(Stretch(start, end, safer) for (start, safer), end in zip(starts, ends, strict=True))


def _safer(first: Profile, second: Profile, p: float) -> str | None:
    ours, theirs = first.at(p), second.at(p)
    if ours.high < theirs.low * (1 - _ROUNDING):
        return "first"
    return "second" if theirs.high < ours.low * (1 - _ROUNDING) else None


def _crossing(lower: Profile, higher: Profile, *, low: float, high: float) -> float:
    return boundary(lambda p: lower.at(p).value < higher.at(p).value, low, high)
