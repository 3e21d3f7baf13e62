"""Which flip-flop's or gate's upset reaches an output."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.budget import Budget
from engine.circuit import Circuit
from engine.circuit.inputs import InputProbabilities
from engine.clocked.campaign import Experiment, run_campaign
from engine.clocked.exact import exact_outcomes
from engine.clocked.machine import Machine, machine_of
from engine.clocked.options import check_options, refusal_of_exact
from engine.clocked.outcomes import OUTCOMES, Outcomes
from engine.clocked.state_table import MAX_FLIP_FLOPS, Allowance, UnreachableError
from engine.clocked.stimulus import Stimulus, Workload, random_inputs, schedule_of
from engine.clocked.workloads import read_workload
from engine.cores import available_cores
from engine.doubts import Doubt
from engine.errors import InputError
from engine.results import Summarised
from engine.statistics import Interval, proportion_intervals
from engine.wording import did_you_mean, listed, quantity, quoted

SITES = ("flip_flops", "gates", "all")
DEFAULT_SAMPLES = 2**14
_QUICK_SHARE = 0.1
"""Of the budget, what `auto` first gives the exact method, before it has an estimate to show."""
_MUCH = 0.25
"""The share of idle flip-flops, or of latent upsets, that is worth a warning."""


class Site(NamedTuple):
    """What the upsets of one flip-flop or gate come to. The intervals are None where the shares are exact."""

    name: str
    kind: str
    """Either "flip_flop" or "gate"."""
    failure: float
    latent: float
    masked: float
    undetected: float
    failure_interval: Interval | None
    latent_interval: Interval | None
    masked_interval: Interval | None
    undetected_interval: Interval | None
    cycles_to_failure: float | None
    """The mean over its failures, if it has any. A wrong output in the cycle of the strike counts as 0."""


@dataclass(frozen=True, kw_only=True)
class UpsetAnalysis(Summarised):
    """The result of `analyse_upsets`. The four shares are means over the sites. Intervals are 95% intervals."""

    method: str
    """"exact" on pairs of states, "sample" for random runs, or "workload"."""
    exact: bool
    samples: int | None
    """The runs that each site had."""
    warm_up: int
    window: int
    horizon: int
    failure: float
    latent: float
    masked: float
    undetected: float
    failure_interval: Interval
    latent_interval: Interval
    masked_interval: Interval
    undetected_interval: Interval
    diagnostic_coverage: float | None
    """The share of failures that raise an alarm. None without alarms, or without failures."""
    diagnostic_coverage_interval: Interval | None
    failure_rate: float | None
    """The design's failures in 10^9 hours, given `fit`."""
    failure_rate_interval: Interval | None
    undetected_rate: float | None
    cycles_to_failure: float | None
    failures_by_cycle: tuple[float, ...]
    """The share of all upsets that first show 0, 1, ... cycles after the strike."""
    site_count: int
    """How many sites there are. `sites` has fewer only if time ran out."""
    sites: tuple[Site, ...]
    clock: str | None
    idle_flip_flops: tuple[str, ...]
    """Those that the stimulus never changes."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    doubts: tuple[Doubt, ...] = ()


def analyse_upsets(
    circuit: Circuit,
    *,
    sites: str | Sequence[str] | None = None,
    warm_up: int | None = None,
    window: int | None = None,
    horizon: int | None = None,
    input_probabilities: InputProbabilities = 0.5,
    workload: Workload | str | bytes | None = None,
    alarms: Iterable[str] = (),
    fit: float | None = None,
    clock: str | None = None,
    method: str = "auto",
    samples: int | None = None,
    seed: int = 0,
    budget: Budget | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
) -> UpsetAnalysis:
    """For each site, the shares of its upsets that fail, stay latent or are masked.

    An upset inverts a flip-flop as a cycle begins, or a gate for one cycle. It is a failure if an output differs from
    the fault-free run within the horizon; else latent if the state still differs; else masked.

    Args:
        circuit: The design, with or without flip-flops.
        sites: "flip_flops", "gates", "all", or a list of names. By default the flip-flops, if there are any.
        warm_up: Cycles before the first strike: by default 100, or none with a workload.
        window: The strike is in one of so many cycles, each as likely: by default 100, or all of a workload.
        horizon: Cycles that an upset is watched for, its own included: by default 100, or half a short workload.
        input_probabilities: P(1) of the inputs, drawn afresh each cycle: one number for all, or a mapping by name.
        workload: The inputs of every cycle, in place of random ones: a table, a VCD, or what `read_workload` gave.
        alarms: The outputs that are error flags. A difference there is no failure, and makes one detected.
        fit: The upsets of each flip-flop in 10^9 hours, for the design's failure rate.
        clock: The input that is the clock, where the design leaves that unclear.
        method: "exact", "sample", or "auto", which is exact if that fits the budget.
        samples: How many runs each site has, even past the deadline. By default up to 16,384, or every strike of a
            workload, as the budget allows.
        seed: Chooses the sample.
        budget: Limits of time and memory. It is offered estimates while they are refined.
        threads: How many threads simulate; by default, one for each core. The result does not depend on it.
        executor: Runs the simulation in place of those threads, for example on a Dask cluster.

    Raises:
        InputError: If an argument is invalid, or the method asked for does not fit the budget.

    >>> from engine.netlist import read_netlist
    >>> delay = read_netlist("INPUT(d)\\nINPUT(show)\\nOUTPUT(y)\\nq = DFF(d)\\ny = AND(q, show)").circuit
    >>> result = analyse_upsets(delay)
    >>> result.exact, result.failure
    (True, 0.5)
    """
    budget = budget or Budget()
    check_options(method, samples, threads)
    machine, stimulus = driven_machine(circuit, clock, workload, input_probabilities)
    schedule = schedule_of(machine, stimulus, warm_up, window, horizon)
    experiment = Experiment(machine, stimulus, schedule, sites_of(machine, sites), alarms_of(machine, alarms))
    if fit is not None and not (0 <= fit < math.inf and experiment.sites == machine.flip_flops):
        raise InputError("A FIT rate is a number from 0 up, and needs the flip-flops as the sites.", "fit")

    def offer(estimate: Outcomes) -> None:
        budget.offer(_analysis(experiment, estimate, fit))

    def exactly(share: float) -> Outcomes | None:
        if method == "sample" or isinstance(stimulus, Workload):
            return None
        try:
            return exact_outcomes(experiment, stimulus, Allowance(budget, share))
        except UnreachableError as reason:
            if method == "exact":
                raise refusal_of_exact(reason) from None
            return None

    if found := exactly(1 if method == "exact" else _QUICK_SHARE):
        return _analysis(experiment, found, fit)
    runs = schedule.window if workload and (method == "exact" or not samples) else samples or DEFAULT_SAMPLES
    allowed = budget.part(0, 1) if samples is None else Budget(on_progress=budget.report)
    found = run_campaign(
        experiment, runs, seed, allowed, offer, threads=threads or available_cores(), executor=executor
    )
    if method == "exact" and found.mean_intervals is not None:
        raise refusal_of_exact(
            UnreachableError("Its workload has too many cycles to strike in the time allowed.")
        )
    if method == "auto" and not workload and len(machine.flip_flops) <= MAX_FLIP_FLOPS:
        offer(found)
        found = exactly(1) or found
    return _analysis(experiment, found, fit)


def driven_machine(
    circuit: Circuit,
    clock: str | None,
    workload: Workload | str | bytes | None,
    probabilities: InputProbabilities,
) -> tuple[Machine, Stimulus]:
    """The machine in its first state, and the workload, or without one the random inputs."""
    machine = machine_of(circuit, clock)
    if isinstance(workload, str | bytes):
        workload = read_workload(workload, circuit, clock=clock)
    return (
        (workload.started(machine), workload)
        if workload
        else (machine, random_inputs(machine, probabilities))
    )


def sites_of(machine: Machine, kind: str | Sequence[str] | None, field: str = "sites") -> tuple[str, ...]:
    """The flip-flops and gates of a kind, or those named. A register's name stands for all its bits."""
    if kind and not isinstance(kind, str):
        known = defaultdict(list)
        for site in (*machine.flip_flops, *machine.gates):
            known[site].append(site)
        for site in machine.flip_flops:
            known[site.rpartition("[")[0] or site].append(site)
        for name in kind:
            if name not in known:
                raise InputError(
                    f"{quoted(name)} is not a flip-flop or a gate.{did_you_mean(name, known)}", field
                )
        return tuple(dict.fromkeys(site for name in kind for site in known[name]))
    if kind not in (None, *SITES):
        raise InputError(f"sites is one of {', '.join(SITES)}.", "sites")
    kind = str(kind or "") or ("flip_flops" if machine.flip_flops else "gates")
    names = machine.flip_flops * (kind != "gates") + machine.gates * (kind != "flip_flops")
    if not names:
        missing = {"flip_flops": "flip-flops", "gates": "gates", "all": "flip-flops and no gates"}[kind]
        raise InputError(f"The design has no {missing} to strike.", "sites")
    return names


