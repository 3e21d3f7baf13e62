"""Resynthesis within a budget: what is searched for how long, and what is handed back."""

import math
import random
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache
from itertools import count
from numbers import Integral
from typing import Literal, NamedTuple, TypeVar

from engine.budget import Budget, planned_seconds
from engine.circuit import Circuit, Op
from engine.circuit.examples import c17
from engine.circuit.inputs import InputProbabilities, probabilities_of_inputs
from engine.cores import available_cores
from engine.errors import InputError
from engine.hardening.equivalence.checking import check_equivalence
from engine.hardening.measuring import measure
from engine.hardening.naming import named_circuit
from engine.hardening.resynthesis.editing import tidied
from engine.hardening.resynthesis.logic import Logic, circuit_of, logic_of
from engine.hardening.resynthesis.search import Score, Search, excess_over
from engine.hardening.resynthesis.timing import schedule
from engine.results import Summarised, passes_on_doubts
from engine.statistics import Interval

T = TypeVar("T")

MAX_NODES = 50_000
DepthLimit = int | Literal["original"] | None

_TWO_INPUT_OPS = {Op.AND, Op.OR, Op.NAND, Op.NOR, Op.XOR, Op.XNOR}
_ENUMERATED_INPUTS = 20
_MEASURING_SHARE, _CONFIRMING_SHARE, _SPARE_SHARE = 0.04, 0.02, 0.02
_SPARE_SECONDS, _COMPILING_SECONDS = 0.2, 3
_OFFER_SECONDS, _OFFERING_SHARE = 2.0, 0.05
_ROUNDS_SECONDS = 10
"""The budget that the search plans its rounds for. A longer one gets more."""
_ALLOWED_LAG = 0.1
"""The share of the time by which the rounds may lag before the clock takes over the cooling."""
_CONVERSIONS_TO_CONFIRM = 10
"""Before it first looks at the clock, the equivalence check takes about as long as this many conversions."""
_CHECKED_VECTORS = 16_384
_MAX_HISTORY = 400


class Measured(NamedTuple):
    """A circuit's α, with its 95% interval, and its size."""

    sensitivity: float
    sensitivity_interval: Interval
    exact: bool
    samples: int | None
    gates: int
    depth: int


class Milestone(NamedTuple):
    """The best circuit after so many moves, with α as the search itself estimated it."""

    moves: int
    sensitivity: float
    gates: int


@dataclass(frozen=True)
class Resynthesis(Summarised):
    """The result of `resynthesize`."""

    circuit: Circuit
    equivalent: bool
    """Always true: no move is made without its proof."""
    confirmed: bool
    """Whether `check_equivalence` also proved it, end to end, in the time that was left for that."""
    before: Measured
    converted: Measured
    """The input in inverters and two-input gates, where the search began."""
    after: Measured
    max_gates: int
    max_gates_met: bool
    moves_tried: int
    moves_kept: int
    history: tuple[Milestone, ...]
    max_depth: int | None = None
    """The limit in tiers, if there was one."""
    max_depth_met: bool = True


@passes_on_doubts
def resynthesize(
    circuit: Circuit,
    *,
    max_gates: int | None = None,
    input_probabilities: InputProbabilities = 0.5,
    seed: int = 0,
    budget: Budget | None = None,
    max_depth: DepthLimit = None,
) -> Resynthesis:
    """An equivalent circuit of inverters and two-input gates, with as low an α as the budget finds.

    Args:
        circuit: the circuit to improve, with any gates.
        max_gates: the most gates in the result; by default, the size of the input in such gates. If the
            limit is never met, the smallest circuit found comes back.
        input_probabilities: P(1) of every input, or of each by name.
        seed: fixes the random moves and vectors. The result also depends on the clock if time runs out.
        budget: the time to search. Its interim results are proved and measured like the final one.
        max_depth: the most tiers in the result, inverters included; by default there is no limit. "original"
            is the input's depth once it is in inverters and two-input gates, with each wide gate as a
            balanced tree. If the limit is never met, the shallowest circuit found comes back. It outranks
            `max_gates` where only one of them can be met.

    Raises:
        InputError: if the circuit is too large, or an argument is out of range.

    >>> from engine.circuit.examples import c17
    >>> result = resynthesize(c17())
    >>> result.before.sensitivity, result.after.sensitivity, result.after.gates
    (4.9375, 4.875, 6)
    """
    if max_gates is not None and max_gates < 0:
        raise InputError("The most gates allowed cannot be negative.", "max_gates")
    if max_depth not in (None, "original") and not (isinstance(max_depth, Integral) and max_depth >= 0):
        raise InputError(
            'The most tiers allowed must be a whole number from 0 up, or "original".', "max_depth"
        )
    budget = _after_compiling(budget or Budget())
    seconds = planned_seconds(budget)
    deadline = time.monotonic() + min(budget.remaining(), seconds)
    p_ones = probabilities_of_inputs(circuit, input_probabilities)
    budget.report(0, "Converting to two-input gates")
    logic, converting = _timed(lambda: _convert(circuit, balanced=max_depth is not None))
    incumbent = _Incumbent(circuit, logic, max_gates, max_depth, input_probabilities, seed, budget)
    start = incumbent.result
    search, scoring = _timed(lambda: Search(logic, p_ones, start.max_gates, seed, start.max_depth))
    confirming = _CONFIRMING_SHARE * seconds
    reserved = 2 * (incumbent.seconds + scoring) + confirming + _SPARE_SECONDS + _SPARE_SHARE * seconds
    _cool(search, incumbent, deadline - reserved, budget)
    incumbent.take(search)
    if _CONVERSIONS_TO_CONFIRM * converting > max(budget.remaining(), _SPARE_SECONDS):
        budget.mark_clock_decided()
        return incumbent.result
    verdict = check_equivalence(circuit, incumbent.result.circuit, budget=budget.part(0.99, 1, confirming))
    if verdict.equivalent is False:
        raise AssertionError("resynthesis changed the circuit's function")
    return replace(incumbent.result, confirmed=bool(verdict.equivalent))


