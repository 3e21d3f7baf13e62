"""A small conflict-driven SAT solver. The search asks thousands of easy questions a second from compiled code,
where a library's solver cannot be reached, and gives up on the hard ones.

A literal is twice a variable, plus one for its negation. In the arena, a clause is its length, the next watch
after each of its first two literals, and then its literals. A watch is twice a clause's place, plus 0 or 1.
Decisions follow a queue, to whose front the variables of each conflict move.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Records
from engine.compiled import lean, widen
from engine.logic.graph import XOR

UNSATISFIABLE, SATISFIABLE, UNKNOWN = range(3)
UNSET = 2
"""A variable's value before it is 0 or 1."""

_HEADER = 3
_ARENA_PER_VARIABLE = 100
_VARIABLE = np.dtype(
    [(name, np.int32) for name in "value saved seen level reason before after trail".split()]
)
_STATE = np.dtype([(name, np.int64) for name in "used assigned propagated level front refuted".split()])


class Solver(NamedTuple):
    """Variable 0 is false, and ends the queue. The i-th literal assigned is `variables[i].trail`."""

    variables: Records
    watches: Any
    arena: Any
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
    _assign(solver.variables, state, 1, 0)


@lean
def add_variable(solver: Solver, number: int) -> None:
    """Declare a variable, before any clause uses it. The last declared is the first decided."""
    variable = solver.variables[number]
    variable.value, variable.seen = UNSET, 0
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
def solve(solver: Solver, conflicts: int) -> int:
    """The answer, or UNKNOWN after so many conflicts. If SATISFIABLE, the variables hold a solution."""
    variables, state = solver.variables, solver.state[0]
    cursor = state.front
    while not state.refuted:
        clause = _propagate(solver)
        if clause:
            if not state.level:
                break
            if not conflicts or state.used + _HEADER + len(variables) > len(solver.arena):
                return UNKNOWN
            _learn(solver, clause)
            conflicts, cursor = conflicts - 1, state.front
            continue
        while cursor and variables[cursor].value != UNSET:
            cursor = variables[cursor].after
        if not cursor:
            return SATISFIABLE
        state.level += 1
        _assign(variables, state, 2 * cursor + 1 - variables[cursor].saved, 0)
    return UNSATISFIABLE


@lean
def _truth(variables: Records, literal: int) -> int:
    """0, 1, or more if unset."""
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
    variables[number].before, variables[number].after = 0, state.front
    variables[state.front].before, state.front = number, number


@lean
def _propagate(solver: Solver) -> int:
    """Assign what the clauses force. Gives a clause that has become false, or 0."""
    variables, watches, arena, state = solver.variables, solver.watches, solver.arena, solver.state[0]
    while state.propagated < state.assigned:
        false = variables[state.propagated].trail ^ 1
        state.propagated += 1
        watch, watches[false] = watches[false], 0
        while watch:
            clause, side = watch >> 1, watch & 1
            first, following = clause + _HEADER, arena[clause + 1 + side]
            other = arena[first + 1 - side]
            if _truth(variables, other) != 1:
                for place in range(first + 2, first + arena[clause]):
                    if _truth(variables, arena[place]):
                        arena[first + side], arena[place] = arena[place], false
                        break
                else:
                    if not _truth(variables, other):
                        return _keep_watches(solver, false, watch)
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
        solver.arena[link], solver.watches[literal], watch = (
            solver.watches[literal],
            watch,
            solver.arena[link],
        )
    return clause


@lean
def _learn(solver: Solver, clause: int) -> None:
    """Resolve back to the first unique implication point, jump back, and assert it."""
    variables, arena, state = solver.variables, solver.arena, solver.state[0]
    begin_clause(solver)
    add_literal(solver, widen(0))
    place, pivot, unresolved = state.assigned, 0, 0
    while not pivot or unresolved:
        unresolved += _resolve(solver, clause, pivot) - 1
        place -= 1
        while not variables[variables[place].trail >> 1].seen:
            place -= 1
        pivot = variables[place].trail >> 1
        variables[pivot].seen, clause = 0, variables[pivot].reason
    learnt, level = state.used, 0
    first = learnt + _HEADER
    arena[first] = variables[place].trail ^ 1
    for other in range(first + 1, first + arena[learnt]):
        variable = variables[arena[other] >> 1]
        variable.seen = 0
        if variable.level > level:
            level, arena[first + 1], arena[other] = variable.level, arena[other], arena[first + 1]
    while variables[variables[state.assigned - 1].trail >> 1].level > level:
        variable = variables[variables[state.assigned - 1].trail >> 1]
        variable.saved, variable.value = variable.value, UNSET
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
        if number != pivot and variable.level and not variable.seen:
            variable.seen = 1
            if number != state.front:
                variables[variable.before].after, variables[variable.after].before = (
                    variable.after,
                    variable.before,
                )
                _to_front(variables, state, number)
            if variable.level == state.level:
                present += 1
            else:
                add_literal(solver, widen(arena[place]))
    return present
