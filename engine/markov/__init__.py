"""Finite Markov chains: transient, steady-state and first-passage solutions.

Up to 600 states the solvers are direct and never subtract, so tiny probabilities keep their relative accuracy.
Larger chains are solved by iteration. SciPy and Numba are loaded on first use.
"""

from engine.markov.chain import Chain, ConvergenceError
from engine.markov.solutions import first_passage_probabilities, mean_first_passage, steady_state, transient
from engine.markov.steps import after_steps

__all__ = [
    "Chain",
    "ConvergenceError",
    "after_steps",
    "first_passage_probabilities",
    "mean_first_passage",
    "steady_state",
    "transient",
]
