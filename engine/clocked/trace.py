"""One run with one upset, replayed beside the fault-free run from cycle 0."""

import copy
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Words
from engine.budget import Budget
from engine.circuit import Circuit, Output
from engine.clocked.blocks import OutOfTimeError, slices
from engine.clocked.buses import ANY_WIDTH, Bus, buses_of
from engine.clocked.fault_free import run_one
from engine.clocked.machine import Machine
from engine.clocked.network import network_of
from engine.clocked.stimulus import Workload
from engine.results import Summarised

_MAX_VALUES = 1_000_000
"""Signals times cycles, which a trace exceeds only to keep the fewest cycles."""
_FEWEST_CYCLES, _MOST_CYCLES = 24, 4096
_NO_WORDS: Words = np.zeros((0, 0), np.uint64)


class Wave(NamedTuple):
    """One signal in both runs: a "0" or "1" for each of its trace's `cycles`."""

    name: str
    role: str
    """"input", "flip_flop", "output", "alarm", or "gate" for the one that is struck."""
    good: str
    faulty: str


class BusWave(NamedTuple):
    """A bus in both runs: a binary number for each of its trace's `cycles`."""

    bus: Bus
    role: str
    bits: tuple[str, ...]
    """The names of its signals."""
    good: list[str]
    faulty: list[str]


@dataclass(frozen=True, kw_only=True)
class Trace(Summarised):
    """A run with an upset, and without. A cycle holds the values just before the clock edge that ends it."""

    site: str
    kind: str
    """Either "flip_flop" or "gate"."""
    strike: int
    """The cycle of the upset, counted from 0, as are the others."""
    horizon: int
    outcome: str
    """"failure", "latent" or "masked"."""
    first_failure: int | None
    """The first cycle in which an output is wrong."""
    first_alarm: int | None
    settled: int | None
    """The cycle from which the two runs agree again, unless their states differ to the end."""
    cycles: tuple[int, ...]
    """All from 0 to the end of the horizon; or, if that is too much, those nearest to the cycles above."""
    waves: tuple[Wave, ...]
    clock: str | None
    clock_falls: bool
    """Whether a cycle ends as the clock falls."""

    def wrong(self, role: str, cycle: int) -> list[str]:
        """The signals of one role that differ between the runs.

        Args:
            role: As in `Wave`.
            cycle: One of `cycles`.
        """
        at = bisect_left(self.cycles, cycle)
        return [wave.name for wave in self.waves if wave.role == role and wave.good[at] != wave.faulty[at]]

    def buses(self, widest: int = ANY_WIDTH) -> list[BusWave]:
        """The waves with their bits gathered into buses, role by role.

        An output that only shows a flip-flop or gate of its own name stands for both.

        Args:
            widest: The most bits in one bus.
        """
        ports = {
            (wave.name, wave.good, wave.faulty) for wave in self.waves if wave.role in ("output", "alarm")
        }
        buses = []
        for role in ("input", "gate", "flip_flop", "output", "alarm"):
            waves = [wave for wave in self.waves if wave.role == role]
            for bus in buses_of([wave.name for wave in waves], widest):
                bits = [waves[place] for place in bus.members]
                if role in ("gate", "flip_flop") and all((w.name, w.good, w.faulty) in ports for w in bits):
                    continue
                names, _, good, faulty = zip(*bits, strict=True)
                values = ([*map("".join, zip(*run, strict=True))] for run in (good, faulty))
                buses.append(BusWave(bus, role, names, *values))
        return buses


