"""Simulated annealing of one window (Kirkpatrick, Gelatt and Vecchi, 1983).

A random move is applied to a trial copy of the logic and scored. The Metropolis rule accepts it if the cost falls,
and otherwise with probability exp(-rise / temperature). Only then is it proved, since proof is the dearest step.
Under a limit on depth, a move that would make the ports later than allowed is dropped before it is scored.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Integers, Records, Words
from engine.compiled import lean
from engine.hardening.resynthesis.editing import rebuild, settle_phases, share_inverters
from engine.hardening.resynthesis.logic import NONE, Logic
from engine.hardening.resynthesis.moves import (
    LINK,
    MAX_LINKS,
    MAX_NEW_NODES,
    chance,
    duplicate,
    random_below,
    rephase,
    resubstitute,
)
from engine.hardening.resynthesis.proof import VARIABLES_PER_NODE, find_difference, store_counterexample
from engine.hardening.resynthesis.reuse import MAX_CUT, find_origins, mark_disturbed
from engine.hardening.resynthesis.scoring import Simulation, new_simulation, prepare, score
from engine.hardening.resynthesis.timing import Timing, lateness, whole_timing
from engine.logic.cdcl import SATISFIABLE, UNSATISFIABLE, Solver, new_solver
from engine.logic.rows import is_zero, store
from engine.logic.rows.narrow import VECTORS, WORDS, load, load_literal, new_rows

_REPHASE, _DUPLICATE, _RESUBSTITUTE = range(3)
_REPHASE_CHANCE, _DUPLICATE_CHANCE = 0.06, 0.02
_GROWTH_CHANCE = 0.35
"""Moves that add nodes are easy to find and seldom good, so only this share of them is scored."""
_EXCESS_PENALTY = 0.5
"""The cost of each gate beyond the limit."""
_LATENESS_PENALTY = 2.0
"""The cost of each unit of `lateness`, which drives logic that starts too deep toward its limit."""
_SAMPLING_MARGIN = 0.03
"""By how much a move may miss on one block of vectors and still be scored on the next."""
_RANDOM_PATTERNS = 256
"""So many patterns stay random. Counterexamples overwrite the others."""
_RANDOM_ROWS = np.random.default_rng(0).integers(2**64, size=(MAX_CUT, WORDS), dtype=np.uint64)
_COUNTERS = np.dtype([(name, np.int64) for name in "nodes gates lateness current scored accepted".split()])


class Stimulus(NamedTuple):
    """The vectors that moves are scored on, in blocks of one row."""

    leaves: Words
    """By block and leaf."""
    port_masks: Words
    """By block and port: where an error at the port reaches an output of the circuit."""


class Settings(NamedTuple):
    """The temperature, and the cost to minimise: α, plus a price for each gate and a penalty beyond the limit."""

    temperature: float
    gate_price: float
    gate_limit: int


class _Workspace(NamedTuple):
    logic: Logic
    trial: Logic
    patterns: Simulation
    """The logic on the vectors that moves must respect: random ones, and counterexamples to earlier moves."""
    full_masks: Words
    """A row of ones for each port: on the patterns, every port must keep its value."""
    scoring: Simulation
    solver: Solver
    errors: Integers
    """By buffer and block. Buffer `counters.current` belongs to the logic, and the other to the trial."""
    masks: Words
    """By buffer, block and node."""
    origins: Integers
    random_rows: Words
    links: Records
    scratch: Integers
    """Three arrays by node, which each step names for its own use."""
    timing: Timing
    port_tiers: Integers
    counters: Records


class Annealer:
    """A window's logic, with the memory to change it in."""

    def __init__(
        self, logic: Logic, stimulus: Stimulus, patterns: Words, timing: Timing | None = None
    ) -> None:
        """`patterns` has a row for each leaf, from `new_patterns` or an earlier annealer of the same leaves."""
        size, blocks = len(logic.nodes), len(stimulus.leaves)
        capacity = size + (size - logic.first) // 2 + 4 * MAX_NEW_NODES
        self._stimulus = stimulus
        self._work = _Workspace(
            logic=Logic(np.resize(logic.nodes, capacity), logic.ports.copy(), logic.first),
            trial=Logic(np.resize(logic.nodes, capacity), logic.ports.copy(), logic.first),
            patterns=new_simulation(capacity),
            full_masks=~new_rows(len(logic.ports)),
            scoring=new_simulation(capacity),
            solver=new_solver(VARIABLES_PER_NODE * capacity),
            errors=np.zeros((2, blocks), np.int64),
            masks=new_rows(2, blocks, capacity),
            origins=np.full(capacity, NONE, np.int64),
            random_rows=_RANDOM_ROWS,
            links=np.zeros(MAX_LINKS, LINK),
            scratch=np.zeros((3, capacity), np.int64),
            timing=timing or whole_timing(logic, None),
            port_tiers=np.zeros(len(logic.ports), np.int64),
            counters=np.zeros(1, _COUNTERS),
        )
        self.patterns = self._work.patterns.values[: logic.first]
        self.patterns[:] = patterns
        self.counters = self._work.counters[0]
        self.counters["nodes"] = size
        _start(self._work, stimulus)

    @property
    def logic(self) -> Logic:
        """The logic as it stands."""
        return self._work.logic._replace(nodes=self._work.logic.nodes[: self.counters["nodes"]])

    def run(self, steps: int, settings: Settings, seed: int) -> None:
        """Propose `steps` moves."""
        _anneal(self._work, self._stimulus, settings, steps, seed)


