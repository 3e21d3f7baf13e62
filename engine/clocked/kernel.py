"""Differential fault simulation over many cycles, on 4,096 runs at once.

This is the idea of PROOFS (Niermann, Cheng and Patel, IEEE Transactions on CAD, 1992), with a lane for each run in
place of one for each fault. A cycle is simulated once without faults. Each site then keeps only the flip-flops in which
some run differs from that, and evaluates only the nodes that a difference reaches. A run that has failed is dropped
from the differences, and a site with none left costs nothing more.

Two shortcuts change no verdict. Sites in one fan-out-free region share the simulation of its stem, each for the runs in
which its upset gets that far. And where differences reach much of the logic, a sweep of all of it is quicker.
"""

from typing import NamedTuple

from engine.arrays import Indices, Integers, Words
from engine.clocked.fault_free import Feed, clock, simulate_every_node
from engine.clocked.network import ALARM, OUTPUT, Network
from engine.clocked.sweep import sweep
from engine.compiled import lean, widen
from engine.logic.graph import XOR, evaluate
from engine.logic.rows import Row, any_set, count_ones, store, trailing_zeros
from engine.logic.rows.wide import broadcast, load, load_literal

_SWEEP_SHARE = 4
"""A sweep takes about as long as following differences that change one node in so many."""
_SWEEPS = 10
"""So many cycles are swept before a stem's differences are followed again, to see whether they have shrunk."""


class Regions(NamedTuple):
    """Sites `starts[i]` to `starts[i + 1]` - 1 are in the fan-out-free region of `stems[i]`."""

    stems: Indices
    starts: Indices
    sites: Indices
    reaching: Words
    """For each site, the row of the lanes in which its upset inverts the stem."""


class Differences(NamedTuple):
    """Where faulty runs differ as a cycle begins: stem after stem, `counts[stem]` nodes, each with its row of lanes."""

    counts: Indices
    nodes: Indices
    rows: Words


class Scratch(NamedTuple):
    """One thread's working memory."""

    rows: Words
    """The fault-free value of every node, and after those the values that differ for the stem in hand."""
    spare: Words
    literals: Indices
    """For each node, the literal of the row that holds its value for that stem."""
    changed: Indices
    """The nodes that may differ."""
    pending: Integers
    """A bit for each node that reads a changed one."""
    sweeps_due: Indices
    """For each stem, how many of its next cycles to sweep."""


class Verdicts(NamedTuple):
    """What the runs have shown so far."""

    failed: Words
    """A row of lanes for each stem, as is `alarmed`."""
    alarmed: Words
    delays: Integers
    """For each site, the sum of its failures' cycles since the strike."""
    by_delay: Integers
    """How many runs failed so many cycles after the strike."""


@lean
def run_cycles(
    network: Network,
    feed: Feed,
    steps: tuple[int, int],
    regions: Regions,
    even: Differences,
    odd: Differences,
    scratch: Scratch,
    verdicts: Verdicts,
) -> int:
    """Run a range of steps. The differences that a step begins with are in `even` or `odd`, as its number is.

    Returns how many stems had room for their differences. Unless that is all, the run must start again with fewer.
    """
    for step in range(steps[0], steps[1]):
        before, after = (odd, even) if step & 1 else (even, odd)
        after.counts[:] = 0
        if not before.counts.any():
            break
        simulate_every_node(network, feed, step, scratch.rows)
        if step == 0:
            _strike(network, scratch.rows, regions, before)
        read = written = 0
        for stem in range(len(before.counts)):
            count = widen(before.counts[stem])
            if not count:
                continue
            if written + len(network.next_states) > len(after.nodes):
                return stem
            if scratch.sweeps_due[stem]:
                scratch.sweeps_due[stem] -= 1
                changes = _sweep(network, scratch, before, read, count)
            else:
                changes = _propagate(network, scratch, before, read, count)
                scratch.sweeps_due[stem] = _SWEEPS * (_SWEEP_SHARE * changes > len(network.sweep))
            live = ~_judge(network, scratch, changes, regions, verdicts, stem, step)
            after.counts[stem] = _keep_differences(network, scratch, changes, live, after, written)
            read, written = read + count, written + after.counts[stem]
        clock(network, scratch.rows, scratch.spare)
    return len(even.counts)


