"""Simulated annealing of one window. A move is proposed, scored, and only if it is to be kept, proved."""

import math
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Records, Words
from engine.compiled import lean
from engine.hardening.resynthesis.editing import rebuild, settle_phases, share_inverters
from engine.hardening.resynthesis.logic import Logic
from engine.hardening.resynthesis.moves import (
    MAX_NEW_NODES,
    NONE,
    below,
    chance,
    duplicate,
    rephase,
    resubstitute,
)
from engine.hardening.resynthesis.proof import VARIABLES_PER_NODE, find_difference, keep_vector
from engine.hardening.resynthesis.reuse import NOISE_ROWS, find_origins, mark_disturbed
from engine.hardening.resynthesis.scoring import SEEN, Sheet, lay_out, new_sheet, score
from engine.logic.cdcl import SATISFIABLE, UNSATISFIABLE, Solver, new_solver
from engine.logic.rows import is_zero, store
from engine.logic.rows.narrow import VECTORS, WORDS, load_literal, new_rows

_REPHASE, _DUPLICATE = 0.06, 0.02
_GROWTH_CHANCE = 0.35
"""Moves that add nodes are easy to find and seldom good, so only this share of them is scored."""
_WALL = 0.5
"""The cost of each gate beyond the limit."""
_DOUBT = 0.03
"""By how much a move may miss on one row of vectors and still be scored on the next."""
_RANDOM_LANES = 256
_NOISE = np.random.default_rng(0).integers(2**64, size=(NOISE_ROWS, WORDS), dtype=np.uint64)
_TALLY = np.dtype([(name, np.int64) for name in "nodes gates side scored accepted".split()])


class Stimulus(NamedTuple):
    """The vectors that moves are scored on, in blocks of one row."""

    leaves: Words
    """By block and node."""
    watched: Words
    """By block and port: where an error at the port reaches an output of the circuit."""


class Terms(NamedTuple):
    """What is minimised: α, plus `price` for each gate, plus a penalty for those beyond `limit`."""

    temperature: float
    price: float
    limit: int


class _Memory(NamedTuple):
    logic: Logic
    trial: Logic
    bank: Sheet
    """The logic on vectors that moves must respect: random ones, and those that refuted earlier moves."""
    everywhere: Words
    sheet: Sheet
    solver: Solver
    hits: Any
    seen: Words
    """Like `hits`, by side and block. The logic has the side in `tally`, and the trial the other."""
    origins: Any
    noise: Words
    scratch: Any
    tally: Records


class Annealer:
    """A window's logic, with the memory to change it in."""

    def __init__(self, logic: Logic, stimulus: Stimulus, bank: Words) -> None:
        """`bank` has a row for each leaf, from `new_bank` or from an earlier annealer of the same leaves."""
        size = len(logic.nodes)
        capacity = size + (size - logic.first) // 2 + 4 * MAX_NEW_NODES
        current, trial = (
            Logic(np.resize(logic.nodes, capacity), logic.ports.copy(), logic.first) for _ in "ab"
        )
        self._stimulus = stimulus
        self._memory = _Memory(
            current,
            trial,
            new_sheet(capacity),
            ~new_rows(len(logic.ports)),
            new_sheet(capacity),
            new_solver(VARIABLES_PER_NODE * capacity),
            np.zeros((2, len(stimulus.leaves)), np.int64),
            new_rows(2, len(stimulus.leaves), capacity),
            np.full(capacity, NONE, np.int64),
            _NOISE,
            np.zeros((3, capacity), np.int64),
            np.zeros(1, _TALLY),
        )
        self.bank = self._memory.bank.rows[: logic.first]
        self.bank[:] = bank
        self.tally = self._memory.tally[0]
        self.tally["nodes"] = size
        _start(self._memory, stimulus)

    @property
    def logic(self) -> Logic:
        """The logic as it stands."""
        return self._memory.logic._replace(nodes=self._memory.logic.nodes[: self.tally["nodes"]])

    def run(self, steps: int, terms: Terms, seed: int) -> None:
        """Propose so many moves."""
        _anneal(self._memory, self._stimulus, terms, steps, seed)


def new_bank(leaves: int, rng: np.random.Generator) -> Words:
    """Random rows, some words of which are mostly zeros or mostly ones, to stir wide gates."""
    bank, *others = rng.integers(2**64, size=(3, leaves, WORDS), dtype=np.uint64)
    for shift, other in enumerate(others, 1):
        bank[:, WORDS - (WORDS >> shift) :: 2] &= other[:, WORDS - (WORDS >> shift) :: 2]
        bank[:, WORDS - (WORDS >> shift) + 1 :: 2] |= other[:, WORDS - (WORDS >> shift) + 1 :: 2]
    bank[0] = 0
    rows: Words = bank
    return rows


@lean
def _start(memory: _Memory, stimulus: Stimulus) -> None:
    tally = memory.tally[0]
    lay_out(memory.logic, tally.nodes, memory.everywhere, memory.bank)
    for block in range(len(stimulus.leaves)):
        tally.gates = _score(memory, memory.logic, tally.nodes, stimulus, block, tally.side)


