"""Seeded random circuits, for experiments."""

import random

from engine.circuit.gate import Gate, Op
from engine.circuit.model import FIRST_INPUT, Circuit, Output

_OPS = (Op.AND, Op.OR, Op.NAND, Op.NOR, Op.XOR, Op.NOT)


def random_circuit(inputs: int, gates: int, outputs: int, *, seed: int = 0) -> Circuit:
    """Inverters and two-input gates, the last of which are the outputs. Every gate reaches an output,
    given enough gates to read all the inputs.

    Args:
        inputs: How many inputs it has: at least two.
        gates: How many gates.
        outputs: How many of the gates are outputs.
        seed: The same seed gives the same circuit.

    >>> circuit = random_circuit(9, 30, 10, seed=1)
    >>> len(circuit.fan_in_cone(output.net for output in circuit.outputs))
    39
    """
    if inputs < 2 or not 1 <= outputs <= gates:
        raise ValueError("a random circuit needs two inputs, and from one output to as many as it has gates")
    # Only `random()` is promised to give the same numbers in every version of Python.
    draw = random.Random(seed).random
    first_gate = FIRST_INPUT + inputs
    first_output = first_gate + gates - outputs
    unread = list(range(FIRST_INPUT, first_gate))
    made = []
    for net in range(first_gate, first_gate + gates):
        # How many connections to come can go to nets that are read already.
        spare = first_gate + gates - net + min(outputs, first_gate + gates - net) - len(unread)
        op = _OPS[int(draw() * (len(_OPS) - (spare < 2)))]
        fanin: list[int] = []
        while len(fanin) < (1 if op is Op.NOT else 2):
            if unread and (spare < 2 or draw() < 0.5):
                source = unread[int(draw() * len(unread))]
            else:
                source = FIRST_INPUT + int(draw() * (net - FIRST_INPUT))
            if source not in fanin:
                fanin.append(source)
                unread = [other for other in unread if other != source]
        made.append(Gate(f"g{net - first_gate + 1}", op, tuple(fanin)))
        if net < first_output:
            unread.append(net)
    shown = (Output(made[net - first_gate].name, net) for net in range(first_output, first_gate + gates))
    return Circuit(tuple(f"x{place + 1}" for place in range(inputs)), tuple(made), tuple(shown))
