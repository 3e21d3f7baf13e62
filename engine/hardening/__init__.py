"""From analysis to design: the error curve, comparison, protection, two-level forms and resynthesis."""

from engine.hardening.comparison import Comparison, Design, compare_circuits
from engine.hardening.curve.analysis import DEFAULT_P, Curve, ErrorCurve, error_curve
from engine.hardening.curve.ranking import Stretch, stretches_on_grid
from engine.hardening.equivalence.checking import Difference, Equivalence, check_equivalence
from engine.hardening.protection import HardenedGate, Hardening, Protection, Redundancy, protect_circuit
from engine.hardening.redundancy import Triplicated, triplicate
from engine.hardening.resynthesis.analysis import Measured, Milestone, Resynthesis, resynthesize
from engine.hardening.selective import Harm, Selection, Selective, triplicate_sites
from engine.hardening.two_level.form import OutputForm, Prime, TwoLevelForm, two_level_form
from engine.hardening.warming import warm_up

__all__ = [
    "DEFAULT_P",
    "Comparison",
    "Curve",
    "Design",
    "Difference",
    "Equivalence",
    "ErrorCurve",
    "HardenedGate",
    "Hardening",
    "Harm",
    "Measured",
    "Milestone",
    "OutputForm",
    "Prime",
    "Protection",
    "Redundancy",
    "Resynthesis",
    "Selection",
    "Selective",
    "Stretch",
    "Triplicated",
    "TwoLevelForm",
    "check_equivalence",
    "compare_circuits",
    "error_curve",
    "protect_circuit",
    "resynthesize",
    "stretches_on_grid",
    "triplicate",
    "triplicate_sites",
    "two_level_form",
    "warm_up",
]
