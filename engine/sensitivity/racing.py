"""The paper's five methods and the compiled kernel, timed on one circuit."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from engine.budget import Budget
from engine.circuit import Circuit
from engine.errors import InputError
from engine.logic.vectors import BLOCK, enumerated, sampled
from engine.results import Summarised, passes_on_doubts
from engine.sensitivity import paper
from engine.sensitivity.analysis import warm_up
from engine.sensitivity.kernel.machine import Machine
from engine.sensitivity.kernel.network import network_of
from engine.sensitivity.kernel.tally import OBSERVED_AT_0, STEPS

MAX_RACE_GATES = 2500
MAX_RACE_INPUTS = 500
MAX_RACE_LITERALS = 20_000

_DEFAULT_SECONDS = 10
_METHOD_SHARE = 0.3
"""Of the time that is left."""
_SECONDS_BEFORE_EXTRAPOLATING = 0.2
_SHORTEST_TIMING_SECONDS = 0.03
_REPORT_SECONDS = 0.1
_LONGEST_SWEPT_WORD = 2**16
_MAX_ENUMERATED_INPUTS = 62
_KERNEL_NODE_BLOCKS = 50_000

PAPER_SPEED_UPS = {
    "baseline": (1.0, 0.0),
    "caching": (1.79, 0.08),
    "gray_code_caching": (1.80, 0.079),
    "single_pass": (9.53, 1.29),
    "vectorised": (442.72, 133.17),
}
"""The mean and standard deviation that the paper reports, over 2,000 circuits of 20 to 40 gates."""


class Timing(NamedTuple):
    """One method's run, on one core."""

    name: str
    word_length: int
    """How many vectors one evaluation of a gate serves."""
    seconds: float
    """Processor time for all vectors, preparation included."""
    gate_evaluations: float
    speed_up: float
    """The baseline's time over this one."""
    extrapolated: bool
    """Whether it was stopped early, its time and evaluations being scaled up from `share_done`."""
    share_done: float
    sensitivity: Fraction | None
    """Its answer, if it finished."""
    paper_speed_up: float | None
    paper_deviation: float | None


@dataclass(frozen=True)
class Race(Summarised):
    """The result of `race`."""

    sensitivity: float | None
    """The exact coefficient for fair inputs, if any method finished."""
    sensitivity_fraction: Fraction | None
    agree: bool
    """Whether all that finished gave the same fraction."""
    methods: tuple[Timing, ...]
    word_lengths: tuple[Timing, ...]
    """The vectorised method at growing word lengths, as many as time and memory allow."""


class Lap(NamedTuple):
    """What `time_method` measured, scaled up to all vectors."""

    seconds: float
    evaluations: float
    share_done: float
    sensitivity: Fraction | None


@passes_on_doubts
def race(
    circuit: Circuit, *, word_length: int = paper.PAPER_WORD_LENGTH, budget: Budget | None = None
) -> Race:
    """Time every method on all input vectors. One that would overrun its share of the budget is stopped.

    Args:
        circuit: The circuit whose sensitivity coefficient each method computes, for fair inputs.
        word_length: How many vectors the vectorised method takes at once; a power of two.
        budget: Limits of time (10 s if it sets none) and memory. It is offered the results after each method.

    Raises:
        InputError: If the circuit has no gates or is too large, or the word length is invalid or too large.
    """
    budget = budget or Budget()
    paper.check_word_length(word_length)
    _check_size(circuit)
    longest = _longest_word(circuit, budget.memory_mb)
    word_length = min(word_length, 2 ** len(circuit.inputs))
    if word_length > longest:
        raise InputError(
            f"On this circuit, words longer than {longest:,} take too much memory.", "word_length"
        )
    warm_up()
    budget.mark_clock_decided()
    seconds = budget.remaining() if math.isfinite(budget.seconds) else _DEFAULT_SECONDS
    clock = budget.part(0, 1, seconds)
    lengths = {"vectorised": word_length, "kernel": min(BLOCK, 2 ** len(circuit.inputs))}
    laps: dict[str, Lap] = {}
    for place, (name, steps) in enumerate(contenders(circuit, word_length).items()):
        share = clock.part(place / 7, (place + 1) / 7, _METHOD_SHARE * clock.remaining())
        laps[name] = time_method(circuit, steps, share, f"Timing: {name.replace('_', ' ')}")
        budget.offer(_standings(laps, lengths, {}))
    swept = _sweep(circuit, longest, clock.part(6 / 7, 1))
    return _standings(laps, lengths, swept | {1: laps["single_pass"], word_length: laps["vectorised"]})


def _standings(laps: dict[str, Lap], lengths: dict[str, int], swept: dict[int, Lap]) -> Race:
    methods = [_timing(name, lengths.get(name, 1), lap, laps["baseline"]) for name, lap in laps.items()]
    by_length = [_timing("vectorised", length, swept[length], laps["baseline"]) for length in sorted(swept)]
    answers = [run.sensitivity for run in (*methods, *by_length) if run.sensitivity is not None]
    exact = answers[0] if answers else None
    agree = len(set(answers)) <= 1
    return Race(None if exact is None else float(exact), exact, agree, tuple(methods), tuple(by_length))


