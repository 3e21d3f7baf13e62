import math
from fractions import Fraction

import pytest

from engine import InputError
from engine.counter import Counter, closed_form
from tests.support.counters import law_by_squaring


def value(terms, n):
    return sum(
        term.weight
        * math.comb(n, term.order)
        * term.ratio ** (n - term.order)
        * math.cos(term.angle * (n - term.order) + term.phase)
        for term in terms
        if term.order <= n
    )


@pytest.mark.parametrize("triggers", [1, 2, 3])
@pytest.mark.parametrize(
    ("p1", "p2"),
    [(0.9, 0.8), (0.3, 0.4), (Fraction(5, 8), Fraction(4, 5)), (1, 0.5), (0.5, 1), (1, 1), (0, 1), (1, 0)],
)
def test_the_terms_add_up_to_each_reading(triggers, p1, p2):
    counter = Counter(triggers, p1, p2)
    forms = [closed_form(counter, reading) for reading in range(2**triggers)]
    for pulses in (0, 1, 2, 3, 11):
        found = [value(terms, pulses) for terms in forms]
        assert found == pytest.approx(law_by_squaring(counter, pulses), abs=1e-13)


def test_a_zero_root_gives_a_term_in_n():
    assert {term.order for term in closed_form(Counter(2, Fraction(5, 8), Fraction(4, 5)), 0b01)} == {0, 1}


def test_a_ratio_near_one_keeps_its_distance_from_one():
    assert closed_form(Counter(1, 1 - Fraction(1, 10**20)), 0)[1].shortfall == 2e-20


@pytest.mark.parametrize(("triggers", "reading"), [(4, 0), (2, 4)])
def test_limits(triggers, reading):
    with pytest.raises(InputError):
        closed_form(Counter(triggers, 0.9), reading)
