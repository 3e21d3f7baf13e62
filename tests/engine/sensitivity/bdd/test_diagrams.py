from math import prod

import pytest

from engine.budget import Budget
from engine.sensitivity.bdd.diagrams import ALWAYS, Diagrams
from engine.sensitivity.bdd.limits import OutOfPatienceError, Watch


def equality(diagrams, bits):
    """Whether two words are equal, with all of one word above all of the other: the worst order."""
    equal = ALWAYS
    for i in range(bits):
        differ = diagrams.combine(True, diagrams.variable(i), diagrams.variable(bits + i))
        equal = diagrams.combine(False, equal, differ, 0, 1)
    return equal


def store(ones):
    return Diagrams([(1 - one, one) for one in ones], Watch(Budget()), lambda: None)


@pytest.mark.parametrize("bits", [3, 12, 40])
def test_reordering_keeps_functions_and_their_weights(bits):
    ones = [(index + 1) / (2 * bits + 2) for index in range(2 * bits)]
    expected = prod(a * b + (1 - a) * (1 - b) for a, b in zip(ones[:bits], ones[bits:], strict=True))
    diagrams = store(ones)
    # Without sifting, 40 bits would take 2^41 steps.
    diagrams.allow(10**7)
    equal = equality(diagrams, bits)
    diagrams.reorder()
    assert diagrams.chances(equal)[1] == pytest.approx(expected, rel=1e-12, abs=0)
    assert equality(diagrams, bits).edge == equal.edge


def test_work_stops_when_its_steps_are_spent():
    diagrams = store([0.5] * 80)
    diagrams.allow(1000)
    with pytest.raises(OutOfPatienceError):
        equality(diagrams, 40)


def test_one_operation_may_be_deeper_than_any_call_stack_and_longer_than_one_call():
    count = 150_000
    diagrams = store([0.5] * count)
    diagrams.allow(10**7)
    parity = diagrams.variable(count - 2)
    for index in reversed(range(count - 2)):
        parity = diagrams.combine(True, diagrams.variable(index), parity)
    assert diagrams.chances(diagrams.combine(False, parity, diagrams.variable(count - 1))) == (0.75, 0.25)
