"""The atoms of Intel/Altera's Quartus, as in its .vo and .vqm files."""

import re

from engine.errors import InputError
from engine.netlist.cells import STATE, Storage, parse_logic
from engine.netlist.fpga.primitive import (
    Buffer,
    Maker,
    Part,
    Primitive,
    Settings,
    Tables,
    first_of,
    look_up,
)

_FOUR_INPUT_FAMILIES = "cyclone(?:ii|iii|iiils|iv|ive|10lp)|fiftyfivenm"
_ALM_FAMILIES = r"cyclone(?:v|10gx)|stratix(?:ii|iigx|iii|iv|v)|arria(?:gx|ii|iigz|v|vgz)|twentynm"
_EARLY_FAMILIES = "cyclone|stratix(?:gx)?|max(?:ii|v)"
FAMILY = f"(?:{_FOUR_INPUT_FAMILIES}|{_ALM_FAMILIES}|{_EARLY_FAMILIES})"
_DEVICE_PINS = frozenset({"devclrn", "devpor", "devoe"})
_ELECTRICAL_PINS = _DEVICE_PINS | {
    "seriesterminationcontrol",
    "parallelterminationcontrol",
    "dynamicterminationcontrol",
    "nsleep",
}
_IO_REGISTER_PINS = """
inclk outclk inclkena outclkena areset sreset regout differentialin differentialout linkin linkout ddiodatain
ddioinclk ddioregout delayctrlin offsetctrlin dqsupdateen dqsbusout dqsundelayedout terminationcontrol
"""


def _logic_element(_: re.Match[str], settings: Settings, __: frozenset[str]) -> Primitive:
    mask, tables = settings.table("lut_mask", 4), Tables("dataa", "datab", "datac", "datad", "cin")
    a, b, c, d, carry = tables.inputs
    third = carry if settings.word("sum_lutc_input", "datac", "cin") == "cin" else c
    outputs = {"combout": look_up(mask, a, b, third, d), "cout": look_up(mask, a, b, carry)}
    parts = {pin: tables.logic(table) for pin, table in outputs.items()}
    return Primitive("look-up table: combout and cout as lut_mask gives them", parts, {"cin": False})


def _adaptive_logic(_: re.Match[str], settings: Settings, __: frozenset[str]) -> Primitive:
    """Half an adaptive logic module: four tables of four inputs, and an adder behind two of them."""
    mask = settings.table("lut_mask", 6)
    tables = Tables(*(f"data{letter}" for letter in "abcdefg"), "cin", "sharein")
    a, b, c, d, e, f, g, carry, shared = tables.inputs
    third = e & g | ~e & c if settings.is_on("extended_lut") else c
    first = look_up(mask, a, b, c, d)
    second = shared if settings.is_on("shared_arith") else ~look_up(mask >> 32, a, b, c, f)
    outputs = {
        "combout": look_up(mask, a, b, third, d, e, f),
        "sumout": first ^ second ^ carry,
        "cout": first & second | carry & (first | second),
        "shareout": look_up(mask >> 32, a, b, c, d),
    }
    parts = {pin: tables.logic(table) for pin, table in outputs.items()}
    description = "look-up table: combout, sumout, cout and shareout as lut_mask gives them"
    return Primitive(description, parts, {"cin": False, "sharein": False})


def _early_logic_element(_: re.Match[str], settings: Settings, ports: frozenset[str]) -> Primitive:
    """A look-up table, a carry-select chain and a flip-flop in one atom."""
    mask = settings.table("lut_mask", 4)
    tables = Tables("dataa", "datab", "datac", "datad", "cin", "cin0", "cin1", "inverta", "regout")
    a, b, c, d, carry, carry_0, carry_1, invert, state = tables.inputs
    used = {
        pin
        for pin in ("cin", "cin0", "cin1")
        if (settings.is_on(f"{pin}_used") if f"{pin}_used" in settings else pin in ports)
    }
    is_arithmetic = settings.word("operation_mode", "normal", "arithmetic") == "arithmetic"
    if "cin" not in used and (used or is_arithmetic):
        carry = invert
    if used - {"cin"}:
        carry = carry & carry_1 | ~carry & carry_0
    third = {"datac": c, "cin": carry, "qfbk": state}[settings.word("sum_lutc_input", "datac", "cin", "qfbk")]
    carries = {"cout": carry, "cout0": carry_0, "cout1": carry_1}
    parts: dict[str, Part] = {
        pin: tables.logic(look_up(mask, a ^ invert, b, t)) for pin, t in carries.items()
    }
    parts["combout"] = tables.logic(look_up(mask, a ^ invert, b, third, -1 if is_arithmetic else d))
    synchronous = [("sclr", "0"), ("sload", "datac")] if settings.is_on("synch_mode") else []
    next_state = first_of(
        [("aclr", "0"), ("aload", "datac"), ("!ena", STATE), *synchronous],
        "regcascin" if settings.is_on("register_cascade_mode") else "combout",
    )
    idle = {"aclr": False, "aload": False}
    parts["regout"] = Storage(next_state, ("clk",), idle, initial=_powers_up_high(settings))
    low = ("cin", "cin0", "cin1", "inverta", "sclr", "sload", "regcascin", *idle)
    description = "look-up table, as lut_mask gives it, and a flip-flop on regout"
    return Primitive(description, parts, dict.fromkeys(low, False) | {"ena": True}, _DEVICE_PINS)


