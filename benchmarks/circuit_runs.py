"""What the benchmarks of the fault kernel share: the corpus, a stopwatch and a Markdown table."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from engine.circuit import Circuit
from engine.netlist import read_netlist

SYNTHESISED = tuple(f"relic/{name}_syn.txt" for name in ("c432", "c1908", "c3540", "c7552", "c6288"))


def corpus_file(name: str) -> Path:
    """A file of the public benchmark corpus."""
    if not (folder := os.environ.get("FAULTLAB_CORPUS")):
        sys.exit("Set FAULTLAB_CORPUS to the folder of benchmark circuits.")
    return Path(folder, name)


def corpus_circuit(name: str) -> Circuit:
    """A circuit of the corpus."""
    return read_netlist(corpus_file(name).read_bytes()).circuit


def best_time(
    work: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.perf_counter
) -> float:
    """The shortest of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        started = clock()
        work()
        times.append(clock() - started)
    return min(times)


def cpu_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The same in processor time, which other programs disturb less. For work on one thread."""
    return best_time(work, repeats, time.process_time)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print rows as they come."""
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
