"""Library cells: what they compute, from a Liberty file or from their names."""

from engine.netlist.cells.catalogue import Catalogue, UnknownCellError
from engine.netlist.cells.cell import POWER_PIN, SCAN_ENABLE_PINS, STATE, Cell, Storage
from engine.netlist.cells.logic import Logic, parse_logic

__all__ = [
    "POWER_PIN",
    "SCAN_ENABLE_PINS",
    "STATE",
    "Catalogue",
    "Cell",
    "Logic",
    "Storage",
    "UnknownCellError",
    "parse_logic",
]
