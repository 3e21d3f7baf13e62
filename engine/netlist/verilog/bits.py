"""The bits of an expression's value. A gate stays a `Pending` until a net needs it, so that the bits an
assignment cuts off cost nothing. Lists of bits run from the lowest."""

from collections.abc import Sequence
from itertools import count

from engine.circuit import Cover, Gate, Op
from engine.errors import InputError
from engine.netlist.advice import TRI_STATE
from engine.netlist.draft import HIGH, LOW
from engine.netlist.functions import MAX_TABLE_INPUTS, all_ones, from_table, input_tables, simplest
from engine.netlist.wiring import Wiring
from engine.wording import quoted

UNKNOWN, FLOATING = "constant x", "constant z"
OF_DIGIT = {"0": LOW, "1": HIGH, "x": UNKNOWN, "z": FLOATING}

CONSTANTS = frozenset(OF_DIGIT.values())

_VALUES = {LOW: 0, HIGH: 1}
_GATE_COST = 4
_CUBE_LETTERS_PER_BIT = 16


class Pending:
    """A gate that has no name until it is added to the circuit."""

    __slots__ = ("function", "is_open", "name", "operands")

    def __init__(self, function: Op | Cover, operands: Sequence["Bit"]) -> None:
        self.function = function
        self.operands = operands
        self.name = ""
        self.is_open = False
        """Whether its function rests on a value that the source leaves open."""


Bit = str | Pending


def from_number(value: int, width: int) -> list[Bit]:
    """The bits of a number in two's complement."""
    return [OF_DIGIT[digit] for digit in reversed(f"{value % (1 << width):0{width}b}")]


def to_number(bits: Sequence[Bit], signed: bool = False) -> int | None:
    """The number that the bits spell, if all are constant."""
    if not all(bit in _VALUES for bit in bits):
        return None
    value = int("0" + "".join(["1" if bit == HIGH else "0" for bit in reversed(bits)]), 2)
    return value - (1 << len(bits)) if signed and bits[-1] == HIGH else value


def resized(bits: Sequence[Bit], width: int, signed: bool) -> list[Bit]:
    """The bits cut or extended to `width`."""
    return [*bits[:width], *[bits[-1] if signed and bits else LOW] * (width - len(bits))]


