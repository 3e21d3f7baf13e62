"""Gowin's cells. Names such as ALU and DFFR mean other things elsewhere, so they count only in a Gowin netlist."""

import re
from collections.abc import Collection

from engine.errors import InputError
from engine.netlist.cells import STATE, Logic, Storage, parse_logic
from engine.netlist.fpga.primitive import Maker, Primitive, Settings, buffers, first_of, gates, numbered

_TELLING_PINS = {"LUT1": "F", "LUT2": "F", "LUT3": "F", "LUT4": "F", "VCC": "V", "GSR": "GSRI"}
_CONTROLS = {"S": "SET", "R": "RESET", "P": "PRESET", "C": "CLEAR"}
# By ALU_MODE: when the carry is passed on, and what it is otherwise.
_ALU_MODES = (
    ("I0 ^ I1", "I0"),
    ("I0 ^ !I1", "I0"),
    ("I0 ^ I1 ^ !I3", "I0"),
    ("I0 ^ !I1", "1"),
    ("I0 ^ !I1", "I0"),
    ("I0 ^ !I1", "I1"),
    ("I0", "0"),
    ("!I0", "1"),
    ("I0 ^ !I3", "I0"),
    ("I0 & I1", "I0 & I1"),
)


def is_only_gowin(kind: str, pins: Collection[object]) -> bool:
    """Whether no other vendor has a cell of this name with these pins."""
    return kind in _TELLING_PINS and _TELLING_PINS[kind] in pins


def _lut(name: re.Match[str], settings: Settings, _: frozenset[str]) -> Primitive:
    pins = numbered("I{}", int(name["inputs"]))
    return Primitive("look-up table: F = INIT[inputs]", {"F": Logic(pins, settings.table("INIT", len(pins)))})


def _alu(_: re.Match[str], settings: Settings, __: frozenset[str]) -> Primitive:
    bits = settings.bits("ALU_MODE", 32)
    mode = sum(1 << at for at, bit in enumerate(bits) if bit)
    if None in bits or mode >= len(_ALU_MODES) or "ALU_MODE" in dict(settings.texts):
        raise InputError(f"needs a number from 0 to {len(_ALU_MODES) - 1} as its ALU_MODE.")
    passes, carry = _ALU_MODES[mode]
    parts = {"SUM": parse_logic(f"({passes}) ^ CIN"), "COUT": first_of([(passes, "CIN")], carry)}
    description = "one bit of a carry chain, with a gate for its sum and one for its carry"
    return Primitive(description, parts, ignored=frozenset({"I1", "I3"}).difference(parts["SUM"].pins))


def _flip_flop(name: re.Match[str], settings: Settings, _: frozenset[str]) -> Primitive:
    pin = _CONTROLS.get(name["control"], "")
    sets = pin in ("SET", "PRESET")
    cases = [(pin, str(int(sets)))] * bool(pin) + [("!CE", STATE)] * bool(name["enable"])
    idle = {pin: False} if pin in ("PRESET", "CLEAR") else {}
    (initial,) = settings.bits("INIT", 1, default=sets)
    storage = Storage(first_of(cases, "D"), ("CLK",), idle, rising=not name["falling"], initial=initial)
    return Primitive(storage.description, {"Q": storage})


GOWIN: dict[str, Maker] = {
    "LUT(?P<inputs>[1-4])": _lut,
    "MUX2(?:_LUT[5-8])?": gates(O="S0 & I1 | !S0 & I0"),
    "ALU": _alu,
    "DFF(?P<falling>N)?(?P<control>[SRPC])?(?P<enable>E)?": _flip_flop,
    "VCC": buffers(V="1"),
    "GSR": lambda *_: Primitive("global reset, taken as idle", {}, ignored=frozenset({"GSRI"})),
}
