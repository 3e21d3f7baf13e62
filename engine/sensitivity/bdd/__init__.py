"""Exact probabilities without enumeration, by binary decision diagrams."""

from engine.sensitivity.bdd.measures import (
    BddLimitError,
    ExactMeasures,
    exact_measures,
    exact_signal_probabilities,
    warm_up,
)

__all__ = ["BddLimitError", "ExactMeasures", "exact_measures", "exact_signal_probabilities", "warm_up"]
