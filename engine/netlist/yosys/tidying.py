"""Take out what a person would not count as a gate: wires, logic on constants, and Yosys's scaffolding.

Two gates are never merged because they compute the same thing. That would undo redundancy.
"""

from collections import Counter
from collections.abc import Collection

from engine.netlist.yosys.network import FALSE, TRUE, Gate, Kind, Network, Register


def fold_constants(network: Network, free: Collection[int] = ()) -> None:
    """Propagate constants and see through wires. The nets in `free` may take whatever value saves a gate."""
    moved: dict[int, int] = {}
    gates: dict[int, Gate] = {}

    def source(literal: int) -> int:
        return moved.get(literal >> 1, literal & ~1) ^ (literal & 1)

    def settled(literal: int) -> int:
        return FALSE if source(literal) >> 1 in free else source(literal)

    for net in _needed_gates(network):
        network.watch()
        gate = network.gates[net]
        gate.operands = list(map(source, gate.operands))
        folded = _folded(gate, free)
        if isinstance(folded, Gate):
            gates[net] = folded
        else:
            moved[net] = folded
            if folded > TRUE and net in network.names:
                network.names.setdefault(folded >> 1, []).extend(network.names.pop(net))
    network.gates = gates
    network.rewire(settled)


def join_gates(network: Network) -> None:
    """Make `a & b & c` one gate and `~(a & b)` another, where the inner gate has no name or other reader."""
    gates = network.gates
    readers = Counter(literal >> 1 for gate in gates.values() for literal in gate.operands)
    readers.update(literal >> 1 for literal in network.observed())
    readers.update(literal >> 1 for net in network.temporaries for literal in network.registers[net].operands)

    def private(literal: int, outer: Gate) -> Gate | None:
        inner = gates.get(net := literal >> 1)
        is_private = readers[net] == 1 and net not in network.names
        return inner if inner and is_private and inner.line in (outer.line, 0) else None

    def unwrapped(literal: int) -> int:
        inner = gates.get(literal >> 1)
        if not inner or not inner.is_remnant or literal >> 1 in network.names:
            return literal
        readers[inner.operands[0] >> 1] += readers[literal >> 1] > 1
        return inner.operands[0] ^ (literal & 1) ^ 1

    for gate in gates.values():
        if gate.kind is Kind.NOT:
            _invert_in_place(gate, private(gate.operands[0], gate))
        elif gate.kind is Kind.MUX:
            select, *data = unwrapped(gate.operands[0]), *gate.operands[1:]
            gate.operands = [select & ~1, *(data[::-1] if select & 1 else data)]
        else:
            operands, gate.operands = list(map(unwrapped, gate.operands)), []
            for literal in operands:
                _absorb(gate, literal, private(literal, gate))
    for register in network.registers.values():
        _plain_controls(register, network)
    fold_constants(network)


def _needed_gates(network: Network) -> list[int]:
    """Those that something reads or that have a name, in order. Temporaries that nothing reads are dropped."""
    roots = [literal >> 1 for literal in network.observed()]
    order = network.in_order([*roots, *(net for net in network.gates if net in network.names)])
    read = {*roots, *(literal >> 1 for net in order for literal in network.gates[net].operands)}
    if not network.temporaries.isdisjoint(read):
        network.temporaries -= read
        return _needed_gates(network)
    for net in network.temporaries:
        network.registers[net] = Register(FALSE, None, network.registers[net].line)
    return order


def _folded(gate: Gate, free: Collection[int]) -> Gate | int:
    """A gate with no constant operand, or the literal that stands for it."""
    if gate.kind is Kind.WIRE:
        return _wire(gate.operands[0], gate)
    if gate.kind is Kind.MUX:
        _, when_0, when_1 = gate.operands
        if when_0 >> 1 in free or when_1 >> 1 in free:
            return when_1 if when_0 >> 1 in free else when_0
    if free:
        gate.operands = [FALSE if literal >> 1 in free else literal for literal in gate.operands]
    if gate.kind is Kind.MUX:
        return _folded_mux(gate)
    if min(gate.operands, default=FALSE) > TRUE and (len(gate.operands) > 1 or gate.kind is Kind.NOT):
        return gate
    if gate.kind is Kind.NOT:
        return gate.operands[0] ^ 1
    if gate.kind is Kind.AND and FALSE in gate.operands:
        return int(gate.inverted)
    if gate.kind is Kind.XOR:
        gate.inverted ^= gate.operands.count(TRUE) % 2 == 1
    gate.operands = [literal for literal in gate.operands if literal > TRUE]
    if len(gate.operands) > 1:
        return gate
    return _wire(next(iter(gate.operands), int(gate.kind is Kind.AND)) ^ gate.inverted, gate)


def _folded_mux(gate: Gate) -> Gate | int:
    select, when_0, when_1 = gate.operands
    if select <= TRUE or when_0 == when_1:
        return when_1 if select == TRUE else when_0
    if when_0 <= TRUE:
        return _folded(Gate(Kind.AND, [select, when_1 ^ when_0], gate.line, when_0 == TRUE), ())
    if when_1 <= TRUE:
        return _folded(Gate(Kind.AND, [select ^ 1, when_0 ^ when_1], gate.line, when_1 == TRUE), ())
    return gate


def _wire(literal: int, was: Gate) -> Gate | int:
    if literal > TRUE and literal & 1:
        return Gate(Kind.NOT, [literal ^ 1], was.line, is_remnant=True)
    return literal


def _invert_in_place(inverter: Gate, inner: Gate | None) -> None:
    if inner and inner.kind is not Kind.MUX:
        inverter.kind = Kind.WIRE if inner.kind is Kind.NOT else inner.kind
        inverter.operands, inverter.inverted, inverter.is_remnant = inner.operands, not inner.inverted, False


def _absorb(gate: Gate, literal: int, inner: Gate | None) -> None:
    """Give an AND or an XOR one more operand, or all those of the gate of its own kind that drives it."""
    if gate.kind is Kind.XOR:
        gate.inverted ^= bool(literal & 1)
        literal &= ~1
    if inner and inner.kind is gate.kind and (gate.kind is Kind.XOR or inner.inverted == literal & 1):
        gate.operands += inner.operands
        gate.inverted ^= gate.kind is Kind.XOR and inner.inverted
    else:
        gate.operands.append(literal)


def _plain_controls(register: Register, network: Network) -> None:
    """A register's pins have a polarity and a priority of their own, for which Yosys makes gates."""

    def unnamed(literal: int) -> Gate | None:
        return None if literal >> 1 in network.names else network.gates.get(literal >> 1)

    def plain(literal: int) -> int:
        while (gate := unnamed(literal)) and gate.kind in (Kind.NOT, Kind.WIRE):
            literal = gate.operands[0] ^ (literal & 1) ^ (gate.kind is Kind.NOT)
        return literal

    def given_idle(literal: int, stronger: int) -> int | None:
        gate = unnamed(literal)
        if gate and gate.kind is Kind.AND and gate.inverted == literal & 1:
            others = [each for each in map(plain, gate.operands) if each != stronger ^ 1]
            if len(others) == 1:
                return others[0]
        return None

    register.clock = None if register.clock is None else plain(register.clock)
    register.loads = [(plain(when), value) for when, value in register.loads if when != FALSE]
    if len(register.loads) == 2:
        for first, (when, value) in (register.loads, register.loads[::-1]):
            if (weaker := given_idle(when, first[0])) is not None:
                register.loads = [first, (weaker, value)]
                return
