"""Netlists as text or bytes, to and from a `Circuit`."""

from engine.netlist.reading import Netlist, read_netlist

__all__ = ["Netlist", "read_netlist"]
