from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.logic.graph import (
    XOR,
    Decomposition,
    Graph,
    Mode,
    bottom_up_tree,
    linear_tree,
    output_literals,
    top_down_tree,
)
from engine.logic.sat import GraphSolver
from tests.support.circuits import circuits, net_values, output_bits

decompositions = st.builds(
    Decomposition,
    st.sampled_from([linear_tree, bottom_up_tree, top_down_tree]),
    st.sampled_from([("1-1", "01-"), ("01-", "1-1")]),
    st.booleans(),
)


def vectors(circuit):
    return product((0, 1), repeat=len(circuit.inputs))


def literal_values(graph, literals, vector, flipped=None):
    values = [0, *vector]
    for kind, left, right in graph.nodes[len(values) :]:
        a, b = (values[literal >> 1] ^ (literal & 1) for literal in (left, right))
        values.append((a ^ b if kind == XOR else a & b) ^ (len(values) == flipped))
    return [values[literal >> 1] ^ (literal & 1) for literal in literals]


@pytest.mark.parametrize("mode", Mode)
@settings(max_examples=40)
@given(circuits(), decompositions)
def test_every_net_keeps_its_function(mode, circuit, decomposition):
    graph = Graph(len(circuit.inputs), mode, decomposition)
    nets = graph.nets(circuit, graph.inputs)
    assert graph.records().tolist() == graph.nodes
    for vector in vectors(circuit):
        assert literal_values(graph, nets, vector) == net_values(circuit, vector)


@settings(max_examples=60)
@given(circuits(max_inputs=3), decompositions)
def test_flipping_a_fault_site_is_flipping_its_gate_and_no_other(circuit, decomposition):
    graph = Graph(len(circuit.inputs), Mode.FAULT_SITES, decomposition)
    nets = graph.nets(circuit, graph.inputs)
    for net, vector in product(range(circuit.first_gate, len(nets)), vectors(circuit)):
        assert literal_values(graph, nets, vector, nets[net] >> 1) == net_values(circuit, vector, {net})


@settings(max_examples=40)
@given(circuits(), st.sampled_from(Mode))
def test_a_circuit_added_whole_or_gate_by_gate_gives_the_same_graph(circuit, mode):
    whole, by_gate = Graph(len(circuit.inputs), mode), Graph(len(circuit.inputs), mode)
    nets = [0, 1, *by_gate.inputs]
    for gate in circuit.gates:
        nets.append(by_gate.gate(gate, nets))
    assert whole.nets(circuit, whole.inputs) == nets
    assert whole.nodes == by_gate.nodes


@settings(max_examples=40)
@given(circuits(), st.sampled_from(Mode))
def test_only_hashing_shares_a_second_copy(circuit, mode):
    graph = Graph(len(circuit.inputs), mode)
    leaves = len(graph.nodes)
    graph.nets(circuit, graph.inputs)
    one_copy = len(graph.nodes) - leaves
    graph.nets(circuit, graph.inputs)
    assert len(graph.nodes) - leaves == (one_copy if mode is Mode.HASHED else 2 * one_copy)


@settings(max_examples=60)
@given(circuits(), st.sampled_from(Mode))
def test_the_solver_finds_inputs_that_set_all_outputs_just_when_there_are_some(circuit, mode):
    graph = Graph(len(circuit.inputs), mode)
    outputs = output_literals(circuit, graph.nets(circuit, graph.inputs))
    solver = GraphSolver(graph, "glucose4")
    possible = any(all(output_bits(circuit, vector)) for vector in vectors(circuit))
    assert solver.satisfiable(outputs, 10_000) is possible
    if possible:
        assert all(output_bits(circuit, solver.satisfying_inputs(np.random.default_rng(0))))
