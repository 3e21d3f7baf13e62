from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from engine import InputError
from engine.phase import PhaseLaw, Weibull, parse_law
from engine.phase.fitting import fit_data
from engine.phase.lifedata import LifeData, read_life_data


def drawn(law, size, stop, seed=1):
    rng = np.random.default_rng(seed)
    lives, ends = law.sample(rng, size), stop * rng.uniform(0.5, 1, size)
    return LifeData.of(np.minimum(lives, ends), lives <= ends)


def log_likelihood(law, data):
    terms = np.where(data.failed, law.log_density(data.times), law.log_reliability(data.times))
    return float(data.counts @ terms)


@pytest.mark.parametrize(
    ("name", "order", "to_beat"),
    [
        ("aarset", 4, -229.772),
        ("bearing_cage", 4, -76.179),
        ("genfan", 2, -135.125),
        ("genfan", 3, -134.212),
        ("ic_lfp1370", 3, -299.614),
        ("transceiver_repair", 4, -99.463),
    ],
)
def test_published_data_is_fitted_as_well_as_by_other_tools(corpus, name, order, to_beat):
    data = read_life_data((corpus / "life" / f"{name}.csv").read_bytes())
    fit = fit_data(data, order=order)
    assert fit.log_likelihood == pytest.approx(log_likelihood(fit.law, data), abs=1e-7)
    assert fit.log_likelihood > to_beat


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 1e-7, 1, 1, 2, 3.5, 900]), st.booleans(), st.sampled_from([1, 2, 10**6])
        ),
        max_size=5,
    ),
    st.sampled_from([1e-80, 1, 1e80]),
)
def test_awkward_data_gives_a_true_likelihood_that_rises_with_the_order(rows, unit):
    times, failed, counts = zip(*rows, (2, True, 1), strict=True)
    data = LifeData.of(np.array(times) * unit, failed, counts=counts)
    fit = fit_data(data, order=3)
    values = [row.log_likelihood for row in fit.orders]
    assert values[0] == pytest.approx(fit.references[0].log_likelihood, rel=1e-11)
    assert all(earlier <= later for earlier, later in pairwise(values))
    assert fit.log_likelihood == pytest.approx(log_likelihood(fit.law, data), rel=1e-8, abs=1e-5)
    assert parse_law(fit.law_text).mean == pytest.approx(fit.mean)


def test_references_and_erlang_match_a_general_optimiser():
    data = drawn(Weibull(2, 100), 60, 120)
    censored = stats.CensoredData.right_censored(data.times, ~data.failed)
    fit = fit_data(data, order=3, family="erlang")
    found = [*(reference.log_likelihood for reference in fit.references[:4]), fit.log_likelihood]
    rivals = [(stats.expon, {}), (stats.weibull_min, {}), (stats.lognorm, {})]
    rivals += [(stats.gamma, {}), (stats.gamma, {"fa": 3})]
    for value, (family, fixed) in zip(found, rivals, strict=True):
        law = family(*family.fit(censored, floc=0, **fixed))
        truth = law.logpdf(data.times[data.failed]).sum() + law.logsf(data.times[~data.failed]).sum()
        assert truth - 1e-9 <= value < truth + 1e-4


def test_no_start_of_a_general_optimiser_beats_the_two_phase_fit():
    data = drawn(Weibull(0.6, 10), 40, 30)

    def loss(point):
        fast, slow, share = np.exp(point[0]), np.exp(point[1]), 1 / (1 + np.exp(point[2]))
        parts = np.array([share * np.exp(-fast * data.times), (1 - share) * np.exp(-slow * data.times)])
        return -np.log(np.where(data.failed, [fast, slow] @ parts, parts.sum(axis=0))).sum()

    best = min(optimize.minimize(loss, [start, -3, 1], method="Nelder-Mead").fun for start in range(-2, 5))
    assert fit_data(data, family="two_phase").log_likelihood > -best - 1e-6


