"""Two usual ways to run a fault-injection campaign on all flip-flops. Both stop a run that has failed or rejoined.

Each is handed our runs, already at their strikes, and their inputs, at no cost. So its counts must equal ours.
"""

import os
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np

from benchmarks.simulators import one_cycle_module, run, verilate
from engine.arrays import Floats, Words
from engine.circuit import Circuit
from engine.clocked.blocks import packed
from engine.clocked.network import Network
from engine.logic.graph import XOR
from engine.logic.rows.wide import WORDS, new_rows

THREADS = 2


class Baseline(NamedTuple):
    """The time for the whole campaign by both `clocks`, and the counts of the share that was run."""

    seconds: Floats
    failures: int
    latent: int
    compiling_seconds: Floats | None = None


def clocks() -> Floats:
    """Elapsed time, and the processor time of this process and its children, which other programs disturb less."""
    spent = os.times()
    return np.array([time.perf_counter(), time.process_time() + spent.children_user + spent.children_system])


def plain_campaign(network: Network, state: Words, inputs: Words, every: int) -> Baseline:
    """Bit-parallel, on the same hashed graph as ours. Only the time of the strikes is scaled up by `every`."""
    sites, horizon = np.arange(0, len(state), every), len(inputs)
    good = new_rows(horizon, len(network.outputs) + len(state))
    _record(network, state, inputs[:1], new_rows(len(network.nodes)), good)
    _strike(network, state, inputs, new_rows(len(network.nodes)), good, sites[:0].copy())
    started = clocks()
    _record(network, state, inputs, new_rows(len(network.nodes)), good)
    recorded = clocks()

    def strike(thread: int) -> tuple[int, int]:
        return _strike(
            network, state, inputs, new_rows(len(network.nodes)), good, sites[thread::THREADS].copy()
        )

    with ThreadPoolExecutor(THREADS) as pool:
        failures, latent = np.sum(list(pool.map(strike, range(THREADS))), axis=0).tolist()
    seconds = recorded - started + (clocks() - recorded) * len(state) / len(sites)
    return Baseline(seconds, failures, latent)


@numba.njit(nogil=True)
def _cycle(network, state, inputs, rows, ends):
    """Evaluate the whole circuit. `ends` gets the outputs and then the next state."""
    for first, source in ((1, inputs), (network.first_state, state)):
        for index in range(len(source)):
            for word in range(WORDS):
                rows[first + index, word] = source[index, word]
    for number in range(network.first_state + len(state), len(rows)):
        node = network.nodes[number]
        result, left, right = rows[number], rows[node.left >> 1], rows[node.right >> 1]
        invert_left, invert_right = np.uint64(-(node.left & 1)), np.uint64(-(node.right & 1))
        if node.kind == XOR:
            for word in range(WORDS):
                result[word] = left[word] ^ invert_left ^ right[word] ^ invert_right
        else:
            for word in range(WORDS):
                result[word] = (left[word] ^ invert_left) & (right[word] ^ invert_right)
    for first, literals in ((0, network.outputs), (len(network.outputs), network.next_states)):
        for index, literal in enumerate(literals):
            for word in range(WORDS):
                ends[first + index, word] = rows[literal >> 1, word] ^ np.uint64(-(literal & 1))


@numba.njit(nogil=True)
def _record(network, state, inputs, rows, good):
    for step in range(len(inputs)):
        _cycle(network, state, inputs[step], rows, good[step])
        state = good[step, len(network.outputs) :]


@numba.njit(nogil=True)
def _strike(network, start, inputs, rows, good, sites):
    outputs, ends = len(network.outputs), np.empty_like(good[0])
    failures = latent = 0
    for site in sites:
        ends[outputs:] = start
        ends[outputs + site] = ~start[site]
        failed, differing = np.zeros(WORDS, np.uint64), np.zeros(WORDS, np.uint64)
        for step in range(len(inputs)):
            _cycle(network, ends[outputs:], inputs[step], rows, ends)
            differing[:] = 0
            for index in range(len(ends)):
                lanes = failed if index < outputs else differing
                for word in range(WORDS):
                    lanes[word] |= ends[index, word] ^ good[step, index, word]
            differing &= ~failed
            if not differing.any():
                break
        for bit in np.arange(64).astype(np.uint64):
            failures += np.count_nonzero(failed >> bit & np.uint64(1))
            latent += np.count_nonzero(differing >> bit & np.uint64(1))
    return failures, latent


def verilator_campaign(circuit: Circuit, state: Words, inputs: Words, runs: int) -> Baseline:
    """One evaluation a cycle, in a process for each core. It has the first `runs` runs, and its time is scaled up."""

    def by_run(rows: Words) -> Words:
        bits = np.unpackbits(rows.view(np.uint8), axis=-1, count=runs, bitorder="little")
        return packed(np.moveaxis(bits, -1, 0)).reshape(runs, -1)

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "cycle.v").write_text("\n".join(one_cycle_module(circuit, strikable=False)))
        for thread in range(THREADS):
            np.hstack([by_run(state), by_run(inputs)])[thread::THREADS].tofile(folder / f"runs{thread}")
        started = clocks()
        options = ("-O3", "--x-assign", "fast", "--x-initial", "fast", "-MAKEFLAGS", "OPT_FAST=-O2")
        harness = Path(__file__).with_name("campaign.cpp").resolve()
        simulator = verilate(
            folder, "--cc", "--exe", *options, "-CFLAGS", "-march=native", "cycle.v", harness
        )
        compiled = clocks()

        def strike(thread: int) -> list[int]:
            printed = run(folder, simulator, f"runs{thread}", str(len(state)), str(len(inputs)))
            return list(map(int, printed.split()))

        with ThreadPoolExecutor(THREADS) as pool:
            failures, latent = np.sum(list(pool.map(strike, range(THREADS))), axis=0).tolist()
        seconds = (clocks() - compiled) * 64 * WORDS / runs
    return Baseline(seconds, failures, latent, compiled - started)
