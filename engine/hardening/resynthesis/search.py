"""Rounds of annealing as the temperature falls. Each round draws new vectors, to avoid overfitting.

Small logic is annealed whole, in independent runs of which the best goes on. Large logic is cut into windows.
"""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, wait
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np

from engine.arrays import Words
from engine.hardening.resynthesis.annealing import Annealer, Settings, Stimulus, gate_cost, new_patterns
from engine.hardening.resynthesis.editing import tidied
from engine.hardening.resynthesis.logic import Logic
from engine.hardening.resynthesis.timing import Timing, depth_of, schedule, whole_timing
from engine.hardening.resynthesis.voting import VOTER_TIERS, max_gates_per_copy, tripled
from engine.hardening.resynthesis.windows import Window, assess, cut, joined, reordered, window_timing
from engine.logic.rows.narrow import WORDS, new_rows
from engine.logic.vectors import random_words

T = TypeVar("T")

_PARALLEL_RUNS = 2
_WHOLE_NODES = 400
"""Logic of up to this many nodes is annealed whole."""
_FIRST_WINDOW_NODES, _LAST_WINDOW_NODES = 90, 300
_WHOLE_STEPS_PER_NODE, _WINDOW_STEPS_PER_NODE = 15, 6
_MIN_STEPS, _STEPS_PER_CALL = 600, 200
_MIN_ROUNDS, _MAX_GROWTH = 20, 3
_MIN_HOT, _MAX_HOT, _COLD = 0.02, 0.1, 0.005
"""Temperatures. Cooling is geometric, from a hot one that rises with the moves tried per node."""
_HEATING_MOVES, _HEATING_EXPONENT, _SMALL_NODES = 100, 0.4, 40
_MAX_BLOCKS = 6
"""The blocks of vectors that moves are scored on grow from 1 to this."""
_VALIDATION_NODE_BLOCKS, _MAX_VALIDATION_BLOCKS = 20_000, 64
"""Rounds are compared on fixed validation vectors: at most this many nodes × blocks, and this many blocks."""
_MIN_PRICE, _MAX_PRICE, _PRICE_STEP = 0.005, 3.0, 1.25
_TEMPERATURE_PER_PRICE = 3
_SHRINKING_SHARE, _SMALLEST_COPY = 0.3, 0.6
"""The share of the cooling spent on shrinking the logic until three copies fit, and the smallest copy worth
trying for, as a share of the input."""
_POLL_SECONDS = 0.05
_UNREACHABLE_DEPTH = 10**9
"""A higher limit means the same, and might not fit a machine word."""


class Score(NamedTuple):
    """How good logic is. Less is better, in this order."""

    excess_depth: int
    """The tiers beyond the limit."""
    excess: int
    """The gates beyond the limit."""
    sensitivity: float
    gates: int


def excess_over(limit: int | None, amount: int) -> int:
    """By how much the amount exceeds the limit, if there is one."""
    return 0 if limit is None else max(amount - limit, 0)