@lean
def _anneal(memory: _Memory, stimulus: Stimulus, terms: Terms, steps: int, seed: int) -> None:
    np.random.seed(seed)
    logic, tally = memory.logic, memory.tally[0]
    for _ in range(steps):
        size, way = tally.nodes, np.random.random()
        if size == logic.first:
            return
        target = logic.first + below(size - logic.first)
        if way < _REPHASE:
            literal, stop = rephase(logic, size, target)
        elif way < _REPHASE + _DUPLICATE:
            literal, stop = duplicate(logic, size, target, memory.sheet.rows, memory.scratch[0])
        else:
            literal, stop = resubstitute(logic, size, target, memory.bank, memory.scratch)
        if literal == NONE:
            continue
        new_size = _make_trial(memory, stop, target, literal, way)
        gates = NONE if new_size == NONE else _judge(memory, stimulus, terms, new_size)
        # The first two kinds of move only copy nodes, and need no proof.
        if gates != NONE and (way < _REPHASE + _DUPLICATE or _proved(memory, stop, target, literal)):
            _accept(memory, new_size, gates)


@lean
def _make_trial(memory: _Memory, stop: int, target: int, literal: int, way: float) -> int:
    """The trial's size, or NONE if it is not worth scoring."""
    trial, size = memory.trial, memory.tally[0].nodes
    moved, fresh = memory.scratch[0], memory.scratch[1]
    new_size = rebuild(memory.logic, stop, target, literal, trial, moved, fresh)
    if new_size > size and (new_size + MAX_NEW_NODES >= len(trial.nodes) or not chance(_GROWTH_CHANCE)):
        return NONE
    for number in range(new_size):
        fresh[number] = 0
    for number in range(size - 1, stop):
        fresh[max(moved[number if number >= size else target], 0) >> 1] = 1
    settle_phases(trial, new_size, fresh, moved[target] >> 1 if way < _REPHASE else NONE)
    share_inverters(trial, new_size, fresh)
    reach, bank = memory.scratch[2], memory.bank.rows
    same_values = way < _REPHASE + _DUPLICATE or is_zero(
        load_literal(bank, 2 * target) ^ load_literal(bank, literal)
    )
    mark_disturbed(
        memory.logic, size, stop, target, literal, same_values, memory.noise, memory.sheet.rows, reach
    )
    find_origins(memory.logic, size, stop, new_size, moved, reach, memory.origins)
    return new_size


@lean
def _judge(memory: _Memory, stimulus: Stimulus, terms: Terms, size: int) -> int:
    """The trial's gates if Metropolis's rule accepts it, or NONE."""
    tally, blocks = memory.tally[0], len(stimulus.leaves)
    allowance = -terms.temperature * math.log(1 - np.random.random()) + gate_cost(tally.gates, terms)
    tally.scored += 1
    added = gates = 0
    for block in range(blocks):
        gates = _score(memory, memory.trial, size, stimulus, block, 1 - tally.side)
        added += memory.hits[1 - tally.side, block] - memory.hits[tally.side, block]
        doubt = _DOUBT * math.sqrt(1 / (block + 1) - 1 / blocks)
        if added / (VECTORS * (block + 1)) + gate_cost(gates, terms) > allowance + doubt:
            return NONE
    return gates


@lean
def _score(memory: _Memory, logic: Logic, size: int, stimulus: Stimulus, block: int, side: int) -> int:
    """Fill one side's hits and rows for a block, reusing the other's, and give the number of gates."""
    sheet, known, kept = memory.sheet, memory.seen[1 - side, block], memory.seen[side, block]
    hits, gates = score(
        logic, size, stimulus.leaves[block], stimulus.watched[block], sheet, memory.origins, known
    )
    memory.hits[side, block] = hits
    for number in range(logic.first, size):
        store(kept, number, load_literal(sheet.rows, 2 * (SEEN * len(sheet.marks) + number)))
    return gates


@lean
def gate_cost(gates: int, terms: Terms) -> float:
    """What so many gates add to α in the search's eyes."""
    return terms.price * gates + _WALL * max(gates - terms.limit, 0)


@lean
def _proved(memory: _Memory, stop: int, target: int, literal: int) -> bool:
    logic, bank, tally, roles = memory.logic, memory.bank, memory.tally[0], memory.scratch[0]
    answer = find_difference(logic, tally.nodes, stop, target, literal, bank, memory.solver, roles)
    if answer == SATISFIABLE:
        keep_vector(
            memory.solver, roles, logic.first, _RANDOM_LANES + below(VECTORS - _RANDOM_LANES), bank.rows
        )
        lay_out(logic, tally.nodes, memory.everywhere, bank)
    return answer == UNSATISFIABLE


@lean
def _accept(memory: _Memory, size: int, gates: int) -> None:
    logic, trial, tally = memory.logic, memory.trial, memory.tally[0]
    for number in range(logic.first, size):
        logic.nodes[number] = trial.nodes[number]
    for place in range(len(logic.ports)):
        logic.ports[place] = trial.ports[place]
    tally.side = 1 - tally.side
    tally.nodes, tally.gates, tally.accepted = size, gates, tally.accepted + 1
    lay_out(logic, size, memory.everywhere, memory.bank)
