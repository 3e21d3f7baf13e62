"""What all circuit analyses share: a netlist with its input probabilities, and how it was read."""

import re
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter

from engine import Budget, InputError
from engine.circuit import Circuit
from engine.errors import counted, quoted
from engine.netlist import Netlist, read_netlist
from webapp.fields import (
    Name,
    Number,
    Probability,
    Request,
    Seed,
    Text,
    Upload,
    content,
    form_value,
    split_list,
)
from webapp.results import Json, fields_of
from webapp.views.snippets import call, literal

SHARED_FIELDS = ("netlist", "top", "library", "input_probabilities")
"""What a circuit page inherits from the one before."""

_PROBABILITY = TypeAdapter[float](Probability)
_BY_NAME = TypeAdapter(dict[str, Probability])


def _input_probabilities(value: object) -> float | dict[str, float]:
    """One number, an object by input name, or that object typed as `a = 0.2; b = 90%`."""
    if isinstance(value, str) and re.search("[=:]", value):
        pairs = {}
        for item in re.split(r"[;\n]|,(?=[^,;\n]*[=:])(?!\d+%?(?:\s|$))", value):
            name, sign, number = item.rpartition("=" if "=" in item else ":")
            if item.strip() and not (sign and name.strip()):
                raise InputError(f"{quoted(item.strip())} is not a pair such as a = 0.2.")
            if sign:
                pairs[name.strip()] = number
        value = pairs
    return _BY_NAME.validate_python(value) if isinstance(value, dict) else _PROBABILITY.validate_python(value)


def _names(value: object) -> object:
    return re.findall(r"[^\s,;]+", value) if isinstance(value, str) else split_list(value)


Names = Annotated[tuple[str, ...], BeforeValidator(_names)]
"""Gate or output names; typed, they part at spaces, commas or semicolons."""
_InputProbabilities = Annotated[
    float | dict[str, float],
    PlainValidator(_input_probabilities, json_schema_input_type=float | dict[str, float]),
]


class NetlistRequest(Request):
    """The fields of every circuit analysis."""

    netlist: Text
    """The circuit, in any supported format."""
    top: Name | None = None
    """The top module, where the file has several."""
    library: Text | None = None
    """Liberty or Verilog that defines cells the netlist uses."""
    input_probabilities: _InputProbabilities = 0.5
    """P(1) of every input, or of some by name; the rest are 0.5."""
    seed: Seed = 0
    seconds: Annotated[Number, Field(gt=0, le=600)] = 10.0
    """The time budget."""

    def read(self) -> Netlist:
        """Read the netlist. This can take seconds, so only a worker does it."""
        library = None if self.library is None else content(self.library)
        return read_netlist(content(self.netlist), top=self.top, library=library)

    def to_form(self) -> dict[str, str | Upload]:
        """As a form, with probabilities by name spelled as pairs."""
        values = super().to_form()
        if isinstance(self.input_probabilities, dict):
            pairs = (f"{name} = {form_value(p)}" for name, p in self.input_probabilities.items())
            values["input_probabilities"] = "; ".join(pairs)
        return values


R = TypeVar("R", bound=NetlistRequest)


def on_circuit(run: Callable[[R, Circuit, Budget], Any]) -> Callable[[R, Budget], Json]:
    """Make a function of a circuit the `run` of an analysis. Its result, final or interim, gains `netlist`."""

    def run_on_netlist(request: R, budget: Budget) -> Json:
        budget.report(0, "Reading the netlist")
        netlist = request.read()

        def with_reading(result: Any) -> Json:
            return {
                **(result if isinstance(result, dict) else fields_of(result)),
                "netlist": reading_of(netlist),
            }

        return with_reading(run(request, netlist.circuit, budget.offering(with_reading)))

    return run_on_netlist


def reading_of(netlist: Netlist) -> Json:
    """How a netlist was read, as results tell it."""
    circuit = netlist.circuit
    return {
        "format": netlist.format,
        "inputs": len(circuit.inputs),
        "outputs": len(circuit.outputs),
        "gates": len(circuit.gates),
        "depth": circuit.depth,
        "flip_flops": len(circuit.flip_flops),
        "output_gates": [circuit.names[out.net] for out in circuit.outputs if out.net >= circuit.first_gate],
        "notes": netlist.notes,
        "cells": [{"name": name, "function": function} for name, function in netlist.cells],
    }


def basis_of(result: Json) -> str:
    """How a result with `method` and `samples` is known, for its headline."""
    if result["method"] == "sample":
        return f"from {counted(result['samples'], 'random input vector')}"
    if result["method"] == "bdd":
        return "by decision diagrams, over every input vector"
    return "by simulating every input vector"


def reading_code(request: NetlistRequest) -> str:
    """The Python line that leaves the request's circuit in `circuit`. It needs `read_netlist` imported."""
    library = [] if request.library is None else [f"library={literal(request.library, 'library')}"]
    return f"circuit = {call('read_netlist', literal(request.netlist, 'netlist'), *library, top=request.top)}.circuit"


def changed_options(request: Request, *names: str) -> dict[str, Any]:
    """Those of the named fields that differ from their defaults, to pass to `call`."""
    fields = type(request).model_fields
    return {name: getattr(request, name) for name in names if getattr(request, name) != fields[name].default}
