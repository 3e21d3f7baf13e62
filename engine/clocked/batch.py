"""One task of a campaign: some sites, struck in the runs of one block."""

from copy import deepcopy
from threading import Event
from typing import NamedTuple

import numpy as np

from engine.arrays import Indices, Integers, Words
from engine.clocked.blocks import Block, OutOfTimeError, slices
from engine.clocked.kernel import Differences, Scratch, Verdicts, run_cycles
from engine.clocked.network import Network
from engine.logic.rows.wide import new_rows

FAILURE, LATENT, UNDETECTED = range(3)
_MAX_DIFFERENCES = 2**17
"""Rows of 512 bytes, of which a task has two sets."""


class Runs(NamedTuple):
    """The verdict on every run."""

    outcomes: Words
    """By outcome and site, the row of the lanes that had it."""
    delays: Integers
    by_delay: Integers


class Counts(NamedTuple):
    """`Runs`, counted."""

    by_site: Integers
    """A row for each outcome, as in `by_word`."""
    by_word: Integers
    """For each 64 lanes. These groups are independent, as sites are not."""
    delays: Integers
    by_delay: Integers


def count_batch(
    network: Network, block: Block, sites: Indices, horizon: int, stop: Event | None = None
) -> Counts:
    """Strike each of the nodes `sites` in every run of the block, and count the outcomes."""
    if stop is None:
        # From a cluster, arrays may arrive read-only, which compiled code takes for another type.
        network, block, sites = deepcopy((network, block, sites))
    outcomes, delays, by_delay = run_batch(network, block, sites, horizon, stop)
    counts = np.bitwise_count(outcomes)
    return Counts(counts.sum(axis=2, dtype=np.int64), counts.sum(axis=1, dtype=np.int64), delays, by_delay)


def run_batch(
    network: Network, block: Block, sites: Indices, horizon: int, stop: Event | None = None
) -> Runs:
    """As many sites at a time as their differences leave room for. `stop` ends it with an `OutOfTimeError`."""
    parts: list[Runs] = []
    size = len(sites)
    while len(sites):
        found = _run(network, block, sites[:size], horizon, stop)
        if isinstance(found, Runs):
            parts.append(found)
            sites = sites[size:]
        else:
            size = max(found // 2, 1)
    outcomes, delays, by_delay = zip(*parts, strict=True)
    return Runs(np.concatenate(outcomes, axis=1), np.concatenate(delays), np.sum(by_delay, axis=0))


def _run(network: Network, block: Block, sites: Indices, horizon: int, stop: Event | None) -> Runs | int:
    """The verdicts, or else how many of the sites there was room for."""
    flip_flops = len(block.state)
    room = max(min(len(sites) * flip_flops, _MAX_DIFFERENCES), len(sites), flip_flops)
    even, odd = (
        Differences(np.ones(len(sites), np.int32), np.empty(room, np.int32), new_rows(room, zeroed=False))
        for _ in range(2)
    )
    even.nodes[: len(sites)], even.rows[: len(sites)] = sites, block.lanes
    scratch = _scratch(network, block.state)
    verdicts = Verdicts(
        new_rows(len(sites)),
        new_rows(len(sites)),
        np.zeros(len(sites), np.int64),
        np.zeros(horizon, np.int64),
    )
    last = even
    for steps in slices(horizon, len(network.nodes) + 100 * len(sites)):
        if stop and stop.is_set():
            raise OutOfTimeError
        if (fitted := run_cycles(network, block.feed, steps, even, odd, scratch, verdicts)) < len(sites):
            return fitted
        last = odd if steps[1] & 1 else even
        if not last.counts.any():
            break
    failed = verdicts.failed
    outcomes = np.stack([failed, _differing(last) & ~failed, failed & ~verdicts.alarmed])
    return Runs(outcomes, verdicts.delays, verdicts.by_delay)


def _scratch(network: Network, state: Words) -> Scratch:
    size = len(network.nodes)
    rows = new_rows(2 * size, zeroed=False)
    rows[0], rows[network.first_state : network.first_state + len(state)] = 0, state
    literals = np.arange(0, 2 * size, 2, dtype=np.int32)
    return Scratch(
        rows, new_rows(len(state)), literals, np.empty(size, np.int32), np.zeros(size // 64 + 1, np.int64)
    )


def _differing(differences: Differences) -> Words:
    """For each site, the lanes in which any flip-flop differs."""
    counts = differences.counts
    lanes: Words = new_rows(len(counts))
    if counts.any():
        starts = (np.cumsum(counts) - counts)[counts > 0]
        lanes[counts > 0] = np.bitwise_or.reduceat(differences.rows[: counts.sum()], starts)
    return lanes
