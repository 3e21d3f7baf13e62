import random
from fractions import Fraction
from math import prod

import pytest

from engine.budget import Budget
from engine.logic.bdd import ONE, ZERO, Manager, Monitor
from engine.logic.bdd.limits import StepLimitError


def equality(manager, bits):
    """Whether two words are equal, with all of one word above all of the other: the worst order."""
    equal = ONE
    for i in range(bits):
        differ = manager.xor(manager.variable(i), manager.variable(bits + i))
        equal = manager.and_(equal, manager.not_(differ))
    return equal


def new_manager(p_ones):
    return Manager([(float(1 - p), float(p)) for p in p_ones], Monitor(Budget()))


@pytest.mark.parametrize("seed", range(10))
def test_random_formulas_agree_with_their_truth_tables(seed):
    rng, vectors = random.Random(seed), set(range(2**6))
    p_ones = [Fraction(rng.randint(1, 99), 100) for _ in range(6)]
    weights = [
        prod(p if vector >> i & 1 else 1 - p for i, p in enumerate(p_ones)) for vector in sorted(vectors)
    ]
    manager = new_manager(p_ones)
    formulas = [(ZERO, set()), (ONE, vectors)]
    formulas += [(manager.variable(i), {vector for vector in vectors if vector >> i & 1}) for i in range(6)]
    for _ in range(20):
        (f, f_true), (g, g_true) = rng.choices(formulas, k=2)
        formulas += [
            (manager.and_(f, g), f_true & g_true),
            (manager.or_(f, g), f_true | g_true),
            (manager.xor(f, g), f_true ^ g_true),
            (manager.not_(f), vectors - f_true),
        ]
    manager.reorder()
    for function, true in formulas:
        p_one = sum(weights[vector] for vector in true)
        assert manager.probabilities(function) == pytest.approx((1 - p_one, p_one), rel=1e-12, abs=0)


@pytest.mark.parametrize("bits", [3, 12, 40])
def test_reordering_keeps_functions_and_their_probabilities(bits):
    p_ones = [(index + 1) / (2 * bits + 2) for index in range(2 * bits)]
    expected = prod(a * b + (1 - a) * (1 - b) for a, b in zip(p_ones[:bits], p_ones[bits:], strict=True))
    manager = new_manager(p_ones)
    # Without sifting, 40 bits would take 2^41 steps.
    manager.limit_steps(10**7)
    equal = equality(manager, bits)
    manager.reorder()
    assert manager.probabilities(equal)[1] == pytest.approx(expected, rel=1e-12, abs=0)
    assert equality(manager, bits).edge == equal.edge


def test_work_stops_when_its_steps_are_spent():
    manager = new_manager([0.5] * 80)
    manager.limit_steps(1000)
    with pytest.raises(StepLimitError):
        equality(manager, 40)


def test_one_operation_may_be_deeper_than_any_call_stack_and_longer_than_one_call():
    count = 150_000
    manager = new_manager([0.5] * count)
    manager.limit_steps(10**7)
    parity = manager.variable(count - 2)
    for index in reversed(range(count - 2)):
        parity = manager.xor(manager.variable(index), parity)
    assert manager.probabilities(manager.and_(parity, manager.variable(count - 1))) == (0.75, 0.25)
