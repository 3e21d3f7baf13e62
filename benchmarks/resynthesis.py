"""Resynthesis against RELIC's published results: `python -m benchmarks.resynthesis [NAME ...]`.

The netlists are read from relic/ in the folder that FAULTLAB_CORPUS names. All of them take eight minutes.
"""

import os
import sys
import time
from pathlib import Path
from typing import Literal, NamedTuple

from engine import Budget
from engine.hardening import resynthesize, warm_up
from engine.netlist import read_netlist


class Case(NamedTuple):
    seconds: float
    max_gates: int | None = None
    target: float | None = None
    max_depth: Literal["original"] | None = None
    file: str = ""
    """The netlist, where that is not the name of the case."""


# The targets are the α and the gate counts that Telpukhov (2018) reports for RELIC.
CASES = {
    "c432_syn": Case(120, 192, 51.76),
    "c1908_syn": Case(120, 284, 121.19),
    "c17": Case(60),
    "c432_opt_area": Case(60),
    "c3540_syn": Case(60),
    "c6288_syn": Case(60),
    "c7552_syn": Case(60),
    "c432_any_depth": Case(10, file="c432_syn"),
    "c432_own_depth": Case(10, max_depth="original", file="c432_syn"),
}


def row(name: str, case: Case) -> list[str]:
    path = Path(os.environ["FAULTLAB_CORPUS"], "relic", f"{case.file or name}.txt")
    circuit = read_netlist(path.read_bytes()).circuit
    started, cpu = time.monotonic(), time.process_time()
    result = resynthesize(
        circuit, max_gates=case.max_gates, max_depth=case.max_depth, budget=Budget(case.seconds)
    )
    before, after = result.before, result.after
    return [
        name,
        f"{before.sensitivity:.2f} in {before.gates:,}",
        f"{after.sensitivity:.2f} in {after.gates:,}",
        f"{before.depth} to {after.depth}",
        f"below {case.target} in {case.max_gates}" if case.target else "",
        f"{time.monotonic() - started:.1f} of {case.seconds}",
        f"{time.process_time() - cpu:.0f}",
        "yes" if result.confirmed else "not in time",
    ]


def main() -> None:
    warm_up()
    print(
        "| Circuit | α in gates, before | After | Tiers | Target | Seconds | CPU seconds | Proved again end to end |"
    )
    print("|---|---|---|---|---|---|---|---|")
    for name in sys.argv[1:] or CASES:
        print(f"| {' | '.join(row(name, CASES[name]))} |", flush=True)


if __name__ == "__main__":
    main()
