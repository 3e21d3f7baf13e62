"""How a netlist was read: as a result holds it, and as it is shown."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from engine import Override
from engine.netlist import Equation, Netlist
from engine.wording import quantity
from webapp.views.reading import DoubtDetails, Reading, details_of, whole_doubts

SYNTHESISED_FILES = {"netlist": "synthesised.v", "other": "synthesised-other.v"}
"""By request field, the name under which its synthesised netlist is downloaded."""

_MAX_NAMED_PORTS = 16
_MAX_NAMED_LENGTH = 120


class Cell(NamedTuple):
    """A library cell, and the function that it was taken to have."""

    name: str
    function: str


@dataclass(frozen=True, kw_only=True)
class NetlistReading:
    """How a netlist was read. The first release stored none of the fields that have a default."""

    format: str
    top: str | None = None
    inputs: int
    outputs: int
    gates: int
    depth: int
    flip_flops: int
    input_names: tuple[str, ...] | None = None
    """None if they are too many to show."""
    output_names: tuple[str, ...] | None = None
    output_gates: tuple[str, ...]
    equations: tuple[Equation, ...] = ()
    doubts: tuple[str, ...] = ()
    doubt_details: tuple[DoubtDetails, ...] = ()
    choices: tuple[str, ...] = ()
    notes: tuple[str, ...]
    cells: tuple[Cell, ...]
    synthesised: bool = False


def reading_of(netlist: Netlist) -> NetlistReading:
    """How a netlist was read, as results tell it."""
    circuit = netlist.circuit
    return NetlistReading(
        format=netlist.format,
        top=netlist.top,
        inputs=len(circuit.inputs),
        outputs=len(circuit.outputs),
        gates=len(circuit.gates),
        depth=circuit.depth,
        flip_flops=len(circuit.flip_flops),
        input_names=if_few(circuit.inputs),
        output_names=if_few([output.name for output in circuit.outputs]),
        output_gates=tuple(
            circuit.names[out.net] for out in circuit.outputs if out.net >= circuit.first_gate
        ),
        equations=netlist.equations,
        doubts=netlist.doubts,
        doubt_details=details_of(netlist.doubts),
        choices=netlist.choices,
        notes=netlist.notes,
        cells=tuple(map(Cell._make, netlist.cells)),
        synthesised=netlist.synthesised is not None,
    )


def format_and_top(reading: NetlistReading) -> str:
    """Such as "Verilog, module alu"."""
    unit = "circuit" if reading.format == "Logisim" else "module"
    return f"{reading.format}, {unit} {reading.top}" if reading.top else reading.format


def shown_reading(reading: NetlistReading, field: str = "netlist", lead: str = "Read") -> Reading:
    """The reading as it stands above the answer."""
    parts = [
        f"{quantity(reading.gates, 'gate')} in {quantity(reading.depth, 'tier')}",
        ports_in_words(reading.inputs, "input", reading.input_names),
        ports_in_words(reading.outputs, "output", reading.output_names),
    ]
    if reading.flip_flops:
        parts.append(f"{quantity(reading.flip_flops, 'flip-flop')} cut, each into an input and an output")
    return Reading(
        field,
        f"{lead} as {format_and_top(reading)}: {'; '.join(parts)}.",
        whole_doubts(reading.doubts, reading.doubt_details),
        reading.equations,
        reading.choices,
        Override("Undo", {"products": None, "assume": None}),
        [*reading.notes, *(f"{cell.name}: {cell.function}" for cell in reading.cells)],
        synthesised_file=SYNTHESISED_FILES[field] if reading.synthesised else None,
        module=reading.top,
    )


def if_few(names: Sequence[str]) -> tuple[str, ...] | None:
    """The names, or None if they are too many to show."""
    return (
        tuple(names) if len(names) <= _MAX_NAMED_PORTS and sum(map(len, names)) <= _MAX_NAMED_LENGTH else None
    )


def ports_in_words(count: int, noun: str, names: Sequence[str] | None) -> str:
    """Such as "2 inputs (a, b)"."""
    return quantity(count, noun) + (f" ({', '.join(names)})" if names else "")
