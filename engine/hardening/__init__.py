"""From analysis to design: the error curve, comparison, protection, two-level forms and resynthesis."""

from engine.hardening.comparison import Comparison, Design, compare_circuits
from engine.hardening.curve.analysis import ErrorCurve, error_curve
from engine.hardening.equivalence.checking import Equivalence, check_equivalence
from engine.hardening.protection import Protection, protect_circuit
from engine.hardening.redundancy import Triplicated, triplicate
from engine.hardening.resynthesis.analysis import Resynthesis, resynthesize
from engine.hardening.two_level.form import TwoLevelForm, two_level_form
from engine.hardening.warming import warm_up

__all__ = [
    "Comparison",
    "Design",
    "Equivalence",
    "ErrorCurve",
    "Protection",
    "Resynthesis",
    "Triplicated",
    "TwoLevelForm",
    "check_equivalence",
    "compare_circuits",
    "error_curve",
    "protect_circuit",
    "resynthesize",
    "triplicate",
    "two_level_form",
    "warm_up",
]
