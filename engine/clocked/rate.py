"""How long a design lasts while upsets arrive all the time."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.budget import Budget
from engine.circuit import Circuit
from engine.circuit.inputs import InputProbabilities
from engine.clocked.machine import Machine, machine_of
from engine.clocked.options import check_options, refusal_of_exact
from engine.clocked.rate_chain import FAILED, START, rate_transitions
from engine.clocked.rate_runs import Lifetimes, simulate_lifetimes
from engine.clocked.state_table import Allowance, UnreachableError, planned_seconds
from engine.clocked.stimulus import RandomInputs, random_inputs
from engine.doubts import Doubt
from engine.errors import InputError
from engine.logic.vectors import BLOCK
from engine.markov import Chain, after_steps, mean_first_passage
from engine.results import Summarised
from engine.statistics import Z_95, Interval, clopper_pearson_intervals, proportion_intervals
from engine.wording import quantity

MAX_CYCLES = 10**18
MAX_LISTED_CYCLES = 1000
_CURVE_POINTS = 80
_CURVE_MEANS = 5
_USUAL_CURVE_CYCLES = 1000


class Survival(NamedTuple):
    """The probability that no output is wrong in the first `cycles`, with its 95% interval if it is an estimate."""

    cycles: int
    reliability: float
    unreliability: float
    reliability_interval: Interval | None


@dataclass(frozen=True, kw_only=True)
class UpsetRateAnalysis(Summarised):
    """The result of `analyse_upset_rate`."""

    method: str
    exact: bool
    rate: float
    cycles: tuple[int, ...]
    reliability: tuple[float, ...]
    unreliability: tuple[float, ...]
    reliability_intervals: tuple[Interval, ...] | None
    mttf: float | None
    """The mean cycles to the first wrong output, that cycle included. None if no failure is possible or was seen."""
    mttf_interval: tuple[float, float | None] | None
    curve: tuple[Survival, ...]
    """Points for a chart."""
    pairs: int | None
    """The states of the Markov chain, if the result is exact."""
    samples: int | None
    simulated_cycles: int | None
    """If some runs outlived the simulation, where it ended. All that lies beyond is extrapolated."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    doubts: tuple[Doubt, ...] = ()


def analyse_upset_rate(
    circuit: Circuit,
    rate: float,
    cycles: Iterable[int] = (),
    *,
    input_probabilities: InputProbabilities = 0.5,
    clock: str | None = None,
    method: str = "auto",
    samples: int | None = None,
    seed: int = 0,
    budget: Budget | None = None,
) -> UpsetRateAnalysis:
    """The probability of no wrong output in the first n cycles, and the mean cycles to failure.

    Args:
        circuit: A design with flip-flops.
        rate: The probability that a flip-flop is inverted as a cycle begins, for each flip-flop and cycle.
        cycles: The values of n. By default, powers of ten up to the mean.
        input_probabilities: P(1) of the inputs, drawn afresh each cycle: one number for all, or a mapping by name.
        clock: The input that is the clock, where the design leaves that unclear.
        method: "exact", "sample", or "auto", which is exact for small machines.
        samples: How many runs to simulate: 4,096 by default.
        seed: Chooses the sample.
        budget: Limits of time and memory.

    Raises:
        InputError: If an argument is invalid, or the method asked for does not fit the budget.

    >>> from engine.netlist import read_netlist
    >>> result = analyse_upset_rate(read_netlist("INPUT(d)\\nOUTPUT(q)\\nq = DFF(d)").circuit, 0.25, [2])
    >>> result.reliability, round(result.mttf, 9)
    ((0.5625,), 4.0)
    """
    budget, machine, cycles = budget or Budget(), machine_of(circuit, clock), tuple(cycles)
    check_options(method, samples)
    _check(machine, rate, cycles)
    inputs = random_inputs(machine, input_probabilities)
    life = _life(machine, inputs, float(rate), method, samples or BLOCK, seed, budget)
    reach = _CURVE_MEANS * life.mttf if life.mttf else max(cycles, default=_USUAL_CURVE_CYCLES)
    end = min(max(reach, 10), MAX_CYCLES)
    cycles = cycles or tuple(10**power for power in range(int(math.log10(end)) + 1))
    grid = sorted({int(end * step / _CURVE_POINTS) for step in range(_CURVE_POINTS + 1)})
    points = life.at([*cycles, *grid])
    asked, is_exact = points[: len(cycles)], isinstance(life, _ExactLife)
    return UpsetRateAnalysis(
        method="exact" if is_exact else "sample",
        exact=is_exact,
        rate=float(rate),
        cycles=cycles,
        reliability=tuple(point.reliability for point in asked),
        unreliability=tuple(point.unreliability for point in asked),
        reliability_intervals=None
        if is_exact
        else tuple(filter(None, (p.reliability_interval for p in asked))),
        mttf=life.mttf,
        mttf_interval=life.mttf_interval,
        curve=tuple(points[len(cycles) :]),
        pairs=life.pairs,
        samples=life.samples,
        simulated_cycles=life.simulated_cycles,
        warnings=life.warnings,
        notes=(*machine.notes, *inputs.notes),
        doubts=(*machine.doubts, *inputs.doubts),
    )


