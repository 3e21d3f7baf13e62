"""A circuit that an analysis made: its text in a result, its downloads, and the pages that it opens."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from engine.circuit import Circuit
from engine.netlist import read_netlist, write_netlist
from webapp.fields import Files, Upload
from webapp.labs.circuits.netlists import SHARED_FIELDS, NetlistRequest
from webapp.labs.circuits.results import WrittenCircuit

_FORMATS = {"bench": "bench", "v": "verilog", "blif": "blif"}


class Offer(NamedTuple):
    """What `generated.offer` in the templates shows."""

    files: dict[str, Callable[[], str]]
    analyse: dict[str, str]
    """The form that opens it in the circuit lab."""
    compare: dict[str, str]


def written(circuit: Circuit, also_named: Sequence[str] = ()) -> WrittenCircuit:
    """The circuit as `.bench`. `names_kept` is false if that had to respell a port, or one of `also_named`."""
    text = write_netlist(circuit, "bench")
    next_states = {flip_flop.output for flip_flop in circuit.flip_flops}
    names = {*circuit.inputs, *(output.name for output in circuit.outputs), *also_named} - next_states
    return WrittenCircuit(text, names_kept=names <= set(re.findall(r"[^\s(),=]+", text)))


def offer_of(request: NetlistRequest, generated: WrittenCircuit, stem: str) -> Offer:
    """The downloads of a generated circuit, named `stem`, and the forms that open it."""
    text, kept = generated.netlist, generated.names_kept
    compare = {"other": text, "pair_by": "name" if kept else "position"}
    for name, value in request.to_form().items():
        if name in SHARED_FIELDS and isinstance(value, Upload | Files):
            compare[f"{name}:upload"] = value.model_dump_json()
        elif name in SHARED_FIELDS:
            compare[name] = str(value)
    analyse = {"netlist": text}
    if kept or not isinstance(request.input_probabilities, dict):
        analyse["input_probabilities"] = compare["input_probabilities"]
    files: dict[str, Callable[[], str]] = {
        f"{stem}.{suffix}": partial(_converted, text, format) for suffix, format in _FORMATS.items()
    }
    return Offer(files, analyse, compare)


def _converted(bench: str, format: str) -> str:
    return bench if format == "bench" else write_netlist(read_netlist(bench).circuit, format)
