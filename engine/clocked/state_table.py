"""A small machine's state table, filled in as its states are reached."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from engine.arrays import Flags, Floats, Integers, Words
from engine.budget import Budget, planned_seconds
from engine.clocked.blocks import packed
from engine.clocked.machine import Machine
from engine.clocked.stimulus import RandomInputs
from engine.markov.chain import Sparse
from engine.wording import quantity

MAX_FLIP_FLOPS = 64
MAX_FREE_INPUTS = 18
NO_GATE = -1

_STEPS_PER_SECOND = 2_000_000
"""A fifth of what a slow core does, so that the count decides what fits, and not the clock."""
_BYTES_PER_STEP = 60
_BATCH_STEPS = 2**19
_BATCH_BITS = 2**29
_GATES_PER_STEP = 2000
_STEPS_PER_GATE = 30


class UnreachableError(Exception):
    """An exact answer is out of reach. The message is a sentence that says why."""


class Allowance:
    """How much work an exact method may do. A *step* is one state, or pair of states, under one input vector."""

    def __init__(self, budget: Budget, share: float = 1) -> None:
        self._limit = min(
            share * planned_seconds(budget) * _STEPS_PER_SECOND, budget.memory_mb * 2**20 / _BYTES_PER_STEP
        )
        self._budget, self._spent = budget, 0.0

    def spend(self, steps: float) -> None:
        """Count work before it is done."""
        self._spent += steps
        if self._spent > self._limit or self._budget.expired():
            raise UnreachableError("Its states are too many for the time and memory allowed.")
        self._budget.report(self._spent / self._limit, "Following every pair of states")


class StateTable:
    """A *row* is a state in one cycle: perhaps cycle 0, when resets act, and perhaps with a gate inverted.

    A state's *code* has a bit for each flip-flop, the first being the lowest. Columns are the input vectors.
    """

    def __init__(self, machine: Machine, inputs: RandomInputs, allowance: Allowance) -> None:
        free = [index for index, p in enumerate(inputs.probabilities) if 0 < p < 1]
        for count, limit, noun in (
            (len(machine.flip_flops), MAX_FLIP_FLOPS, "flip-flop"),
            (len(free), MAX_FREE_INPUTS, "random input"),
        ):
            if count > limit:
                raise UnreachableError(f"It has {quantity(count, noun)}, and the limit is {limit}.")
        self._machine, self._pulsed, self.allowance = machine, inputs.pulsed, allowance
        self.vectors: Flags = (
            np.array([[p == 1] for p in inputs.probabilities], np.bool_)
            .reshape(-1, 1)
            .repeat(2 ** len(free), axis=1)
        )
        """A row for each input."""
        self.vectors[free] = np.arange(2 ** len(free)) >> np.arange(len(free))[:, None] & 1
        self.weights: Floats = np.ones(1)
        for p in (inputs.probabilities[index] for index in free):
            self.weights = np.concatenate([self.weights * float(1 - p), self.weights * float(p)])
        self._numbers: dict[tuple[int, bool, int], int] = {}
        self._keys: list[tuple[int, bool, int]] = []
        self._slots: Integers = np.zeros(0, np.int64)
        self._filled = 0
        self._next: Integers = np.zeros((0, len(self.weights)), np.int64)
        self._outputs: Words = np.zeros(
            (0, len(self.weights), math.ceil(len(machine.outputs) / 64)), np.uint64
        )
        start = sum(bit << place for place, bit in enumerate(machine.start))
        self.start = self.row(start, bool(inputs.pulsed))

    def __len__(self) -> int:
        return len(self._keys)

    def row(self, code: int, is_first: bool = False, gate: int = NO_GATE) -> int:
        """The number of a row. `gate` is the net of an inverted gate."""
        number = self._numbers.setdefault((code, is_first, gate), len(self._keys))
        if number == len(self._keys):
            self._keys.append((code, is_first, gate))
        return number

    def code(self, row: int) -> int:
        """The state of a row."""
        return self._keys[row][0]

    def struck(self, row: int, flip_flops: int = 0, gate: int = NO_GATE) -> int:
        """The row with the flip-flops of a mask inverted, or a gate."""
        code, is_first, _ = self._keys[row]
        return self.row(code ^ flip_flops, is_first, gate)

    def mask_of(self, outputs: Collection[str]) -> Words:
        """These outputs, as `after` holds them."""
        return packed(np.array([name in outputs for name in self._machine.outputs]))

    def batches(self, count: int) -> Iterator[slice]:
        """Ranges of `count` rows, each small enough to handle under every input vector at once."""
        steps = min(_BATCH_STEPS, _BATCH_BITS // len(self._machine.logic.names))
        length = max(steps // len(self.weights), 1)
        return (slice(first, min(first + length, count)) for first in range(0, count, length))

    def after(self, rows: Integers) -> tuple[Integers, Words]:
        """For each row and input vector, the next row and the words of the outputs."""
        self.fill(rows)
        return self._next[self._slots[rows]], self._outputs[self._slots[rows]]

    def fill(self, rows: Integers) -> None:
        """Simulate those of the rows that are new."""
        self._slots = np.pad(self._slots, (0, len(self) - len(self._slots)), constant_values=-1)
        new = np.unique(rows[self._slots[rows] < 0])
        gates = len(self._machine.logic.gates)
        self.allowance.spend(len(new) * len(self.weights) * (1 + gates / _GATES_PER_STEP))
        if (needed := self._filled + len(new)) > len(self._next):
            room = max(needed, 3 * self._filled // 2)
            self._next = np.resize(self._next, (room, *self._next.shape[1:]))
            self._outputs = np.resize(self._outputs, (room, *self._outputs.shape[1:]))
        for batch in self.batches(len(new)):
            self.allowance.spend(gates * _STEPS_PER_GATE)
            self._simulate(new[batch])

    def fault_free(self, cycles: float = math.inf) -> Sparse:
        """The transition matrix among the rows of the first so many cycles. Call it before any row is struck."""
        from scipy import sparse

        parts, done, depth = [], 0, 0
        while done < len(self) and depth < cycles:
            rows, done, depth = np.arange(done, len(self)), len(self), depth + 1
            following, _ = self.after(rows)
            parts.append(merged(following, self.weights))
        parts.append(sparse.csr_array((len(self) - done, 1)))
        return stacked(parts, len(self))

    def _simulate(self, rows: Integers) -> None:
        machine, logic, columns = self._machine, self._machine.logic, len(self.weights)
        codes, firsts, gates = zip(*(self._keys[row] for row in rows), strict=True)
        inputs = np.tile(self.vectors, len(rows))
        inputs[list(self._pulsed)] ^= np.repeat(firsts, columns)
        state = np.array(codes, np.uint64) >> np.arange(len(machine.flip_flops), dtype=np.uint64)[:, None] & 1
        one = packed(np.ones(len(rows) * columns, np.bool_))
        values = [
            one ^ one,
            one,
            *packed(inputs),
            *packed(np.repeat(state.astype(np.bool_), columns, axis=1)),
        ]
        struck = set(gates)
        for net, gate in enumerate(logic.gates, logic.first_gate):
            value = gate.apply([values[source] for source in gate.fanin], one)
            values.append(
                value ^ packed(np.repeat(np.equal(gates, net), columns)) if net in struck else value
            )
        results, outputs = logic.output_values(values), len(machine.outputs)
        slots, shape = slice(self._filled, self._filled + len(rows)), (len(rows), columns)
        for word, first in enumerate(range(0, outputs, 64)):
            self._outputs[slots, :, word] = _by_lane(results[first : min(first + 64, outputs)], shape)
        following, places = np.unique(_by_lane(results[outputs:], shape), return_inverse=True)
        self._next[slots] = np.array([self.row(code) for code in following.tolist()])[places]
        self._slots[rows], self._filled = range(slots.start, slots.stop), slots.stop


def _by_lane(signals: list[Words], shape: tuple[int, int]) -> Words:
    """Up to 64 signals, as a word for each lane."""
    words = np.zeros(math.prod(shape), np.uint64)
    for place, signal in enumerate(signals):
        bits = np.unpackbits(signal.view(np.uint8), count=len(words), bitorder="little")
        words |= bits.astype(np.uint64) << np.uint64(place)
    return words.reshape(shape)


def merged(targets: Integers, weights: Floats) -> Sparse:
    """A sparse matrix from the target of each row under each input vector."""
    from scipy import sparse

    rows, columns = targets.shape
    entries = (np.tile(weights, rows), targets.ravel().copy(), np.arange(rows + 1) * columns)
    matrix = sparse.csr_array(entries, shape=(rows, int(targets.max(initial=0)) + 1))
    matrix.sum_duplicates()
    return matrix.copy()  # frees the room of the duplicates


def stacked(parts: list[Sparse], columns: int) -> Sparse:
    """Matrices one below another, widened to so many columns."""
    from scipy import sparse

    for part in parts:
        part.resize((part.shape[0], columns))
    return sparse.vstack(parts, format="csr")


class Pairs:
    """Numbers for pairs of a fault-free and a faulty row. The first numbers are kept for the caller's own use."""

    def __init__(self, kept: int) -> None:
        self._numbers: dict[int, int] = dict.fromkeys(range(-kept, 0), 0)

    def __len__(self) -> int:
        return len(self._numbers)

    def numbers(self, good: Integers, faulty: Integers) -> Integers:
        """The number of each pair, new ones getting the next."""
        keys, places = np.unique(good << 32 | faulty, return_inverse=True)
        known = self._numbers
        return np.array([known.setdefault(key, len(known)) for key in keys.tolist()], np.int64)[places]

    def rows(self, first: int) -> tuple[Integers, Integers]:
        """The two rows of every pair from this number on."""
        keys = np.fromiter(reversed(self._numbers), np.int64, len(self) - first)[::-1]
        return keys >> 32, keys & 0xFFFFFFFF
