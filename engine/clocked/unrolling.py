"""Bounded model checking: SAT looks for inputs, and a cycle to strike in, that make an upset show."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from engine.budget import Budget
from engine.clocked.machine import Machine
from engine.logic.graph import AND, FALSE, XOR, Graph, output_literals
from engine.logic.sat import GraphSolver

_CONFLICTS = 20_000


class Counterexample(NamedTuple):
    """A run from cycle 0 in which an output is wrong."""

    strike: int
    inputs: list[list[int]]
    """A row of bits for each cycle."""


def failing_inputs(
    machine: Machine, flip_flop: int, cycles: int, alarms: Collection[str], budget: Budget
) -> Counterexample | None:
    """A run of at most so many cycles in which an upset of this flip-flop fails, if one is found."""
    width, ports = len(machine.inputs) + 1, len(machine.outputs)
    graph = Graph(width * cycles)
    solver = GraphSolver(graph, "glucose4")
    good, struck = list(map(int, machine.start)), FALSE
    faulty = good.copy()
    for cycle in range(cycles):
        if budget.expired():
            return None
        # The strike comes in the first cycle whose extra input is 1.
        *inputs, wanted = graph.inputs[cycle * width : (cycle + 1) * width]
        faulty[flip_flop] = graph.node(XOR, faulty[flip_flop], graph.node(AND, wanted, struck ^ 1))
        struck = graph.any_of([struck, wanted])
        expected, seen = (
            output_literals(machine.logic, graph.nets(machine.logic, [*inputs, *state]))
            for state in (good, faulty)
        )
        outputs = zip(machine.outputs, expected, seen, strict=False)
        wrong = graph.any_of(
            [FALSE, *(graph.node(XOR, a, b) for name, a, b in outputs if name not in alarms)]
        )
        if wrong != FALSE and solver.satisfiable([wrong], _CONFLICTS):
            rows = np.reshape(solver.satisfying_inputs(np.random.default_rng(0)), (cycles, width))[
                : cycle + 1
            ]
            return Counterexample(int(rows[:, -1].argmax()), rows[:, :-1].tolist())
        good, faulty = expected[ports:], seen[ports:]
    return None
