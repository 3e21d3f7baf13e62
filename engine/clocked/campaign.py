"""A fault-injection campaign: every site struck in block after block of runs.

Counts are whole numbers and blocks depend only on the seed, so the result is the same wherever the tasks ran.
"""

import math
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from engine.arrays import Floats, Indices, Integers
from engine.budget import Budget
from engine.clocked.batch import FAILURE, LATENT, UNDETECTED, Counts, count_batch
from engine.clocked.blocks import Block, Blocks, OutOfTimeError
from engine.clocked.machine import Machine
from engine.clocked.network import Network, network_of, stems_of
from engine.clocked.outcomes import OUTCOMES, Outcomes
from engine.clocked.stimulus import Schedule, Stimulus, Workload
from engine.errors import InputError
from engine.logic.vectors import BLOCK
from engine.statistics import mean_interval
from engine.tasks import in_order
from engine.wording import quantity

_STEMS_PER_TASK = 400
_MANY_TASKS = 8
_NODES_WORTH_SHARING = 2000
_CLUSTER_TASKS_AHEAD = 64
_OFFER_SECONDS = 0.5
_LEAST_SECONDS = 1
"""However short the budget, the first task is waited for so long. A pilot goes on for as long."""
_PILOT_NODES = 50_000_000
"""So many nodes are simulated, one run at a time, in about a tenth of a second."""
_LEAST_PILOT_CYCLES = 64


@dataclass(frozen=True)
class Experiment:
    """What is struck, when, and under which inputs."""

    machine: Machine
    stimulus: Stimulus
    schedule: Schedule
    sites: tuple[str, ...]
    alarms: frozenset[str]


def run_campaign(
    experiment: Experiment,
    runs: int,
    seed: int,
    budget: Budget,
    offer: Callable[[Outcomes], None],
    *,
    threads: int,
    executor: Executor | None = None,
) -> Outcomes:
    """Give each site so many runs, or as many whole blocks as the budget allows, and `offer` estimates meanwhile."""
    network, nodes = network_of(experiment.machine, experiment.sites, experiment.alarms)
    campaign = _Campaign(experiment, network, nodes, seed, threads, executor)
    patience = Budget(max(budget.remaining(), _LEAST_SECONDS), on_progress=budget.report)
    pilot = None
    if window := _pilot_window(experiment, network):
        shortened = replace(experiment, schedule=experiment.schedule._replace(window=window))
        waiting = Budget(patience.remaining(), on_progress=lambda _, stage: budget.report(0, stage))
        trial = replace(campaign, experiment=shortened, is_pilot=True)
        pilot = trial.run(runs, Budget(min(_LEAST_SECONDS, waiting.remaining())), waiting, offer)
    if pilot:
        offer(pilot)
    found = campaign.run(runs, budget, budget if pilot else patience, offer) or pilot
    if not found:
        raise InputError(
            "The first runs did not end within the time budget. Allow more time, or take fewer cycles.",
            "seconds",
        )
    return found