def _timed(work: Callable[[], T]) -> tuple[T, float]:
    started = time.monotonic()
    return work(), time.monotonic() - started


@cache
def warm_up() -> None:
    """Compile the search, or load it from the cache."""
    circuit = c17()
    search = Search(tidied(logic_of(circuit)), probabilities_of_inputs(circuit), len(circuit.gates), 0)
    with ThreadPoolExecutor(1) as thread:
        search.run_round(0, thread, lambda: None)
    schedule(search.best, circuit.depth, 0)


def _after_compiling(budget: Budget) -> Budget:
    """The first search after installing is compiled first. If that took most of the time, the clock starts again."""
    budget.report(0, "Preparing the search")
    started = time.process_time()
    warm_up()
    if time.process_time() - started < max(_COMPILING_SECONDS, budget.remaining()):
        return budget
    budget.mark_clock_decided()
    return Budget(
        budget.seconds, memory_mb=budget.memory_mb, on_progress=budget.report, on_interim=budget.offer
    )


def _convert(circuit: Circuit, *, balanced: bool) -> Logic:
    logic = tidied(logic_of(circuit, balanced=balanced)) if len(circuit.gates) <= 2 * MAX_NODES else None
    if logic is None or len(logic.nodes) - logic.first > MAX_NODES:
        limit = f"Resynthesis takes circuits of up to {MAX_NODES:,} two-input gates."
        raise InputError(f"{limit} Take this one in parts.", "netlist")
    return logic


def _cool(search: Search, incumbent: "_Incumbent", deadline: float, budget: Budget) -> None:
    """Run the planned rounds, or as many as fit, cooling by the rounds or the clock, whichever is further on."""
    started, done = time.monotonic(), 0.0
    rounds = math.ceil(search.planned_rounds * math.sqrt(planned_seconds(budget) / _ROUNDS_SECONDS))

    def elapsed() -> float:
        return (time.monotonic() - started) / (deadline - started) if deadline > started else 1.0

    def poll() -> None:
        best = search.best_score
        stage = f"Searching; the best so far has α ≈ {best.sensitivity:.4g} in {best.gates:,} gates"
        incumbent.progress = 0.02 + 0.96 * max(done, min(elapsed(), 1))
        budget.report(incumbent.progress, stage)
        if elapsed() >= 1:
            budget.mark_clock_decided()
            search.halted.set()
        else:
            incumbent.offer_if_due(search, deadline)

    with ThreadPoolExecutor(available_cores()) as threads:
        try:
            for finished in range(rounds):
                done, by_clock = finished / rounds, (elapsed() - _ALLOWED_LAG) / (1 - _ALLOWED_LAG)
                poll()
                if search.halted.is_set():
                    break
                if by_clock > done:
                    budget.mark_clock_decided()
                search.run_round(max(done, by_clock), threads, poll)
        finally:
            search.halted.set()


