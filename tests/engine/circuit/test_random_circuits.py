from hypothesis import given
from hypothesis import strategies as st

from engine.circuit.random_circuits import random_circuit


@given(st.integers(2, 10), st.integers(20, 60), st.integers(1, 10), st.integers(0, 10**6))
def test_every_net_reaches_an_output(inputs, gates, outputs, seed):
    circuit = random_circuit(inputs, gates, outputs, seed=seed)
    assert (len(circuit.inputs), len(circuit.gates), len(circuit.outputs)) == (inputs, gates, outputs)
    assert circuit.fan_in_cone(output.net for output in circuit.outputs) == list(range(2, len(circuit.names)))
    assert circuit == random_circuit(inputs, gates, outputs, seed=seed)