def alarms_of(machine: Machine, names: Iterable[str]) -> frozenset[str]:
    """The outputs that are error flags. A bus's name stands for all its bits."""
    alarms: set[str] = set()
    for name in [names] if isinstance(names, str) else names:
        if not (bits := [each for each in machine.outputs if name in (each, each.rpartition("[")[0])]):
            raise InputError(
                f"{quoted(name)} is not an output.{did_you_mean(name, machine.outputs)}", "alarms"
            )
        alarms.update(bits)
    if len(alarms) == len(machine.outputs):
        raise InputError("Every output is an alarm, so nothing could ever fail. Leave one out.", "alarms")
    return frozenset(alarms)


def _analysis(experiment: Experiment, found: Outcomes, fit: float | None) -> UpsetAnalysis:
    machine, stimulus = experiment.machine, experiment.stimulus
    means = found.shares.mean(axis=1)
    ends = np.column_stack([means, means]) if found.mean_intervals is None else found.mean_intervals
    failure, latent, masked, undetected = means.tolist()
    intervals = {name: (low, high) for name, (low, high) in zip(OUTCOMES, ends.tolist(), strict=True)}
    is_guarded = bool(experiment.alarms) and failure > 0
    upsets = None if fit is None else fit * len(experiment.sites)
    idle = tuple(machine.flip_flops[index] for index in found.idle)
    low, high = intervals["failure"]
    strikes_gates = experiment.sites != machine.flip_flops
    return UpsetAnalysis(
        method=found.method,
        exact=found.mean_intervals is None,
        samples=found.runs,
        **experiment.schedule._replace(window=found.window or experiment.schedule.window)._asdict(),
        failure=failure,
        latent=latent,
        masked=masked,
        undetected=undetected,
        failure_interval=intervals["failure"],
        latent_interval=intervals["latent"],
        masked_interval=intervals["masked"],
        undetected_interval=intervals["undetected"],
        diagnostic_coverage=1 - undetected / failure if is_guarded else None,
        diagnostic_coverage_interval=_coverage_interval(intervals) if is_guarded else None,
        failure_rate=None if upsets is None else upsets * failure,
        failure_rate_interval=None if upsets is None else (upsets * low, upsets * high),
        undetected_rate=None if upsets is None else upsets * undetected,
        cycles_to_failure=float(found.delays.mean()) / failure if failure else None,
        failures_by_cycle=tuple(found.by_delay.tolist()),
        site_count=len(experiment.sites),
        sites=tuple(_site_rows(experiment, found)),
        clock=machine.clock.name if machine.clock else None,
        idle_flip_flops=idle,
        warnings=tuple(_warnings(experiment, found, idle, latent)),
        notes=(*machine.notes, *stimulus.notes),
        doubts=(*(machine.doubts if strikes_gates else machine.doubts_of_flip_flops), *stimulus.doubts),
    )


