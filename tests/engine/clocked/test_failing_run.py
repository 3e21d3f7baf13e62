"""A run that is shown must be a true one: it is replayed here with other code, and in Icarus."""

import subprocess

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import Budget, InputError
from engine.clocked import analyse_upsets, find_failing_run
from engine.netlist import read_netlist
from tests.engine.clocked.test_machine import DESIGNS, source_of
from tests.support.machines import clocked_circuits, first_state, free_inputs, one_cycle, verdict, workload_of
from tests.support.needs import program


def circuit_of(bench):
    return read_netlist(bench.replace("; ", "\n")).circuit


def shift_register(length):
    stages = "; ".join(f"q{stage + 1} = DFF(q{stage})" for stage in range(length))
    return circuit_of(f"INPUT(q0); OUTPUT(q{length}); {stages}")


def values_at(trace, at, run, *roles):
    return {wave.name: getattr(wave, run)[at] == "1" for wave in trace.waves if wave.role in roles}


def check_by_replaying(circuit, trace, rows, alarms=()):
    good = faulty = first_state(circuit)
    for cycle, row in enumerate(rows[: trace.strike + trace.horizon]):
        struck = trace.site if cycle == trace.strike else None
        if struck:
            expected = verdict(circuit, good, rows[cycle : cycle + trace.horizon], struck, alarms)
        shown = good, {name: value != (name == struck) for name, value in faulty.items()}
        (right, good), (seen, faulty) = one_cycle(circuit, row, good), one_cycle(circuit, row, faulty, struck)
        if cycle in trace.cycles:
            at = trace.cycles.index(cycle)
            assert list(values_at(trace, at, "good", "input").values()) == list(row)
            for run, state, outputs in zip(("good", "faulty"), shown, (right, seen), strict=True):
                assert values_at(trace, at, run, "flip_flop") == state
                assert values_at(trace, at, run, "output", "alarm") == outputs
    (*outcomes, undetected), delay = expected
    assert trace.outcome == ["failure", "latent", "masked"][outcomes.index(True)]
    assert trace.first_failure == (None if delay is None else trace.strike + delay)
    assert undetected == (trace.outcome == "failure" and trace.first_alarm is None)
    assert (trace.settled is None) == (good != faulty)


def rows_of(trace):
    return [list(values_at(trace, at, "good", "input").values()) for at in range(len(trace.cycles))]


@settings(max_examples=30, deadline=None)
@given(clocked_circuits(), st.data())
def test_the_run_is_true_and_does_the_most_harm_that_the_campaign_saw(circuit, data):
    ports = [output.name for output in circuit.outputs[: -len(circuit.flip_flops)]]
    inputs = free_inputs(circuit)
    options = {"warm_up": data.draw(st.sampled_from([0, 3, 62])), "window": 5, "horizon": 6, "samples": 50}
    options["alarms"] = ports[1:2] if data.draw(st.booleans()) else []
    if data.draw(st.booleans()):
        options["workload"] = workload_of(inputs, np.random.default_rng(1).random((80, len(inputs))) < 0.5)
    site = data.draw(st.sampled_from(analyse_upsets(circuit, sites="all", method="sample", **options).sites))
    trace = find_failing_run(circuit, site.name, **options).trace
    assert trace.cycles == tuple(range(trace.strike + 6))
    assert 0 <= trace.strike - options["warm_up"] < 5
    check_by_replaying(circuit, trace, rows_of(trace), options["alarms"])
    assert trace.outcome == ("failure" if site.failure else "latent" if site.latent else "masked")
    assert (site.undetected > 0) == (trace.outcome == "failure" and trace.first_alarm is None)


def test_a_rare_undetected_failure_is_preferred_to_common_detected_ones():
    keys = [f"k{number}" for number in range(12)]
    circuit = circuit_of(
        f"INPUT(d); {'; '.join(f'INPUT({key})' for key in keys)}; OUTPUT(q); OUTPUT(error); q = DFF(d); "
        f"copy = DFF(d); differs = XOR(q, copy); awake = NAND({', '.join(keys)}); error = AND(differs, awake)"
    )
    runs = [find_failing_run(circuit, "q", alarms=["error"], horizon=2, seed=seed) for seed in range(6)]
    assert all(run.trace.first_alarm is None or run.tried == 16384 for run in runs)
    assert any(run.trace.first_alarm is None and run.tried > 4096 for run in runs)