def test_bic_finds_the_order_of_the_law_behind_a_large_sample():
    law = PhaseLaw.from_transitions(
        {"a": 1}, [("a", "f", 2), ("a", "b", 8), ("b", "c", 0.1), ("c", "f", 0.1)]
    )
    data = drawn(law, 5000, 40)
    fit = fit_data(data, family="acyclic")
    assert (fit.order, fit.order_rule, fit.warnings) == (3, "bic", ())
    assert fit.log_likelihood == pytest.approx(log_likelihood(fit.law, data), abs=1e-6)
    assert fit.log_likelihood > log_likelihood(law, data)
    assert fit.bic == pytest.approx(5 * np.log(5000) - 2 * fit.log_likelihood)
    assert len(fit.kaplan_meier.times) <= 600


def test_a_fit_that_is_an_erlang_law_has_no_stray_exits():
    times = [1460, 1810, 2040, 2470, 2880, 2880, 2930, 3000]
    fit = fit_data(LifeData.of(times, [True] * 7 + [False], counts=[1] * 7 + [1993]), order=4)
    assert (fit.erlang_order, len(fit.law.transitions)) == (4, 4)


def test_the_order_of_rows_and_repeating_a_fit_change_nothing():
    data = drawn(Weibull(0.8, 5), 30, 10)
    backward = LifeData.of(data.times[::-1], data.failed[::-1])
    assert fit_data(data, order=4).law_text == fit_data(backward, order=4).law_text


def test_each_mode_gets_an_absorbing_state():
    text = "time,mode,count\n0.1,surge,4\n0.3,surge,2\n20,wear,5\n31,wear,6\n35,,3\n9,surge,1"
    data = read_life_data(text)
    fit = fit_data(data, order=3, by_mode=True)
    assert [(mode.name, mode.failures) for mode in fit.modes] == [("surge", 7), ("wear", 11)]
    assert [mode.observed[-1] for mode in fit.modes] == pytest.approx([7 / 21, 11 / 21])
    alive = fit.law.course(data.times).phases
    terms = [
        row @ fit.exits[:, fit.mode_names.index(m)] if m else row.sum()
        for row, m in zip(alive, data.modes, strict=True)
    ]
    assert fit.log_likelihood == pytest.approx(data.counts @ np.log(terms))
    assert fit.orders[0].log_likelihood == pytest.approx(fit.references[0].log_likelihood)
    assert fit_data(data, order=1).mode_names == ("failed",)


def test_a_mode_may_bear_the_name_of_a_phase():
    fit = fit_data(LifeData.of([1, 2, 3], modes=("Ph1", "Ph2", "Ph1")), order=2, by_mode=True)
    assert set(parse_law(fit.law_text).modes) == {"Ph1", "Ph2"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1\n2\n3", "Too few failures"),
        ("time,count\n5,40\n9+,900", "extrapolation"),
        ("0\n4\n5", "time zero"),
    ],
)
def test_warnings(text, words):
    assert words in " ".join(fit_data(read_life_data(text), order=2).warnings)


@pytest.mark.parametrize(("text", "words"), [("0\n4\n5", "time zero"), ("3+\n5\n5", "last time")])
def test_a_reference_with_no_maximum_says_why(text, words):
    weibull = fit_data(read_life_data(text), order=1).references[1]
    assert weibull.log_likelihood is None
    assert words in weibull.note


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("5+\n9+", {}, "at least one failure"),
        ("time\n0\n0", {}, "Every time is zero"),
        ("5\n9", {"by_mode": True}, "no failure modes"),
        ("time,mode\n" + "".join(f"{k},m{k}\n" for k in range(11)), {"by_mode": True}, "limit is 10"),
        ("0\n4\n5", {"family": "erlang", "order": 2}, "cannot fail at time zero"),
    ],
)
def test_refusals(text, options, words):
    with pytest.raises(InputError, match=words):
        fit_data(read_life_data(text), **options)
