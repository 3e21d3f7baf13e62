"""The machine without faults: 4,096 runs side by side, a *lane* each, or one run through a workload."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Indices, Integers, Words
from engine.clocked.network import Network
from engine.clocked.sweep import sweep
from engine.compiled import compiled, lean, widen
from engine.logic.graph import XOR, evaluate
from engine.logic.rows import any_set, store
from engine.logic.rows.wide import WORDS, load, load_literal
from engine.logic.vectors import Vectors, fill_block


class Feed(NamedTuple):
    """Where a block of runs gets its inputs. In step k, lane i is in cycle `cycles[i] + k`."""

    cycles: Integers
    workload: Words
    """Empty if the inputs are random."""
    vectors: Vectors
    first_draw: int
    """Step k takes the block `first_draw + k` of `vectors`."""
    pulsed: Indices


@lean
def simulate_cycle(network: Network, feed: Feed, step: int, rows: Words) -> None:
    """Given the state in `rows`, fill in the inputs, the outputs and the next state."""
    _fill_inputs(feed, step, rows)
    sweep(network.sweep, rows)


@lean
def simulate_every_node(network: Network, feed: Feed, step: int, rows: Words) -> None:
    """The same, but slower, for it leaves every node's value in its row."""
    _fill_inputs(feed, step, rows)
    nodes = network.nodes
    for number in range(network.first_state + len(network.next_states), len(nodes)):
        node = nodes[number]
        store(
            rows, number, evaluate(node.kind, load_literal(rows, node.left), load_literal(rows, node.right))
        )


@lean
def _fill_inputs(feed: Feed, step: int, rows: Words) -> None:
    if feed.workload.size:
        _gather(feed, step, rows)
    else:
        fill_block(feed.vectors, feed.first_draw + step, rows)
        if step == 0:
            for index in feed.pulsed:
                for lane in range(len(feed.cycles)):
                    rows[index + 1, lane >> 6] ^= np.uint64(feed.cycles[lane] == 0) << np.uint64(lane & 63)


@lean
def _gather(feed: Feed, step: int, rows: Words) -> None:
    last = 64 * feed.workload.shape[1] - 1
    for index in range(len(feed.workload)):
        values = feed.workload[index]
        for word in range(WORDS):
            bits = 0
            for bit in range(64):
                cycle = min(feed.cycles[64 * word + bit] + step, last)
                bits |= (widen(values[cycle >> 6]) >> (cycle & 63) & 1) << bit
            rows[index + 1, word] = bits


@lean
def clock(network: Network, rows: Words, spare: Words) -> None:
    """Load the next state. It passes through `spare`, since one flip-flop may load another."""
    for index, literal in enumerate(network.next_states):
        store(spare, index, load_literal(rows, literal))
    for index in range(len(network.next_states)):
        store(rows, network.first_state + index, load(spare, index))


@lean
def run_to_strikes(
    network: Network,
    feed: Feed,
    steps: tuple[int, int],
    waits: Integers,
    rows: Words,
    spare: Words,
    struck: Words,
    toggled: Flags,
) -> None:
    """Run a range of steps, and copy each lane's state to `struck` as the step `waits[lane]` begins.

    `toggled` flags the flip-flops that change in any lane.
    """
    due, first = spare[len(network.next_states) :], network.first_state
    for step in range(steps[0], steps[1]):
        for word in range(WORDS):
            bits = 0
            for bit in range(64):
                bits |= widen(waits[64 * word + bit] == step) << bit
            due[0, word] = bits
        lanes = load(due, 0)
        simulate_cycle(network, feed, step, rows)
        for index, literal in enumerate(network.next_states):
            state = load(rows, first + index)
            store(struck, index, load(struck, index) | state & lanes)
            toggled[index] |= any_set(state ^ load_literal(rows, literal))
        clock(network, rows, spare)


@compiled
def run_one(network: Network, workload: Words, first: int, stop: int, state: Flags, outputs: Words) -> None:
    """Take `state` from cycle `first` of a workload to cycle `stop`.

    Unless `outputs` is empty, it gets a row for each output, laid out as the workload is.
    """
    nodes, values = network.nodes, np.zeros(len(network.nodes), np.uint8)
    first_logic = network.first_state + len(state)
    for cycle in range(first, stop):
        word, bit = cycle >> 6, np.uint64(cycle & 63)
        for index in range(len(workload)):
            values[index + 1] = workload[index, word] >> bit & np.uint64(1)
        for index in range(len(state)):
            values[network.first_state + index] = state[index]
        for number in range(first_logic, len(nodes)):
            node = nodes[number]
            left, right = values[node.left >> 1] ^ node.left, values[node.right >> 1] ^ node.right
            values[number] = (left ^ right if node.kind == XOR else left & right) & 1
        for index in range(len(outputs)):
            literal = network.outputs[index]
            outputs[index, word] |= np.uint64(values[literal >> 1] ^ literal & 1) << bit
        for index, literal in enumerate(network.next_states):
            state[index] = values[literal >> 1] ^ literal & 1
