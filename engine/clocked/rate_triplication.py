"""Triple modular redundancy of a whole machine, with voters that cannot fail."""

from dataclasses import replace
from itertools import combinations

from engine.circuit import CircuitBuilder, Op
from engine.circuit.model import FIRST_INPUT
from engine.clocked.machine import Machine

_COPIES = "abc"


def voted_rate(rate: float) -> float:
    """The rate at which one copy behaves as three with voted feedback do at `rate`.

    All three load what follows from the voted state, so they agree as each cycle begins, and the vote on a bit is
    wrong just when two or three of its copies are struck at once.
    """
    return rate * rate * (3 - 2 * rate)


def with_voted_outputs(machine: Machine) -> Machine:
    """Three copies that share the inputs, and vote on the outputs only. Each keeps its own state."""
    logic, builder = machine.logic, CircuitBuilder()
    first_state = FIRST_INPUT + len(machine.inputs)

    def name(copy: str, net: int) -> str:
        return f"{copy}{net}" if net >= first_state else f"shared{net}"

    for net in range(FIRST_INPUT):
        builder.add_constant(name("", net), bool(net))
    states = tuple(name(copy, net) for copy in _COPIES for net in range(first_state, logic.first_gate))
    for each in (*(name("", net) for net in range(FIRST_INPUT, first_state)), *states):
        builder.add_input(each)
    for copy in _COPIES:
        for net, gate in enumerate(logic.gates, logic.first_gate):
            builder.add_gate(
                name(copy, net), gate.cover or gate.op, [name(copy, each) for each in gate.fanin]
            )
    outputs = len(machine.outputs)
    for place, (_, net, inverted) in enumerate(logic.outputs[:outputs]):
        pairs = {f"vote{place}{a}{b}": [name(a, net), name(b, net)] for a, b in combinations(_COPIES, 2)}
        for pair, sources in pairs.items():
            builder.add_gate(pair, Op.AND, sources)
        builder.add_gate(f"vote{place}", Op.OR, list(pairs))
        builder.add_output(f"vote{place}", inverted=inverted)
    for copy in _COPIES:
        for place, (_, net, inverted) in enumerate(logic.outputs[outputs:]):
            builder.add_output(f"next{place}{copy}", source=name(copy, net), inverted=inverted)
    return replace(machine, logic=builder.build(), flip_flops=states, start=machine.start * 3, gates=())
