"""Fault collapsing: the gates whose flips are equivalent.

If every path from a gate to an output passes through another gate, its post-dominator, and that changes whenever
the first does, then flipping one is flipping the other. A truth table of the few gates between them proves it.
Following such links to their ends divides the gates into trees.
"""

from collections import defaultdict
from collections.abc import Container, Sequence
from functools import lru_cache

from engine.circuit import Circuit, Op
from engine.circuit.model import FIRST_INPUT
from engine.collector import collector_paused

_MAX_REGION_GATES = 8
_MAX_TABLE_INPUTS = 10

_Source = tuple[int, bool]
"""A net, and whether it is inverted."""


@collector_paused()
def equivalent_gates(circuit: Circuit) -> tuple[tuple[str, ...], ...]:
    """Sets of two or more gates whose flips change the same outputs on every input vector.

    Each set is in the circuit's order, so it ends with the gate that the others' flips pass through. Buffers,
    inverters and XORs, even those built from a few other gates, are seen through. Deeper equivalences are not found.

    Args:
        circuit: The circuit whose gates to gather.

    >>> from engine.circuit import Gate, Output
    >>> gates = (Gate("t", Op.AND, (2, 3)), Gate("u", Op.NOT, (4,)), Gate("y", Op.OR, (5, 2)))
    >>> equivalent_gates(Circuit(("a", "b"), gates, (Output("y", 6),)))
    (('t', 'u'),)
    """
    outputs, sources = {output.net for output in circuit.outputs}, _sources(circuit)
    nets = range(circuit.first_gate, len(circuit.names))
    ends = list(range(nets.stop))
    for net in reversed(nets):
        region = _region(circuit, net, outputs)
        if region and _passes_every_change(circuit, net, region, sources):
            ends[net] = ends[region[-1]]
    sets = defaultdict(list)
    for net in nets:
        sets[ends[net]].append(circuit.names[net])
    return tuple(tuple(names) for names in sets.values() if len(names) > 1)


def _sources(circuit: Circuit) -> list[_Source]:
    """What each net is a copy of, looking back through buffers and inverters."""
    sources = [(net, False) for net in range(len(circuit.names))]
    for net, gate in enumerate(circuit.gates, circuit.first_gate):
        if len(gate.fanin) == 1 and (at_0 := gate.apply([0], 1)) != gate.apply([1], 1):
            source, inverted = sources[gate.fanin[0]]
            sources[net] = source, inverted != bool(at_0)
    return sources


def _region(circuit: Circuit, net: int, outputs: Container[int]) -> list[int]:
    """The gates after `net` up to its post-dominator, in order; or none, if that is not near."""
    region: list[int] = []
    waiting: set[int] = set()
    while net not in outputs:
        waiting.update(circuit.fanouts[net])
        if not 0 < len(waiting) <= _MAX_REGION_GATES - len(region):
            break
        net = min(waiting)
        waiting.remove(net)
        region.append(net)
        if not waiting:
            return region
    return []


def _passes_every_change(
    circuit: Circuit, net: int, region: Sequence[int], sources: Sequence[_Source]
) -> bool:
    """Whether the region's last gate changes with `net`, whatever the region's other inputs are."""
    gates = [circuit.gate_at(each) for each in region]
    if len(gates) == 1 and gates[0].op in (Op.XOR, Op.XNOR):
        return gates[0].fanin.count(net) % 2 == 1
    pins: dict[int, _Source] = {pin: sources[pin] for gate in gates for pin in gate.fanin}
    pins |= {each: (each, False) for each in (net, *region)}
    free = {source for source, _ in pins.values() if source >= FIRST_INPUT}.difference(region)
    if len(free) > _MAX_TABLE_INPUTS:
        return False
    one, columns = _truth_table(len(free))
    values = {0: 0, 1: one, **dict(zip(free, columns, strict=True))}

    def last_value() -> int:
        for each, gate in zip(region, gates, strict=True):
            operands = [values[pins[pin][0]] ^ (one * pins[pin][1]) for pin in gate.fanin]
            values[each] = gate.apply(operands, one)
        return values[region[-1]]

    good = last_value()
    values[net] ^= one
    return good ^ last_value() == one


@lru_cache(maxsize=_MAX_TABLE_INPUTS)
def _truth_table(inputs: int) -> tuple[int, tuple[int, ...]]:
    """A column of ones, and each input's column."""
    one = (1 << (1 << inputs)) - 1
    return one, tuple(one // ((1 << (1 << bit)) + 1) for bit in range(inputs))
