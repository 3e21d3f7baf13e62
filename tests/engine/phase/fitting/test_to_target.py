import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

from engine import Budget, InputError
from engine.phase import Exponential, Gamma, Lognormal, PhaseLaw, Uniform, Weibull
from engine.phase.fitting import fit_target, fit_to_law


def divergence(law, truth):
    """By Simpson's rule on SciPy's target and the law's own density, which share nothing with the fitter."""
    logs = np.linspace(math.log(truth.ppf(1e-13)), math.log(truth.isf(1e-15)), 2001)
    times = np.exp(logs)
    return integrate.simpson(
        times * truth.pdf(times) * (truth.logpdf(times) - law.log_density(times)), x=logs
    )


@pytest.mark.parametrize(
    ("target", "truth", "order", "to_beat"),
    [
        (Weibull(1.5, 1), stats.weibull_min(1.5), 4, 0.000248),
        (Weibull(0.5, 1), stats.weibull_min(0.5), 4, 0.0188),
        (Lognormal(1, 1.8), stats.lognorm(1.8), 6, 0.00326),
        (Lognormal(1, 0.2), stats.lognorm(0.2), 8, 0.2406),
        (Uniform(1, 2), stats.uniform(1, 1), 8, 0.4301),
        (Gamma(2.5, 40), stats.gamma(2.5, scale=40), 3, 0.001),
    ],
)
def test_the_divergence_is_true_and_small_and_the_mean_is_kept(target, truth, order, to_beat):
    fit = fit_to_law(target, order)
    assert fit.kl == pytest.approx(divergence(fit.law, truth), abs=1e-8)
    assert fit.kl < to_beat
    assert fit.law.mean == pytest.approx(truth.mean(), rel=1e-13)
    assert fit.law.order == order
    assert not np.tril(fit.law.rates).any()


def test_more_phases_are_never_worse_up_to_the_limit():
    kls = [fit_to_law(Uniform(1, 2), order).kl for order in range(1, 21)]
    assert all(later <= earlier for earlier, later in pairwise(kls))
    assert kls[-1] == pytest.approx(divergence(fit_to_law(Uniform(1, 2), 20).law, stats.uniform(1, 1)))


@pytest.mark.parametrize("scale", [1e-90, 3e6, 1e90])
def test_the_unit_of_time_does_not_matter(scale):
    fit = fit_to_law(Weibull(3, scale), 3)
    assert fit.kl == pytest.approx(fit_to_law(Weibull(3, 1), 3).kl, rel=1e-7)
    assert fit.law.mean == pytest.approx(Weibull(3, scale).mean, rel=1e-13)


@pytest.mark.parametrize(("target", "order"), [(Exponential(3), 3), (Gamma(3, 2), 3)])
def test_a_phase_type_target_is_recovered(target, order):
    assert fit_to_law(target, order).kl < 1e-9


def test_a_target_with_a_loop_needs_a_loop():
    arrows = [("a", "b", 1), ("b", "c", 1), ("c", "a", 0.5), ("c", "failed", 0.5), ("a", "failed", 1)]
    target = PhaseLaw.from_transitions({"a": 1}, arrows)
    general, acyclic = (fit_target(target, order=3, family=family) for family in ("general", "acyclic"))
    assert (general.has_loops, acyclic.has_loops) == (True, False)
    assert general.kl < 1e-8 < 1e-5 < acyclic.kl
    assert general.mean == pytest.approx(target.mean, rel=1e-12)


def test_two_phases_do_what_no_erlang_law_can():
    target = Weibull(1.5, 100)
    two, erlang = fit_target(target, family="two_phase"), fit_target(target, family="erlang")
    assert (two.order, two.erlang_order, erlang.order) == (2, None, 2)
    assert erlang.generator[0, 1] == pytest.approx(2 / target.mean)
    assert erlang.kl == pytest.approx(divergence(erlang.law, stats.weibull_min(1.5, scale=100)), abs=1e-8)
    assert two.kl < 0.7 * erlang.kl


def test_with_no_order_the_lowest_close_enough_is_taken():
    fit = fit_target(Weibull(1.5, 1))
    assert (fit.order, fit.order_rule) == (4, "kl")
    assert fit.orders[-2].kl > 0.001 > fit.orders[-1].kl


def test_a_narrow_target_says_how_many_phases_it_needs():
    assert "at least 27 phases" in fit_target(Uniform(1, 2), order=2).warnings[0]


def test_progress_rises_and_can_stop_the_work_without_spoiling_it():
    def stop_half_way(fraction, _):
        seen.append(fraction)
        if fraction > 0.5:
            raise KeyboardInterrupt

    seen = []
    with pytest.raises(KeyboardInterrupt):
        fit_to_law(Weibull(3, 7), 3, budget=Budget(on_progress=stop_half_way))
    assert seen == sorted(seen)
    assert fit_to_law(Weibull(3, 7), 3).kl == pytest.approx(fit_to_law(Weibull(3, 1), 3).kl)


@pytest.mark.parametrize(
    ("target", "options", "field"),
    [
        (Weibull(1, 1), {"order": 0}, "order"),
        (Weibull(1, 1), {"order": 21}, "order"),
        (Weibull(1, 1), {"order": 3, "family": "two_phase"}, "order"),
        (Weibull(1, 1), {"family": "coxian"}, "family"),
        (Weibull(0.001, 1), {}, "target"),
        (Gamma(0.001, 1), {}, "target"),
        (Lognormal(1, 1e-18), {}, "target"),
        (Exponential(1e200), {}, "target"),
    ],
)
def test_refusals(target, options, field):
    with pytest.raises(InputError) as caught:
        fit_target(target, **options)
    assert caught.value.problems[0].field == field
