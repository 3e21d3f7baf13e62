import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import Budget, InputError
from engine.circuit import Op, examples
from engine.hardening import check_equivalence, resynthesize
from engine.hardening.resynthesis import analysis
from engine.netlist import read_netlist, write_netlist
from tests.support.circuits import brute_force, circuits, input_probabilities

FANIN = {Op.NOT: 1} | dict.fromkeys((Op.AND, Op.OR, Op.NAND, Op.NOR, Op.XOR, Op.XNOR), 2)


def alpha(circuit, ones=None):
    return float(sum(zero + one for _, zero, one in brute_force(circuit, ones).values()))


@settings(max_examples=20)
@given(st.data(), circuits(max_inputs=4, max_gates=5))
def test_the_written_result_is_equivalent_plain_no_worse_and_as_reported(data, circuit):
    ones = data.draw(input_probabilities(circuit))
    result = resynthesize(circuit, input_probabilities=ones)
    written = read_netlist(write_netlist(result.circuit, "bench")).circuit
    assert check_equivalence(circuit, written).equivalent
    assert all(FANIN[gate.op] == len(gate.fanin) for gate in written.gates)
    assert len(written.gates) == result.after.gates <= result.converted.gates
    assert result.before.sensitivity == pytest.approx(alpha(circuit, ones))
    assert result.after.sensitivity == pytest.approx(alpha(written, ones))
    assert result.after.sensitivity <= result.converted.sensitivity + 1e-12


def test_four_nand_gates_become_one_xor():
    result = resynthesize(read_netlist("t = a NAND b\ny = (a NAND t) NAND (b NAND t)").circuit)
    assert [gate.op for gate in result.circuit.gates] == [Op.XOR]
    assert result.confirmed


def test_spare_gates_are_spent_on_masking():
    circuit = read_netlist("y = (a ^ b ^ c ^ d) & (e ^ f)").circuit
    ones = {"a": 0.99, "b": 0.01, "c": 0.01, "d": 0.99, "e": 0.99, "f": 0.01}
    tight, roomy = (
        resynthesize(circuit, max_gates=gates, input_probabilities=ones).after for gates in (5, 14)
    )
    assert tight.gates == 5 < roomy.gates <= 14
    assert roomy.sensitivity < tight.sensitivity / 2


@pytest.mark.parametrize(("max_gates", "met"), [(10, True), (3, False)])
def test_the_gate_limit_bounds_the_result_or_is_flagged(max_gates, met):
    result = resynthesize(examples.lookahead_adder(2), max_gates=max_gates)
    assert (result.converted.gates, result.after.gates, result.max_gates_met) == (14, 10, met)


def test_a_search_that_ends_by_itself_follows_from_its_seed():
    first, again, other = (resynthesize(examples.c17(), seed=seed, budget=Budget(300)) for seed in (1, 1, 2))
    assert first == again != other


def test_flip_flops_stay():
    circuit = read_netlist("INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nn = NOT(a)\nd = XOR(n, q)").circuit
    written = read_netlist(write_netlist(resynthesize(circuit).circuit, "bench")).circuit
    assert (len(written.flip_flops), len(written.gates)) == (1, 1)
    assert check_equivalence(circuit, written).equivalent


def test_interim_results_are_sound_and_abandoning_leaves_no_thread(monkeypatch):
    monkeypatch.setattr(analysis, "_OFFER_SECONDS", 0)
    circuit, offered, threads = examples.lookahead_adder(3), [], threading.active_count()

    def keep(result):
        offered.append(result)
        if result.after.sensitivity < result.converted.sensitivity:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        resynthesize(circuit, budget=Budget(3600, on_interim=keep))
    assert threading.active_count() == threads
    for result in offered:
        assert check_equivalence(circuit, result.circuit).equivalent
        assert result.after.sensitivity == pytest.approx(alpha(result.circuit))


def test_with_no_time_the_converted_circuit_comes_back():
    budget = Budget(1e-6)
    result = resynthesize(examples.multiplexer(3), budget=budget)
    assert (result.after, result.moves_tried, budget.clock_decided) == (result.converted, 0, True)


def test_a_circuit_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(analysis, "MAX_NODES", 5)
    with pytest.raises(InputError, match="up to 5 two-input gates"):
        resynthesize(examples.c17())
