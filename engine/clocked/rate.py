"""How long a design lasts while upsets arrive all the time."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.budget import Budget
from engine.circuit import Circuit
from engine.circuit.builder import TooLargeError
from engine.circuit.inputs import InputProbabilities
from engine.clocked.machine import Machine, machine_of
from engine.clocked.options import check_options, refusal_of_exact
from engine.clocked.outcomes import Outcomes
from engine.clocked.rate_chain import rate_transitions, spend_on_squaring
from engine.clocked.rate_life import EndlessLife, ExactLife, Life, SampledLife, Survival
from engine.clocked.rate_rare import RareLife, SingleUpsets, horizon_for, single_upsets
from engine.clocked.rate_runs import planned_cycles, simulate_lifetimes
from engine.clocked.rate_triplication import voted_rate, with_voted_outputs
from engine.clocked.state_table import Allowance, UnreachableError
from engine.clocked.stimulus import RandomInputs, random_inputs
from engine.doubts import Doubt
from engine.errors import InputError
from engine.logic.vectors import BLOCK
from engine.results import Summarised
from engine.statistics import Interval

MAX_CYCLES = 10**30
MAX_LISTED_CYCLES = 1000
MIN_RATE = 1e-40
UNITS = ("cycle", "fit")
_FIT_HOURS = 1e9
_MISSION_HOURS = (1, 24, 8766, 87_660)
"""An hour, a day, a year and ten years."""
_MAX_POWERS = 10
_CURVE_POINTS = 50
_CURVE_MEANS = 5
_USUAL_CYCLES = 1000
_FEW_UPSETS = 0.25
"""With fewer than this in each simulated run, the first-order answer is the better one."""
_MAX_OVERLAP = 0.01
"""For that answer, the largest chance that an upset is followed by another within its horizon."""
_SHARE_OF_THREE = 0.3


@dataclass(frozen=True, kw_only=True)
class Reliability(Summarised):
    """How long one design lasts. Intervals are 95% intervals, widened to first order by all that it leaves open."""

    method: str
    """"exact" on pairs of states, "sample" for random runs, or "first_order" from single upsets."""
    exact: bool
    mttf: float | None
    """The mean cycles to the first wrong output, that cycle included. None if it may never come, or none was seen."""
    mttf_interval: tuple[float, float | None] | None = None
    mttf_hours: float | None = None
    cycles: tuple[int, ...] = ()
    reliability: tuple[float, ...] = ()
    unreliability: tuple[float, ...] = ()
    reliability_intervals: tuple[Interval, ...] | None = None
    unreliability_intervals: tuple[Interval, ...] | None = None
    curve: tuple[Survival, ...] = ()
    """Points for a chart."""
    pairs: int | None = None
    """The states of the Markov chain, if there was one."""
    samples: int | None = None
    """The simulated runs; to first order, those of each flip-flop."""
    simulated_cycles: int | None = None
    """If some runs outlived the simulation, where it ended. All that lies beyond is extrapolated."""
    single_upsets: SingleUpsets | None = None
    """What a first-order answer rests on."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class UpsetRateAnalysis(Reliability):
    """The result of `analyse_upset_rate`."""

    rate: float
    """For each flip-flop and cycle, whatever the unit it was given in."""
    cycles_per_hour: float | None
    voted: Reliability | None = None
    """Three copies, each of which goes on from the voted state."""
    unvoted: Reliability | None = None
    """Three copies that vote on the outputs only."""
    clock: str | None
    notes: tuple[str, ...]
    doubts: tuple[Doubt, ...] = ()


