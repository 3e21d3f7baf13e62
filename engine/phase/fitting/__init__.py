"""Phase-type distributions fitted to a target distribution or to life data."""

from engine.phase.fitting.groups import MAX_GROUPS
from engine.phase.fitting.orders import MAX_ORDER
from engine.phase.fitting.results import (
    Band,
    Best,
    Curve,
    DataFit,
    Family,
    Fit,
    GroupFit,
    GroupTest,
    ModeFit,
    RankedFit,
    Reference,
    TargetFit,
)
from engine.phase.fitting.target import Approximation, fit_to_law
from engine.phase.fitting.to_data import fit_data, warm_up
from engine.phase.fitting.to_target import fit_target

__all__ = [
    "MAX_GROUPS",
    "MAX_ORDER",
    "Approximation",
    "Band",
    "Best",
    "Curve",
    "DataFit",
    "Family",
    "Fit",
    "GroupFit",
    "GroupTest",
    "ModeFit",
    "RankedFit",
    "Reference",
    "TargetFit",
    "fit_data",
    "fit_target",
    "fit_to_law",
    "warm_up",
]
