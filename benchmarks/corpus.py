"""The public benchmark files, which are kept outside the project."""

import os
import sys
from pathlib import Path

from engine.circuit import Circuit
from engine.netlist import read_netlist

SYNTHESISED = tuple(f"relic/{name}_syn.txt" for name in ("c432", "c1908", "c3540", "c7552", "c6288"))


def corpus_file(name: str) -> Path:
    """A file of the public benchmark corpus."""
    if not (folder := os.environ.get("FAULTLAB_CORPUS")):
        sys.exit("Set FAULTLAB_CORPUS to the folder of benchmark circuits.")
    return Path(folder, name)


def corpus_circuit(name: str) -> Circuit:
    """A circuit of the corpus."""
    return read_netlist(corpus_file(name).read_bytes()).circuit
