import numpy as np
import pytest
from scipy import stats

from engine import InputError
from engine.phase import LifeData, Weibull, fit_data
from engine.phase.fitting import MAX_GROUPS


def grouped(**groups):
    """A negative time is a survivor's."""
    times = np.concatenate([*groups.values()])
    return LifeData.of(np.abs(times), times > 0, groups=tuple(name for name in groups for _ in groups[name]))


def lives(scale, size=40):
    return Weibull(4, scale).quantile((np.arange(size) + 0.5) / size)


def weibull_peak(times):
    return stats.weibull_min.logpdf(times, *stats.weibull_min.fit(times, floc=0)).sum()


def test_groups_are_fitted_as_they_would_be_alone_and_tested_as_scipy_would():
    cool, hot = lives(100), lives(85)
    fit = fit_data(grouped(cool=cool, hot=hot), order=2)
    alone = fit_data(LifeData.of(hot), order=2)
    assert [group.name for group in fit.groups] == ["cool", "hot"]
    assert (fit.groups[1].references, fit.groups[1].best) == (alone.references, alone.best)
    assert len(fit.groups[1].ranking[0].band.low) == len(fit.times)
    statistic = 2 * (weibull_peak(cool) + weibull_peak(hot) - weibull_peak(np.r_[cool, hot]))
    test = fit.group_test
    assert (test.family, test.degrees_of_freedom, test.note) == ("weibull", 2, "")
    assert [test.statistic, test.p_value] == pytest.approx([statistic, stats.chi2.sf(statistic, 2)], rel=1e-4)


def test_equal_groups_do_not_differ():
    assert fit_data(grouped(a=lives(9), b=lives(9)), order=1, bounds=False).group_test.p_value > 0.999


def test_a_group_with_too_few_failures_does_not_sink_the_rest():
    fit = fit_data(grouped(a=lives(100), b=lives(100), one=[50], none=[-300] * 5), order=1, bounds=False)
    assert [group.best is not None for group in fit.groups] == [True, True, True, False]
    assert "no failure" in fit.groups[3].note
    assert "Too few failures" in fit.groups[2].warnings[0]
    assert fit.group_test.groups == ("a", "b", "none")
    assert "'one'" in fit.group_test.note
    assert fit.group_test.p_value < 1e-6  # those that never failed lasted three times as long


def test_groups_that_show_no_shape_are_tested_as_exponential():
    test = fit_data(grouped(a=[1], b=[9]), order=1, bounds=False).group_test
    assert (test.family, test.degrees_of_freedom) == ("exponential", 1)
    assert test.statistic == pytest.approx(2 * np.log(5**2 / 9))


def test_one_group_has_no_test_and_too_many_are_refused():
    assert fit_data(grouped(a=lives(1)), order=1, bounds=False).group_test is None
    with pytest.raises(InputError, match=f"21 groups, and the limit is {MAX_GROUPS}"):
        fit_data(grouped(**{f"g{k}": [k + 1] for k in range(21)}))
