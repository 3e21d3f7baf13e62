"""Gate-level and dataflow Verilog."""

from engine.netlist.verilog.library import Library
from engine.netlist.verilog.reading import read_verilog

__all__ = ["Library", "read_verilog"]
