"""Stopwatches, memory and Markdown tables, for every benchmark."""

import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Sequence

Work = Callable[[], object]
Clock = Callable[[], float]


def best_time(work: Work, repeats: int = 3, clock: Clock = time.perf_counter) -> float:
    """The shortest of several runs, in seconds."""
    return min(_timed(work, clock) for _ in range(repeats))


def cpu_time(work: Work, repeats: int = 3) -> float:
    """The same in processor time, which other programs disturb less. For work on one thread."""
    return best_time(work, repeats, time.process_time)


def in_turns(works: Sequence[Work], rounds: int, clock: Clock = time.perf_counter) -> list[list[float]]:
    """Each work's times. They take turns, so that a slow spell of the machine falls on all alike."""
    times = [[_timed(work, clock) for work in works] for _ in range(rounds)]
    return [list(column) for column in zip(*times, strict=True)]


def median_ratio(these: Iterable[float], those: Iterable[float]) -> float:
    """How two works compare, round by round."""
    return statistics.median(this / that for this, that in zip(these, those, strict=True))


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print rows as they come."""
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def _timed(work: Work, clock: Clock) -> float:
    started = clock()
    work()
    return clock() - started
