"""Truth tables as people paste them: text to cells, cells to columns of bits, columns to inputs and outputs."""

from engine.netlist.tables.grid import is_truth_table
from engine.netlist.tables.reading import read_truth_table
from engine.netlist.tables.spreadsheet import is_spreadsheet, read_spreadsheet

__all__ = ["is_spreadsheet", "is_truth_table", "read_spreadsheet", "read_truth_table"]
