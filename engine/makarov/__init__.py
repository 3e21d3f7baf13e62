"""Makarov's two problems (1962): why a gate gives 1 as often as it does, and what its faults do."""

from engine.makarov.derivation import Derivation, derive
from engine.makarov.faults import FaultAnalysis, analyse_fault
from engine.makarov.sources import nearest_sources

__all__ = ["Derivation", "FaultAnalysis", "analyse_fault", "derive", "nearest_sources"]