def replay(
    machine: Machine,
    inputs: Workload,
    site: str,
    strike: int,
    horizon: int,
    alarms: Collection[str] = (),
    budget: Budget | None = None,
) -> Trace:
    """The trace of an upset of `site` in the cycle `strike`. `inputs` must last to the end of the horizon.

    Raises `OutOfTimeError` if the budget ends first.
    """
    is_gate = site not in machine.flip_flops
    signals = [
        *((name, "alarm" if name in alarms else "output") for name in machine.outputs),
        *((name, "flip_flop") for name in machine.flip_flops),
        *[(site, "gate")] * is_gate,
    ]
    room = min(max(_MAX_VALUES // (len(signals) + len(machine.inputs)), _FEWEST_CYCLES), _MOST_CYCLES)
    end, first = strike + horizon, max(strike - room, 0)
    good = _Run(_with_probes(machine, site if is_gate else None), inputs, first, end, budget or Budget())
    good.advance(strike)
    faulty = good.struck(site)
    good.advance(end)
    faulty.advance(end)

    def differing(*roles: str) -> list[int]:
        rows = [role in roles for _, role in signals]
        words = np.bitwise_or.reduce(good.record[rows] ^ faulty.record[rows], axis=0)
        bits = np.unpackbits(words.view(np.uint8), bitorder="little")
        return [good.origin + int(place) for place in np.flatnonzero(bits)]

    first_failure, first_alarm = (min(differing(role), default=None) for role in ("output", "alarm"))
    is_latent = bool((good.state != faulty.state).any())
    settled = None if is_latent else max(differing("output", "alarm", "flip_flop"), default=strike) + 1
    cycles = cycles_around([strike, first_failure, first_alarm, settled], range(first, end), room)
    given = _texts(inputs.values, cycles, 0)
    recorded = (_texts(run.record, cycles, run.origin) for run in (good, faulty))
    return Trace(
        site=site,
        kind="gate" if is_gate else "flip_flop",
        strike=strike,
        horizon=horizon,
        outcome="failure" if first_failure is not None else "latent" if is_latent else "masked",
        first_failure=first_failure,
        first_alarm=first_alarm,
        settled=settled,
        cycles=tuple(cycles),
        waves=(
            *(Wave(name, "input", bits, bits) for name, bits in zip(machine.inputs, given, strict=True)),
            *(Wave(*signal, *both) for signal, *both in zip(signals, *recorded, strict=True)),
        ),
        clock=machine.clock.name if machine.clock else None,
        clock_falls=bool(machine.clock and machine.clock.inverted),
    )


def cycles_around(events: Iterable[int | None], cycles: Iterable[int], room: int) -> list[int]:
    """In order, the `room` cycles that are nearest to an event. An event that is None did not happen.

    Args:
        events: The cycles that matter.
        cycles: Those to choose from.
        room: How many to choose.

    >>> cycles_around([10, None, 50], range(100), 6)
    [9, 10, 11, 49, 50, 51]
    """
    candidates = np.fromiter(cycles, np.int64)
    distances = np.min([abs(candidates - event) for event in events if event is not None], axis=0)
    return sorted(candidates[np.argsort(distances, kind="stable")[:room]].tolist())


def _with_probes(machine: Machine, gate: str | None) -> Machine:
    """The machine with its flip-flops, and perhaps a gate, as further outputs."""
    logic, ports = machine.logic, len(machine.outputs)
    probes = (*logic.outputs[:ports], *machine.shown, *([Output(gate, logic.nets[gate])] if gate else []))
    logic = replace(logic, outputs=probes + logic.outputs[ports:])
    return replace(machine, logic=logic, outputs=tuple(probe.name for probe in probes))


class _Run:
    """A machine on its way through a workload. `record` has a row for each output, from the cycle `origin` on."""

    def __init__(self, machine: Machine, inputs: Workload, first: int, end: int, budget: Budget) -> None:
        self._machine, self._inputs, self._budget = machine, inputs, budget
        self._network, _ = network_of(machine)
        self._cycle, self.origin = 0, first // 64 * 64
        self._recorded_inputs = inputs.values[:, self.origin // 64 : (end + 63) // 64].copy()
        self.state: Flags = np.array(machine.start, np.bool_)
        self.record: Words = np.zeros((len(machine.outputs), self._recorded_inputs.shape[1]), np.uint64)

    def advance(self, stop: int) -> None:
        if self._cycle < self.origin:
            self._run(self._inputs.values, 0, self.origin, _NO_WORDS)
        self._run(self._recorded_inputs, self.origin, stop, self.record)

    def struck(self, site: str) -> "_Run":
        """A copy of this run, with an upset in the cycle that is about to begin."""
        faulty = copy.copy(self)
        faulty.state, faulty.record = self.state.copy(), self.record.copy()
        if site in self._machine.flip_flops:
            faulty.state[self._machine.flip_flops.index(site)] ^= True
        else:
            faulty._step_inverting(site)
        return faulty

    def _run(self, inputs: Words, origin: int, stop: int, record: Words) -> None:
        start = self._cycle - origin
        for first, last in slices(stop - self._cycle, len(self._network.nodes)):
            if self._budget.expired():
                raise OutOfTimeError
            run_one(self._network, inputs, start + first, start + last, self.state, record)
        self._cycle = stop

    def _step_inverting(self, gate: str) -> None:
        word, bit = divmod(self._cycle - self.origin, 64)
        given = [*(self._recorded_inputs[:, word] >> np.uint64(bit) & 1).tolist(), *self.state.tolist()]
        results = np.array(_outputs_inverting(self._machine.logic, given, gate), np.uint64)
        self.record[:, word] |= results[: len(self.record)] << np.uint64(bit)
        self.state[:] = results[len(self.record) :]
        self._cycle += 1


def _outputs_inverting(logic: Circuit, inputs: list[int], struck: str) -> list[int]:
    values = [0, 1, *map(int, inputs)]
    for gate in logic.gates:
        values.append(gate.apply([values[net] for net in gate.fanin], 1) ^ (gate.name == struck))
    return logic.output_values(values)


def _texts(rows: Words, cycles: list[int], origin: int) -> Iterator[str]:
    words, bits = np.divmod(np.array(cycles) - origin, 64)
    digits = (rows[:, words] >> bits.astype(np.uint64) & 1).astype(np.uint8) + ord("0")
    return (row.tobytes().decode() for row in digits)
