"""Lifetimes: phase-type and classical distributions, their formulas, and fitting them.

`Law`, `PhaseLaw`, `parse_law`, `law_text` and `analyse_law` have aliases in the usual words.
"""

from typing import TYPE_CHECKING

from engine.markov.times import MAX_TIMES
from engine.phase.diagram import Arrow, Diagram, name_text
from engine.phase.fitting import Approximation, DataFit, Fit, TargetFit, fit_data, fit_target, fit_to_law
from engine.phase.formulas import Formulas, derive_formulas
from engine.phase.laws import Exponential, Gamma, Law, Lognormal, Normal, PhaseLaw, Uniform, Weibull
from engine.phase.lifedata import LifeData, kaplan_meier, read_life_data, turnbull
from engine.phase.notation import classical_distribution, diagram_lists, diagram_text, law_text, parse_law
from engine.phase.synthesis import ModeShare, PhaseShare, Synthesis, analyse_law
from engine.phase.transitions import MAX_PHASES

if TYPE_CHECKING:
    from engine.systems import Availability, Component, analyse_availability
else:

    def __getattr__(name: str) -> object:
        """These names were released here. `engine.systems` imports this package, so it is loaded on demand."""
        if name not in ("Availability", "Component", "analyse_availability"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from engine import systems

        return getattr(systems, name)


Distribution = Law
PhaseType = PhaseLaw
parse_distribution = parse_law
distribution_text = law_text
analyse_distribution = analyse_law

__all__ = [
    "MAX_PHASES",
    "MAX_TIMES",
    "Approximation",
    "Arrow",
    "Availability",
    "Component",
    "DataFit",
    "Diagram",
    "Distribution",
    "Exponential",
    "Fit",
    "Formulas",
    "Gamma",
    "Law",
    "LifeData",
    "Lognormal",
    "ModeShare",
    "Normal",
    "PhaseLaw",
    "PhaseShare",
    "PhaseType",
    "Synthesis",
    "TargetFit",
    "Uniform",
    "Weibull",
    "analyse_availability",
    "analyse_distribution",
    "analyse_law",
    "classical_distribution",
    "derive_formulas",
    "diagram_lists",
    "diagram_text",
    "distribution_text",
    "fit_data",
    "fit_target",
    "fit_to_law",
    "kaplan_meier",
    "law_text",
    "name_text",
    "parse_distribution",
    "parse_law",
    "read_life_data",
    "turnbull",
]
