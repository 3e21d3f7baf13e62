"""Stand-ins for Yosys's adapter. They live here so that a worker process can import them."""

import os
import subprocess
import sys
import time
from dataclasses import replace

from faultlab.yosys import COMPILING_STAGE, synthesise


def counted(log, design, budget):
    """The real one, which adds a line to the file `log`."""
    with log.open("a") as file:
        file.write("synthesised\n")
    return synthesise(design, budget)


def another_version(design, budget):
    """Builds other gates from the same design."""
    files = tuple((name, text.replace("a & b", "~(~a | ~b)")) for name, text in design.files)
    return synthesise(replace(design, files=files), budget)


def slow(seconds, netlist, _design, _budget):
    time.sleep(seconds)
    return netlist


def in_folder(folder, design, budget):
    """The real one, with its scratch folder under `folder`."""
    os.environ["TMPDIR"] = str(folder)
    return synthesise(design, budget)


def with_a_large_child(megabytes, _design, _budget):
    program = f"import sys; held = b'x' * {megabytes << 20}; sys.stdin.read()"
    with subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE):
        time.sleep(60)


def compile_when_told(folder, budget):
    """Notes its priority in the file `compilations`, and lasts until the file `compiled` is there."""
    with (folder / "compilations").open("a") as file:
        file.write(f"{os.nice(0)}\n")
    while not (folder / "compiled").exists():
        budget.report(0.25, COMPILING_STAGE)
        time.sleep(0.02)


def once_compiled(folder, netlist, _design, budget):
    while not (folder / "compiled").exists():
        budget.report(0, COMPILING_STAGE)
        time.sleep(0.02)
    return netlist
