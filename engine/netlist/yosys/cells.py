"""Yosys's cells, bit by bit. Most arithmetic is already gates, but these come as words.

Yosys's own mapping of them would lose what the analysis needs: it folds away an x without a word, wraps an
address that is past the end of a memory, and forgets which comparisons belong to one `case`.
"""

import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from engine.errors import InputError
from engine.netlist.yosys.dividers import Divider
from engine.netlist.yosys.network import FALSE, TRUE, Gate, Kind, Network, Register
from engine.wording import quoted

CASE_NUMBER = "faultlab_case"
"""An attribute that tells each `case` statement from all others, its own copies in a loop too."""

# Each operator's kind of gate, and whether its operands and its output are inverted.
_FORMS = {
    "and": (Kind.AND, 0, False),
    "or": (Kind.AND, 1, True),
    "bool": (Kind.AND, 1, True),
    "xor": (Kind.XOR, 0, False),
    "xnor": (Kind.XOR, 0, True),
}
_CASE_LABEL = re.compile(r"(.*)\$procmux\$[0-9]++_(?:CMP[0-9]++|ANY)")


class Cell:
    """One cell of Yosys's JSON. `cell["A"]` is the literals on a pin, from the lowest."""

    def __init__(self, name: str, fields: dict[str, Any], lines: Sequence[int], network: Network) -> None:
        self.name, self.network = name, network
        self.kind: str = fields["type"]
        self.parameters: dict[str, str] = fields["parameters"]
        self.attributes: dict[str, str] = fields["attributes"]
        self.pins: dict[str, list[int | str]] = fields["connections"]
        self.line = min(lines, default=0)
        self._constants = {"0": FALSE, "1": TRUE}

    def __getitem__(self, pin: str) -> list[int]:
        return [self.literal(bit) for bit in self.pins[pin]]

    def literal(self, bit: int | str) -> int:
        """The literal of a net, or of one of the digits 0, 1, x and z."""
        if isinstance(bit, int):
            return 2 * bit
        if bit not in self._constants:
            self._constants[bit] = self.network.open_value(bit, self.line)
        return self._constants[bit]

    def number(self, parameter: str) -> int:
        """A parameter's value, or 0 if the cell has no such parameter."""
        return int(self.parameters.get(parameter) or "0", 2)

    def word(self, pin: str, width: int) -> list[int]:
        """An operand, cut or extended to `width`."""
        bits = self[pin]
        fill = bits[-1] if bits and self.number(f"{pin}_SIGNED") else FALSE
        return bits[:width] + [fill] * (width - len(bits))

    def control(self, pin: str, bit: int = 0) -> int:
        """The literal that is 1 while a clock, enable or reset is active."""
        return self.literal(self.pins[pin][bit]) ^ (not self.number(f"{pin}_POLARITY"))

    def gate(self, operator: str, operands: Sequence[int]) -> int:
        """The literal of a new gate."""
        kind, sign, inverted = _FORMS[operator]
        return self.network.gate(kind, (literal ^ sign for literal in operands), self.line, inverted)

    def drive(self, pin: str, literals: Sequence[int]) -> None:
        """Put a result, extended with zeros, on an output."""
        for at, literal in enumerate(self[pin]):
            source = literals[at] if at < len(literals) else FALSE
            self.network.drive(literal >> 1, Gate(Kind.WIRE, [source], self.line))

    def refusal(self, message: str) -> InputError:
        """An error at this cell's line."""
        return InputError(message, line=self.network.line_of(self.line))


def add_cells(cells: Sequence[Cell]) -> None:
    """Add logic and registers. Yosys tests a `case` item anew for each signal; here it is tested once."""
    tests: dict[object, list[int]] = {}
    first_copy: dict[int, int] = {}
    for cell in sorted(cells, key=lambda cell: cell.name.endswith("_ANY")):
        if cell.kind in _REGISTERS:
            _add_registers(cell)
        elif cell.kind not in _LOGIC:
            raise cell.refusal(_WHY_NOT.get(cell.kind, f"Yosys could not make gates of {quoted(cell.kind)}."))
        elif CASE_NUMBER in cell.attributes and (label := _CASE_LABEL.fullmatch(cell.name)):
            operands = (*(first_copy.get(literal, literal) for literal in cell["A"]), *cell.pins.get("B", ()))
            key = label[1], cell.attributes[CASE_NUMBER], cell.kind, operands
            tests[key] = result = tests.get(key) or _LOGIC[cell.kind](cell)
            first_copy[cell["Y"][0]] = result[0]
            cell.drive("Y", result)
        else:
            cell.drive("Y", _LOGIC[cell.kind](cell))


def selected(cell: Cell, words: Sequence[int], index: Sequence[int], signed: bool) -> Callable[[int], int]:
    """From `offset` to the literal of `words[offset + index]`, which is x outside them: a barrel shifter."""

    @cache
    def pick(offset: int, bits: int = len(index)) -> int:
        is_sign = signed and bits == len(index)
        if not is_sign and (offset >= len(words) or offset + (1 << bits) <= 0):
            return cell.literal("x")
        if bits == 0:
            return words[offset]
        select, step = index[bits - 1], (-1 if is_sign else 1) << (bits - 1)
        if select <= TRUE:
            return pick(offset + step * select, bits - 1)
        return cell.network.mux(select, pick(offset, bits - 1), pick(offset + step, bits - 1), cell.line)

    return pick