def contenders(circuit: Circuit, word_length: int) -> dict[str, Callable[[], paper.Steps]]:
    """How to start each method."""
    return {
        "baseline": partial(paper.baseline_steps, circuit),
        "caching": partial(paper.caching_steps, circuit, gray=False),
        "gray_code_caching": partial(paper.caching_steps, circuit, gray=True),
        "single_pass": partial(paper.single_pass_steps, circuit, 1),
        "vectorised": partial(paper.single_pass_steps, circuit, word_length),
        "kernel": partial(_kernel_steps, circuit),
    }


def time_method(circuit: Circuit, start: Callable[[], paper.Steps], budget: Budget, stage: str) -> Lap:
    """Run a method to its end, unless that is past the deadline. A quick one is repeated, for its mean time."""
    pairs = len(circuit.gates) << len(circuit.inputs)
    started, runs = time.thread_time(), 0
    next_report = 0.0
    while True:
        done = errors = evaluations = 0
        for tried, wrong, evaluated in start():
            done, errors, evaluations = done + tried, errors + wrong, evaluations + evaluated
            if not runs and done < pairs and (now := time.monotonic()) >= next_report:
                budget.report(done / pairs, stage)
                next_report = now + min(_REPORT_SECONDS, budget.remaining())
                spent = time.thread_time() - started
                hopeless = spent > _SECONDS_BEFORE_EXTRAPOLATING and spent * pairs / done > 2 * budget.seconds
                if hopeless or (spent and budget.expired()):
                    return Lap(spent * pairs / done, evaluations * pairs / done, done / pairs, None)
        runs += 1
        spent = time.thread_time() - started
        if spent >= _SHORTEST_TIMING_SECONDS or (spent and budget.expired()):
            return Lap(spent / runs, evaluations, 1.0, Fraction(errors, 2 ** len(circuit.inputs)))


def _kernel_steps(circuit: Circuit) -> paper.Steps:
    inputs, network = len(circuit.inputs), network_of(circuit)
    if inputs <= _MAX_ENUMERATED_INPUTS:
        vectors = enumerated(inputs)
    else:  # It will be stopped long before the end, so any vectors serve.
        vectors = sampled([Fraction(1, 2)] * inputs, 0, 2**_MAX_ENUMERATED_INPUTS)
    machine, gates = Machine(network), network.nets[circuit.first_gate :] >> 1
    stride, forward = max(_KERNEL_NODE_BLOCKS // len(network.nodes), 1), len(network.nodes) - inputs - 1
    for first in range(0, vectors.blocks, stride):
        blocks = min(stride, vectors.blocks - first)
        sums = machine.run(vectors, first, first + blocks)
        errors = int(sums[gates, OBSERVED_AT_0:].sum())
        yield min(blocks * BLOCK, vectors.size) * len(gates), errors, int(sums[-1, STEPS]) + blocks * forward


def _sweep(circuit: Circuit, longest: int, budget: Budget) -> dict[int, Lap]:
    top = min(longest, _LONGEST_SWEPT_WORD)
    lengths = sorted({min(4**power, top) for power in range(1, top.bit_length() + 1)})
    laps = {}
    for place, length in enumerate(lengths):
        if budget.expired():
            break
        share = budget.part(place / len(lengths), (place + 1) / len(lengths), budget.seconds / len(lengths))
        steps = partial(paper.single_pass_steps, circuit, length)
        laps[length] = time_method(circuit, steps, share, f"Timing: words of {length:,} bits")
    return laps


def _timing(name: str, word_length: int, lap: Lap, baseline: Lap) -> Timing:
    mean, deviation = PAPER_SPEED_UPS.get(name, (None, None))
    return Timing(
        name=name,
        word_length=word_length,
        seconds=lap.seconds,
        gate_evaluations=lap.evaluations,
        speed_up=baseline.seconds / lap.seconds,
        extrapolated=lap.sensitivity is None,
        share_done=lap.share_done,
        sensitivity=lap.sensitivity,
        paper_speed_up=mean,
        paper_deviation=deviation,
    )


def _check_size(circuit: Circuit) -> None:
    if not circuit.gates:
        raise InputError("The circuit has no gates, so there is nothing to race on.", "netlist")
    literals = sum(len(gate.fanin) * (len(gate.cover.cubes) if gate.cover else 1) for gate in circuit.gates)
    for count, limit, what in (
        (len(circuit.gates), MAX_RACE_GATES, "gates"),
        (len(circuit.inputs), MAX_RACE_INPUTS, "inputs"),
        (literals, MAX_RACE_LITERALS, "operands of gates"),
    ):
        if count > limit:
            raise InputError(
                f"The race takes up to {limit:,} {what}, and this circuit has {count:,}. "
                "The sensitivity analysis takes far larger circuits.",
                "netlist",
            )


def _longest_word(circuit: Circuit, memory_mb: int) -> int:
    """The single pass holds a word for each gate and each fault that reaches it."""
    faults = [0] * circuit.first_gate  # for each net, a bit for each gate in its fan-in cone
    for net, gate in enumerate(circuit.gates, circuit.first_gate):
        faults.append(1 << net)
        for source in gate.fanin:
            faults[net] |= faults[source]
    words = sum(map(int.bit_count, faults)) + len(faults)
    bits_allowed = 8 * memory_mb * 2**20 // 4  # a quarter of the memory
    affordable = max(bits_allowed // words, 1)
    return min(2 ** (affordable.bit_length() - 1), 2 ** len(circuit.inputs), paper.MAX_WORD_LENGTH)
