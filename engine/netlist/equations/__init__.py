"""Boolean equations as people type them."""

from engine.netlist.equations.reading import read_equations

__all__ = ["read_equations"]