@lean
def _strike(network: Network, rows: Words, regions: Regions, differences: Differences) -> None:
    """Narrow each site's lanes to those where the way to its stem is open, and invert the stem in all of these."""
    for index, stem in enumerate(regions.stems):
        struck = broadcast(0)
        for site in range(regions.starts[index], regions.starts[index + 1]):
            number, lanes = regions.sites[site], load(regions.reaching, site)
            while number != stem:
                reader = network.readers[network.reader_starts[number]]
                node = network.nodes[reader]
                if node.kind != XOR:
                    lanes &= load_literal(rows, node.right if node.left >> 1 == number else node.left)
                number = reader
            store(regions.reaching, site, lanes)
            struck |= lanes
        differences.nodes[index] = stem
        store(differences.rows, index, struck)


@lean
def _sweep(network: Network, scratch: Scratch, differences: Differences, first: int, count: int) -> int:
    """Evaluate the whole logic for one stem, whose differences are in flip-flops. Every end counts as changed."""
    size = len(network.nodes)
    good, faulty = scratch.rows, scratch.rows[size:]
    for number in range(network.first_state + len(network.next_states)):
        store(faulty, number, load(good, number))
    for index in range(first, first + count):
        number = differences.nodes[index]
        store(faulty, number, load(good, number) ^ load(differences.rows, index))
    sweep(network.sweep, faulty)
    for index, number in enumerate(network.ends):
        scratch.literals[number], scratch.changed[index] = 2 * (size + number), number
    return len(network.ends)


@lean
def _propagate(network: Network, scratch: Scratch, differences: Differences, first: int, count: int) -> int:
    """Follow one stem's differences through the logic, in the order of the nodes. Returns how many nodes change."""
    nodes, rows, literals, pending = network.nodes, scratch.rows, scratch.literals, scratch.pending
    for index in range(count):
        number = widen(differences.nodes[first + index])
        _change(network, scratch, index, number, load(rows, number) ^ load(differences.rows, first + index))
    changes = count
    for word in range(len(pending)):
        while pending[word]:
            bits = pending[word]
            pending[word] = bits & (bits - 1)
            number = 64 * word + trailing_zeros(bits)
            node = nodes[number]
            left = load_literal(rows, literals[node.left >> 1] + (node.left & 1))
            right = load_literal(rows, literals[node.right >> 1] + (node.right & 1))
            value = evaluate(node.kind, left, right)
            if any_set(value ^ load(rows, number)):
                _change(network, scratch, changes, number, value)
                changes += 1
    return changes


@lean
def _change(network: Network, scratch: Scratch, index: int, number: int, value: Row) -> None:
    row = len(network.nodes) + index
    store(scratch.rows, row, value)
    scratch.literals[number], scratch.changed[index] = 2 * row, number
    for entry in range(network.reader_starts[number], network.reader_starts[number + 1]):
        reader = widen(network.readers[entry])
        scratch.pending[reader >> 6] |= 1 << (reader & 63)


@lean
def _difference(scratch: Scratch, number: int) -> Row:
    return load(scratch.rows, scratch.literals[number] >> 1) ^ load(scratch.rows, number)


@lean
def _judge(
    network: Network,
    scratch: Scratch,
    changes: int,
    regions: Regions,
    verdicts: Verdicts,
    stem: int,
    step: int,
) -> Row:
    """Note the runs with a wrong output or alarm. Returns those whose verdict can no longer change."""
    wrong, alarmed = broadcast(0), load(verdicts.alarmed, stem)
    for index in range(changes):
        number = scratch.changed[index]
        for entry in range(network.sink_starts[number], network.sink_starts[number + 1]):
            if network.sinks[entry] == OUTPUT:
                wrong |= _difference(scratch, number)
            elif network.sinks[entry] == ALARM:
                alarmed |= _difference(scratch, number)
    failed = load(verdicts.failed, stem)
    if any_set(wrong & ~failed):
        for site in range(regions.starts[stem], regions.starts[stem + 1]):
            new_failures = count_ones(wrong & ~failed & load(regions.reaching, site))
            verdicts.delays[site] += step * new_failures
            verdicts.by_delay[step] += new_failures
    failed |= wrong
    store(verdicts.failed, stem, failed)
    store(verdicts.alarmed, stem, alarmed)
    return failed & alarmed if network.has_alarms else failed


@lean
def _keep_differences(
    network: Network, scratch: Scratch, changes: int, live: Row, kept: Differences, first: int
) -> int:
    """Write where the next state differs in a live run, and leave `scratch` fault-free. Returns the count of rows."""
    count = 0
    for index in range(changes):
        number = scratch.changed[index]
        for entry in range(network.sink_starts[number], network.sink_starts[number + 1]):
            lanes = _difference(scratch, number) & live
            if network.sinks[entry] >= 0 and any_set(lanes):
                store(kept.rows, first + count, lanes)
                kept.nodes[first + count] = network.sinks[entry]
                count += 1
        scratch.literals[number] = 2 * number
    return count
