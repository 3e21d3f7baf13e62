"""The Berkeley Logic Interchange Format."""

from engine.netlist.blif.flattening import read_blif

__all__ = ["read_blif"]