def _pilot_window(experiment: Experiment, network: Network) -> int | None:
    """No strike can be spread over a workload until all of it has been run, a cycle at a time. If that takes long, so
    many of its first cycles are struck beforehand, for an early answer."""
    if not (isinstance(experiment.stimulus, Workload) and experiment.machine.flip_flops):
        return None
    warm_up, window, _ = experiment.schedule
    quick = max(_PILOT_NODES // len(network.nodes), _LEAST_PILOT_CYCLES)
    return min(quick, BLOCK) if window > 4 * max(quick, warm_up) else None


@dataclass(frozen=True)
class _Campaign:
    experiment: Experiment
    network: Network
    nodes: Indices
    seed: int
    threads: int
    executor: Executor | None
    is_pilot: bool = False

    def run(
        self, runs: int, budget: Budget, patience: Budget, offer: Callable[[Outcomes], None]
    ) -> Outcomes | None:
        """It ends with `budget` once there is an estimate, and with `patience` in any case."""
        machine, stimulus, schedule = (
            self.experiment.machine,
            self.experiment.stimulus,
            self.experiment.schedule,
        )
        strikes = schedule.window if isinstance(stimulus, Workload) else None
        runs = min(runs, strikes or runs)
        blocks = Blocks(machine, self.network, stimulus, schedule, self.seed, patience)
        stems = stems_of(self.network, self.nodes)
        parts = _parts(stems, len(self.network.nodes), starts_small=self.is_pilot)
        tally = _Tally(stems, parts, schedule.horizon, strikes, is_pilot=self.is_pilot)
        offered = time.monotonic()
        tasks = ((block, self.nodes[part]) for block in blocks.first(runs) for part in parts)
        results = _results(self.network, tasks, schedule.horizon, self.threads, self.executor)
        with closing(results), suppress(OutOfTimeError):
            for finished in results:
                if finished:
                    (block, _), counts = finished
                    tally.add(block, counts)
                    if tally.runs == runs and tally.has_every_site:
                        return tally.outcomes(blocks)
                patience.report(tally.progress / runs, f"Striking {quantity(len(self.nodes), 'site')}")
                if (budget if tally.runs else patience).expired():
                    break
                if finished and tally.has_news and time.monotonic() - offered > _OFFER_SECONDS:
                    offer(tally.outcomes(blocks))
                    offered = time.monotonic()
        budget.mark_clock_decided()
        return tally.outcomes(blocks) if tally.runs else None


def _parts(stems: Indices, network_size: int, *, starts_small: bool) -> list[Integers]:
    """The sites of each task, given each site's stem. A task takes every so many stems, so that even the first tasks
    are spread over the design, and can stand for it. Where there are many, the first are small, to end soon."""
    distinct, ranks = np.unique(stems, return_inverse=True)
    count = max(math.ceil(len(distinct) / _STEMS_PER_TASK), 2 if network_size > _NODES_WORTH_SHARING else 1)
    turns, places = np.divmod(ranks, count)
    tasks = places + 3
    if starts_small or count >= _MANY_TASKS:
        # The first task is split into an eighth, an eighth, a quarter and a half.
        tasks[places == 0] = np.array([0, 3, 2, 3, 1, 3, 2, 3])[turns[places == 0] % 8]
    return [np.flatnonzero(tasks == task) for task in np.unique(tasks)]


_Task = tuple[Block, Indices]


def _results(
    network: Network,
    tasks: Iterator[_Task],
    horizon: int,
    threads: int,
    executor: Executor | None,
) -> Generator[tuple[_Task, Counts] | None, None, None]:
    """The tasks' counts, in order. Threads of our own have ended once this is closed."""
    with ExitStack() as stack:
        stop = None if executor else Event()
        pool = executor or stack.enter_context(ThreadPoolExecutor(threads))
        if stop:
            stack.callback(stop.set)

        def submit(task: _Task) -> Future[Counts]:
            return pool.submit(count_batch, network, *task, horizon, stop)

        yield from in_order(submit, tasks, _CLUSTER_TASKS_AHEAD if executor else threads + 1)


class _Tally:
    """The counts of whole blocks, each of which comes in `parts`. Until one is whole, its first parts stand for it."""

    def __init__(
        self, stems: Indices, parts: list[Integers], horizon: int, strikes: int | None, *, is_pilot: bool
    ) -> None:
        self._stems, self._parts, self._strikes, self._is_pilot = stems, parts, strikes, is_pilot
        sites = len(stems)
        self._by_site = np.zeros((3, sites), np.int64)
        self._delays = np.zeros(sites, np.int64)
        self._by_delay = np.zeros(horizon, np.int64)
        self._squares = np.zeros(len(OUTCOMES))
        self._groups = self._whole_runs = 0
        self._waiting: list[Counts] = []
        self._lanes = np.zeros(0, np.int64)

    @property
    def has_every_site(self) -> bool:
        return self._whole_runs > 0

    @property
    def has_news(self) -> bool:
        return not (self._waiting and self._whole_runs)

    @property
    def runs(self) -> int:
        return self._whole_runs or int(self._lanes.sum())

    @property
    def progress(self) -> float:
        return self._whole_runs + int(self._lanes.sum()) * len(self._waiting) / len(self._parts)

    def add(self, block: Block, counts: Counts) -> None:
        self._lanes = np.bitwise_count(block.lanes).astype(np.int64)
        self._waiting.append(counts)
        if len(self._waiting) == len(self._parts):
            self._add_waiting()
            self._whole_runs += block.runs
            self._waiting = []

    def _add_waiting(self) -> None:
        for part, counts in zip(self._parts, self._waiting, strict=False):
            self._by_site[:, part] += counts.by_site
            self._delays[part] += counts.delays
            self._by_delay += counts.by_delay
        used, sites = self._lanes > 0, sum(len(counts.delays) for counts in self._waiting)
        totals = np.sum([counts.by_word for counts in self._waiting], axis=0)[:, used]
        means = _with_masked(totals, self._lanes[used] * sites) / sites
        self._squares += (means**2 / self._lanes[used]).sum(axis=1)
        self._groups += int(used.sum())

    def outcomes(self, blocks: Blocks) -> Outcomes:
        tally, sites = self, np.arange(len(self._delays))
        if not self._whole_runs:
            tally = _Tally(
                self._stems, self._parts, len(self._by_delay), self._strikes, is_pilot=self._is_pilot
            )
            tally._waiting, tally._lanes = self._waiting, self._lanes
            tally._add_waiting()
            sites = np.sort(np.concatenate(self._parts[: len(self._waiting)]))
        runs = self.runs
        shares = _with_masked(tally._by_site[:, sites], runs) / runs
        is_exact = runs == self._strikes and self.has_every_site and not self._is_pilot
        return Outcomes(
            "workload" if self._strikes else "sample",
            sites,
            shares,
            tally._delays[sites] / runs,
            tally._by_delay / runs / len(sites),
            np.flatnonzero(~blocks.toggled),
            runs,
            None if is_exact else tally._mean_intervals(sites, shares, runs),
            self._strikes if self._is_pilot else None,
        )

    def _mean_intervals(self, sites: Integers, shares: Floats, runs: int) -> Floats:
        means = shares.mean(axis=1)

        def intervals(samples: int, groups: int, squares: Floats) -> Floats:
            pairs = zip(means.tolist(), squares.tolist(), strict=True)
            return np.array([mean_interval(mean, (0, 1), samples, groups, each) for mean, each in pairs])

        ends = intervals(runs, self._groups, self._squares)
        if len(sites) < len(self._stems):  # the sites are a sample too, of whole regions
            _, regions, sizes = np.unique(self._stems[sites], return_inverse=True, return_counts=True)
            deviations = np.array([np.bincount(regions, row) for row in shares]) - np.outer(means, sizes)
            # The variance of a ratio estimator, put as that of so many equal groups.
            squares = (deviations**2).sum(axis=1) / sizes.mean() ** 2 + len(sizes) * means**2
            ends += intervals(len(sizes), len(sizes), squares) - means[:, None]
        return ends.clip(0, 1)


def _with_masked(counts: Integers, total: Integers | int) -> Integers:
    """Counts in the order of `OUTCOMES`."""
    failure, latent = counts[FAILURE], counts[LATENT]
    return np.stack([failure, latent, total - failure - latent, counts[UNDETECTED]])
