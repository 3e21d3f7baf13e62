"""Both families of solvers, against closed forms and mpmath."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import sparse, stats

from engine import Budget, InputError
from engine.markov import (
    Chain,
    ConvergenceError,
    first_passage_probabilities,
    large_transient,
    mean_first_passage,
    solutions,
    steady_state,
    transient,
)


@pytest.fixture(params=["direct", "iterative"])
def _either_solver(request, monkeypatch):
    if request.param == "iterative":
        monkeypatch.setattr(solutions, "DENSE_STATES", 0)
        monkeypatch.setattr(large_transient, "_SMALL_CHAIN", 0)  # or tiny chains seldom reach Arnoldi


both_solvers = pytest.mark.usefixtures("_either_solver")


def birth_death(up, down, start=0):
    return Chain(
        sparse.diags_array([up, down], offsets=[1, -1], dtype=float), np.eye(1, len(up) + 1, start)[0]
    )


def each_state(chain):
    return np.eye(chain.size, dtype=bool)


def relative(expected, tolerance=1e-8):
    return pytest.approx(np.array(expected, dtype=float), rel=tolerance, abs=0)


def stiff_rates(seed, size):
    """Irreducible, with rates over nine decades."""
    rng, rates = np.random.default_rng(seed), np.zeros((size, size))
    for targets in (rng.permutation(size), rng.permutation(size), np.roll(np.arange(size), 1)):
        rates[np.arange(size), targets] = 10 ** rng.uniform(-9, 0, size)
    np.fill_diagonal(rates, 0)
    return rates


def exact_generator(rates):
    matrix = mpmath.matrix(rates.tolist())
    return matrix - mpmath.diag(matrix * mpmath.ones(len(rates), 1))


@both_solvers
def test_a_queue_has_its_geometric_steady_state_far_into_the_tail():
    assert steady_state(birth_death([1] * 150, [10] * 150)) == relative(0.9 * 0.1 ** np.arange(151))


def test_a_large_urn_has_its_binomial_steady_state_and_transient():
    balls = np.arange(1, 701)
    urn, times = birth_death(balls[::-1], balls), np.array([0.5, 2, 0, 3, math.inf])
    exact = stats.binom.pmf(np.arange(701), 700, 0.5)
    assert steady_state(urn) == relative(np.where(exact > 1e-180, exact, 0))
    assert transient(urn, times, [np.arange(701) <= 340])[:, 0] == pytest.approx(
        stats.binom.cdf(340, 700, -np.expm1(-2 * times) / 2), abs=1e-7
    )


def test_a_poisson_process_keeps_its_tiny_probabilities():
    counter = birth_death([2] * 40, [0] * 40)
    found = transient(counter, [1e-3, 100], each_state(counter)[:-1])
    assert found == relative(stats.poisson.pmf(np.arange(40), [[2e-3], [200]]), 1e-11)


@both_solvers
@pytest.mark.parametrize("seed", range(2))
def test_stiff_chains_agree_with_mpmath(seed):
    rates = stiff_rates(seed, 10)
    chain = Chain(rates, np.eye(10)[0])
    last, times = each_state(chain)[-1], [0.1, 1e4, 1e9]
    with mpmath.workdps(60):
        generator = exact_generator(rates)
        mean = mpmath.lu_solve(-generator[:9, :9], mpmath.ones(9, 1))[0]
        rows = [list(mpmath.expm(generator * t)[0, :]) for t in (*times, 1e25)]
        generator[9, :] = mpmath.zeros(1, 10)
        passed = [mpmath.expm(generator * t)[0, 9] for t in times]
    assert steady_state(chain) == relative(rows[-1])
    assert mean_first_passage(chain, last) == relative(mean)
    accuracy = {"rel": 1e-10, "abs": 0} if solutions.DENSE_STATES else {"abs": 1e-6}
    assert transient(chain, times, each_state(chain)) == pytest.approx(np.array(rows[:-1], float), **accuracy)
    assert transient(chain.stopped_at(last), times, [last])[:, 0] == pytest.approx(
        np.array(passed, float), **accuracy
    )


@both_solvers
def test_gamblers_ruin_in_discrete_time():
    win, lose, goal, stake = Fraction(1, 100), Fraction(1, 2), 40, 3
    steps = birth_death([0] + [float(win)] * (goal - 1), [float(lose)] * (goal - 1) + [0]).rates.toarray()
    chain = Chain(steps + np.diag(1 - steps.sum(axis=1)), np.eye(goal + 1)[stake])
    ends, odds = each_state(chain)[[0, goal]], lose / win
    rich = (odds**stake - 1) / (odds**goal - 1)
    assert first_passage_probabilities(chain, ends) == relative([1 - rich, rich])
    assert steady_state(chain) == relative([1 - rich, *[0] * (goal - 1), rich])
    assert mean_first_passage(chain, ends.any(axis=0)) == relative((stake - goal * rich) / (lose - win))
    assert mean_first_passage(chain, ends[1]) == math.inf
    assert first_passage_probabilities(chain, ends[1:]) == relative([rich])


@both_solvers
def test_closed_classes_share_the_steady_state_and_unreachable_ones_get_none():
    rates = np.zeros((7, 7))
    rates[[3, 3, 0, 1, 2, 4, 5, 6], [0, 2, 1, 0, 4, 2, 6, 5]] = 1, 3, 1, 4, 1, 1, 1, 1
    chain = Chain(rates, [0, 0.2, 0, 0.8, 0, 0, 0])
    expected = [0.32, 0.08, 0.3, 0, 0.3, 0, 0]
    assert steady_state(chain) == relative(expected)
    assert transient(chain, [1e7], each_state(chain))[0] == pytest.approx(expected, abs=1e-7)


@both_solvers
def test_a_start_in_the_target_takes_no_time():
    chain = Chain([[0, 4], [1, 0]], [0.5, 0.5])
    assert mean_first_passage(chain, [False, True]) == relative(0.125)
    assert mean_first_passage(chain, [True, True]) == 0
    assert mean_first_passage(chain, [False, False]) == math.inf


@both_solvers
def test_a_chain_with_no_transitions_stays_put():
    chain = Chain(np.zeros((2, 2)), [0.25, 0.75])
    assert transient(chain, [0, 9, math.inf], each_state(chain)) == relative([[0.25, 0.75]] * 3)


@both_solvers
@pytest.mark.parametrize("coupling", [1e-9, 1e-15])
def test_nearly_decomposable_chains_balance_their_clusters(coupling):
    """A transition's rate is a symmetric conductance over its source's weight, which gives detailed balance."""
    rng, links = np.random.default_rng(0), np.zeros((200, 200))
    for first in range(0, 200, 40):
        members = np.arange(first, first + 40)
        for targets in (np.roll(members, 1), rng.permutation(members)):
            links[members, targets] = rng.uniform(0.1, 1, 40)
    links[np.arange(39, 199, 40), np.arange(40, 200, 40)] = coupling
    weights = rng.uniform(0.1, 1, 200) * np.repeat([1, 5, 0.1, 3, 1], 40)
    chain = Chain((links + links.T) / weights[:, None], np.eye(200)[0])
    assert steady_state(chain) == relative(weights / weights.sum())


@both_solvers
def test_a_fast_cycle_with_a_slow_exit_decays_at_the_mean_exit_rate():
    rates = np.zeros((4, 4))
    rates[[0, 1, 2, 2], [1, 2, 0, 3]] = 0.3, 0.7, 1.1, 1e-14
    chain, times = Chain(rates, np.eye(4)[0]), np.geomspace(1e10, 1e15, 6)
    exit_rate = 1e-14 / 1.1 / (1 / 0.3 + 1 / 0.7 + 1 / 1.1)
    surviving = transient(chain, times, [np.arange(4) < 3])[:, 0]
    assert surviving == pytest.approx(np.exp(-exit_rate * times), abs=1e-6)


@both_solvers
@pytest.mark.parametrize("seed", range(3))
def test_the_transient_goes_on_long_after_absorption(seed):
    rates = stiff_rates(seed, 30) ** 0.5
    rates[-1] = 0
    chain = Chain(rates, np.eye(30)[0])
    assert transient(chain, [1e30], each_state(chain))[0] == pytest.approx(np.eye(30)[-1], abs=1e-7)


@both_solvers
def test_hints_and_the_numbering_of_states_change_nothing():
    order = np.random.default_rng(0).permutation(61)
    queue = birth_death([1] * 60, [2] * 60)
    for hints in ({}, {"levels": 3 * order, "guess": 0.4**order}):
        chain = Chain(queue.rates[order][:, order], queue.initial[order], **hints)
        assert steady_state(chain) == relative(0.5**order / (2 - 0.5**60))
        assert mean_first_passage(chain, order == 60) == relative(2**61 - 62)


def test_passage_too_slow_for_doubles_is_never_given_a_wrong_figure():
    chain = birth_death([1e-30] * 8, [1] * 8)
    assert mean_first_passage(chain, each_state(chain)[-1]) == math.inf
    with pytest.raises(ConvergenceError):
        first_passage_probabilities(chain, each_state(chain)[-1:])


def test_progress_can_stop_an_iteration():
    def stop(fraction, stage):
        if fraction > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        steady_state(birth_death([1] * 700, [1] * 700), budget=Budget(on_progress=stop))


PAIR = [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("call", "field"),
    [
        (lambda: Chain(PAIR, [0.5, 0.4]), "initial"),
        (lambda: Chain(PAIR, [2, -1]), "initial"),
        (lambda: Chain(PAIR, [1, 0, 0]), "rates"),
        (lambda: Chain([[0, 1], [1]], [1, 0]), "rates"),
        (lambda: Chain([[0, -1], [1, 0]], [1, 0]), "rates"),
        (lambda: Chain([[0, math.nan], [1, 0]], [1, 0]), "rates"),
        (lambda: Chain(PAIR, [1, 0], levels=[0]), "levels"),
        (lambda: Chain(PAIR, [1, 0], guess=[1, 0]), "guess"),
        (lambda: transient(Chain(PAIR, [1, 0]), [math.nan], [[True, False]]), "times"),
        (lambda: transient(Chain(PAIR, [1, 0]), [1], [True, False]), "sets"),
        (lambda: mean_first_passage(Chain(PAIR, [1, 0]), [0, 1]), "target"),
    ],
)
def test_bad_input_names_its_argument(call, field):
    with pytest.raises(InputError) as caught:
        call()
    assert caught.value.problems[0].field == field
