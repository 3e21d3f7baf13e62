"""Reduced ordered binary decision diagrams (BDDs), for the exact probability of a Boolean function.

>>> from engine.budget import Budget
>>> manager = Manager([(0.5, 0.5), (0.75, 0.25)], Monitor(Budget()))
>>> either = manager.or_(manager.variable(0), manager.variable(1))
>>> manager.probabilities(either)
(0.375, 0.625)

A `Manager` serves formulas that are built by hand. A `Builder` builds the nodes of a whole graph, and chooses
the variable order.
"""

from engine.logic.bdd.builder import Builder
from engine.logic.bdd.graph import AnnotatedGraph
from engine.logic.bdd.limits import BddLimitError, Monitor
from engine.logic.bdd.manager import ONE, ZERO, Function, Manager
from engine.logic.bdd.probabilities import Probabilities

__all__ = [
    "ONE",
    "ZERO",
    "AnnotatedGraph",
    "BddLimitError",
    "Builder",
    "Function",
    "Manager",
    "Monitor",
    "Probabilities",
]
