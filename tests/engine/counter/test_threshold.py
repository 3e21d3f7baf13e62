from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from engine import InputError
from engine.counter import Counter, first_drop
from engine.counter.chain import stepped_pmfs
from engine.counter.model import stages_of
from tests.support.counters import counters, law_by_squaring

HORIZON = 3000


def p_correct_at_every_count(counter, horizon=HORIZON):
    counts = np.arange(horizon + 1)
    return stepped_pmfs(stages_of(counter), counts)[counts, counts % 2**counter.triggers]


@given(counters(5), st.sampled_from([0.99, 0.7, 0.4, 0.26, 0.124, 0.06, 0.03, 1e-3, 1e-8]))
@example(Counter(8, 0.9999), 0.9)
@example(Counter(10, [0.999] + [1] * 8 + [0.5]), 0.2)
@example(Counter(3, 0.99), 0.124)
def test_the_drop_is_the_first_that_a_scan_of_every_count_finds(counter, below):
    drops, found = (
        np.flatnonzero(p_correct_at_every_count(counter) < below * (1 - 1e-13)),
        first_drop(counter, below),
    )
    if len(drops):
        assert found.pulses == drops[0]
    else:
        assert found.holds_through >= HORIZON


def test_a_dip_is_found_though_the_probability_recovers():
    counter = Counter(3, [0.99, 1, 1])
    scan, found = p_correct_at_every_count(counter, 5000), first_drop(counter, 0.1)
    assert scan[-1] > 0.1
    assert found.pulses == np.flatnonzero(scan < 0.1)[0]
    assert found.p_correct == pytest.approx(scan[found.pulses])
    assert first_drop(counter, scan.min() * 0.9999).never
    assert first_drop(counter, scan.min() * 1.0001).pulses == np.flatnonzero(scan < scan.min() * 1.0001)[0]


def test_a_tie_is_not_a_drop():
    assert first_drop(Counter(3, Fraction(9, 10)), Fraction(9, 10)).pulses == 2


@pytest.mark.parametrize(
    ("counter", "below"),
    [
        (Counter(64, 1), 0.999),
        (Counter(1, 0.9), 0.5),
        (Counter(14, [1] * 13 + [0.9]), 0.49),
        (Counter(2, 0.99), 0.1),
    ],
)
def test_never(counter, below):
    found = first_drop(counter, below)
    assert (found.never, found.pulses) == (True, None)


def test_a_drop_beyond_the_limit_is_not_called_never():
    found = first_drop(Counter(4, 1 - Fraction(1, 10**20)), 0.5)
    assert (found.never, found.pulses, found.holds_through) == (False, None, 10**15)


@pytest.mark.parametrize(
    "counter", [Counter(3, 1 - Fraction(1, 10**12)), Counter(3, [1 - Fraction(1, 10**12), 1, Fraction(1, 2)])]
)
def test_a_drop_after_very_many_pulses_is_right_to_the_pulse(counter):
    pulses = first_drop(counter, 0.4).pulses
    nearby = [law_by_squaring(counter, count)[count % 8] for count in range(pulses - 9, pulses + 1)]
    assert pulses > 10**11
    assert min(nearby[:-1]) >= 0.4 * (1 - 1e-13) > nearby[-1] - 1e-13
    assert nearby[-1] < 0.4


@pytest.mark.parametrize("triggers", [20, 30, 64])
def test_a_wide_counter_drops_when_a_first_miss_becomes_likely(triggers):
    with mpmath.workdps(40):
        wanted = int(mpmath.log(0.5) / mpmath.log(1 - mpmath.mpf("1e-10"))) + 1
    assert (
        first_drop(Counter(triggers, [1 - Fraction(1, 10**10)] + [1] * (triggers - 1)), 0.5).pulses == wanted
    )


@pytest.mark.parametrize("below", [0, 1, 2, 1e-12])
def test_a_level_out_of_range_is_refused(below):
    with pytest.raises(InputError) as refusal:
        first_drop(Counter(3, 0.9), below)
    assert refusal.value.problems[0].field == "below"
