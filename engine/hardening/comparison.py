"""Two circuits side by side: whether they compute one function, and which is the more reliable."""

from dataclasses import dataclass

from engine.budget import Budget
from engine.circuit import Circuit
from engine.circuit.inputs import InputProbabilities, probabilities_of_inputs
from engine.hardening.curve.analysis import Curve, curve_of, fault_profile, samples_of
from engine.hardening.curve.profile import Profile
from engine.hardening.curve.ranking import Stretch, ranking_of
from engine.hardening.equivalence.checking import Difference, check_equivalence
from engine.hardening.equivalence.ports import with_paired_ports
from engine.hardening.measuring import planned_seconds
from engine.statistics import Interval

_CIRCUIT_SHARE, _PROOF_SHARE = 0.4, 0.95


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
    """Where each is the safer. Empty if the curves are equal, or cannot be told apart."""
    crossings: tuple[float, ...]
    ranking_proved: bool = False
    """If so, the stretches reach from p = 0 to 1/2 and meet at the crossings. Otherwise they are the runs of the
    curves' points at which the intervals are apart."""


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

    def profile_of(side: Circuit, start: float) -> Profile:
        part = budget.part(start, start + 0.25, seconds)
        return fault_profile(side, (), input_probabilities, (), seed, part, unrounded=True)[0]

    ours, theirs = profile_of(first, 0), profile_of(second, 0.25)
    ranking = ranking_of(ours, theirs, planned_seconds(budget))
    figures = design_of(first, ours), design_of(second, theirs), *ranking
    budget.offer(Comparison(None, None, None, (), *figures))
    verdict = check_equivalence(first, second, budget=budget.part(0.5, 1, _PROOF_SHARE * budget.remaining()))
    return Comparison(
        verdict.equivalent,
        verdict.proof,
        verdict.counterexample,
        verdict.differences,
        *figures,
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
