"""A VCD as cycles: cycle t holds the values just before active edge t + 1."""

import re
from collections.abc import Iterator

import numpy as np

from engine.arrays import Flags, Words
from engine.clocked.workloads.changes import Bit, Sampler, Samples, line_at
from engine.clocked.workloads.declarations import Declarations, Variable, read_declarations
from engine.clocked.workloads.names import simplified
from engine.clocked.workloads.options import EVERY_CHANGE, Edge, Options
from engine.clocked.workloads.ports import Ports
from engine.clocked.workloads.recording import UNKNOWN, Moment, Recording, Remarks
from engine.clocked.workloads.scopes import Fit, best_fits, dotted, wider_signals
from engine.doubts import Doubt, Override
from engine.errors import InputError
from engine.wording import did_you_mean, listed, quantity, quoted

_MAX_OFFERED = 3
_MAX_CLOCKS = 8
_TIMESTAMP = re.compile(rb"(?:\s|\$comment\s[^$]*+\$end)*+#([0-9]{1,24}(?:\.[0-9]{1,24})?)")
_EVERY_CHANGE = Override("A cycle for each change", {"sampling": EVERY_CHANGE})


class Dump:
    """A VCD with the design found in it, which can be sampled in more than one way."""

    def __init__(self, data: bytes, ports: Ports, scope: str | None) -> None:
        self._data, self._ports, self._machine = data, ports, ports.machine
        self._declared: Declarations = read_declarations(data)
        self._fit, *self._rivals = best_fits(self._declared, ports, scope)
        self._inputs = [name for name in self._machine.inputs if name in self._fit.bits]

    def record(self, options: Options) -> Recording:
        """The ports in each cycle."""
        fit, machine, remarks = self._fit, self._machine, Remarks()
        sampler = self._sampler(options, remarks)
        names = list(dict.fromkeys([*self._inputs, *filter(fit.bits.__contains__, machine.outputs)]))
        samples = sampler.sample([fit.bits[name] for name in names[len(self._inputs) :]])
        if not samples.cycles:
            raise self._no_cycles(sampler.edge)
        remarks.doubts += [
            *self._doubt_scope(sampler, samples),
            *self._doubt_widths(),
            *self._doubt_gap(samples),
            *self._doubt_pulses(sampler, samples),
            *(() if options.sampling else self._doubt_lost_vectors(sampler, samples)),
        ]
        if samples.cut_short:
            remarks.notes.append("The dump stops in the middle of a line, and was read up to there.")
        edge = sampler.edge
        cycles = (
            f"at {edge.direction} edges of {quoted(edge.clock)}"
            if edge
            else "one for each change of the inputs"
        )
        scope = f", from the scope {quoted(fit.name)}" if fit.name else ""
        return Recording(
            "dump",
            f"A VCD of {quantity(samples.cycles, 'cycle')}, {cycles}{scope}",
            samples.cycles,
            {name: dotted((*fit.path, fit.variables[name].label)) for name in names},
            samples.ones,
            samples.unknown,
            self._first_state(sampler),
            lambda cycle: self._moment(sampler, cycle),
            remarks,
            edge,
            self._racing(sampler, samples),
            self._late_start(sampler),
        )

    def _sampler(self, options: Options, remarks: Remarks) -> Sampler:
        fit, ports = self._fit, self._ports
        inputs = [fit.bits[name] for name in self._inputs]
        sampler = Sampler(self._data, self._declared.body, inputs, spans_gaps=not self._machine.flip_flops)
        if options.sampling == EVERY_CHANGE:
            return sampler
        if edge := options.edge(ports.falling):
            racing = [row for row, name in enumerate(self._inputs) if edge.sees_change_of(name)]
            return sampler._replace(clock=self._signal(edge.clock), edge=edge, racing=racing)
        if ports.clock in fit.bits:
            return sampler._replace(clock=fit.bits[ports.clock], edge=Edge(ports.clock, ports.falling))
        nearby = dict(self._nearby_signals())
        edges = [
            Edge(name, ports.falling)
            for name, variable in nearby.items()
            if ports.may_be_clock(variable.label)
        ]
        clocked = (
            sampler._replace(clock=Bit(nearby[edge.clock].code), edge=edge) for edge in edges[:_MAX_CLOCKS]
        )
        if ticking := [(each, cycles) for each in clocked if (cycles := each.count_cycles())]:
            return self._chosen_clock(ticking, remarks)
        if edges and self._machine.flip_flops:
            raise self._no_cycles(edges[0])
        sentence = "The dump has no clock, so each change of the inputs was taken as one cycle, however long it lasts"
        if not self._machine.flip_flops:
            remarks.notes.append(f"{sentence}.")
            return sampler
        others = [name for name, variable in nearby.items() if variable not in fit.variables.values()]
        edges = [Edge(name, ports.falling) for name in others[:_MAX_OFFERED]]
        doubt = f"{sentence}; dump the clock too, or name it as sampling."
        remarks.doubts.append(Doubt(doubt, *map(_clock_override, edges), _EVERY_CHANGE))
        return sampler

    def _chosen_clock(self, ticking: list[tuple[Sampler, int]], remarks: Remarks) -> Sampler:
        """The nearest clock. Those with as many edges are taken for copies of it."""
        sampler, cycles = ticking[0]
        others = [each.edge for each, count in ticking if count != cycles and each.edge][:_MAX_OFFERED]
        if sampler.edge and (others or self._ports.clock):
            instead = listed([edge.clock for edge in others] or [self._ports.clock or ""])
            reason = f"rather than {instead}" if others else f"since the dump lacks {instead}"
            sentence = (
                f"{quoted(sampler.edge.clock)} was taken as the clock, {reason}; name the clock as sampling."
            )
            remarks.doubts.append(Doubt(sentence, *map(_clock_override, [*others, sampler.edge])))
        return sampler

    def _nearby_signals(self) -> Iterator[tuple[str, Variable]]:
        """The one-bit signals of the scope and then of those around it, without aliases."""
        path, seen = self._fit.path, set()
        for depth in range(len(path), -1, -1):
            for variable in self._declared.scopes[path[:depth]]:
                if variable.width == 1 and variable.code not in seen:
                    seen.add(variable.code)
                    yield (
                        variable.label if depth == len(path) else dotted((*path[:depth], variable.label)),
                        variable,
                    )

    def _signal(self, name: str) -> Bit:
        """A signal by its name in the scope, its full name, or else its own."""
        if name in self._fit.bits:
            return self._fit.bits[name]
        scopes = self._declared.scopes
        signals = [(path, variable) for path in scopes for variable in scopes[path] if variable.width == 1]
        codes = {variable.label: variable.code for _, variable in reversed(signals)}
        codes |= {dotted((*path, variable.label)): variable.code for path, variable in signals}
        codes |= {variable.label: variable.code for path, variable in signals if path == self._fit.path}
        if code := codes.get(name) or {simplified(key): code for key, code in codes.items()}.get(
            simplified(name)
        ):
            return Bit(code)
        raise InputError(
            f"The dump has no one-bit signal {quoted(name)}.{did_you_mean(name, codes)}", "sampling"
        )

    def _no_cycles(self, edge: Edge | None) -> InputError:
        if edge:
            return InputError(
                f"The dump has no {edge.direction} edge of {quoted(edge.clock)}, and so no cycle. "
                "Was it cut short? If another signal is the clock, name it as sampling."
            )
        return InputError("The dump has no clock and never gives the inputs a value, so it has no cycle.")

    def _racing(self, sampler: Sampler, samples: Samples) -> dict[str, Words]:
        if not sampler.edge:
            return {}
        other = sampler._replace(racing=() if sampler.edge.after else range(len(self._inputs))).sample()
        changes = other.ones ^ samples.ones[: len(self._inputs)]
        return {name: row for name, row in zip(self._inputs, changes, strict=True) if row.any()}

    def _first_state(self, sampler: Sampler) -> dict[str, int]:
        names = [name for name in self._machine.flip_flops if name in self._fit.bits]
        first = sampler.sample([self._fit.bits[name] for name in names], most=1)
        levels = (first.ones + UNKNOWN * first.unknown)[len(sampler.inputs) :, 0]
        return dict(zip(names, levels.tolist(), strict=True))

    def _late_start(self, sampler: Sampler) -> str | None:
        """When values begin, unless that is within a cycle of time 0, as it often is with Verilator."""
        first, second = (sampler.sample(most=most).last_step for most in (1, 2))
        position = self._declared.body
        if (resumed := self._data.rfind(b"$dumpon", position, first)) >= 0:
            position = self._data.rfind(b"\n#", position, resumed) + 1
        begins, first_end, second_end = (float(self._ticks_at(each)) for each in (position, first, second))
        return self._time_at(position) if begins and begins >= second_end - first_end else None

    def _ticks_at(self, position: int) -> str:
        stamp = _TIMESTAMP.match(self._data, position)
        return stamp[1].decode() if stamp else "0"

    def _time_at(self, position: int) -> str:
        return self._declared.time(self._ticks_at(position))

    def _moment(self, sampler: Sampler, cycle: int) -> Moment:
        step = sampler.sample(most=cycle + 1).last_step
        when = f"{'the edge at' if sampler.edge else 'from'} {self._time_at(step)}"
        return Moment(f"cycle {cycle:,} ({when})", line_at(self._data, step))

    def _doubt_scope(self, sampler: Sampler, samples: Samples) -> Iterator[Doubt]:
        def differs(rival: Fit) -> bool:
            inputs = [rival.bits.get(name, self._fit.bits[name]) for name in self._inputs]
            has_own_clock = sampler.edge and sampler.edge.clock in rival.bits
            clock = rival.bits[sampler.edge.clock] if sampler.edge and has_own_clock else sampler.clock
            if (inputs, clock) == (sampler.inputs, sampler.clock):
                return False
            theirs = sampler._replace(inputs=inputs, clock=clock).sample()
            return theirs.cycles != samples.cycles or not np.array_equal(
                theirs.ones, samples.ones[: len(inputs)]
            )

        if others := [rival.name for rival in self._rivals if differs(rival)]:
            yield Doubt(
                f"The inputs were read in the scope {quoted(self._fit.name)}, but the design also fits "
                f"{listed(others)}, where they differ; name the scope that you mean.",
                *(
                    Override(f"Read {name}", {"scope": name})
                    for name in [*others[:_MAX_OFFERED], self._fit.name]
                ),
            )

    def _doubt_widths(self) -> Iterator[Doubt]:
        if wider := wider_signals(self._fit, (*self._machine.inputs, *self._machine.outputs)):
            yield Doubt(
                f"The dump has more bits than the design in {listed(wider)}, and the extra ones were left out; "
                "give the design the parameters that the test bench does."
            )

    def _doubt_gap(self, samples: Samples) -> Iterator[Doubt]:
        if samples.gap is not None and self._data.find(b"$dumpon", samples.gap) >= 0:
            yield Doubt(
                f"Only the {quantity(samples.cycles, 'cycle')} before the `$dumpoff` at {self._time_at(samples.gap)} "
                "were read, since the state after a gap is unknown; dump the part that matters without one.",
                line=line_at(self._data, samples.gap),
            )

    def _doubt_pulses(self, sampler: Sampler, samples: Samples) -> Iterator[Doubt]:
        """An asynchronous reset acts even if no edge sees it. Before the first edge, the start state stands for it."""
        if not (sampler.clock and sampler.edge):
            return
        for row, name in enumerate(self._inputs):
            if name not in self._ports.resets:
                continue
            changes = Sampler(self._data, sampler.body, [sampler.clock, sampler.inputs[row]])
            fine = changes.sample()
            clock, level = _flags(fine.ones, fine.cycles)
            idle = self._machine.idle[name]
            past_edge = clock != sampler.edge.falling
            cycle_of = np.cumsum(np.append(False, past_edge[1:] & ~past_edge[:-1]))
            seen = _flags(samples.ones[row : row + 1], samples.cycles)[0] != idle
            is_active = (level != idle) & ~_flags(fine.unknown, fine.cycles)[1]
            # A reset that an edge sees may last into the next cycle: the flip-flops are still at their reset values.
            covered = np.append(seen | np.append(True, seen[:-1]), True)
            if len(missed := np.flatnonzero(is_active & ~covered[np.minimum(cycle_of, samples.cycles)])):
                step = changes.sample(most=int(missed[0]) + 1).last_step
                yield Doubt(
                    f"{quoted(name)} pulses between two clock edges at {self._time_at(step)}, and the cycles miss "
                    "that; hold it over an edge in the test bench.",
                    line=line_at(self._data, step),
                )

    def _doubt_lost_vectors(self, sampler: Sampler, samples: Samples) -> Iterator[Doubt]:
        """A design without flip-flops need not follow the clock that happens to be in its dump."""
        if sampler.edge and not self._machine.flip_flops:
            changes = sampler._replace(clock=None, edge=None).count_cycles()
            if changes > 1.5 * samples.cycles + 1:
                yield Doubt(
                    f"The inputs were sampled at the {quantity(samples.cycles, 'edge')} of "
                    f"{quoted(sampler.edge.clock)}, but they change {changes:,} times; "
                    "set sampling to 'all' for each.",
                    _EVERY_CHANGE,
                    _clock_override(sampler.edge),
                )


def _clock_override(edge: Edge) -> Override:
    return Override(f"{edge.clock} is the clock", {"sampling": str(edge)})


def _flags(words: Words, cycles: int) -> Flags:
    return np.unpackbits(words.view(np.uint8), axis=1, count=cycles, bitorder="little").view(np.bool_)
