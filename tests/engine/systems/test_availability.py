import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import integrate, linalg

from engine import Budget, InputError, phase
from engine.markov import balance, solutions
from engine.phase import (
    Exponential,
    Gamma,
    Lognormal,
    PhaseLaw,
    Uniform,
    Weibull,
    parse_law,
)
from engine.systems import Component, analyse_availability, approximations, solution
from tests.support.systems import coxian, erlang, plain_chain

MOTOR = Component("motor", Weibull(1.5, 100), Lognormal(10, 0.8))
SMALL_LAWS = [
    erlang(1, 3),
    erlang(2, 1),
    coxian(2, 5),
    parse_law("phase(a: 0.3, b: 0.7; a -> b: 1; b -> a: 2; a -> open: 0.5; b -> short: 0.25)"),
]
small_laws = st.sampled_from(SMALL_LAWS)


@st.composite
def small_systems(draw):
    kinds = draw(st.lists(st.tuples(small_laws, small_laws), min_size=1, max_size=3))
    parts = (kinds * 3)[: draw(st.integers(len(kinds), 3))]
    return parts, draw(st.integers(1, len(parts))), draw(st.integers(1, len(parts)))


@settings(max_examples=40)
@given(small_systems())
@example(([(SMALL_LAWS[3], SMALL_LAWS[0]), (SMALL_LAWS[0], SMALL_LAWS[2])] * 2, 2, 1))
def test_phase_type_systems_agree_with_the_chain_of_named_parts(system):
    parts, k, crews = system
    times = [0, 0.5, 7]
    result = analyse_availability(
        [Component("", *laws) for laws in parts], k=k, crews=crews, times=times, samples=0
    )

    start, generator, down = plain_chain(parts, crews)
    up = down <= len(parts) - k
    steady = np.linalg.solve(np.vstack([generator.T[1:], np.ones(len(up))]), np.eye(len(up))[-1])
    assert result.exact
    assert result.availability == pytest.approx(
        [start @ linalg.expm(generator * t) @ up for t in times], abs=1e-11
    )
    assert result.steady_state == pytest.approx(steady @ up, rel=1e-9)
    assert result.mttf == pytest.approx(start[up] @ np.linalg.solve(-generator[up][:, up], up[up]), rel=1e-9)


@pytest.mark.parametrize(
    ("parts", "crews", "rate"), [(2, 1, 1e-9), (6, 2, 1e-12), (5, 5, 1e-10), (200, 1, 0.5)]
)
def test_tiny_probabilities_and_huge_lives_match_exact_fractions(parts, crews, rate):
    odds, passage, mttf = [Fraction(1)], 0, 0
    for down in range(parts):
        failing = (parts - down) * Fraction(rate)
        passage = (1 + min(down, crews) * passage) / failing
        mttf += passage
        odds.append(odds[-1] * failing / min(down + 1, crews))
    part = Component("", Exponential(rate), Exponential(1), count=parts)
    result = analyse_availability([part], k=1, crews=crews, times=[1e200], samples=0)
    assert result.steady_unavailability == pytest.approx(float(odds[-1] / sum(odds)), rel=1e-11, abs=0)
    assert result.unavailability[0] == pytest.approx(result.steady_unavailability, rel=1e-10, abs=0)
    assert result.mttf == pytest.approx(float(mttf), rel=1e-11)


def test_fitted_laws_agree_with_the_simulation_of_the_originals_and_exponential_ones_do_not():
    parts = [
        Component("motor", MOTOR.failure, MOTOR.repair, count=2),
        Component("pump", Gamma(2.5, 20), MOTOR.repair),
    ]
    result = analyse_availability(parts, k=2, crews=1, horizon=300, samples=100_000)
    simulated = result.simulation
    assert (result.exact, result.accuracy_met, simulated.samples) == (False, True, 100_000)
    assert np.abs(result.curve.unavailability - simulated.unavailability).max() < 0.005
    assert np.abs(result.exponential.curve.unavailability - simulated.unavailability).max() > 0.02


def test_the_band_of_the_simulation_covers_an_exact_curve_about_95_times_in_100():
    parts = [
        Component("a", erlang(2, 10), Exponential(0.5), count=2),
        Component("b", Exponential(0.2), erlang(2, 3)),
    ]
    covered = []
    for seed in range(8):
        result = analyse_availability(parts, k=2, crews=1, horizon=200, samples=1500, seed=seed)
        exact, band = result.curve.unavailability, result.simulation
        covered.extend((band.low <= exact) & (exact <= band.high))
    assert 0.92 < np.mean(covered) < 0.98


def test_the_simulation_depends_on_its_seed_alone():
    first, again, other = (
        analyse_availability([MOTOR], samples=500, seed=seed).simulation for seed in (1, 1, 2)
    )
    assert first.unavailability.tolist() == again.unavailability.tolist() != other.unavailability.tolist()


def test_the_simulation_stops_early_on_a_horizon_of_countless_failures():
    result = analyse_availability([Component("", Exponential(1), Exponential(1))], horizon=1e9, samples=50)
    assert 100 < result.simulation.times[-1] < 1e4
    assert result.simulation.unavailability[-12:].mean() == pytest.approx(0.5, abs=0.1)


