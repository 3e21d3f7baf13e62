"""Differential fault simulation over many cycles, on 4,096 runs at once.

This is the idea of PROOFS (Niermann, Cheng and Patel, IEEE Transactions on CAD, 1992), with a lane for each run in
place of one for each fault. A cycle is simulated once without faults. Each site then keeps only the flip-flops in which
some run differs from that, and evaluates only the nodes that a difference reaches. A run that has failed is dropped
from the differences, and a site with none left costs nothing more.
"""

from typing import NamedTuple

from engine.arrays import Indices, Integers, Words
from engine.clocked.fault_free import Feed, clock, simulate_cycle
from engine.clocked.network import ALARM, OUTPUT, Network
from engine.compiled import lean, widen
from engine.logic.graph import evaluate
from engine.logic.rows import Row, any_set, count_ones, store, trailing_zeros
from engine.logic.rows.wide import broadcast, load, load_literal


class Differences(NamedTuple):
    """Where faulty runs differ as a cycle begins: site after site, `counts[site]` nodes, each with its row of lanes."""

    counts: Indices
    nodes: Indices
    rows: Words


class Scratch(NamedTuple):
    """One thread's working memory."""

    rows: Words
    """The fault-free value of every node, and after those the values that differ for the site in hand."""
    spare: Words
    literals: Indices
    """For each node, the literal of the row that holds its value for that site."""
    changed: Indices
    """The nodes that differ, in the order of their rows."""
    pending: Integers
    """A bit for each node that reads a changed one."""


class Verdicts(NamedTuple):
    """What the runs have shown so far."""

    failed: Words
    """A row of lanes for each site, as is `alarmed`."""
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
    even: Differences,
    odd: Differences,
    scratch: Scratch,
    verdicts: Verdicts,
) -> int:
    """Run a range of steps. The differences that a step begins with are in `even` or `odd`, as its number is.

    Returns how many sites had room for their differences. Unless that is all, the run must start again with fewer.
    """
    for step in range(steps[0], steps[1]):
        before, after = (odd, even) if step & 1 else (even, odd)
        after.counts[:] = 0
        if not before.counts.any():
            break
        simulate_cycle(network, feed, step, scratch.rows)
        read = written = 0
        for site in range(len(before.counts)):
            count = widen(before.counts[site])
            if count:
                changes = _propagate(network, scratch, before, read, count)
                live = ~_judge(network, scratch, changes, verdicts, site, step)
                if written + len(network.next_states) > len(after.nodes):
                    return site
                after.counts[site] = _keep_differences(network, scratch, changes, live, after, written)
                read, written = read + count, written + after.counts[site]
        clock(network, scratch.rows, scratch.spare)
    return len(even.counts)


@lean
def _propagate(network: Network, scratch: Scratch, differences: Differences, first: int, count: int) -> int:
    """Follow one site's differences through the logic, in the order of the nodes. Returns how many nodes change."""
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
def _difference(network: Network, scratch: Scratch, index: int) -> Row:
    return load(scratch.rows, len(network.nodes) + index) ^ load(scratch.rows, scratch.changed[index])


@lean
def _judge(network: Network, scratch: Scratch, changes: int, verdicts: Verdicts, site: int, step: int) -> Row:
    """Note the runs with a wrong output or alarm. Returns those whose verdict can no longer change."""
    wrong, alarmed = broadcast(0), load(verdicts.alarmed, site)
    for index in range(changes):
        number = scratch.changed[index]
        for entry in range(network.sink_starts[number], network.sink_starts[number + 1]):
            if network.sinks[entry] == OUTPUT:
                wrong |= _difference(network, scratch, index)
            elif network.sinks[entry] == ALARM:
                alarmed |= _difference(network, scratch, index)
    failed = load(verdicts.failed, site)
    new_failures = count_ones(wrong & ~failed)
    verdicts.delays[site] += step * new_failures
    verdicts.by_delay[step] += new_failures
    failed |= wrong
    store(verdicts.failed, site, failed)
    store(verdicts.alarmed, site, alarmed)
    return failed & alarmed if network.has_alarms else failed


@lean
def _keep_differences(
    network: Network, scratch: Scratch, changes: int, live: Row, kept: Differences, first: int
) -> int:
    """Write where the next state differs in a live run, and leave `scratch` fault-free. Returns the count of rows."""
    count = 0
    for index in range(changes):
        number = scratch.changed[index]
        scratch.literals[number] = 2 * number
        for entry in range(network.sink_starts[number], network.sink_starts[number + 1]):
            lanes = _difference(network, scratch, index) & live
            if network.sinks[entry] >= 0 and any_set(lanes):
                store(kept.rows, first + count, lanes)
                kept.nodes[first + count] = network.sinks[entry]
                count += 1
    return count
