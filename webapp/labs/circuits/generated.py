"""A circuit that an analysis made: its text in a result, its downloads, and the pages that it opens."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from engine import InputError
from engine.circuit import Circuit
from engine.clocked import machine_of
from engine.netlist import read_netlist, write_netlist
from webapp.fields import Files, Upload
from webapp.labs.circuits.netlists import SHARED_FIELDS, NetlistRequest
from webapp.labs.circuits.results import WrittenCircuit

_MAX_EMBEDDED = 300_000
"""A button holds its netlist in the page, so a longer one is only offered for download."""
_FORMATS = {"bench": "bench", "v": "verilog", "blif": "blif"}


class Offer(NamedTuple):
    """What `generated.offer` in the templates shows."""

    files: dict[str, Callable[[], str]]
    analyse: dict[str, str]
    """The form that opens it in the circuit lab. It is empty if the netlist is too long, as is `compare`."""
    compare: dict[str, str]


def written(circuit: Circuit, also_named: Sequence[str] = ()) -> WrittenCircuit:
    """The circuit as `.bench`. `names_kept` is false if that had to respell a port, or one of `also_named`."""
    text = write_netlist(circuit, "bench")
    next_states = {flip_flop.output for flip_flop in circuit.flip_flops}
    names = {*circuit.inputs, *(output.name for output in circuit.outputs), *also_named} - next_states
    return WrittenCircuit(text, names_kept=names <= set(re.findall(r"[^\s(),=]+", text)))


def written_redundant(
    circuit: Circuit, kept: Sequence[str], voters: Sequence[str], clock: str | None
) -> WrittenCircuit:
    """A triplicated circuit. The formats that lack asynchronous resets and gated clocks get them as logic."""
    verilog = write_netlist(circuit, "verilog", kept=kept)
    if not circuit.flip_flops:
        return replace(written(circuit, voters), verilog=verilog)
    try:
        plain = machine_of(circuit, clock).as_circuit()
    except InputError:  # It is no machine, having only next states for outputs, say. It can still be written.
        plain = circuit
    return replace(written(plain, voters), verilog=verilog, blif=write_netlist(plain, "blif"))


def downloads_of(generated: WrittenCircuit, stem: str) -> dict[str, Callable[[], str]]:
    """The circuit in each format, by file name."""
    return {f"{stem}.{suffix}": partial(_text_of, generated, format) for suffix, format in _FORMATS.items()}


def onward_from(generated: WrittenCircuit, files: dict[str, Callable[[], str]]) -> Offer:
    """The offer of a design for the pages that follow many cycles. Its Verilog alone holds all of the clocking."""
    text = generated.verilog if generated.blif and generated.verilog else generated.netlist
    return Offer(files, {"netlist": text} if len(text) <= _MAX_EMBEDDED else {}, {})


def offer_of(request: NetlistRequest, generated: WrittenCircuit, stem: str) -> Offer:
    """The downloads of a generated circuit, named `stem`, and the forms that open it."""
    text, kept = generated.netlist, generated.names_kept
    files = downloads_of(generated, stem)
    if len(text) > _MAX_EMBEDDED:
        return Offer(files, {}, {})
    compare = {"other": text, "pair_by": "name" if kept else "position"}
    for name, value in request.to_form().items():
        if name in SHARED_FIELDS and isinstance(value, Upload | Files):
            compare[f"{name}:upload"] = value.model_dump_json()
        elif name in SHARED_FIELDS:
            compare[name] = str(value)
    analyse = {"netlist": text}
    if kept or not isinstance(request.input_probabilities, dict):
        analyse["input_probabilities"] = compare["input_probabilities"]
    return Offer(files, analyse, compare)


def _text_of(generated: WrittenCircuit, format: str) -> str:
    given = {"bench": generated.netlist, "verilog": generated.verilog, "blif": generated.blif}[format]
    return given or write_netlist(read_netlist(generated.netlist).circuit, format)
