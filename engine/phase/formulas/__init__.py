"""The derivation of a phase-type distribution in exact algebra, written as LaTeX."""

from dataclasses import replace

from engine.budget import Budget
from engine.phase.diagram import Diagram
from engine.phase.formulas.results import ClosedForms, Formulas

__all__ = ["ClosedForms", "Formulas", "derive_formulas"]


def derive_formulas(diagram: Diagram, *, budget: Budget | None = None) -> Formulas:
    r"""Write the equations, solve them and invert the solution.

    The deadline is looked at between operations of SymPy's, one of which can take long: to be sure of a time
    limit, run this in a process that can be ended, and keep the last offer.

    Args:
        diagram: The phases and their rates. Named rates become symbols.
        budget: The deadline. It is offered the derivation so far after each step.

    >>> print(derive_formulas(Diagram.parse("", "new -> worn: λ; worn -> failed: λ")).general.reliability)
    R(t) = (1 + \lambda t) e^{- \lambda t}
    """
    from engine.phase.formulas.derivation import steps  # loads SymPy

    budget = budget or Budget()
    diagram.law()  # refuses what is not a distribution
    try:
        for found in steps(diagram, budget):
            budget.offer(found)
    except TimeoutError:
        return found
    return replace(found, complete=True)
