"""A small SAT solver that compiled code can call, for thousands of easy queries a second. It gives up on hard ones.

The method is conflict-driven clause learning (CDCL), with two watched literals, first-UIP learning and phase
saving, much as in Eén and Sörensson, "An Extensible SAT-solver", 2003. There are no restarts, and no clause is
deleted. Decisions follow a queue, to whose front the variables of each conflict move (VMTF).

Clauses lie in one array, the arena, and are named by their offset in it. Each is its length, two links, and then
its literals, of which the first two are watched. The watches of a literal form a list through those links. A watch
is twice a clause's offset, plus the index, 0 or 1, of the watched literal.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Indices, Records
from engine.compiled import lean, widen
from engine.logic.graph import TRUE, XOR

UNSATISFIABLE, SATISFIABLE, UNKNOWN = range(3)
UNSET = 2
"""A variable's value before it is 0 or 1."""

_HEADER = 3
_ARENA_PER_VARIABLE = 100
_VARIABLE = np.dtype(
    [
        ("value", np.int32),
        ("saved_phase", np.int32),  # its last value, which a decision takes again
        ("marked", np.int32),  # met while analysing the present conflict
        ("level", np.int32),
        ("reason", np.int32),  # the clause that implied it, or 0
        ("previous", np.int32),  # its neighbours in the decision queue
        ("next", np.int32),
        ("trail", np.int32),  # in record i, the i-th literal assigned
    ]
)
_STATE = np.dtype([(name, np.int64) for name in "used assigned propagated level front refuted".split()])
"""The arena's length; the trail's, and how much of it is propagated; the decision level; the queue's first
variable; and whether the clauses were found contradictory as they were added."""


class Solver(NamedTuple):
    """Variable 0 is false, and ends the decision queue."""

    variables: Records
    watches: Indices
    """The first watch of each literal, or 0."""
    arena: Indices
    state: Records


def new_solver(variables: int) -> Solver:
    """A solver with room for so many variables, and for a few clauses on each."""
    watches, arena = np.zeros(2 * variables, np.int32), np.zeros(_ARENA_PER_VARIABLE * variables, np.int32)
    return Solver(np.zeros(variables, _VARIABLE), watches, arena, np.zeros(1, _STATE))


@lean
def reset(solver: Solver) -> None:
    """Forget all variables and clauses."""
    state = solver.state[0]
    state.used, state.assigned, state.propagated, state.level, state.front, state.refuted = 1, 0, 0, 0, 0, 0
    solver.watches[0] = solver.watches[1] = 0
    _assign(solver.variables, state, TRUE, 0)


@lean
def add_variable(solver: Solver, number: int) -> None:
    """Declare a variable, before any clause uses it. The last declared is the first decided."""
    variable = solver.variables[number]
    variable.value, variable.marked = UNSET, 0
    solver.watches[2 * number] = solver.watches[2 * number + 1] = 0
    _to_front(solver.variables, solver.state[0], number)


@lean
def begin_clause(solver: Solver) -> None:
    """Start a clause, to be filled by `add_literal` and closed by `end_clause`."""
    solver.arena[solver.state[0].used] = 0


@lean
def add_literal(solver: Solver, literal: int) -> None:
    """Add a literal to the open clause."""
    arena, clause = solver.arena, solver.state[0].used
    arena[clause + _HEADER + arena[clause]] = literal
    arena[clause] += 1


@lean
def end_clause(solver: Solver) -> None:
    """Close the open clause."""
    arena, state = solver.arena, solver.state[0]
    clause = state.used
    if arena[clause] > 1:
        for side in range(2):
            literal = arena[clause + _HEADER + side]
            arena[clause + 1 + side], solver.watches[literal] = solver.watches[literal], 2 * clause + side
        state.used += _HEADER + arena[clause]
    elif not arena[clause] or _truth(solver.variables, arena[clause + _HEADER]) == 0:
        state.refuted = 1
    elif _truth(solver.variables, arena[clause + _HEADER]) != 1:
        _assign(solver.variables, state, arena[clause + _HEADER], 0)


@lean
def add_clause(solver: Solver, first: int, second: int, third: int) -> None:
    """Add a clause of up to three literals. Literal 0 is false, and is left out."""
    begin_clause(solver)
    for literal in (widen(first), widen(second), widen(third)):
        if literal:
            add_literal(solver, literal)
    end_clause(solver)


@lean
def add_node(solver: Solver, kind: int, variable: int, a: int, b: int) -> None:
    """Make a variable the XOR, or the AND, of two literals (the Tseitin encoding)."""
    y = 2 * variable
    if kind == XOR:
        add_clause(solver, y ^ 1, a, b)
        add_clause(solver, y, a ^ 1, b)
        add_clause(solver, y, a, b ^ 1)
        add_clause(solver, y ^ 1, a ^ 1, b ^ 1)
    else:
        add_clause(solver, y ^ 1, a, 0)
        add_clause(solver, y ^ 1, b, 0)
        add_clause(solver, y, a ^ 1, b ^ 1)


