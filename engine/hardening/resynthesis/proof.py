"""The proof that replacing a node by a literal changes no output, whatever the leaves are.

Simulation shows which nodes the replacement changes. The solver must then find no vector on which the change
gets past them. A vector that it does find joins the simulated ones, so the same mistake is not made again.
"""

from typing import Any

import numpy as np

from engine.arrays import Records, Words
from engine.compiled import lean, widen
from engine.hardening.resynthesis.logic import Logic
from engine.hardening.resynthesis.scoring import FAULTY, SEEN, Sheet, follow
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
from engine.logic.rows import is_zero, store
from engine.logic.rows.narrow import load_literal

VARIABLES_PER_NODE = 3
"""Its value before the move, its value after, and whether those differ."""
_CONFLICTS = 150
_UNUSED, _NEEDED, _REACHED = range(3)


@lean
def find_difference(
    logic: Logic, size: int, stop: int, target: int, literal: int, bank: Sheet, solver: Solver, roles: Any
) -> int:
    """The solver's answer; UNSATISFIABLE is the proof. Nodes `size` to `stop` - 1 are the literal's new logic."""
    nodes, marks, capacity = logic.nodes, bank.marks, len(bank.marks)
    store(bank.rows, FAULTY * capacity + target, load_literal(bank.rows, literal))
    follow(nodes, target, bank, widen(False))
    if not is_zero(load_literal(bank.rows, 2 * (SEEN * capacity + target))):
        return UNKNOWN
    _find_roles(logic, size, stop, target, literal, marks, roles)
    reset(solver)
    for number in range(1, stop):
        if roles[number]:
            add_variable(solver, number)
            if number >= logic.first:
                add_node(solver, nodes[number].kind, number, nodes[number].left, nodes[number].right)
    add_clause(solver, 2 * target, literal, 0)
    add_clause(solver, 2 * target + 1, literal ^ 1, 0)
    if marks[target].fault == marks[0].fault:
        _require_escape(logic, size, target, marks, solver, roles)
    return solve(solver, _CONFLICTS)


@lean
def keep_vector(solver: Solver, roles: Any, leaves: int, lane: int, rows: Words) -> None:
    """Write the solver's solution into one lane of the leaves' rows."""
    for leaf in range(1, leaves):
        if roles[leaf]:
            word = np.int64(rows[leaf, lane >> 6]) & ~(1 << (lane & 63))
            rows[leaf, lane >> 6] = word | solver.variables[leaf].value << (lane & 63)


@lean
def _find_roles(
    logic: Logic, size: int, stop: int, target: int, literal: int, marks: Records, roles: Any
) -> None:
    """Mark the nodes that read a changed one, and all that they, the target and the literal depend on."""
    nodes, fault = logic.nodes, marks[0].fault
    for number in range(stop):
        left, right = nodes[number].left >> 1, nodes[number].right >> 1
        inner = logic.first <= number < size
        roles[number] = _REACHED if inner and fault in (marks[left].fault, marks[right].fault) else _UNUSED
    roles[target] = roles[literal >> 1] = _NEEDED
    # New nodes may read nodes that come after the target, but no old node reads a new one.
    for number in range(stop - 1, logic.first - 1, -1):
        if roles[number]:
            for operand in (nodes[number].left >> 1, nodes[number].right >> 1):
                roles[operand] = max(roles[operand], _NEEDED)


@lean
def _require_escape(logic: Logic, size: int, target: int, marks: Records, solver: Solver, roles: Any) -> None:
    """With the target flipped, some node that simulation left unchanged must differ."""
    nodes, fault, capacity = logic.nodes, marks[0].fault, len(marks)
    for number in range(size - 1, target, -1):
        if roles[number] == _REACHED:
            add_variable(solver, capacity + number)
    for number in range(target + 1, size):
        if roles[number] == _REACHED:
            node = nodes[number]
            left, right = _after(node.left, target, marks), _after(node.right, target, marks)
            add_node(solver, node.kind, capacity + number, left, right)
            if marks[number].fault != fault:
                add_variable(solver, 2 * capacity + number)
                add_node(solver, XOR, 2 * capacity + number, 2 * number, 2 * (capacity + number))
    begin_clause(solver)
    for number in range(target + 1, size):
        if roles[number] == _REACHED and marks[number].fault != fault:
            add_literal(solver, 2 * (2 * capacity + number))
    end_clause(solver)


@lean
def _after(literal: int, target: int, marks: Records) -> int:
    """The solver's literal for an operand after the move."""
    if literal >> 1 == target:
        return literal ^ 1
    return literal + 2 * len(marks) if marks[literal >> 1].fault == marks[0].fault else literal
