"""One task of a campaign: some sites, struck in the runs of one block."""

from copy import deepcopy
from threading import Event
from typing import NamedTuple

import numpy as np

from engine.arrays import Indices, Integers, Words
from engine.clocked.blocks import Block, OutOfTimeError, slices
from engine.clocked.kernel import Differences, Regions, Scratch, Verdicts, run_cycles
from engine.clocked.network import Network, stems_of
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
    """As many stems at a time as their differences leave room for. `stop` ends it with an `OutOfTimeError`."""
    stems, stem_of_site = np.unique(stems_of(network, sites), return_inverse=True)
    order = np.argsort(stem_of_site, kind="stable")
    starts = np.searchsorted(stem_of_site[order], np.arange(len(stems) + 1)).astype(np.int32)
    runs = Runs(new_rows(3, len(sites)), np.zeros(len(sites), np.int64), np.zeros(horizon, np.int64))
    first, size = 0, len(stems)
    while first < len(stems):
        bounds = starts[first : first + size + 1]
        chosen = order[bounds[0] : bounds[-1]]
        lanes = np.tile(block.lanes, (len(chosen), 1))
        regions = Regions(stems[first : first + size], bounds - bounds[0], sites[chosen], lanes)
        found = _run(network, block, regions, horizon, stop)
        if isinstance(found, Runs):
            runs.outcomes[:, chosen], runs.delays[chosen] = found.outcomes, found.delays
            runs.by_delay[:] += found.by_delay
            first += size
        else:
            size = max(found // 2, 1)
    return runs


def _run(network: Network, block: Block, regions: Regions, horizon: int, stop: Event | None) -> Runs | int:
    """The verdicts, or else how many of the stems there was room for."""
    flip_flops, stems = len(block.state), len(regions.stems)
    room = max(min(stems * flip_flops, _MAX_DIFFERENCES), stems, flip_flops)
    even, odd = (
        Differences(np.ones(stems, np.int32), np.empty(room, np.int32), new_rows(room, zeroed=False))
        for _ in range(2)
    )
    scratch = _scratch(network, block.state, stems)
    verdicts = Verdicts(
        new_rows(stems), new_rows(stems), np.zeros(len(regions.sites), np.int64), np.zeros(horizon, np.int64)
    )
    last = even
    # At worst every stem is swept, at a fraction of the usual cost of a node.
    for steps in slices(horizon, len(network.nodes) * (1 + stems // 8) + 10 * stems):
        if stop and stop.is_set():
            raise OutOfTimeError
        if (fitted := run_cycles(network, block.feed, steps, regions, even, odd, scratch, verdicts)) < stems:
            return fitted
        last = odd if steps[1] & 1 else even
        if not last.counts.any():
            break
    failed = verdicts.failed
    outcomes = np.stack([failed, _differing(last) & ~failed, failed & ~verdicts.alarmed])
    by_site = np.repeat(outcomes, np.diff(regions.starts), axis=1) & regions.reaching
    return Runs(by_site, verdicts.delays, verdicts.by_delay)


def _scratch(network: Network, state: Words, stems: int) -> Scratch:
    size = len(network.nodes)
    rows = new_rows(2 * size, zeroed=False)
    rows[0], rows[network.first_state : network.first_state + len(state)] = 0, state
    return Scratch(
        rows,
        spare=new_rows(len(state)),
        literals=np.arange(0, 2 * size, 2, dtype=np.int32),
        changed=np.empty(size, np.int32),
        pending=np.zeros(size // 64 + 1, np.int64),
        sweeps_due=np.zeros(stems, np.int32),
    )


def _differing(differences: Differences) -> Words:
    """For each stem, the lanes in which any flip-flop differs."""
    counts = differences.counts
    lanes: Words = new_rows(len(counts))
    if counts.any():
        starts = (np.cumsum(counts) - counts)[counts > 0]
        lanes[counts > 0] = np.bitwise_or.reduceat(differences.rows[: counts.sum()], starts)
    return lanes
