"""Netlists as text or bytes, to and from a `Circuit`."""

from engine.netlist.draft import Equation, Netlist
from engine.netlist.equations import Products
from engine.netlist.reading import read_netlist
from engine.netlist.writing import write_netlist

__all__ = ["Equation", "Netlist", "Products", "read_netlist", "write_netlist"]
