"""A synthesised circuit against Icarus Verilog's simulation of its source.

Each trial writes a random state into the source's own variables, by the names that the circuit gives its
flip-flops, then compares the outputs, and after a clock edge the next state. A bit that is x or z is skipped.
"""

import json
import random
import subprocess
from collections import defaultdict
from typing import NamedTuple

from engine.circuit.clocking import Signal


class Comparison(NamedTuple):
    bits: int
    wrong: list[str]


def compare_with_icarus(netlist, paths, folder, trials=60):
    """For circuits with no latches, whose clocks and resets are inputs that no gate reads."""
    circuit, rng = netlist.circuit, random.Random(1)
    registers = {flop.input: circuit.clocking[flop.input] for flop in circuit.flip_flops}
    next_of = {flop.input: flop.output for flop in circuit.flip_flops}
    ports = json.loads(netlist.synthesised)["inputs"]
    shown = [output.name for output in circuit.outputs if output.name not in next_of.values()]
    idle = {
        load.when.name: int(load.when.inverted) for each in registers.values() for load in each.asynchronous
    }
    clocks = sorted({each.clock for each in registers.values()})
    steps, expected = ["#1;"], []

    def put(values):
        steps.extend(
            f"dut.{name} = {bit};" if name in registers else f"p{ports.index(name)} = {bit};"
            for name, bit in values.items()
        )
        steps.append("#100000;")

    def check(values):
        steps.extend(f'$display("@%b", dut.{name});' for name in values)
        expected.extend(values.items())

    # Before anything moves, for a clock's first change from x is an edge.
    check({name: int(each.initial) for name, each in registers.items() if each.initial is not None})
    for trial in range(trials):
        clock = clocks[trial % len(clocks)] if clocks else Signal(None)
        density = rng.choice([0.1, 0.5, 0.5, 0.9])
        values = {name: int(rng.random() < density) for name in circuit.inputs}
        put(idle | ({clock.name: int(clock.inverted)} if clocks else {}))
        put(values)
        results = circuit.output_values(circuit.evaluate(list(values.values()), 1))
        outputs = {output.name: bit for output, bit in zip(circuit.outputs, results, strict=True)}
        check({name: outputs[name] for name in shown})
        if clocks:
            put({clock.name: int(not clock.inverted)})
            check(
                {
                    q: outputs[next_of[q]] if each.clock == clock else values[q]
                    for q, each in registers.items()
                }
            )
    for reset, level in idle.items():
        put({reset: 1 - level})
        loads = ((name, load) for name, each in registers.items() for load in each.asynchronous)
        check(
            {
                q: int(load.value.inverted)
                for q, load in loads
                if load.when.name == reset and not load.value.name
            }
        )
        put({reset: level})
    found = _simulate(netlist.top, ports, steps, paths, folder)
    known = [(name, bit, digit) for (name, bit), digit in zip(expected, found, strict=True) if digit in "01"]
    return Comparison(len(known), sorted({name for name, bit, digit in known if str(bit) != digit}))


def _simulate(top, ports, steps, paths, folder):
    buses = defaultdict(list)
    for at, port in enumerate(ports):
        buses[port.partition("[")[0]].insert(0, f"p{at}")
    lines = [
        "`timescale 1s/1ms",
        "module comparison;",
        *(f"reg p{at};" for at in range(len(ports))),
        f"{top} dut({', '.join('.%s({%s})' % (bus, ', '.join(bits)) for bus, bits in buses.items())});",  # noqa: UP031
        "initial begin",
        *steps,
        "$finish; end endmodule",
    ]
    (folder / "comparison.v").write_text("\n".join(lines))
    includes = [f"-I{path.parent}" for path in paths]
    build = ["iverilog", "-g2012", "-DSYNTHESIS", *includes, "-s", "comparison", *paths, "comparison.v"]
    subprocess.run(build, cwd=folder, check=True, capture_output=True, timeout=60)
    done = subprocess.run(["vvp", "-n", "a.out"], cwd=folder, check=True, capture_output=True, timeout=60)
    return [line[1:] for line in done.stdout.decode(errors="replace").splitlines() if line.startswith("@")]
