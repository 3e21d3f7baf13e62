"""The chain of pairs against every sequence of inputs, and against simulation."""

from fractions import Fraction
from itertools import product
from math import prod

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from engine import Budget, InputError
from engine.clocked import analyse_upset_rate, analyse_upsets
from engine.netlist import read_netlist
from tests.support.machines import clocked_circuits, first_state, free_inputs, one_cycle, verdict

SHIFT = read_netlist(
    "INPUT(d)\nOUTPUT(q19)\nq0 = DFF(d)\n" + "".join(f"q{n + 1} = DFF(q{n})\n" for n in range(19))
).circuit


def triplicated(feedback):
    """A two-bit counter three times over, each copy counting on from the vote or from itself."""
    copies = "".join(
        f"{c} <= {s} ^ {{{s}[0] & en, en}};" for c in "abc" for s in ["count" if feedback else c]
    )
    return read_netlist(f"""module m(input clk, en, output [1:0] count); reg [1:0] a, b, c;
        assign count = a & b | a & c | b & c; always @(posedge clk) begin {copies} end endmodule""").circuit


def sequences(circuit, cycles, p):
    for rows in product(product((0, 1), repeat=len(free_inputs(circuit))), repeat=cycles):
        yield rows, prod(p if bit else 1 - p for row in rows for bit in row)


@settings(max_examples=40, deadline=None)
@given(
    clocked_circuits(max_inputs=4, max_gates=7),
    st.integers(0, 1),
    st.integers(1, 2),
    st.integers(1, 3),
    st.booleans(),
)
def test_shares_are_those_over_every_sequence_of_inputs(circuit, warm_up, window, horizon, guarded):
    cycles = warm_up + window + horizon - 1
    assume(cycles * len(free_inputs(circuit)) <= 6)
    alarms = [circuit.outputs[0].name] * (guarded and len(circuit.outputs) - len(circuit.flip_flops) > 1)
    schedule = {"warm_up": warm_up, "window": window, "horizon": horizon}
    result = analyse_upsets(
        circuit, sites="all", **schedule, alarms=alarms, input_probabilities=0.3, method="exact"
    )
    shares, by_delay = np.zeros((len(result.sites), 4)), np.zeros((len(result.sites), horizon))
    for rows, weight in sequences(circuit, cycles, 0.3):
        state = first_state(circuit)
        for cycle in range(warm_up + window):
            for index, site in enumerate(result.sites if cycle >= warm_up else ()):
                outcome, delay = verdict(circuit, state, rows[cycle : cycle + horizon], site.name, alarms)
                shares[index] += np.multiply(outcome, weight / window)
                by_delay[index, delay or 0] += outcome[0] * weight / window
            state = one_cycle(circuit, rows[cycle], state)[1]
    assert result.exact
    assert np.array([site[2:6] for site in result.sites]) == pytest.approx(shares, abs=1e-12)
    assert result.failures_by_cycle == pytest.approx(by_delay.mean(axis=0), abs=1e-12)
    delays = [site.failure * (site.cycles_to_failure or 0) for site in result.sites]
    assert delays == pytest.approx(by_delay @ np.arange(horizon), abs=1e-12)


def test_both_methods_pulse_a_reset_alike():
    circuit = read_netlist("""module m(input clk, rst, en, output y); reg [1:0] q = 3; assign y = q[1] & en;
        always @(posedge clk) if (rst) q <= 0; else q <= q ^ {q[0] & en, en}; endmodule""").circuit
    options = {"sites": "all", "warm_up": 0, "window": 2, "horizon": 3}
    exact, sampled = (analyse_upsets(circuit, **options, method=method) for method in ("exact", "sample"))
    assert [site.failure for site in sampled.sites] == pytest.approx(
        [site.failure for site in exact.sites], abs=0.015
    )
    assert (
        exact.sites[0].failure
        < analyse_upsets(circuit, **options, input_probabilities={"rst": 0}).sites[0].failure
    )


