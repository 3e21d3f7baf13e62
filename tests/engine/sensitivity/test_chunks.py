import threading
from itertools import count, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.circuit import examples
from engine.logic.vectors import enumerated
from engine.sensitivity import chunks
from engine.sensitivity.kernel.machine import Machine
from engine.sensitivity.kernel.network import network_of
from engine.sensitivity.kernel.sweep import sweep

CIRCUIT = examples.multiplier(4)


def endless_run():
    spans = ((block, block + 1) for block in count())
    return chunks.on_threads(Machine(network_of(CIRCUIT)), enumerated(8)._replace(size=2**60), spans, 3)


@given(st.integers(0, 1), st.integers(1, 5000), st.floats(1e-7, 10))
def test_ranges_cover_every_block_once_and_never_grow(first, stop, block_seconds):
    spans = list(chunks.split(first, stop, block_seconds))
    assert [block for span in spans for block in range(*span)] == list(range(first, stop))
    assert all(b - a >= d - c for (a, b), (c, d) in pairwise(spans))


def test_ranges_come_back_in_order_and_closing_ends_the_threads():
    before, results = set(threading.enumerate()), endless_run()
    for block, (span, _) in zip(range(500), filter(None, results), strict=False):
        assert span == (block, block + 1)
    results.close()
    assert set(threading.enumerate()) <= before


def test_a_failure_on_another_thread_ends_the_run(monkeypatch):
    run, this_thread = Machine.run, threading.current_thread()

    def run_here_only(*arguments):
        if threading.current_thread() is not this_thread:
            raise MemoryError
        return run(*arguments)

    monkeypatch.setattr(Machine, "run", run_here_only)
    with pytest.raises(MemoryError):
        list(endless_run())


def test_a_task_takes_read_only_arrays_without_compiling_again():
    network, vectors = network_of(CIRCUIT), enumerated(8)
    machine = Machine(network)
    expected, compiled_before = machine.run(vectors, 0, 1), len(sweep.signatures)
    network.nodes.flags.writeable = vectors.sources.flags.writeable = False
    assert chunks.run_chunk(network, True, machine.limits, vectors, 0, 1).tolist() == expected.tolist()
    assert len(sweep.signatures) == compiled_before
