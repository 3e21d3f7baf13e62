from itertools import combinations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import InputError
from engine.circuit import Circuit, Cover, Gate, Op, Output, examples
from engine.hardening import two_level_form
from tests.support.circuits import circuits, output_bits, weighted_vectors


def of_table(table, inputs):
    gate = Gate("y", Op.COVER, tuple(range(2, 2 + inputs)), Cover.from_table(table, inputs))
    return Circuit(tuple(f"x{i}" for i in range(inputs)), (gate,), (Output("y", 2 + inputs),))


def rows_of(cube):
    return {
        row for row in range(2 ** len(cube)) if all(c in ("-", str(row >> i & 1)) for i, c in enumerate(cube))
    }


@given(st.integers(0, 2**16 - 1))
def test_primes_and_the_smallest_cover_agree_with_brute_force(table):
    ones = {row for row in range(16) if table >> row & 1}
    implicants = {
        cube: rows for cube in map("".join, product("01-", repeat=4)) if (rows := rows_of(cube)) <= ones
    }
    primes = [
        cube for cube, rows in implicants.items() if not any(rows < other for other in implicants.values())
    ]

    def covers(cubes):
        return set().union(*map(implicants.get, cubes)) == ones

    (form,) = two_level_form(of_table(table, 4)).outputs
    assert sorted(prime.cube for prime in form.primes) == sorted(primes)
    assert [prime.rank for prime in form.primes] == sorted(4 - cube.count("-") for cube in primes)
    assert all(prime.essential != covers(set(primes) - {prime.cube}) for prime in form.primes)
    assert covers(form.cover)
    assert form.minimal
    assert not form.cover or not any(map(covers, combinations(primes, len(form.cover) - 1)))


@given(circuits())
def test_the_two_level_circuit_computes_the_same(circuit):
    flat = two_level_form(circuit).circuit
    assert all(
        output_bits(flat, vector) == output_bits(circuit, vector) for vector, _ in weighted_vectors(circuit)
    )
    assert flat.depth <= 4


def test_twelve_inputs_are_taken_and_thirteen_refused():
    (form,) = two_level_form(examples.parity(12)).outputs
    assert (form.primes_by_rank[12], len(form.cover), form.minimal) == (2048, 2048, True)
    with pytest.raises(InputError, match="up to 12 inputs, and this circuit uses 13"):
        two_level_form(examples.parity(13))
