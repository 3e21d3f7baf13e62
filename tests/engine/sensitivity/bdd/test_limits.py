import gc
import tracemalloc
from fractions import Fraction

import pytest

from engine.budget import Budget
from engine.circuit import Circuit, CircuitBuilder, Gate, Op, Output
from engine.sensitivity.bdd import BddLimitError, exact_measures, exact_signal_probabilities, warm_up

BOTH = pytest.mark.parametrize("measure", [exact_measures, exact_signal_probabilities])


class CancelledError(Exception):
    pass


def multiplier_bit(bits):
    """The middle bit of a product, whose diagram is exponential in every variable order."""
    builder = CircuitBuilder()
    columns = [[] for _ in range(bits + 1)]
    for i in range(bits):
        builder.add_input(f"a{i}")
        builder.add_input(f"b{i}")
        for j in range(bits - i):
            builder.add_gate(f"p{i}_{j}", Op.AND, [f"a{i}", f"b{j}"])
            columns[i + j].append(f"p{i}_{j}")
    for place, column in enumerate(columns[:bits]):
        while len(column) > 1:
            a, b, name = column.pop(), column.pop(), f"{place}_{len(column)}"
            builder.add_gate(f"sum{name}", Op.XOR, [a, b])
            column.append(f"sum{name}")
            if len(column) > 1:
                c = column.pop(0)
                builder.add_gate(f"carry{name}", Op.MUX, [column.pop(), a, c])
                builder.add_gate(f"total{name}", Op.XOR, [f"sum{name}", c])
                column.append(f"total{name}")
            else:
                builder.add_gate(f"carry{name}", Op.AND, [a, b])
            if place < bits - 1:
                columns[place + 1].append(f"carry{name}")
    builder.add_output(columns[bits - 1][0])
    return builder.build()


def run(measure, circuit, budget):
    return measure(circuit, [Fraction(1, 2)] * len(circuit.inputs), budget)


@pytest.fixture(scope="module")
def hopeless():
    warm_up()
    return multiplier_bit(24)


@pytest.fixture
def traced(hopeless):
    """The bytes now allocated and their peak, with no help from the collector of cycles."""
    gc.disable()
    tracemalloc.start()
    yield tracemalloc.get_traced_memory
    tracemalloc.stop()
    gc.enable()


@BOTH
def test_time_runs_out(measure, hopeless):
    budget = Budget(0.2)
    with pytest.raises(BddLimitError, match="time allowed"):
        run(measure, hopeless, budget)
    assert budget.clock_decided


@BOTH
def test_memory_runs_out_under_the_cap_and_is_given_back(measure, hopeless, traced):
    budget = Budget(memory_mb=10)
    with pytest.raises(BddLimitError, match="10 MB") as kept:
        run(measure, hopeless, budget)
    held, peak = traced()
    assert 2 * 2**20 < peak < 10 * 2**20
    assert held < 2**20
    assert kept.value.__traceback__
    assert not budget.clock_decided


def test_a_circuit_too_large_to_hold_is_refused():
    gates = tuple(Gate(f"g{net}", Op.AND, (net - 1, 2)) for net in range(3, 5000))
    with pytest.raises(BddLimitError, match="1 MB"):
        run(exact_measures, Circuit(("a",), gates, (Output("y", 4999),)), Budget(memory_mb=1))


@BOTH
def test_an_error_from_the_progress_callback_passes_and_frees_the_tables(measure, hopeless, traced):
    def cancel(fraction, stage):
        if traced()[0] > 5 * 2**20:
            raise CancelledError

    with pytest.raises(CancelledError):
        run(measure, hopeless, Budget(on_progress=cancel))
    assert traced()[0] < 2**20


def test_a_finished_call_keeps_nothing(traced):
    circuit = multiplier_bit(7)
    run(exact_measures, circuit, Budget())
    held, peak = traced()
    assert held < peak / 4
