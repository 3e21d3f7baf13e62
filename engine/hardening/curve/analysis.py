"""The error curve of one circuit."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.budget import Budget, planned_seconds
from engine.circuit import Circuit
from engine.circuit.inputs import InputProbabilities, probabilities_of_inputs
from engine.errors import InputError
from engine.hardening.curve.exact import exact_transitions
from engine.hardening.curve.profile import Estimate, Profile
from engine.hardening.curve.roots import Polynomial, signs_of_difference
from engine.hardening.curve.sampling import sample_strata
from engine.hardening.measuring import measure
from engine.results import Summarised, passes_on_doubts
from engine.statistics import Interval

DEFAULT_P = (1e-9, 1e-6, 1e-3, 0.01, 0.1)
MAX_POINTS = 1000
TANGENT_TOLERANCE = 0.05
GRID = (*(10 ** (step / 10) for step in range(-90, -3)), 0.42, 0.44, 0.46, 0.48, 0.5)
"""Where curves are drawn. At 1/2 a gate's output is already pure noise."""

_EXACT_SHARE, _SENSITIVITY_SHARE, _SAMPLING_SHARE = 0.4, 0.25, 0.25
_HALVINGS = 40
_TANGENT_SECONDS = 0.2


class Curve(NamedTuple):
    """F(p) for drawing, with the ends of its 95% intervals."""

    p: tuple[float, ...]
    p_error: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]


@dataclass(frozen=True)
class ErrorCurve(Summarised):
    """The result of `error_curve`. Intervals are 95% intervals, and single points where a value is exact."""

    exact: bool
    samples: int | None
    counted_gates: int
    """M, the number of gates that can fail."""
    sensitivity: float
    sensitivity_interval: Interval
    p: tuple[float, ...]
    p_error: tuple[float, ...]
    p_error_interval: tuple[Interval, ...]
    by_weight: Floats
    """c_0 to c_M in F(p) = Σ c_k p^k (1 - p)^(M - k); infinite where they outgrow a double."""
    error_given_faults: Floats
    """The probability of an output error given exactly k faults: c_k over the binomial coefficient."""
    tangent_limit: float | None
    """The p up to which F(p) stays within 5% of αp, looking as far as 1/2; None if α is 0."""
    curve: Curve


@passes_on_doubts
def error_curve(
    circuit: Circuit,
    p: Sequence[float] = DEFAULT_P,
    *,
    input_probabilities: InputProbabilities = 0.5,
    protected: Iterable[str] = (),
    seed: int = 0,
    budget: Budget | None = None,
) -> ErrorCurve:
    """The probability of an output error when each gate, unless `protected`, flips with probability `p`.

    Args:
        circuit: The circuit.
        p: Up to 1,000 probabilities of a gate fault, at which the curve is evaluated.
        input_probabilities: P(1) of every input, or of some by name; the others have 0.5.
        protected: The names of gates that cannot fail.
        seed: The seed of anything that is sampled.
        budget: The time and memory to spend. With no deadline, the work is planned for 10 seconds.

    >>> from engine.circuit.examples import c17
    >>> result = error_curve(c17(), [0.5])
    >>> result.exact, result.by_weight[:3].tolist(), result.p_error
    (True, [0.0, 4.9375, 11.46875], (0.75,))
    """
    p = checked_points(p)
    profile = fault_profile(circuit, p, input_probabilities, protected, seed, budget or Budget())
    points = [profile.at(point) for point in p]
    return ErrorCurve(
        exact=profile.exact,
        samples=profile.samples,
        counted_gates=profile.gates,
        sensitivity=profile.sensitivity.value,
        sensitivity_interval=profile.sensitivity.interval,
        p=p,
        p_error=tuple(point.value for point in points),
        p_error_interval=tuple(point.interval for point in points),
        by_weight=profile.by_weight,
        error_given_faults=profile.error_given_faults,
        tangent_limit=_tangent_limit(profile),
        curve=curve_of(profile),
    )


