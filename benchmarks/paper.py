"""The paper's experiment: every method on seeded random circuits of its sizes, on one core.

python -m benchmarks.paper [--circuits 2000]
"""

import argparse
import random
import statistics
import sys
from collections import defaultdict

from benchmarks.measuring import print_table
from engine import Budget
from engine.circuit.random_circuits import random_circuit
from engine.sensitivity import warm_up
from engine.sensitivity.paper import PAPER_WORD_LENGTH
from engine.sensitivity.racing import PAPER_SPEED_UPS, contenders, time_method

TARGET = 4400


def speed_ups(count: int) -> dict[str, list[float]]:
    """Each method's speed-up over the baseline on each circuit."""
    sizes, found = random.Random(0), defaultdict(list)
    for seed in range(count):
        circuit = random_circuit(sizes.randint(9, 10), sizes.randint(20, 40), sizes.randint(9, 10), seed=seed)
        methods = contenders(circuit, PAPER_WORD_LENGTH)
        laps = {name: time_method(circuit, start, Budget(), name) for name, start in methods.items()}
        if len({lap.sensitivity for lap in laps.values()}) != 1:
            sys.exit(f"The methods disagree on the circuit of seed {seed}.")
        for name, lap in laps.items():
            found[name].append(laps["baseline"].seconds / lap.seconds)
    return found


def reported(name: str) -> str:
    """The paper's figure, or our target."""
    return "{} ± {}".format(*PAPER_SPEED_UPS[name]) if name in PAPER_SPEED_UPS else f"target {TARGET:,}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--circuits", type=int, default=30, help="how many; the paper has 2,000")
    count = max(parser.parse_args().circuits, 2)
    warm_up()
    print_table(
        ("Method", f"Speed-up on {count:,} circuits, mean ± SD", "The paper"),
        (
            (name, f"{statistics.mean(found):,.2f} ± {statistics.stdev(found):,.2f}", reported(name))
            for name, found in speed_ups(count).items()
        ),
    )
