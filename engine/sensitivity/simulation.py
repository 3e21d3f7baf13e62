"""A circuit on the kernel: what a run would cost, and the run itself, by sampling or by enumeration."""

import math
import time
from collections.abc import Generator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, islice

import numpy as np

from engine.arrays import Flags, Floats, Indices
from engine.budget import Budget
from engine.circuit import Circuit
from engine.cores import available_cores
from engine.errors import InputError
from engine.logic.vectors import BLOCK, Vectors, sampled
from engine.sensitivity import chunks
from engine.sensitivity.kernel.enumeration import Enumeration
from engine.sensitivity.kernel.machine import Machine, megabytes_needed
from engine.sensitivity.kernel.network import network_of
from engine.sensitivity.kernel.tally import (
    GROUP_COUNT,
    GROUP_SQUARES,
    IS_0,
    IS_1,
    OBSERVED_AT_0,
    OBSERVED_AT_1,
    STEPS,
    VISITS,
)
from engine.statistics import Interval, mean_interval

# A model of one core, in seconds a block. Choices made by it are the same on every machine and every day.
_STEP_SECONDS = 10e-9
_NODE_SECONDS = 40e-9
_VISIT_SECONDS = 60e-9
_WEIGHING_SECONDS = 150e-9

_NODE_PAIRS_PER_CALL = 20_000_000
"""Bounds the work between looks at the clock, since any node's cone may hold all the others."""
_SETTLING_SHARE = 0.15
_MAX_MODELLED_BLOCKS = 2**100


class OutOfTimeError(Exception):
    """A run cannot end within its budget. `seconds` is about what it needs."""

    def __init__(self, seconds: float) -> None:
        super().__init__(seconds)
        self.seconds = seconds


@dataclass(frozen=True)
class Measures:
    """What a method found. The arrays by gate are empty when only the outputs were asked for."""

    method: str
    outputs: Floats
    p_one: Floats
    stuck_at_0: Floats
    stuck_at_1: Floats
    samples: int | None = None
    sensitivity_interval: Interval | None = None
    observability_bounds: Floats | None = None
    """With a sample, what the wiring alone says: (0, 0) for a dead gate, (1, 1) for an output, or (0, 1)."""
    notes: tuple[str, ...] = ()


