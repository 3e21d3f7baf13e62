"""The verdict on two circuits."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from engine.budget import Budget
from engine.circuit import Circuit
from engine.errors import InputError
from engine.hardening.equivalence.miter import DifferenceFound, Miter
from engine.hardening.equivalence.ports import with_paired_ports
from engine.hardening.equivalence.sweeping import solved, swept
from engine.results import Summarised, passes_on_doubts
from engine.sensitivity import signal_probabilities

_AT_ONCE_SECONDS = 0.1
_FIRST_CONFLICTS, _GROWTH, _MOST_SWEEP_CONFLICTS = 200, 5, 5000
_OUTPUT_CONFLICTS = 25
"""For the outputs, as a multiple of those for an inner net."""
_DIAGRAM_SHARE, _DIAGRAM_SECONDS = 0.2, 5
_DIAGRAM_INPUTS = 1000
"""With more, the probability of a single vector would round to 0."""


class Difference(NamedTuple):
    """An output on which the circuits disagree, with its value in each."""

    name: str
    first: int
    second: int


@dataclass(frozen=True)
class Equivalence(Summarised):
    """The result of `check_equivalence`."""

    equivalent: bool | None
    """None when time ran out with neither a proof nor a counterexample."""
    proof: str | None = None
    """What completed the proof: "structure", "exhaustive", "sat" or "bdd"."""
    counterexample: dict[str, int] | None = None
    differences: tuple[Difference, ...] = ()


@passes_on_doubts
def check_equivalence(
    first: Circuit, second: Circuit, *, pair_by: str = "name", budget: Budget | None = None
) -> Equivalence:
    """Prove that two circuits agree on every input vector, or find one on which they do not.

    Args:
        first: One circuit. A counterexample uses the names of its ports.
        second: The other.
        pair_by: Whether their ports correspond by "name" or by "position".
        budget: Limits of time and memory. If time runs out, the result's `equivalent` is None.

    Raises:
        InputError: If the ports cannot be paired.

    >>> from engine.circuit.examples import lookahead_adder, ripple_adder
    >>> check_equivalence(ripple_adder(24), lookahead_adder(24)).equivalent
    True
    """
    first, second = with_paired_ports(first, second, pair_by)
    try:
        proof = _prove(Miter.of(first, second), budget or Budget())
    except DifferenceFound as found:
        return _refuted(
            first, second, [int(place in found.true_inputs) for place in range(len(first.inputs))]
        )
    return Equivalence(True if proof else None, proof)


def _prove(miter: Miter, budget: Budget) -> str | None:
    """Try the methods in rounds, with growing limits. Returns the name of the one that completed the proof."""
    if not miter.differences:
        return "structure"
    conflicts, turn = _FIRST_CONFLICTS, 0
    while True:
        part = budget.part(1 - 0.5**turn, 1 - 0.5 ** (turn + 1))
        affordable = min(_AT_ONCE_SECONDS * _GROWTH ** (2 * turn), max(budget.remaining(), _AT_ONCE_SECONDS))
        if miter.enumeration_seconds() <= affordable and miter.enumerate(part):
            return "exhaustive"
        if conflicts <= _MOST_SWEEP_CONFLICTS:
            miter = swept(miter, conflicts, turn, part.part(0, 0.5))
        miter = solved(miter, _OUTPUT_CONFLICTS * conflicts, part.part(0.5, 0.8))
        if not miter.differences:
            return "sat"
        if budget.expired():
            return None
        if turn == 0 and _proved_by_diagrams(miter, part.part(0.8, 1, _diagram_seconds(budget))):
            return "bdd"
        conflicts, turn = conflicts * _GROWTH, turn + 1


def _diagram_seconds(budget: Budget) -> float:
    return min(_DIAGRAM_SHARE * budget.remaining(), _DIAGRAM_SECONDS)


def _proved_by_diagrams(miter: Miter, budget: Budget) -> bool:
    """Parities taken in different orders defeat SAT, but have small diagrams."""
    if len(miter.input_indices) <= _DIAGRAM_INPUTS and miter.enumeration_seconds() > budget.seconds:
        with suppress(InputError):
            found = signal_probabilities(miter.as_circuit(), method="bdd", budget=budget)
            return not any(output.p_one for output in found.outputs)
    return False


def _refuted(first: Circuit, second: Circuit, bits: list[int]) -> Equivalence:
    """Replay the vector on the circuits themselves, so that the verdict does not depend on the method that found it."""
    ours, theirs = (side.output_values(side.evaluate(bits, 1)) for side in (first, second))
    rows = zip(first.outputs, ours, theirs, strict=True)
    differences = tuple(Difference(output.name, a, b) for output, a, b in rows if a != b)
    if not differences:
        raise AssertionError("the counterexample does not tell the circuits apart")
    return Equivalence(False, None, dict(zip(first.inputs, bits, strict=True)), differences)
