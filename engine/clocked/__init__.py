"""Upsets in clocked circuits: which of them reach an output, and how soon."""

from engine.clocked.upsets import Site, UpsetAnalysis, analyse_upsets

__all__ = ["Site", "UpsetAnalysis", "analyse_upsets"]
