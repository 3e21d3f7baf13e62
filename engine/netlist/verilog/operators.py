"""Expressions as bits, under Verilog's rules for width and sign (IEEE 1364-2005, 5.4 and 5.5).

Widths and signs are found from the leaves upward. The whole expression's width and sign then pass back
down, which is why a `Value` makes its bits only when asked.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from engine.circuit import Op
from engine.errors import InputError
from engine.netlist.draft import HIGH, LOW
from engine.netlist.verilog.arithmetic import MAX_ARITHMETIC_WIDTH, ORDERINGS, calculate
from engine.netlist.verilog.bits import Bit, Gates, from_number, resized, to_number
from engine.netlist.verilog.syntax import NeedsSynthesisError
from engine.wording import quoted

# Between operands, ~& and ~| are not standard, but Icarus and Yosys read them and students write them.
_NEGATED = {"~&": Op.NAND, "~|": Op.NOR}
_BITWISE = {"&": Op.AND, "|": Op.OR, "^": Op.XOR, "~^": Op.XNOR, "^~": Op.XNOR} | _NEGATED
_REDUCTIONS = _BITWISE | {"!": Op.NOR}
_LOGICAL = {"&&": Op.AND, "||": Op.OR}
ASSOCIATIVE = frozenset(_BITWISE | _LOGICAL).difference(_NEGATED)
"""The operators of which `Operators.chain` takes any number of operands."""
_EQUALITIES = {"==": True, "===": True, "!=": False, "!==": False}
_VALUE_COST = 3
_SHIFTS = ("<<", "<<<", ">>", ">>>")


class Value(NamedTuple):
    """`make(width, signed)` gives the bits in a context that is at least as wide as the value."""

    width: int
    signed: bool
    make: Callable[[int, bool], list[Bit]]
    depth: int = 0
    """How deep `make` calls."""

    def bits(self, width: int | None = None) -> list[Bit]:
        """The value on its own, or as assigned to `width` bits."""
        return self.make(max(self.width, width or 0), self.signed)[:width]


class Operators(Gates):
    """Verilog's operators on values."""

    def fixed(self, bits: Sequence[Bit], signed: bool = False) -> Value:
        """A value whose bits do not depend on its context."""
        self.spend(_VALUE_COST)

        def make(width: int, as_signed: bool) -> list[Bit]:
            self.spend(1 + width // 8)
            return resized(bits, width, as_signed)

        return Value(len(bits), signed, make)

    def unary(self, symbol: str, value: Value) -> Value:
        """An operator before its operand, or a system function."""
        if symbol in _REDUCTIONS:
            bits, op = value.bits(), _REDUCTIONS[symbol]
            return self.fixed([self.gate(Op.NOT if symbol == "!" and len(bits) == 1 else op, bits)])
        if symbol == "~":
            return _in_shared_context(
                [value], lambda *context: [self.gate(Op.NOT, (b,)) for b in value.make(*context)]
            )
        if symbol == "$clog2":
            number = self._constant(symbol, value.bits(), signed=False)
            return self.fixed(from_number(max(number - 1, 0).bit_length(), 32), signed=True)
        if symbol in "+-":
            return value if symbol == "+" else self._arithmetic("-", self.fixed([LOW], signed=True), value)
        return self.fixed(value.bits(), symbol == "$signed")

    def chain(self, symbol: str, values: list[Value]) -> Value:
        """Operands joined by one operator: one gate a bit for the bitwise and logical ones."""
        if symbol in _BITWISE:
            # Each XNOR in a chain inverts once more.
            op = Op.XOR if _BITWISE[symbol] is Op.XNOR and len(values) % 2 else _BITWISE[symbol]
            return _in_shared_context(
                values, lambda *context: [self.gate(op, column) for column in _columns(values, *context)]
            )
        if symbol in _LOGICAL:
            return self.fixed([self.gate(_LOGICAL[symbol], [self.truth(value.bits()) for value in values])])
        left, right = values
        if symbol in _SHIFTS:
            return self._shift(symbol, left, right.bits())
        if symbol not in _EQUALITIES and symbol not in ORDERINGS:
            return self._arithmetic(symbol, left, right)
        width, signed = max(left.width, right.width), left.signed and right.signed
        sides = left.make(width, signed), right.make(width, signed)
        if symbol in _EQUALITIES:
            return self.fixed([self.equal(*sides, _EQUALITIES[symbol])])
        holds = ORDERINGS[symbol](*(self._constant(symbol, side, signed) for side in sides))
        return self.fixed([HIGH if holds else LOW])

    def choice(self, conditions: list[Value], values: list[Value]) -> Value:
        """`c1 ? v1 : c2 ? v2 : v3`, as a multiplexer for each condition and bit."""
        selects = [self.truth(condition.bits()) for condition in conditions]

        def make(width: int, signed: bool) -> list[Bit]:
            bits = values[-1].make(width, signed)
            for select, value in zip(selects[::-1], values[-2::-1], strict=True):
                bits = [
                    self.choose(select, *pair) for pair in zip(bits, value.make(width, signed), strict=True)
                ]
            return bits

        return _in_shared_context(values, make)

    def _shift(self, symbol: str, value: Value, distance: list[Bit]) -> Value:
        places = self._constant(symbol, distance, signed=False)

        def make(width: int, signed: bool) -> list[Bit]:
            bits = value.make(width, signed)
            self.spend(width)
            if symbol.startswith("<"):
                return ([LOW] * min(places, width) + bits)[:width]
            return bits[places:] + [bits[-1] if signed and symbol == ">>>" else LOW] * min(places, width)

        return _in_shared_context([value], make)

    def _arithmetic(self, symbol: str, left: Value, right: Value) -> Value:
        exponent = self._constant(symbol, right.bits(), right.signed) if symbol == "**" else None

        def make(width: int, signed: bool) -> list[Bit]:
            a = self._constant(symbol, left.make(width, signed), signed)
            b = self._constant(symbol, right.make(width, signed), signed) if exponent is None else exponent
            self.spend(width * (1 + b.bit_length() // 32))
            if max(width, right.width) > MAX_ARITHMETIC_WIDTH:
                raise InputError(f"Arithmetic has a limit of {MAX_ARITHMETIC_WIDTH:,} bits.", line=self.line)
            try:
                return from_number(calculate(symbol, a, b, width), width)
            except ZeroDivisionError:
                raise InputError("This divides by zero.", line=self.line) from None

        return _in_shared_context([left] if symbol == "**" else [left, right], make)

    def _constant(self, symbol: str, bits: list[Bit], signed: bool) -> int:
        number = to_number(bits, signed)
        if number is None:
            raise NeedsSynthesisError.at(f"The operator {quoted(symbol)} on signals", self.line)
        return number


def _in_shared_context(values: list[Value], make: Callable[[int, bool], list[Bit]]) -> Value:
    """The operands share one context: the widest's width, and signed only if all are."""
    widths, signs, _, depths = zip(*values, strict=True)
    return Value(max(widths), all(signs), make, max(depths) + 1)


def _columns(values: list[Value], width: int, signed: bool) -> list[tuple[Bit, ...]]:
    return list(zip(*[value.make(width, signed) for value in values], strict=True))
