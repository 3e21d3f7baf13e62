"""Rounds of annealing as the temperature falls. Each round has vectors of its own, so none is learnt by heart.

Small logic is annealed whole, by rival chains of which the better goes on. Large logic is cut into windows.
"""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, wait
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np

from engine.arrays import Words
from engine.hardening.resynthesis.annealing import Annealer, Stimulus, Terms, gate_cost, new_bank
from engine.hardening.resynthesis.editing import tidied
from engine.hardening.resynthesis.logic import Logic
from engine.hardening.resynthesis.voting import room_for_a_copy, tripled
from engine.hardening.resynthesis.windows import cut, joined, reordered, survey
from engine.logic.rows.narrow import WORDS, new_rows
from engine.logic.vectors import random_words

T = TypeVar("T")

_RIVALS = 2
_WHOLE_NODES, _FIRST_WINDOW, _LAST_WINDOW = 400, 90, 300
_WHOLE_STEPS_PER_NODE, _WINDOW_STEPS_PER_NODE = 15, 6
_FEWEST_STEPS, _STEPS_PER_CALL = 600, 200
_FEWEST_ROUNDS, _MOST_GROWTH = 20, 3
_FIRST_HEAT, _MOST_HEAT, _COLD = 0.02, 0.1, 0.005
_HEATING_MOVES, _HEATING, _SMALL_NODES = 100, 0.4, 40
_MOST_BLOCKS = 6
_REFEREE_NODE_BLOCKS, _MOST_REFEREE_BLOCKS = 20_000, 64
_LOWEST_PRICE, _HIGHEST_PRICE, _PRICE_STEP = 0.005, 3.0, 1.25
_HEAT_PER_PRICE = 3
_SHRINKING_SHARE, _SMALLEST_COPY = 0.3, 0.6
"""How long the search tries to shrink the logic until three copies fit, if no less than this share must remain."""
_POLL_SECONDS = 0.05


class Standing(NamedTuple):
    """How good logic is. Less is better, in this order."""

    excess: int
    """The gates beyond the limit."""
    sensitivity: float
    gates: int


