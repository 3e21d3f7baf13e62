"""How much each gate matters, and how likely each output is to be 1."""

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from fractions import Fraction
from itertools import repeat
from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats
from engine.budget import Budget
from engine.circuit import Circuit, Gate, Op, Output
from engine.circuit.inputs import InputProbabilities, probabilities_of_inputs
from engine.collector import collector_paused
from engine.errors import MAX_PROBLEMS, InputError, Problem
from engine.results import Summarised, passes_on_doubts
from engine.sensitivity import bdd
from engine.sensitivity.choice import check_options, measure
from engine.sensitivity.simulation import Measures, Simulation
from engine.statistics import Interval, proportion_intervals

_OP_NAMES = {op: str(op) for op in Op}


class OutputProbability(NamedTuple):
    """P(1) of an output, with its 95% interval if it is an estimate."""

    name: str
    p_one: float
    p_one_interval: Interval | None


class GateMeasures(NamedTuple):
    """What is known of one gate."""

    name: str
    type: str
    """Its library cell, or else its operation."""
    tier: int
    p_one: float
    observability: float
    """The probability that flipping it changes an output: `stuck_at_0 + stuck_at_1`."""
    observability_interval: Interval | None
    stuck_at_0: float
    """The probability of an output error when it is stuck at 0."""
    stuck_at_1: float
    blame: float
    """Given an output error from one faulty gate, the probability that it is this one."""
    counted: bool
    """Whether it is part of the coefficient. A gate that is not cannot fail, and has no blame."""