def analyse_upset_rate(
    circuit: Circuit,
    rate: float,
    cycles: Iterable[int] = (),
    *,
    unit: str = "cycle",
    megahertz: float | None = None,
    triplicate: bool = False,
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
        cycles: The values of n. By default powers of ten up to the mean, or the cycles of an hour to ten years.
        unit: "cycle", or "fit" if `rate` is each flip-flop's upsets in 10^9 hours. That needs `megahertz`.
        megahertz: The clock's frequency, which turns cycles into hours.
        triplicate: Also analyse three copies of the design, with and without voted feedback.
        input_probabilities: P(1) of the inputs, drawn afresh each cycle: one number for all, or a mapping by name.
        clock: The input that is the clock, where the design leaves that unclear.
        method: "exact", "sample", or "auto". That is exact for small machines, else simulated, or of first order in
            the rate if a simulation would see too few upsets.
        samples: How many runs to simulate: 4,096 by default.
        seed: Chooses the sample.
        budget: Limits of time and memory. With `triplicate`, it is offered the design's own result first.

    Raises:
        InputError: If an argument is invalid, or the method asked for does not fit the budget.

    >>> from engine.netlist import read_netlist
    >>> result = analyse_upset_rate(read_netlist("INPUT(d)\\nOUTPUT(q)\\nq = DFF(d)").circuit, 0.25, [2])
    >>> result.reliability, round(result.mttf, 9)
    ((0.5625,), 4.0)
    """
    budget, machine, cycles = budget or Budget(), machine_of(circuit, clock), _checked_cycles(cycles)
    check_options(method, samples)
    if not machine.flip_flops:
        raise InputError("The design has no flip-flops for upsets to strike.", "netlist")
    per_hour = _cycles_per_hour(megahertz)
    rate = _rate_per_cycle(rate, unit, per_hour)
    inputs = random_inputs(machine, input_probabilities)

    def solver(design: Machine) -> _Solver:
        return _Solver(design, inputs, method, samples or BLOCK, seed, max(cycles, default=0))

    def result_of(*found: tuple[Reliability, Life]) -> UpsetRateAnalysis:
        asked = cycles or _usual_cycles([summary for summary, _ in found], per_hour)
        own, *others = (_with_points(*each, asked, per_hour) for each in found)
        voted, unvoted = others or (None, None)
        return UpsetRateAnalysis(
            **vars(own),
            voted=voted,
            unvoted=unvoted,
            rate=rate,
            cycles_per_hour=per_hour,
            clock=machine.clock.name if machine.clock else None,
            notes=(*machine.notes, *inputs.notes),
            doubts=(*machine.doubts_of_flip_flops, *inputs.doubts),
        )

    plain = solver(machine)
    if not triplicate:
        return result_of(plain.solve(rate, budget))
    own = plain.solve(rate, _third(budget, 0))
    budget.offer(result_of(own))
    voted = plain.solve(voted_rate(rate), _third(budget, 1))
    return result_of(own, voted, solver(_tripled(machine)).solve(rate, _third(budget, 2)))


def _checked_cycles(cycles: Iterable[int]) -> tuple[int, ...]:
    counts = list(cycles)
    if len(counts) > MAX_LISTED_CYCLES or not all(
        isinstance(count, int | float | np.integer) and 0 <= count <= MAX_CYCLES and count % 1 == 0
        for count in counts
    ):
        raise InputError(
            f"Give up to {MAX_LISTED_CYCLES:,} whole numbers of cycles, from 0 to 1e30.", "cycles"
        )
    return tuple(map(int, counts))


def _cycles_per_hour(megahertz: float | None) -> float | None:
    if megahertz is not None and not 1e-9 <= megahertz <= 1e6:
        raise InputError(f"Give the clock in MHz, from 1e-9 to 1e6, but this is {megahertz:g}.", "megahertz")
    return megahertz and megahertz * 1e6 * 3600


def _rate_per_cycle(rate: float, unit: str, per_hour: float | None) -> float:
    if unit not in UNITS:
        raise InputError(f"unit is one of {', '.join(UNITS)}.", "unit")
    chance = float(rate)
    if unit == "fit":
        if not per_hour:
            raise InputError(
                "A rate in FIT needs the clock's frequency, to count the cycles of an hour.", "megahertz"
            )
        chance /= _FIT_HOURS * per_hour
    if not 0 <= chance <= 1:
        raise InputError(
            f"The probability of an upset in a cycle lies between 0 and 1, but this is {chance:g}.", "rate"
        )
    if rate and chance < MIN_RATE:
        raise InputError(f"The least rate above 0 is {MIN_RATE:g} a cycle, but this is {chance:g}.", "rate")
    return chance


def _tripled(machine: Machine) -> Machine:
    try:
        return with_voted_outputs(machine)
    except TooLargeError:
        raise InputError(
            "Three copies of this design have too many gates to analyse.", "triplicate"
        ) from None


def _third(budget: Budget, place: int) -> Budget:
    seconds = _SHARE_OF_THREE * budget.seconds
    part = budget.part(place / 3, (place + 1) / 3, seconds)
    if part.seconds < seconds:
        budget.mark_clock_decided()
    return part


@dataclass
class _Solver:
    """Chooses the method for one machine. Single upsets come to the same at every rate, so they are kept."""

    machine: Machine
    inputs: RandomInputs
    method: str
    runs: int
    seed: int
    most_cycles: int
    _single_upsets: Outcomes | None = None

    def solve(self, rate: float, budget: Budget) -> tuple[Reliability, Life]:
        if self.method != "sample":
            try:
                return self._exactly(rate, Allowance(budget))
            except UnreachableError as reason:
                if self.method == "exact":
                    raise refusal_of_exact(reason) from None
        arrivals = rate * len(self.machine.flip_flops)
        cycles = planned_cycles(self.machine, self.runs, budget)
        is_rare = arrivals * cycles < _FEW_UPSETS and arrivals * horizon_for(self.machine) < _MAX_OVERLAP
        if is_rare and self.method == "auto":
            return self._to_first_order(arrivals, budget)
        life = SampledLife(
            simulate_lifetimes(self.machine, self.inputs, rate, self.runs, self.seed, cycles, budget)
        )
        return _estimate("sample", life, samples=life.samples, simulated_cycles=life.simulated_cycles), life

    def _exactly(self, rate: float, allowance: Allowance) -> tuple[Reliability, Life]:
        if not rate:
            return Reliability(method="exact", exact=True, mttf=None), EndlessLife()
        transitions = rate_transitions(self.machine, self.inputs, rate, allowance)
        life = ExactLife(transitions)
        spend_on_squaring(allowance, transitions, max(self.most_cycles, _CURVE_MEANS * (life.mttf or 0)))
        return Reliability(method="exact", exact=True, mttf=life.mttf, pairs=len(transitions) - 1), life

    def _to_first_order(self, arrivals: float, budget: Budget) -> tuple[Reliability, Life]:
        found = self._single_upsets or single_upsets(self.machine, self.inputs, self.runs, self.seed, budget)
        self._single_upsets, life = found, RareLife(found, arrivals)
        return _estimate("first_order", life, samples=found.runs, single_upsets=life.single), life


def _estimate(method: str, life: SampledLife | RareLife, **fields: Any) -> Reliability:
    return Reliability(
        method=method,
        exact=False,
        mttf=life.mttf,
        mttf_interval=life.mttf_interval,
        warnings=life.warnings,
        **fields,
    )


def _reach(found: Reliability) -> float:
    """The cycles by which nearly every run has failed, as far as is known."""
    mean = found.mttf or (found.mttf_interval[0] if found.mttf_interval else None)
    return max(_CURVE_MEANS * mean, 10) if mean else _USUAL_CYCLES


def _usual_cycles(found: list[Reliability], per_hour: float | None) -> tuple[int, ...]:
    reach = min(max(map(_reach, found)), MAX_CYCLES)
    if per_hour and per_hour <= reach:
        return tuple(round(hours * per_hour) for hours in _MISSION_HOURS)
    powers = int(math.log10(reach)) + 1
    return tuple(10**power for power in range(0, powers, math.ceil(powers / _MAX_POWERS)))


def _with_points(
    found: Reliability, life: Life, cycles: tuple[int, ...], per_hour: float | None
) -> Reliability:
    """The curve has points in every decade, and more where it falls."""
    end = _reach(found)
    spans = (np.geomspace(start, end, _CURVE_POINTS) for start in (1, max(end / 500, 1)))
    grid = {round(count) for span in spans for count in span.tolist()}
    if found.simulated_cycles and found.simulated_cycles < end:
        grid.add(found.simulated_cycles)
    points = life.at([*cycles, *sorted(grid)])
    _, right, wrong, right_ends, wrong_ends = zip(*points[: len(cycles)], strict=True)
    return replace(
        found,
        mttf_hours=found.mttf / per_hour if found.mttf and per_hour else None,
        cycles=cycles,
        reliability=right,
        unreliability=wrong,
        reliability_intervals=None if found.exact else right_ends,
        unreliability_intervals=None if found.exact else wrong_ends,
        curve=tuple(points[len(cycles) :]),
    )
