"""Netlists as text or bytes, to and from a `Circuit`."""

from engine.netlist.advice import ADD_THE_FILE as ADD_THE_FILE
from engine.netlist.draft import Equation, Netlist
from engine.netlist.equations import Products

# For the engine's own use, and so not in `__all__`.
from engine.netlist.gate_function import WrongFunction as WrongFunction
from engine.netlist.gate_function import read_function as read_function
from engine.netlist.places import Place
from engine.netlist.reading import read_netlist
from engine.netlist.sources import MAX_FILES as MAX_FILES
from engine.netlist.sources import SourceFile
from engine.netlist.sources import with_named_files as with_named_files
from engine.netlist.writing import write_netlist
from engine.netlist.yosys import Design, Synthesiser
from engine.netlist.yosys import Run as Run
from engine.netlist.yosys import synthesise_with as synthesise_with

__all__ = [
    "Design",
    "Equation",
    "Netlist",
    "Place",
    "Products",
    "SourceFile",
    "Synthesiser",
    "read_netlist",
    "write_netlist",
]
