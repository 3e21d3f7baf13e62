"""A netlist of plain gates and flip-flops in a Verilog simulator, with no help from `engine.clocked`."""

import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from engine.circuit import Circuit, Output


def ports(circuit: Circuit) -> tuple[list[str], list[Output]]:
    """The inputs and the outputs that are not cut flip-flops."""
    states, next_states = zip(*circuit.flip_flops, strict=True)
    return (
        [name for name in circuit.inputs if name not in states],
        [output for output in circuit.outputs if output.name not in next_states],
    )


def one_cycle_module(circuit: Circuit, *, strikable: bool) -> Iterator[str]:
    """The logic between two clock edges. If `strikable`, the port `struck` inverts the net of that number."""
    inputs, outputs = ports(circuit)
    states = [flip_flop.input for flip_flop in circuit.flip_flops]
    by_name = {output.name: output for output in circuit.outputs}
    next_states = [by_name[flip_flop.output] for flip_flop in circuit.flip_flops]

    def wire(name: str, value: str) -> str:
        net = circuit.nets[name]
        return f"  wire n{net} = {value}{f' ^ (struck == {net})' if strikable else ''};"

    def joined(sources: Sequence[Output]) -> str:
        return ", ".join(f"{'~' * source.inverted}n{source.net}" for source in reversed(sources))

    yield f"module cycle(input [{len(inputs) - 1}:0] in, input [{len(states) - 1}:0] state, input [31:0] struck,"
    yield f"             output [{len(outputs) - 1}:0] out, output [{len(states) - 1}:0] next);"
    yield "  wire n0 = 0, n1 = 1;"
    yield from (wire(name, f"in[{index}]") for index, name in enumerate(inputs))
    yield from (wire(name, f"state[{index}]") for index, name in enumerate(states))
    for net, gate in enumerate(circuit.gates, circuit.first_gate):
        yield f"  wire g{net}; {gate.op.lower()} (g{net}, {', '.join(f'n{source}' for source in gate.fanin)});"
        yield wire(gate.name, f"g{net}")
    yield f"  assign out = {{{joined(outputs)}}};"
    yield f"  assign next = {{{joined(next_states)}}};"
    yield "endmodule"


def run(folder: Path, *command: str | Path) -> str:
    """What a program prints. The benchmark ends if it is missing, or fails."""
    if not shutil.which(command[0]):
        sys.exit(f"This benchmark needs {command[0]}.")
    finished = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if finished.returncode:
        sys.exit(f"{command[0]} failed:\n{finished.stdout[-2000:]}{finished.stderr[-2000:]}")
    return finished.stdout


def verilate(folder: Path, *arguments: str | Path) -> Path:
    """Build a simulator on all cores."""
    run(folder, "verilator", "--build", "-j", "0", "-Wno-fatal", "-o", "simulator", *arguments)
    return folder / "obj_dir" / "simulator"
