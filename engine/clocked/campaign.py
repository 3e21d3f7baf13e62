"""A fault-injection campaign: every site struck in block after block of runs.

Counts are whole numbers and blocks depend only on the seed, so the result is the same wherever the tasks ran.
"""

import math
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from threading import Event

import numpy as np

from engine.arrays import Floats, Indices, Integers
from engine.budget import Budget
from engine.clocked.batch import FAILURE, LATENT, UNDETECTED, Counts, count_batch
from engine.clocked.blocks import Block, Blocks, OutOfTimeError
from engine.clocked.machine import Machine
from engine.clocked.network import Network, network_of
from engine.clocked.outcomes import OUTCOMES, Outcomes
from engine.clocked.stimulus import Schedule, Stimulus, Workload
from engine.errors import InputError
from engine.statistics import mean_interval
from engine.tasks import in_order
from engine.wording import quantity

_SITES_PER_TASK = 400
_NODES_WORTH_SHARING = 2000
_CLUSTER_TASKS_AHEAD = 64
_OFFER_SECONDS = 0.5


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
    machine, stimulus, schedule = experiment.machine, experiment.stimulus, experiment.schedule
    strikes = schedule.window if isinstance(stimulus, Workload) else None
    runs = min(runs, strikes or runs)
    network, nodes = network_of(machine, experiment.sites, experiment.alarms)
    blocks = Blocks(machine, network, stimulus, schedule, seed, budget)
    least = 2 if len(network.nodes) > _NODES_WORTH_SHARING else 1
    parts = min(max(math.ceil(len(nodes) / _SITES_PER_TASK), least), len(nodes))
    tally = _Tally(len(nodes), parts, schedule.horizon, strikes)
    offered = time.monotonic()
    tasks = ((block, part) for block in blocks.first(runs) for part in range(parts))
    results = _results(
        network, tasks, [nodes[part::parts].copy() for part in range(parts)], schedule, threads, executor
    )
    with closing(results), suppress(OutOfTimeError):
        for finished in results:
            if finished:
                (block, _), counts = finished
                tally.add(block, counts)
                if tally.runs == runs and tally.has_every_site:
                    break
                if tally.has_news and time.monotonic() - offered > _OFFER_SECONDS:
                    offer(tally.outcomes(blocks))
                    offered = time.monotonic()
            budget.report(tally.progress / runs, f"Striking {quantity(len(nodes), 'site')}")
            if budget.expired():
                break
    if not tally.runs:
        raise InputError(
            f"The first runs did not end within {budget.seconds:g} s. Allow more time, or take fewer cycles.",
            "seconds",
        )
    return tally.outcomes(blocks)


_Task = tuple[Block, int]


def _results(
    network: Network,
    tasks: Iterator[_Task],
    parts: list[Indices],
    schedule: Schedule,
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
            block, part = task
            return pool.submit(count_batch, network, block, parts[part], schedule.horizon, stop)

        yield from in_order(submit, tasks, _CLUSTER_TASKS_AHEAD if executor else threads + 1)


class _Tally:
    """The counts of whole blocks. Part p of a block holds every `parts`-th site from p on, so that even the first parts
    of the first block are spread over the design, and can stand for it."""

    def __init__(self, sites: int, parts: int, horizon: int, strikes: int | None) -> None:
        self._parts, self._strikes = parts, strikes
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
        return self._whole_runs + int(self._lanes.sum()) * len(self._waiting) / self._parts

    def add(self, block: Block, counts: Counts) -> None:
        self._lanes = np.bitwise_count(block.lanes).astype(np.int64)
        self._waiting.append(counts)
        if len(self._waiting) == self._parts:
            self._add_waiting()
            self._whole_runs += block.runs
            self._waiting = []

    def _add_waiting(self) -> None:
        for part, counts in enumerate(self._waiting):
            self._by_site[:, part :: self._parts] += counts.by_site
            self._delays[part :: self._parts] += counts.delays
            self._by_delay += counts.by_delay
        used, sites = self._lanes > 0, sum(len(counts.delays) for counts in self._waiting)
        totals = np.sum([counts.by_word for counts in self._waiting], axis=0)[:, used]
        means = _with_masked(totals, self._lanes[used] * sites) / sites
        self._squares += (means**2 / self._lanes[used]).sum(axis=1)
        self._groups += int(used.sum())

    def outcomes(self, blocks: Blocks) -> Outcomes:
        tally, sites = self, np.arange(len(self._delays))
        if not self._whole_runs:
            tally = _Tally(len(sites), self._parts, len(self._by_delay), self._strikes)
            tally._waiting, tally._lanes = self._waiting, self._lanes
            tally._add_waiting()
            sites = sites[sites % self._parts < len(self._waiting)]
        runs = self.runs
        shares = _with_masked(tally._by_site[:, sites], runs) / runs
        is_exact = runs == self._strikes and self.has_every_site
        return Outcomes(
            "workload" if self._strikes else "sample",
            sites,
            shares,
            tally._delays[sites] / runs,
            tally._by_delay / runs / len(sites),
            np.flatnonzero(~blocks.toggled),
            runs,
            None if is_exact else tally._mean_intervals(shares, runs),
        )

    def _mean_intervals(self, shares: Floats, runs: int) -> Floats:
        means, sites = shares.mean(axis=1), shares.shape[1]
        pairs = zip(means.tolist(), self._squares.tolist(), strict=True)
        ends = np.array([mean_interval(mean, (0, 1), runs, self._groups, squares) for mean, squares in pairs])
        if sites < len(self._delays):  # the sites are a sample too
            pairs = zip(means.tolist(), (shares**2).sum(axis=1).tolist(), strict=True)
            ends += [mean_interval(mean, (0, 1), sites, sites, squares) for mean, squares in pairs] - means[
                :, None
            ]
        return ends.clip(0, 1)


def _with_masked(counts: Integers, total: Integers | int) -> Integers:
    """Counts in the order of `OUTCOMES`."""
    failure, latent = counts[FAILURE], counts[LATENT]
    return np.stack([failure, latent, total - failure - latent, counts[UNDETECTED]])