def _check(machine: Machine, rate: float, cycles: tuple[int, ...]) -> None:
    if not machine.flip_flops:
        raise InputError("The design has no flip-flops for upsets to strike.", "netlist")
    if not 0 <= rate <= 1:
        raise InputError(f"A probability lies between 0 and 1, but this is {rate}.", "rate")
    if len(cycles) > MAX_LISTED_CYCLES or not all(
        isinstance(n, int) and 0 <= n <= MAX_CYCLES for n in cycles
    ):
        raise InputError(
            f"Give up to {MAX_LISTED_CYCLES:,} whole numbers of cycles, from 0 to 1e18.", "cycles"
        )


def _life(
    machine: Machine, inputs: RandomInputs, rate: float, method: str, runs: int, seed: int, budget: Budget
) -> "_ExactLife | _SampledLife":
    if method != "sample":
        try:
            return _ExactLife(rate_transitions(machine, inputs, rate, Allowance(budget)))
        except UnreachableError as reason:
            if method == "exact":
                raise refusal_of_exact(reason) from None
    return _SampledLife(
        simulate_lifetimes(machine, inputs, rate, runs, seed, planned_seconds(budget), budget)
    )


class _ExactLife:
    mttf_interval = samples = simulated_cycles = None
    warnings = ()

    def __init__(self, transitions: Floats) -> None:
        self._transitions, self.pairs = transitions, len(transitions) - 1
        states = np.arange(len(transitions))
        self._initial = (states == START).astype(float)
        mean = mean_first_passage(Chain(transitions, self._initial), states == FAILED)
        self.mttf = mean if math.isfinite(mean) else None

    def at(self, cycles: Sequence[int]) -> list[Survival]:
        states = after_steps(self._transitions, self._initial, cycles)
        shares = zip(cycles, states[:, START:].sum(axis=1).tolist(), states[:, FAILED].tolist(), strict=True)
        return [Survival(count, min(right, 1), min(wrong, 1), None) for count, right, wrong in shares]


class _SampledLife:
    """Runs that outlive the simulation are taken to go on failing at the pace of its second half."""

    pairs = None

    def __init__(self, lifetimes: Lifetimes) -> None:
        failures, runs = lifetimes
        self.samples, self._end = runs, len(failures)
        alive = runs - np.concatenate([[0], np.cumsum(failures)])
        self._alive, half = alive / runs, self._end // 2
        late, exposure = failures[half:].sum(keepdims=True), max(int(alive[half:-1].sum()), 1)
        low, high = clopper_pearson_intervals(late, exposure)
        self._hazards = float(late[0]) / exposure, float(high[0]), float(low[0])
        self.simulated_cycles = self._end if alive[-1] else None
        lived = float(self._alive[:-1].sum())
        mean_square = float(self._alive[:-1] @ (2 * np.arange(self._end) + 1))
        margin = Z_95 * math.sqrt(max(mean_square - lived**2, 0) / max(runs - 1, 1))
        left = (self._alive[-1], *proportion_intervals(self._alive[-1:], runs)[0])
        usual, least, most = (
            float(share / hazard if hazard else math.inf) if alive[-1] else 0.0
            for share, hazard in zip(left, self._hazards, strict=True)
        )
        self.mttf = lived + usual if math.isfinite(usual) else None
        self.mttf_interval = (
            max(lived - margin + least, 1),
            lived + margin + most if math.isfinite(most) else None,
        )
        self.warnings = self._warnings(int(alive[-1]), int(late[0]))

    def at(self, cycles: Sequence[int]) -> list[Survival]:
        shares = self._alive[[min(count, self._end) for count in cycles]]
        beyond = np.array([max(count - self._end, 0) for count in cycles], float)
        starts = (shares, *proportion_intervals(shares, self.samples).T)
        usual, low, high = (
            (start * (1 - hazard) ** beyond).tolist()
            for start, hazard in zip(starts, self._hazards, strict=True)
        )
        return [
            Survival(n, r, 1 - r, ends)
            for n, r, ends in zip(cycles, usual, zip(low, high, strict=True), strict=True)
        ]

    def _warnings(self, survivors: int, late_failures: int) -> tuple[str, ...]:
        if not survivors:
            return ()
        seen = f"{survivors:,} of {quantity(self.samples, 'run')} were still right after {quantity(self._end, 'cycle')}"
        if not late_failures:
            return (
                f"{seen}, and none was failing by then, so the mean has only a lower bound. Try a higher rate.",
            )
        return (
            f"{seen}. Later figures assume that they go on failing at the same pace, which flatters a design in which "
            "upsets pile up.",
        )
