"""The exact sensitivity coefficient of ISCAS c6288, from all 2^32 input vectors.

    python -m benchmarks.enumerate_c6288 PROGRESS.json

It takes minutes. Progress is saved in the file, so an interrupted run carries on where it stopped.
"""

import json
import sys
import time
from fractions import Fraction
from pathlib import Path

import numpy as np

from benchmarks.corpus import corpus_circuit
from benchmarks.measuring import print_table
from engine.circuit import Circuit
from engine.cores import available_cores
from engine.logic.vectors import enumerated
from engine.sensitivity.chunks import on_threads
from engine.sensitivity.kernel.machine import Machine
from engine.sensitivity.kernel.network import network_of
from engine.sensitivity.kernel.tally import OBSERVED_AT_0, OBSERVED_AT_1

BLOCKS_A_CHUNK = 2**11


def enumerate_errors(circuit: Circuit, progress: Path) -> dict:
    """For each gate, the number of vectors on which flipping it changes an output; and the processor time spent."""
    state = {"blocks": 0, "seconds": 0.0, "errors": [0] * len(circuit.gates)}
    if progress.exists():
        state = json.loads(progress.read_text())
    network, vectors = network_of(circuit), enumerated(len(circuit.inputs))
    nodes = network.nets[circuit.first_gate :] >> 1
    starts = range(state["blocks"], vectors.blocks, BLOCKS_A_CHUNK)
    spans = [(first, min(first + BLOCKS_A_CHUNK, vectors.blocks)) for first in starts]
    started = time.process_time() - state["seconds"]
    results = on_threads(Machine(network), vectors, spans, available_cores())
    for (_, stop), sums in filter(None, results):
        errors = (sums[nodes, OBSERVED_AT_0] + sums[nodes, OBSERVED_AT_1]).astype(np.int64) + state["errors"]
        state = {"blocks": stop, "seconds": time.process_time() - started, "errors": errors.tolist()}
        draft = progress.with_suffix(".draft")
        draft.write_text(json.dumps(state))
        draft.replace(progress)
        minutes = state["seconds"] * vectors.blocks / stop / 60
        print(
            f"{stop / vectors.blocks:.1%} of about {minutes:.0f} processor minutes", end="\r", file=sys.stderr
        )
    return state


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    c6288 = corpus_circuit("iscas85/c6288.bench")
    found = enumerate_errors(c6288, Path(sys.argv[1]))
    exact = Fraction(sum(found["errors"]), 2 ** len(c6288.inputs))
    row = ("c6288", exact, float(exact), f"{found['seconds']:.0f} s")
    print_table(("Circuit", "Sensitivity coefficient", "As a decimal", "Processor time"), [row])
