"""Functions of named pins, and Liberty's notation for them."""

import operator
import re
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

from engine.circuit import Cover, Op
from engine.errors import InputError
from engine.netlist.functions import MAX_TABLE_INPUTS, all_ones, formula, from_table, input_tables
from engine.wording import quoted

_TOKEN = re.compile(r"\w++(?:\[[0-9]++\])?|\S")
_MAX_TOKENS = 5000
# Liberty, unlike Verilog and genlib, binds XOR tighter than AND.
_LIBERTY_BINDING = {"(": 0, "|": 1, "+": 1, "&": 2, "*": 2, "^": 3, "!": 4}
_GENLIB_BINDING = _LIBERTY_BINDING | {"^": 2, "&": 3, "*": 3}
_APPLY = {"|": operator.or_, "+": operator.or_, "&": operator.and_, "*": operator.and_, "^": operator.xor}


class Logic(NamedTuple):
    """A truth table over pins, the first pin being the lowest bit."""

    pins: tuple[str, ...]
    table: int

    @property
    def is_inverter(self) -> bool:
        """Whether this is NOT of its only pin."""
        return len(self.pins) == 1 and self.table == 1

    def inverted(self) -> "Logic":
        """The opposite function."""
        return Logic(self.pins, self.table ^ all_ones(len(self.pins)))

    def inverting(self, pin: str) -> "Logic":
        """The function with `pin` inverted on its way in."""
        if pin not in self.pins:
            return self
        place = self.pins.index(pin)
        high, step = input_tables(len(self.pins))[place], 1 << place
        return Logic(self.pins, (self.table & high) >> step | (self.table & ~high) << step)

    def given(self, values: tuple[tuple[str, bool], ...] = ()) -> "Logic":
        """The function with some pins fixed, over only the pins that it still depends on."""
        return _given(self, values)

    def as_gate(self) -> tuple[Op | Cover, tuple[str, ...]]:
        """The gate that computes this, and the pins in the order it takes them."""
        return _as_gate(self)

    def __str__(self) -> str:
        function, pins = self.as_gate()
        if isinstance(function, Cover):
            opposite = Cover.from_table(self.inverted().table, len(pins))._replace(value=False)
            covers = (c._replace(cubes=tuple(sorted(c.cubes, reverse=True))) for c in (function, opposite))
            return min((formula(cover, pins) for cover in covers), key=len)
        if function is Op.MUX:
            return f"{pins[0]} ? {pins[2]} : {pins[1]}"
        if len(pins) == 1:
            return "~" * (function is Op.NOT) + pins[0]
        joined = {"AND": " & ", "OR": " | ", "XOR": " ^ "}[function.replace("NAND", "AND").replace("NO", "O")]
        return f"~({joined.join(pins)})" if function in (Op.NAND, Op.NOR, Op.XNOR) else joined.join(pins)


@lru_cache(maxsize=1024)
def parse_logic(text: str, *, genlib: bool = False) -> Logic:
    """Read a function as Liberty writes it: `!` or `'`, then `^`, then `&`, `*` or a space, then `|` or `+`.

    In a `genlib` file, as ABC reads it, AND comes before `^`.

    >>> str(parse_logic("(A B)' + C"))
    '~A | ~B | C'
    """
    tokens = _TOKEN.findall(text)
    pins = tuple(dict.fromkeys(token for token in tokens if token[0].isalpha() or token[0] == "_"))
    if len(pins) > MAX_TABLE_INPUTS or len(tokens) > _MAX_TOKENS:
        raise InputError(
            f"The function {quoted(text)} is too large: a cell has at most {MAX_TABLE_INPUTS} inputs."
        )
    ones = all_ones(len(pins))
    tables = {"0": 0, "1": ones} | dict(zip(pins, input_tables(len(pins)), strict=True))
    try:
        return Logic(pins, _evaluate(tokens, tables, _GENLIB_BINDING if genlib else _LIBERTY_BINDING))
    except (IndexError, KeyError, ValueError):
        raise InputError(f'{quoted(text)} is not a Boolean function such as "!(A & B)".') from None


def _evaluate(tokens: list[str], tables: dict[str, int], bindings: dict[str, int]) -> int:
    """Dijkstra's shunting yard. A malformed formula runs a stack empty, or leaves too much on it."""
    values: list[int] = []
    waiting: list[str] = []

    def apply_down_to(binding: int) -> None:
        while waiting and bindings[waiting[-1]] >= binding:
            symbol, right = waiting.pop(), values.pop()
            values.append(right ^ tables["1"] if symbol == "!" else _APPLY[symbol](values.pop(), right))

    after_operand = False
    for token in ["(", *tokens, ")"]:
        starts_operand = token in tables or token in "(!"
        if after_operand and (starts_operand or token in _APPLY):
            symbol = "&" if starts_operand else token
            apply_down_to(bindings[symbol])
            waiting.append(symbol)
        elif after_operand and token == ")":
            apply_down_to(1)
            waiting.pop()
        elif after_operand and token == "'":
            values[-1] ^= tables["1"]
        elif not starts_operand:
            raise ValueError(token)
        if token in tables:
            values.append(tables[token])
        elif starts_operand:
            waiting.append(token)
        after_operand = token in tables or token in ")'"
    (table,) = values + [0] * len(waiting)
    return table


@lru_cache(maxsize=1024)
def _given(logic: Logic, values: tuple[tuple[str, bool], ...]) -> Logic:
    for pin, value in values:
        logic = _fixed(logic, pin, value)
    for pin in logic.pins:
        if logic.inverting(pin) == logic:
            logic = _fixed(logic, pin, False)
    return logic


def _fixed(logic: Logic, pin: str, value: bool) -> Logic:
    if pin not in logic.pins:
        return logic
    step = 1 << logic.pins.index(pin)
    bits = f"{logic.table:0{1 << len(logic.pins)}b}"
    kept = "".join(bits[start : start + step] for start in range(0 if value else step, len(bits), 2 * step))
    return Logic(tuple(other for other in logic.pins if other != pin), int(kept, 2))


@lru_cache(maxsize=1024)
def _as_gate(logic: Logic) -> tuple[Op | Cover, tuple[str, ...]]:
    if len(logic.pins) == 3:
        tables = dict(zip(logic.pins, input_tables(3), strict=True))
        for select, low, high in permutations(logic.pins):
            if logic.table == tables[select] & tables[high] | ~tables[select] & tables[low]:
                return Op.MUX, (select, low, high)
    return from_table(logic.table, len(logic.pins)), logic.pins
