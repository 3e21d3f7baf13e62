import numpy as np
import pytest
from scipy import optimize, stats

from engine import Budget, InputError
from engine.phase import Exponential, LifeData, Weibull, fit_data, parse_law
from tests.engine.phase.fitting.truth import FAMILIES, KINDS, log_likelihood, observed, profile, through

FALL = stats.chi2.ppf(0.95, 1) / 2


def rows(fit):
    return {row.name: row for row in fit.ranking}


@pytest.mark.parametrize("kind", KINDS)
def test_each_classical_fit_is_the_peak_and_its_bounds_are_where_the_profile_has_fallen(kind):
    data = observed(kind)
    fit = fit_data(data, order=1, mission_time=70)
    for name in FAMILIES:
        row, law = rows(fit)[name], parse_law(rows(fit)[name].law_text)
        assert row.log_likelihood == pytest.approx(
            log_likelihood(data, law.reliability, law.density), abs=1e-8
        )
        assert profile(data, name, row.b10) == pytest.approx(row.log_likelihood, abs=1e-6)
        ends = [profile(data, name, time) for time in row.b10_interval]
        ends += [profile(data, name, 70, share) for share in row.mission_interval]
        ends += [profile(data, name, fit.times[100], side[100]) for side in (row.band.low, row.band.high)]
        assert ends == pytest.approx([row.log_likelihood - FALL] * 6, abs=5e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_a_given_erlang_order_is_held_and_a_chosen_one_is_free(kind):
    data = observed(kind)
    fit = fit_data(data, order=7, family="erlang")
    for row in (rows(fit)["phase_type"], rows(fit)["exponential"]):
        values = [through(data, "gamma", row.order or 1, time, 0.9) for time in (row.b10, *row.b10_interval)]
        assert values == pytest.approx(row.log_likelihood - FALL * np.array([0, 1, 1]), abs=1e-4)
    chosen, gamma = rows(fit)["erlang"].b10_interval, rows(fit)["gamma"].b10_interval
    assert chosen[0] <= gamma[0] * (1 + 1e-9)
    assert chosen[1] >= gamma[1] * (1 - 1e-9)


def two_phase_profile(data, time, share):
    """Given both rates, the reliability at `time` fixes the chance of going on to the second phase."""

    def loss(point):
        fast, slow = np.exp(point[0]) + np.exp(point[1]), np.exp(point[1])

        def second(t):
            return fast / (fast - slow) * (np.exp(-slow * t) - np.exp(-fast * t))

        onward = (share - np.exp(-fast * time)) / second(time)
        held = np.clip(onward, 0, 1)
        return 1e3 * abs(onward - held) - log_likelihood(
            data,
            lambda t: np.exp(-fast * t) + held * second(t),
            lambda t: (1 - held) * fast * np.exp(-fast * t) + held * slow * second(t),
        )

    grid = [(a, b) for a in np.linspace(-11, 0, 23) for b in np.linspace(-9, -3, 25)]
    return -min(optimize.minimize(loss, x, method="Nelder-Mead").fun for x in sorted(grid, key=loss)[:3])


@pytest.mark.parametrize("shape", [0.7, 1.4])
@pytest.mark.parametrize("kind", ["right", "mixed"])
def test_the_phase_type_profile_matches_a_general_optimiser(kind, shape):
    data = observed(kind, 120, law=Weibull(shape, 100))
    row = rows(fit_data(data, family="two_phase", mission_time=70))["phase_type"]
    assert two_phase_profile(data, row.b10, 0.9) == pytest.approx(row.log_likelihood, abs=1e-3)
    ends = [two_phase_profile(data, 70, share) for share in row.mission_interval]
    ends += [two_phase_profile(data, time, 0.9) for time in row.b10_interval if time]
    assert ends == pytest.approx([row.log_likelihood - FALL] * len(ends), abs=0.06)


def test_competing_risks_share_the_allowed_fall():
    rng = np.random.default_rng(3)
    lives = np.array([Weibull(0.7, 300).sample(rng, 60), Weibull(3, 100).sample(rng, 60)])
    times, modes = lives.min(axis=0), lives.argmin(axis=0)
    data = LifeData.of(times, modes=tuple("ab"[mode] for mode in modes))
    row = rows(fit_data(data, order=1, by_mode=True, mission_time=60))["weibull"]
    risks = [LifeData.of(times, modes == mode) for mode in (0, 1)]

    def joint(time, share):
        def loss(part):
            return -profile(risks[0], "weibull", time, share**part) - profile(
                risks[1], "weibull", time, share ** (1 - part)
            )

        return -optimize.minimize_scalar(loss, bounds=(1e-4, 1 - 1e-4), options={"xatol": 1e-3}).fun

    ends = [joint(60, row.mission_interval[0]), joint(row.b10_interval[1], 0.9)]
    assert ends == pytest.approx([row.log_likelihood - FALL] * 2, abs=0.04)
    assert row.mean == pytest.approx(
        np.trapezoid(row.curve.reliability, fit_data(data, order=1).times), rel=0.01
    )


def test_an_end_that_the_data_does_not_set_is_unbounded():
    # Few more had failed at the second inspection than at the first, so a flat curve is allowed.
    def weibull(first, second):
        counts = [first, 100 - first, second, 100 - second]
        data = LifeData.of([10, 10, 20, 20], [1, 0, 1, 0], counts=counts, lower=[0, 10, 0, 20])
        return rows(fit_data(data, order=1))["weibull"].b10_interval

    assert weibull(2, 4)[1] is None
    assert weibull(40, 45)[0] == 0
    assert 0 < weibull(2, 40)[0] < weibull(2, 40)[1] < 20


def test_a_phase_type_fit_that_may_level_off_has_no_upper_bound():
    data = LifeData.of([1, 2, 4, 7, 100], [1, 1, 1, 1, 0], counts=[1, 1, 1, 1, 400])
    assert rows(fit_data(data, order=2))["phase_type"].b10_interval[1] is None


def test_the_fit_is_offered_before_its_bounds_and_the_clock_changes_nothing():
    data, offers, progress = observed("mixed"), [], []
    budget = Budget(0, on_interim=offers.append, on_progress=lambda done, _: progress.append(done))
    fit = fit_data(data, order=3, budget=budget)
    bounded = [sum(row.band is not None for row in each.ranking) for each in (*offers, fit)]
    assert bounded == [0, len(fit.ranking) - 1, len(fit.ranking)]
    assert [each.pending for each in (*offers, fit)] == [True, True, False]
    assert (offers[0].law_text, offers[0].best.b10) == (fit.law_text, fit.best.b10)
    assert progress == sorted(progress)
    assert not budget.clock_decided
    again = fit_data(data, order=3, mission_time=30)
    assert [row.b10_interval for row in again.ranking] == [row.b10_interval for row in fit.ranking]
    assert fit_data(data, order=3, bounds=False).best == offers[0].best


@pytest.mark.parametrize(("time", "interval"), [(0, (1, 1)), (1e100, (0, 0))])
def test_the_ends_of_time(time, interval):
    for row in fit_data(observed("right"), order=2, mission_time=time).ranking:
        assert row.mission_interval == pytest.approx(interval)


@pytest.mark.parametrize("time", [-1, np.inf, np.nan])
def test_a_bad_mission_time_is_refused(time):
    with pytest.raises(InputError, match="mission time"):
        fit_data(observed("right"), mission_time=time)


def test_bounds_cover_the_truth_about_95_times_in_100():
    law, hits = Exponential(0.01), []
    for seed in range(24):
        fit = fit_data(observed(KINDS[seed % 4], 30, seed, law), order=1)
        hits += [
            low <= law.quantile(0.1) <= high
            for low, high in (rows(fit)[name].b10_interval for name in ("exponential", "weibull"))
        ]
    assert 0.85 < np.mean(hits) < 1
