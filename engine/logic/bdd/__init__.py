"""Reduced ordered binary decision diagrams (BDDs), for the exact probability of a Boolean function.

>>> from engine.budget import Budget
>>> manager = Manager([(0.5, 0.5), (0.75, 0.25)], Monitor(Budget()))
>>> either = manager.or_(manager.variable(0), manager.variable(1))
>>> manager.probabilities(either)
(0.375, 0.625)
"""

from engine.logic.bdd.limits import BddLimitError, Monitor
from engine.logic.bdd.manager import ONE, ZERO, Function, Manager
from engine.logic.bdd.probabilities import Probabilities

__all__ = ["ONE", "ZERO", "BddLimitError", "Function", "Manager", "Monitor", "Probabilities"]
