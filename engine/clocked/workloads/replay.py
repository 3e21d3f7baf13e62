"""From what was recorded to a workload: unknown and absent inputs, the first state, and the check of the outputs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from engine.arrays import Words
from engine.clocked.blocks import fault_free_outputs, packed
from engine.clocked.network import Network, network_of
from engine.clocked.stimulus import Workload
from engine.clocked.workloads.names import grouped
from engine.clocked.workloads.options import Options
from engine.clocked.workloads.ports import Ports
from engine.clocked.workloads.recording import UNKNOWN, Recording, count_cycles, first_set
from engine.doubts import Doubt, Override
from engine.wording import listed, quantity, quoted

_CHECKED_NODES = 10**9
"""Of cycles times nodes: a few seconds."""


class Check(NamedTuple):
    """Our fault-free run against the recorded outputs."""

    outputs: list[str]
    cycles: int
    compared: int
    """Values of single bits. Unknown ones are skipped."""
    wrong: Words

    @property
    def agrees(self) -> bool:
        """Whether anything was compared, and all of it is equal."""
        return self.compared > 0 and not self.wrong.any()


class Replay:
    """A recording as the stimulus of a machine."""

    def __init__(self, recording: Recording, ports: Ports, options: Options) -> None:
        self.recording, self.options = recording, options
        self._ports, self._machine = ports, ports.machine
        self._every_cycle = packed(np.ones(recording.cycles, np.bool_))
        designed = dict(zip(self._machine.flip_flops, self._machine.start, strict=True))
        levels = {} if options.start == "design" else recording.state
        self.start = {
            name: bool(level) for name, level in levels.items() if level not in (UNKNOWN, designed[name])
        }

    @cached_property
    def _bare(self) -> Workload:
        recording, machine = self.recording, self._machine
        values = np.zeros((len(machine.inputs), len(self._every_cycle)), np.uint64)
        values[[machine.idle.get(name, False) for name in machine.inputs]] = self._every_cycle
        given = [index for index, name in enumerate(machine.inputs) if name in recording.sources]
        rows = recording.rows(machine.inputs[index] for index in given)
        values[given] = recording.ones[rows]
        if self.options.unknown_level:
            values[given] |= recording.unknown[rows]
        return Workload(machine.inputs, recording.cycles, values, matched=recording.sources, start=self.start)

    @cached_property
    def _network(self) -> Network:
        return network_of(self._machine)[0]

    @cached_property
    def check(self) -> Check:
        """The outputs that were recorded, compared."""
        recording, machine = self.recording, self._machine
        inputs = set(machine.inputs)
        held = {name: row for row, name in enumerate(machine.outputs) if name in recording.sources}
        held = {name: row for name, row in held.items() if name not in inputs}
        if not held:
            return Check([], 0, 0, np.zeros((0, 0), np.uint64))
        cycles = min(recording.cycles, _CHECKED_NODES // len(self._network.nodes))
        ours = fault_free_outputs(self._bare.started(machine), self._network, self._bare, cycles)
        rows = recording.rows(held)
        known = ~recording.unknown[rows] & packed(np.arange(recording.cycles) < cycles)
        if recording.edge and recording.edge.after:
            known &= ~np.array([self._raced(output) for output in held.values()])
        wrong = (ours[list(held.values())] ^ recording.ones[rows]) & known
        settled = ~self._power_up(recording.unknown[rows])
        if not (wrong & settled).any() and wrong.any() and (known & settled).any():
            known &= settled
        return Check(list(held), cycles, int(np.bitwise_count(known).sum()), wrong & known)

    def _power_up(self, unknown: Words) -> Words:
        """The cycles in which a simulator's outputs may not be the hardware's.

        Before a reset it takes `if (x)` for false, and so makes known values out of unknown ones. And an asynchronous
        reset that is active from the start makes no edge, so it acts only with the clock.
        """
        first_known = first_set(~np.bitwise_or.reduce(unknown, axis=0, keepdims=True) & self._every_cycle)
        cycles = first_known[0] if first_known and self._machine.flip_flops else 0
        return packed(np.arange(self.recording.cycles) < max(cycles, self._begins_in_reset()))

    def _raced(self, output: int) -> Words:
        """The cycles in which an output was recorded before an input that it reads had changed."""
        logic, racing = self._machine.logic, self.recording.racing
        cone = (logic.names[net] for net in logic.fan_in_cone([logic.outputs[output].net]))
        return reduce(
            or_, (racing[name] for name in cone if name in racing), np.zeros_like(self._every_cycle)
        )

    @property
    def has_unknown_inputs(self) -> bool:
        """Whether an input that anything reads is ever x or z."""
        return bool(self._unknown_inputs[1].any())

    @cached_property
    def _unknown_inputs(self) -> tuple[list[str], Words]:
        names = [name for name in self._ports.used if name in self.recording.sources]
        return names, self.recording.unknown[self.recording.rows(names)]

    def workload(self, remedy: Override | None) -> Workload:
        """With all that there is to say. `remedy` is another reading, under which the outputs agree."""
        recording, check = self.recording, self.check
        inputs = sum(name in recording.sources for name in self._machine.inputs)
        summary = f"{recording.summary}: {inputs:,} of {quantity(len(self._machine.inputs), 'input')} matched"
        if check.compared:
            verb = "agree" if check.agrees else "disagree"
            outputs = quantity(len(check.outputs), "output")
            summary += f", and its {outputs} {verb}{'s' * (len(check.outputs) == 1)} with the fault-free run"
        doubts = (*self._doubt_outputs(remedy), *self._doubt_unknowns(), *self._doubt_start())
        return replace(
            self._bare,
            summary=f"{summary}.",
            doubts=(*recording.remarks.doubts, *doubts),
            notes=(*self._notes(), *recording.remarks.notes),
        )

    def _notes(self) -> Iterator[str]:
        recording, machine, check = self.recording, self._machine, self.check
        if given := [name for name in machine.inputs if name in recording.sources]:
            yield f"The {recording.kind} gives the inputs {listed(grouped(given))}."
        absent = [name for name in machine.inputs if name not in recording.sources]
        if idle := [name for name in absent if name in machine.idle]:
            yield f"Asynchronous resets and scan enables that it lacks stay inactive: {listed(idle)}."
        if unused := [name for name in absent if name not in machine.idle]:
            yield f"It lacks inputs that nothing reads: {listed(grouped(unused))}."
        if self.start:
            yield (
                f"Flip-flops start at their values in the {recording.kind}, which for {listed(grouped(self.start))} "
                "are not the design's; set start to 'design' to overrule that."
            )
        if check.agrees:
            extent = "all" if check.cycles == recording.cycles else "the first"
            skipped = len(check.outputs) * check.cycles - check.compared
            yield (
                f"The fault-free run gives the {recording.kind}'s {listed(grouped(check.outputs))} in {extent} "
                f"{quantity(check.cycles, 'cycle')}"
                + (f", leaving aside {quantity(skipped, 'value')} unknown or unsettled." if skipped else ".")
            )
        elif check.outputs and not check.compared:
            yield f"The {recording.kind}'s outputs are always unknown, so the fault-free run could not be checked."

    def _doubt_outputs(self, remedy: Override | None) -> Iterator[Doubt]:
        recording, check = self.recording, self.check
        if not (first := first_set(check.wrong)):
            return
        cycle, name = first[0], check.outputs[first[1]]
        theirs = int(recording.ones[recording.rows([name])[0], cycle // 64]) >> cycle % 64 & 1
        moment = recording.moment(cycle)
        advice = "check that it is of this design, with the same parameters, clock and first state"
        if remedy:
            advice = f"they agree if you {remedy.label[0].lower()}{remedy.label[1:]}"
        elif recording.racing:
            advice += f", and that {listed(grouped(recording.racing))}, changing with the clock, cannot race with it"
        yield Doubt(
            f"The fault-free run differs from the {recording.kind} in {count_cycles(check.wrong):,} of "
            f"{quantity(check.cycles, 'cycle')}, first in {moment.words}, where {quoted(name)} is {1 - theirs} "
            f"but the {recording.kind} has {theirs}; {advice}.",
            *filter(None, [remedy]),
            line=moment.line,
        )

    def _doubt_unknowns(self) -> Iterator[Doubt]:
        names, unknown = self._unknown_inputs
        if self.options.unknown_level is None and (first := first_set(unknown)):
            affected = grouped(name for name, row in zip(names, unknown, strict=True) if row.any())
            moment = self.recording.moment(first[0])
            what = "x or z" if self.recording.kind == "dump" else "x, z or empty"
            yield Doubt(
                f"Inputs that are {what} were taken as 0 ({listed(affected)}, in "
                f"{quantity(count_cycles(unknown), 'cycle')}, first in {moment.words}); set unknown_level to choose.",
                *(Override(f"Take them as {level}", {"unknown_level": level}) for level in (1, 0)),
                line=moment.line,
            )

    def _doubt_start(self) -> Iterator[Doubt]:
        recording = self.recording
        lacking = [name for name in self._machine.flip_flops if name not in recording.state]
        is_reset = self._begins_in_reset() and self.check.agrees
        if recording.late_start and lacking and self.options.start is None and not is_reset:
            yield Doubt(
                f"The dump begins at {recording.late_start} and lacks the flip-flops {listed(grouped(lacking))}, "
                "which were started as at power-up; dump them too, or dump from time 0.",
                Override("That is right", {"start": "workload"}),
            )

    def _begins_in_reset(self) -> bool:
        """Whether an asynchronous reset is active in cycle 0."""
        machine = self._machine
        first = dict(zip(machine.inputs, (self._bare.values[:, 0] & np.uint64(1)).tolist(), strict=True))
        return any(first[name] != machine.idle[name] for name in self._ports.resets)