class Search:
    """The logic as it wanders, and the best that it has been. Setting `halted` ends a round early."""

    def __init__(self, logic: Logic, ones: Sequence[Fraction], limit: int, seed: int) -> None:
        self._ones, self._limit = ones, limit
        self._rng = np.random.default_rng(seed)
        self._referee = self._draw(
            min(max(_REFEREE_NODE_BLOCKS // len(logic.nodes), 1), _MOST_REFEREE_BLOCKS)
        )
        self._bank = new_bank(logic.first, self._rng)
        self._logic, self._standing = logic, self._judge(logic)
        self._price = _LOWEST_PRICE
        room = room_for_a_copy(logic, limit)
        self._copy_limit = room if room >= _SMALLEST_COPY * self._standing.gates else 0
        self._lock = threading.Lock()
        self.best, self.best_standing = self._logic, self._standing
        self.halted = threading.Event()
        self.tried = self.accepted = 0
        self.history = [(0, self._standing)]
        """The moves tried and the best standing, after each round."""
        gates = min(max(self._standing.gates, limit), _MOST_GROWTH * self._standing.gates)
        self.planned_rounds = _FEWEST_ROUNDS + gates**2 // 4 if len(logic.nodes) > logic.first else 0
        """After which more would hardly help. Only a small circuit gets that far before time is up."""

    def run_round(self, cooled: float, threads: Executor, poll: Callable[[], None]) -> None:
        """One round, at a point from 0 to 1 of the cooling. `poll` is called often, and may raise."""
        if cooled > _SHRINKING_SHARE:
            self._copy_limit = 0
        terms = self._terms(cooled)
        inputs = self._draw(min(round(_MOST_BLOCKS ** (cooled**2)), len(self._referee)))
        gate_nodes = len(self._logic.nodes) - self._logic.first
        if gate_nodes <= _WHOLE_NODES:
            self._whole_round(inputs, terms, threads, poll)
        else:
            # Small windows are quick to gain; large ones see more of what could be shared or masked.
            size = _FIRST_WINDOW * (_LAST_WINDOW / _FIRST_WINDOW) ** cooled
            self._window_round(inputs, 2 * math.ceil(gate_nodes / size / 2), terms, threads, poll)
        if self._standing.gates <= self._copy_limit:
            self._try_tripling()
        if self._standing < self.best_standing:
            self.best, self.best_standing = self._logic, self._standing
        self.history.append((self.tried, self.best_standing))

    def _terms(self, cooled: float) -> Terms:
        """The price of a gate rises while the limit presses, and the temperature keeps in step with it."""
        limit = self._copy_limit or self._limit
        crowded = self._standing.gates >= limit - max(limit // 200, 1)
        self._price *= _PRICE_STEP if crowded else 1 / _PRICE_STEP
        self._price = min(max(self._price, _LOWEST_PRICE), _HIGHEST_PRICE)
        # Heat does harm unless there is time to cool again, so it is earned by the work done.
        size = len(self._logic.nodes)
        hot = min(_FIRST_HEAT * (1 + self.tried / size / _HEATING_MOVES) ** _HEATING, _MOST_HEAT)
        hot *= 1 + _SMALL_NODES / size  # in a small circuit, every gate is seen often and every step is steep
        return Terms(hot * (_COLD / hot) ** cooled * (1 + _HEAT_PER_PRICE * self._price), self._price, limit)

    def _try_tripling(self) -> None:
        self._copy_limit, self._price = 0, _LOWEST_PRICE
        logic = tripled(self._logic)
        standing = self._judge(logic)
        if standing < self._standing:
            self._logic, self._standing = logic, standing

    def _whole_round(self, inputs: Words, terms: Terms, threads: Executor, poll: Callable[[], None]) -> None:
        stimulus = Stimulus(inputs, ~new_rows(len(inputs), len(self._logic.ports)))

        def rival(_: int, rng: np.random.Generator) -> tuple[Logic, Standing, Words]:
            annealer = Annealer(self._logic, stimulus, self._bank)
            logic = tidied(self._anneal(annealer, _WHOLE_STEPS_PER_NODE, terms, rng))
            return logic, self._judge(logic), annealer.bank

        self._logic, self._standing, self._bank = min(
            self._side_by_side(rival, _RIVALS, threads, poll),
            key=lambda found: found[1].sensitivity + gate_cost(found[1].gates, terms),
        )

    def _window_round(
        self, inputs: Words, count: int, terms: Terms, threads: Executor, poll: Callable[[], None]
    ) -> None:
        logic = reordered(self._logic, self._rng)
        windows = cut(logic, inputs, count, self._rng)
        slack = terms.limit - self._standing.gates
        allowances = self._rng.permutation([(slack + place) // count for place in range(count)]).tolist()

        def improve(place: int, rng: np.random.Generator) -> Logic:
            window = windows[place]
            if self.halted.is_set():
                return window.logic
            annealer = Annealer(window.logic, window.stimulus, new_bank(window.logic.first, rng))
            own = terms._replace(limit=int(annealer.tally["gates"]) + allowances[place])
            return self._anneal(annealer, _WINDOW_STEPS_PER_NODE, own, rng)

        self._logic = joined(logic, windows, self._side_by_side(improve, count, threads, poll))
        self._standing = self._judge(self._logic)

    def _side_by_side(
        self,
        work: Callable[[int, np.random.Generator], T],
        count: int,
        threads: Executor,
        poll: Callable[[], None],
    ) -> list[T]:
        futures = [threads.submit(work, place, rng) for place, rng in enumerate(self._rng.spawn(count))]
        while wait(futures, _POLL_SECONDS).not_done:
            poll()
        return [future.result() for future in futures]

    def _anneal(
        self, annealer: Annealer, steps_per_node: int, terms: Terms, rng: np.random.Generator
    ) -> Logic:
        logic = annealer.logic
        for _ in range(
            0, max(steps_per_node * (len(logic.nodes) - logic.first), _FEWEST_STEPS), _STEPS_PER_CALL
        ):
            if not self.halted.is_set():
                annealer.run(_STEPS_PER_CALL, terms, int(rng.integers(2**32)))
        with self._lock:
            self.tried += int(annealer.tally["scored"])
            self.accepted += int(annealer.tally["accepted"])
        return annealer.logic

    def _judge(self, logic: Logic) -> Standing:
        found = survey(logic, self._referee)
        return Standing(max(found.gates - self._limit, 0), found.sensitivity, found.gates)

    def _draw(self, blocks: int) -> Words:
        words = random_words(self._ones, WORDS * blocks, seed=int(self._rng.integers(2**63)))
        rows = new_rows(blocks, len(self._ones) + 1)
        rows[:, 1:] = words.reshape(len(self._ones), blocks, WORDS).swapaxes(0, 1)
        return rows
