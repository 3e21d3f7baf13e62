"""State graphs, against a search that tries every input vector."""

from itertools import product

from hypothesis import given, settings

from engine.clocked import state_graph
from engine.netlist import read_netlist
from tests.support.machines import clocked_circuits, first_state, free_inputs, one_cycle


def holds(condition, values):
    terms = (term.split(" & ") for term in condition.split(" | "))
    return condition == "1" or any(
        all(values[x.lstrip("~")] != (x[0] == "~") for x in term) for term in terms
    )


def code_of(state):
    return "".join(f"{bit:d}" for bit in state.values())


@settings(max_examples=30, deadline=None)
@given(clocked_circuits())
def test_every_input_vector_takes_the_one_transition_whose_condition_it_meets(circuit):
    inputs, states, moves = free_inputs(circuit), [first_state(circuit)], {}
    for state in states:
        for row in product([False, True], repeat=len(inputs)):
            following = one_cycle(circuit, row, state)[1]
            moves[code_of(state), row] = code_of(following)
            states += [following] * (following not in states)
    graph = state_graph(circuit)
    if len(states) > 16:
        assert graph is None
        return
    assert sorted(graph.states) == sorted(map(code_of, states))
    assert [graph.states[start] for start in graph.starts] == [code_of(states[0])]
    for (code, row), following in moves.items():
        values = dict(zip(inputs, row, strict=True))
        ways = [each for each in graph.transitions if graph.states[each.source] == code]
        assert [graph.states[way.target] for way in ways if holds(way.condition, values)] == [following]


def ring(length):
    stages = "".join(f"q{stage + 1} = DFF(q{stage})\n" for stage in range(length))
    return read_netlist(f"OUTPUT(q0)\nq0 = NOT(q{length})\n{stages}").circuit


def test_sixteen_states_are_the_most():
    assert len(state_graph(ring(8)).states) == 16
    assert state_graph(ring(9)) is None
    assert state_graph(read_netlist("y = a & b").circuit) is None


def test_the_graph_starts_where_a_reset_leads():
    bench = "INPUT(rst)\nINPUT(go)\nOUTPUT(q)\nq = DFF(d)\nstay = AND(q, go)\nd = OR(rst, stay)"
    graph = state_graph(read_netlist(bench).circuit)
    assert (graph.states, graph.starts, graph.held) == (("1", "0"), (0,), {"rst": False})
    assert graph.transitions == ((0, 0, "go"), (0, 1, "~go"), (1, 1, "1"))
