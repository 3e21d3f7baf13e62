from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import Budget, InputError
from engine.circuit import Circuit, Gate, Op, Output, examples
from engine.makarov import derive, nearest_sources
from engine.netlist import read_netlist
from engine.sensitivity import signal_probabilities
from tests.support.circuits import brute_force, circuits, input_probabilities

EXAMPLE_4 = "ab = A & B\ncde = C | D | E\nfg = F & G\nany = ab | cde\nZ = any & fg"
EXAMPLE_8 = "Z = ~A & (~B & C | B & ~C) | ~D & (A & B | ~C) | A & ~B & D"
MODULES = """x = (a | b) & NAND(a, b); m = c | d; nm = ~m
u = x & m & e; v = nm & x; w = u | v | e; nf = ~f; z = w & nf"""
seeded = settings(max_examples=150, deadline=None, derandomize=True)


def read(text):
    return read_netlist(text).circuit


def walk_as_printed(circuit, net):
    """A2 word for word, with sets of influencing inputs. Gives the marked nets by tier."""
    influencing = {
        n: {i for i in circuit.fan_in_cone([n]) if 2 <= i < circuit.first_gate} for n in range(net + 1)
    }
    links, marked = {net}, {}
    for tier in range(circuit.tiers[net] - 1, -1, -1):
        back = (circuit.gate_at(n).fanin if circuit.tiers[n] > tier else [n] for n in links)
        links = {n for some in back for n in some if n > 1} - marked.keys()
        free = {n for n in links if not any(influencing[n] & influencing[other] for other in links - {n})}
        marked |= dict.fromkeys(free, tier)
        links -= free
    return {circuit.names[n]: tier for n, tier in marked.items()}


def test_example_8_is_cut_on_b_first_and_gives_five_eighths():
    result = derive(read(EXAMPLE_8))
    assert (result.gate, result.p_one_fraction, set(result.sources)) == ("Z", Fraction(5, 8), set("ABCD"))
    search, whole, *rest = result.steps
    assert (search.rule, whole.cut) == ("A2", "B")
    f0 = ("or", ("and", ("not", "A"), "C"), ("and", ("not", "D"), ("not", "C")), ("and", "A", "D"))
    assert (rest[0].given, rest[0].formula) == ({"B": 0}, f0)
    assert result.naive_p_one == 1 - (25 / 32) * (11 / 16) * (7 / 8)


def test_example_4_needs_only_the_tree_rule():
    result = derive(read(EXAMPLE_4))
    assert (result.gate, result.p_one_fraction, result.naive_p_one) == ("Z", Fraction(29, 128), 29 / 128)
    assert {step.rule for step in result.steps} == {row.rule for row in result.gates} == {"A1"}


@pytest.mark.parametrize(
    ("gate", "sources", "value"),
    [
        ("x", "a b", "1/2"),
        ("u", "e m x", "3/16"),
        ("v", "nm x", "1/8"),
        ("w", "e m x", "9/16"),
        ("z", "nf w", "9/32"),
    ],
)
def test_gates_stand_in_for_what_is_behind_them(gate, sources, value):
    result = derive(read(MODULES), gate)
    assert (sorted(result.sources), result.p_one_fraction) == (sources.split(), Fraction(value))


@seeded
@given(circuits(max_inputs=8, max_gates=10))
def test_sources_are_those_of_the_printed_walk(circuit):
    for net, gate in enumerate(circuit.gates, circuit.first_gate):
        assert set(nearest_sources(circuit, gate.name)) == walk_as_printed(circuit, net).keys()
    for step in derive(circuit, circuit.gates[-1].name).steps:
        if step.rule == "A2":
            marked = {name: one.tier for one in step.rounds for name in one.marked}
            assert marked == walk_as_printed(circuit, circuit.gate_net(step.gate))