def new_patterns(leaves: int, rng: np.random.Generator) -> Words:
    """Random rows. Some words are biased toward zeros and some toward ones, so that wide gates also switch."""
    patterns, *others = rng.integers(2**64, size=(3, leaves, WORDS), dtype=np.uint64)
    for first_word, other in zip((WORDS // 2, 3 * WORDS // 4), others, strict=True):
        patterns[:, first_word::2] &= other[:, first_word::2]
        patterns[:, first_word + 1 :: 2] |= other[:, first_word + 1 :: 2]
    patterns[0] = 0
    return np.asarray(patterns)


@lean
def gate_cost(gates: int, settings: Settings) -> float:
    """What the gate count adds to α in the cost."""
    return settings.gate_price * gates + _EXCESS_PENALTY * max(gates - settings.gate_limit, 0)


@lean
def _start(work: _Workspace, stimulus: Stimulus) -> None:
    counters = work.counters[0]
    counters.lateness = _lateness(work, work.logic, counters.nodes)
    prepare(work.logic, counters.nodes, work.full_masks, work.patterns)
    for block in range(len(stimulus.leaves)):
        counters.gates = _score(work, work.logic, counters.nodes, stimulus, block, counters.current)


@lean
def _anneal(work: _Workspace, stimulus: Stimulus, settings: Settings, steps: int, seed: int) -> None:
    np.random.seed(seed)
    logic, counters = work.logic, work.counters[0]
    for _ in range(steps):
        size, draw = counters.nodes, np.random.random()
        if size == logic.first:
            return
        target = logic.first + random_below(size - logic.first)
        if draw < _REPHASE_CHANCE:
            move = _REPHASE
            literal, stop = rephase(logic, size, target)
        elif draw < _REPHASE_CHANCE + _DUPLICATE_CHANCE:
            move = _DUPLICATE
            literal, stop = duplicate(logic, size, target, work.scoring.values, work.scratch[0])
        else:
            move = _RESUBSTITUTE
            literal, stop = resubstitute(logic, size, target, work.patterns, work.scratch, work.links)
        new_size = NONE if literal == NONE else _make_trial(work, move, stop, target, literal)
        gates = NONE if new_size == NONE else _metropolis(work, stimulus, settings, new_size)
        # The other moves only copy nodes, and need no proof.
        if gates != NONE and (move != _RESUBSTITUTE or _prove(work, stop, target, literal)):
            _accept(work, new_size, gates)


@lean
def _make_trial(work: _Workspace, move: int, stop: int, target: int, literal: int) -> int:
    """Apply a move to the trial. Returns the trial's size, or NONE if it is not worth scoring."""
    logic, trial, size = work.logic, work.trial, work.counters[0].nodes
    moved, touched, depths = work.scratch[0], work.scratch[1], work.scratch[2]
    new_size = rebuild(logic, stop, target, literal, trial, moved, work.scratch[1])
    if new_size > size and (new_size + MAX_NEW_NODES >= len(trial.nodes) or not chance(_GROWTH_CHANCE)):
        return NONE
    for number in range(new_size):
        touched[number] = 0
    # Node 0 stands in for a node that the trial does not need.
    touched[max(moved[target], 0) >> 1] = 1
    for number in range(size, stop):
        touched[max(moved[number], 0) >> 1] = 1
    settle_phases(trial, new_size, touched, moved[target] >> 1 if move == _REPHASE else NONE)
    share_inverters(trial, new_size, work.scratch[1])
    if _lateness(work, trial, new_size) > work.counters[0].lateness:
        return NONE
    values = work.patterns.values
    same_values = move != _RESUBSTITUTE or is_zero(load(values, target) ^ load_literal(values, literal))
    rows = work.scoring.values
    mark_disturbed(logic, size, stop, target, literal, same_values, work.random_rows, rows, depths)
    find_origins(logic, size, stop, new_size, moved, depths, work.origins)
    return new_size


@lean
def _metropolis(work: _Workspace, stimulus: Stimulus, settings: Settings, size: int) -> int:
    """The trial's gate count if it is accepted, or NONE. Scoring stops at the first block that rules it out."""
    counters, blocks = work.counters[0], len(stimulus.leaves)
    current, other = counters.current, 1 - counters.current
    threshold = -settings.temperature * math.log(1 - np.random.random()) + gate_cost(counters.gates, settings)
    if counters.lateness:
        threshold += _LATENESS_PENALTY * (counters.lateness - _lateness(work, work.trial, size))
    counters.scored += 1
    added_errors = gates = 0
    for block in range(blocks):
        gates = _score(work, work.trial, size, stimulus, block, other)
        added_errors += work.errors[other, block] - work.errors[current, block]
        margin = _SAMPLING_MARGIN * math.sqrt(1 / (block + 1) - 1 / blocks)
        if added_errors / (VECTORS * (block + 1)) + gate_cost(gates, settings) > threshold + margin:
            return NONE
    return gates


@lean
def _score(work: _Workspace, logic: Logic, size: int, stimulus: Stimulus, block: int, buffer: int) -> int:
    """Fill one buffer's errors and masks for a block, reusing the other's masks. Returns the gate count."""
    leaves, port_masks = stimulus.leaves[block], stimulus.port_masks[block]
    old_masks, new_masks = work.masks[1 - buffer, block], work.masks[buffer, block]
    errors, gates = score(logic, size, leaves, port_masks, work.scoring, work.origins, old_masks)
    work.errors[buffer, block] = errors
    for number in range(logic.first, size):
        store(new_masks, number, load(work.scoring.masks, number))
    return gates


@lean
def _lateness(work: _Workspace, logic: Logic, size: int) -> int:
    return lateness(logic, size, work.timing, work.scratch[1], work.scratch[2], work.port_tiers)


@lean
def _prove(work: _Workspace, stop: int, target: int, literal: int) -> bool:
    """Whether the move is proved to keep every port. A counterexample joins the patterns."""
    logic, patterns, size, roles = work.logic, work.patterns, work.counters[0].nodes, work.scratch[0]
    answer = find_difference(logic, size, stop, target, literal, patterns, work.solver, roles)
    if answer == SATISFIABLE:
        position = _RANDOM_PATTERNS + random_below(VECTORS - _RANDOM_PATTERNS)
        store_counterexample(work.solver, roles, logic.first, position, patterns.values)
        prepare(logic, size, work.full_masks, patterns)
    return answer == UNSATISFIABLE


@lean
def _accept(work: _Workspace, size: int, gates: int) -> None:
    logic, trial, counters = work.logic, work.trial, work.counters[0]
    for number in range(logic.first, size):
        logic.nodes[number] = trial.nodes[number]
    for index in range(len(logic.ports)):
        logic.ports[index] = trial.ports[index]
    counters.nodes, counters.gates, counters.current = size, gates, 1 - counters.current
    counters.lateness = _lateness(work, logic, size)
    counters.accepted += 1
    prepare(logic, size, work.full_masks, work.patterns)