def test_a_series_system_has_the_mttf_of_its_original_laws():
    lives = [Weibull(0.5, 100), Lognormal(30, 2), Uniform(5, 80)]
    parts = [Component("", life, Exponential(1)) for life in lives]
    alive = integrate.quad(
        lambda t: math.prod(life.reliability(t) for life in lives), 0, 80, points=[5], epsrel=1e-11
    )
    assert analyse_availability(parts, accuracy=1, samples=0).mttf == pytest.approx(alive[0], rel=1e-9)
    heavy = Component("", Lognormal(1, 4), Exponential(1))
    assert analyse_availability([heavy], accuracy=1, samples=0).mttf == pytest.approx(math.exp(8), rel=1e-10)


def test_erlang_laws_under_other_names_are_exact():
    result = analyse_availability([Component("", Gamma(30, 2), Weibull(1, 5))], samples=0)
    assert (result.exact, result.states) == (True, 31)


def test_a_narrow_law_gets_a_long_row_of_phases_with_its_variance():
    result = analyse_availability([Component("", Lognormal(50, 0.1), Exponential(1))], samples=0)
    used = result.components[0].failure
    assert (used.phases, result.accuracy_met) == (100, False)
    assert 0.002 < used.gap < 0.01


def test_long_rows_are_kept_out_of_large_chains():
    result = analyse_availability(
        [Component("", Uniform(90, 110), Exponential(1), 3)], crews=1, horizon=1, samples=0
    )
    assert (result.states <= 10_000, result.accuracy_met) == (True, False)


def test_a_law_that_cannot_be_fitted_is_named():
    with pytest.raises(InputError, match=r"lognormal\(median=1, sigma=9\)"):
        analyse_availability([Component("", Lognormal(1, 9), Exponential(1))])


def test_the_longest_time_a_double_can_hold_gives_the_steady_state():
    result = analyse_availability(
        [Component("", erlang(2, 5), erlang(2, 1), 2)], crews=1, times=[1e308], samples=0
    )
    assert result.availability[0] == pytest.approx(result.steady_state)


def test_a_lack_of_states_costs_accuracy_and_is_admitted(monkeypatch):
    monkeypatch.setattr(approximations, "MAX_STATES", 70)
    result = analyse_availability(
        [Component("", MOTOR.failure, MOTOR.repair, count=3)], k=2, crews=1, samples=0
    )
    assert result.states <= 70
    assert not result.accuracy_met


def test_many_different_parts_in_series_with_their_own_crews_need_no_joint_chain():
    parts = [Component("", erlang(8, 100 + number), erlang(3, 1)) for number in range(30)]
    result = analyse_availability(parts, samples=0)
    assert result.states == 330
    assert result.steady_state == pytest.approx(
        math.prod((100 + n) / (101 + n) for n in range(30)), rel=1e-12
    )


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ([Component("", Exponential(n), Exponential(50)) for n in range(1, 10)], "986,410 states"),
        (
            [Component("", Exponential(n), Exponential(50), count=100) for n in (1, 2)],
            "more than 1,000,000,000,000",
        ),
        (
            [Component("", Gamma(30.5, n), Exponential(50)) for n in range(1, 8)],
            "rough fit.*accept an accuracy",
        ),
    ],
)
def test_too_many_states_are_refused_before_any_is_built(parts, words, monkeypatch):
    monkeypatch.delattr(solution, "build_chain")
    with pytest.raises(InputError, match=words):
        analyse_availability(parts, crews=1)


@pytest.mark.parametrize(
    ("parts", "options", "field"),
    [
        ([], {}, "components"),
        ([Component("", Weibull(0.001, 1), Exponential(1))], {}, "components"),
        ([Component("", Exponential(1), Exponential(1), count=0)], {}, "components"),
        ([MOTOR], {"k": 2}, "k"),
        ([MOTOR], {"k": 0}, "k"),
        ([MOTOR], {"crews": 0}, "crews"),
        ([MOTOR], {"times": [-1]}, "times"),
        ([MOTOR], {"horizon": 0}, "horizon"),
        ([MOTOR], {"accuracy": 0}, "accuracy"),
        ([MOTOR], {"samples": -1}, "samples"),
    ],
)
def test_bad_input_names_its_field(parts, options, field):
    with pytest.raises(InputError) as caught:
        analyse_availability(parts, **options)
    assert caught.value.problems[0].field == field


def test_progress_is_reported_and_can_stop_the_work():
    def stop(fraction, stage):
        if stage.startswith("Simulating"):
            raise KeyboardInterrupt

    never_entered = PhaseLaw.from_generator([0, 1], [[-1, 1], [0, -2]])
    with pytest.raises(KeyboardInterrupt):
        analyse_availability([Component("", never_entered, Exponential(1))], budget=Budget(on_progress=stop))


def test_the_names_released_in_the_phase_package_are_the_same_objects():
    assert (phase.Component, phase.analyse_availability) == (Component, analyse_availability)
    assert isinstance(analyse_availability([MOTOR], accuracy=1, samples=0), phase.Availability)
    assert not hasattr(phase, "System")


def test_a_solver_that_fails_blames_the_components(monkeypatch):
    monkeypatch.setattr(solutions, "DENSE_STATES", 0)
    monkeypatch.setattr(balance, "_MAX_ROUNDS", 0)
    with pytest.raises(InputError, match=r"did not converge\. Use fewer parts") as caught:
        analyse_availability([MOTOR], accuracy=1, samples=0)
    assert caught.value.problems[0].field == "components"