class _Incumbent:
    """The result so far: the search's best as a circuit, checked and measured, or the input if that is better."""

    def __init__(
        self,
        original: Circuit,
        logic: Logic,
        max_gates: int | None,
        max_depth: DepthLimit,
        input_probabilities: InputProbabilities,
        seed: int,
        budget: Budget,
    ) -> None:
        self._original, self._input_probabilities, self._budget = original, input_probabilities, budget
        # The search draws its own seeds at random, so these give vectors that it never saw.
        self._seed, self._interim_seeds = seed, count(seed + 2)
        self._taken = self._first = logic
        self.progress = 0.0
        """The progress to report while measuring."""
        before = self._measured(original, seed)
        started = time.monotonic()
        circuit = self._checked(logic)
        converted = self._measured(circuit, seed)
        self.seconds = time.monotonic() - started
        """How long it took to check and measure the last circuit."""
        limit = converted.gates if max_gates is None else max_gates
        is_valid = _is_valid_result(original)
        if max_depth == "original":
            max_depth = before.depth if is_valid else converted.depth
        if is_valid and _score(before, limit, max_depth) < _score(converted, limit, max_depth):
            circuit, converted = original, before
        self.result = self._start = Resynthesis(
            circuit=circuit,
            equivalent=True,
            confirmed=False,
            before=before,
            converted=converted,
            after=converted,
            max_gates=limit,
            max_gates_met=converted.gates <= limit,
            moves_tried=0,
            moves_kept=0,
            history=(),
            max_depth=max_depth,
            max_depth_met=not excess_over(max_depth, converted.depth),
        )
        self._offer()

    def offer_if_due(self, search: Search, deadline: float) -> None:
        """Offer the search's best, if it is new and there is time to."""
        now = time.monotonic()
        has_time = now < deadline - 2 * self.seconds
        if now > self._due and has_time and search.best is not self._taken:
            self.take(search, next(self._interim_seeds))
            self._offer()

    def take(self, search: Search, seed: int | None = None) -> None:
        """Make the search's best the result."""
        started, self._taken, start = time.monotonic(), search.best, self._start
        circuit, after = start.circuit, start.after
        if search.best is not self._first:
            circuit = self._checked(search.best)
            after = self._measured(circuit, self._seed + 1 if seed is None else seed)
        limits = start.max_gates, start.max_depth
        if _score(after, *limits) >= _score(start.after, *limits):
            circuit, after = start.circuit, start.after
        stride = len(search.history) // _MAX_HISTORY + 1
        history = [*search.history[:-1:stride], search.history[-1]]
        self.result = replace(
            start,
            circuit=circuit,
            after=after,
            max_gates_met=after.gates <= start.max_gates,
            max_depth_met=not excess_over(start.max_depth, after.depth),
            moves_tried=search.tried,
            moves_kept=search.accepted,
            history=tuple(Milestone(moves, best.sensitivity, best.gates) for moves, best in history),
        )
        self.seconds = time.monotonic() - started

    def _offer(self) -> None:
        self._budget.offer(self.result)
        self._due = time.monotonic() + max(_OFFER_SECONDS, self.seconds / _OFFERING_SHARE)

    def _checked(self, logic: Logic) -> Circuit:
        """The logic as a circuit, simulated against the original.

        The moves were proved one by one. This guards the steps around them: converting, cutting, joining.
        """
        circuit, rng = circuit_of(logic, self._original), random.Random(self._seed)
        vectors = [rng.getrandbits(_CHECKED_VECTORS) for _ in circuit.inputs]
        one = (1 << _CHECKED_VECTORS) - 1
        ours, theirs = (side.output_values(side.evaluate(vectors, one)) for side in (circuit, self._original))
        if ours != theirs:
            raise AssertionError("resynthesis changed the circuit's function")
        return circuit

    def _measured(self, circuit: Circuit, seed: int) -> Measured:
        part = self._budget.part(
            self.progress, self.progress, _MEASURING_SHARE * planned_seconds(self._budget)
        )
        method = "auto" if len(circuit.inputs) <= _ENUMERATED_INPUTS else "sample"
        found = measure(circuit, self._input_probabilities, seed, part, method=method)
        return Measured(
            sensitivity=found.sensitivity,
            sensitivity_interval=found.sensitivity_interval,
            exact=found.exact,
            samples=found.samples,
            gates=len(circuit.gates),
            depth=circuit.depth,
        )


def _score(measured: Measured, max_gates: int, max_depth: int | None) -> Score:
    excesses = excess_over(max_depth, measured.depth), excess_over(max_gates, measured.gates)
    return Score(*excesses, round(measured.sensitivity, 12), measured.gates)


def _is_valid_result(circuit: Circuit) -> bool:
    """Whether it could itself be a result: only inverters and two-input gates, and no more when written to a file."""
    output_nets = [output.net for output in circuit.outputs]
    return (
        all(
            gate.op is Op.NOT or (gate.op in _TWO_INPUT_OPS and len(gate.fanin) == 2)
            for gate in circuit.gates
        )
        and not any(output.inverted for output in circuit.outputs)
        and len(named_circuit(circuit, circuit.gates, output_nets).gates) == len(circuit.gates)
    )
