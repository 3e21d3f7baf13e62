"""Classic small circuits, generated at any size."""

from collections.abc import Iterable, Sequence
from itertools import combinations

from engine.circuit.builder import CircuitBuilder
from engine.circuit.gate import Op
from engine.circuit.model import Circuit

__all__ = ["c17", "lookahead_adder", "majority_voter", "multiplexer", "multiplier", "parity", "ripple_adder"]


class _Sketch:
    """A builder whose gates return their names, so that they nest."""

    def __init__(self, *inputs: Iterable[str]) -> None:
        self._builder = CircuitBuilder()
        for group in inputs:
            for name in group:
                self._builder.add_input(name)

    def gate(self, name: str, op: Op, *sources: str) -> str:
        self._builder.add_gate(name, op, sources)
        return name

    def add_bits(self, total: str, carry: str, bits: Sequence[str]) -> None:
        """A half adder or a full adder, which drives the nets `total` and `carry`."""
        a, b, *third = bits
        if not third:
            self.gate(total, Op.XOR, a, b)
            self.gate(carry, Op.AND, a, b)
            return
        differ = self.gate(f"{total}_x", Op.XOR, a, b)
        self.gate(total, Op.XOR, differ, *third)
        generated = self.gate(f"{carry}_g", Op.AND, a, b)
        self.gate(carry, Op.OR, generated, self.gate(f"{carry}_p", Op.AND, differ, *third))

    def finish(self, *outputs: str) -> Circuit:
        for name in outputs:
            self._builder.add_output(name)
        return self._builder.build()


def _bus(name: str, width: int) -> list[str]:
    return [f"{name}{bit}" for bit in range(width)]


def c17() -> Circuit:
    """The smallest ISCAS-85 benchmark: six NAND gates."""
    sketch = _Sketch(["N1", "N2", "N3", "N6", "N7"])
    for gate, sources in {
        10: (1, 3),
        11: (3, 6),
        16: (2, 11),
        19: (11, 7),
        22: (10, 16),
        23: (16, 19),
    }.items():
        sketch.gate(f"N{gate}", Op.NAND, *(f"N{source}" for source in sources))
    return sketch.finish("N22", "N23")


def ripple_adder(bits: int) -> Circuit:
    """a + b + c0, each carry waiting for the one before.

    Args:
        bits: The width of a and b.

    >>> [output.name for output in ripple_adder(2).outputs]
    ['s0', 's1', 'c2']
    """
    sketch = _Sketch(_bus("a", bits), _bus("b", bits), ["c0"])
    for i in range(bits):
        sketch.add_bits(f"s{i}", f"c{i + 1}", [f"a{i}", f"b{i}", f"c{i}"])
    return sketch.finish(*_bus("s", bits), f"c{bits}")


def lookahead_adder(bits: int) -> Circuit:
    """a + b + c0, each carry computed directly from the inputs.

    Args:
        bits: The width of a and b.
    """
    sketch = _Sketch(_bus("a", bits), _bus("b", bits), ["c0"])
    passes, origins = _bus("p", bits), ["c0", *_bus("g", bits)]
    for i in range(bits):
        sketch.gate(f"p{i}", Op.XOR, f"a{i}", f"b{i}")
        sketch.gate(f"g{i}", Op.AND, f"a{i}", f"b{i}")
        sketch.gate(f"s{i}", Op.XOR, f"p{i}", f"c{i}")
        passed = [sketch.gate(f"c{i + 1}_{j}", Op.AND, origins[j], *passes[j : i + 1]) for j in range(i + 1)]
        sketch.gate(f"c{i + 1}", Op.OR, f"g{i}", *passed)
    return sketch.finish(*_bus("s", bits), f"c{bits}")


def multiplier(bits: int) -> Circuit:
    """a × b, adding up the partial products column by column.

    Args:
        bits: The width of a and b, at least 2.
    """
    sketch = _Sketch(_bus("a", bits), _bus("b", bits))
    columns: list[list[str]] = [[] for _ in range(2 * bits)]
    for i in range(bits):
        for j in range(bits):
            columns[i + j].append(sketch.gate(f"m{i}_{j}" if i + j else "p0", Op.AND, f"a{i}", f"b{j}"))
    for weight, column in enumerate(columns[:-1]):
        while len(column) > 1:
            step = f"{weight}_{len(columns[weight + 1])}"
            total = f"p{weight}" if len(column) <= 3 else f"s{step}"
            carry = f"p{weight + 1}" if weight == 2 * bits - 2 else f"c{step}"
            sketch.add_bits(total, carry, column[:3])
            column[:] = [*column[3:], total]
            columns[weight + 1].append(carry)
    return sketch.finish(*_bus("p", 2 * bits))


def multiplexer(selects: int) -> Circuit:
    """The data input d<i> that the select inputs spell.

    Args:
        selects: The number of select inputs.
    """
    sketch = _Sketch(_bus("d", 2**selects), _bus("s", selects))
    literals = [(sketch.gate(f"not_{s}", Op.NOT, s), s) for s in _bus("s", selects)]
    chosen = [
        sketch.gate(f"pass{i}", Op.AND, f"d{i}", *(pair[i >> bit & 1] for bit, pair in enumerate(literals)))
        for i in range(2**selects)
    ]
    return sketch.finish(sketch.gate("y", Op.OR, *chosen))


def majority_voter(votes: int) -> Circuit:
    """1 when more than half of the votes are.

    Args:
        votes: The number of inputs.
    """
    sketch = _Sketch(_bus("v", votes))
    groups = combinations(_bus("v", votes), votes // 2 + 1)
    agreements = [sketch.gate("_".join(group), Op.AND, *group) for group in groups]
    return sketch.finish(sketch.gate("y", Op.OR, *agreements))


def parity(bits: int) -> Circuit:
    """A tree of XOR gates, which masks nothing.

    Args:
        bits: The number of inputs, at least 2.
    """
    waiting = _bus("x", bits)
    sketch = _Sketch(waiting)
    for count in range(bits - 1):
        waiting = [*waiting[2:], sketch.gate("y" if count == bits - 2 else f"t{count}", Op.XOR, *waiting[:2])]
    return sketch.finish("y")
