"""Behavioural Verilog and Yosys JSON as gates. Running Yosys is left to the caller."""

from engine.netlist.yosys.design import Design, Run, Synthesiser

__all__ = ["Design", "Run", "Synthesiser"]
