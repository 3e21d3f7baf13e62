"""An FPGA primitive with its parameters set: a few parts, each driving an output pin or an inner node."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from engine.errors import InputError
from engine.netlist.cells import STATE, Logic, Storage, parse_logic
from engine.netlist.functions import all_ones, input_tables
from engine.wording import quoted


class Net(NamedTuple):
    """What is on a pin. Inverting a pin takes no gate in an FPGA."""

    name: str
    inverted: bool = False


class Buffer(NamedTuple):
    """Routing, which is no gate as long as it only passes one signal on. It drives while `enable` is 1."""

    logic: Logic
    enable: Logic = Logic((), 1)


class ReadPort(NamedTuple):
    """One gate that gives the word at an address, whose first pin is its lowest bit."""

    address: tuple[str, ...]
    words: tuple[str, ...]


Part = Logic | Buffer | ReadPort | Storage
"""A plain `Logic` is a gate."""


@dataclass(frozen=True)
class Primitive:
    """Bits of a bus are pins such as `S[0]`."""

    description: str
    parts: Mapping[str, Part]
    defaults: Mapping[str, bool] = field(default_factory=dict)
    """The level of each input that may be left open."""
    ignored: frozenset[str] = frozenset()
    """Pins with no bearing on the logic."""
    complements: tuple[str, ...] = ()
    """The negative pins of differential inputs, which are taken to mirror the positive ones."""

    @cached_property
    def inputs(self) -> frozenset[str]:
        """The pins that are read from outside."""
        read = {pin for part in self.parts.values() for pin in _pins_of(part)}
        return frozenset({*read, *self.defaults, *self.complements} - {*self.parts, STATE})

    @cached_property
    def buses(self) -> Mapping[str, list[str]]:
        """The pins of each port, from the lowest bit."""
        ports: dict[str, list[str]] = {}
        for pin in sorted({*self.inputs, *self.parts}, key=lambda pin: (len(pin), pin)):
            ports.setdefault(pin.partition("[")[0], []).append(pin)
        return ports


def _pins_of(part: Part) -> tuple[str, ...]:
    match part:
        case Logic():
            return part.pins
        case Buffer():
            return part.logic.pins + part.enable.pins
        case ReadPort():
            return part.address
        case Storage():
            return part.next_state.pins + part.clocks


@dataclass(frozen=True)
class Settings:
    """An instance's parameters. Numbers are digits 0, 1 and x, the lowest first."""

    numbers: tuple[tuple[str, str], ...] = ()
    texts: tuple[tuple[str, str], ...] = ()

    def __contains__(self, name: str) -> bool:
        return name in dict(self.numbers + self.texts)

    def word(self, name: str, *known: str) -> str:
        """A text in lower case, which must be one of the `known`. The first of those is the default."""
        word = dict(self.texts).get(name, "a number" if name in self else known[0])
        if word.lower() not in known:
            raise InputError(f"has {name} set to {quoted(word)}, but we read only {' or '.join(known)}.")
        return word.lower()

    def is_on(self, name: str) -> bool:
        """A switch that is off by default."""
        return self.word(name, "off", "false", "on", "true") in ("on", "true")

    def bits(self, name: str, width: int, default: bool = False) -> list[bool | None]:
        """A number's bits from the lowest, with None for an x. A text is hexadecimal, as in a .vqm file."""
        digits = dict(self.numbers).get(name, "1" if default else "0")
        if (text := dict(self.texts).get(name)) is not None:
            if not re.fullmatch(f"(?:0x)?[0-9a-f]{{1,{(width + 3) // 4}}}", text, re.IGNORECASE):
                raise InputError(
                    f"has {name} set to {quoted(text)}, which is not {width} bits in hexadecimal."
                )
            digits = f"{int(text, 16):b}"[::-1]
        return [digit == "1" if digit in "01" else None for digit in digits[:width].ljust(width, "0")]

    def inverted_ports(self, ports: Iterable[str]) -> set[str]:
        """The ports that a parameter such as IS_C_INVERTED inverts."""
        numbers = dict(self.numbers)
        return {port for port in ports if numbers.get(f"IS_{port}_INVERTED", "").startswith("1")}

    def table(self, name: str, inputs: int) -> int:
        """The contents of a look-up table, which must be given in full."""
        bits = self.bits(name, 1 << inputs)
        if name not in self or None in bits:
            raise InputError(f"needs its truth table as the parameter {name}, with no x in it.")
        return sum(1 << at for at, bit in enumerate(bits) if bit)


Maker = Callable[[re.Match[str], Settings, frozenset[str]], Primitive]
"""Makes a primitive from its name, its parameters and the names of its connected ports."""


class Tables:
    """Truth tables over some pins, to be combined with Python's bitwise operators."""

    def __init__(self, *pins: str) -> None:
        self._pins = pins
        self.inputs = input_tables(len(pins))

    def logic(self, table: int) -> Logic:
        """A table as a function."""
        return Logic(self._pins, table & all_ones(len(self._pins)))


def look_up(contents: int, *address: int) -> int:
    """The truth table of a look-up table whose inputs are tables themselves, the lowest first."""
    if not address:
        return -(contents & 1)
    *rest, top = address
    return ~top & look_up(contents, *rest) | top & look_up(contents >> (1 << len(rest)), *rest)


def numbered(stem: str, count: int) -> tuple[str, ...]:
    """`I0`, `I1`, ... for the stem `I{}`."""
    return tuple(map(stem.format, range(count)))


def first_of(cases: Sequence[tuple[str, str]], otherwise: str) -> Logic:
    """The value beside the first condition that holds."""
    for condition, value in reversed(cases):
        otherwise = f"({condition}) & ({value}) | !({condition}) & ({otherwise})"
    return parse_logic(otherwise)


def gates(**formulas: str) -> Maker:
    """A primitive with no parameters, and a gate for each output."""
    return _fixed({pin: parse_logic(formula) for pin, formula in formulas.items()}, formulas)


def buffers(enable: str = "1", **formulas: str) -> Maker:
    """A primitive with no parameters that passes signals or constants on."""
    parts = {pin: Buffer(parse_logic(formula), parse_logic(enable)) for pin, formula in formulas.items()}
    return _fixed(parts, formulas)


def _fixed(parts: Mapping[str, Part], formulas: Mapping[str, str]) -> Maker:
    primitive = Primitive("; ".join(f"{pin} = {_written(f)}" for pin, f in formulas.items()), parts)
    return lambda *_: primitive


def _written(formula: str) -> str:
    return formula if formula in ("0", "1") else str(parse_logic(formula))
