"""Lattice iCE40 and ECP5 cells, as Yosys writes them."""

import re

from engine.netlist.cells import STATE, Logic, Storage
from engine.netlist.fpga.primitive import (
    Maker,
    Part,
    Primitive,
    Settings,
    Tables,
    buffers,
    first_of,
    gates,
    look_up,
    numbered,
)


def _ice40_lut(_: re.Match[str], settings: Settings, __: frozenset[str]) -> Primitive:
    table = Logic(numbered("I{}", 4), settings.table("LUT_INIT", 4))
    return Primitive("look-up table: O = LUT_INIT[inputs]", {"O": table}, dict.fromkeys(table.pins, False))


def _ice40_flip_flop(name: re.Match[str], _: Settings, __: frozenset[str]) -> Primitive:
    """Unlike most, its synchronous set and reset wait for the enable."""
    pin = name["control"]
    control = [(pin, str(int(pin == "S")))] if pin else []
    hold = [("!E", STATE)] if name["enable"] else []
    cases, idle = (hold + control, {}) if name["synchronous"] or not pin else (control + hold, {pin: False})
    storage = Storage(first_of(cases, "D"), ("C",), idle, rising=not name["falling"], initial=False)
    return Primitive(storage.description, {"Q": storage}, {"E": True} if hold else {})


def ecp5_lut(_: re.Match[str], settings: Settings, __: frozenset[str]) -> Primitive:
    """Lattice's LUT4, which only its pins tell from that of Xilinx."""
    table = Logic(tuple("ABCD"), settings.table("init" if "init" in settings else "INIT", 4))
    return Primitive("look-up table: Z = INIT[inputs]", {"Z": table})


def _ecp5_carry(_: re.Match[str], settings: Settings, __: frozenset[str]) -> Primitive:
    parts: dict[str, Part] = {}
    for half, (carry_in, carry_out) in enumerate((("CIN", "carry"), ("carry", "COUT"))):
        contents = settings.table(f"INIT{half}", 4)
        tables = Tables(*(f"{letter}{half}" for letter in "ABCD"), carry_in)
        a, b, c, d, carry = tables.inputs
        adds = 0 if settings.word(f"INJECT1_{half}", "yes", "no") == "yes" else -1
        propagate = look_up(contents, a, b, c, d)
        parts[f"S{half}"] = tables.logic(propagate ^ carry & adds)
        parts[carry_out] = tables.logic(propagate & carry | ~propagate & look_up(contents, a, b) & adds)
    return Primitive("two bits of a carry chain, each with a gate for its sum and one for its carry", parts)


def _ecp5_flip_flop(_: re.Match[str], settings: Settings, __: frozenset[str]) -> Primitive:
    settings.word("LSRMODE", "lsr")
    enable = settings.word("CEMUX", "1", "0", "ce", "inv").replace("inv", "!ce").upper()
    is_low = settings.word("LSRMUX", "lsr", "inv") == "inv"
    sets = settings.word("REGSET", "reset", "set") == "set"
    next_state = first_of([("!" * is_low + "LSR", str(int(sets))), (enable, "DI")], STATE)
    idle = {"LSR": is_low} if settings.word("SRMODE", "lsr_over_ce", "async") == "async" else {}
    rising = settings.word("CLKMUX", "clk", "inv") == "clk"
    storage = Storage(next_state, ("CLK",), idle, rising=rising, initial=sets)
    description = "flip-flop on DI, with the enable CE and the set or reset LSR as its parameters say"
    return Primitive(description, {"Q": storage}, {"CE": True, "LSR": is_low}, frozenset({"M"}))


LATTICE: dict[str, Maker] = {
    "SB_LUT4": _ice40_lut,
    "SB_CARRY": gates(CO="I0 & I1 | CI & (I0 | I1)"),
    "SB_DFF(?P<falling>N)?(?P<enable>E)?(?:(?P<synchronous>S)?(?P<control>[RS]))?": _ice40_flip_flop,
    "SB_GB": buffers(GLOBAL_BUFFER_OUTPUT="USER_SIGNAL_TO_GLOBAL_BUFFER"),
    "CCU2C": _ecp5_carry,
    "PFUMX": gates(Z="C0 & ALUT | !C0 & BLUT"),
    "L6MUX21": gates(Z="SD & D1 | !SD & D0"),
    "TRELLIS_FF": _ecp5_flip_flop,
}
