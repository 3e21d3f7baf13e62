import random
from collections import Counter

from pysat.solvers import Solver

from engine.logic import cdcl


def answer(clauses, variables, conflicts, solver):
    cdcl.reset(solver)
    for variable in range(1, variables + 1):
        cdcl.add_variable(solver, variable)
    for clause in clauses:
        cdcl.begin_clause(solver)
        for literal in clause:
            cdcl.add_literal(solver, 2 * abs(literal) + (literal < 0))
        cdcl.end_clause(solver)
    return cdcl.solve(solver, conflicts)


def random_clauses(rng, variables):
    widths = rng.choices([1, 2, 3, 5], [1, 5, 200, 10], k=int(4.1 * variables))
    return [[rng.choice((-1, 1)) * rng.randint(1, variables) for _ in range(width)] for width in widths]


def test_it_agrees_with_a_library_solver_on_formulas_near_the_threshold():
    rng, solver, answers = random.Random(0), cdcl.new_solver(500), Counter()
    for _ in range(300):
        variables = rng.randint(3, 70)
        clauses = random_clauses(rng, variables)
        found = answer(clauses, variables, 100_000, solver)
        with Solver(bootstrap_with=clauses) as library:
            assert found == (cdcl.SATISFIABLE if library.solve() else cdcl.UNSATISFIABLE)
        if found == cdcl.SATISFIABLE:
            values = solver.variables["value"]
            assert all(any(values[abs(literal)] == (literal > 0) for literal in clause) for clause in clauses)
        answers[found] += 1
    assert min(answers[cdcl.SATISFIABLE], answers[cdcl.UNSATISFIABLE]) > 50


def test_it_gives_up_at_its_limits_of_conflicts_and_of_memory():
    holes = 10
    places = [[holes * pigeon + hole + 1 for hole in range(holes)] for pigeon in range(holes + 1)]
    apart = [[-a, -b] for hole in zip(*places, strict=True) for a in hole for b in hole if a < b]
    for conflicts in (10, 10**9):
        assert answer(places + apart, 110, conflicts, cdcl.new_solver(111)) == cdcl.UNKNOWN
