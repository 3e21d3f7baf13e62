"""Boolean equations as people type them."""

from engine.netlist.equations.products import Products
from engine.netlist.equations.reading import read_equations

__all__ = ["Products", "read_equations"]
