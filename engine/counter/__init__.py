"""The readings of an unreliable binary counter (G. A. Ambartsumyan, 1964)."""

from engine.counter.analysis import BitError, CounterAnalysis, Simulation, analyse_counter
from engine.counter.chain import transition_matrix
from engine.counter.exact import Distribution, distribution
from engine.counter.formula import Term, closed_form
from engine.counter.histogram import Histogram
from engine.counter.matrices import carry_matrices
from engine.counter.model import Counter
from engine.counter.over_time import Curve, HeatMap, curve, heat_map
from engine.counter.simulation import simulate
from engine.counter.threshold import FirstDrop, first_drop

__all__ = [
    "BitError",
    "Counter",
    "CounterAnalysis",
    "Curve",
    "Distribution",
    "FirstDrop",
    "HeatMap",
    "Histogram",
    "Simulation",
    "Term",
    "analyse_counter",
    "carry_matrices",
    "closed_form",
    "curve",
    "distribution",
    "first_drop",
    "heat_map",
    "simulate",
    "transition_matrix",
]
