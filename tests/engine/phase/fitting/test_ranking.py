import numpy as np
import pytest

from engine.phase import Exponential, Gamma, LifeData, Lognormal, Weibull, fit_data, parse_law, read_life_data


def evenly(law, size):
    return LifeData.of(law.quantile((np.arange(size) + 0.5) / size))


@pytest.mark.parametrize(
    ("law", "name"),
    [
        (Exponential(0.1), "exponential"),
        (Weibull(9, 1000), "weibull"),
        (Lognormal(10, 1), "lognormal"),
        (Gamma(0.4, 10), "gamma"),
        (Gamma(4, 10), "erlang"),
        (parse_law("normal(mu=100, sigma=8)"), "normal"),
    ],
)
def test_the_family_behind_the_data_ranks_first(law, name):
    fit = fit_data(evenly(law, 200), order=1)
    assert (fit.best.name, fit.ranking_warnings) == (name, ())
    assert fit.best.b10 == pytest.approx(law.quantile(0.1), rel=0.03)
    assert fit.best.b10_interval[0] < law.quantile(0.1) < fit.best.b10_interval[1]
    assert fit.b10 == pytest.approx(fit.law.quantile(0.1))


def test_each_row_describes_its_own_law():
    fit = fit_data(evenly(Weibull(2, 10), 25), order=3, mission_time=4)
    assert [row.bic for row in fit.ranking] == sorted(row.bic for row in fit.ranking)
    assert len({row.name for row in fit.ranking}) == 7
    assert [row.law_text for row in fit.ranking if row.is_fit] == [fit.law_text]
    for row in fit.ranking:
        law = parse_law(row.law_text)
        assert [row.b10, row.median, row.mean] == pytest.approx([*law.quantile([0.1, 0.5]), law.mean])
        assert row.mission_reliability == pytest.approx(law.reliability(4))
        assert row.curve.reliability == pytest.approx(law.reliability(fit.times))
        assert np.all(
            (row.band.low < row.curve.reliability)[1:] & (row.curve.reliability <= row.band.high)[1:]
        )


@pytest.mark.parametrize(
    ("data", "side", "words"),
    [
        (LifeData.of([5, 8, 9], [1, 1, 0], counts=[1, 1, 900]), "after", "beyond the last time observed, 9,"),
        (
            LifeData.of([10, 20, 20], [1, 1, 0], counts=[50, 25, 25], lower=[0, 10, 20]),
            "before",
            "was seen, at 10,",
        ),
    ],
)
def test_a_b10_outside_the_data_is_pointed_out(data, side, words):
    fit = fit_data(data, order=1, bounds=False)
    assert fit.ranking[0].b10_outside == side
    assert words in fit.ranking_warnings[0]


def test_laws_that_tie_and_disagree_are_named():
    fit = fit_data(evenly(Lognormal(10, 2.2), 12), order=1, bounds=False)
    b10 = {row.name: f"{row.b10:.3g} ({row.name.replace('w', 'W')})" for row in fit.references}
    assert f"from {b10['weibull']} to {b10['lognormal']}" in " ".join(fit.ranking_warnings)


def test_the_bearing_cage_is_not_led_by_its_phase_type_fit(corpus):
    fit = fit_data(read_life_data((corpus / "life" / "bearing_cage.csv").read_bytes()))
    weibull = fit.references[1]
    assert [weibull.b10, *weibull.b10_interval] == pytest.approx([3903.13, 2094.28, 22144.4], rel=1e-4)
    assert fit.best.b10 < fit.b10 / 3
