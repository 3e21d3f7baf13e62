"""Exact coefficients by decision diagrams, and how hopeless circuits stop. Each run has a process of its own.

Every coefficient is checked against the fault kernel's sample, which shares no analysis with the diagrams.
"""

import multiprocessing
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from typing import NamedTuple

from benchmarks.corpus import corpus_circuit
from benchmarks.measuring import peak_megabytes, print_table
from engine.budget import DEFAULT_MEMORY_MB, Budget
from engine.sensitivity import analyse_circuit, bdd

TARGETS = {
    **{f"iscas85/c{number}.bench": "3 s, 2 GB" for number in (432, 499, 880, 1355, 1908)},
    **{f"iscas85/c{number}.bench": "60 s, 4 GB" for number in (2670, 3540, 5315)},
    **dict.fromkeys(("iscas85/c7552.bench", "iscas89/s5378.bench", "iscas89/s38584.bench"), "none"),
}
HOPELESS = ("iscas85/c6288.bench", "itc99/b17_C.bench")
LONG_SECONDS, SHORT_SECONDS = 300, 5
SAMPLES = 2**22


class Run(NamedTuple):
    """A coefficient, if one was reached, and its cost. Memory is the peak of the whole process."""

    coefficient: float | None
    seconds: float
    processor_seconds: float
    megabytes: int


def solve(name: str, seconds: float) -> Run:
    """Analyse a circuit in this process, the compiled code being loaded."""
    bdd.warm_up()
    circuit = corpus_circuit(name)
    wall, processor = time.perf_counter(), time.process_time()
    try:
        found = bdd.exact_measures(circuit, [Fraction(1, 2)] * len(circuit.inputs), Budget(seconds))
        coefficient = float((found.stuck_at_0 + found.stuck_at_1).sum())
    except bdd.BddLimitError:
        coefficient = None
    peak = int(peak_megabytes())
    return Run(coefficient, time.perf_counter() - wall, time.process_time() - processor, peak)


def runs(names: tuple[str, ...], seconds: float) -> Iterator[tuple[str, Run]]:
    """Each circuit's run, in a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for name in names:
            yield name, pool.submit(solve, name, seconds).result()


def exact_rows() -> Iterator[tuple[str, ...]]:
    """The circuits within reach."""
    # A new process starts with its parent's peak of memory, so the sampling comes last.
    for name, run in list(runs(tuple(TARGETS), LONG_SECONDS)):
        sample = analyse_circuit(corpus_circuit(name), method="sample", samples=SAMPLES)
        low, high = sample.sensitivity_interval
        yield (
            name,
            "not reached" if run.coefficient is None else f"{run.coefficient:.12f}",
            f"{low:.3f} to {high:.3f}",
            f"{run.seconds:.2f} s ({run.processor_seconds:.2f} s of processor), {run.megabytes:,} MB",
            TARGETS[name],
        )


def main() -> None:
    """Print both tables."""
    target = f"{SHORT_SECONDS + 0.5} s, {DEFAULT_MEMORY_MB:,} MB"
    print_table(
        (f"Out of reach, given {SHORT_SECONDS} s", "Stopped at", "Target"),
        (
            (name, f"{run.seconds:.2f} s, {run.megabytes:,} MB", target)
            for name, run in runs(HOPELESS, SHORT_SECONDS)
        ),
    )
    print_table(("Circuit", "Exact coefficient", "Sampled, 95% interval", "Measured", "Target"), exact_rows())


if __name__ == "__main__":
    main()