@lean
def solve(solver: Solver, conflict_limit: int) -> int:
    """The answer, or UNKNOWN after so many conflicts. If SATISFIABLE, the variables hold a solution."""
    variables, state = solver.variables, solver.state[0]
    cursor, conflicts = state.front, 0
    while not state.refuted:
        clause = _propagate(solver)
        if clause:
            if not state.level:
                break
            arena_is_full = state.used + _HEADER + len(variables) > len(solver.arena)
            if conflicts == conflict_limit or arena_is_full:
                return UNKNOWN
            _learn(solver, clause)
            conflicts, cursor = conflicts + 1, state.front
            continue
        while cursor and variables[cursor].value != UNSET:
            cursor = variables[cursor].next
        if not cursor:
            return SATISFIABLE
        state.level += 1
        _assign(variables, state, 2 * cursor + 1 - variables[cursor].saved_phase, 0)
    return UNSATISFIABLE


@lean
def _truth(variables: Records, literal: int) -> int:
    """A literal's value: 0, 1, or at least UNSET."""
    value: int = variables[literal >> 1].value
    return value ^ (literal & 1)


@lean
def _assign(variables: Records, state: Records, literal: int, reason: int) -> None:
    variable = variables[literal >> 1]
    variable.value, variable.level, variable.reason = 1 - (literal & 1), state.level, reason
    variables[state.assigned].trail = literal
    state.assigned += 1


@lean
def _to_front(variables: Records, state: Records, number: int) -> None:
    variables[number].previous, variables[number].next = 0, state.front
    variables[state.front].previous, state.front = number, number


@lean
def _propagate(solver: Solver) -> int:
    """Unit propagation. Returns a clause that has become false, or 0."""
    variables, watches, arena, state = solver.variables, solver.watches, solver.arena, solver.state[0]
    while state.propagated < state.assigned:
        falsified = variables[state.propagated].trail ^ 1
        state.propagated += 1
        watch, watches[falsified] = watches[falsified], 0
        while watch:
            clause, side = watch >> 1, watch & 1
            first, following = clause + _HEADER, arena[clause + 1 + side]
            other = arena[first + 1 - side]
            if _truth(variables, other) != 1:
                for place in range(first + 2, first + arena[clause]):
                    if _truth(variables, arena[place]) != 0:
                        arena[first + side], arena[place] = arena[place], falsified
                        break
                else:
                    if _truth(variables, other) == 0:
                        return _keep_watches(solver, falsified, watch)
                    _assign(variables, state, other, clause)
            watched = arena[first + side]
            arena[clause + 1 + side], watches[watched] = watches[watched], watch
            watch = following
    return 0


@lean
def _keep_watches(solver: Solver, literal: int, watch: int) -> int:
    """Put the watches that a conflict left unvisited back on their literal, and give the first one's clause."""
    clause = watch >> 1
    while watch:
        link = (watch >> 1) + 1 + (watch & 1)
        following = solver.arena[link]
        solver.arena[link], solver.watches[literal] = solver.watches[literal], watch
        watch = following
    return clause


@lean
def _learn(solver: Solver, clause: int) -> None:
    """Resolve back to the first unique implication point, jump back, and assert it."""
    variables, arena, state = solver.variables, solver.arena, solver.state[0]
    begin_clause(solver)
    add_literal(solver, widen(0))  # room for the asserted literal
    place, pivot, unresolved = state.assigned, 0, 0
    while not pivot or unresolved:
        unresolved += _resolve(solver, clause, pivot) - 1
        place -= 1
        while not variables[variables[place].trail >> 1].marked:
            place -= 1
        pivot = variables[place].trail >> 1
        variables[pivot].marked, clause = 0, variables[pivot].reason
    learnt, level = state.used, 0
    first = learnt + _HEADER
    arena[first] = variables[place].trail ^ 1
    # The second watch is the literal of the highest remaining level, which is the level to jump back to.
    for other in range(first + 1, first + arena[learnt]):
        variable = variables[arena[other] >> 1]
        variable.marked = 0
        if variable.level > level:
            level, arena[first + 1], arena[other] = variable.level, arena[other], arena[first + 1]
    while variables[variables[state.assigned - 1].trail >> 1].level > level:
        variable = variables[variables[state.assigned - 1].trail >> 1]
        variable.saved_phase, variable.value = variable.value, UNSET
        state.assigned -= 1
    state.level, state.propagated = level, state.assigned
    _assign(variables, state, arena[first], learnt)
    end_clause(solver)


@lean
def _resolve(solver: Solver, clause: int, pivot: int) -> int:
    """Take a clause's new literals into the open one, or count them if they are of the present level."""
    variables, arena, state = solver.variables, solver.arena, solver.state[0]
    present = 0
    for place in range(clause + _HEADER, clause + _HEADER + arena[clause]):
        number = arena[place] >> 1
        variable = variables[number]
        if number != pivot and variable.level and not variable.marked:
            variable.marked = 1
            if number != state.front:
                variables[variable.previous].next = variable.next
                variables[variable.next].previous = variable.previous
                _to_front(variables, state, number)
            if variable.level == state.level:
                present += 1
            else:
                add_literal(solver, widen(arena[place]))
    return present
