from itertools import product

import pytest
from hypothesis import given

from engine.netlist import read_netlist, write_netlist
from tests.support.circuits import circuits, output_bits


@pytest.mark.parametrize("format", ["bench"])
@given(circuits())
def test_a_round_trip_keeps_every_output(format, circuit):
    again = read_netlist(write_netlist(circuit, format)).circuit
    assert again.inputs == circuit.inputs
    for vector in product((0, 1), repeat=len(circuit.inputs)):
        assert output_bits(again, vector) == output_bits(circuit, vector)
