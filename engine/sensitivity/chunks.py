"""Ranges of blocks, run on threads or through an executor, and handed back in order.

The ranges depend only on the work, and their sums are added in order, so the result is the same bit for bit
wherever they ran.
"""

import math
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from copy import deepcopy
from threading import Lock

from engine.arrays import Floats, Indices
from engine.logic.vectors import Vectors
from engine.sensitivity.kernel.machine import Machine
from engine.sensitivity.kernel.network import Network
from engine.tasks import in_order

Span = tuple[int, int]
Results = Generator[tuple[Span, Floats] | None, None, None]
"""Each range with its sums, in order, and a None now and then while there is nothing new."""

LONGEST_SECONDS = 0.1
_USUAL_SECONDS = 0.004
_SHORTEST_SECONDS = 0.0004
_RANGES_WANTED = 32
_TAPER = 4
"""A range takes at most one part in so many of what is left."""
_MAX_AHEAD = 256
_MAX_BYTES_AHEAD = 2**28


def split(first: int, stop: int, block_seconds: float) -> Iterator[Span]:
    """Ranges that get shorter toward the end, so that all threads finish together.

    >>> [stop - first for first, stop in split(0, 40, 0.0002)]
    [10, 8, 6, 4, 3, 3, 2, 2, 2]
    """
    seconds = min(max(block_seconds * stop / _RANGES_WANTED, _USUAL_SECONDS), LONGEST_SECONDS)
    longest, shortest = (math.ceil(each / block_seconds) for each in (seconds, _SHORTEST_SECONDS))
    while first < stop:
        length = min(max(math.ceil((stop - first) / _TAPER), shortest), longest, stop - first)
        yield first, first + length
        first += length


def on_threads(machine: Machine, vectors: Vectors, spans: Iterable[Span], threads: int) -> Results:
    """Run the ranges on this thread and on `threads` - 1 others, which have all ended when the generator is closed."""
    shared = _SharedRanges(vectors, spans)
    with ThreadPoolExecutor(threads) as pool:
        try:
            others = [pool.submit(shared.run_all, machine.clone()) for _ in range(threads - 1)]
            pool.shutdown(wait=False)  # A thread then ends with its work, and need not be woken to end.
            while shared.run_next(machine):
                yield from shared.finished()
            for other in others:
                other.result()
            yield from shared.finished()
        finally:
            shared.stop()


class _SharedRanges:
    """Ranges that threads take for themselves, so that none waits to be given one."""

    def __init__(self, vectors: Vectors, spans: Iterable[Span]) -> None:
        self._vectors, self._remaining, self._lock = vectors, iter(spans), Lock()
        self._begun: deque[Span] = deque()
        self._sums: dict[Span, Floats] = {}

    def run_next(self, machine: Machine) -> bool:
        with self._lock:
            if (span := next(self._remaining, None)) is None:
                return False
            self._begun.append(span)
        self._sums[span] = machine.run(self._vectors, *span)
        return True

    def run_all(self, machine: Machine) -> None:
        try:
            while self.run_next(machine):
                pass
        finally:
            self.stop()

    def finished(self) -> Results:
        while self._begun and self._begun[0] in self._sums:
            span = self._begun.popleft()
            yield span, self._sums.pop(span)
        if self._begun:
            yield None

    def stop(self) -> None:
        self._remaining = iter(())


def on_executor(machine: Machine, vectors: Vectors, spans: Iterable[Span], executor: Executor) -> Results:
    """Run the ranges as tasks that can be pickled, and repeated if a worker is lost."""
    task = (machine.network, machine.observe, machine.limits, vectors)
    ahead = max(4, min(_MAX_AHEAD, _MAX_BYTES_AHEAD // (100 * len(machine.network.nodes))))
    return in_order(lambda span: executor.submit(run_chunk, *task, *span), spans, ahead)


def run_chunk(
    network: Network, observe: bool, limits: Indices, vectors: Vectors, first: int, stop: int
) -> Floats:
    """One task of `on_executor`."""
    # Arrays may arrive read-only, which compiled code takes for another type and compiles again for.
    network, vectors = deepcopy((network, vectors))
    return Machine(network, observe=observe, limits=limits).run(vectors, first, stop)
