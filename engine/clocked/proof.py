"""Whether any single upset of a flip-flop can reach an output: a proof, the flip-flops that break it, or neither."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from engine.budget import Budget, planned_seconds
from engine.circuit import Circuit
from engine.clocked.blocks import packed
from engine.clocked.campaign import Experiment, run_campaign
from engine.clocked.induction import Induction
from engine.clocked.machine import Machine, machine_of
from engine.clocked.stimulus import Workload, random_inputs, schedule_of
from engine.clocked.unrolling import Counterexample, failing_inputs
from engine.clocked.upsets import alarms_of
from engine.cores import available_cores
from engine.doubts import Doubt
from engine.errors import InputError
from engine.logic.vectors import BLOCK
from engine.results import Summarised
from engine.wording import quoted

_UNROLLED_CYCLES = (4, 16, 64)


class Breach(NamedTuple):
    """A flip-flop whose upset reaches an output, with the run that SAT found if random runs showed none."""

    name: str
    inputs: Mapping[str, str] | None = None
    """A "0" or "1" for each cycle."""
    strike: int | None = None
    cycles: int | None = None

    @property
    def arguments(self) -> dict[str, Any]:
        """What `find_failing_run` needs to show that run."""
        if self.inputs is None or self.strike is None or self.cycles is None:
            return {}
        bits = np.array([[bit == "1" for bit in row] for row in self.inputs.values()], np.bool_)
        workload = Workload(tuple(self.inputs), self.cycles, packed(bits.reshape(-1, self.cycles)))
        return {
            "workload": workload,
            "warm_up": self.strike,
            "window": 1,
            "horizon": self.cycles - self.strike,
        }


@dataclass(frozen=True, kw_only=True)
class Proof(Summarised):
    """The result of `prove_masking`. Each flip-flop is in one of the four lists."""

    verdict: str
    """"proved", "broken" or "undecided"."""
    mended: tuple[str, ...]
    """Proved: the upset never shows, and is gone after one cycle."""
    masked: tuple[str, ...]
    """Proved: it never shows, but may stay in the state, where a second upset could join it."""
    breaches: tuple[Breach, ...]
    undecided: tuple[str, ...]
    clock: str | None
    notes: tuple[str, ...]
    doubts: tuple[Doubt, ...] = ()


def prove_masking(
    circuit: Circuit,
    *,
    alarms: Iterable[str] = (),
    clock: str | None = None,
    seed: int = 0,
    budget: Budget | None = None,
) -> Proof:
    """Prove that no single upset of a flip-flop can reach an output, in any cycle and under any inputs.

    Random runs look for failures first. The other flip-flops are proved harmless by induction, and where that fails,
    SAT looks for a failing run of up to 64 cycles.

    Args:
        circuit: A design with flip-flops, such as a triplicated one.
        alarms: The outputs that are error flags, and so may differ.
        clock: The input that is the clock, where the design leaves that unclear.
        seed: Chooses the random runs.
        budget: The time to spend. With no deadline, 10 seconds.

    >>> from engine.netlist import read_netlist
    >>> prove_masking(read_netlist("INPUT(d)\\nOUTPUT(q)\\nq = DFF(d)").circuit).verdict
    'broken'
    """
    budget, machine = budget or Budget(), machine_of(circuit, clock)
    if not machine.flip_flops:
        raise InputError("The design has no flip-flops for upsets to strike.", "netlist")
    budget, flags = budget.part(0, 1, planned_seconds(budget)), alarms_of(machine, alarms)
    seconds, names = budget.seconds, machine.flip_flops
    breaches = _seen_to_fail(machine, flags, seed, budget.part(0, 0.2, 0.3 * seconds))
    fates: dict[int, str | None] = {index: None for index in range(len(names)) if index not in breaches}
    if fates:
        induction = Induction(machine, flags, budget.part(0.2, 0.8, 0.8 * budget.remaining()))
        for done, index in enumerate(fates):
            budget.report(0.2 + 0.6 * done / len(fates), "Proving by induction")
            fates[index] = induction.fate(index)
    for cycles in _UNROLLED_CYCLES:
        for index in [index for index, fate in fates.items() if not fate]:
            budget.report(0.9, f"Looking for failing runs of {cycles} cycles")
            if not budget.expired() and (found := failing_inputs(machine, index, cycles, flags, budget)):
                breaches[index] = _breach(machine, index, found)
                del fates[index]

    def those(fate: str | None) -> tuple[str, ...]:
        return tuple(names[index] for index in fates if fates[index] == fate)

    return Proof(
        verdict="broken" if breaches else "undecided" if those(None) else "proved",
        mended=those("mended"),
        masked=those("masked"),
        breaches=tuple(breaches[index] for index in sorted(breaches)),
        undecided=those(None),
        clock=machine.clock.name if machine.clock else None,
        notes=machine.notes,
        doubts=machine.doubts_of_flip_flops,
    )


def find_breach(
    circuit: Circuit,
    name: str,
    *,
    alarms: Iterable[str] = (),
    clock: str | None = None,
    budget: Budget | None = None,
) -> Breach:
    """The failing run that SAT finds for one flip-flop, as in `prove_masking`.

    Args:
        circuit: A design with flip-flops.
        name: The flip-flop.
        alarms: The outputs that are error flags.
        clock: The input that is the clock, where the design leaves that unclear.
        budget: The time to spend.
    """
    machine = machine_of(circuit, clock)
    if name not in machine.flip_flops:
        raise InputError(f"{quoted(name)} is not a flip-flop.", "site")
    index, cycles = machine.flip_flops.index(name), _UNROLLED_CYCLES[-1]
    if found := failing_inputs(machine, index, cycles, alarms_of(machine, alarms), budget or Budget()):
        return _breach(machine, index, found)
    raise InputError(f"No failing run of up to {cycles} cycles was found in the time allowed.", "site")


def _seen_to_fail(machine: Machine, alarms: frozenset[str], seed: int, budget: Budget) -> dict[int, Breach]:
    inputs = random_inputs(machine)
    schedule = schedule_of(machine, inputs, None, None, None)
    experiment = Experiment(machine, inputs, schedule, machine.flip_flops, alarms)
    try:
        found = run_campaign(experiment, BLOCK, seed, budget, lambda _: None, threads=available_cores())
    except InputError:  # Time ran out, which leaves the failures to SAT.
        return {}
    return {index: Breach(machine.flip_flops[index]) for index in found.sites[found.shares[0] > 0].tolist()}


def _breach(machine: Machine, index: int, found: Counterexample) -> Breach:
    inputs = {
        name: "".join(str(row[place]) for row in found.inputs) for place, name in enumerate(machine.inputs)
    }
    return Breach(machine.flip_flops[index], inputs, found.strike, len(found.inputs))