def _operator(cell: Cell) -> str:
    return cell.kind.strip("$_").lower().rpartition("_")[2]


def _same(cell: Cell) -> list[int]:
    return cell.word("A", len(cell.pins["Y"]))


def _inverted(cell: Cell) -> list[int]:
    return [cell.network.gate(Kind.NOT, [literal], cell.line) for literal in _same(cell)]


def _bitwise(cell: Cell) -> list[int]:
    pairs = zip(_same(cell), cell.word("B", len(cell.pins["Y"])), strict=True)
    return [cell.gate(_operator(cell), pair) for pair in pairs]


def _reduced(cell: Cell) -> list[int]:
    return [cell.gate(_operator(cell), cell["A"])]


def _logical(cell: Cell) -> list[int]:
    if cell.kind == "$logic_not":
        return [cell.network.gate(Kind.NOT, [cell.gate("or", cell["A"])], cell.line)]
    return [cell.gate(_operator(cell), [cell.gate("or", cell[pin]) for pin in "AB"])]


def _compared(cell: Cell) -> list[int]:
    differs = cell.kind.startswith("$ne")
    is_exact = cell.kind.endswith("x") or _CASE_LABEL.fullmatch(cell.name)
    if not {"x", "z"}.isdisjoint([*cell.pins["A"], *cell.pins["B"]]):
        # No net is ever x or z, and == with either gives x.
        return [int(differs) if is_exact else cell.literal("x")]
    width = max(len(cell.pins[pin]) for pin in "AB")
    pairs = map(sorted, zip(cell.word("A", width), cell.word("B", width), strict=True))
    same = [b ^ a ^ 1 if a <= TRUE else cell.gate("xor", (a, b)) ^ 1 for a, b in pairs]
    return [cell.network.gate(Kind.AND, same, cell.line, differs)]


def _chosen(cell: Cell) -> list[int]:
    """The selects of a `case` exclude one another, so an item that gives the default needs no multiplexer."""
    selects, items, result = cell["S"], cell["B"], []
    for bit, default in enumerate(cell["A"]):
        value = default
        for select, item in zip(selects, items[bit :: len(cell.pins["A"])], strict=True):
            if item != default:
                value = cell.network.mux(select, value, item, cell.line)
        result.append(value)
    return result


def _enabled(cell: Cell) -> list[int]:
    (enable,) = cell["EN" if "EN" in cell.pins else "E"]
    return [cell.network.mux(enable, cell.literal("z"), literal, cell.line) for literal in cell["A"]]


def _part(cell: Cell) -> list[int]:
    pick = selected(cell, cell["A"], cell["B"], bool(cell.number("B_SIGNED")))
    return [pick(bit) for bit in range(len(cell.pins["Y"]))]


def _divided(cell: Cell) -> list[int]:
    width = max(map(len, cell.pins.values()))
    quotient, remainder = Divider(cell.network, cell.line).divide(
        cell.word("A", width), cell.word("B", width), signed=bool(cell.number("A_SIGNED"))
    )
    return quotient if cell.kind == "$div" else remainder


def _add_registers(cell: Cell) -> None:
    is_latch = "CLK" not in cell.pins and cell.kind != "$ff"
    pin = "EN" if is_latch else "CLK"
    clock = cell.control(pin) if pin in cell.pins else FALSE if is_latch else None
    states = cell["Q"]
    for bit, (state, data) in enumerate(zip(states, cell["D"] if "D" in cell.pins else states, strict=True)):
        loads = []
        if "ARST" in cell.pins:
            loads = [(cell.control("ARST"), cell.literal(cell.parameters["ARST_VALUE"][-1 - bit]))]
        elif "ALOAD" in cell.pins:
            loads = [(cell.control("ALOAD"), cell.literal(cell.pins["AD"][bit]))]
        elif "CLR" in cell.pins:
            loads = [(cell.control("CLR", bit), FALSE), (cell.control("SET", bit), TRUE)]
        register = Register(data, clock, cell.line, is_latch, loads)
        # Yosys takes any branch that gives a latch a constant for a reset, though it may be plain data.
        while is_latch and loads:
            when, value = loads.pop()
            register.data = cell.network.mux(when, register.data, value, cell.line)
            register.clock = cell.gate("or", [register.clock or FALSE, when])
        cell.network.drive(state >> 1, register)


_LOGIC: dict[str, Callable[[Cell], list[int]]] = {
    kind: lower
    for kinds, lower in {
        "$buf $pos $_BUF_": _same,
        "$not $_NOT_": _inverted,
        "$and $or $xor $xnor $_AND_ $_OR_ $_XOR_ $_XNOR_": _bitwise,
        "$reduce_and $reduce_or $reduce_bool $reduce_xor $reduce_xnor": _reduced,
        "$logic_not $logic_and $logic_or": _logical,
        "$eq $ne $eqx $nex": _compared,
        "$mux $pmux $_MUX_": _chosen,
        "$tribuf $_TBUF_": _enabled,
        "$div $mod": _divided,
        "$shiftx": _part,
    }.items()
    for kind in kinds.split()
}
_REGISTERS = ("$dff", "$adff", "$aldff", "$dffsr", "$ff", "$dlatch", "$adlatch", "$dlatchsr", "$sr")
_WHY_NOT = {
    "$pow": "The operator '**' needs a constant exponent up to 16, or 2 as its base. Use a product or a shift."
}
WORD_CELLS = (*_LOGIC, *_REGISTERS)
"""The kinds that Yosys need not map to gates."""
