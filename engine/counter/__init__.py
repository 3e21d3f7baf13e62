"""The readings of an unreliable binary counter (G. A. Ambartsumyan, 1964)."""

from engine.counter.analysis import BitError, CounterAnalysis, Method, Simulation, analyse_counter
from engine.counter.chain import transition_matrix
from engine.counter.exact import Distribution, distribution
from engine.counter.formula import MAX_CLOSED_FORM_FLIP_FLOPS, Term, closed_form
from engine.counter.histogram import Histogram
from engine.counter.matrices import carry_matrices
from engine.counter.model import MAX_FLIP_FLOPS, MAX_PULSES, Counter
from engine.counter.over_time import Curve, HeatMap, curve, heat_map
from engine.counter.simulation import MAX_SAMPLES, simulate
from engine.counter.threshold import FirstDrop, first_drop

__all__ = [
    "MAX_CLOSED_FORM_FLIP_FLOPS",
    "MAX_FLIP_FLOPS",
    "MAX_PULSES",
    "MAX_SAMPLES",
    "BitError",
    "Counter",
    "CounterAnalysis",
    "Curve",
    "Distribution",
    "FirstDrop",
    "HeatMap",
    "Histogram",
    "Method",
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
