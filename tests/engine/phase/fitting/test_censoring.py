from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from engine import InputError
from engine.phase import LifeData, Weibull, fit_data, parse_law
from tests.engine.phase.fitting.truth import log_likelihood, observed


def test_intervals_match_scipys_censored_fits():
    data = observed("interval", 80)
    censored = stats.CensoredData.interval_censored(data.lower, np.where(data.failed, data.times, np.inf))
    fit = fit_data(data, order=3, family="erlang", bounds=False)
    rivals = [
        (stats.expon, {}),
        (stats.weibull_min, {}),
        (stats.lognorm, {}),
        (stats.gamma, {}),
        (stats.gamma, {"fa": 3}),
    ]
    for found, (family, fixed) in zip([*fit.references[:4], fit], rivals, strict=True):
        law = family(*family.fit(censored, *[2] * family.numargs, floc=0, scale=50, **fixed))
        truth = log_likelihood(data, law.sf, law.pdf)
        assert truth - 1e-9 <= found.log_likelihood < truth + 1e-4
        assert found.b10 == pytest.approx(law.ppf(0.1), rel=1e-3)


@pytest.mark.parametrize("family", ["general", "acyclic", "two_phase", "erlang"])
@pytest.mark.parametrize("kind", ["interval", "late", "mixed"])
def test_every_phase_type_family_reports_its_true_likelihood(kind, family):
    data = observed(kind)
    fit = fit_data(data, order=2 if family == "two_phase" else 4, family=family, bounds=False)
    assert fit.log_likelihood == pytest.approx(log_likelihood(data, fit.law.reliability, fit.law.density))
    assert fit.log_likelihood >= fit.erlang[fit.order - 1].log_likelihood - 1e-6
    assert fit.orders[0].log_likelihood == pytest.approx(fit.references[0].log_likelihood)
    assert family == "erlang" or all(a.log_likelihood <= b.log_likelihood for a, b in pairwise(fit.orders))
    assert fit.estimator == ("kaplan_meier" if kind == "late" else "turnbull")


def test_a_long_sample_is_fitted_at_least_as_well_as_by_the_law_behind_it():
    law = parse_law("phase(a: 1; a -> f: 0.02; a -> b: 0.08; b -> c: 0.02; c -> f: 0.02)")
    data = observed("mixed", 6000, law=law)
    fit = fit_data(data, order=3, family="acyclic", bounds=False)
    assert 0 < fit.log_likelihood - log_likelihood(data, law.reliability, law.density) < 12
    assert fit.best.name == "phase_type"


@pytest.mark.parametrize("width", [1e-5, 1e-12])
def test_narrow_intervals_are_exact_failures(width):
    times = Weibull(2, 100).sample(np.random.default_rng(0), 20)
    data = LifeData.of(times, lower=times * (1 - width))
    narrow, exact = (fit_data(each, order=3, bounds=False) for each in (data, LifeData.of(times)))
    shift = np.log(data.times - data.lower).sum()
    for first, second in zip(narrow.ranking, exact.ranking, strict=True):
        assert first.log_likelihood - shift == pytest.approx(second.log_likelihood, abs=1e-3)


def test_the_unit_of_time_changes_nothing():
    data = observed("mixed")
    scaled = LifeData.of(data.times * 1e60, data.failed, lower=data.lower * 1e60, entries=data.entries * 1e60)
    for first, second in zip(*(fit_data(each, order=2).ranking for each in (data, scaled)), strict=True):
        assert np.array([first.b10, *first.b10_interval]) * 1e60 == pytest.approx(
            [second.b10, *second.b10_interval], rel=5e-3
        )


def test_modes_are_fitted_apart_with_late_entry_but_not_with_intervals():
    late = observed("late")
    modes = tuple("ab"[int(time > 80)] for time in late.times)
    fit = fit_data(
        LifeData.of(late.times, late.failed, modes=modes, entries=late.entries), order=3, by_mode=True
    )
    alive = fit.law.course(late.times).phases
    flows = (alive @ fit.exits)[np.arange(len(modes)), [fit.mode_names.index(mode) for mode in modes]]
    terms = np.where(late.failed, flows, alive.sum(axis=1)) / fit.law.reliability(late.entries)
    assert fit.log_likelihood == pytest.approx(np.log(terms).sum())
    assert sum(mode.observed[-1] for mode in fit.modes) == pytest.approx(1 - fit.kaplan_meier.reliability[-1])
    with pytest.raises(InputError, match="Pool the modes"):
        fit_data(LifeData.of([2, 3], lower=[1, 3], modes=("a", "b")), by_mode=True)


@pytest.mark.parametrize(
    "data",
    [
        LifeData.of([10, 10], [1, 0], counts=[3, 7], lower=[0, 10]),
        LifeData.of([10, 12, 9], [1, 1, 0], lower=[5, 8, 9]),
        LifeData.of([10, 10, 20, 20], [1, 0, 1, 0], counts=[5, 5, 3, 7], lower=[0, 10, 0, 20]),
    ],
    ids=["one inspection", "intervals with a time in common", "fewer failed by the later inspection"],
)
def test_data_that_shows_no_shape_gives_no_two_parameter_fit(data):
    fit = fit_data(data, order=1)
    assert [row.log_likelihood for row in fit.references[1:4]] == [None] * 3
    assert "does not settle its shape" in fit.references[1].note
    assert "says little about the shape" in " ".join(fit.ranking_warnings)


@pytest.mark.parametrize(
    "data", [LifeData.of([5, 9], lower=0), LifeData.of([5, 9], lower=[2, 9], entries=[2, 9])]
)
def test_data_in_which_nothing_is_seen_to_last_is_refused(data):
    with pytest.raises(InputError, match="No unit is known to have lasted"):
        fit_data(data)


def test_ages_that_nobody_watched_are_pointed_out():
    def warnings(data):
        return " ".join(fit_data(data, order=1, bounds=False).ranking_warnings)

    gap = warnings(LifeData.of([30, 41, 55, 70], entries=[20, 35, 35, 40]))
    assert "No unit was watched before age 20" in gap
    assert "falls to zero at age 30" in gap
    assert "watched" not in warnings(observed("late"))


def test_a_last_failure_at_its_own_entry_gives_no_false_maximum():
    data = LifeData.of([3.5, 2, 900, 2], [1, 0, 1, 1], lower=[3.5, 2, 900, 1e-7], entries=[2, 1, 900, 0])
    for row in fit_data(data, order=1, bounds=False).ranking:
        assert row.law_text is None or parse_law(row.law_text).log_reliability(900) > -1e8


@pytest.mark.parametrize(("late_finds", "is_warned"), [(30, True), (0, False)])
def test_a_b10_before_most_first_inspections_is_said_to_rest_on_the_shape(late_finds, is_warned):
    data = LifeData.of([2, 50, 50, 100, 200], lower=[1, 0, 2, 50, 100], counts=[2, late_finds, 10, 20, 20])
    warnings = fit_data(data, order=1, bounds=False).ranking_warnings
    assert any("first inspection" in warning for warning in warnings) == is_warned
