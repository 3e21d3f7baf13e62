"""A workload from text or bytes, whose content decides the format."""

from collections.abc import Iterator
from dataclasses import replace

from engine.circuit import Circuit
from engine.clocked.machine import machine_of
from engine.clocked.stimulus import Workload
from engine.clocked.workloads.dump import Dump
from engine.clocked.workloads.formats import is_dump, not_text, refuse_other_formats
from engine.clocked.workloads.options import RADIXES, Options
from engine.clocked.workloads.ports import Ports
from engine.clocked.workloads.recording import count_cycles
from engine.clocked.workloads.replay import Replay
from engine.clocked.workloads.table import CycleTable, no_heading
from engine.doubts import Doubt, Override
from engine.errors import InputError
from engine.text import MAX_BYTES, as_text, unpack
from engine.wording import did_you_mean, listed, quoted
from engine.workbook import is_workbook, sheet_texts

MAX_DUMP_BYTES = 256 * 2**20
_MAX_CELLS = 1_000_000
_MAX_RACING = 2
"""So many inputs are tried one at a time. A reset that races changes seldom, so the rarest come first."""


def read_workload(
    source: str | bytes,
    circuit: Circuit,
    *,
    clock: str | None = None,
    scope: str | None = None,
    sampling: str | None = None,
    radix: str | None = None,
    unknown_level: int | None = None,
    start: str | None = None,
) -> Workload:
    """The inputs of every cycle, from a table with a row a cycle or from a VCD.

    Args:
        source: The text, or a file's bytes, gzipped or not. A table may be an Excel workbook.
        circuit: The design that it drives.
        clock: The design's clock, as for `analyse_upsets`.
        scope: Where in a VCD the design's ports are, such as "tb.dut". By default the scope that has most.
        sampling: What ends a cycle: "posedge clk" or "negedge clk", with any signal or column; "after posedge clk",
            if the edge sees inputs that change with it, or "after posedge clk for rst" if it sees just that one;
            or "all", for a cycle at every row or change.
        radix: How a table's buses are written: "binary", "decimal" or "hex".
        unknown_level: What an input that is x or z counts as: 0 or 1.
        start: Where the flip-flops start: as the "design" says, or at their values in the "workload".

    Raises:
        InputError: If it cannot be read, or lacks an input.

    >>> from engine.netlist import read_netlist
    >>> delay = read_netlist("INPUT(d)\\nOUTPUT(q)\\nq = DFF(d)").circuit
    >>> read_workload("d q\\n1 0\\n0 1\\n0 0", delay).summary
    'A table of 3 cycles: 1 of 1 input matched, and its 1 output agrees with the fault-free run.'
    """
    options = Options(scope or None, sampling or None, radix, unknown_level, start)
    ports = Ports(circuit, machine_of(circuit, clock))
    try:
        return _workload(*_opened(source, ports, options), ports, options)
    except InputError as error:
        raise InputError.of(
            replace(each, field=each.field or "workload") for each in error.problems
        ) from None


def _opened(source: str | bytes, ports: Ports, options: Options) -> tuple[Dump | CycleTable, list[Doubt]]:
    data = unpack(source.encode(errors="replace") if isinstance(source, str) else source, MAX_DUMP_BYTES)
    refuse_other_formats(data)
    if is_workbook(data):
        return _sheet(data, ports)
    if is_dump(data):
        return Dump(data, ports, options.scope), []
    try:
        text = as_text(source if isinstance(source, str) else data)
    except InputError:
        if len(data) > MAX_BYTES and b"\0" not in data[:1000]:
            raise
        raise not_text() from None
    if is_dump(data := text.encode()):
        return Dump(data, ports, options.scope), []
    if table := CycleTable.find(text, ports):
        return table, []
    raise no_heading(ports, text)


def _sheet(data: bytes, ports: Ports) -> tuple[CycleTable, list[Doubt]]:
    """The first sheet that holds a table of cycles."""
    tables, refusals = {}, []
    for name, text in sheet_texts(data, "workload", _MAX_CELLS).items():
        try:
            if table := CycleTable.find(as_text(text), ports):
                tables[name] = table
        except InputError as error:
            refusals.append(error)
    if not tables:
        raise refusals[0] if refusals else no_heading(ports, "")
    name, *others = tables
    doubt = Doubt(f"Only the sheet {quoted(name)} was read, not {listed(others)}; paste the one you mean.")
    return tables[name], [doubt] if others else []


def _workload(opened: Dump | CycleTable, doubts: list[Doubt], ports: Ports, options: Options) -> Workload:
    def replay(options: Options) -> Replay:
        return Replay(opened.record(options), ports, options)

    def agrees(remedy: Override) -> bool:
        try:
            return replay(replace(options, **remedy.fields)).check.agrees
        except InputError:
            return False

    first = replay(options)
    edge = first.recording.edge
    if edge and edge.only and not any(map(edge.sees_change_of, ports.machine.inputs)):
        hint = did_you_mean(edge.only, ports.machine.inputs)
        raise InputError(f"{quoted(edge.only)} is not an input.{hint}", "sampling")
    first.recording.remarks.doubts += doubts
    return first.workload(
        next(filter(agrees, _remedies(first, ports)), None) if first.check.wrong.any() else None
    )


def _remedies(replay: Replay, ports: Ports) -> Iterator[Override]:
    """Other readings to try, when the recorded outputs are not ours."""
    if edge := replay.recording.edge:
        if not edge.after and (replay.recording.racing or replay.recording.kind == "table"):
            label = "Let each edge see the inputs that change with it"
            yield Override(label, {"sampling": str(edge._replace(after=True))})
            racing = replay.recording.racing
            rarest = sorted(racing, key=lambda name: count_cycles(racing[name][None]))
            for bus in list(dict.fromkeys(name.partition("[")[0] for name in rarest))[:_MAX_RACING]:
                label = f"Let each edge see {quoted(bus)} change with it"
                yield Override(label, {"sampling": str(edge._replace(after=True, only=bus))})
        if not ports.clock:
            other = edge._replace(falling=not edge.falling)
            yield Override(f"Sample at {other.direction} edges", {"sampling": str(other)})
    if replay.start:
        yield Override("Start the flip-flops as the design does", {"start": "design"})
    if replay.has_unknown_inputs and replay.options.unknown_level is None:
        yield Override("Take unknown inputs as 1", {"unknown_level": 1})
    if replay.recording.kind == "table" and replay.options.radix is None:
        yield from (Override(f"Read the buses as {radix}", {"radix": radix}) for radix in RADIXES)
