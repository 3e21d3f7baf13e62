"""Compiling ahead of need."""

from engine.circuit import Circuit, FlipFlop, Output
from engine.clocked.rate import analyse_upset_rate
from engine.clocked.upsets import analyse_upsets

_DUMP = "$var wire 1 d d $end $var wire 1 q q $end $enddefinitions $end #0 0d 0q #1 1d #2 0d 1q #3 1d 0q"


def warm_up() -> None:
    """Compile the kernels, or load them from the cache, so that the first analysis does not wait for them."""
    delay = Circuit(("d", "q"), (), (Output("q", 3), Output("q.next", 2)), (FlipFlop("q", "q.next"),))
    analyse_upsets(delay, workload=_DUMP, threads=1)
    analyse_upset_rate(delay, 0.5, method="sample")
    analyse_upset_rate(delay, 0.5, method="exact")
