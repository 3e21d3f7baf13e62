"""The fault kernel against the machine: cores, a bare AND loop, vector instructions and biased inputs.

A *word operation* is one gate evaluated on one word, in the forward pass or the backward one. Drawing the
inputs, comparing with good values and counting are paid for but not credited.
"""

import os
import re
import statistics
import subprocess
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.corpus import SYNTHESISED, corpus_circuit
from benchmarks.measuring import Work, in_turns, median_ratio, print_table
from engine.arrays import Words
from engine.circuit import Circuit
from engine.circuit.examples import lookahead_adder, multiplier, ripple_adder
from engine.circuit.random_circuits import random_circuit
from engine.compiled import lean
from engine.logic.graph import AND, XOR
from engine.logic.rows import store
from engine.logic.rows.wide import WORDS, load, new_rows
from engine.logic.vectors import sampled
from engine.sensitivity import analyse_circuit, warm_up
from engine.sensitivity.kernel.machine import Machine
from engine.sensitivity.kernel.network import network_of
from engine.sensitivity.kernel.tally import STEPS

VECTORS = 2**22
BARE_ROWS = (48, 1536)
"""24 KB and 768 KB: within the first-level cache, and within the second, as the circuits' rows are."""
BARE_STEPS = 2**21
ROUNDS = 41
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


def bare_loop(size: int) -> Work:
    """`BARE_STEPS` operations on rows, among this many."""
    rows = new_rows(size)
    rows[:] = 1
    return partial(bare_and, rows, BARE_STEPS // (size // 3))


def bare_loops_at_once() -> None:
    """Two loops that share nothing: as much as two cores can gain on this machine."""
    other = threading.Thread(target=bare_loop(BARE_ROWS[1]))
    other.start()
    bare_loop(BARE_ROWS[1])()
    other.join()


def word_operations(circuit: Circuit) -> float:
    """How many a sample of `VECTORS` takes."""
    network, vectors = network_of(circuit), sampled([Fraction(1, 2)] * len(circuit.inputs), 0, VECTORS)
    backward = Machine(network).run(vectors, 0, vectors.blocks)[-1, STEPS]
    return WORDS * (backward + vectors.blocks * np.isin(network.nodes["kind"], (AND, XOR)).sum())


def rows() -> Iterator[tuple[str, ...]]:
    """A row for each circuit, then the targets."""
    for name in SYNTHESISED:
        circuit = corpus_circuit(name)
        run = partial(analyse_circuit, circuit, method="sample", samples=VECTORS, threads=1)
        works = [
            partial(run, input_probabilities=0.3),
            partial(run, threads=2),
            run,
            *map(bare_loop, BARE_ROWS),
            bare_loops_at_once,
        ]
        biased, two, one, in_l1, in_l2, at_once = in_turns(works, ROUNDS)
        operations = word_operations(circuit)
        shares = (operations / (BARE_STEPS * WORDS) * median_ratio(bare, one) for bare in (in_l1, in_l2))
        yield (
            Path(name).stem,
            f"{operations / statistics.median(one) / 1e9:.1f}",
            *(f"{share:.0%}" for share in shares),
            f"{min(one) / min(two):.2f}x",
            f"{median_ratio(one, two):.2f}x",
            f"{2 * median_ratio(in_l2, at_once):.2f}x",
            f"{median_ratio(biased, one):.2f}x",
        )
    yield "Target", "", "at least 70%", "at least 70%", "at least 1.7x", "at least 1.7x", "", "within 2x"


def bias_rows() -> Iterator[tuple[str, ...]]:
    """What biased inputs cost where there is little else to do: few gates for each input, and short cones."""
    for title, circuit, method in (
        ("Enumerating a 12×12 multiplier", multiplier(12), "exhaustive"),
        ("Enumerating a 12-bit lookahead adder", lookahead_adder(12), "exhaustive"),
        ("Enumerating 500 random gates", random_circuit(24, 500, 12, seed=1), "exhaustive"),
        ("Sampling a 32-bit ripple adder", ripple_adder(32), "sample"),
    ):
        different = {name: (place + 1) / 100 for place, name in enumerate(circuit.inputs)}
        run = partial(analyse_circuit, circuit, method=method, threads=1)
        works = [partial(run, input_probabilities=p) for p in (0.3, 0.5, different)]
        alike, uniform, unlike = in_turns(works, ROUNDS // 4)
        yield title, *(f"{median_ratio(times, uniform):.2f}x" for times in (alike, unlike)), "within 2x"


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
        "Two cores against one, best runs",
        "Median round",
        "The bare loop's",
        "P(1) = 0.3 against 0.5",
    )
    print_table(("Circuit", *header), rows())
    print_table(("Against P(1) = 0.5", "All 0.3", "All different", "Target"), bias_rows())
    found = ((*kind, count) for kind, count in vector_instructions().most_common())
    print_table(("Instruction in the interpreter", "Register", "Count"), found)
