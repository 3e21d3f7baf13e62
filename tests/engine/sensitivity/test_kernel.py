import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.circuit import Circuit, Gate, Op, Output, examples
from engine.circuit.random_circuits import random_circuit
from engine.logic.vectors import all_words, random_words, sampled
from engine.netlist import read_netlist
from engine.sensitivity.kernel import machine
from engine.sensitivity.kernel.network import network_of
from engine.sensitivity.kernel.tally import STEPS
from tests.support.circuits import circuits
from tests.support.kernel import net_words, observabilities, observability_words


def integers(rows):
    return [int.from_bytes(row.astype("<u8").tobytes(), "little") for row in rows]


def fair_words(circuit, words):
    return random_words([Fraction(1, 2)] * len(circuit.inputs), words)


def check_against_resimulation(circuit, inputs):
    """Flip each gate and simulate everything after it again, on Python's integers."""
    one = (1 << 64 * inputs.shape[1]) - 1
    good = circuit.evaluate(integers(inputs), one)
    expected = []
    for net in range(circuit.first_gate, len(good)):
        values = [*good[:net], good[net] ^ one]
        for gate in circuit.gates[net + 1 - circuit.first_gate :]:
            values.append(gate.apply([values[source] for source in gate.fanin], one))
        mask = 0
        for output in circuit.outputs:
            mask |= values[output.net] ^ good[output.net]
        expected.append(mask)
    assert integers(net_words(circuit, inputs)) == good
    assert integers(observability_words(circuit, inputs)) == expected
    assert observabilities(circuit, inputs).tolist() == [
        mask.bit_count() / one.bit_length() for mask in expected
    ]


@settings(max_examples=100)
@given(circuits(max_inputs=8, max_gates=40), st.sampled_from([1, 3, 65]))
def test_small_circuits_of_every_kind(circuit, words):
    check_against_resimulation(circuit, fair_words(circuit, words))


@pytest.mark.parametrize("kept_steps", [machine.MAX_KEPT_STEPS, 300], ids=["code kept", "code overflows"])
@pytest.mark.parametrize(
    "circuit",
    [
        examples.multiplier(7),
        examples.lookahead_adder(8),
        *(random_circuit(8 + 4 * seed, 200, 1 + 3 * seed, seed=seed) for seed in range(6)),
    ],
    ids=lambda circuit: f"{len(circuit.inputs)} inputs",
)
def test_cones_long_enough_to_be_cut(circuit, kept_steps, monkeypatch):
    monkeypatch.setattr(machine, "MAX_KEPT_STEPS", kept_steps)
    check_against_resimulation(circuit, fair_words(circuit, 200))


def test_a_fault_that_outlives_its_guards_only_in_a_later_block():
    gates = [Gate("stem", Op.NOT, (2,)), Gate("p0", Op.AND, (5, 3)), Gate("q0", Op.AND, (5, 4))]
    for net in range(6, 206, 2):
        gates += [Gate(f"p{net}", Op.XOR, (net, net + 1)), Gate(f"q{net}", Op.XOR, (net, 2))]
    circuit = Circuit(("a", "b", "c"), tuple(gates), (Output("p", 206), Output("q", 207)))
    inputs = np.zeros((3, 256), np.uint64)
    inputs[1, 150] = 1 << 17
    assert observabilities(circuit, inputs)[0] == 1 / (64 * 256)
    check_against_resimulation(circuit, inputs)


# Gates over a list of nets that starts with the two operands. The last is their XOR or XNOR.
XOR_RECIPES = {
    "one gate": [(Op.XNOR, 0, 1)],
    "four NANDs": [(Op.NAND, 0, 1), (Op.NAND, 0, 2), (Op.NAND, 2, 1), (Op.NAND, 3, 4)],
    "four NORs": [(Op.NOR, 0, 1), (Op.NOR, 0, 2), (Op.NOR, 1, 2), (Op.NOR, 3, 4)],
    "either but not both": [(Op.OR, 0, 1), (Op.NAND, 1, 0), (Op.AND, 2, 3)],
    "two products": [(Op.NOT, 0), (Op.NOT, 1), (Op.AND, 0, 3), (Op.AND, 2, 1), (Op.OR, 4, 5)],
    "a multiplexer": [(Op.NOT, 1), (Op.MUX, 0, 1, 2)],
}


def follow(recipe, gates, first_gate, *operands):
    nets = list(operands)
    for op, *places in recipe:
        nets.append(first_gate + len(gates))
        gates.append(Gate(f"g{nets[-1]}", op, tuple(nets[place] for place in places)))
    return nets[-1]


@pytest.mark.parametrize("recipe", XOR_RECIPES.values(), ids=XOR_RECIPES)
def test_a_chain_of_xors_takes_linear_work_however_they_are_built(recipe):
    def steps(length):
        gates, net, carry = [], 2, 2
        for other in range(3, length + 2):
            net = follow(recipe, gates, length + 2, net, other)
            carry = follow([(Op.AND, 0, 1)], gates, length + 2, net, carry)
        outputs = (Output("sum", net), Output("carry", carry))
        circuit = Circuit(tuple(f"x{i}" for i in range(length)), tuple(gates), outputs)
        vectors = sampled([Fraction(0)] * length, 0, 64)
        return machine.Machine(network_of(circuit)).run(vectors, 0, 1)[-1, STEPS]

    assert steps(120) < 2.2 * steps(60)


def test_xors_that_cancel_or_are_tapped_or_only_look_like_xors():
    for seed in range(400):
        rng, gates, ends = random.Random(seed), [], [2, 3, 4, 5, 6, 7]
        for _ in range(rng.randint(2, 10)):
            recipe = list(rng.choice(list(XOR_RECIPES.values())))
            if rng.random() < 0.2:
                recipe[-1] = (rng.choice([Op.AND, Op.NOR, Op.OR, Op.XOR]), *recipe[-1][1:])
            operands = [ends[-1], rng.choice(ends if rng.random() < 0.5 else range(8 + len(gates)))]
            ends.append(follow(recipe, gates, 8, *rng.sample(operands, 2)))
        nets = [ends[-1], *rng.choices(range(8 + len(gates)), k=rng.randint(0, 2))]
        outputs = tuple(Output(f"y{place}", net) for place, net in enumerate(nets))
        check_against_resimulation(Circuit(tuple("abcdef"), tuple(gates), outputs), all_words(6))


def test_a_faulty_buffer_that_feeds_both_sides_of_an_xor():
    text = """INPUT(a, c, d)
        OUTPUT(y, z)
        z = AND(a, d)
        s = BUF(a)
        p = XOR(s, c)
        b = XOR(p, d)
        t = NAND(s, b)
        u = NAND(s, t)
        v = NAND(b, t)
        y = NAND(u, v)"""
    check_against_resimulation(read_netlist(text).circuit, all_words(3))
