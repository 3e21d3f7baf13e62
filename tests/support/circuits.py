"""Random circuits, and a brute-force oracle that shares no code with the engine."""

from fractions import Fraction
from itertools import product
from math import prod

from hypothesis import strategies as st

from engine.circuit import Circuit, Cover, Gate, Op, Output

RULES = {
    Op.BUF: all,
    Op.NOT: lambda bits: not bits[0],
    Op.AND: all,
    Op.NAND: lambda bits: not all(bits),
    Op.OR: any,
    Op.NOR: lambda bits: not any(bits),
    Op.XOR: lambda bits: sum(bits) % 2 == 1,
    Op.XNOR: lambda bits: sum(bits) % 2 == 0,
    Op.MUX: lambda bits: bits[2] if bits[0] else bits[1],
}


@st.composite
def circuits(draw, max_inputs=5, max_gates=12, ops=tuple(Op)):
    """Circuits with reconvergence, repeated fan-ins, constants, dead gates and outputs that feed gates."""
    inputs = tuple(f"x{i}" for i in range(draw(st.integers(1, max_inputs))))
    first_gate = 2 + len(inputs)
    gates = []
    for net in range(first_gate, first_gate + draw(st.integers(1, max_gates))):
        op = draw(st.sampled_from(ops))
        width = {Op.BUF: 1, Op.NOT: 1, Op.MUX: 3}.get(op) or draw(st.sampled_from([2, 2, 2, 3, 4, 1]))
        sources = st.sampled_from([*range(net - 1, 1, -1)] * 4 + [0, 1])
        cubes = st.lists(st.text("01-", min_size=width, max_size=width), max_size=4).map(tuple)
        cover = Cover(draw(cubes), draw(st.booleans())) if op is Op.COVER else None
        gates.append(Gate(f"g{net}", op, tuple(draw(sources) for _ in range(width)), cover))
    last = first_gate + len(gates) - 1
    seen = draw(st.lists(st.sampled_from(range(last, -1, -1)), min_size=1, max_size=4))
    outputs = tuple(Output(f"y{i}", net, draw(st.booleans())) for i, net in enumerate(seen))
    return Circuit(inputs, tuple(gates), outputs)


def input_probabilities(circuit):
    values = [Fraction(1, 2), Fraction(1, 10), Fraction(2, 3), Fraction(37, 100), Fraction(0), Fraction(1)]
    return st.fixed_dictionaries(dict.fromkeys(circuit.inputs, st.sampled_from(values)))


def net_values(circuit, vector, flipped=()):
    """Every net's value on one input vector, with the gates that drive the `flipped` nets inverted."""
    values = [False, True, *map(bool, vector)]
    for gate in circuit.gates:
        bits = [values[net] for net in gate.fanin]
        if gate.op is Op.COVER:
            hit = any(
                all(c in ("-", "01"[b]) for c, b in zip(cube, bits, strict=True)) for cube in gate.cover.cubes
            )
            value = hit == gate.cover.value
        else:
            value = RULES[gate.op](bits)
        values.append(value != (len(values) in flipped))
    return values


def output_bits(circuit, vector, flipped=()):
    values = net_values(circuit, vector, flipped)
    return [values[output.net] != output.inverted for output in circuit.outputs]


def weighted_vectors(circuit, probabilities=None):
    """Every input vector with its exact probability, given P(1) by input name."""
    ones = [Fraction((probabilities or {}).get(name, Fraction(1, 2))) for name in circuit.inputs]
    for vector in product((False, True), repeat=len(ones)):
        yield (
            vector,
            prod((p if bit else 1 - p for p, bit in zip(ones, vector, strict=True)), start=Fraction(1)),
        )


def brute_force(circuit, probabilities=None):
    """For each gate by name, the exact [P(1), P(error when stuck at 0), P(error when stuck at 1)]."""
    table = {gate.name: [Fraction(0)] * 3 for gate in circuit.gates}
    for vector, weight in weighted_vectors(circuit, probabilities):
        values, good = net_values(circuit, vector), output_bits(circuit, vector)
        for net, gate in enumerate(circuit.gates, circuit.first_gate):
            table[gate.name][0] += weight * values[net]
            if output_bits(circuit, vector, {net}) != good:
                table[gate.name][1 if values[net] else 2] += weight
    return table
