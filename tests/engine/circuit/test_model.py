from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import InputError
from engine.circuit import Cover, examples
from tests.support.circuits import circuits, net_values, output_bits


@given(circuits())
def test_evaluation_agrees_with_the_oracle(circuit):
    for vector in product((0, 1), repeat=len(circuit.inputs)):
        values = circuit.evaluate(vector, 1)
        assert values == net_values(circuit, vector)
        assert circuit.output_values(values) == output_bits(circuit, vector)


@given(st.integers(0, 5).flatmap(lambda width: st.tuples(st.just(width), st.integers(0, 2**2**width - 1))))
def test_a_cover_computes_the_table_it_was_made_from(sized):
    width, table = sized
    cover = Cover.from_table(table, width)
    for row in range(2**width):
        assert cover.apply([row >> bit & 1 for bit in range(width)], 1) == table >> row & 1


def test_tiers_history_and_names():
    c17 = examples.c17()
    assert c17.tiers[c17.first_gate :] == (1, 1, 2, 2, 3, 3)
    assert [c17.names[net] for net in c17.fan_in_cone([c17.gate_net("N16")])] == [
        "N2",
        "N3",
        "N6",
        "N11",
        "N16",
    ]
    with pytest.raises(InputError, match="Did you mean 'N16'"):
        c17.gate_net("n16")
    with pytest.raises(InputError, match="an input, not a gate"):
        c17.gate_net("N1")
