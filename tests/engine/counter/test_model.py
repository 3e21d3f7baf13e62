import math
from fractions import Fraction

import numpy as np
import pytest

from engine import InputError
from engine.counter import Counter, analyse_counter
from engine.counter.model import stages_of


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        ((0, 1, 1), "triggers"),
        ((65, 1, 1), "triggers"),
        ((2.5, 1, 1), "triggers"),
        ((3, 1.2, 1), "p1"),
        ((3, math.nan, 1), "p1"),
        ((3, "0.5", 1), "p1"),
        ((3, [1, 1], 1), "p1"),
        ((3, 1, -0.1), "p2"),
        ((3, 1, [1, 1, 1]), "p2"),
        ((1, 1, 2), "p2"),
    ],
)
def test_a_bad_counter_is_refused_by_field(arguments, field):
    with pytest.raises(InputError) as refusal:
        Counter(*arguments)
    assert refusal.value.problems[0].field == field


@pytest.mark.parametrize(
    ("pulses", "options", "field"),
    [
        (-1, {}, "pulses"),
        (10**15 + 1, {}, "pulses"),
        (5, {"samples": 0}, "samples"),
        (5, {"samples": 10**8}, "samples"),
        (5, {"samples": 10, "seed": -1}, "seed"),
        (5, {"method": "fourier"}, "method"),
    ],
)
def test_a_bad_question_is_refused_by_field(pulses, options, field):
    with pytest.raises(InputError) as refusal:
        analyse_counter(Counter(3, 0.9), pulses, **options)
    assert refusal.value.problems[0].field == field


def test_a_fraction_keeps_its_complement_and_a_float_is_that_double():
    assert stages_of(Counter(1, 1 - Fraction(1, 10**15))).p_miss[0] == 1e-15
    assert stages_of(Counter(1, 1 - 1e-15)).p_miss[0] == 9 * 2.0**-53
    assert stages_of(Counter(2, 1 - Fraction(1, 10**30), 1 - Fraction(1, 10**30))).p_miss[1] == 2e-30


def test_the_width_has_the_usual_name_too():
    assert Counter(triggers=3, p1=0.9).flip_flops == 3


def test_numpy_values_are_ordinary_numbers():
    assert Counter(np.int64(2), np.array([0.5, 1.0]), np.float32(0.25)) == Counter(2, [0.5, 1], [0.25])
