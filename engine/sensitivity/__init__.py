"""Which gates matter: observabilities and the sensitivity coefficient, exact or sampled."""

from engine.sensitivity.analysis import (
    CircuitAnalysis,
    GateMeasures,
    OutputProbability,
    SignalProbabilities,
    analyse_circuit,
    signal_probabilities,
    warm_up,
)
from engine.sensitivity.choice import MAX_SAMPLES, METHODS
from engine.sensitivity.folding import equivalent_gates
from engine.sensitivity.paper import PAPER_WORD_LENGTH
from engine.sensitivity.propagation import OutputError, OutputErrors, output_errors
from engine.sensitivity.racing import Race, Timing, race

__all__ = [
    "MAX_SAMPLES",
    "METHODS",
    "PAPER_WORD_LENGTH",
    "CircuitAnalysis",
    "GateMeasures",
    "OutputError",
    "OutputErrors",
    "OutputProbability",
    "Race",
    "SignalProbabilities",
    "Timing",
    "analyse_circuit",
    "equivalent_gates",
    "output_errors",
    "race",
    "signal_probabilities",
    "warm_up",
]
