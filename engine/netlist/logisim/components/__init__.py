"""Logisim's components: where their ports are, and what they compute."""

from engine.netlist.logisim.components import (
    arithmetic,
    chips,
    gates,
    memory,
    plexers,
    ram,
    rom,
    terminals,
    transistors,
    wires,
)
from engine.netlist.logisim.components.kind import Kind

KINDS: dict[str, Kind] = {
    name: kind
    for library in (arithmetic, chips, gates, memory, plexers, ram, rom, terminals, transistors, wires)
    for name, kind in library.KINDS.items()
}

__all__ = ["KINDS", "Kind"]
