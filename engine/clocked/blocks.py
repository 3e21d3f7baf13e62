"""Runs, 4,096 at a time, each brought to the cycle of its strike.

A block depends only on its number, so blocks may be simulated in any order and on any machine.

With random inputs, each lane is a run of its own with a strike cycle drawn from the window. With a workload, the
window is divided among the lanes. Each lane takes the cycles of its stretch in a random order, one a block: the first
blocks are a stratified sample, and all of them together strike every cycle once.
"""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Integers, Words
from engine.budget import Budget
from engine.clocked.fault_free import Feed, run_one, run_to_strikes
from engine.clocked.machine import Machine
from engine.clocked.network import Network
from engine.clocked.stimulus import RandomInputs, Schedule, Stimulus, Workload
from engine.logic.rows.wide import WORDS, new_rows
from engine.logic.vectors import BLOCK, sampled

_ENDLESS = 2**62
_NO_WORDS: Words = np.zeros((0, 0), np.uint64)
_NODES_PER_SLICE = 4_000_000
"""So many nodes are simulated between looks at the clock."""


class OutOfTimeError(Exception):
    """The budget ended before a block was ready."""


class Block(NamedTuple):
    """Runs at the start of their strike cycles."""

    state: Words
    """A row for each flip-flop."""
    lanes: Words
    """The row of the lanes that count."""
    feed: Feed
    """The inputs from here on."""
    lead_in: Feed
    """The inputs that led here. Each lane had as many steps of it as its cycle has moved on."""

    @property
    def runs(self) -> int:
        """How many lanes count."""
        return int(np.bitwise_count(self.lanes).sum())


