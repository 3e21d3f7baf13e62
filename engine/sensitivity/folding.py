"""Fault collapsing: the gates whose flips are equivalent, by the wiring alone.

If a gate drives no output, and its only reader changes whenever it does, then flipping it is flipping that reader.
Following such links to their ends divides the gates into trees.
"""

from collections import defaultdict
from functools import lru_cache

from engine.circuit import Circuit, Gate, Op
from engine.circuit.gate import Cover
from engine.circuit.model import FIRST_INPUT

_MAX_TABLE_INPUTS = 10


def equivalent_gates(circuit: Circuit) -> tuple[tuple[str, ...], ...]:
    """Sets of two or more gates whose flips change the same outputs on every input vector.

    Each set is in the circuit's order, so it ends with the gate that the others' flips pass through. Gates that are
    equivalent for a deeper reason than a sole reader that passes every change on are not found.

    Args:
        circuit: The circuit whose gates to gather.

    >>> from engine.circuit import Output
    >>> gates = (Gate("t", Op.AND, (2, 3)), Gate("u", Op.NOT, (4,)), Gate("y", Op.OR, (5, 2)))
    >>> equivalent_gates(Circuit(("a", "b"), gates, (Output("y", 6),)))
    (('t', 'u'),)
    """
    outputs = {output.net for output in circuit.outputs}
    nets = range(circuit.first_gate, len(circuit.names))
    ends = list(range(nets.stop))
    for net in reversed(nets):
        readers = circuit.fanouts[net]
        if (
            len(readers) == 1
            and net not in outputs
            and _passes_every_change(circuit.gate_at(readers[0]), net)
        ):
            ends[net] = ends[readers[0]]
    sets = defaultdict(list)
    for net in nets:
        sets[ends[net]].append(circuit.names[net])
    return tuple(tuple(names) for names in sets.values() if len(names) > 1)


def _passes_every_change(reader: Gate, net: int) -> bool:
    if reader.op in (Op.XOR, Op.XNOR):
        return reader.fanin.count(net) % 2 == 1
    if len(reader.fanin) > _MAX_TABLE_INPUTS:
        return False
    pins = tuple(
        source if source < FIRST_INPUT else FIRST_INPUT + reader.fanin.index(source)
        for source in reader.fanin
    )
    return _always_flips(reader.op, reader.cover, pins, reader.fanin.index(net))


@lru_cache(maxsize=4096)
def _always_flips(op: Op, cover: Cover | None, pins: tuple[int, ...], flipped: int) -> bool:
    """Whether the Boolean difference by one input is 1. `pins` are the nets of a circuit of this gate alone."""
    rows = 1 << len(pins)
    one = (1 << rows) - 1
    values = [0, one, *(one // ((1 << (1 << bit)) + 1) for bit in range(len(pins)))]
    gate = Gate("", op, pins, cover)
    good = gate.apply([values[pin] for pin in pins], one)
    values[FIRST_INPUT + flipped] ^= one
    return good ^ gate.apply([values[pin] for pin in pins], one) == one
