"""A circuit run from power-up, one input changing at a time, beside Icarus Verilog running its source."""

import random
import re
import subprocess

from tests.support.needs import program

_MAX_ROUNDS = 200


def stimuli(circuit, count, seed=0):
    """The ports, and their values step by step. Clocks change often, and resets are seldom active."""
    states = {flip_flop.input for flip_flop in circuit.flip_flops}
    ports = [name for name in (*circuit.inputs, *circuit.clocking.control_inputs) if name not in states]
    registers = circuit.clocking.registers.values()
    clocks = sorted({r.clock.name for r in registers if r.clock} & set(ports))
    idle = {load.when.name: int(load.when.inverted) for r in registers for load in r.asynchronous}
    values = {name: idle.get(name, 0) for name in ports}
    rng, steps = random.Random(seed), [values]
    while len(steps) < count:
        if not states:
            steps.append({name: rng.getrandbits(1) for name in ports})
            continue
        name = rng.choice(clocks if clocks and rng.random() < 0.4 else ports)
        steps.append(values := values | {name: 1 - values[name]})
        if name in idle and values[name] != idle[name] and rng.random() < 0.7:
            steps.append(values := values | {name: idle[name]})
    return ports, steps


def run(circuit, steps):
    """The outputs after each step, by name."""
    state = {ff.input: int(bool(circuit.clocking[ff.input].initial)) for ff in circuit.flip_flops}
    hidden = {flip_flop.output for flip_flop in circuit.flip_flops}
    before = None
    for step in steps:
        for _ in range(_MAX_ROUNDS):
            given = step | state
            values = circuit.evaluate([given[name] for name in circuit.inputs], 1)
            outputs = dict(zip((o.name for o in circuit.outputs), circuit.output_values(values), strict=True))
            now = dict(zip(circuit.names, values, strict=True)) | step | {None: 0}, outputs
            following = {ff.input: _stored(circuit, ff, before or now, now) for ff in circuit.flip_flops}
            before = now
            if following == state:
                break
            state = following
        yield {name: value for name, value in outputs.items() if name not in hidden}


def _stored(circuit, flip_flop, before, now):
    def level(signal, moment=now):
        return moment[0][signal.name] ^ signal.inverted

    register = circuit.clocking[flip_flop.input]
    for load in register.asynchronous:
        if level(load.when):
            return level(load.value)
    if register.clock and level(register.clock) and (register.is_latch or not level(register.clock, before)):
        return now[1][flip_flop.output]
    return now[0][flip_flop.input]


def run_icarus(folder, top, ports, outputs, steps, arguments):
    """The outputs after each step, as a text of 0, 1, x and z. `arguments` name the sources."""
    buses = {}
    for at, name in enumerate([*ports, *outputs]):
        bus, index = re.fullmatch(r"(.*?)(?:\[(\d+)\])?", name).groups()
        buses.setdefault(bus, {})[int(index or 0)] = f"net[{at}]"
    connections = ", ".join(
        f".\\{bus} ({{{', '.join(bits.get(at, f'spare[{at}]') for at in range(max(bits), min(bits) - 1, -1))}}})"
        for bus, bits in buses.items()
    )
    width, last = len(ports), len(ports) + len(outputs) - 1
    changes = "\n".join(
        f"given = 'b0{''.join(str(step[name]) for name in reversed(ports))}; "
        f'#500 $display("=%b", net[{last}:{width}]);'
        for step in steps
    )
    (folder / "bench.v").write_text(
        f"`timescale 1ns/1ps\nmodule bench; reg [{width}:0] given; wire [{last}:0] net; wire [999:0] spare;\n"
        + (f"assign net[{width - 1}:0] = given;\n" if ports else "")
        + f"\\{top} dut({connections});\ninitial begin\n{changes}\n$finish; end endmodule\n"
    )
    compiling = [program("iverilog"), "-g2012", "-s", "bench", "-o", "bench", "bench.v", *map(str, arguments)]
    for command in (compiling, [program("vvp"), "bench"]):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
    return [line[:0:-1] for line in done.stdout.splitlines() if line.startswith("=")]
