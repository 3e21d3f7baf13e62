from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

from engine.circuit import examples
from engine.hardening import check_equivalence
from engine.hardening.resynthesis import search as searching
from engine.hardening.resynthesis.annealing import Annealer, Settings, Stimulus, new_patterns
from engine.hardening.resynthesis.editing import tidied
from engine.hardening.resynthesis.logic import circuit_of, logic_of
from engine.hardening.resynthesis.voting import tripled
from engine.hardening.resynthesis.windows import assess, cut, joined, reordered
from engine.logic.rows.narrow import new_rows
from engine.logic.vectors import all_words
from engine.sensitivity import analyse_circuit
from tests.support.circuits import circuits, output_bits, weighted_vectors

HOT = Settings(temperature=0.5, gate_price=0.1, gate_limit=1000)


def every_vector(circuit):
    rows = new_rows(1, len(circuit.inputs) + 1)
    rows[0, 1:] = all_words(10)[: len(circuit.inputs)]
    return rows


def truth_table(circuit):
    return [output_bits(circuit, vector) for vector, _ in weighted_vectors(circuit)]


@given(circuits())
def test_the_score_counts_the_gates_that_are_written(circuit):
    logic = tidied(logic_of(circuit))
    converted = circuit_of(logic, circuit)
    assert truth_table(converted) == truth_table(circuit)
    assert assess(logic, every_vector(circuit)).gates == len(converted.gates)


@pytest.mark.parametrize("circuit", [examples.c17(), examples.multiplier(5), examples.lookahead_adder(4)])
def test_the_score_is_the_sensitivity_coefficient(circuit):
    logic = tidied(logic_of(circuit))
    expected = analyse_circuit(circuit_of(logic, circuit)).sensitivity
    assert assess(logic, every_vector(circuit)).sensitivity == expected


@settings(max_examples=100)
@given(circuits(max_inputs=6, max_gates=25))
def test_the_proofs_alone_keep_the_function(circuit):
    """With a single pattern, simulation lets nearly every wrong move through."""
    logic = tidied(logic_of(circuit))
    annealer = Annealer(
        logic, Stimulus(every_vector(circuit), ~new_rows(1, len(logic.ports))), new_rows(logic.first)
    )
    annealer.run(500, HOT, 0)
    assert truth_table(circuit_of(tidied(annealer.logic), circuit)) == truth_table(circuit)


@given(circuits(max_inputs=6, max_gates=25))
def test_windows_that_changed_side_by_side_fit_together(circuit):
    rng = np.random.default_rng(0)
    logic = reordered(logic_of(circuit), rng)
    windows, changed = cut(logic, every_vector(circuit), 3, rng), []
    for window in windows:
        annealer = Annealer(window.logic, window.stimulus, new_patterns(window.logic.first, rng))
        annealer.run(300, HOT, 0)
        changed.append(annealer.logic)
    assert truth_table(circuit_of(joined(logic, windows, changed), circuit)) == truth_table(circuit)


@pytest.mark.parametrize("whole_nodes", [0, 1000])
def test_rare_vectors_of_a_wide_circuit_are_respected(whole_nodes, monkeypatch):
    monkeypatch.setattr(searching, "_WHOLE_NODES", whole_nodes)
    circuit = examples.lookahead_adder(12)
    search = searching.Search(tidied(logic_of(circuit)), [Fraction(1, 10)] * 25, 1000, 0)
    with ThreadPoolExecutor(2) as threads:
        for cooled in (0, 0.5, 1):
            search.run_round(cooled, threads, lambda: None)
    assert search.best_score < search.history[0][1]
    assert check_equivalence(circuit, circuit_of(search.best, circuit)).equivalent


@pytest.mark.parametrize(
    "circuit", [examples.multiplier(3), examples.lookahead_adder(4), examples.multiplexer(2)]
)
def test_the_running_score_does_not_drift_from_a_fresh_one(circuit):
    logic, vectors = tidied(logic_of(circuit)), every_vector(circuit)
    annealer = Annealer(logic, Stimulus(vectors, ~new_rows(1, len(logic.ports))), vectors[0])
    for seed in range(500):
        annealer.run(4, HOT._replace(temperature=0.2), seed)
        running = annealer._work.errors[annealer.counters["current"], 0] / 1024
        assert running == pytest.approx(assess(annealer.logic, vectors).sensitivity, abs=0.01)
    assert annealer.counters["accepted"] > 200


@given(circuits())
def test_three_voted_copies_compute_the_same(circuit):
    assert truth_table(circuit_of(tripled(tidied(logic_of(circuit))), circuit)) == truth_table(circuit)


def test_a_limit_with_room_for_three_copies_leaves_only_the_voters_exposed():
    circuit = examples.parity(16)
    search = searching.Search(tidied(logic_of(circuit)), [Fraction(1, 2)] * 16, 3 * 15 + 4, 0)
    with ThreadPoolExecutor(2) as threads:
        search.run_round(0, threads, lambda: None)
    assert search.best_score.gates <= 49
    assert search.best_score.sensitivity < 3