@dataclass(frozen=True)
class CircuitAnalysis(Summarised):
    """The result of `analyse_circuit`. Intervals are 95% intervals."""

    method: str
    exact: bool
    samples: int | None
    sensitivity: float
    """The sum of the counted gates' observabilities."""
    sensitivity_interval: Interval
    counted_gates: int
    outputs: tuple[OutputProbability, ...]
    gates: tuple[GateMeasures, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class SignalProbabilities(Summarised):
    """The result of `signal_probabilities`."""

    method: str
    exact: bool
    samples: int | None
    outputs: tuple[OutputProbability, ...]
    notes: tuple[str, ...]


@passes_on_doubts
def analyse_circuit(
    circuit: Circuit,
    *,
    input_probabilities: InputProbabilities = 0.5,
    method: str = "auto",
    samples: int | None = None,
    seed: int = 0,
    protected: Iterable[str] = (),
    count_buffers: bool = True,
    r: float | Fraction | None = None,
    s: float | Fraction | None = None,
    budget: Budget | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
) -> CircuitAnalysis:
    """Every gate's observability, and their sum, the sensitivity coefficient.

    Args:
        circuit: The circuit to analyse.
        input_probabilities: P(1) of the inputs, which are independent: one number for all, or a mapping by name.
        method: "exhaustive" or "bdd", which are exact; "sample"; or "auto", which is exact if the budget allows.
        samples: How many vectors to sample, even past the deadline. By default up to 2^20, as the budget allows.
        seed: Chooses the sample.
        protected: Names of gates that cannot fail. They are left out of the coefficient and have no blame.
        count_buffers: If False, gates that only pass on their one input are left out likewise.
        r: The probability that a faulty gate turns 1 into 0. It shapes only the blame.
        s: The same for 0 into 1. The two are equal unless both are given.
        budget: Limits of time and memory. With "auto", it is offered the sample while exact values are sought.
        threads: How many threads simulate; by default, one for each core. The result does not depend on it.
        executor: Runs the simulation in place of those threads, for example on a Dask cluster.

    Raises:
        InputError: If an argument is invalid, or the method asked for does not fit the budget.

    >>> gates = (Gate("t", Op.AND, (2, 3)), Gate("y", Op.OR, (5, 4)))
    >>> result = analyse_circuit(Circuit(("a", "b", "c"), gates, (Output("y", 6),)))
    >>> result.exact, result.sensitivity, result.gates[0].stuck_at_1
    (True, 1.5, 0.375)
    """
    budget = budget or Budget()
    check_options(method, samples, threads)
    rates = _fault_rates(r, s)
    in_sum = _gates_in_sum(circuit, protected, count_buffers)
    probabilities = probabilities_of_inputs(circuit, input_probabilities)
    simulation = Simulation(
        circuit, probabilities, in_sum, memory_mb=budget.memory_mb, threads=threads, executor=executor
    )

    def offer(estimate: Measures) -> None:
        budget.offer(_analysis(circuit, estimate, in_sum, rates))

    return _analysis(circuit, measure(simulation, method, samples, seed, budget, offer), in_sum, rates)


@passes_on_doubts
def signal_probabilities(
    circuit: Circuit,
    *,
    input_probabilities: InputProbabilities = 0.5,
    method: str = "auto",
    samples: int | None = None,
    seed: int = 0,
    budget: Budget | None = None,
) -> SignalProbabilities:
    """P(1) of every output, by the same methods as `analyse_circuit` but without following any fault.

    Args:
        circuit: The circuit to analyse.
        input_probabilities: P(1) of the inputs, which are independent: one number for all, or a mapping by name.
        method: "exhaustive" or "bdd", which are exact; "sample"; or "auto", which is exact if the budget allows.
        samples: How many vectors to sample, even past the deadline. By default up to 2^20, as the budget allows.
        seed: Chooses the sample.
        budget: Limits of time and memory. With "auto", it is offered the sample while exact values are sought.

    Raises:
        InputError: If an argument is invalid, or the method asked for does not fit the budget.
    """
    budget = budget or Budget()
    check_options(method, samples)
    probabilities = probabilities_of_inputs(circuit, input_probabilities)
    simulation = Simulation(circuit, probabilities, None, memory_mb=budget.memory_mb)

    def result(found: Measures) -> SignalProbabilities:
        exact = found.samples is None
        return SignalProbabilities(found.method, exact, found.samples, _outputs(circuit, found), found.notes)

    return result(
        measure(simulation, method, samples, seed, budget, lambda found: budget.offer(result(found)))
    )


def warm_up() -> None:
    """Compile the kernel, or load it from the cache, so that the first analysis does not wait for it."""
    analyse_circuit(Circuit(("a",), (Gate("y", Op.NOT, (2,)),), (Output("y", 3),)), threads=1)
    bdd.warm_up()


def _fault_rates(r: float | Fraction | None, s: float | Fraction | None) -> tuple[float, float]:
    """`r` and `s`, scaled so that the larger is 1: only their ratio matters."""
    for field, value in (("r", r), ("s", s)):
        if value is not None and not 0 <= value <= 1:
            raise InputError(f"A probability lies between 0 and 1, but this is {value}.", field)
    if r is None or s is None or r == s:
        return (0.0, 0.0) if 0 in (r, s) else (1.0, 1.0)
    return float(r / max(r, s)), float(s / max(r, s))


def _gates_in_sum(circuit: Circuit, protected: Iterable[str], count_buffers: bool) -> Flags:
    in_sum = np.ones(len(circuit.gates), np.bool_)
    if not count_buffers:
        in_sum[:] = [not _is_buffer(gate) for gate in circuit.gates]
    problems: list[Problem] = []
    for name in [protected] if isinstance(protected, str) else protected:
        try:
            in_sum[circuit.gate_net(name, "protected") - circuit.first_gate] = False
        except InputError as error:
            problems += error.problems
            if len(problems) == MAX_PROBLEMS // 5:
                break
    if problems:
        raise InputError.of(problems)
    return in_sum


def _is_buffer(gate: Gate) -> bool:
    return len(gate.fanin) == 1 and gate.apply([0], 1) == 0 and gate.apply([1], 1) == 1


@collector_paused()
def _analysis(
    circuit: Circuit, found: Measures, in_sum: Flags, rates: tuple[float, float]
) -> CircuitAnalysis:
    observability = np.minimum(found.stuck_at_0 + found.stuck_at_1, 1)
    sensitivity = math.fsum(observability[in_sum].tolist())
    r, s = rates
    errors = (r * found.stuck_at_0 + s * found.stuck_at_1) * in_sum
    any_error = math.fsum(errors.tolist())
    notes = found.notes
    if not any_error and circuit.gates:
        notes += ("No counted gate's fault was seen at an output, so no gate has any blame.",)
    rows = zip(
        [gate.name for gate in circuit.gates],
        [gate.cell or _OP_NAMES[gate.op] for gate in circuit.gates],
        circuit.tiers[circuit.first_gate :],
        found.p_one.tolist(),
        observability.tolist(),
        _intervals(observability, found.samples, found.observability_bounds),
        found.stuck_at_0.tolist(),
        found.stuck_at_1.tolist(),
        (errors / (any_error or 1)).tolist(),
        in_sum.tolist(),
        strict=True,
    )
    return CircuitAnalysis(
        method=found.method,
        exact=found.samples is None,
        samples=found.samples,
        sensitivity=sensitivity,
        sensitivity_interval=found.sensitivity_interval or (sensitivity, sensitivity),
        counted_gates=int(in_sum.sum()),
        outputs=_outputs(circuit, found),
        gates=tuple(map(GateMeasures._make, rows)),
        notes=notes,
    )


def _outputs(circuit: Circuit, found: Measures) -> tuple[OutputProbability, ...]:
    names = (output.name for output in circuit.outputs)
    return tuple(
        map(OutputProbability, names, found.outputs.tolist(), _intervals(found.outputs, found.samples))
    )


def _intervals(
    shares: Floats, samples: int | None, bounds: Floats | None = None
) -> Iterable[Interval | None]:
    if samples is None:
        return repeat(None, len(shares))
    ends = proportion_intervals(shares, samples)
    if bounds is not None:
        ends = np.clip(ends, bounds[:, :1], bounds[:, 1:])
    low, high = ends.T.tolist()
    return zip(low, high, strict=True)
