"""The state transition graph of a small machine, with the input condition of each transition."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Flags
from engine.budget import Budget
from engine.circuit import Circuit
from engine.circuit.inputs import InputProbabilities
from engine.clocked.machine import machine_of
from engine.clocked.state_table import MAX_FLIP_FLOPS, Allowance, StateTable, UnreachableError
from engine.clocked.stimulus import random_inputs
from engine.logic.covering import essentials_and_core, greedy_cover
from engine.logic.primes import prime_terms

MAX_STATES = 16
_MAX_INPUTS_SPELT = 8


class Transition(NamedTuple):
    """`source` and `target` are places in the list of states."""

    source: int
    target: int
    condition: str
    """A sum of products such as "go & ~stop | force", "1" for always, or "f(a, b, ...)" if it has too many inputs."""


class StateGraph(NamedTuple):
    """The result of `state_graph`."""

    flip_flops: tuple[str, ...]
    states: tuple[str, ...]
    """For each, a "0" or "1" for every flip-flop."""
    starts: tuple[int, ...]
    """The state of cycle 0; or, if a reset acts in that cycle, those that it may lead to."""
    transitions: tuple[Transition, ...]
    held: dict[str, bool]
    """The inputs that stay at one level, such as resets."""


def state_graph(
    circuit: Circuit,
    *,
    input_probabilities: InputProbabilities = 0.5,
    clock: str | None = None,
    budget: Budget | None = None,
) -> StateGraph | None:
    """The states that a design reaches without faults, or None if it has no flip-flops or over 16 states.

    It is also None for a design with over 64 flip-flops or 18 free inputs, or if the budget ends first.

    Args:
        circuit: The design.
        input_probabilities: As in `analyse_upsets`. An input at 0 or 1 stays there, as resets do by default.
        clock: The input that is the clock, where the design leaves that unclear.
        budget: Limits of time and memory.

    >>> from engine.netlist import read_netlist
    >>> toggle = read_netlist("INPUT(t)\\nOUTPUT(q)\\nq = DFF(d)\\nd = XOR(q, t)").circuit
    >>> [tuple(each) for each in state_graph(toggle).transitions]
    [(0, 0, '~t'), (0, 1, 't'), (1, 0, 't'), (1, 1, '~t')]
    """
    if not 0 < len(circuit.flip_flops) <= MAX_FLIP_FLOPS:
        return None
    machine = machine_of(circuit, clock)
    inputs = random_inputs(machine, input_probabilities)
    levels = dict(zip(machine.inputs, inputs.probabilities, strict=True))
    free = [name for name, p in levels.items() if 0 < p < 1]
    try:
        table = StateTable(machine, inputs, Allowance(budget or Budget()))

        def following(row: int) -> list[int]:
            targets: list[int] = np.unique(table.after(np.array([row]))[0]).tolist()
            return targets

        rows = following(table.start) if inputs.pulsed else [table.start]
        starts = tuple(range(len(rows)))
        for row in rows:  # breadth first, so the list grows meanwhile
            if len(rows) > MAX_STATES:
                return None
            rows += [target for target in following(row)[: MAX_STATES + 1] if target not in rows]
    except UnreachableError:
        return None
    transitions = (
        Transition(source, target, _condition(targets == row, free))
        for source, targets in enumerate(table.after(np.array(rows))[0])
        for target, row in enumerate(rows)
        if row in targets
    )
    return StateGraph(
        machine.flip_flops,
        tuple(f"{table.code(row):0{len(machine.flip_flops)}b}"[::-1] for row in rows),
        starts,
        tuple(transitions),
        {name: p == 1 for name, p in levels.items() if name not in free},
    )


def _condition(truth: Flags, inputs: Sequence[str]) -> str:
    """`truth` has an entry for each input vector, the first input being the lowest bit."""
    support: list[str] = []
    for name in inputs:
        halves = truth.reshape(-1, 2, 2 ** len(support))
        if (halves[:, 0] == halves[:, 1]).all():
            truth = halves[:, 0].ravel()
        else:
            support.append(name)
    if not support:
        return "1"
    if len(support) > _MAX_INPUTS_SPELT:
        return f"f({', '.join(support)})"
    primes = prime_terms(
        int.from_bytes(np.packbits(truth, bitorder="little").tobytes(), "little"), len(support)
    )
    essential, core = essentials_and_core([term.table(len(support)) for term in primes])
    cubes = (primes[index].cube(len(support)) for index in sorted({*essential, *greedy_cover(core)}))
    return " | ".join(
        " & ".join(
            "~" * (sign == "0") + name for name, sign in zip(support, cube, strict=True) if sign != "-"
        )
        for cube in cubes
    )
