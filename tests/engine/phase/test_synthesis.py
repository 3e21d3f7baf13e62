import math

import numpy as np
import pytest

from engine import InputError
from engine.phase import Diagram, analyse_law


def law(transitions, initial=""):
    return Diagram.parse(initial, transitions).law()


def test_the_figures_of_an_exponential_law():
    result = analyse_law(law("new -> failed: 0.5"), times=[2])
    assert result.moments == pytest.approx([2, 8, 48, 384])
    assert (result.b10, result.median) == pytest.approx([-2 * math.log(0.9), 2 * math.log(2)])
    assert (result.reliability[0], result.density[0]) == pytest.approx([1 / math.e, 0.5 / math.e])


def test_the_papers_hazard_runs_from_the_first_rate_to_the_smaller_root():
    result = analyse_law(law("Ph1 -> S0: 0.5; Ph1 -> Ph2: 1; Ph2 -> S0: 2"))
    assert (result.initial_hazard, result.limiting_hazard) == pytest.approx((0.5, 1.5))


def test_the_curves_account_for_every_unit_until_nearly_all_have_failed():
    curves = analyse_law(law("new -> worn: 0.3; new -> short: 0.02; worn -> open: 0.5")).curves
    assert curves.phases.sum(axis=0) == pytest.approx(curves.reliability)
    assert curves.modes.sum(axis=0) == pytest.approx(curves.unreliability)
    assert 0.99 <= curves.unreliability[-1] < 0.9999


def test_the_curves_catch_a_brief_start():
    curves = analyse_law(law("weak -> failed: 1000; sound -> failed: 0.001", "weak: 0.1, sound: 0.9")).curves
    assert np.count_nonzero((curves.times > 1e-4) & (curves.times < 1e-2)) >= 10


def test_a_life_too_long_for_its_variance_still_has_a_mean():
    result = analyse_law(law("a -> b: 1e-200"))
    assert (result.mean, result.variance) == (pytest.approx(1e200), math.inf)


def test_too_many_times_are_refused():
    with pytest.raises(InputError, match="limit is 10,000"):
        analyse_law(law("a -> b: 1"), times=np.arange(10_001))
