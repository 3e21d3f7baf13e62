"""Upsets that arrive all the time, simulated: each lane runs until its first wrong output."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from engine.arrays import Integers, Words
from engine.budget import Budget, planned_seconds
from engine.clocked.blocks import packed, random_feed, slices, start_rows
from engine.clocked.fault_free import Feed, clock, simulate_cycle
from engine.clocked.machine import Machine
from engine.clocked.network import Network, network_of
from engine.clocked.stimulus import RandomInputs
from engine.compiled import lean
from engine.logic.rows import any_set, count_ones, store
from engine.logic.rows.wide import broadcast, load, load_literal, new_rows
from engine.logic.vectors import BLOCK, Vectors, fill_block, sampled

_MAX_CYCLES = 2**20
_NODES_PER_SECOND = 8_000_000
"""Well within what a slow core simulates twice, so that the count ends the runs, and not the clock."""
_NODES_PER_RANDOM_ROW = 10


class Lifetimes(NamedTuple):
    """How many of `runs` first failed in each cycle. The rest outlived the simulation."""

    failures: Integers
    runs: int


def planned_cycles(machine: Machine, runs: int, budget: Budget) -> int:
    """How many cycles of so many runs suit the budget."""
    nodes = planned_seconds(budget) * _NODES_PER_SECOND / math.ceil(runs / BLOCK)
    return max(min(int(nodes / _cost(machine, network_of(machine)[0])), _MAX_CYCLES), 2)


def _cost(machine: Machine, network: Network) -> int:
    return len(network.nodes) + _NODES_PER_RANDOM_ROW * (len(machine.flip_flops) + len(machine.inputs))


def simulate_lifetimes(
    machine: Machine, inputs: RandomInputs, rate: float, runs: int, seed: int, cycles: int, budget: Budget
) -> Lifetimes:
    """Run until all have failed, or for so many cycles. Fewer runs are made if the budget ends."""
    network, _ = network_of(machine)
    flip_flops, blocks = len(machine.flip_flops), range(0, runs, BLOCK)
    # The seeds of the inputs and of the upsets must differ.
    upsets = sampled([Fraction(rate)] * flip_flops, ~seed, 2**62)
    found = Lifetimes(np.zeros(cycles, np.int64), 0)
    for number, first in enumerate(blocks):
        feed, failures = random_feed(inputs, seed, number * _MAX_CYCLES), np.zeros(cycles, np.int64)
        rows, spare = new_rows(2, len(network.nodes)), new_rows(flip_flops + 2)
        rows[:, network.first_state : network.first_state + flip_flops] = start_rows(machine)
        alive = packed(np.arange(BLOCK)[None, :] < runs - first)
        for steps in slices(cycles, 2 * _cost(machine, network)):
            _run(network, feed, upsets, steps, rows[0], rows[1], spare, alive, failures)
            if not alive.any():
                break
            budget.report((number + steps[1] / cycles) / len(blocks), "Simulating until the runs fail")
            if budget.expired():
                return found if number else Lifetimes(failures[: steps[1]], min(runs, BLOCK))
        found = Lifetimes(found.failures + failures, min(first + BLOCK, runs))
    return found


@lean
def _run(
    network: Network,
    feed: Feed,
    upsets: Vectors,
    steps: tuple[int, int],
    good: Words,
    faulty: Words,
    spare: Words,
    alive: Words,
    failures: Integers,
) -> None:
    for step in range(steps[0], steps[1]):
        fill_block(upsets, feed.first_draw + step, spare)
        for index in range(len(network.next_states)):
            node = network.first_state + index
            store(faulty, node, load(faulty, node) ^ load(spare, index + 1))
        simulate_cycle(network, feed, step, good)
        simulate_cycle(network, feed, step, faulty)
        wrong = broadcast(0)
        for literal in network.outputs:
            wrong |= load_literal(good, literal) ^ load_literal(faulty, literal)
        failures[step] = count_ones(wrong & load(alive, 0))
        store(alive, 0, load(alive, 0) & ~wrong)
        if not any_set(load(alive, 0)):
            return
        clock(network, good, spare)
        clock(network, faulty, spare)
