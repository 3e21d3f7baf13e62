"""A table of cycles: a heading of names, then a row a cycle."""

import re
from collections.abc import Iterator
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.arrays import Bytes, Flags, Integers
from engine.clocked.blocks import packed
from engine.clocked.workloads.cells import Table, cut_table
from engine.clocked.workloads.literals import Value, readings, value_of
from engine.clocked.workloads.names import Names, grouped, indices, simplified
from engine.clocked.workloads.options import EVERY_CHANGE, RADIXES, Edge, Options
from engine.clocked.workloads.ports import Ports
from engine.clocked.workloads.recording import UNKNOWN, Moment, Recording, Remarks
from engine.doubts import Doubt, Override
from engine.errors import InputError
from engine.wording import did_you_mean, listed, quantity, quoted

_MAX_WIDTH = 4096
_MAX_HEADING = 500
_MAX_VALUES = 2**28
_RANGED = re.compile(r"(.+?)\s*[\[(<]\s*(-?[0-9]{1,9})\s*(?::|\.\.|downto|to)\s*(-?[0-9]{1,9})\s*[\])>]")
_WITH_RADIX = re.compile(r"(.+?)\s*[\[(](?i:(bin|dec|hex)[a-z]*)[\])]")
_COUNTING = re.compile(r"(?:cycles?|cyc|time|t|step|tick|no|nr|n|index|row|sample|vector)?(?:_[munpf]?s)?")
_NUMBER = re.compile(r"[0-9]{1,18}(?:\.[0-9]+)?")
_RADIX_NAMES = {base: name for name, base in RADIXES.items()}


class _Signal(NamedTuple):
    """What a heading stands for."""

    width: int = 0
    bits: tuple[tuple[int, str], ...] = ()
    """The design's bits, each with its place in a value, counted from the last digit."""
    base: int | None = None
    is_ascending: bool = False
    """Whether the bus was taken to have its lowest index first, though the heading does not say so."""


def _signal_of(names: Names, heading: str) -> _Signal:
    if len(heading) > _MAX_HEADING and heading not in names.all:
        return _Signal()
    if bit := names.bit(heading) if heading in names.all or not _RANGED.fullmatch(heading) else None:
        return _Signal(1, ((0, bit),))
    if marked := _WITH_RADIX.fullmatch(heading):
        base = next(base for name, base in RADIXES.items() if name.startswith(marked[2].lower()))
        return _signal_of(names, marked[1])._replace(base=base)
    ascending = False
    if ranged := _RANGED.fullmatch(heading):
        heading, span = ranged[1], indices(int(ranged[2]), int(ranged[3]))
    elif (bus := names.bus(heading)) and (len(bus) > 1 or next(iter(bus.values())).endswith("]")):
        # Verilog's ports are listed from the last digit to the first.
        ascending = len(bus) > 1 and list(bus) == sorted(bus, reverse=True) and bus[min(bus)].endswith("]")
        span = indices(min(bus), max(bus)) if ascending else indices(max(bus), min(bus))
    elif "." in heading or "/" in heading:
        return _signal_of(names, re.split("[./]", heading)[-1])
    else:
        return _Signal()
    bits = names.digits(heading, span) if len(span) <= _MAX_WIDTH else {}
    return _Signal(len(span), tuple(bits.items()), None, ascending) if bits else _Signal()


