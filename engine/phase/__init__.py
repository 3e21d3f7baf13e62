"""Lifetimes: phase-type laws, their formulas, fitting them, and the availability of repairable systems."""

from engine.phase.availability.analysis import Availability, analyse_availability
from engine.phase.availability.system import Component
from engine.phase.diagram import Diagram
from engine.phase.fitting import Approximation, DataFit, Fit, TargetFit, fit_data, fit_target, fit_to_law
from engine.phase.formulas import Formulas, derive_formulas
from engine.phase.laws import Exponential, Gamma, Law, Lognormal, PhaseLaw, Uniform, Weibull
from engine.phase.lifedata import LifeData, kaplan_meier, read_life_data
from engine.phase.notation import diagram_text, law_text, parse_law
from engine.phase.synthesis import Synthesis, analyse_law

__all__ = [
    "Approximation",
    "Availability",
    "Component",
    "DataFit",
    "Diagram",
    "Exponential",
    "Fit",
    "Formulas",
    "Gamma",
    "Law",
    "LifeData",
    "Lognormal",
    "PhaseLaw",
    "Synthesis",
    "TargetFit",
    "Uniform",
    "Weibull",
    "analyse_availability",
    "analyse_law",
    "derive_formulas",
    "diagram_text",
    "fit_data",
    "fit_target",
    "fit_to_law",
    "kaplan_meier",
    "law_text",
    "parse_law",
    "read_life_data",
]
