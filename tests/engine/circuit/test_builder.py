import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.circuit import CircuitBuilder, Cover, FlipFlop, Op, Output
from engine.errors import MAX_PROBLEMS, InputError
from tests.support.circuits import circuits, output_bits, weighted_vectors


def problems(builder):
    with pytest.raises(InputError) as caught:
        builder.build()
    return [str(problem) for problem in caught.value.problems]


@pytest.fixture
def builder():
    builder = CircuitBuilder()
    builder.add_input("a", 1)
    builder.add_output("y", 2)
    return builder


@given(circuits(), st.randoms())
def test_gates_given_in_any_order_make_the_same_function(circuit, rng):
    builder = CircuitBuilder()
    for gate in rng.sample(circuit.gates, len(circuit.gates)):
        builder.add_gate(gate.name, gate.cover or gate.op, [circuit.names[net] for net in gate.fanin])
    for name in circuit.inputs:
        builder.add_input(name)
    for name in "01":
        builder.add_constant(name, name == "1")
    for output in circuit.outputs:
        builder.add_output(output.name, source=circuit.names[output.net], inverted=output.inverted)
    built = builder.build()
    assert all(max(gate.fanin) < net for net, gate in enumerate(built.gates, built.first_gate))
    for vector, _ in weighted_vectors(circuit):
        assert output_bits(built, vector) == output_bits(circuit, vector)


def test_aliases_and_constants_are_not_gates(builder):
    builder.add_alias("y", "t")
    builder.add_alias("t", "one")
    builder.add_constant("one", True)
    circuit = builder.build()
    assert (circuit.gates, circuit.outputs) == ((), (Output("y", 1),))


def test_a_flip_flop_breaks_a_loop_and_its_output_takes_a_free_name(builder):
    builder.add_gate("y", Op.AND, ["a", "q"])
    builder.add_flip_flop("q", "y")
    builder.add_output("q.next", source="a")
    assert builder.build().flip_flops == (FlipFlop("q", "q.next_"),)


def test_every_problem_comes_at_once_in_line_order(builder):
    builder.add_gate("carry", Op.NOT, ["a", "a"], 3)
    builder.add_gate("y", Op.OR, ["cary", "back"], 4)
    builder.add_gate("back", Cover(("11",)), ["y"], 5)
    builder.add_alias("a", "y", 6)
    found = problems(builder)
    assert [problem.split(":")[0] for problem in found] == ["line 3", "line 4", "line 4", "line 5", "line 6"]
    assert all(
        words in " ".join(found) for words in ("Did you mean 'carry'", "y → back → y", "already an input")
    )


def test_readers_of_a_faulty_line_are_not_reported_too(builder):
    builder.report("Wrong.", 3, defines="y")
    assert problems(builder) == ["line 3: Wrong."]


def test_a_long_loop_is_named_in_short(builder):
    for n in range(5000):
        builder.add_gate(f"n{n}", Op.NOT, [f"n{(n + 1) % 5000}"])
    builder.add_alias("y", "n0")
    (problem,) = problems(builder)
    assert "5,000 gates in all" in problem
    assert len(problem) < 600


def test_problems_stop_at_a_limit(builder):
    builder.add_gate("y", Op.AND, [f"lost{n}" for n in range(1000)])
    assert len(problems(builder)) == MAX_PROBLEMS + 1


def test_a_circuit_needs_an_output():
    assert "no outputs" in problems(CircuitBuilder())[0]
