"""Upsets in clocked circuits: which of them reach an output, and how soon."""

from engine.clocked.rate import Survival, UpsetRateAnalysis, analyse_upset_rate
from engine.clocked.upsets import Site, UpsetAnalysis, analyse_upsets
from engine.clocked.warming import warm_up

__all__ = [
    "Site",
    "Survival",
    "UpsetAnalysis",
    "UpsetRateAnalysis",
    "analyse_upset_rate",
    "analyse_upsets",
    "warm_up",
]
