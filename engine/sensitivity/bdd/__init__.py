"""Exact probabilities without enumeration, by binary decision diagrams. docs/exact.md has the method."""

from engine.logic.bdd import BddLimitError
from engine.sensitivity.bdd.measures import ExactMeasures, exact_measures, exact_signal_probabilities, warm_up

__all__ = ["BddLimitError", "ExactMeasures", "exact_measures", "exact_signal_probabilities", "warm_up"]
