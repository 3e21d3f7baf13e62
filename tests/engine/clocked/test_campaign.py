"""Simulated campaigns against upsets followed one at a time."""

import random
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import Budget, InputError
from engine.clocked import analyse_upsets, batch, campaign
from engine.netlist import read_netlist
from tests.support.machines import (
    clocked_circuits,
    first_state,
    free_inputs,
    one_cycle,
    random_design,
    verdict,
    workload_of,
)

COUNTER = read_netlist("""
INPUT(en)\nINPUT(show)\nOUTPUT(y)
a = DFF(a1)\nb = DFF(b1)\nc = DFF(c1)\nspare = DFF(spare)
a1 = XOR(a, en)\nk = AND(a, en)\nb1 = XOR(b, k)\nc1 = AND(b, en)\ny = AND(c, show)
""").circuit


def shares(site):
    return [site.failure, site.latent, site.masked, site.undetected]


def random_rows(circuit, cycles, seed=0):
    draw = random.Random(seed).getrandbits
    return [[draw(1) for _ in free_inputs(circuit)] for _ in range(cycles)]


def every_strike(circuit, rows, site, warm_up, window, horizon, alarms=()):
    state, verdicts = first_state(circuit), []
    for cycle in range(warm_up + window):
        if cycle >= warm_up:
            verdicts.append(verdict(circuit, state, rows[cycle : cycle + horizon], site, alarms))
        state = one_cycle(circuit, rows[cycle], state)[1]
    delays = [delay for _, delay in verdicts if delay is not None]
    return np.mean([outcome for outcome, _ in verdicts], axis=0).tolist(), np.mean(delays) if delays else None


@settings(max_examples=60, deadline=None)
@given(
    clocked_circuits(),
    st.integers(0, 3),
    st.integers(1, 6),
    st.integers(1, 5),
    st.sampled_from(["all", "flip_flops"]),
    st.booleans(),
)
def test_every_strike_of_a_workload_is_classed_as_a_replay_classes_it(
    circuit, warm_up, window, horizon, sites, guarded
):
    rows = random_rows(circuit, warm_up + window + horizon - 1)
    has_two_outputs = len(circuit.outputs) - len(circuit.flip_flops) > 1
    alarms = [circuit.outputs[0].name] if guarded and has_two_outputs else []
    workload = workload_of(free_inputs(circuit), rows)
    result = analyse_upsets(
        circuit, sites=sites, warm_up=warm_up, horizon=horizon, workload=workload, alarms=alarms
    )
    assert (result.exact, result.window, result.samples) == (True, window, window)
    for site in result.sites:
        expected, delay = every_strike(circuit, rows, site.name, warm_up, window, horizon, alarms)
        assert shares(site) == pytest.approx(expected)
        assert site.cycles_to_failure == pytest.approx(delay)
    assert sum(result.failures_by_cycle) == pytest.approx(result.failure)


def test_a_workload_longer_than_a_block_is_struck_once_in_every_cycle():
    rows = random_rows(COUNTER, 9003)
    workload = workload_of(("en", "show"), rows)
    whole = analyse_upsets(COUNTER, warm_up=2, horizon=2, workload=workload)
    assert (whole.exact, whole.samples) == (True, 9000)
    assert shares(whole.sites[1]) == pytest.approx(every_strike(COUNTER, rows, "b", 2, 9000, 2)[0])
    part = analyse_upsets(COUNTER, warm_up=2, horizon=2, workload=workload, samples=3500)
    assert (part.exact, part.samples) == (False, 3500)
    assert part.failure_interval[0] < whole.failure < part.failure_interval[1]


def true_shares(circuit, site, warm_up, window, horizon):
    """Over every sequence of inputs."""
    vectors = list(product((0, 1), repeat=len(free_inputs(circuit))))
    runs = product(vectors, repeat=warm_up + window + horizon - 1)
    return np.mean([every_strike(circuit, rows, site, warm_up, window, horizon)[0] for rows in runs], axis=0)


def test_intervals_of_sites_and_of_their_mean_cover_the_truth():
    schedule = {"warm_up": 0, "window": 2, "horizon": 3}
    truth = np.array([true_shares(COUNTER, name, **schedule) for name in ("a", "b", "c", "spare")])
    hits = []
    for seed in range(200):
        result = analyse_upsets(COUNTER, **schedule, method="sample", samples=1000, seed=seed, threads=1)
        cases = [(site.failure_interval, truth[index, 0]) for index, site in enumerate(result.sites[:3])]
        cases += [(result.failure_interval, truth[:, 0].mean()), (result.latent_interval, truth[:, 1].mean())]
        hits.append([low <= value <= high for (low, high), value in cases])
    assert np.mean(hits, axis=0).min() >= 0.92
    assert result.failure_interval[1] - result.failure_interval[0] < 0.06


