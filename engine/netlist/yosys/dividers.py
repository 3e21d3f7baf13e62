"""Division by the restoring method: shift in a bit, subtract the divisor, and keep the difference if it fits.

Yosys's own divider has the same plan, but it builds all 32 bits of `n / 10` and takes many seconds over them.
"""

from collections.abc import Sequence

from engine.netlist.yosys.network import FALSE, TRUE, Kind, Network


class Divider:
    """Makes the gates of one source line. Words are literals from the lowest bit, and constants make no gate."""

    def __init__(self, network: Network, line: int) -> None:
        self._network, self._line = network, line

    def divide(self, dividend: list[int], divisor: list[int], *, signed: bool) -> tuple[list[int], list[int]]:
        """The quotient, rounded toward zero, and the remainder, of two words of one width."""
        sign, other_sign = (dividend[-1], divisor[-1]) if signed else (FALSE, FALSE)
        quotient, remainder = self._unsigned(
            self._negated(dividend, sign), self._negated(divisor, other_sign)
        )
        return self._negated(quotient, self._xor(sign, other_sign)), self._negated(remainder, sign)

    def _unsigned(self, dividend: list[int], divisor: list[int]) -> tuple[list[int], list[int]]:
        """Each step works on only as many bits as the remainder can have."""
        width = max((at + 1 for at, bit in enumerate(divisor) if bit != FALSE), default=0)
        # A divisor that may be 0 leaves the whole dividend.
        kept = width if TRUE in divisor else len(dividend)
        quotient: list[int] = []
        remainder: list[int] = []
        for bit in reversed(dividend):
            remainder = [bit, *remainder]
            difference, fits = self._subtracted(remainder, divisor)
            fits = self._and(fits, *(each ^ 1 for each in divisor[len(remainder) :]))
            pairs = zip(remainder[:kept], difference, strict=False)
            remainder = [self._chosen(fits, old, new) for old, new in pairs]
            quotient.append(fits)
        return quotient[::-1], remainder + [FALSE] * (len(dividend) - len(remainder))

    def _subtracted(self, word: Sequence[int], other: Sequence[int]) -> tuple[list[int], int]:
        """The difference over the width of `word`, and whether it needs no borrow."""
        difference, carry = [], TRUE
        for a, b in zip(word, other, strict=False):
            passes = self._xor(a, b ^ 1)
            difference.append(self._xor(passes, carry))
            carry = self._and(self._and(a, b ^ 1) ^ 1, self._and(passes, carry) ^ 1) ^ 1
        return difference, carry

    def _negated(self, word: list[int], when: int) -> list[int]:
        result, carry = [], when
        for bit in word:
            result.append(self._xor(flipped := self._xor(bit, when), carry))
            carry = self._and(flipped, carry)
        return result

    def _chosen(self, select: int, when_0: int, when_1: int) -> int:
        """A multiplexer takes no inverted operand."""
        if select <= TRUE or when_0 == when_1:
            return when_1 if select == TRUE else when_0
        if select & 1:
            return self._chosen(select ^ 1, when_1, when_0)
        return self._network.mux(select, self._plain(when_0), self._plain(when_1), self._line)

    def _plain(self, literal: int) -> int:
        """The same value as a literal that is not inverted."""
        if literal > TRUE and literal & 1:
            return self._network.gate(Kind.NOT, [literal ^ 1], self._line)
        return literal

    def _and(self, *literals: int) -> int:
        operands = [literal for literal in literals if literal != TRUE]
        if FALSE in operands or len(operands) < 2:
            return min(operands, default=TRUE)
        return self._network.gate(Kind.AND, operands, self._line)

    def _xor(self, a: int, b: int) -> int:
        if min(a, b) <= TRUE:
            return a ^ b
        return self._network.gate(Kind.XOR, (a & ~1, b & ~1), self._line, inverted=bool((a ^ b) & 1))
