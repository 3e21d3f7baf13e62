"""10,000 strikes on flip-flops and gates under a workload, with alarms, each classed by us and by Verilator.

`--icarus` replays them in Icarus Verilog instead, which takes much longer.
"""

import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.corpus import corpus_circuit
from benchmarks.measuring import print_table
from benchmarks.simulators import one_cycle_module, ports, run, verilate
from engine.arrays import Flags
from engine.budget import Budget
from engine.circuit import Circuit
from engine.clocked.batch import run_batch
from engine.clocked.blocks import Blocks, packed
from engine.clocked.machine import machine_of
from engine.clocked.network import network_of
from engine.clocked.stimulus import Schedule, Workload

VERDICTS = ("detected", "undetected", "latent", "masked")
CIRCUITS = ("iscas89/s5378.bench", "itc99/b12.bench")


class Trial(NamedTuple):
    """Strikes, each a site and a cycle, under a workload with a row for each cycle."""

    circuit: Circuit
    workload: Flags
    alarms: list[str]
    horizon: int
    strikes: list[tuple[str, int]]


def random_trial(circuit: Circuit, strikes: int, cycles: int, horizon: int) -> Trial:
    """Half the strikes are on flip-flops, and every third output is an alarm. Inputs keep their value for a while."""
    random = np.random.default_rng(0)
    inputs, outputs = ports(circuit)
    workload = np.logical_xor.accumulate(random.random((cycles, len(inputs))) < 0.3)
    kinds = [each.input for each in circuit.flip_flops], [gate.name for gate in circuit.gates]
    window = cycles - horizon + 1
    chosen = [
        (sites[number // window], number % window)
        for sites in kinds
        for number in random.choice(len(sites) * window, strikes // 2, replace=False).tolist()
    ]
    return Trial(circuit, workload, [output.name for output in outputs[::3]], horizon, chosen)


def our_verdicts(trial: Trial) -> list[str]:
    """The campaign strikes every site in every cycle. These are its verdicts on the trial's strikes."""
    machine = machine_of(trial.circuit)
    sites = (*machine.flip_flops, *machine.gates)
    places = {site: place for place, site in enumerate(sites)}
    workload = Workload(machine.inputs, len(trial.workload), packed(trial.workload.T))
    schedule = Schedule(0, workload.cycles - trial.horizon + 1, trial.horizon)
    network, nodes = network_of(machine, sites, trial.alarms)
    verdicts = {}
    for block in Blocks(machine, network, workload, schedule, 0, Budget()).first(schedule.window):
        outcomes = run_batch(network, block, nodes, trial.horizon).outcomes
        used = np.flatnonzero(np.unpackbits(block.lanes.view(np.uint8), bitorder="little")).tolist()
        lanes = dict(zip(block.feed.cycles[used].tolist(), used, strict=True))
        for site, cycle in trial.strikes:
            if cycle in lanes:
                word, bit = divmod(lanes[cycle], 64)
                failed, latent, undetected = outcomes[:, places[site], word] >> np.uint64(bit) & 1
                flags = [failed and not undetected, undetected, latent, not (failed or latent)]
                (verdicts[site, cycle],) = (name for name, flag in zip(VERDICTS, flags, strict=True) if flag)
    return [verdicts[strike] for strike in trial.strikes]


def replayed_verdicts(trial: Trial, folder: Path, *, icarus: bool) -> list[str]:
    """The simulator's verdicts."""
    circuit, (inputs, outputs) = trial.circuit, ports(trial.circuit)
    (folder / "cycle.v").write_text("\n".join(one_cycle_module(circuit, strikable=True)))
    np.savetxt(folder / "workload.txt", trial.workload[:, ::-1], "%d", delimiter="")
    np.savetxt(folder / "strikes.txt", [(circuit.nets[site], cycle) for site, cycle in trial.strikes], "%x")
    alarms = "".join(f"{output.name in trial.alarms:d}" for output in reversed(outputs))
    sizes = {
        "INPUTS": len(inputs),
        "OUTPUTS": len(outputs),
        "FLIP_FLOPS": len(circuit.flip_flops),
        "CYCLES": len(trial.workload),
        "STRIKES": len(trial.strikes),
        "HORIZON": trial.horizon,
        "ALARMS": f"{len(outputs)}'b{alarms}",
    }
    (folder / "sizes.v").write_text("".join(f"`define {name} {value}\n" for name, value in sizes.items()))
    sources = ("sizes.v", "cycle.v", Path(__file__).with_suffix(".v").resolve())
    if icarus:
        run(folder, "iverilog", "-o", "replay.vvp", *sources)
        printed = run(folder, "vvp", "replay.vvp")
    else:
        printed = run(folder, verilate(folder, "--binary", "--top-module", "replay", *sources))
    return [line.split()[1] for line in printed.splitlines() if line.startswith("verdict ")]


def rows(*, icarus: bool) -> Iterator[tuple[object, ...]]:
    """For each circuit, how many strikes had each verdict. One that differs ends the benchmark."""
    for name in CIRCUITS:
        trial = random_trial(corpus_circuit(name), strikes=10_000, cycles=6000, horizon=100)
        with tempfile.TemporaryDirectory() as folder:
            theirs = replayed_verdicts(trial, Path(folder), icarus=icarus)
        for (site, cycle), ours, replayed in zip(trial.strikes, our_verdicts(trial), theirs, strict=True):
            if ours != replayed:
                sys.exit(f"In {name}, {site} struck in cycle {cycle} is {replayed}, but we say {ours}.")
        counts = Counter(theirs)
        numbers = (len(trial.circuit.gates), *(counts[verdict] for verdict in VERDICTS), len(theirs))
        yield Path(name).stem, *(f"{number:,}" for number in numbers)


if __name__ == "__main__":
    header = ("Circuit", "Gates", *map(str.capitalize, VERDICTS), "Classed alike")
    print_table(header, rows(icarus="--icarus" in sys.argv))