def slices(steps: int, nodes: int) -> Iterator[tuple[int, int]]:
    """Ranges of steps, each short enough that a deadline is kept."""
    length = max(_NODES_PER_SLICE // nodes, 1)
    return ((first, min(first + length, steps)) for first in range(0, steps, length))


def packed(flags: Flags) -> Words:
    """Flags as bits, along the last axis, which is padded to whole words."""
    padding = [(0, 0)] * (flags.ndim - 1) + [(0, -flags.shape[-1] % 64)]
    return np.ascontiguousarray(np.packbits(np.pad(flags, padding), axis=-1, bitorder="little")).view(
        np.uint64
    )


def start_rows(machine: Machine) -> Words:
    """The first state, in every lane."""
    return packed(np.repeat(np.array(machine.start, np.bool_)[:, None], BLOCK, axis=1))


def random_feed(inputs: RandomInputs, seed: int, first_draw: int) -> Feed:
    """Random inputs from cycle 0 on."""
    vectors = sampled(inputs.probabilities, seed, _ENDLESS)
    return Feed(np.zeros(BLOCK, np.int64), _NO_WORDS, vectors, first_draw, np.array(inputs.pulsed, np.int32))


def fault_free_outputs(machine: Machine, network: Network, workload: Workload, cycles: int) -> Words:
    """The outputs in the first cycles of a workload, laid out as its inputs are."""
    outputs = np.zeros((len(machine.outputs), workload.values.shape[1]), np.uint64)
    run_one(network, workload.values, 0, cycles, np.array(machine.start, np.bool_), outputs)
    return outputs


class Blocks:
    """The blocks of one campaign. Once the first is made, `toggled` flags the flip-flops that the stimulus changes."""

    def __init__(
        self,
        machine: Machine,
        network: Network,
        stimulus: Stimulus,
        schedule: Schedule,
        seed: int,
        budget: Budget,
    ) -> None:
        self._machine, self._network, self._stimulus = machine, network, stimulus
        self._schedule, self._seed, self._budget = schedule, seed, budget
        self.toggled = np.zeros(len(machine.flip_flops), np.bool_)

    def first(self, runs: int) -> Iterator[Block]:
        """Blocks that hold so many runs, or every strike of a workload if it has fewer."""
        stimulus = self._stimulus
        for block in self._random(stimulus) if isinstance(stimulus, RandomInputs) else self._strata(stimulus):
            if block.runs > runs:
                lanes = np.flatnonzero(np.unpackbits(block.lanes.view(np.uint8), bitorder="little"))
                kept = self._generator().choice(lanes, runs, replace=False)
                block = block._replace(lanes=packed(np.isin(np.arange(BLOCK), kept)))
            runs -= block.runs
            yield block
            if not runs:
                return

    def _generator(self, *key: int) -> np.random.Generator:
        return np.random.default_rng([abs(self._seed), len(key), *key])

    def _random(self, stimulus: RandomInputs) -> Iterator[Block]:
        warm_up, window, horizon = self._schedule
        start = start_rows(self._machine)
        for number in count():
            first_draw = number * (warm_up + window + horizon)
            lead_in = random_feed(stimulus, self._seed, first_draw)
            waits = warm_up + self._generator(number).integers(window, size=BLOCK)
            feed = lead_in._replace(cycles=waits, first_draw=first_draw + warm_up + window)
            state = self._struck(start, lead_in, waits, horizon if number == 0 else 0)
            yield Block(state, packed(np.ones(BLOCK, np.bool_)), feed, lead_in)

    def _strata(self, workload: Workload) -> Iterator[Block]:
        warm_up, window, horizon = self._schedule
        length = math.ceil(window / BLOCK)
        firsts = warm_up + np.arange(0, window, length)
        # Spare lanes repeat the last stretch, and do not count.
        stretches = np.minimum(np.arange(BLOCK), len(firsts) - 1)
        start = self._states_at(workload, firsts)
        lead_in = Feed(firsts[stretches], workload.values, sampled((), 0, _ENDLESS), 0, np.zeros(0, np.int32))
        random = self._generator(0)
        # A stride with no factor in common with the length comes to every cycle of the stretch.
        strides = random.choice(np.flatnonzero(np.gcd(np.arange(length), length) == 1), BLOCK)
        offsets = random.integers(length, size=BLOCK)
        for number in range(length):
            waits = (offsets + number * strides) % length
            cycles = lead_in.cycles + waits
            lanes = (np.arange(BLOCK) < len(firsts)) & (cycles < warm_up + window)
            state = self._struck(start, lead_in, waits, horizon if number == 0 else 0)
            yield Block(state, packed(lanes), lead_in._replace(cycles=cycles), lead_in)

    def _states_at(self, workload: Workload, cycles: Integers) -> Words:
        """The state as each of these cycles begins, a lane each."""
        state, reached = np.array(self._machine.start, np.bool_), 0
        states = np.zeros((len(state), BLOCK), np.bool_)
        for lane, cycle in enumerate(cycles.tolist() if len(state) else []):
            for first, stop in slices(cycle - reached, len(self._network.nodes)):
                self._check_time()
                run_one(self._network, workload.values, reached + first, reached + stop, state, _NO_WORDS)
            self._budget.report(0, "Running the workload without faults")
            states[:, lane], reached = state, cycle
        states[:, len(cycles) :] = state[:, None]
        return packed(states)

    def _struck(self, start: Words, feed: Feed, waits: Integers, least_steps: int) -> Words:
        network, flip_flops = self._network, len(start)
        struck = np.zeros((flip_flops, WORDS), np.uint64)
        if not flip_flops:
            return struck
        rows, spare = new_rows(len(network.nodes)), new_rows(flip_flops + 1)
        rows[network.first_state : network.first_state + flip_flops] = start
        toggled = self.toggled if least_steps else self.toggled.copy()
        for steps in slices(max(int(waits.max()) + 1, least_steps), len(network.nodes)):
            self._check_time()
            run_to_strikes(network, feed, steps, waits, rows, spare, struck, toggled)
        return struck

    def _check_time(self) -> None:
        if self._budget.expired():
            raise OutOfTimeError