def test_threads_executors_and_a_lack_of_room_change_nothing(monkeypatch):
    options = {"sites": "all", "method": "sample", "samples": 9000, "horizon": 20}
    expected = analyse_upsets(COUNTER, **options, threads=1)
    monkeypatch.setattr(campaign, "_STEMS_PER_TASK", 1)
    monkeypatch.setattr(batch, "_MAX_DIFFERENCES", 1)
    assert analyse_upsets(COUNTER, **options, threads=3) == expected
    with ThreadPoolExecutor(2) as executor:
        assert analyse_upsets(COUNTER, **options, executor=executor) == expected


def test_when_time_runs_out_the_sites_struck_so_far_stand_for_all(monkeypatch):
    monkeypatch.setattr(campaign, "_STEMS_PER_TASK", 3)
    reports = []
    budget = Budget(on_progress=lambda fraction, _: reports.append(fraction))
    monkeypatch.setattr(Budget, "remaining", lambda _: float(not any(reports)))
    result = analyse_upsets(COUNTER, sites="all", method="sample", budget=budget, threads=1)
    assert ([site.name for site in result.sites], result.site_count) == (["a", "c", "a1", "y"], 9)
    assert "Only 4 of the 9 sites" in result.warnings[0]
    assert budget.clock_decided
    assert result.failure_interval[1] - result.failure_interval[0] > 0.5


def test_the_interval_from_the_first_regions_covers_the_mean_of_all_sites(monkeypatch):
    monkeypatch.setattr(campaign, "_STEMS_PER_TASK", 20)
    monkeypatch.setattr(campaign, "_LEAST_SECONDS", 600)
    hits = []
    for seed in range(40):
        circuit = random_design(gates=150, flip_flops=24, seed=seed)
        options = {"sites": "all", "method": "sample", "horizon": 5, "warm_up": 5, "window": 5, "threads": 1}
        first = analyse_upsets(circuit, **options, budget=Budget(0))
        assert len(first.sites) < first.site_count
        low, high = first.failure_interval
        hits.append(low < analyse_upsets(circuit, **options, samples=4096).failure < high)
    assert sum(hits) >= 36


def test_a_long_workload_is_first_answered_for_its_first_cycles(monkeypatch):
    monkeypatch.setattr(campaign, "_PILOT_NODES", 1)
    monkeypatch.setattr(campaign, "_LEAST_SECONDS", 600)
    monkeypatch.setattr(campaign, "_OFFER_SECONDS", 600)
    rows = random_rows(COUNTER, 300)
    options = {"horizon": 3, "workload": workload_of(("en", "show"), rows)}
    offers = []
    whole = analyse_upsets(COUNTER, **options, budget=Budget(on_interim=offers.append))
    assert (whole.exact, whole.window) == (True, 298)
    early = analyse_upsets(COUNTER, **options, budget=(spent := Budget(0)))
    assert (early.exact, early.window, spent.clock_decided) == (False, 64, True)
    assert [early] == offers
    assert len(early.sites) == 4
    assert "Only the first 64 of the workload's 298" in early.warnings[0]
    for site in early.sites:
        assert shares(site) == pytest.approx(every_strike(COUNTER, rows, site.name, 0, 64, 3)[0])


def test_idle_flip_flops_and_latent_upsets_are_warned_of():
    result = analyse_upsets(COUNTER, method="sample")
    assert result.idle_flip_flops == ("spare",)
    assert ["idle" in result.warnings[0], "still in the state" in result.warnings[1]] == [True, True]
    assert not result.doubts


def test_alarms_and_a_fit_rate():
    guarded = read_netlist("""module m(input clk, d, output y, z, output [1:0] error); reg a, b, c;
        always @(posedge clk) begin a <= d; b <= d; c <= d; end
        assign y = a, z = c, error = {1'b0, a ^ b}; endmodule""").circuit
    result = analyse_upsets(guarded, alarms=["error"], fit=10)
    assert [shares(site) for site in result.sites] == [[1, 0, 0, 0], [0, 0, 1, 0], [1, 0, 0, 1]]
    assert (result.diagnostic_coverage, result.failure_rate, result.undetected_rate) == pytest.approx(
        (0.5, 20, 10)
    )


@pytest.mark.parametrize(
    ("options", "field", "words"),
    [
        ({"alarms": ["yy"]}, "alarms", "Did you mean 'y'"),
        ({"alarms": ["y"]}, "alarms", "Every output"),
        ({"horizon": 0}, "horizon", "from 1"),
        ({"fit": 1, "sites": "all"}, "fit", "flip-flops"),
        ({"input_probabilities": {"a": 0.1}}, "input_probabilities", "takes no probability"),
        (
            {"workload": workload_of(("en", "show"), [[0, 0]] * 5), "window": 4, "horizon": 3},
            "workload",
            "need 6",
        ),
    ],
)
def test_refusals(options, field, words):
    with pytest.raises(InputError, match=words) as caught:
        analyse_upsets(COUNTER, **options)
    assert caught.value.problems[0].field == field