def checked_points(p: Sequence[float]) -> tuple[float, ...]:
    """The probabilities at which a curve is wanted."""
    if len(p) > MAX_POINTS:
        raise InputError(f"Give at most {MAX_POINTS:,} values of p, not {len(p):,}.", "p")
    for point in p:
        if not 0 <= point <= 1:
            raise InputError(f"A probability lies between 0 and 1, but this is {point}.", "p")
    return tuple(map(float, p))


def fault_profile(
    circuit: Circuit,
    wanted: Sequence[float],
    input_probabilities: InputProbabilities,
    protected: Iterable[str],
    seed: int,
    budget: Budget,
    sensitivity: Estimate | None = None,
    *,
    unrounded: bool = False,
) -> Profile:
    """A circuit's profile, exact if that is cheap and otherwise sampled.

    `sensitivity` is α, if already known. `unrounded` asks for the profile's `polynomial` too.
    """
    input_p_one, seconds = probabilities_of_inputs(circuit, input_probabilities), planned_seconds(budget)
    protected = [protected] if isinstance(protected, str) else list(protected)
    protected_nets = {circuit.gate_net(name, "protected") for name in protected}
    fallible = dict.fromkeys(
        net for net in range(circuit.first_gate, len(circuit.names)) if net not in protected_nets
    )
    part = budget.part(0, 0.2)
    if not fallible:
        profile = Profile.of_coefficients(np.zeros(1))
        profile.polynomial = Polynomial.of([0])
    elif transitions := exact_transitions(circuit, input_p_one, fallible, _EXACT_SHARE * seconds, part):
        profile = Profile.of_coefficients(transitions.by_weight(part))
        profile.polynomial = transitions.polynomial(part) if unrounded else None
    else:
        if sensitivity is None:
            part = budget.part(0.2, 0.6, _SENSITIVITY_SHARE * seconds)
            single = measure(circuit, input_probabilities, seed, part, protected=protected)
            sensitivity = Estimate(single.sensitivity, *single.sensitivity_interval)
        part = budget.part(0.6, 1)
        strata = sample_strata(
            circuit, input_p_one, fallible, wanted, seed + 1, _SAMPLING_SHARE * seconds, part
        )
        profile = Profile.of_samples(strata, sensitivity)
    drivers = {output.net for output in circuit.outputs if output.net >= circuit.first_gate}
    if not drivers & protected_nets:
        profile.at_half = 1 - 0.5 ** len(drivers)  # at p = 1/2, each is wrong independently half the time
    return profile


def curve_of(profile: Profile) -> Curve:
    """The profile's curve on the grid."""
    return Curve(GRID, *zip(*map(profile.at, GRID), strict=True))


def bisect_log(holds: Callable[[float], bool], low: float, high: float) -> float:
    """Bisection on a log scale for the point where `holds`, true at `low` and false at `high`, changes."""
    for _ in range(_HALVINGS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def _tangent_limit(profile: Profile) -> float | None:
    alpha = profile.sensitivity.value
    if not alpha:
        return None
    if profile.exact:
        curve = Polynomial.of(profile.by_weight.tolist())
        below, above = (
            signs_of_difference(curve, Polynomial.of([0, alpha * slope]), _TANGENT_SECONDS)
            for slope in (1 - TANGENT_TOLERANCE, 1 + TANGENT_TOLERANCE)
        )
        if below and above:
            return min((sign.start for sign in (*below[1:], *above[1:])), default=GRID[-1])

    def near_tangent(p: float) -> bool:
        return abs(profile.at(p).value - alpha * p) <= TANGENT_TOLERANCE * alpha * p

    # No second-order term can matter before this.
    start = min(TANGENT_TOLERANCE * alpha / profile.gates**2 / 2, GRID[0])
    beyond = next((p for p in GRID if not near_tangent(p)), None)
    return GRID[-1] if beyond is None else bisect_log(near_tangent, max(start, 1e-150), beyond)