@seeded
@given(st.data(), circuits())
def test_derivation_enumeration_and_diagrams_agree(data, circuit):
    ones = data.draw(input_probabilities(circuit))
    truth = {name: row[0] for name, row in brute_force(circuit, ones).items()}
    result = derive(circuit, circuit.gates[-1].name, input_probabilities=ones)
    assert result.p_one_fraction == truth[result.gate]
    assert all(row.p_one_fraction in (truth[row.name], None) for row in result.gates)
    for gate in {step.gate for step in result.steps}:
        leaves = [step for step in result.steps if step.gate == gate and step.rule != "A2" and not step.cut]
        assert sum(leaf.weight for leaf in leaves) == 1
        assert sum(leaf.weight * leaf.p_one_fraction for leaf in leaves) == truth[gate]
    alone = Circuit(circuit.inputs, circuit.gates, (Output("y", len(circuit.names) - 1),))
    for method in ("exhaustive", "bdd"):
        found = signal_probabilities(alone, input_probabilities=ones, method=method)
        assert found.outputs[0].p_one == pytest.approx(result.p_one, abs=1e-14)


@seeded
@given(circuits(max_gates=1))
def test_the_naive_value_is_right_for_independent_inputs(circuit):
    gate = circuit.gates[0]
    pins = tuple(range(2, 2 + len(gate.fanin)))
    alone = Circuit(tuple(map(str, pins)), (gate._replace(fanin=pins),), (Output("y", pins[-1] + 1),))
    result = derive(alone, input_probabilities=0.3)
    assert result.naive_p_one == pytest.approx(result.p_one, abs=1e-15)


@pytest.mark.parametrize(
    ("p", "meant"), [(1 / 3, "1/3"), (0.1, "1/10"), (0.123456789, "0.123456789"), (1e-30, "1e-30")]
)
def test_a_float_is_read_as_the_fraction_it_was_typed_as(p, meant):
    for ones in (p, {"a": p, "b": p}):
        assert derive(read("y = a & b"), input_probabilities=ones).p_one_fraction == Fraction(meant) ** 2


def test_past_the_limit_the_number_comes_from_the_engine():
    result = derive(examples.multiplier(6), "p11")
    assert "500 letters" in result.stopped
    assert (result.steps, result.method, result.exact) == ((), "exhaustive", True)
    assert result.p_one_fraction == Fraction(sum(a * b >> 11 for a in range(64) for b in range(64)), 4096)


def test_an_estimate_past_the_limit_has_an_interval_and_no_fraction():
    result = derive(examples.multiplier(24), "p24", budget=Budget(0.3))
    assert (result.exact, result.p_one_fraction) == (False, None)
    assert result.p_one_interval[0] < result.p_one < result.p_one_interval[1]


def test_fractions_are_bounded():
    result = derive(read("y = a | b | c | d"), input_probabilities=1e-300)
    assert "1,000 digits" in result.stopped
    assert result.p_one == pytest.approx(4e-300, rel=1e-9, abs=0)
    assert result.naive_p_one == pytest.approx(4e-300, rel=1e-9, abs=0)


def test_a_long_chain_needs_no_recursion():
    gates = tuple(Gate(f"g{net}", Op.NOT, (net - 1,)) for net in range(3, 5003))
    result = derive(Circuit(("a",), gates, (Output("y", 5002),)), "y", input_probabilities=0.25)
    assert (result.sources, result.p_one_fraction) == (("g5001",), Fraction(1, 4))
    assert "500 steps" in result.stopped


@pytest.mark.parametrize(
    ("netlist", "gate", "field", "message"),
    [
        ("sum = a ^ b", "smu", "gate", "Did you mean 'sum'"),
        ("y = ~a", "a", "gate", "an input"),
        ("y = a", None, "netlist", "no gates"),
    ],
)
def test_bad_input_names_its_field(netlist, gate, field, message):
    with pytest.raises(InputError, match=message) as caught:
        derive(read(netlist), gate)
    assert caught.value.problems[0].field == field
