"""Random clocked circuits, and upsets in them classed one at a time with no code of `engine.clocked`."""

import random
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from engine.circuit import FlipFlop, Output
from engine.circuit.clocking import Clocking, Register
from engine.clocked.blocks import packed
from engine.clocked.stimulus import Workload
from engine.netlist import read_netlist
from tests.support.circuits import circuits, output_bits


@st.composite
def clocked_circuits(draw, max_inputs=6, max_gates=12):
    """The last inputs of a random circuit become flip-flops, each loading any net."""
    circuit = draw(circuits(max_inputs=max_inputs, max_gates=max_gates))
    states = circuit.inputs[draw(st.integers(0, len(circuit.inputs) - 1)) :]
    nets = st.integers(0, len(circuit.names) - 1)
    next_states = tuple(Output(f"{name}.next", draw(nets), draw(st.booleans())) for name in states)
    return replace(
        circuit,
        outputs=circuit.outputs + next_states,
        flip_flops=tuple(FlipFlop(name, f"{name}.next") for name in states),
        clocking=Clocking({name: Register(draw(st.booleans())) for name in states}),
    )


def random_design(gates, flip_flops, seed=1):
    """A larger circuit of plain gates, with chains that have no fan-out."""
    draw = random.Random(seed)
    nets = [f"i{index}" for index in range(6)]
    lines = [f"INPUT({name})" for name in nets]
    nets += [f"q{index}" for index in range(flip_flops)]
    for index in range(gates):
        op = draw.choice(["AND", "NAND", "OR", "NOR", "XOR", "XNOR", "NOT"])
        sources = [nets[-1], *draw.sample(nets, 2)] if index % 3 else draw.sample(nets, 3)
        lines.append(f"g{index} = {op}({', '.join(sources[: 1 if op == 'NOT' else draw.choice([2, 3])])})")
        nets.append(f"g{index}")
    lines += [f"q{index} = DFF(g{draw.randrange(gates)})" for index in range(flip_flops)]
    lines += [f"OUTPUT(g{index})" for index in draw.sample(range(gates), 4)]
    return read_netlist("\n".join(lines)).circuit


def free_inputs(circuit):
    states = {flip_flop.input for flip_flop in circuit.flip_flops}
    return tuple(name for name in circuit.inputs if name not in states)


def workload_of(inputs, rows):
    """A workload from a row of bits for each cycle."""
    return Workload(inputs, len(rows), packed(np.array(rows, bool).reshape(len(rows), len(inputs)).T))


def first_state(circuit):
    return {each.input: bool(circuit.clocking[each.input].initial) for each in circuit.flip_flops}


def one_cycle(circuit, row, state, struck=None):
    """The outputs and the next state, by name, with the flip-flop or gate `struck` inverted."""
    values = dict(zip(free_inputs(circuit), row, strict=True)) | {
        n: v != (n == struck) for n, v in state.items()
    }
    flipped = [circuit.names.index(struck)] if struck and struck not in state else []
    bits = output_bits(circuit, [values[name] for name in circuit.inputs], flipped)
    outputs = {output.name: bit for output, bit in zip(circuit.outputs, bits, strict=True)}
    return outputs, {each.input: outputs.pop(each.output) for each in circuit.flip_flops}


def verdict(circuit, state, rows, site, alarms=()):
    """[failure, latent, masked, undetected] and the cycles to failure, for a strike in the first of `rows`."""
    good = faulty = state
    delay, alarmed = None, False
    for step, row in enumerate(rows):
        expected, good = one_cycle(circuit, row, good)
        seen, faulty = one_cycle(circuit, row, faulty, None if step else site)
        wrong = {name for name in expected if expected[name] != seen[name]}
        alarmed |= bool(wrong & set(alarms))
        if delay is None and wrong - set(alarms):
            delay = step
    failed = delay is not None
    return [
        failed,
        not failed and good != faulty,
        not failed and good == faulty,
        failed and not alarmed,
    ], delay
