from itertools import product

import pytest

from engine.circuit import examples
from tests.support.circuits import brute_force, output_bits


def value(bits):
    return sum(bit << place for place, bit in enumerate(bits))


def table(circuit):
    return [(v, value(output_bits(circuit, v))) for v in product((0, 1), repeat=len(circuit.inputs))]


@pytest.mark.parametrize("bits", [1, 2, 4])
@pytest.mark.parametrize("adder", [examples.ripple_adder, examples.lookahead_adder])
def test_adders_add(adder, bits):
    assert all(out == value(v[:bits]) + value(v[bits:-1]) + v[-1] for v, out in table(adder(bits)))


@pytest.mark.parametrize("bits", [2, 3, 4, 5])
def test_the_multiplier_multiplies(bits):
    assert all(out == value(v[:bits]) * value(v[bits:]) for v, out in table(examples.multiplier(bits)))


def test_the_multiplexer_the_voter_and_parity():
    assert all(out == v[value(v[4:])] for v, out in table(examples.multiplexer(2)))
    assert all(out == (sum(v) > 2) for v, out in table(examples.majority_voter(5)))
    assert all(out == sum(v) % 2 for v, out in table(examples.parity(7)))


def test_c17_has_its_known_coefficient():
    assert sum(g + h for _, g, h in brute_force(examples.c17()).values()) * 16 == 79