class Gates:
    """Makes the gates of one statement."""

    def __init__(self, wiring: Wiring, line: int) -> None:
        self.wiring = wiring
        self.line = line

    def spend(self, bits: int) -> None:
        """Count work before it is done."""
        self.wiring.spend(bits, self.line)

    def gate(self, function: Op | Cover, operands: Sequence[Bit]) -> Bit:
        """A gate, or a constant if every operand is one."""
        self.spend(_GATE_COST + len(operands))
        if operands[0] in _VALUES and all(bit in _VALUES for bit in operands):
            return HIGH if apply(function, [int(bit == HIGH) for bit in operands]) else LOW
        return Pending(function, operands)

    def choose(self, select: Bit, when_0: Bit, when_1: Bit) -> Bit:
        """A multiplexer. A constant select, such as a parameter, just picks one side."""
        if select in _VALUES:
            return when_1 if select == HIGH else when_0
        return self.gate(Op.MUX, (select, when_0, when_1))

    def truth(self, bits: Sequence[Bit]) -> Bit:
        """Whether any bit is 1."""
        return bits[0] if len(bits) == 1 else self.gate(Op.OR, [bit for bit in bits if bit != LOW] or [LOW])

    def equal(self, left: Sequence[Bit], right: Sequence[Bit], value: bool) -> Bit:
        """One gate that gives `value` when two words are equal. Its cubes are the ways to differ."""
        if not {UNKNOWN, FLOATING}.isdisjoint([*left, *right]):
            raise InputError(
                "Nets here are only 0 or 1, so they cannot be compared with x or z.", line=self.line
            )
        pairs = [(a, b) if a not in _VALUES else (b, a) for a, b in zip(left, right, strict=True)]
        if any(a in _VALUES and a != b for a, b in pairs):
            return LOW if value else HIGH
        pairs = [(a, b) for a, b in pairs if a not in _VALUES]
        operands = [bit for pair in pairs for bit in pair if bit not in _VALUES]
        if not operands:
            return HIGH if value else LOW
        self.spend(len(operands) ** 2 // _CUBE_LETTERS_PER_BIT)
        cubes, at = [], 0
        for _, other in pairs:
            ways = ("01", "10") if other not in _VALUES else ("0",) if other == HIGH else ("1",)
            cubes += [("-" * at + way).ljust(len(operands), "-") for way in ways]
            at += len(ways[0])
        return self.gate(simplest(Cover(tuple(cubes), not value), len(operands)), operands)

    def look_up(self, words: Sequence[Bit], index: Sequence[Bit], beyond: str = UNKNOWN) -> Bit:
        """One gate that gives `words[index]`, and `beyond` after the last."""
        varying = max((place for place, bit in enumerate(index, 1) if bit != LOW), default=0)
        passes_end = beyond == UNKNOWN and len(words) < 1 << min(varying, 32)
        words = words[: 1 << min(len(index), 32)]
        fill = HIGH if self.wiring.open_value else LOW
        gate = self._table(
            [fill if bit == UNKNOWN else bit for bit in words], index, fill if passes_end else LOW
        )
        if isinstance(gate, Pending):
            gate.is_open = passes_end or UNKNOWN in words
        return gate

    def _table(self, words: Sequence[Bit], index: Sequence[Bit], beyond: str) -> Bit:
        table = to_number(words)
        if table is not None and len(index) <= MAX_TABLE_INPUTS:
            self.spend((1 << len(index)) // 8)
            if beyond == HIGH:
                table |= all_ones(len(index)) >> len(words) << len(words)
            return self.gate(from_table(table, len(index)), index)
        data = {bit: place for place, bit in enumerate(dict.fromkeys(b for b in words if b not in _VALUES))}
        self.spend(len(words) * (len(index) + len(data)) // _CUBE_LETTERS_PER_BIT)
        # The cubes are the ways to differ from `beyond`.
        letter = "1" if beyond == LOW else "0"
        cubes = tuple(
            f"{at:0{len(index)}b}"[::-1]
            + ("" if bit in _VALUES else "-" * data[bit] + letter).ljust(len(data), "-")
            for at, bit in enumerate(words)
            if bit != beyond
        )
        return self.gate(simplest(Cover(cubes, beyond == LOW), len(index) + len(data)), [*index, *data])

    def as_one_gate(self, root: Bit) -> Bit:
        """All the new gates under `root` as one, if its table is small enough."""
        gates: dict[Pending, None] = {}
        leaves: dict[Bit, None] = {}
        waiting = [root]
        while waiting:
            bit = waiting.pop()
            if isinstance(bit, Pending) and not bit.name:
                self.spend(1)
                gates.pop(bit, None)  # A shared gate must come after all that read it.
                gates[bit] = None
                waiting.extend(reversed(bit.operands))
            else:
                leaves[bit] = None
        width = len(leaves)
        if not gates:
            return self.gate(Op.BUF, [root])
        if width > MAX_TABLE_INPUTS or any(gate.is_open for gate in gates):
            return root
        self.spend((1 << width) // 8)
        tables = dict(zip(leaves, input_tables(width), strict=True))
        for gate in reversed(gates):
            tables[gate] = apply(gate.function, [tables[bit] for bit in gate.operands], all_ones(width))
        return self.gate(from_table(tables[root], width), list(leaves))

    def drive(self, net: str, bit: Bit) -> None:
        """Give `net` the value of `bit`. The outermost gate takes its name; inner ones are `net.1`, ..."""
        if isinstance(bit, Pending) and not bit.name:
            self._add(bit, net)
        elif bit != FLOATING:  # Tools write a plain z on a net that nothing drives.
            self.wiring.add_alias(net, self.net_of(bit, net), self.line)

    def add_gate(self, net: str, op: Op, operands: Sequence[Bit]) -> None:
        """Add a gate that the netlist spells out, even if its inputs are constants."""
        self.spend(len(operands))
        nets = [bit for bit in operands if isinstance(bit, str) and bit not in CONSTANTS]
        if len(nets) == len(operands):
            self.wiring.add_gate(net, op, nets, self.line)
        else:
            self._add(Pending(op, operands), net)

    def net_of(self, bit: Bit, name: str) -> str:
        """The net that carries `bit`. If it needs a new one, that is called `name`."""
        if isinstance(bit, Pending):
            return bit.name or self._add(bit, self.wiring.new_net(name, self.line))
        if bit == FLOATING:
            message = f"A z {TRI_STATE} Use a multiplexer, or a constant 0."
            raise InputError(message, line=self.line)
        if bit == UNKNOWN:
            return self.wiring.open_net(self.line)
        return self.wiring.constant(bit == HIGH) if bit in _VALUES else bit

    def _add(self, root: Pending, net: str) -> str:
        numbers = count(1)
        path = [(root, iter(root.operands))]
        while path:
            inner = next((bit for bit in path[-1][1] if isinstance(bit, Pending) and not bit.name), None)
            if inner:
                path.append((inner, iter(inner.operands)))
                continue
            gate, _ = path.pop()
            gate.name = self.wiring.new_net(f"{net}.{next(numbers)}", self.line) if path else net
            sources = [self.net_of(bit, net) for bit in gate.operands]
            self.wiring.add_gate(gate.name, gate.function, sources, self.line)
            if gate.is_open:
                self.wiring.mark_open(
                    gate.name, f"An index past the end, or an x, in {quoted(net)}", self.line
                )
        return net


def apply(function: Op | Cover, operands: Sequence[int], ones: int = 1) -> int:
    """A gate's value on bits that are 0 or 1, or on truth tables in which `ones` is true."""
    return (function if isinstance(function, Cover) else Gate("", function, ())).apply(operands, ones)
