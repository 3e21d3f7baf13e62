"""Two circuits side by side: whether they compute one function, and which is the more reliable."""

from dataclasses import dataclass, replace

from engine.budget import Budget, planned_seconds
from engine.circuit import Circuit
from engine.circuit.inputs import InputProbabilities, probabilities_of_inputs
from engine.hardening.curve.analysis import Curve, curve_of, fault_profile
from engine.hardening.curve.profile import Profile
from engine.hardening.curve.ranking import Stretch, ranking_of
from engine.hardening.equivalence.checking import Difference, check_equivalence
from engine.hardening.equivalence.ports import with_paired_ports
from engine.results import Summarised, passes_on_doubts
from engine.statistics import Interval

_CIRCUIT_SHARE, _PROOF_SHARE = 0.4, 0.95


@dataclass(frozen=True)
class Design(Summarised):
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
class Comparison(Summarised):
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


@passes_on_doubts
def compare_circuits(
    first: Circuit,
    second: Circuit,
    *,
    pair_by: str = "name",
    input_probabilities: InputProbabilities = 0.5,
    seed: int = 0,
    budget: Budget | None = None,
) -> Comparison:
    """Both circuits' error curves, which is the lower where, and the verdict of `check_equivalence`.

    Args:
        first: One circuit. The result uses its names for the ports.
        second: The other circuit.
        pair_by: Whether ports are matched by "name" or by "position".
        input_probabilities: P(1) of every input, or of some by name; the others have 0.5.
        seed: The seed of anything that is sampled.
        budget: The time and memory to spend. With no deadline, the work is planned for 10 seconds.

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
        return fault_profile(side, (), input_probabilities, (), seed, part, unrounded=True)

    first_profile, second_profile = profile_of(first, 0), profile_of(second, 0.25)
    ranking = ranking_of(first_profile, second_profile, planned_seconds(budget))
    undecided = Comparison(
        equivalent=None,
        proof=None,
        counterexample=None,
        differences=(),
        first=design_of(first, first_profile),
        second=design_of(second, second_profile),
        stretches=ranking.stretches,
        crossings=ranking.crossings,
        ranking_proved=ranking.proved,
    )
    budget.offer(undecided)
    verdict = check_equivalence(first, second, budget=budget.part(0.5, 1, _PROOF_SHARE * budget.remaining()))
    return replace(
        undecided,
        equivalent=verdict.equivalent,
        proof=verdict.proof,
        counterexample=verdict.counterexample,
        differences=verdict.differences,
    )


def design_of(circuit: Circuit, profile: Profile) -> Design:
    """A circuit's figures."""
    return Design(
        gates=len(circuit.gates),
        depth=circuit.depth,
        sensitivity=profile.sensitivity.value,
        sensitivity_interval=profile.sensitivity.interval,
        exact=profile.exact,
        samples=profile.samples,
        curve=curve_of(profile),
    )