class CycleTable:
    """A table with the design's ports found in it, which can be read in more than one way."""

    def __init__(self, table: Table, ports: Ports) -> None:
        self._table, self._ports = table, ports
        self._signals = [_signal_of(ports.names, heading) for heading in table.headings]
        self._column_of: dict[str, int] = {}
        inputs = set(ports.machine.inputs)
        # A name as the design spells it comes before a look-alike.
        for index in sorted(
            range(len(self._signals)), key=lambda i: table.headings[i] not in ports.names.all
        ):
            for _, name in self._signals[index].bits:
                first = self._column_of.setdefault(name, index)
                is_look_alike = table.headings[first] == name != table.headings[index]
                if name in inputs and not is_look_alike and table.columns[first] != table.columns[index]:
                    message = f"Two columns give the input {quoted(name)}. Remove one of them."
                    raise InputError(message, line=table.heading_line)
        matched = set(self._column_of.values())
        self._others = [index for index in range(len(self._signals)) if index not in matched]
        ports.require(
            self._column_of, (table.headings[i] for i in self._others), "The table", table.heading_line
        )
        if not table.lines:
            raise InputError("The table has a heading, but no rows under it.", line=table.heading_line)
        if len(table.lines) * len(self._column_of) > _MAX_VALUES:
            raise InputError(f"The table holds more than {_MAX_VALUES:,} bits, which is the limit.")

    @classmethod
    def find(cls, text: str, ports: Ports) -> "CycleTable | None":
        """The table in a text, if a line names any of the ports."""
        signal_of = cache(partial(_signal_of, ports.names))
        table = cut_table(text, lambda heading: signal_of(heading).width)
        return None if table is None else cls(table, ports)

    def record(self, options: Options) -> Recording:
        """The ports in each cycle."""
        table, machine, remarks = self._table, self._ports.machine, Remarks()
        clock, edge = self._clock(options)
        rows, edge = self._cycle_rows(clock, edge, options, remarks)
        inputs, ports = set(machine.inputs), {*machine.inputs, *machine.outputs}
        ones, unknown, state = {}, {}, {}
        for index, values, order in self._values(options, remarks):
            for place, name in self._signals[index].bits:
                if self._column_of[name] == index:
                    cells = order[rows + 1 if edge and name in inputs and edge.sees_change_of(name) else rows]
                    high, unset = (_bit_of(part, place)[cells] for part in values)
                    ones[name], unknown[name] = packed(high), packed(unset)
                    state[name] = UNKNOWN if unset[0] else int(high[0])
        self._remark_on_other_columns(clock, edge is None, remarks)
        names = [name for name in ones if name in ports]
        shape = (len(names), -(-len(rows) // 64))
        at_edges = f", at {edge.direction} edges of {quoted(edge.clock)}" if edge else ""
        return Recording(
            "table",
            f"A table of {quantity(len(rows), 'cycle')}{at_edges}",
            len(rows),
            {name: table.headings[self._column_of[name]] for name in names},
            np.array([ones[name] for name in names], np.uint64).reshape(shape),
            np.array([unknown[name] for name in names], np.uint64).reshape(shape),
            {name: state[name] for name in machine.flip_flops if name in state},
            lambda cycle: Moment(f"cycle {cycle:,}", table.lines[rows[cycle]]),
            remarks,
            edge,
        )

    def _clock(self, options: Options) -> tuple[int | None, Edge | None]:
        """The clock's column, and its active edge."""
        headings, ports = self._table.headings, self._ports
        if edge := options.edge(ports.falling):
            if edge.clock not in headings:
                hint = did_you_mean(edge.clock, headings)
                raise InputError(f"The table has no column {quoted(edge.clock)}.{hint}", "sampling")
            return headings.index(edge.clock), edge
        named = (index for index, heading in enumerate(headings) if ports.may_be_clock(heading))
        column = self._column_of.get(ports.clock or "", next(named, None))
        return column, None if column is None else Edge(headings[column], ports.falling)

    def _cycle_rows(
        self, clock: int | None, edge: Edge | None, options: Options, remarks: Remarks
    ) -> tuple[Integers, Edge | None]:
        """The rows that are cycles, and the edge that chose them, if one did."""
        every_row = np.arange(len(self._table.lines))
        if clock is None or edge is None or options.sampling == EVERY_CHANGE:
            return every_row, None
        cells = self._table.columns[clock]
        level = {cell: value_of(cell, 1, 2) for cell in set(cells)}
        active = np.array([level[cell] == (int(not edge.falling), 0) for cell in cells])
        rows = np.flatnonzero(active[1:] & ~active[:-1])
        if options.sampling and not len(rows):
            raise InputError(f"The column {quoted(edge.clock)} has no {edge.direction} edge.", "sampling")
        if options.sampling:
            return rows, edge
        if not len(rows) or None in level.values():
            remarks.notes.append(
                f"The column {quoted(edge.clock)} does not go up and down, so each row is a cycle."
            )
            return every_row, None
        remarks.doubts.append(
            Doubt(
                f"The column {quoted(edge.clock)} goes up and down, so the {len(cells):,} rows were read as "
                f"{quantity(len(rows), 'cycle')}, each from the row before a {edge.direction} edge; "
                "set sampling to overrule that.",
                Override("Take inputs from the edge's own row", {"sampling": str(edge._replace(after=True))}),
                Override("Each row is a cycle", {"sampling": EVERY_CHANGE}),
                Override("That is right", {"sampling": str(edge)}),
                line=self._table.heading_line,
            )
        )
        return rows, edge

    def _values(self, options: Options, remarks: Remarks) -> Iterator[tuple[int, list[Bytes], Integers]]:
        """For each column of ports: the ones and unknowns of its distinct cells, and which of those each row has."""
        table, clock = self._table, self._ports.clock
        columns = sorted({index for name, index in self._column_of.items() if name != clock})
        distinct = {index: dict.fromkeys(table.columns[index]) for index in columns}
        possible = {index: self._readings(index, list(distinct[index]), options) for index in columns}
        # A column that can be read in one way only shows how the table was written.
        evident = {
            base
            for i, found in possible.items()
            if len(found) == 1 < self._signals[i].width
            for base in found
        }
        unsure: dict[str, int] = {}
        other_bases: set[int] = set()
        for index, found in possible.items():
            is_padded = any(re.match("0[0-9]", cell) for cell in distinct[index])
            base = max(
                found, key=lambda base: (base in evident, base == 2, base == (16 if is_padded else 10))
            )
            if others := {other for other, values in found.items() if values != found[base]}:
                unsure[table.headings[index]] = base
                other_bases |= {base, *others}
            number = {cell: position for position, cell in enumerate(distinct[index])}
            order = np.fromiter(map(number.__getitem__, table.columns[index]), np.int64)
            yield index, _as_bytes(found[base], self._signals[index].width), order
        if unsure:
            remarks.doubts.append(_radix_doubt(unsure, other_bases, table.heading_line))
        if ascending := [table.headings[index] for index in columns if self._signals[index].is_ascending]:
            sentence = (
                f"The first digit of {listed(ascending)} was taken as the bit with the lowest index, as the design "
                "lists them; write the range in the heading, as in d[7:0] or d[0:7], to say which."
            )
            remarks.doubts.append(Doubt(sentence, line=table.heading_line))

    def _readings(self, index: int, cells: list[str], options: Options) -> dict[int, list[Value]]:
        width, _, base, _ = self._signals[index]
        found = readings(cells, width, base or RADIXES.get(options.radix or ""))
        if found:
            return found
        # The likeliest base is the one that reads furthest.
        column, heading = self._table.columns[index], quoted(self._table.headings[index])
        fitting = (
            next(number for number, cell in enumerate(cells) if value_of(cell, width, each) is None)
            for each in RADIXES.values()
        )
        cell = cells[max(fitting)]
        wanted = "0 or 1" if width == 1 else f"a number of {width} bits, written as the others are"
        line = self._table.lines[column.index(cell)]
        raise InputError(f"{quoted(cell)} in the column {heading} is not {wanted}.", line=line)

    def _remark_on_other_columns(self, clock: int | None, rows_are_cycles: bool, remarks: Remarks) -> None:
        table = self._table
        others = [index for index in self._others if index != clock and any(table.columns[index])]
        counting = [index for index in others if _COUNTING.fullmatch(simplified(table.headings[index]))]
        if unknown := [table.headings[index] for index in others if index not in counting]:
            remarks.notes.append(f"Columns that name nothing in the design were left out: {listed(unknown)}.")
            if absent := [name for name in self._ports.machine.idle if name not in self._column_of]:
                sentence = (
                    f"No column is named {listed(absent)}, which stays inactive, while {listed(unknown)} was left "
                    "out; if they are the same, rename the column."
                )
                remarks.doubts.append(Doubt(sentence, line=table.heading_line))
        for index in counting if rows_are_cycles else ():
            if (row := _first_uneven(table.columns[index])) is not None:
                sentence = (
                    f"The column {quoted(table.headings[index])} steps unevenly at "
                    f"{quoted(table.columns[index][row])}, but each row was read as one cycle; give every cycle a row."
                )
                remarks.doubts.append(Doubt(sentence, line=table.lines[row]))
                return


def no_heading(ports: Ports, text: str) -> InputError:
    """The refusal of a text in which no line names a port."""
    machine = ports.machine
    first = next((line for line in text[:10_000].split("\n") if line.strip()), "")
    if names := re.findall(r"\b[^\W\d]\w*", first):
        ports.require((), names, "The table", 1 + text.count("\n", 0, text.index(first)))
    wanted = listed(grouped(ports.required or machine.inputs or machine.outputs))
    return InputError(
        f"This is no VCD, and no line names the design's ports. Begin a table with their names: {wanted}."
    )


def _as_bytes(values: list[Value], width: int) -> list[Bytes]:
    size = -(-width // 8)
    parts = (b"".join(value[part].to_bytes(size, "little") for value in values) for part in (0, 1))
    return [np.frombuffer(part, np.uint8).reshape(len(values), size) for part in parts]


def _bit_of(values: Bytes, place: int) -> Flags:
    return (values[:, place // 8] >> place % 8 & 1).astype(np.bool_)


def _radix_doubt(unsure: dict[str, int], bases: set[int], line: int) -> Doubt:
    chosen = (
        f"{listed([name for name in unsure if unsure[name] == base])} as {_RADIX_NAMES[base]}"
        for base in sorted(set(unsure.values()))
    )
    return Doubt(
        f"Digits that fit more than one base were read, in {' and in '.join(chosen)}; "
        "set the radix, or write 0b or 0x before the values.",
        *(Override(f"They are {name}", {"radix": name}) for name, base in RADIXES.items() if base in bases),
        line=line,
    )


def _first_uneven(cells: list[str]) -> int | None:
    """The first row whose time or cycle is not one step after the last."""
    times = (float(found[0]) if (found := _NUMBER.match(cell.replace(",", "."))) else None for cell in cells)
    step = None
    for row, (before, now) in enumerate(pairwise(times), 1):
        if before is None or now is None:
            return None
        step = now - before if step is None else step
        if abs(now - before - step) > 0.01 * step:
            return row
    return None
