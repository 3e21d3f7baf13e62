"""The fault kernel against the machine: cores, a bare AND loop, vector instructions and biased inputs.

A *word operation* is one gate evaluated on one word, in the forward pass or the backward one. Drawing the
inputs, comparing with good values and counting are paid for but not credited.
"""

import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.circuit_runs import SYNTHESISED, best_time, corpus_circuit, cpu_time, print_table
from engine.circuit import Circuit
from engine.circuit.examples import multiplier
from engine.compiled import lean
from engine.sensitivity import analyse_circuit, warm_up
from engine.sensitivity.kernel.lanes import WORDS, Words, empty_rows, load, store
from engine.sensitivity.kernel.machine import Machine
from engine.sensitivity.kernel.network import network_of
from engine.sensitivity.kernel.nodes import AND
from engine.sensitivity.kernel.tally import STEPS
from engine.sensitivity.kernel.vectors import sampled

VECTORS = 2**22
BARE_ROWS = (48, 1536)
"""24 KB and 768 KB: within the first-level cache, and within the second, as the circuits' rows are."""
BARE_STEPS = 2_000_000
_PRINT_ASSEMBLY = """
from engine.sensitivity import warm_up
from engine.sensitivity.kernel.steps import run_steps
warm_up()
print(run_steps.inspect_asm(run_steps.signatures[0]))
"""


@lean
def bare_and(rows: Words, rounds: int) -> None:
    """c = a & b, again and again."""
    third = len(rows) // 3
    for _ in range(rounds):
        for row in range(third):
            store(rows, row, load(rows, third + row) & load(rows, 2 * third + row))


def bare_rate(size: int) -> float:
    """Word operations a second."""
    rows, rounds = empty_rows(size), BARE_STEPS // (size // 3)
    rows[:] = 1
    return rounds * (size // 3) * WORDS / cpu_time(lambda: bare_and(rows, rounds), 5)


def word_operations(circuit: Circuit) -> float:
    """How many a sample of `VECTORS` takes."""
    network, vectors = network_of(circuit), sampled([Fraction(1, 2)] * len(circuit.inputs), 0, VECTORS)
    backward = Machine(network).run(vectors, 0, vectors.blocks)[-1, STEPS]
    return WORDS * (backward + vectors.blocks * np.count_nonzero(network.nodes["kind"] >= AND))


def rows() -> Iterator[tuple[str, ...]]:
    """A row for each circuit, then the targets."""
    for name in SYNTHESISED:
        circuit = corpus_circuit(name)
        run = partial(analyse_circuit, circuit, method="sample", samples=VECTORS)
        uniform, biased = (cpu_time(partial(run, threads=1, input_probabilities=p), 5) for p in (0.5, 0.3))
        rate = word_operations(circuit) / uniform
        one, two = (best_time(partial(run, threads=threads), 5) for threads in (1, 2))
        shares = (f"{rate / bare:.0%} of {bare / 1e9:.1f}" for bare in map(bare_rate, BARE_ROWS))
        yield Path(name).stem, f"{rate / 1e9:.1f}", *shares, f"{one / two:.2f}x", f"{biased / uniform:.2f}x"
    yield "Target", "", "at least 70%", "at least 70%", "at least 1.7x", "within 2x"


def enumeration_rows() -> Iterator[tuple[str, ...]]:
    """What weighing the vectors adds to an enumeration."""
    circuit = multiplier(12)
    run = partial(analyse_circuit, circuit, method="exhaustive", threads=1)
    uniform = cpu_time(run)
    different = {name: (place + 1) / 50 for place, name in enumerate(circuit.inputs)}
    for title, ones in (("All 0.3", 0.3), ("All different", different)):
        yield title, f"{cpu_time(partial(run, input_probabilities=ones), 2) / uniform:.2f}x", "within 2x"


def vector_instructions() -> Counter[tuple[str, str]]:
    """The logic instructions of the interpreter, by register. Cached code cannot be inspected, so compile anew."""
    with tempfile.TemporaryDirectory() as cache:
        command, environment = (
            [sys.executable, "-c", _PRINT_ASSEMBLY],
            os.environ | {"NUMBA_CACHE_DIR": cache},
        )
        assembly = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout
    return Counter(re.findall(r"^\s+(\w*(?:and|or|ternlog)\w*)\s.*?([xyz]mm|\.16b)", assembly, re.MULTILINE))


if __name__ == "__main__":
    warm_up()
    header = (
        "Billion word operations a second",
        "Against a bare AND in L1",
        "In L2",
        "Two cores against one",
        "P(1) = 0.3 against 0.5",
    )
    print_table(("Circuit", *header), rows())
    print_table(("Enumerating a 12×12 multiplier with P(1)", "Against 0.5", "Target"), enumeration_rows())
    found = ((*kind, count) for kind, count in vector_instructions().most_common())
    print_table(("Instruction in the interpreter", "Register", "Count"), found)