def test_a_method_asked_for_is_used_or_refused_and_auto_falls_back():
    for analyse in (analyse_upsets, lambda circuit, **options: analyse_upset_rate(circuit, 0.01, **options)):
        with pytest.raises(InputError, match="cannot be solved exactly"):
            analyse(SHIFT, method="exact", budget=Budget(memory_mb=1))
        assert not analyse(SHIFT, samples=100, budget=Budget(memory_mb=1)).exact


@settings(max_examples=25, deadline=None)
@given(clocked_circuits(max_inputs=3, max_gates=6))
def test_reliability_under_a_rate_is_that_of_every_history_of_upsets(circuit):
    rate, start = Fraction(1, 5), tuple(first_state(circuit).items())
    pairs, expected = {(start, start): Fraction(1)}, []
    for _ in range(4):
        before, pairs = pairs, {}
        for ((good, faulty), chance), flips, ((row,), weight) in product(
            before.items(), product((False, True), repeat=len(start)), sequences(circuit, 1, Fraction(1, 2))
        ):
            struck = {name: bit != flip for (name, bit), flip in zip(faulty, flips, strict=True)}
            (right, good_next), (seen, faulty_next) = (
                one_cycle(circuit, row, dict(good)),
                one_cycle(circuit, row, struck),
            )
            if seen == right:
                key = tuple(good_next.items()), tuple(faulty_next.items())
                pairs[key] = pairs.get(key, 0) + chance * weight * prod(
                    rate if flip else 1 - rate for flip in flips
                )
        expected.append(float(sum(pairs.values())))
    assert analyse_upset_rate(circuit, 0.2, [1, 2, 3, 4]).reliability == pytest.approx(expected, abs=1e-13)


def test_voted_feedback_is_what_makes_triplication_last():
    voted, unvoted = (
        analyse_upset_rate(triplicated(feedback), 0.001, [100_000]) for feedback in (True, False)
    )
    assert (voted.mttf, unvoted.mttf) == pytest.approx((166_778.1019078892, 447.99391692276), rel=1e-9)
    assert unvoted.reliability[0] == pytest.approx(9.390924937333163e-140, rel=1e-8, abs=0)


def test_a_tiny_rate_keeps_its_accuracy():
    # Each of the two bits fails when two of its three copies are struck in one cycle.
    result = analyse_upset_rate(triplicated(True), 1e-9, [1, 10**17])
    assert (result.unreliability[0], result.mttf) == pytest.approx((6e-18, 1 / 6e-18), rel=1e-7, abs=0)
    assert result.reliability[1] == pytest.approx(np.exp(-0.6), rel=1e-7)


@pytest.mark.parametrize(("feedback", "rate", "seconds"), [(False, 0.01, 10), (True, 0.02, 0.003)])
def test_simulated_lifetimes_cover_the_exact_ones(feedback, rate, seconds, monkeypatch):
    monkeypatch.setattr(Budget, "remaining", lambda _: 1.0)
    circuit, cycles = triplicated(feedback), [20, 400 if feedback else 100]
    truth, hits = analyse_upset_rate(circuit, rate, cycles), []
    for seed in range(60):
        found = analyse_upset_rate(circuit, rate, cycles, method="sample", seed=seed, budget=Budget(seconds))
        cases = zip(
            (*found.reliability_intervals, found.mttf_interval), (*truth.reliability, truth.mttf), strict=True
        )
        hits.append([low <= value <= high for (low, high), value in cases])
    assert np.mean(hits, axis=0).min() >= 0.88
    assert found.mttf_interval[1] < 1.3 * found.mttf_interval[0]
    assert bool(found.warnings) == feedback == (found.simulated_cycles is not None)


def test_with_no_failure_seen_the_mean_has_only_a_lower_bound(monkeypatch):
    monkeypatch.setattr(Budget, "remaining", lambda _: 1.0)
    result = analyse_upset_rate(triplicated(True), 1e-9, method="sample", budget=Budget(0.01))
    assert (result.mttf, result.mttf_interval[1]) == (None, None)
    assert "lower bound" in result.warnings[0]
