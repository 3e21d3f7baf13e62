"""Lifetimes: phase-type laws, their formulas, fitting them, and the availability of repairable systems."""

from engine.phase.diagram import Diagram
from engine.phase.laws import Exponential, Gamma, Law, Lognormal, PhaseLaw, Uniform, Weibull
from engine.phase.notation import diagram_text, law_text, parse_law

__all__ = [
    "Diagram",
    "Exponential",
    "Gamma",
    "Law",
    "Lognormal",
    "PhaseLaw",
    "Uniform",
    "Weibull",
    "diagram_text",
    "law_text",
    "parse_law",
]
