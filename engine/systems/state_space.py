"""The expanded state space: one homogeneous Markov chain for a whole system of phase-type parts.

A state is a row of a table. Column 0 is the state of the queue; group g has column 2g + 1 for its pool of
working parts and column 2g + 2 for its pool under repair. An event applies a small matrix to a few columns,
in all the rows where it can happen at once.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.arrays import Flags, Floats, Indices, Integers
from engine.errors import InputError
from engine.markov.chain import Chain, Sparse
from engine.phase import PhaseLaw
from engine.systems.pieces import pool, queue
from engine.systems.system import System

MAX_TRANSITIONS = 20_000_000

_QUEUE = 0

_Event = tuple[Flags, dict[int, Sparse]]
"""The states in which it can happen, and the matrix that it applies to each column."""


class SystemChain(NamedTuple):
    """A system's chain, and the number of parts down in each state.

    States are sorted by that number. If no distribution has a cycle, only the end of a repair then leads to an
    earlier state, which suits Gauss-Seidel.
    """

    chain: Chain
    parts_down: Integers


def build_chain(system: System[PhaseLaw], most_down: int) -> SystemChain:
    """The states with at most `most_down` parts down. One more failure leads to a last, absorbing state."""
    return _Space(system, most_down).chain()


def _working_column(group: int) -> int:
    return 2 * group + 1


def _repair_column(group: int) -> int:
    return 2 * group + 2


class _Space:
    def __init__(self, system: System[PhaseLaw], most_down: int) -> None:
        self.system, self.most_down = system, most_down
        self.crews = min(system.crews, most_down)
        self.queue = queue([group.parts for group in system.groups], most_down - self.crews)
        self.working = [pool(group.failure, group.parts) for group in system.groups]
        self.served = [pool(group.repair, min(group.parts, self.crews)) for group in system.groups]
        self.table, self.down = self._states()
        # Zobrist hashing: a state's key is the sum of a random number for each column, so events just add.
        rng = np.random.default_rng(0)
        self.codes = [rng.integers(2**64, size=column.max() + 1, dtype=np.uint64) for column in self.table.T]
        self.keys = np.sum(
            [codes[column] for codes, column in zip(self.codes, self.table.T, strict=True)], axis=0
        )
        self.by_key = np.argsort(self.keys)
        self.sorted_keys = self.keys[self.by_key]

    def chain(self) -> SystemChain:
        size, events = len(self.table), list(self._events())
        if (count := sum(self._transition_count(*event) for event in events)) > MAX_TRANSITIONS:
            raise InputError(
                f"The chain would have {count:,} transitions, and the limit is {MAX_TRANSITIONS:,}. "
                "Use laws with fewer transitions, or fewer parts.",
                "components",
            )
        sources, targets, rates = map(
            np.concatenate, zip(*(self._apply(*event) for event in events), strict=True)
        )
        initial, failure_rates = np.ones(size), np.zeros(size)
        for number, (group, working) in enumerate(zip(self.system.groups, self.working, strict=True)):
            states = self.table[:, _working_column(number)]
            all_new = np.eye(1, len(working.sizes))[0]
            for _ in range(group.parts):
                all_new = all_new @ working.joins
            initial *= all_new[states]
            failure_rates += working.leaves.sum(axis=1)[states]
        down, guess = self.down, self._product_form()
        if self.most_down < self.system.parts:
            full = np.flatnonzero(down == self.most_down).astype(np.int32)
            sources, targets = np.append(sources, full), np.append(targets, np.full_like(full, size))
            rates, initial = np.append(rates, failure_rates[full]), np.append(initial, 0.0)
            down, guess = np.append(down, self.most_down + 1), np.append(guess, 1.0)
        matrix = sparse.csr_array((rates, (sources, targets)), shape=(len(down), len(down)))
        return SystemChain(Chain(matrix, initial, levels=down, guess=guess), down)

    def _product_form(self) -> Floats:
        """The steady state if no part waits, or if all repairs are exponential and alike."""
        waits: Floats = np.log([group.repair.mean / max(self.crews, 1) for group in self.system.groups])
        logs: Floats = (waits @ self.queue.waiting.T)[self.table[:, _QUEUE]]
        for group, (working, served) in enumerate(zip(self.working, self.served, strict=True)):
            logs += working.log_weights[self.table[:, _working_column(group)]]
            logs += served.log_weights[self.table[:, _repair_column(group)]]
        weights: Floats = np.exp(np.maximum(logs - logs.max(), -500))
        return weights

    def _states(self) -> tuple[Indices, Integers]:
        """Extend each queue, group by group, in every way that can still end in a valid state."""
        table = np.arange(len(self.queue.waiting), dtype=np.int32)[:, None]
        busy = np.zeros(len(table), dtype=np.int64)
        not_waiting = np.array([group.parts for group in self.system.groups]) - self.queue.waiting
        for group, (working, served) in enumerate(zip(self.working, self.served, strict=True)):
            free = not_waiting[table[:, _QUEUE], group]
            later = not_waiting[:, group + 1 :].sum(axis=1)[table[:, _QUEUE]]
            # Parts wait only while every crew is busy.
            fewest = np.where(table[:, _QUEUE] > 0, np.maximum(self.crews - busy - later, 0), 0)
            rows, in_repair = _ranges(*_of_sizes(served.sizes, fewest, np.minimum(free, self.crews - busy)))
            at_work = free[rows] - served.sizes[in_repair]
            again, in_work = _ranges(*_of_sizes(working.sizes, at_work, at_work))
            rows, in_repair = rows[again], in_repair[again]
            table = np.column_stack([table[rows], in_work.astype(np.int32), in_repair.astype(np.int32)])
            busy = busy[rows] + served.sizes[in_repair]
        down = busy + self.queue.waiting.sum(axis=1)[table[:, _QUEUE]]
        order = np.argsort(down, kind="stable")
        return np.asfortranarray(table[order]), down[order]

    def _events(self) -> Iterator[_Event]:
        always, may_fail = self.down >= 0, self.down < self.most_down
        crew_free, heads = self.down < self.crews, self.queue.heads[self.table[:, _QUEUE]]
        for group, (working, served) in enumerate(zip(self.working, self.served, strict=True)):
            work, repair = _working_column(group), _repair_column(group)
            yield always, {work: working.moves}
            yield always, {repair: served.moves}
            yield may_fail & crew_free, {work: working.leaves, repair: served.joins}
            yield may_fail & ~crew_free, {work: working.leaves, _QUEUE: self.queue.pushes[group]}
            repaired = {repair: served.leaves, work: working.joins}
            yield heads < 0, repaired
            for head in range(self.queue.heads.max() + 1):
                begun = served.leaves @ served.joins if head == group else self.served[head].joins
                yield heads == head, {**repaired, _repair_column(head): begun, _QUEUE: self.queue.pop}

    def _transition_count(self, where: Flags, changes: dict[int, Sparse]) -> int:
        choices = [np.diff(matrix.indptr)[self.table[where, column]] for column, matrix in changes.items()]
        return int(np.prod(choices, axis=0, dtype=np.int64).sum())

    def _apply(self, where: Flags, changes: dict[int, Sparse]) -> tuple[np.ndarray, ...]:
        """The sources, targets and rates of an event's transitions."""
        sources = np.flatnonzero(where)
        keys, rates = self.keys[sources], np.ones(len(sources))
        for column, matrix in changes.items():
            before, codes = self.table[sources, column], self.codes[column]
            rows, entries = _ranges(matrix.indptr[before], matrix.indptr[before + 1])
            keys = keys[rows] - codes[before[rows]] + codes[matrix.indices[entries]]
            sources, rates = sources[rows], rates[rows] * matrix.data[entries]
        targets = self.by_key[np.searchsorted(self.sorted_keys, keys)]
        return sources.astype(np.int32), targets.astype(np.int32), rates


def _of_sizes(sizes: Integers, least: Integers, most: Integers) -> tuple[Integers, Integers]:
    """The range of a pool's states that hold from `least` to `most` parts."""
    return np.searchsorted(sizes, least), np.searchsorted(sizes, most, side="right")


def _ranges(starts: Integers, stops: Integers) -> tuple[Integers, Integers]:
    """All the ranges one after another: which range each value comes from, and the value."""
    lengths = np.maximum(stops - starts, 0)
    owners = np.repeat(np.arange(len(lengths)), lengths)
    return owners, np.arange(len(owners)) + (starts - np.cumsum(lengths) + lengths)[owners]
