"""Which curve is the lower, against SymPy's exact roots of polynomials found by brute force."""

import math
import random
from fractions import Fraction
from itertools import combinations, pairwise

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import Budget
from engine.circuit import examples
from engine.hardening import compare_circuits, error_curve, protect_circuit, triplicate
from engine.hardening.curve.analysis import GRID, Curve, fault_profile
from engine.hardening.curve.ranking import ranking_of, stretches_on_grid
from engine.hardening.curve.roots import Polynomial, signs_of_difference
from engine.hardening.protection import Redundancy
from engine.netlist import read_netlist
from tests.support.circuits import circuits, input_probabilities, output_bits, weighted_vectors

P = sympy.Symbol("p")
HALF, THIRD, TINY = Fraction(1, 2), Fraction(1, 3), Fraction(1, 10**40)
ZERO = Polynomial.of([0])


def brute_force(circuit, ones, perfect=()):
    nets = [circuit.gate_net(gate.name) for gate in circuit.gates if gate.name not in perfect]
    vectors = [
        (vector, weight, output_bits(circuit, vector)) for vector, weight in weighted_vectors(circuit, ones)
    ]
    curve = sympy.Poly(0, P, domain="QQ")
    for faults in range(len(nets) + 1):
        seen = sum(
            weight
            for flipped in combinations(nets, faults)
            for vector, weight, good in vectors
            if output_bits(circuit, vector, flipped) != good
        )
        curve += sympy.Poly(sympy.Rational(seen) * P**faults * (1 - P) ** (len(nets) - faults), P)
    return curve


def assert_true_to(difference, result):
    assert result.ranking_proved
    if difference.is_zero:
        assert result.stretches == result.crossings == ()
        return
    roots = [root for root, times in difference.real_roots(multiple=False) if times % 2 and 0 < root < HALF]
    assert result.crossings == pytest.approx([float(root.evalf(30)) for root in roots], rel=1e-14, abs=0)
    assert [stretch[:2] for stretch in result.stretches] == list(pairwise([0, *result.crossings, 0.5]))
    for low, high, safer in result.stretches:
        assert safer == (
            "second" if difference.eval(sympy.Rational(0.37 * low + 0.63 * high)) > 0 else "first"
        )


def with_roots(roots):
    """The product of every p - root, which is (1 - root) p - root (1 - p)."""
    by_weight = [1]
    for root in roots:
        by_weight = [left * (1 - root) - right * root for left, right in pairwise([0, *by_weight, 0])]
    return Polynomial.of(by_weight)


def assert_finds(roots):
    signs = signs_of_difference(with_roots(roots), ZERO, 10)
    crossings = sorted(root for root in set(roots) if roots.count(root) % 2 and 0 < root < HALF)
    assert [sign.start for sign in signs] == pytest.approx([0, *map(float, crossings)], rel=1e-15, abs=0)
    assert [sign.positive for sign in signs] == [
        sum(root > start for root in roots) % 2 == 0 for start in (0, *crossings)
    ]


@pytest.mark.parametrize(
    "roots",
    [
        pytest.param([THIRD, THIRD + Fraction(1, 10**14)], id="close pair"),
        pytest.param([THIRD, THIRD], id="tangency where an interval is halved"),
        pytest.param([Fraction(3, 10)] * 2, id="tangency"),
        pytest.param([Fraction(3, 10)] * 3, id="triple root"),
        pytest.param([0, 0, HALF, HALF, HALF], id="ends"),
        pytest.param([0, HALF - Fraction(1, 10**12), *[HALF] * 40], id="beside a multiple root at 1/2"),
        pytest.param([0, TINY, 2 * TINY, HALF + TINY], id="very small"),
    ],
)
def test_hard_roots_are_found(roots):
    assert_finds(roots)


def test_random_roots_are_found():
    rng = random.Random(1)
    for _ in range(200):
        assert_finds([Fraction(rng.randint(-2, 14), 24) for _ in range(rng.randint(0, 9))])


def test_curves_that_all_but_touch_do_not_cross():
    assert signs_of_difference(with_roots([Fraction(3, 10)] * 2), Polynomial.of([-TINY]), 10) == [(0, True)]


@settings(max_examples=40, deadline=None)
@given(st.data(), circuits(max_inputs=3, max_gates=5), circuits(max_inputs=3, max_gates=5))
def test_any_two_circuits_are_ranked_as_their_fractions_say(data, first, second):
    sides = [(circuit, data.draw(input_probabilities(circuit))) for circuit in (first, second)]
    profiles = [fault_profile(side, (), ones, (), 0, Budget(), unrounded=True) for side, ones in sides]
    result = Redundancy(None, *ranking_of(*profiles, 10))
    assert_true_to(brute_force(*sides[0]) - brute_force(*sides[1]), result)


def test_protection_finds_a_crossing_close_to_one_half():
    circuit, ones = read_netlist("t = a ^ b; y = t | t").circuit, {"a": Fraction(9, 10), "b": Fraction(3, 10)}
    result, (tripled, voters) = protect_circuit(circuit, input_probabilities=ones), triplicate(circuit)
    for found, perfect in ((result.perfect_voters, voters), (result.fallible_voters, ())):
        assert_true_to(brute_force(circuit, ones) - brute_force(tripled, ones, perfect), found)
    assert any(0.398 < p < 0.5 for p in result.fallible_voters.crossings)


def test_a_difference_too_small_for_a_double_still_ranks():
    first, second = (read_netlist(text).circuit for text in ("t = ~a; y = t & b", "t = ~b; y = a & t"))
    ones = {"a": HALF, "b": HALF + TINY}
    result = compare_circuits(first, second, input_probabilities=ones)
    assert result.stretches
    assert_true_to(brute_force(first, ones) - brute_force(second, ones), result)


def test_without_time_for_the_roots_only_the_grid_is_claimed(monkeypatch):
    monkeypatch.setattr("engine.hardening.curve.roots._ADDITION_SECONDS", 1)
    result = protect_circuit(examples.c17()).fallible_voters
    assert not result.ranking_proved
    assert {end for stretch in result.stretches for end in stretch[:2]} <= set(GRID[:-1])
    assert result.crossings == pytest.approx([0.0215], rel=0.01)


def test_sampled_curves_are_ranked_only_where_their_intervals_are_apart():
    def curve(*values):
        return Curve(
            GRID[: len(values)], values, [value - 1 for value in values], [value + 1 for value in values]
        )

    assert stretches_on_grid(curve(5, 5, 5, 5, 5, 5, 5), curve(5, 8, 8, 6, 8, 2, 4)) == (
        (GRID[1], GRID[2], "first"),
        (GRID[4], GRID[4], "first"),
        (GRID[5], GRID[5], "second"),
    )


@settings(max_examples=25, deadline=None)
@given(circuits(max_inputs=3, max_gates=5))
def test_the_tangent_holds_up_to_the_first_root(circuit):
    curve, limit = brute_force(circuit, None), error_curve(circuit).tangent_limit
    if not (alpha := curve.diff().eval(0)):
        assert limit is None
        return
    edges = (curve - sympy.Poly(alpha * P * sympy.Rational(share, 100), P) for share in (95, 105))
    roots = [float(root) for edge in edges for root in edge.real_roots() if root > 0]
    assert math.isclose(limit, min([0.5, *roots]), rel_tol=1e-9)
