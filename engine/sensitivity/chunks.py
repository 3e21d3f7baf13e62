"""Ranges of blocks, run on threads or through an executor, and handed back in order.

The ranges depend only on the work, and their sums are added in order, so the result is the same bit for bit
wherever they ran.
"""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from itertools import islice
from queue import SimpleQueue

from engine.sensitivity.kernel.machine import Machine
from engine.sensitivity.kernel.network import Network
from engine.sensitivity.kernel.nodes import Indices
from engine.sensitivity.kernel.vectors import Floats, Vectors

Span = tuple[int, int]
Results = Generator[Floats | None, None, None]
"""Each range's sums in order, with a None now and then while there is nothing new."""

_PATIENCE = 0.2
_MAX_AHEAD = 256
_MAX_BYTES_AHEAD = 2**28


def available_cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_this_thread(machine: Machine, vectors: Vectors, spans: Iterable[Span]) -> Results:
    """Run the ranges one after another."""
    for span in spans:
        yield machine.run(vectors, *span)


def on_threads(machine: Machine, vectors: Vectors, spans: Iterable[Span], threads: int) -> Results:
    """Run the ranges on threads, which have all ended when the generator is closed."""
    idle: SimpleQueue[Machine] = SimpleQueue()
    for each in (machine, *(machine.twin() for _ in range(threads - 1))):
        idle.put(each)

    def run(first: int, stop: int) -> Floats:
        mine = idle.get()
        try:
            return mine.run(vectors, first, stop)
        finally:
            idle.put(mine)

    with ThreadPoolExecutor(threads) as pool:
        yield from _in_order(lambda span: pool.submit(run, *span), spans, 4 * threads)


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


def _in_order(submit: Callable[[Span], Future[Floats]], spans: Iterable[Span], ahead: int) -> Results:
    remaining = iter(spans)
    pending: deque[Future[Floats]] = deque()
    try:
        while True:
            pending.extend(map(submit, islice(remaining, ahead - len(pending))))
            if not pending:
                return
            yield pending.popleft().result() if wait([pending[0]], _PATIENCE).done else None
    finally:
        for future in pending:
            future.cancel()
