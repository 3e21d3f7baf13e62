"""AMD/Xilinx logic: the UNISIM primitives of Vivado and ISE, and the X_ primitives of ISE's timing netlists."""

import re
from dataclasses import replace

from engine.netlist.cells import STATE, Logic, Storage, parse_logic
from engine.netlist.fpga.primitive import (
    Buffer,
    Maker,
    Part,
    Primitive,
    Settings,
    buffers,
    first_of,
    gates,
    numbered,
)

_LOCAL = "(?P<local>_[LD])?"


def _with_local_output(make: Maker) -> Maker:
    """A name that ends in _L has the output LO in place of O, and one that ends in _D has both."""

    def maker(name: re.Match[str], settings: Settings, ports: frozenset[str]) -> Primitive:
        primitive = make(name, settings, ports)
        if not name["local"]:
            return primitive
        main, *other = [pin for pin in ("O", "LO") if pin in ports] or ["LO"]
        copies: dict[str, Part] = dict.fromkeys(other, Buffer(parse_logic(main)))
        return replace(
            primitive, parts={main: primitive.parts["O"], **copies}, ignored=frozenset({"O", "LO"})
        )

    return maker


def _lut(name: re.Match[str], settings: Settings, _: frozenset[str]) -> Primitive:
    pins = numbered("ADR{}" if name.string.startswith("X_") else "I{}", int(name["inputs"]))
    return Primitive("look-up table: O = INIT[inputs]", {"O": Logic(pins, settings.table("INIT", len(pins)))})


def _dual_lut(_: re.Match[str], settings: Settings, __: frozenset[str]) -> Primitive:
    table = settings.table("INIT", 6)
    parts = {"O6": Logic(numbered("I{}", 6), table), "O5": Logic(numbered("I{}", 5), table & 0xFFFF_FFFF)}
    return Primitive("two look-up tables: O6 = INIT[inputs]; O5 the same with I5 at 0", parts)


def _rom(name: re.Match[str], settings: Settings, _: frozenset[str]) -> Primitive:
    pins = numbered("A{}", int(name["depth"]).bit_length() - 1)
    return Primitive(
        "look-up table: O = INIT[address]", {"O": Logic(pins, settings.table("INIT", len(pins)))}
    )


def _carry_chain(name: re.Match[str], settings: Settings, _: frozenset[str]) -> Primitive:
    width = int(name["width"])
    is_split = settings.word("CARRY_TYPE", "single_cy8", "dual_cy4") == "dual_cy4"
    carry = "(CI | CYINIT)" if width == 4 else "CI"
    parts: dict[str, Part] = {}
    for bit in range(width):
        carry = "CI_TOP" if is_split and bit == 4 else carry
        parts[f"O[{bit}]"] = parse_logic(f"S[{bit}] ^ {carry}")
        parts[f"CO[{bit}]"] = first_of([(f"S[{bit}]", carry)], f"DI[{bit}]")
        carry = f"CO[{bit}]"
    defaults = dict.fromkeys(("CI", "CYINIT" if width == 4 else "CI_TOP"), False)
    return Primitive("carry chain, for each bit: O = S ^ carry; CO = S ? carry : DI", parts, defaults)


def _storage(name: re.Match[str], settings: Settings, _: frozenset[str]) -> Primitive:
    """C and P are an asynchronous clear and preset, R and S a synchronous reset and set, E an enable."""
    is_latch, letters = name["kind"] == "LD", name["controls"] or ""
    clock, enable = ("G", "GE") if is_latch else ("C", "CE")
    controls = [
        ({"C": "CLR", "P": "PRE"}.get(letter, letter), str(int(letter in "SP"))) for letter in letters
    ]
    idle = {pin: False for pin, _ in controls if pin in ("CLR", "PRE")}
    next_state = first_of([*controls, (enable if name["enable"] else "1", "D")], STATE)
    (initial,) = settings.bits("INIT", 1, default=letters in ("S", "P"))
    kind = "latch" if is_latch else "flip-flop"
    storage = Storage(next_state, (clock,), idle, kind, not name["falling"], initial)
    defaults = {pin: False for pin, _ in controls} | ({enable: True} if name["enable"] else {})
    return Primitive(storage.description, {"Q": storage}, defaults)