class Search:
    """The current logic and the best so far. Setting `halted` ends a round early."""

    def __init__(
        self, logic: Logic, p_ones: Sequence[Fraction], limit: int, seed: int, max_depth: int | None = None
    ) -> None:
        self._p_ones, self._limit = p_ones, limit
        self._max_depth = None if max_depth is None else min(max_depth, _UNREACHABLE_DEPTH)
        self._rng = np.random.default_rng(seed)
        blocks = min(max(_VALIDATION_NODE_BLOCKS // len(logic.nodes), 1), _MAX_VALIDATION_BLOCKS)
        self._validation = self._draw_vectors(blocks)
        self._patterns = new_patterns(logic.first, self._rng)
        self._logic, self._score = logic, self._validate(logic)
        self._price = _MIN_PRICE
        voters_fit = not excess_over(max_depth, depth_of(logic) + VOTER_TIERS)
        room = max_gates_per_copy(logic, limit) if voters_fit else 0
        self._copy_limit = room if room >= _SMALLEST_COPY * self._score.gates else 0
        """While not 0, the search aims at this many gates, in order to triple the logic."""
        self._lock = threading.Lock()
        self.best, self.best_score = self._logic, self._score
        self.halted = threading.Event()
        self.tried = self.accepted = 0
        self.history = [(0, self._score)]
        """The moves tried and the best score, after each round."""
        gates = min(max(self._score.gates, limit), _MAX_GROWTH * self._score.gates)
        self.planned_rounds = _MIN_ROUNDS + gates**2 // 4 if len(logic.nodes) > logic.first else 0
        """More rounds would hardly help. Only a small circuit gets that far before time is up."""

    def run_round(self, cooled: float, threads: Executor, poll: Callable[[], None]) -> None:
        """One round, at a point from 0 to 1 of the cooling. `poll` is called often, and may raise."""
        if cooled > _SHRINKING_SHARE:
            self._copy_limit = 0
        settings = self._next_settings(cooled)
        inputs = self._draw_vectors(min(round(_MAX_BLOCKS ** (cooled**2)), len(self._validation)))
        gate_nodes = len(self._logic.nodes) - self._logic.first
        if gate_nodes <= _WHOLE_NODES:
            self._whole_round(inputs, settings, threads, poll)
        else:
            # Small windows improve quickly; large ones see more of what could be shared or masked.
            size = _FIRST_WINDOW_NODES * (_LAST_WINDOW_NODES / _FIRST_WINDOW_NODES) ** cooled
            self._window_round(inputs, 2 * math.ceil(gate_nodes / size / 2), settings, threads, poll)
        if self._score.gates <= self._copy_limit:
            self._try_tripling()
        if self._score < self.best_score:
            self.best, self.best_score = self._logic, self._score
        self.history.append((self.tried, self.best_score))

    def _next_settings(self, cooled: float) -> Settings:
        """The price of a gate rises while the logic is at its gate limit, and the temperature rises with it."""
        limit = self._copy_limit or self._limit
        at_limit = self._score.gates >= limit - max(limit // 200, 1)
        self._price *= _PRICE_STEP if at_limit else 1 / _PRICE_STEP
        self._price = min(max(self._price, _MIN_PRICE), _MAX_PRICE)
        # A high temperature does harm unless there is time to cool again, so it grows with the moves tried.
        size = len(self._logic.nodes)
        hot = min(_MIN_HOT * (1 + self.tried / size / _HEATING_MOVES) ** _HEATING_EXPONENT, _MAX_HOT)
        hot *= 1 + _SMALL_NODES / size  # In a small circuit, each move changes α by more.
        temperature = hot * (_COLD / hot) ** cooled * (1 + _TEMPERATURE_PER_PRICE * self._price)
        return Settings(temperature, self._price, limit)

    @property
    def _depth_limit(self) -> int | None:
        """The depth to keep to for now, which leaves room for voters while the logic may yet be tripled."""
        return self._max_depth - VOTER_TIERS if self._max_depth and self._copy_limit else self._max_depth

    def _try_tripling(self) -> None:
        self._copy_limit, self._price = 0, _MIN_PRICE
        logic = tripled(self._logic)
        score = self._validate(logic)
        if score < self._score:
            self._logic, self._score = logic, score

    def _whole_round(
        self, inputs: Words, settings: Settings, threads: Executor, poll: Callable[[], None]
    ) -> None:
        stimulus = Stimulus(inputs, ~new_rows(len(inputs), len(self._logic.ports)))
        timing = whole_timing(self._logic, self._depth_limit)

        def run(_: int, rng: np.random.Generator) -> tuple[Logic, Score, Words]:
            annealer = Annealer(self._logic, stimulus, self._patterns, timing)
            logic = tidied(self._anneal(annealer, _WHOLE_STEPS_PER_NODE, settings, rng))
            return logic, self._validate(logic), annealer.patterns

        runs = self._in_parallel(run, _PARALLEL_RUNS, threads, poll)
        costs = [
            (score.excess_depth, score.sensitivity + gate_cost(score.gates, settings)) for _, score, _ in runs
        ]
        self._logic, self._score, self._patterns = runs[costs.index(min(costs))]

    def _window_round(
        self, inputs: Words, count: int, settings: Settings, threads: Executor, poll: Callable[[], None]
    ) -> None:
        logic = reordered(self._logic, self._rng)
        windows = cut(logic, inputs, count, self._rng)
        slack = settings.gate_limit - self._score.gates
        allowances = self._rng.permutation([(slack + index) // count for index in range(count)]).tolist()
        timings = self._share_slack(logic, windows)

        def improve(index: int, rng: np.random.Generator) -> Logic:
            window = windows[index]
            if self.halted.is_set():
                return window.logic
            patterns = new_patterns(window.logic.first, rng)
            annealer = Annealer(window.logic, window.stimulus, patterns, timings[index])
            own = settings._replace(gate_limit=int(annealer.counters["gates"]) + allowances[index])
            return self._anneal(annealer, _WINDOW_STEPS_PER_NODE, own, rng)

        logic = joined(logic, windows, self._in_parallel(improve, count, threads, poll))
        score = self._validate(logic)
        # Joining can add a tier that no window saw, as when two of them name the same net.
        if score.excess_depth <= self._score.excess_depth:
            self._logic, self._score = logic, score

    def _share_slack(self, logic: Logic, windows: Sequence[Window]) -> Sequence[Timing | None]:
        """Each window's timing. Chance decides which of them get the odd tiers of slack."""
        if (limit := self._depth_limit) is None:
            return [None] * len(windows)
        times = schedule(logic, limit, self._rng.random())
        return [window_timing(window, times, limit) for window in windows]

    def _in_parallel(
        self,
        work: Callable[[int, np.random.Generator], T],
        count: int,
        threads: Executor,
        poll: Callable[[], None],
    ) -> list[T]:
        futures = [threads.submit(work, index, rng) for index, rng in enumerate(self._rng.spawn(count))]
        while wait(futures, _POLL_SECONDS).not_done:
            poll()
        return [future.result() for future in futures]

    def _anneal(
        self, annealer: Annealer, steps_per_node: int, settings: Settings, rng: np.random.Generator
    ) -> Logic:
        steps = max(steps_per_node * (len(annealer.logic.nodes) - annealer.logic.first), _MIN_STEPS)
        for _ in range(0, steps, _STEPS_PER_CALL):
            if not self.halted.is_set():
                annealer.run(_STEPS_PER_CALL, settings, int(rng.integers(2**32)))
        with self._lock:
            self.tried += int(annealer.counters["scored"])
            self.accepted += int(annealer.counters["accepted"])
        return annealer.logic

    def _validate(self, logic: Logic) -> Score:
        found = assess(logic, self._validation)
        excess_depth = excess_over(self._max_depth, depth_of(logic))
        return Score(excess_depth, excess_over(self._limit, found.gates), found.sensitivity, found.gates)

    def _draw_vectors(self, blocks: int) -> Words:
        words = random_words(self._p_ones, WORDS * blocks, seed=int(self._rng.integers(2**63)))
        rows = new_rows(blocks, len(self._p_ones) + 1)
        rows[:, 1:] = words.reshape(len(self._p_ones), blocks, WORDS).swapaxes(0, 1)
        return rows
