import random
from fractions import Fraction
from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oxidd.bcdd import BCDDManager

from engine.budget import Budget
from engine.circuit import Circuit, CircuitBuilder, Gate, Op, Output
from engine.logic.bdd import builder as bdd_builder
from engine.logic.bdd import manager as bdd_manager
from engine.netlist import read_netlist
from engine.sensitivity.bdd import exact_measures, exact_signal_probabilities
from tests.support.circuits import brute_force, circuits, input_probabilities, output_bits, weighted_vectors

HALF = Fraction(1, 2)
CRAMPED = [
    (bdd_manager, "_FIRST_ROWS", 2),
    (bdd_manager, "_MIN_COLLECTED_ROWS", 4),
    (bdd_manager, "_ROWS_PER_CALL", 7),
    (bdd_manager, "_SPARE_HANDLES", 2),
    (bdd_manager, "_MIN_BASELINE_SIZE", 1),
]
# Small circuits take the paths of large ones: garbage collection, dropping the cache, sifting and restarts.
CONDITIONS = {
    "usual": [],
    "cramped": CRAMPED,
    "restarting": [*CRAMPED, (bdd_builder, "_FIRST_STEP_LIMIT", 1)],
}


@pytest.fixture(params=CONDITIONS, scope="class")
def _conditions(request):
    with pytest.MonkeyPatch.context() as patch:
        for setting in CONDITIONS[request.param]:
            patch.setattr(*setting)
        yield


def exactly(value):
    """Right in relative terms, so that a zero must be a true zero."""
    return pytest.approx(np.array(value, float), rel=1e-12, abs=0)


def measured(circuit, one=HALF):
    return exact_measures(circuit, [one] * len(circuit.inputs), Budget())


def assert_agrees_with_brute_force(circuit, ones):
    found = exact_measures(circuit, [ones[name] for name in circuit.inputs], Budget())
    one, stuck_at_0, stuck_at_1 = zip(*brute_force(circuit, ones).values(), strict=True)
    one = [0, 1, *(ones[name] for name in circuit.inputs), *one]
    assert found.p_one == exactly(one)
    assert found.p_zero == exactly([1 - p for p in one])
    assert found.stuck_at_0 == exactly(stuck_at_0)
    assert found.stuck_at_1 == exactly(stuck_at_1)


def random_circuit(seed, inputs, gates):
    rng = random.Random(seed)
    made = []
    for net in range(2 + inputs, 2 + inputs + gates):
        op = rng.choice([Op.NAND, Op.NOR, Op.XOR, Op.MUX])
        made.append(Gate(f"g{net}", op, tuple(rng.sample(range(2, net), 3 if op is Op.MUX else 2))))
    outputs = tuple(Output(f"y{back}", 1 + inputs + gates - back) for back in range(6))
    return Circuit(tuple(f"x{i}" for i in range(inputs)), tuple(made), outputs)


def stuck_at_by_oxidd(circuit):
    """Simulate each fault in full, on another package's diagrams."""
    manager = BCDDManager(1 << 22, 1 << 18, 1)
    inputs = [manager.var(index) for index in manager.add_vars(len(circuit.inputs))]
    good = circuit.evaluate(inputs, manager.true())
    for net in range(circuit.first_gate, len(good)):
        faulty = [*good[:net], ~good[net]]
        for gate in circuit.gates[len(faulty) - circuit.first_gate :]:
            faulty.append(gate.apply([faulty[source] for source in gate.fanin], manager.true()))
        seen = reduce(lambda a, b: a | b, (good[out.net] ^ faulty[out.net] for out in circuit.outputs))
        yield [(seen & value).sat_count(len(inputs)) / 2 ** len(inputs) for value in (good[net], ~good[net])]