def test_a_short_run_is_chosen_and_a_reset_acts_in_cycle_0():
    circuit = circuit_of(
        "INPUT(show); INPUT(rst); OUTPUT(y); q = DFF(d); run = NOT(rst); d = AND(q, run); y = AND(q, show)"
    )
    found = find_failing_run(circuit, "q")
    trace = found.trace
    assert (trace.strike, trace.first_failure) == (100, 103)
    assert next(wave.good for wave in trace.waves if wave.name == "rst") == "1" + "0" * 199
    assert "named like a reset" in found.doubts[0]
    assert find_failing_run(circuit, "q").trace == trace != find_failing_run(circuit, "q", seed=1).trace


def test_a_long_workload_is_kept_round_the_strike():
    circuit = circuit_of("INPUT(show); INPUT(d); OUTPUT(y); q = DFF(d); y = AND(q, show)")
    rows = [[cycle == 9000, cycle % 3 == 0] for cycle in range(9100)]
    found = find_failing_run(circuit, "q", workload=workload_of(("show", "d"), rows), horizon=5)
    assert (found.trace.strike, len(found.trace.cycles), found.trace.cycles[-1]) == (9000, 4096, 9004)
    check_by_replaying(circuit, found.trace, rows)


def test_a_late_failure_in_a_large_design_keeps_both_ends():
    trace = find_failing_run(shift_register(1500), "q1", warm_up=0, horizon=1600, samples=1).trace
    assert trace.first_failure == trace.strike + 1499
    assert len(trace.cycles) * len(trace.waves) <= 1_000_000
    assert trace.wrong("flip_flop", trace.strike + 1) == ["q2"]
    assert trace.wrong("output", trace.first_failure) == ["q1500"]


def test_without_a_failure_it_says_how_many_runs_were_tried():
    found = find_failing_run(shift_register(9), "q1", horizon=3, samples=5000)
    assert (found.trace.outcome, found.tried, found.tried_all) == ("latent", 5000, False)
    found = find_failing_run(shift_register(9), "q1", horizon=3, workload=workload_of(("q0",), [[0]] * 10))
    assert (found.tried, found.tried_all) == (8, True)


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match=r"'Q1' is not a flip-flop or gate.* Did you mean 'q1'"):
        find_failing_run(shift_register(2), "Q1")
    with pytest.raises(InputError, match="No run ended within 0 s"):
        find_failing_run(shift_register(2), "q1", budget=Budget(0))


@pytest.mark.parametrize("name", ["asynchronous reset and set", "falling edge", "gated by AND and by OR"])
def test_icarus_gives_the_same_two_runs(name, tmp_path):
    source = source_of(DESIGNS[name][0])
    levels = {"a": 0.8, "b": 0.3}
    trace = find_failing_run(
        read_netlist(source).circuit, "r[1]", warm_up=9, input_probabilities=levels
    ).trace
    steps = []
    for cycle in trace.cycles:
        inputs = values_at(trace, cycle, "good", "input")
        upset = "faulty.r[1] = !faulty.r[1];" * (cycle == trace.strike)
        steps.append(
            f"{upset} a = {inputs['a']:d}; b = {inputs['b']:d}; "
            '#1 $display("%b %b", right, seen); clk = !clk; #1 clk = !clk; #1;'
        )
    start = "".join(f"{values_at(trace, 0, 'good', 'flip_flop')[f'r[{bit}]']:d}" for bit in (3, 2, 1, 0))
    (tmp_path / "tb.v").write_text(f"""{source}
        module tb; reg clk = {trace.clock_falls:d}, a = 1, b = 0; wire [3:0] right, seen;
        m good(clk, a, b, right), faulty(clk, a, b, seen);
        initial begin #1 good.r = 'b{start}; faulty.r = 'b{start}; #1; {" ".join(steps)} end endmodule""")
    subprocess.run([program("iverilog"), "-g2012", "-o", "tb", "tb.v"], cwd=tmp_path, check=True)
    shown = subprocess.run([program("vvp"), "tb"], cwd=tmp_path, check=True, capture_output=True, text=True)
    buses = {wave.bus.name: wave for wave in trace.buses()}
    assert trace.outcome == "failure"
    for bus in (buses["q[3:0]"], buses["r[3:0]"]):
        assert shown.stdout.splitlines() == [
            " ".join(pair) for pair in zip(bus.good, bus.faulty, strict=True)
        ]