def _flip_flop(_: re.Match[str], settings: Settings, __: frozenset[str]) -> Primitive:
    clocked = [("!ena", STATE), ("sclr", "0")][:: -1 if settings.is_on("sclr_over_ena") else 1]
    cases = [("!clrn", "0"), ("!prn", "1"), ("aload", "asdata"), *clocked, ("sload", "asdata")]
    idle = {"clrn": True, "prn": True, "aload": False}
    storage = Storage(first_of(cases, "d"), ("clk",), idle, initial=_powers_up_high(settings))
    defaults = idle | {"ena": True, "sclr": False, "sload": False, "asdata": False}
    return Primitive(storage.description, {"q": storage}, defaults, _DEVICE_PINS)


def _cell_flip_flop(*_: object) -> Primitive:
    cases = [("aclr", "0"), ("aload", "adatasdata"), ("!ena", STATE), ("sclr", "0"), ("sload", "adatasdata")]
    idle = {"aclr": False, "aload": False}
    storage = Storage(first_of(cases, "datain"), ("clk",), idle, initial=False)
    defaults = idle | {"ena": True, "sclr": False, "sload": False}
    return Primitive(storage.description, {"regout": storage}, defaults, _DEVICE_PINS)


def _cyclone_ii_flip_flop(*_: object) -> Primitive:
    cases = [("aclr", "0"), ("!ena", STATE), ("sclr", "0"), ("sload", "sdata")]
    storage = Storage(first_of(cases, "datain"), ("clk",), {"aclr": False}, initial=False)
    defaults = {"aclr": False, "ena": True, "sclr": False, "sload": False}
    return Primitive(storage.description, {"regout": storage}, defaults, _DEVICE_PINS)


def _powers_up_high(settings: Settings) -> bool:
    return settings.word("power_up", "low", "high", "dont_care") == "high"


def _input_buffer(*_: object) -> Primitive:
    return Primitive("o = i", {"o": Buffer(parse_logic("i"))}, {}, _ELECTRICAL_PINS, complements=("ibar",))


def _output_buffer(_: re.Match[str], settings: Settings, __: frozenset[str]) -> Primitive:
    parts = {pin: _pad_driver(value, settings) for pin, value in (("o", "i"), ("obar", "!i"))}
    return Primitive("o = i", parts, {"oe": True}, _ELECTRICAL_PINS)


def _pad_driver(value: str, settings: Settings) -> Buffer:
    enable = f"oe & !{value}" if settings.is_on("open_drain_output") else "oe"
    return Buffer(parse_logic(value), parse_logic(enable))


def _io_element(_: re.Match[str], settings: Settings, __: frozenset[str]) -> Primitive:
    for path in ("input_register", "output_register", "oe_register", "ddio"):
        settings.word(f"{path}_mode", "none")
    parts = {"combout": Buffer(parse_logic("padio"))}
    if settings.word("operation_mode", "input", "output", "bidir") != "input":
        parts["padio"] = _pad_driver("datain", settings)
    ignored = _DEVICE_PINS | set(_IO_REGISTER_PINS.split())
    description = "combout = padio; as an output, padio = datain"
    return Primitive(description, parts, {"oe": True, "datain": False}, ignored)


def _clock_control(*_: object) -> Primitive:
    tables = Tables(*(f"inclk[{bit}]" for bit in range(4)), "clkselect[0]", "clkselect[1]", "ena")
    *clocks, low, high, enable = tables.inputs
    chosen = sum(tables.logic(clock & look_up(1 << at, low, high)).table for at, clock in enumerate(clocks))
    defaults = {"clkselect[0]": False, "clkselect[1]": False, "ena": True}
    parts = {"outclk": Buffer(tables.logic(chosen & enable))}
    return Primitive("outclk = inclk[clkselect] & ena", parts, defaults, _DEVICE_PINS)


def _clock_enable(_: re.Match[str], settings: Settings, __: frozenset[str]) -> Primitive:
    settings.word("disable_mode", "low")
    parts = {"outclk": Buffer(parse_logic("inclk & ena")), "enaout": Buffer(parse_logic("ena"))}
    return Primitive("outclk = inclk & ena", parts, {"ena": True}, _DEVICE_PINS)


def _reserved_block(_: re.Match[str], settings: Settings, ports: frozenset[str]) -> Primitive:
    """Quartus writes the flash memory and the converters of a MAX 10 even if the design has no use for them."""
    if not settings.is_on("reserve_block"):
        raise InputError("is a flash memory or an analogue converter in use, which has no gates to analyse.")
    return Primitive("ignored: it is only reserved", {}, ignored=ports)


INTEL: dict[str, Maker] = {
    f"(?:{_FOUR_INPUT_FAMILIES})_lcell_comb": _logic_element,
    f"(?:{_ALM_FAMILIES})_lcell_comb": _adaptive_logic,
    f"(?:{_EARLY_FAMILIES})_lcell": _early_logic_element,
    "dffeas": _flip_flop,
    "cycloneii_lcell_ff": _cyclone_ii_flip_flop,
    "(?:stratixii(?:gx)?|arriagx)_lcell_ff": _cell_flip_flop,
    f"{FAMILY}_io_ibuf": _input_buffer,
    f"{FAMILY}_io_obuf": _output_buffer,
    f"{FAMILY}_io": _io_element,
    f"{FAMILY}_clkctrl": _clock_control,
    f"{FAMILY}_clkena": _clock_enable,
    "fiftyfivenm_(?:unvm|adcblock)": _reserved_block,
}
