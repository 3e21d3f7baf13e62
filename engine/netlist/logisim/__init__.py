"""Logisim and Logisim-evolution projects, whose connections follow from where things are drawn."""

from engine.netlist.logisim.reading import read_logisim

__all__ = ["read_logisim"]
