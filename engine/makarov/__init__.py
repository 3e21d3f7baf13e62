"""Makarov's two problems (1962): why a gate gives 1 as often as it does, and what its faults do."""

from engine.makarov.derivation import Derivation, GateRule, derive
from engine.makarov.faults import FaultAnalysis, FaultKind, OutputError, analyse_fault
from engine.makarov.sources import nearest_sources
from engine.makarov.survey import GateShare, NeverSeen, Survey
from engine.makarov.worksheet import FormulaStep, SourcesStep

__all__ = [
    "Derivation",
    "FaultAnalysis",
    "FaultKind",
    "FormulaStep",
    "GateRule",
    "GateShare",
    "NeverSeen",
    "OutputError",
    "SourcesStep",
    "Survey",
    "analyse_fault",
    "derive",
    "nearest_sources",
]
