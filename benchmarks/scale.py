"""Large circuits from text to result, and the wait for a first result. Each run has a process of its own."""

import multiprocessing
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from benchmarks.corpus import corpus_file
from benchmarks.measuring import best_time, median_ratio, peak_megabytes, print_table
from engine.netlist import read_netlist
from engine.sensitivity import analyse_circuit, warm_up

COPIES = 10


class Cost(NamedTuple):
    """What a run took. Memory is the peak of the whole process."""

    seconds: float
    processor_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.processor_seconds:.2f} s of processor), {self.megabytes:,.0f} MB"


def measure(text: str, samples: int) -> Cost:
    """Read and analyse a netlist in this process, the compiled code being loaded."""
    warm_up()
    wall, processor = time.perf_counter(), time.process_time()
    analyse_circuit(read_netlist(text).circuit, method="sample", samples=samples)
    return Cost(time.perf_counter() - wall, time.process_time() - processor, peak_megabytes())


def in_new_processes(texts: Sequence[str], samples: int, rounds: int = 3) -> list[tuple[Cost, ...]]:
    """Each text's runs, taken in turns. Each has a new process, so that the peak of memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        runs = [[pool.submit(measure, text, samples).result() for text in texts] for _ in range(rounds)]
    return list(zip(*runs, strict=True))


def typical(text: str, samples: int) -> Cost:
    """The median run."""
    return statistics.median_low(in_new_processes([text], samples)[0])


def copies_of(bench: str, copies: int) -> str:
    """Independent copies of a .bench netlist: every word that is not a function's name gets a prefix."""
    plain = re.sub("#.*", "", bench)
    return "\n".join(re.sub(r"\b\w+\b(?!\s*\()", rf"u{copy}_\g<0>", plain) for copy in range(copies))


def rows() -> Iterator[tuple[object, ...]]:
    """The work, what it took, and the target."""
    c7552, b17, s38584 = (
        corpus_file(f"{name}.bench").read_text()
        for name in ("iscas85/c7552", "itc99/b17_C", "iscas89/s38584")
    )
    yield "c7552, 2^20 vectors", typical(c7552, 2**20), "1 s, 500 MB"
    yield "b17_C, 2^16 vectors", typical(b17, 2**16), "3 s, 1 GB"
    yield "s38584, 2^16 vectors", typical(s38584, 2**16), "3 s, 1 GB"
    # The one copy is renamed like the ten, whose longer names would else count as growth.
    one, ten = in_new_processes([copies_of(s38584, 1), copies_of(s38584, COPIES)], 2**16, rounds=11)
    yield "Ten copies of s38584", statistics.median_low(ten), ""
    ratios = map(median_ratio, zip(*ten, strict=True), zip(*one, strict=True))
    yield (
        "Ten copies against one",
        "{:.1f}x the time ({:.1f}x of processor), {:.1f}x the memory".format(*ratios),
        "12x",
    )
    command = [sys.executable, "-m", "webapp", "circuit", str(corpus_file("iscas85/c17.bench"))]
    start = best_time(lambda: subprocess.run(command, capture_output=True, check=True))
    yield "Start to first c17 result", f"{start:.2f} s", "3 s"


if __name__ == "__main__":
    warm_up()
    print_table(("Work", "Measured", "Target"), rows())