@pytest.mark.usefixtures("_conditions")
class TestRandomCircuits:
    @settings(max_examples=150)
    @given(st.data())
    def test_measures_agree_with_brute_force(self, data):
        circuit = data.draw(circuits(max_gates=16))
        assert_agrees_with_brute_force(circuit, data.draw(input_probabilities(circuit)))

    @given(st.data())
    def test_tiny_probabilities_keep_their_digits(self, data):
        circuit = data.draw(circuits())
        tiny = Fraction(1, 10**30)
        extremes = st.sampled_from([tiny, 1 - tiny, HALF])
        assert_agrees_with_brute_force(circuit, {name: data.draw(extremes) for name in circuit.inputs})

    @given(st.data())
    def test_output_probabilities_agree_with_brute_force(self, data):
        circuit = data.draw(circuits())
        ones = data.draw(input_probabilities(circuit))
        p_one, p_zero = exact_signal_probabilities(circuit, [ones[name] for name in circuit.inputs], Budget())
        one = sum(p * np.array(output_bits(circuit, x), object) for x, p in weighted_vectors(circuit, ones))
        assert p_one == exactly(one)
        assert p_zero == exactly(1 - one)

    @pytest.mark.parametrize("seed", range(3))
    def test_wider_circuits_agree_with_oxidd(self, seed):
        circuit = random_circuit(seed, inputs=22, gates=90)
        found = measured(circuit)
        assert np.stack([found.stuck_at_0, found.stuck_at_1], 1) == exactly(list(stuck_at_by_oxidd(circuit)))


def comparator(bits, seed):
    """a > b as a ripple, with the inputs declared in a random order."""
    builder = CircuitBuilder()
    for name in random.Random(seed).sample([f"{word}{i}" for word in "ab" for i in range(bits)], 2 * bits):
        builder.add_input(name)
    builder.add_constant("above0", False)
    for i in range(bits):
        builder.add_gate(f"differ{i}", Op.XOR, [f"a{i}", f"b{i}"])
        builder.add_gate(f"above{i + 1}", Op.MUX, [f"differ{i}", f"above{i}", f"a{i}"])
    builder.add_output(f"above{bits}")
    return builder.build()


def test_a_wide_comparator_meets_its_closed_form():
    bits = 100
    circuit = comparator(bits, seed=1)
    found = measured(circuit)
    for i in range(1, bits + 1):
        gate = circuit.gate_net(f"above{i}") - circuit.first_gate
        rest_equal, above = HALF ** (bits - i), (1 - HALF**i) / 2
        assert found.stuck_at_0[gate] == exactly(rest_equal * above)
        assert found.stuck_at_1[gate] == exactly(rest_equal * (1 - above))


@pytest.mark.parametrize("shared", [False, True])
def test_a_probability_below_the_range_of_floats_is_not_called_zero(shared):
    nets = tuple(range(2, 42))
    gates = (Gate("all", Op.AND, nets), Gate("any", Op.OR, nets if shared else (0,)))
    circuit = Circuit(tuple(f"x{net}" for net in nets), gates, (Output("y", 42), Output("z", 43)))
    found = measured(circuit, Fraction(1, 10**10))
    assert 0 < found.p_one[42] == found.stuck_at_0[0] < 1e-300


def test_a_circuit_without_inputs_or_without_gates():
    constant = measured(Circuit((), (Gate("y", Op.NAND, (0, 1)),), (Output("y", 2),)))
    assert (constant.p_one[2], constant.stuck_at_0[0], constant.stuck_at_1[0]) == (1, 1, 0)
    wire = measured(Circuit(("a",), (), (Output("y", 2),)), Fraction(1, 4))
    assert (wire.p_one.tolist(), wire.stuck_at_0.size) == ([0, 1, 0.25], 0)


def test_a_deep_circuit_needs_no_deep_stack():
    depth = 5000
    gates = tuple(Gate(f"g{net}", Op.XOR, (net - 1, 2 + net % 2)) for net in range(4, 4 + depth))
    found = measured(Circuit(("a", "b"), gates, (Output("y", 3 + depth),)))
    assert (found.stuck_at_0 + found.stuck_at_1 == 1).all()


@pytest.mark.parametrize(
    ("name", "one", "coefficient"),
    [
        ("c432", HALF, 46.54460998623108),
        ("c432", Fraction(9, 10), 70.86266131274742),
        ("c880", HALF, 219.76433955123747),
        ("c1355", HALF, 228.59375),
        ("c1908", HALF, 406.3581771850586),
        ("c2670", HALF, 449.15533181960234),
        ("c5315", HALF, 809.0951335151913),
    ],
)
def test_iscas_coefficients(corpus, name, one, coefficient):
    found = measured(read_netlist((corpus / "iscas85" / f"{name}.bench").read_bytes()).circuit, one)
    assert (found.stuck_at_0 + found.stuck_at_1).sum() == exactly(coefficient)
