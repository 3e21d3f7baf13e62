"""The choice among enumeration, decision diagrams and sampling."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.budget import Budget
from engine.errors import InputError
from engine.logic.vectors import BLOCK
from engine.sensitivity import bdd
from engine.sensitivity.simulation import Measures, OutOfTimeError, Simulation
from engine.wording import did_you_mean, quoted

METHODS = ("auto", "exhaustive", "bdd", "sample")
MAX_SAMPLES = 2**32
DEFAULT_SAMPLES = 2**20
MAX_ENUMERATED_INPUTS = 44

_DEFAULT_SECONDS = 10
"""What `auto` spends on exactness when the budget sets no limit."""
_SAMPLING_SHARE = 0.25
_CHEAP_SECONDS = 0.5
_SURE_SHARE = 0.2
"""Enumeration that the cost model puts within this share of the budget is taken as sure to finish."""
_MODEL_ERROR = 3
"""The factor by which the cost model may overestimate."""
_CLUSTER_CORES = 256
# Decision diagrams are seldom quicker than this, and can be exponentially slower.
_BDD_STEP_SECONDS = 20e-6
_BDD_GATE_SECONDS = 500e-6
_CLOSING_SHARE = 0.05


class _UnreachableError(Exception):
    """An exact method cannot be used; the message is a sentence that says why."""


def check_options(method: str, samples: int | None, threads: int | None = None) -> None:
    """Refuse options that make no sense, before any work is done."""
    if method not in METHODS:
        hint = did_you_mean(method, METHODS) or f" Choose from {', '.join(METHODS)}."
        raise InputError(f"There is no method {quoted(method)}.{hint}", "method")
    if samples is not None and not 1 <= samples <= MAX_SAMPLES:
        raise InputError(f"The number of samples must be from 1 to {MAX_SAMPLES:,}.", "samples")
    if threads is not None and threads < 1:
        raise InputError("The number of threads must be at least 1.", "threads")


def measure(
    simulation: Simulation,
    method: str,
    samples: int | None,
    seed: int,
    budget: Budget,
    offer: Callable[[Measures], None],
) -> Measures:
    """Measure by the method named. `auto` passes its sample to `offer` before it tries for exact values."""
    try:
        if method == "bdd":
            return _by_diagrams(simulation, budget)
        if method == "exhaustive":
            _check_enumerable(simulation, budget)
            _calibrate(simulation, seed, budget, ignore_deadline=False)
            return _by_enumeration(simulation, budget.part(0.02, 1))
    except _UnreachableError as error:
        raise InputError(
            f"{error} Allow more time, or choose the method 'auto' or 'sample'.", "method"
        ) from None
    _calibrate(simulation, seed, budget, ignore_deadline=samples is not None)
    if method == "sample":
        return _by_sampling(simulation, samples, seed, budget, budget.part(0.02, 1))
    return _automatically(simulation, samples, seed, budget, offer)


def _automatically(
    simulation: Simulation, samples: int | None, seed: int, budget: Budget, offer: Callable[[Measures], None]
) -> Measures:
    seconds = budget.seconds if math.isfinite(budget.seconds) else _DEFAULT_SECONDS
    sampling = simulation.block_seconds * math.ceil((samples or 1) / BLOCK)
    if simulation.enumeration_seconds() <= max(min(_CHEAP_SECONDS, _SURE_SHARE * seconds), sampling):
        return simulation.enumerate(Budget(on_progress=budget.part(0.02, 1).report))
    estimate = _by_sampling(simulation, samples, seed, budget, budget.part(0.02, 0.2))
    offer(estimate)
    allowed = min(budget.remaining(), seconds) - _CLOSING_SHARE * seconds
    attempt = budget.part(0.2, 1, max(allowed, 0))
    reasons: list[str] = []
    for method in _exact_methods(simulation, seconds):
        try:
            return method(simulation, attempt)
        except _UnreachableError as error:
            reasons.append(str(error))
    if not reasons:
        reasons.append(f"The circuit is too large to enumerate, or for decision diagrams, in {seconds:g} s.")
    return replace(
        estimate,
        notes=(*estimate.notes, " ".join(["Exact values were not reached.", *dict.fromkeys(reasons)])),
    )


def _exact_methods(simulation: Simulation, seconds: float) -> list[Callable[[Simulation, Budget], Measures]]:
    """The methods that stand a chance, in the order to try them."""
    needed = simulation.enumeration_seconds()
    least_for_diagrams = _BDD_STEP_SECONDS * simulation.steps + _BDD_GATE_SECONDS * len(
        simulation.circuit.gates
    )
    if least_for_diagrams > seconds:
        return [_by_enumeration] if needed <= _MODEL_ERROR * seconds * _cores(simulation) else []
    if needed <= _SURE_SHARE * seconds:
        return [_by_enumeration, _by_diagrams]
    if needed <= seconds * _cores(simulation):
        # Diagrams often take a moment where enumeration takes most of the budget.
        return [_by_diagrams_briefly, _by_enumeration, _by_diagrams]
    return [_by_diagrams]


def _calibrate(simulation: Simulation, seed: int, budget: Budget, *, ignore_deadline: bool) -> None:
    try:
        simulation.calibrate(seed, budget.part(0, 0.02), ignore_deadline=ignore_deadline)
    except OutOfTimeError:
        raise InputError(
            f"Faults spread so widely in this circuit that {budget.seconds:g} s did not cover the first "
            f"{BLOCK:,} vectors. Allow more time, or give a number of samples.",
            "seconds",
        ) from None


def _by_sampling(
    simulation: Simulation, samples: int | None, seed: int, whole: Budget, budget: Budget
) -> Measures:
    if samples is not None:
        return simulation.sample(samples, seed, budget, ignore_deadline=True)
    seconds = whole.seconds if math.isfinite(whole.seconds) else _DEFAULT_SECONDS
    blocks = max(int(_SAMPLING_SHARE * seconds / simulation.block_seconds), 1)
    power_of_two = 2 ** (blocks.bit_length() - 1)
    return simulation.sample(min(BLOCK * power_of_two, DEFAULT_SAMPLES), seed, budget, ignore_deadline=False)


def _cores(simulation: Simulation) -> int:
    """An executor does not say how many cores it has, so its first results must tell."""
    return _CLUSTER_CORES if simulation.executor else simulation.threads


def _check_enumerable(simulation: Simulation, budget: Budget) -> None:
    if simulation.free_inputs > MAX_ENUMERATED_INPUTS:
        raise InputError(
            f"{_vectors(simulation)}, and enumeration stops at 2^{MAX_ENUMERATED_INPUTS}. "
            "Choose the method 'auto', 'bdd' or 'sample'.",
            "method",
        )
    needed = simulation.enumeration_seconds() / _cores(simulation)
    if needed > _MODEL_ERROR * max(budget.seconds, _CHEAP_SECONDS):
        raise _UnreachableError(_too_slow(simulation, needed))


def _by_enumeration(simulation: Simulation, budget: Budget) -> Measures:
    _check_enumerable(simulation, budget)
    try:
        return simulation.enumerate(budget)
    except OutOfTimeError as error:
        raise _UnreachableError(_too_slow(simulation, error.seconds)) from None


def _vectors(simulation: Simulation) -> str:
    inputs, free = len(simulation.circuit.inputs), simulation.free_inputs
    varying = "" if free == inputs else f", of which {free:,} are in use and can vary,"
    return f"The circuit's {inputs:,} inputs{varying} make 2^{free} vectors"


def _too_slow(simulation: Simulation, seconds: float) -> str:
    units = (("days", 86400), ("hours", 3600), ("minutes", 60), ("s", 1))
    name, size = next(((name, size) for name, size in units if seconds >= 2 * size), units[-1])
    # Until the circuit has been calibrated, the model knows only the forward pass.
    about = "about" if simulation.steps or simulation.in_sum is None else "more than"
    return f"{_vectors(simulation)}, and trying them all would take {about} {math.ceil(seconds / size):,} {name}."


def _by_diagrams_briefly(simulation: Simulation, budget: Budget) -> Measures:
    return _by_diagrams(simulation, budget.part(0, 0, _SURE_SHARE * budget.seconds))


def _by_diagrams(simulation: Simulation, budget: Budget) -> Measures:
    circuit = simulation.circuit
    try:
        if simulation.in_sum is None:
            p_one, _ = bdd.exact_signal_probabilities(circuit, simulation.input_probabilities, budget)
            return Measures("bdd", np.asarray(p_one), *np.empty((3, 0)))
        exact = bdd.exact_measures(circuit, simulation.input_probabilities, budget)
    except bdd.BddLimitError as error:
        raise _UnreachableError(str(error)) from None
    outputs = [(exact.p_zero if output.inverted else exact.p_one)[output.net] for output in circuit.outputs]
    p_one = exact.p_one[circuit.first_gate :]
    return Measures("bdd", np.array(outputs), p_one, exact.stuck_at_0, exact.stuck_at_1)
