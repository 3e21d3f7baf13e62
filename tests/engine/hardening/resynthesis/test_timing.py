"""The limit on depth, held against the tiers of the circuits that are written."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

from engine import InputError
from engine.circuit import examples
from engine.hardening import check_equivalence, resynthesize
from engine.hardening.resynthesis.annealing import Annealer, Stimulus, new_patterns
from engine.hardening.resynthesis.editing import tidied
from engine.hardening.resynthesis.logic import circuit_of, logic_of
from engine.hardening.resynthesis.search import Search
from engine.hardening.resynthesis.timing import depth_of, schedule, whole_timing
from engine.hardening.resynthesis.windows import cut, joined, window_timing
from engine.logic.rows.narrow import new_rows
from engine.netlist import read_netlist
from tests.engine.hardening.resynthesis.test_search import HOT, every_vector
from tests.support.circuits import circuits

CHAIN = read_netlist("t = a & b; u = t & c; v = u & d; w = v & e; y = w & f").circuit


@settings(max_examples=50)
@given(circuits(max_inputs=6, max_gates=25))
def test_no_move_takes_the_written_circuit_past_the_limit(circuit):
    logic = tidied(logic_of(circuit))
    limit = circuit_of(logic, circuit).depth
    stimulus = Stimulus(every_vector(circuit), ~new_rows(1, len(logic.ports)))
    annealer = Annealer(logic, stimulus, every_vector(circuit)[0], whole_timing(logic, limit))
    for seed in range(5):
        logic = tidied(annealer.logic)
        assert depth_of(logic) == circuit_of(logic, circuit).depth <= limit
        annealer.run(40, HOT, seed)


@pytest.mark.parametrize(("slack", "rounding"), [(0, 0.9), (2, 0), (3, 0.9)])
def test_windows_that_keep_their_times_keep_the_limit_together(slack, rounding):
    circuit, rng = examples.multiplier(5), np.random.default_rng(0)
    logic = tidied(logic_of(circuit))
    limit = depth_of(logic) + slack
    windows, times = cut(logic, every_vector(circuit), 4, rng), schedule(logic, limit, rounding)

    def depth_after(timing_of):
        changed = []
        for window in windows:
            patterns = new_patterns(window.logic.first, rng)
            annealer = Annealer(window.logic, window.stimulus, patterns, timing_of(window))
            annealer.run(1500, HOT, 0)
            assert annealer.counters["accepted"] > 10
            changed.append(annealer.logic)
        return circuit_of(joined(logic, windows, changed), circuit).depth

    assert (
        depth_after(lambda window: window_timing(window, times, limit)) <= limit < depth_after(lambda _: None)
    )


def test_the_original_depth_is_held_while_alpha_falls():
    circuit = examples.lookahead_adder(2)
    result = resynthesize(circuit, max_depth="original")
    assert result.circuit.depth <= result.max_depth == result.converted.depth
    assert result.max_depth_met
    assert result.after.sensitivity < result.converted.sensitivity
    assert check_equivalence(circuit, result.circuit).equivalent


@pytest.mark.parametrize("limit", [5, None])
def test_logic_that_starts_too_deep_is_driven_to_the_limit(limit):
    """Every shape of a parity tree has the same α, so only the limit favours a shallow one."""
    chain = read_netlist("y = " + " ^ ".join(f"x{index}" for index in range(20))).circuit
    search = Search(tidied(logic_of(chain)), [Fraction(1, 2)] * 20, 19, 0, limit)
    with ThreadPoolExecutor(2) as threads:
        for step in range(10):
            search.run_round(step / 10, threads, lambda: None)
    assert (circuit_of(search.best, chain).depth == 5) == bool(limit)


def test_the_original_depth_is_counted_in_two_input_gates():
    result = resynthesize(read_netlist("y = a & b & c & d").circuit, max_depth="original")
    assert (result.before.depth, result.max_depth, result.after.depth) == (1, 2, 2)


@pytest.mark.parametrize(
    ("max_depth", "met"),
    [(10**30, True), (3, True), (0, False)],
)
def test_a_limit_is_reached_or_flagged(max_depth, met):
    """Six inputs take three tiers at least."""
    result = resynthesize(CHAIN, max_depth=max_depth)
    assert (result.circuit.depth, result.max_depth, result.max_depth_met) == (3, max_depth, met)


@pytest.mark.parametrize(("spare_tiers", "tripled"), [(2, False), (3, True)])
def test_voters_are_added_only_where_their_tiers_fit(spare_tiers, tripled):
    circuit = examples.parity(16)
    logic = tidied(logic_of(circuit))
    limit = depth_of(logic) + spare_tiers
    search = Search(logic, [Fraction(1, 2)] * 16, 3 * 15 + 4, 0, limit)
    with ThreadPoolExecutor(2) as threads:
        search.run_round(0, threads, lambda: None)
    assert circuit_of(search.best, circuit).depth <= limit
    assert (search.best_score.sensitivity < 3) == tripled


@pytest.mark.parametrize("max_depth", [-1, 2.5, "deep"])
def test_a_limit_that_is_no_count_is_refused(max_depth):
    with pytest.raises(InputError, match="whole number") as error:
        resynthesize(CHAIN, max_depth=max_depth)
    assert error.value.problems[0].field == "max_depth"
