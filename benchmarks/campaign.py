"""Upsets in every flip-flop, with 4,096 runs and 100 cycles on two cores, against two baselines; and how they scale.

Our time is the whole `analyse_upsets` call, with all its preparation for the circuit. The baselines are timed on an
even share of their work and scaled up, unless `--whole` is given. Figures in brackets are by processor time.
"""

import multiprocessing
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.campaign_baselines import THREADS, Baseline, clocks, plain_campaign, verilator_campaign
from benchmarks.corpus import corpus_circuit
from benchmarks.measuring import peak_megabytes, print_table
from engine.arrays import Floats
from engine.budget import Budget
from engine.clocked import Workload, analyse_upsets, warm_up
from engine.clocked.batch import FAILURE, LATENT, count_batch
from engine.clocked.blocks import Block, Blocks, packed
from engine.clocked.machine import machine_of
from engine.clocked.network import network_of
from engine.clocked.stimulus import Schedule, random_inputs
from engine.logic.rows.wide import new_rows
from engine.logic.vectors import BLOCK, fill_block

FILES = {"b14": "itc99/b14.bench", "s38584": "iscas89/s38584.bench", "b17": "itc99/b17.bench"}
SCHEDULE = Schedule(warm_up=100, window=100, horizon=100)
PLAIN_EVERY = {"b14": 1, "s38584": 5, "b17": 15}
"""The plain simulator strikes every so many flip-flops. Odd steps do not keep to the same bits of each register."""
VERILATOR_RUNS = 1024
ROUNDS = 3


class Cost(NamedTuple):
    """What an analysis took. Memory is the peak of the whole process."""

    seconds: Floats
    first_estimate_seconds: Floats
    megabytes: float


def measure(name: str, cycles: int, seconds: float, options: dict[str, Any]) -> Cost:
    """Analyse a circuit in this process, under a random workload of so many cycles, if any."""
    warm_up()
    circuit, workload = corpus_circuit(FILES[name]), None
    if cycles:
        inputs = machine_of(circuit).inputs
        values = np.random.default_rng(0).integers(
            2**64, size=(len(inputs), cycles // 64 + 1), dtype=np.uint64
        )
        workload = Workload(inputs, cycles, values)
    started, answered = clocks(), []
    budget = Budget(seconds, on_interim=lambda _: answered.append(clocks()))
    analyse_upsets(circuit, workload=workload, method="sample", budget=budget, threads=THREADS, **options)
    answered.append(clocks())
    return Cost(answered[-1] - started, answered[0] - started, peak_megabytes())


def cost(name: str, cycles: int = 0, seconds: float = np.inf, **options: Any) -> Cost:
    """`measure`, in a new process, so that the peak of memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, name, cycles, seconds, options).result()


def comparisons(name: str, *, whole: bool) -> Iterator[tuple[str, ...]]:
    """A row for each baseline that the circuit is run in. One that counts otherwise than we do ends the benchmark."""
    circuit = corpus_circuit(FILES[name])
    machine = machine_of(circuit)
    network, nodes = network_of(machine, machine.flip_flops)
    (block,) = Blocks(machine, network, random_inputs(machine), SCHEDULE, 0, Budget()).first(BLOCK)
    rows = new_rows(SCHEDULE.horizon, len(machine.inputs) + 2)
    for step in range(SCHEDULE.horizon):
        fill_block(block.feed.vectors, block.feed.first_draw + step, rows[step])
    inputs = rows[:, 1:-1].copy()
    analyse = partial(analyse_upsets, circuit, **SCHEDULE._asdict(), samples=BLOCK, threads=THREADS)

    def row(label: str, theirs: Baseline, share: Block, every: int, target: str) -> tuple[str, ...]:
        counts = count_batch(network, share, nodes[::every].copy(), SCHEDULE.horizon).by_site.sum(axis=1)
        if (theirs.failures, theirs.latent) != (counts[FAILURE], counts[LATENT]):
            sys.exit(f"{label} and faultlab disagree on {name}.")
        marks = [clocks()]
        for _ in range(ROUNDS):
            analyse(method="sample")
            marks.append(clocks())
        ours = np.median(np.diff(marks, axis=0), axis=0)
        times, ahead = _both(theirs.seconds, ".1f", " s"), _both(theirs.seconds / ours, ".0f", "x")
        if (building := theirs.compiling_seconds) is not None:
            times += f", and {_both(building, '.0f', ' s')} to compile"
            ahead += f"; with compiling {_both((theirs.seconds + building) / ours, '.0f', 'x')}"
        return name, label, f"1/{every * BLOCK // share.runs}", times, _both(ours, ".2f", " s"), ahead, target

    every = 1 if whole else PLAIN_EVERY[name]
    theirs = plain_campaign(network, block.state, inputs, every)
    yield row("Plain bit-parallel", theirs, block, every, "" if name == "b14" else "20x")
    if name == "b14":
        runs = BLOCK if whole else VERILATOR_RUNS
        theirs = verilator_campaign(circuit, block.state, inputs, runs)
        yield row("Verilator", theirs, block._replace(lanes=packed(np.arange(BLOCK) < runs)), 1, "aim 300x")


def _both(figures: Floats, style: str, unit: str) -> str:
    return f"{figures[0]:{style}}{unit} ({figures[1]:{style}}{unit})"


def scaling() -> Iterator[tuple[str, ...]]:
    """The work, what it took, and the target."""

    def row(work: str, found: Cost, target: str) -> tuple[str, ...]:
        times = (_both(each, ".2f", " s") for each in (found.first_estimate_seconds, found.seconds))
        return work, *times, f"{found.megabytes:,.0f} MB", target

    for name in ("s38584", "b17"):
        yield row(f"{name}, 4,096 runs", cost(name, samples=BLOCK), "first in 2 s; 1 GB")
    for runs in (4 * BLOCK, 16 * BLOCK):
        yield row(f"s38584, {runs:,} runs", cost("s38584", samples=runs), "time linear in runs")
    yield row("b17, all gates, given 5 s", cost("b17", seconds=5, sites="gates"), "first in 2 s; 5 s")
    for cycles in (10**4, 10**6):
        found = cost("b14", cycles, samples=2 * BLOCK)
        yield row(f"b14, 8,192 strikes in {cycles:,} cycles", found, "first in 2 s; the same memory")
    yield row("b17, 1,000,000 cycles, given 5 s", cost("b17", 10**6, seconds=5), "first in 2 s; 5 s")


if __name__ == "__main__":
    warm_up()
    # A new process inherits its parent's peak of memory, so these go before the baselines.
    print_table(("Work", "First estimate", "End", "Memory", "Target"), scaling())
    print_table(
        ("Circuit", "Baseline", "Share timed", "Its time", "Ours", "Ahead", "Target"),
        (row for name in FILES for row in comparisons(name, whole="--whole" in sys.argv)),
    )
