"""The proof that replacing a node by a literal changes no output, whatever the leaves are.

Simulation shows which nodes the replacement changes. A SAT solver then checks a local miter: that on no vector
does the change get past those nodes. A counterexample joins the simulated patterns, so that the same wrong move is
not proposed again.
"""

import numpy as np

from engine.arrays import Integers, Records, Words
from engine.compiled import lean, widen
from engine.hardening.resynthesis.logic import Logic
from engine.hardening.resynthesis.scoring import Simulation, propagate, was_changed
from engine.logic.cdcl import (
    UNKNOWN,
    Solver,
    add_clause,
    add_literal,
    add_node,
    add_variable,
    begin_clause,
    end_clause,
    reset,
    solve,
)
from engine.logic.graph import XOR
from engine.logic.rows import is_zero
from engine.logic.rows.narrow import load

VARIABLES_PER_NODE = 3
"""Its value before the move, its value after, and whether those differ: variable 0, 1 or 2 × capacity + node."""
_MAX_CONFLICTS = 150
_UNUSED, _NEEDED, _REACHED = range(3)
"""A node's role in the miter: none; its old value is needed; it reads a changed node, so both values are."""


@lean
def find_difference(
    logic: Logic,
    size: int,
    stop: int,
    target: int,
    literal: int,
    patterns: Simulation,
    solver: Solver,
    roles: Integers,
) -> int:
    """The solver's answer: UNSATISFIABLE is the proof, and SATISFIABLE leaves a counterexample in it."""
    nodes, states = logic.nodes, patterns.states
    propagate(nodes, target, literal, patterns, widen(False))
    if not is_zero(load(patterns.masks, target)):
        return UNKNOWN
    _find_roles(logic, size, stop, target, literal, states, roles)
    reset(solver)
    for number in range(1, stop):
        if roles[number]:
            add_variable(solver, number)
            if number >= logic.first:
                add_node(solver, nodes[number].kind, number, nodes[number].left, nodes[number].right)
    # The target and its replacement differ.
    add_clause(solver, 2 * target, literal, 0)
    add_clause(solver, 2 * target + 1, literal ^ 1, 0)
    if was_changed(states, target):
        _require_escape(logic, size, target, states, solver, roles)
    return solve(solver, _MAX_CONFLICTS)


@lean
def store_counterexample(solver: Solver, roles: Integers, leaves: int, position: int, rows: Words) -> None:
    """Write the solver's solution into one bit position of the leaves' rows."""
    word, bit = divmod(position, 64)
    for leaf in range(1, leaves):
        if roles[leaf]:
            other_bits = np.int64(rows[leaf, word]) & ~(1 << bit)
            rows[leaf, word] = other_bits | (solver.variables[leaf].value << bit)


@lean
def _find_roles(
    logic: Logic, size: int, stop: int, target: int, literal: int, states: Records, roles: Integers
) -> None:
    """Mark the nodes that read a changed one, and all that they, the target and the literal depend on."""
    nodes = logic.nodes
    for number in range(stop):
        left, right = nodes[number].left >> 1, nodes[number].right >> 1
        is_old_gate = logic.first <= number < size
        reached = is_old_gate and (was_changed(states, left) or was_changed(states, right))
        roles[number] = _REACHED if reached else _UNUSED
    roles[target] = roles[literal >> 1] = _NEEDED
    # New nodes may read nodes that come after the target, but no old node reads a new one.
    for number in range(stop - 1, logic.first - 1, -1):
        if roles[number]:
            for operand in (nodes[number].left >> 1, nodes[number].right >> 1):
                roles[operand] = max(roles[operand], _NEEDED)


@lean
def _require_escape(
    logic: Logic, size: int, target: int, states: Records, solver: Solver, roles: Integers
) -> None:
    """Add the clauses that say: with the target flipped, some node that simulation left unchanged must differ."""
    nodes, capacity = logic.nodes, len(states)
    for number in range(size - 1, target, -1):
        if roles[number] == _REACHED:
            add_variable(solver, capacity + number)
    for number in range(target + 1, size):
        if roles[number] == _REACHED:
            node = nodes[number]
            left, right = _after(node.left, target, states), _after(node.right, target, states)
            add_node(solver, node.kind, capacity + number, left, right)
            if not was_changed(states, number):
                add_variable(solver, 2 * capacity + number)
                add_node(solver, XOR, 2 * capacity + number, 2 * number, 2 * (capacity + number))
    begin_clause(solver)
    for number in range(target + 1, size):
        if roles[number] == _REACHED and not was_changed(states, number):
            add_literal(solver, 2 * (2 * capacity + number))
    end_clause(solver)


@lean
def _after(literal: int, target: int, states: Records) -> int:
    """The solver's literal for an operand after the move."""
    if literal >> 1 == target:
        return literal ^ 1
    return literal + 2 * len(states) if was_changed(states, literal >> 1) else literal
