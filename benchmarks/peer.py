"""All observabilities on 2^22 vectors, against kyupy's compiled simulator with its flip fault model.

kyupy runs at its best: forks stripped, and the quickest of several batch sizes and memory layouts. Its time
is that of `c_prop` alone, on part of the gates and one batch, scaled up. Ours is the whole `analyse_circuit`
call. Both get the same vectors for the check that every gate's count agrees.
"""

import statistics
import sys
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path

import kyupy.circuit
import numpy as np
from kyupy.logic_sim import LogicSim

from benchmarks.corpus import SYNTHESISED, corpus_circuit
from benchmarks.measuring import cpu_time, in_turns, print_table
from engine.circuit import Circuit
from engine.logic.vectors import random_words
from engine.sensitivity import analyse_circuit, warm_up

VECTORS = 2**22
CHECKED_VECTORS = 2**12
BATCHES = (2**14, 2**16, 2**18)
TIMED_GATES = 8
ROUNDS = 18
"""As many timings as kyupy gets, over all its settings."""


class Peer:
    """A circuit in kyupy, loaded with the first `batch` vectors of our sample."""

    def __init__(self, circuit: Circuit, batch: int, reuse: bool) -> None:
        theirs = kyupy.circuit.Circuit("peer")
        forks = {net: theirs.get_or_add_fork(f"n{net}") for net in range(2, len(circuit.names))}
        self.lines = []
        for net in range(2, circuit.first_gate):
            theirs.io_nodes.append(port := kyupy.circuit.Node(theirs, f"i{net}", "input"))
            kyupy.circuit.Line(theirs, port, forks[net])
        for net, gate in enumerate(circuit.gates, circuit.first_gate):
            cell = kyupy.circuit.Node(theirs, f"g{net}", str(gate.op))
            self.lines.append(kyupy.circuit.Line(theirs, cell, forks[net]).index)
            for source in gate.fanin:
                kyupy.circuit.Line(theirs, forks[source], cell)
        for place, output in enumerate(circuit.outputs):
            theirs.io_nodes.append(port := kyupy.circuit.Node(theirs, f"o{place}", "output"))
            kyupy.circuit.Line(theirs, forks[output.net], port)
        self.batch, self.inputs = batch, len(circuit.inputs)
        self.simulator = LogicSim(theirs, sims=batch, m=2, c_reuse=reuse, strip_forks=True)
        words = random_words([Fraction(1, 2)] * self.inputs, batch // 64)
        self.simulator.s[0, : self.inputs, 0] = words.view(np.uint8)
        self.simulator.s_to_c()

    def outputs(self, line: int = -1) -> np.ndarray:
        """The outputs' bits with one line flipped."""
        self.simulator.c_prop(fault_line=line, fault_model=2)
        self.simulator.c_to_s()
        return self.simulator.s[1, self.inputs :, 0].copy()

    def observabilities(self) -> list[float]:
        """Every gate's."""
        good = self.outputs()
        masks = (np.bitwise_or.reduce(self.outputs(line) ^ good) for line in self.lines)
        return [int(np.bitwise_count(row).sum()) / self.batch for row in masks]

    def seconds(self) -> float:
        """What all gates on all vectors would take."""
        lines = self.lines[:: len(self.lines) // TIMED_GATES]
        taken = cpu_time(lambda: [self.simulator.c_prop(fault_line=line, fault_model=2) for line in lines])
        return taken / len(lines) * len(self.lines) * VECTORS / self.batch


def rows() -> Iterator[tuple[str, ...]]:
    """A row for each circuit, then the geometric means."""
    ratios = []
    for name in SYNTHESISED:
        circuit = corpus_circuit(name)
        ours = partial(analyse_circuit, circuit, method="sample")
        expected = [gate.observability for gate in ours(samples=CHECKED_VECTORS).gates]
        if Peer(circuit, CHECKED_VECTORS, reuse=False).observabilities() != expected:
            sys.exit(f"kyupy and faultlab disagree on {name}.")
        theirs = min(Peer(circuit, batch, reuse).seconds() for batch in BATCHES for reuse in (False, True))
        works = [partial(ours, samples=VECTORS, threads=threads) for threads in (1, None)]
        one, every = map(min, in_turns(works, ROUNDS))
        ratios.append((theirs / one, theirs / every))
        times = (f"{theirs:,.1f} s", f"{one:.3f} s", f"{every:.3f} s")
        yield Path(name).stem, *times, *(f"{ratio:,.0f}x" for ratio in ratios[-1]), "same counts"
    means = (f"{statistics.geometric_mean(column):,.0f}x" for column in zip(*ratios, strict=True))
    yield "Geometric mean", "", "", "", *means, "target 1,000x, aim 2,000x"


if __name__ == "__main__":
    warm_up()
    header = ("Circuit", "kyupy", "One core", "All cores", "Ahead, one core", "Ahead, all cores", "Check")
    print_table(header, rows())
