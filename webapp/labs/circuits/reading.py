"""How a netlist was read: as JSON for the result, and as it is shown."""

from collections.abc import Sequence

from engine import Override
from engine.netlist import Netlist
from engine.wording import quantity
from webapp.results import Json, doubt_details
from webapp.views.reading import Reading, doubts_in

_MAX_NAMED_PORTS = 16
_MAX_NAMED_LENGTH = 120


def reading_of(netlist: Netlist) -> Json:
    """How a netlist was read, as results tell it."""
    circuit = netlist.circuit
    return {
        "format": netlist.format,
        "top": netlist.top,
        "inputs": len(circuit.inputs),
        "outputs": len(circuit.outputs),
        "gates": len(circuit.gates),
        "depth": circuit.depth,
        "flip_flops": len(circuit.flip_flops),
        "input_names": _if_few(circuit.inputs),
        "output_names": _if_few([output.name for output in circuit.outputs]),
        "output_gates": [circuit.names[out.net] for out in circuit.outputs if out.net >= circuit.first_gate],
        "equations": netlist.equations,
        "doubts": netlist.doubts,
        "doubt_details": doubt_details(netlist.doubts),
        "choices": netlist.choices,
        "notes": netlist.notes,
        "cells": [{"name": name, "function": function} for name, function in netlist.cells],
    }


def shown_reading(reading: Json, field: str = "netlist", lead: str = "Read") -> Reading:
    """What `reading_of` gave, for the top of a result."""
    top = f", module {reading['top']}" if reading.get("top") else ""
    parts = [
        f"{quantity(reading['gates'], 'gate')} in {quantity(reading['depth'], 'tier')}",
        _ports(reading["inputs"], "input", reading.get("input_names")),
        _ports(reading["outputs"], "output", reading.get("output_names")),
    ]
    if reading["flip_flops"]:
        parts.append(f"{quantity(reading['flip_flops'], 'flip-flop')} cut, each into an input and an output")
    return Reading(
        field,
        f"{lead} as {reading['format']}{top}: {'; '.join(parts)}.",
        doubts_in(reading),
        [(equation["text"], equation["latex"]) for equation in reading.get("equations", ())],
        reading.get("choices", ()),
        Override("Undo", {"products": None, "assume": None}),
        [*reading["notes"], *(f"{cell['name']}: {cell['function']}" for cell in reading["cells"])],
    )


def _if_few(names: Sequence[str]) -> Sequence[str] | None:
    return names if len(names) <= _MAX_NAMED_PORTS and sum(map(len, names)) <= _MAX_NAMED_LENGTH else None


def _ports(count: int, noun: str, names: Sequence[str] | None) -> str:
    return quantity(count, noun) + (f" ({', '.join(names)})" if names else "")