def _timing_storage(name: re.Match[str], settings: Settings, _: frozenset[str]) -> Primitive:
    kind, enable = ("latch", "GE") if "LATCH" in name.string else ("flip-flop", "CE")
    controls = [("RST", "0"), ("SET", "1"), *([("SRST", "0"), ("SSET", "1")] if "SFF" in name.string else [])]
    next_state = first_of([*controls, (enable, "I")], STATE)
    (initial,) = settings.bits("INIT", 1)
    storage = Storage(next_state, ("CLK",), {"RST": False, "SET": False}, kind, initial=initial)
    return Primitive(
        storage.description, {"O": storage}, {pin: False for pin, _ in controls} | {enable: True}
    )


def _gate_with_bubbles(name: re.Match[str], _: Settings, __: frozenset[str]) -> Primitive:
    """The AND3B2 of a schematic inverts its first two inputs."""
    pins = numbered("I{}", int(name["inputs"]))
    terms = ("!" * (at < int(name["bubbles"])) + pin for at, pin in enumerate(pins))
    logic = parse_logic(
        "!" * bool(name["not"]) + f"({(' & ' if name['op'] == 'AND' else ' | ').join(terms)})"
    )
    return Primitive(f"O = {logic}", {"O": logic})


def _differential_input(*_: object) -> Primitive:
    return Primitive("O = I, with IB as its complement", {"O": Buffer(parse_logic("I"))}, complements=("IB",))


def _bidirectional(*_: object) -> Primitive:
    parts = {"IO": Buffer(parse_logic("I"), parse_logic("!T")), "O": Buffer(parse_logic("IO"))}
    return Primitive("IO = I while T is 0; O = IO", parts)


def _clock_control(*_: object) -> Primitive:
    selected = Buffer(parse_logic("I0 & S0 & CE0 | I1 & S1 & CE1"))
    return Primitive(f"O = {selected.logic}", {"O": selected}, ignored=frozenset({"IGNORE0", "IGNORE1"}))


XILINX_LOGIC: dict[str, Maker] = {
    f"(?:X_)?LUT(?P<inputs>[1-6]){_LOCAL}": _with_local_output(_lut),
    "LUT6_2": _dual_lut,
    "ROM(?P<depth>16|32|64|128|256)X1": _rom,
    f"MUXF[5-9]{_LOCAL}": _with_local_output(gates(O="S & I1 | !S & I0")),
    f"MUXCY{_LOCAL}": _with_local_output(gates(O="S & CI | !S & DI")),
    f"XORCY{_LOCAL}": _with_local_output(gates(O="CI ^ LI")),
    "MULT_AND": gates(LO="I0 & I1"),
    "(?P<not>N)?(?P<op>AND|OR)(?P<inputs>[2-5])B(?P<bubbles>[1-5])": _gate_with_bubbles,
    "(?:X_)?CARRY(?P<width>[48])": _carry_chain,
    "(?P<kind>FD|LD(?![RS]))(?P<controls>RS|CP|[RSCP])?(?P<enable>E)?(?P<falling>_1)?": _storage,
    "IBUFG?|OBUF|BUF(?:GP?|H|IO|MR)|X_(?:CK|O)?BUF": buffers(O="I"),
    "(?:X_)?IBUFG?DS": _differential_input,
    "(?:X_)?OBUFDS": buffers(O="I", OB="!I"),
    "OBUFT": buffers("!T", O="I"),
    "IOBUF": _bidirectional,
    "BUF[GH]CE": buffers(O="I & CE"),
    "(?:X_)?BUFGMUX(?:_1|_CTRL)?": buffers(O="S & I1 | !S & I0"),
    "(?:X_)?BUFGCTRL": _clock_control,
    "X_S?FF|X_LATCHE?": _timing_storage,
    "X_MUX2": gates(O="SEL & IB | !SEL & IA"),
    "X_AND2": gates(O="I0 & I1"),
    "X_OR2": gates(O="I0 | I1"),
    "X_XOR2": gates(O="I0 ^ I1"),
    "X_INV": buffers(O="!I"),
    "X_OBUFT": buffers("!CTL", O="I"),
    "X_ZERO": buffers(O="0"),
    "X_ONE": buffers(O="1"),
    "X_[IOB]PAD": lambda *_: Primitive("ignored: it marks a pad", {}, ignored=frozenset({"PAD"})),
}
