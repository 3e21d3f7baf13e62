"""Finding a run in which an upset of one site does harm."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Indices, Integers, Words
from engine.budget import Budget
from engine.circuit import Circuit
from engine.circuit.inputs import InputProbabilities
from engine.clocked.batch import FAILURE, LATENT, UNDETECTED, run_batch
from engine.clocked.blocks import Block, Blocks, OutOfTimeError, packed
from engine.clocked.fault_free import Feed
from engine.clocked.machine import Machine
from engine.clocked.network import Network, network_of
from engine.clocked.options import check_options
from engine.clocked.stimulus import Workload, schedule_of
from engine.clocked.trace import Trace, replay
from engine.clocked.upsets import DEFAULT_SAMPLES, alarms_of, driven_machine
from engine.doubts import Doubt
from engine.errors import InputError
from engine.logic.rows.wide import new_rows
from engine.logic.vectors import fill_block
from engine.results import Summarised
from engine.wording import did_you_mean, quoted

_PREFERRED = (UNDETECTED, FAILURE, LATENT)
_TELLING_DELAY = 3
"""Cycles from strike to failure: enough to see the error travel, and few enough to follow it."""
_SEARCH_SHARE = 0.6
"""Of the time allowed. The rest is for the replay."""


@dataclass(frozen=True)
class FoundRun(Summarised):
    """The result of `find_failing_run`."""

    trace: Trace
    tried: int
    """How many runs were looked at. None of them did more harm than this one."""
    tried_all: bool
    """Whether those were all the strikes of a workload."""
    doubts: tuple[Doubt, ...] = ()


class _Candidates(NamedTuple):
    """The runs of a block that did most harm. `rank` is their outcome's place in `_PREFERRED`, masked last."""

    rank: int
    block: Block


def find_failing_run(
    circuit: Circuit,
    site: str,
    *,
    warm_up: int | None = None,
    window: int | None = None,
    horizon: int | None = None,
    input_probabilities: InputProbabilities = 0.5,
    workload: Workload | str | bytes | None = None,
    alarms: Iterable[str] = (),
    clock: str | None = None,
    samples: int | None = None,
    seed: int = 0,
    budget: Budget | None = None,
) -> FoundRun:
    """One of the runs that `analyse_upsets` simulates, in which an upset of `site` reaches an output.

    A failure that raises no alarm is preferred, and then one that shows about three cycles after an early strike.
    If no run fails, the result is a latent one, or else a masked one.

    Args:
        circuit: The design, with or without flip-flops.
        site: The flip-flop or gate to strike.
        warm_up: Cycles before the first strike, as in `analyse_upsets`.
        window: The strike is in one of so many cycles.
        horizon: Cycles that the upset is watched for, its own included.
        input_probabilities: P(1) of the inputs: one number for all, or a mapping by name.
        workload: The inputs of every cycle, in place of random ones: from `read_workload`, or its text.
        alarms: The outputs that are error flags.
        clock: The input that is the clock, where the design leaves that unclear.
        samples: The most runs to try. By default 16,384, or every strike of a workload.
        seed: Chooses the runs.
        budget: A limit of time, which may end the search sooner.

    Raises:
        InputError: If an argument is invalid, or not even one run fits the budget.

    >>> from engine.netlist import read_netlist
    >>> delay = read_netlist("INPUT(d)\\nOUTPUT(q2)\\nq1 = DFF(d)\\nq2 = DFF(q1)").circuit
    >>> trace = find_failing_run(delay, "q1", warm_up=2).trace
    >>> trace.outcome, trace.strike, trace.first_failure, trace.settled
    ('failure', 2, 3, 4)
    """
    budget = budget or Budget()
    check_options("sample", samples)
    machine, stimulus = driven_machine(circuit, clock, workload, input_probabilities)
    workload = stimulus if isinstance(stimulus, Workload) else None
    _check_site(machine, site)
    schedule = schedule_of(machine, stimulus, warm_up, window, horizon)
    flags = alarms_of(machine, alarms)
    network, node = network_of(machine, [site], flags)
    runs = samples or (schedule.window if workload else DEFAULT_SAMPLES)
    search = budget.part(0, 1, _SEARCH_SHARE * budget.seconds)
    best, tried = None, 0
    with suppress(OutOfTimeError):
        for block in Blocks(machine, network, stimulus, schedule, seed, budget).first(runs):
            found, tried = _most_harmful(network, block, node, schedule.horizon), tried + block.runs
            best = found if best is None or found.rank < best.rank else best
            search.report(tried / runs, "Looking for a run that fails")
            if best.rank == 0 or (tried < runs and search.expired()):
                break
    with suppress(OutOfTimeError):
        if best:
            lane = _chosen_lane(network, best.block, node, schedule.horizon)
            strike = int(best.block.feed.cycles[lane])
            inputs = workload or _random_inputs(machine, best.block, lane, schedule.horizon)
            trace = replay(machine, inputs, site, strike, schedule.horizon, flags, budget)
            tried_all = workload is not None and tried == schedule.window
            return FoundRun(trace, tried, tried_all, (*machine.doubts, *stimulus.doubts))
    raise InputError(
        f"No run ended within {budget.seconds:g} s. Allow more time, or take fewer cycles.", "seconds"
    )


def _check_site(machine: Machine, site: str) -> None:
    if site not in (sites := (*machine.flip_flops, *machine.gates)):
        message = f"{quoted(site)} is not a flip-flop or gate that can be struck.{did_you_mean(site, sites)}"
        raise InputError(message, "site")


def _most_harmful(network: Network, block: Block, node: Indices, horizon: int) -> _Candidates:
    outcomes = run_batch(network, block, node, horizon).outcomes[:, 0]
    choices = [*(outcomes[outcome] for outcome in _PREFERRED), block.lanes]
    rank = next(rank for rank, lanes in enumerate(choices) if lanes.any())
    return _Candidates(rank, block._replace(lanes=choices[rank].copy()))


def _chosen_lane(network: Network, block: Block, node: Indices, horizon: int) -> int:
    """Of the runs whose delay is nearest to the telling one, that with the earliest strike."""

    def failed_within(cycles: int) -> Words:
        lanes: Words = run_batch(network, block, node, cycles).outcomes[FAILURE, 0]
        return lanes

    lanes = block.lanes
    if delays := np.flatnonzero(run_batch(network, block, node, horizon).by_delay).tolist():
        delay = min(delays, key=lambda delay: abs(delay - _TELLING_DELAY))
        lanes = failed_within(delay + 1) & ~failed_within(delay) if delay else failed_within(1)
    numbers: Integers = np.flatnonzero(np.unpackbits(lanes.view(np.uint8), bitorder="little"))
    return int(numbers[block.feed.cycles[numbers].argmin()])


def _random_inputs(machine: Machine, block: Block, lane: int, horizon: int) -> Workload:
    """What one lane of a block was given, from cycle 0 to the end of its horizon."""
    strike, count = int(block.feed.cycles[lane]), len(machine.inputs)
    rows, word, bit = new_rows(count + 2), lane // 64, np.uint64(lane % 64)
    values = np.zeros((count, strike + horizon), np.bool_)

    def draw(feed: Feed, first: int, steps: int) -> None:
        for step in range(steps):
            fill_block(feed.vectors, feed.first_draw + step, rows)
            values[:, first + step] = rows[1:-1, word] >> bit & 1

    draw(block.lead_in, 0, strike)
    draw(block.feed, strike, horizon)
    values[block.feed.pulsed, 0] ^= True
    return Workload(machine.inputs, strike + horizon, packed(values))
