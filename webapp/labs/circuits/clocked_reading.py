"""How a clocked design and its workload were read: as a result holds it, and as it is shown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from engine import Doubt, Override
from engine.clocked import Workload
from engine.netlist import Netlist
from engine.wording import quantity
from webapp.encoding import fields_of
from webapp.labs.circuits.clocked_requests import WORKLOAD_FIELDS, StrikeRequest
from webapp.labs.circuits.reading import (
    NetlistReading,
    format_and_top,
    if_few,
    ports_in_words,
    reading_of,
    shown_reading,
)
from webapp.views.reading import Reading, details_of, whole_doubts

_MAX_MATCHES_SHOWN = 200
_CHOICES = {
    "scope": "the ports are in {}",
    "sampling": "the sampling is '{}'",
    "radix": "buses are in {}",
    "unknown_level": "x and z count as {}",
    "start": "flip-flops start as in the {}",
}


@dataclass(frozen=True, kw_only=True)
class ClockedReading(NetlistReading):
    """The inputs and outputs are the design's own ports, less the clock. The doubts are all that the analysis has."""

    clock: str | None


@dataclass(frozen=True)
class WorkloadReading:
    """How a workload was read."""

    summary: str
    cycles: int
    matched: Mapping[str, str]
    """For each input and output that it holds, the signal or column."""
    doubts: tuple[str, ...]
    """Those of the netlist's doubts that are about the workload."""
    notes: tuple[str, ...]


def own_outputs(netlist: Netlist) -> dict[str, int]:
    """The design's output ports, without the next states, and the net of each."""
    next_states = {flip_flop.output for flip_flop in netlist.circuit.flip_flops}
    return {name: net for name, net, _ in netlist.circuit.outputs if name not in next_states}


def clocked_reading_of(
    netlist: Netlist, doubts: Sequence[Doubt], notes: Sequence[str], clock: str | None = None
) -> ClockedReading:
    """How a design was read, given the doubts, the notes and the clock of an analysis of it."""
    circuit, outputs = netlist.circuit, own_outputs(netlist)
    no_input = {clock, *(flip_flop.input for flip_flop in circuit.flip_flops)}
    inputs = [name for name in (*circuit.inputs, *circuit.clocking.control_inputs) if name not in no_input]
    reading = replace(
        reading_of(netlist),
        inputs=len(inputs),
        outputs=len(outputs),
        input_names=if_few(inputs),
        output_names=if_few(list(outputs)),
        output_gates=tuple(circuit.names[net] for net in outputs.values() if net >= circuit.first_gate),
        doubts=tuple(doubts),
        doubt_details=details_of(doubts),
        notes=(*(note for note in netlist.notes if note != circuit.clocking.cut_note), *notes),
    )
    return ClockedReading(**fields_of(reading), clock=clock)


def workload_reading_of(workload: Workload) -> WorkloadReading:
    """How a workload was read, as results tell it."""
    return WorkloadReading(
        workload.summary, workload.cycles, dict(workload.matched), workload.doubts, workload.notes
    )


def shown_clocked_reading(reading: ClockedReading) -> Reading:
    """The reading of a design as it stands above the answer."""
    state = quantity(reading.flip_flops, "flip-flop") if reading.flip_flops else "no flip-flops"
    parts = [
        state + (f" on the clock {reading.clock}" if reading.clock else ""),
        quantity(reading.gates, "gate"),
        ports_in_words(reading.inputs, "input", reading.input_names),
        ports_in_words(reading.outputs, "output", reading.output_names),
    ]
    return replace(shown_reading(reading), summary=f"Read as {format_and_top(reading)}: {'; '.join(parts)}.")


def strike_readings(
    request: StrikeRequest, netlist: ClockedReading, workload: WorkloadReading | None
) -> list[Reading]:
    """The design's reading and the workload's, each with its own doubts and notes."""
    design = shown_clocked_reading(netlist)
    if workload is None:
        return [design]
    doubts = whole_doubts(netlist.doubts, netlist.doubt_details)
    matches = list(workload.matched.items())[:_MAX_MATCHES_SHOWN]
    answers = request.workload_options()
    return [
        replace(
            design,
            doubts=[doubt for doubt in doubts if doubt not in workload.doubts],
            notes=[note for note in design.notes if note not in workload.notes],
        ),
        Reading(
            "workload",
            f"Workload. {workload.summary}",
            [doubt for doubt in doubts if doubt in workload.doubts],
            choices=[words.format(answers[name]) for name, words in _CHOICES.items() if name in answers],
            undo=Override("Undo", dict.fromkeys(WORKLOAD_FIELDS)),
            notes=workload.notes,
            first_rows=[("Port", "Taken from"), *matches] if matches else (),
        ),
    ]