def _coverage_interval(intervals: dict[str, Interval]) -> Interval:
    """From the far ends of both intervals, so on the safe side."""
    (least_missed, most_missed), (least_failed, most_failed) = intervals["undetected"], intervals["failure"]
    return (max(1 - most_missed / least_failed, 0) if least_failed else 0), 1 - least_missed / most_failed


def _site_rows(experiment: Experiment, found: Outcomes) -> Iterator[Site]:
    flip_flops, count = set(experiment.machine.flip_flops), len(found.sites)
    is_exact = found.mean_intervals is None or found.runs is None
    intervals = [
        [None] * count if is_exact else list(map(tuple, proportion_intervals(row, found.runs or 0).tolist()))
        for row in found.shares
    ]
    columns = zip(
        found.sites, found.shares.T.tolist(), zip(*intervals, strict=True), found.delays.tolist(), strict=True
    )
    for index, shares, ends, delay in columns:
        name = experiment.sites[index]
        kind = "flip_flop" if name in flip_flops else "gate"
        yield Site._make([name, kind, *shares, *ends, delay / shares[0] if shares[0] else None])


def _warnings(experiment: Experiment, found: Outcomes, idle: tuple[str, ...], latent: float) -> Iterator[str]:
    has_workload, flip_flops = isinstance(experiment.stimulus, Workload), experiment.machine.flip_flops
    if found.window:
        yield (
            f"Only the first {found.window:,} of the workload's {experiment.schedule.window:,} strike cycles have been "
            "reached. The figures and their intervals hold for those, and the rest may differ."
        )
    if len(found.sites) < len(experiment.sites):
        yield (
            f"Only {len(found.sites):,} of the {len(experiment.sites):,} sites have been struck, evenly spread. "
            "The means are estimated from those."
        )
    if flip_flops and len(idle) >= _MUCH * len(flip_flops):
        advice = "A workload that does more" if has_workload else "A workload from your own test bench"
        yield (
            f"This stimulus leaves much of the design idle: {len(idle):,} of {quantity(len(flip_flops), 'flip-flop')} "
            f"never changed ({listed(idle)}). {advice} may give quite another answer."
        )
    if latent >= _MUCH:
        yield (
            f"{latent:.0%} of upsets are still in the state after {quantity(experiment.schedule.horizon, 'cycle')}, "
            "and may fail later: read the share of failures as a lower bound, or try a longer horizon."
        )
