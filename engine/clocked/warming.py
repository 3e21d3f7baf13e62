"""Compiling ahead of need."""

import numpy as np

from engine.circuit import Circuit, FlipFlop, Output
from engine.clocked.rate import analyse_upset_rate
from engine.clocked.stimulus import Workload
from engine.clocked.upsets import analyse_upsets


def warm_up() -> None:
    """Compile the kernels, or load them from the cache, so that the first analysis does not wait for them."""
    delay = Circuit(("d", "q"), (), (Output("q", 3), Output("q.next", 2)), (FlipFlop("q", "q.next"),))
    analyse_upsets(delay, workload=Workload(("d",), 4, np.zeros((1, 1), np.uint64)), threads=1)
    analyse_upset_rate(delay, 0.5, method="sample")
    analyse_upset_rate(delay, 0.5, method="exact")
