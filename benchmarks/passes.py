"""Where the fault kernel's time goes on one core. Each pass is timed as the difference that leaving it out makes."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.corpus import SYNTHESISED, corpus_circuit
from benchmarks.kernel import BARE_ROWS, BARE_STEPS, VECTORS, bare_loop
from benchmarks.measuring import best_time, cpu_time, in_turns, print_table
from engine.arrays import Words
from engine.compiled import lean
from engine.logic.rows import store
from engine.logic.rows.wide import broadcast, new_rows
from engine.logic.vectors import BLOCK, sampled
from engine.sensitivity import analyse_circuit, warm_up
from engine.sensitivity.kernel.machine import Machine
from engine.sensitivity.kernel.network import network_of
from engine.sensitivity.kernel.tally import STEPS

BLOCKS = 16
ROUNDS = 300


@lean
def bare_stores(rows: Words) -> None:
    """Write every row, and read none."""
    for row in range(len(rows)):
        store(rows, row, broadcast(row))


def rows() -> Iterator[tuple[str, ...]]:
    """Each pass's share of a whole analysis, and its time for a node or a step."""
    for name in SYNTHESISED:
        circuit = corpus_circuit(name)
        network, stemless = network_of(circuit), network_of(circuit)
        stemless.nodes["fanout"][stemless.nodes["fanout"] > 1] = 0
        vectors = sampled([Fraction(1, 2)] * len(circuit.inputs), 0, VECTORS)
        machines = (Machine(network, observe=False), Machine(stemless), Machine(network))
        steps = [each.run(vectors, 0, vectors.blocks)[-1, STEPS] / vectors.blocks for each in machines]
        works = [partial(each.run, vectors, 0, BLOCKS) for each in machines]
        passes = np.diff([0, *map(min, in_turns(works, ROUNDS))]) / BLOCKS
        preparation = best_time(partial(analyse_circuit, circuit, method="sample", samples=BLOCK), 20)
        whole = preparation + passes.sum() * vectors.blocks
        units = (len(network.nodes), len(network.nodes), steps[2] - steps[1])
        cells = (
            f"{seconds * vectors.blocks / whole:.0%}, {seconds / count * 1e9:.1f} ns"
            for seconds, count in zip(passes, units, strict=True)
        )
        yield Path(name).stem, f"{preparation / whole:.0%}", *cells


def machine_rows() -> Iterator[tuple[str, ...]]:
    """What the processor needs for a row with nothing else to do."""
    for level, size in zip(("L1", "L2"), BARE_ROWS, strict=True):
        yield f"AND in {level}", f"{cpu_time(bare_loop(size), 40) / BARE_STEPS * 1e9:.1f} ns"
    memory = new_rows(BARE_ROWS[1])
    yield "Store in L2", f"{best_time(partial(bare_stores, memory), 10_000) / len(memory) * 1e9:.1f} ns"


if __name__ == "__main__":
    warm_up()
    header = ("Preparation", "Inputs and forward, a node", "Backward without cones, a node", "Cones, a step")
    print_table(("Circuit", *header), rows())
    print_table(("Bare loop", "A row"), machine_rows())
