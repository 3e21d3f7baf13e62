"""Behavioural Verilog and Yosys JSON as gates. Running Yosys is left to the caller.

source, modules, review    the text that Yosys is given, and what it would pass over in silence
scripts, messages          what Yosys is told, and what it says
processes                  its large blocks cut up, for speed
flat_json, cells, memories its result as a `network` of one-bit gates
dividers, buses            the gates of / and %, and of tri-state buses
findings, open_values      latches, x, z and undriven nets
tidying, naming, writing   that network as the `stored` text
synthesis                  those steps in turn
reading                    when to take them
"""

from engine.netlist.yosys.design import Design, Run, Synthesiser
from engine.netlist.yosys.synthesis import synthesise_with

__all__ = ["Design", "Run", "Synthesiser", "synthesise_with"]
