"""Ranges of blocks, run on threads or through an executor, and handed back in order.

The ranges depend only on the work, and their sums are added in order, so the result is the same bit for bit
wherever they ran.
"""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from functools import partial
from itertools import islice
from queue import SimpleQueue

from engine.sensitivity.kernel.machine import Machine
from engine.sensitivity.kernel.network import Network
from engine.sensitivity.kernel.nodes import Indices
from engine.sensitivity.kernel.vectors import Floats, Vectors

Span = tuple[int, int]
Results = Generator[tuple[Span, Floats] | None, None, None]
"""Each range with its sums, in order, and a None now and then while there is nothing new."""

LONGEST_SECONDS = 0.1
_USUAL_SECONDS = 0.002
_SHORTEST_SECONDS = 0.0004
_RANGES_WANTED = 32
_TAPER = 4
_PATIENCE = 0.2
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


def on_this_thread(machine: Machine, vectors: Vectors, spans: Iterable[Span]) -> Results:
    """Run the ranges one after another."""
    for span in spans:
        yield span, machine.run(vectors, *span)


def on_threads(machine: Machine, vectors: Vectors, spans: Iterable[Span], threads: int) -> Results:
    """Run the ranges on this thread and on others, which have all ended when the generator is closed."""
    idle: SimpleQueue[Machine] = SimpleQueue()
    for _ in range(threads - 1):
        idle.put(machine.twin())

    def run(first: int, stop: int) -> Floats:
        mine = idle.get()
        try:
            return mine.run(vectors, first, stop)
        finally:
            idle.put(mine)

    with ThreadPoolExecutor(threads - 1) as pool:
        yield from _in_order(
            lambda span: pool.submit(run, *span), spans, 4 * threads, partial(machine.run, vectors)
        )


def on_executor(machine: Machine, vectors: Vectors, spans: Iterable[Span], executor: Executor) -> Results:
    """Run the ranges as tasks that can be pickled, and repeated if a worker is lost."""
    task = (machine.network, machine.observe, machine.limits, vectors)
    ahead = max(4, min(_MAX_AHEAD, _MAX_BYTES_AHEAD // (100 * len(machine.network.nodes))))
    return _in_order(lambda span: executor.submit(run_chunk, *task, *span), spans, ahead)


def run_chunk(
    network: Network, observe: bool, limits: Indices, vectors: Vectors, first: int, stop: int
) -> Floats:
    """One task of `on_executor`."""
    # Arrays may arrive read-only, which compiled code takes for another type and compiles again for.
    network = network._replace(**_own_copies(network, "nodes", "readers", "nets", "outputs"))  # type: ignore[arg-type]
    vectors = vectors._replace(**_own_copies(vectors, "feeds", "scales", "tables", "words"))  # type: ignore[arg-type]
    return Machine(network, observe=observe, limits=limits).run(vectors, first, stop)


def _own_copies(holder: object, *fields: str) -> dict[str, object]:
    return {field: getattr(holder, field).copy() for field in fields}


def _in_order(
    submit: Callable[[Span], Future[Floats]],
    spans: Iterable[Span],
    ahead: int,
    run_here: Callable[[int, int], Floats] | None = None,
) -> Results:
    remaining = iter(spans)
    pending: dict[Span, Future[Floats]] = {}
    try:
        while True:
            pending.update((span, submit(span)) for span in islice(remaining, ahead - len(pending)))
            if not pending:
                return
            span, future = next(iter(pending.items()))
            if future.done():
                yield span, pending.pop(span).result()
            elif (run_here and _take_over(pending, run_here)) or not wait([future], _PATIENCE).done:
                yield None
    finally:
        for future in pending.values():
            future.cancel()


def _take_over(pending: dict[Span, Future[Floats]], run: Callable[[int, int], Floats]) -> bool:
    """Run the first range that no other thread has begun, if there is one."""
    for span, future in pending.items():
        if future.cancel():
            pending[span] = Future()
            pending[span].set_result(run(*span))
            return True
    return False