class Simulation:
    """One circuit with its input probabilities. `in_sum` marks the gates that make up the sensitivity
    coefficient; None asks for the outputs' probabilities alone."""

    def __init__(
        self,
        circuit: Circuit,
        input_probabilities: Sequence[Fraction],
        in_sum: Flags | None,
        *,
        memory_mb: int,
        threads: int | None = None,
        executor: Executor | None = None,
    ) -> None:
        self.circuit, self.input_probabilities, self.in_sum, self.executor = (
            circuit,
            input_probabilities,
            in_sum,
            executor,
        )
        network = network_of(circuit)
        self._gates = network.nets[circuit.first_gate :]
        if in_sum is None:
            self._gates = self._gates[:0]
            network.nodes["measured"] = network.nodes["output"]
        else:
            network.nodes["weight"] = np.bincount(self._gates[in_sum] >> 1, minlength=len(network.nodes))
        needed = megabytes_needed(network)
        if needed > memory_mb:
            raise InputError(
                f"Simulating this circuit takes about {needed:,.0f} MB, and the limit is {memory_mb:,} MB. "
                "Analyse it in parts.",
                "netlist",
            )
        self.threads = min(threads or available_cores(), max(int(memory_mb / 2 / needed), 1))
        self._machine = Machine(network, observe=in_sum is not None)
        # An input that nothing reads need not be enumerated.
        read = np.zeros(len(network.nodes), np.bool_)
        for literals in (network.nodes["left"], network.nodes["right"], network.outputs, self._gates):
            read[literals >> 1] = True
        self._enumeration = Enumeration(
            [p if used else Fraction(0) for p, used in zip(input_probabilities, read[1:], strict=False)]
        )
        self.free_inputs = self._enumeration.inputs
        self._first_blocks: dict[int, Floats] = {}
        self.steps = 0
        """Operations on rows in the backward pass of one block, once `calibrate` has run."""
        self.block_seconds = _NODE_SECONDS * len(network.nodes)

    def calibrate(self, seed: int, budget: Budget, *, ignore_deadline: bool) -> None:
        """Run the first block of the seed's sample, to compile the cones and measure the cost.

        Unless `ignore_deadline`, give up at the deadline.
        """
        vectors, sums = sampled(self.input_probabilities, seed, BLOCK), self._machine.zero_sums()
        size = len(sums) - 1
        stride = max(_NODE_PAIRS_PER_CALL // size, 1) if self._machine.observe else size
        for stop in range(size, 0, -stride):
            if stop < size and not ignore_deadline and budget.expired():
                raise OutOfTimeError(budget.seconds * size / (size - stop))
            budget.report(1 - stop / size, "Tracing the paths of faults")
            self._machine.run_nodes(vectors, max(stop - stride, 0), stop, sums)
        self._first_blocks[seed] = sums
        self.steps = int(sums[-1, STEPS])
        self.block_seconds += _STEP_SECONDS * self.steps + _VISIT_SECONDS * sums[-1, VISITS]

    def enumeration_seconds(self) -> float:
        """What enumeration would take on one core, by the model."""
        return self._enumerated_block_seconds() * min(self._enumeration.blocks, _MAX_MODELLED_BLOCKS)

    def enumerate(self, budget: Budget) -> Measures:
        """Exact measures, or `OutOfTimeError` as soon as it is plain that they would come too late."""
        vectors = self._enumeration.vectors()
        stage = f"Trying all {2**self.free_inputs:,} input vectors"
        worth_stopping = self.enumeration_seconds() > chunks.LONGEST_SECONDS
        started, sums = time.monotonic(), self._machine.zero_sums()
        with closing(self._run(vectors, 0, self._enumerated_block_seconds(), sums)) as progress:
            for done in progress:
                budget.report(done / vectors.blocks, stage)
                spent = time.monotonic() - started
                needed = spent * vectors.blocks / done if done else self.enumeration_seconds() / self.threads
                rate_is_known = done > 0 and spent > _SETTLING_SHARE * budget.seconds
                late = rate_is_known and needed - spent > 1.5 * budget.remaining()
                if worth_stopping and done < vectors.blocks and (late or budget.expired()):
                    budget.mark_clock_decided()
                    raise OutOfTimeError(max(needed, budget.seconds))
        return self._measures("exhaustive", np.minimum(sums, 1))

    def sample(self, samples: int, seed: int, budget: Budget, *, ignore_deadline: bool) -> Measures:
        """Estimates from `samples` vectors. Unless `ignore_deadline`, from those done by the deadline."""
        vectors = sampled(self.input_probabilities, seed, samples)
        done = int(samples >= BLOCK and seed in self._first_blocks)
        sums = self._first_blocks[seed].copy() if done else self._machine.zero_sums()
        with closing(self._run(vectors, done, self.block_seconds, sums)) as progress:
            for done in progress:
                budget.report(done / vectors.blocks, f"Sampling {samples:,} input vectors")
                if 0 < done < vectors.blocks and not ignore_deadline and budget.expired():
                    break
        drawn = min(done * BLOCK, samples)
        notes = () if drawn == samples else (f"Time ran out after {drawn:,} of {samples:,} vectors.",)
        found = replace(self._measures("sample", sums / drawn), samples=drawn, notes=notes)
        if self.in_sum is None:
            return found
        nodes = self._machine.network.nodes[self._gates >> 1]
        bounds = np.column_stack([nodes["output"], nodes["live"]]).astype(np.float64)
        lowest, highest = bounds[self.in_sum].sum(axis=0).tolist()
        sensitivity = math.fsum((found.stuck_at_0 + found.stuck_at_1)[self.in_sum].tolist())
        groups, squares = int(sums[-1, GROUP_COUNT]), float(sums[-1, GROUP_SQUARES])
        interval = mean_interval(sensitivity, (lowest, highest), drawn, groups, squares)
        return replace(found, sensitivity_interval=interval, observability_bounds=bounds)

    def _enumerated_block_seconds(self) -> float:
        if not self._enumeration.by_tables:
            return self.block_seconds
        return self.block_seconds + _WEIGHING_SECONDS * int(self._machine.network.nodes["measured"].sum())

    def _run(
        self, vectors: Vectors, done: int, block_seconds: float, sums: Floats
    ) -> Generator[int, None, None]:
        """Add the blocks not yet `done` to `sums`, yielding how many are done several times a second."""
        spans = chunks.split(done, vectors.blocks, block_seconds)
        first_spans = list(islice(spans, self.threads + 1))
        spans = chain(first_spans, spans)
        if self.executor and len(first_spans) > 1:
            results = chunks.on_executor(self._machine, vectors, spans, self.executor)
        else:
            threads = min(self.threads, len(first_spans) or 1)
            results = chunks.on_threads(self._machine, vectors, spans, threads)
        with closing(results):
            yield done
            for result in results:
                if result is not None:
                    (_, done), more = result
                    sums += more
                yield done

    def _measures(self, method: str, shares: Floats) -> Measures:
        def where_true(literals: Indices, column_at_0: int, column_at_1: int) -> Floats:
            """An inverted literal is true where its node is 0."""
            columns = np.where(literals & 1, column_at_0, column_at_1)
            picked: Floats = shares[literals >> 1, columns]
            return picked

        return Measures(
            method,
            outputs=where_true(self._machine.network.outputs, IS_0, IS_1),
            p_one=where_true(self._gates, IS_0, IS_1),
            # Stuck-at-0 is an error where the gate should be 1 and is observable.
            stuck_at_0=where_true(self._gates, OBSERVED_AT_0, OBSERVED_AT_1),
            stuck_at_1=where_true(self._gates ^ 1, OBSERVED_AT_0, OBSERVED_AT_1),
        )
