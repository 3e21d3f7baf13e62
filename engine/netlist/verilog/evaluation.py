"""Expressions in a scope, as values, constants and targets."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby

from engine.errors import InputError
from engine.netlist.draft import LOW, MAX_NESTING
from engine.netlist.verilog.bits import CONSTANTS, OF_DIGIT, UNKNOWN, Bit, to_number
from engine.netlist.verilog.expression_parser import too_nested
from engine.netlist.verilog.operators import ASSOCIATIVE, Operators, Value
from engine.netlist.verilog.scope import Bounds, Scope, Signal, check_width, indices_of, size_of
from engine.netlist.verilog.syntax import (
    MAX_WIDTH,
    Chain,
    Choice,
    Concatenation,
    Expression,
    Index,
    NeedsSynthesisError,
    Number,
    Range,
    Select,
    Unary,
)
from engine.netlist.wiring import Wiring
from engine.wording import did_you_mean, quoted

_LARGEST_INDEX = 2**63


class Evaluator(Operators):
    """Evaluates the expressions of the statement on `line`."""

    def __init__(self, wiring: Wiring, scope: Scope, line: int) -> None:
        super().__init__(wiring, line)
        self.scope = scope

    def value(self, expression: Expression, depth: int = 0) -> Value:
        """Any expression."""
        if depth > MAX_NESTING:
            raise too_nested(self.line)
        match expression:
            case str():
                signal = self._signal(expression)
                return self.fixed(signal.bits, signal.signed)
            case Select():
                return self._select(expression, depth + 2)
            case Chain():
                return self._chain(expression, depth + 1)
            case Unary(symbol, operand):
                return self.unary(symbol, self.value(operand, depth + 1))
            case Number(digits, signed, fills):
                self.spend(len(digits) // 8)
                bits: list[Bit] = [OF_DIGIT[digit] for digit in digits]
                return Value(1, False, lambda width, _: bits * width) if fills else self.fixed(bits, signed)
            case Concatenation():
                if joined := self._concatenate(expression, depth + 1):
                    return self.fixed(joined)
                raise InputError(
                    "A value repeated 0 times has no bits, so it cannot stand alone.", line=self.line
                )
            case Choice(cases, otherwise):
                conditions = [self.value(condition, depth + 1) for condition, _ in cases]
                results = [*(result for _, result in cases), otherwise]
                return self.choice(conditions, [self.value(result, depth + 1) for result in results])

    def bits(self, expression: Expression) -> list[Bit]:
        """The bits of an expression on its own."""
        return self._signal(expression).bits if isinstance(expression, str) else self.value(expression).bits()

    def assigned(self, expression: Expression, width: int) -> list[Bit]:
        """The bits that an assignment gives to `width` nets."""
        match expression:
            case Chain((">>",), (Number() as table, index)) if width == 1:
                # A constant shifted by signals is how Yosys writes a look-up table.
                return [self.look_up(self.bits(table), self.bits(index), LOW)]
        return self.value(expression).bits(width)

    def target(self, expression: Expression) -> list[str]:
        """The nets that an assignment or an output drives."""
        bits = self.bits(expression) if _is_reference(expression) else [UNKNOWN]
        nets = [bit for bit in bits if isinstance(bit, str) and bit not in CONSTANTS]
        if len(nets) < len(bits):
            if isinstance(expression, Select) and not CONSTANTS.issuperset(bits):
                raise NeedsSynthesisError.at("Assigning to a bit that signals choose", self.line)
            message = (
                "Only a net, a part of a bus or a concatenation of those can be driven. Is the output first?"
            )
            raise InputError(message, line=self.line)
        self.spend(len(nets))
        return nets

    def number(self, expression: Expression, depth: int = 0) -> int:
        """The value of a constant expression."""
        number = self._number(expression, depth)
        if not isinstance(number, int):
            what = quoted(expression) if isinstance(expression, str) else "A range, count or condition here"
            raise InputError(f"{what} must be a constant: a number or a parameter.", line=self.line)
        return number

    def bounds(self, shape: Sequence[Range]) -> tuple[Bounds, ...]:
        """The dimensions of a declaration."""
        return tuple((self.number(most), self.number(least)) for most, least in shape)

    def _number(self, expression: Expression, depth: int) -> int | list[Bit]:
        """A constant's value, or else the expression's bits."""
        if isinstance(expression, Number) and (small := _small_value(expression)) is not None:
            return small
        value = self.value(expression, depth)
        number = to_number(bits := value.bits(), value.signed)
        if number is not None and abs(number) > _LARGEST_INDEX:
            raise InputError("This number is too large for an index or a count.", line=self.line)
        if number is None and value.signed:
            raise NeedsSynthesisError.at("A signed index", self.line)
        return bits if number is None else number

    def _signal(self, name: str) -> Signal:
        """A name never declared is a one-bit net."""
        return self.scope.find(name) or self.scope.declare(self.wiring, name, (), self.line)

    def _chain(self, chain: Chain, depth: int) -> Value:
        values = iter([self.value(operand, depth) for operand in chain.operands])
        result = next(values)
        for symbol, run in groupby(chain.operators):
            operands = [next(values) for _ in run]
            for group in [operands] if symbol in ASSOCIATIVE else [[operand] for operand in operands]:
                result = self.chain(symbol, [result, *group])
                if result.depth > MAX_NESTING:
                    raise too_nested(self.line)
        return result

    def _concatenate(self, whole: Concatenation, depth: int) -> list[Bit]:
        bits: list[Bit] = []
        for part in reversed(whole.parts):
            if isinstance(part, Concatenation):
                bits += self._concatenate(part, depth + 1)
            else:
                bits += self.value(part, depth).bits()
            check_width(len(bits), "This concatenation", self.line)
        times = 1 if whole.times is None else self.number(whole.times, depth + 1)
        if times < 0:
            raise InputError(f"A value cannot be repeated {times} times.", line=self.line)
        check_width(max(len(bits), 1) * times, "This replication", self.line)
        self.spend(len(bits) * times)
        return bits * times

    def _select(self, select: Select, depth: int) -> Value:
        signal = self.scope.find(select.name)
        if signal is None or len(select.indices) > max(len(signal.dimensions), 1):
            hint = "" if signal else did_you_mean(select.name, self.scope.signals)
            raise InputError(
                f"{quoted(select.name)} is not declared as a bus with such indices.{hint}", line=self.line
            )
        bits = signal.bits
        for index, bounds in zip(select.indices, signal.dimensions or [(0, 0)], strict=False):
            if len(bits) % size_of(bounds) or (index.kind and index is not select.indices[-1]):
                raise InputError(
                    f"Only the last index of {quoted(select.name)} can be a part.", line=self.line
                )
            bits = self._part(select.name, bits, bounds, index, depth)
        # A part of a word is unsigned, but a whole word of an array keeps its sign.
        is_word = len(select.indices) == signal.array_rank and not select.indices[-1].kind
        return self.fixed(bits, signal.signed and is_word)

    def _part(self, name: str, bits: list[Bit], bounds: Bounds, index: Index, depth: int) -> list[Bit]:
        step, indices = len(bits) // size_of(bounds), indices_of(bounds)
        first = self._number(index.first, depth)
        if not isinstance(first, int):
            if index.kind or not 0 <= min(bounds) <= max(bounds) <= MAX_WIDTH:
                raise NeedsSynthesisError.at(f"A part of {quoted(name)} that signals choose", self.line)
            self.spend(step * max(bounds))
            return [self.look_up(_by_index(bits[at::step], indices), first) for at in range(step)]
        last = self.number(index.second, depth) if index.kind else first
        most, least = _ends(first, index.kind, last, indices.step)
        if most not in indices or least not in indices or indices.index(most) < indices.index(least):
            wanted = f"[{most}:{least}]" if index.kind else f"[{most}]"
            message = f"{quoted(name + wanted)} does not fit its declaration, [{bounds[0]}:{bounds[1]}]."
            raise InputError(message, line=self.line)
        return bits[indices.index(least) * step : (indices.index(most) + 1) * step]


@lru_cache(maxsize=4096)
def _small_value(number: Number) -> int | None:
    """A short cut for the commonest index: a plain number."""
    digits = number.digits
    return (
        int(digits[::-1], 2) if len(digits) <= 32 and digits[-1] == "0" and not digits.strip("01") else None
    )


def _ends(first: int, kind: str, second: int, direction: int) -> Bounds:
    """A part's most and least significant indices."""
    if kind in ("", ":"):
        return first, second
    low, high = (first, first + second - 1) if kind == "+:" else (first - second + 1, first)
    return (high, low) if direction > 0 else (low, high)


def _by_index(bits: list[Bit], indices: range) -> list[Bit]:
    """The bits so that a list index is the declared one."""
    return [UNKNOWN] * min(indices[0], indices[-1]) + bits[:: indices.step]


def _is_reference(expression: Expression) -> bool:
    if isinstance(expression, Concatenation):
        return expression.times is None and all(map(_is_reference, expression.parts))
    return isinstance(expression, str | Select)
