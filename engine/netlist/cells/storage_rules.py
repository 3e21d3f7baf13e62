"""Flip-flops and latches by naming rule. The name says that a cell stores; its pins say how."""

import re
from collections.abc import Mapping

from engine.netlist.cells.cell import SCAN_ENABLE_PINS, STATE, Storage, with_set_and_clear
from engine.netlist.cells.logic import parse_logic

_FLIP_FLOPS = (
    r"(?:AO)?S?[EM]?DFF(?:POS|NEG|N)?(?:A?(?:SR|RS|R|S)S?|SSR|TR|RN|SN|RSN)?[HL]?(?:QN?)?|FF",
    r"S?E?DF[XRSB][TB][PN]Q?",  # sky130 and IHP
    r"SDF[HL]|ASYNC_DFFH",  # ASAP7
    r"FS?D[PN](?:RB)?(?:SB)?(?:QB?)?",  # SAED14
    r"S?E?DF[KN]?(?:CN|SN|CSN)?Q?",  # TSMC
    r"F(?:D|JK)[1-4]S?P?|FDS2L?P?",  # lsi_10k and GTECH
)
FLIP_FLOP = "|".join(_FLIP_FLOPS)
LATCH = r"D?LATCH|TLATN?(?:SR)?|DL[HL]R?Q?|DHL|DL[XR][TB][PN]|L[HN]Q?|LATR?S?N?Q|LD[PN]Q|LD[12]P?"
_FALLING = re.compile("DFF(?:NEG|N|L)|SDFL|FS?DN|(?:^|_)(?:DLL|LN|LDN|LD2)")
_SYNCHRONOUS = re.compile("DFF(?:SSR|TR)|DFK|FDS2")

_YOSYS = re.compile(
    r"\$_(?P<kind>FF|DFF|DFFE|SDFF|SDFFE|SDFFCE|DFFSR|DFFSRE|ALDFF|ALDFFE|DLATCH|DLATCHSR)_(?:(?P<signs>[NP01]+)_)?"
)
_CLOCKS = {"CK", "CLK", "C", "CP", "CPN", "CKN", "CLKN", "CLK_N", "CLOCK"}
_LATCH_CLOCKS = _CLOCKS | {"G", "GN", "GATE", "GATE_N", "E", "EN"}
_ROLES = {
    "clear": "RN RSTB RESET_B RESETN RD CD CDN CN CR R RESET",
    "preset": "SN SETB SET_B SETN SD SDN S SET",
    "enable": "E DE LD",
    "scan enable": " ".join(SCAN_ENABLE_PINS),
    "scan data": "SI SCD TI",
    "data": "D DATA",
    "data on 0": "D0",
    "data on 1": "D1",
    "J": "J",
    "K": "K",
}
_ROLE_OF = {pin: role for role, pins in _ROLES.items() for pin in pins.split()}
STATE_OUTPUTS = {
    "Q": STATE,
    "SO": STATE,
    "S0": STATE,
    "QN": f"!{STATE}",
    "Q_N": f"!{STATE}",
    "QB": f"!{STATE}",
}


def library_storage(name: re.Match[str], pins: Mapping[str, str], *, is_latch: bool) -> Storage | None:
    """The storage of a foundry-style cell, or None if it has a pin whose meaning is unknown.

    `pins` maps each pin in upper case to its own spelling.
    """
    clocks = [pin for pin in pins if pin in (_LATCH_CLOCKS if is_latch else _CLOCKS)]
    others = [pin for pin in pins if pin not in clocks and pin not in STATE_OUTPUTS]
    by_role = {_ROLE_OF.get(pin): pins[pin] for pin in others}
    if len(clocks) > 1 or None in by_role or len(by_role) < len(others):
        return None
    if by_role.keys() >= {"data on 0", "data on 1"} and "S0" in pins and "data" not in by_role:
        by_role["data"] = _mux(pins["S0"], by_role.pop("data on 1"), by_role.pop("data on 0"))
    if by_role.keys() & {"data", "data on 0", "data on 1", "J", "K"} not in ({"data"}, {"J", "K"}):
        return None
    # The OSU libraries' R and S are active low; those of Yosys's sample library, clocked by C, are not.
    high = ("RESET", "SET", "R", "S") if clocks == ["C"] else ("RESET", "SET")
    controls = {role: by_role[role] for role in ("preset", "clear") if role in by_role}
    active = {role: "!" * (pin.upper() not in high) + pin for role, pin in controls.items()}
    idle = {pin: pin.upper() not in high for pin in controls.values()}
    formula = by_role.get("data") or _mux(STATE, f"!{by_role['K']}", by_role["J"])
    if "enable" in by_role:
        formula = _mux(by_role["enable"], formula, STATE)
    if _SYNCHRONOUS.search(name.string):
        formula = f"({formula} | {active.get('preset', 0)}) & !{active.get('clear', 0)}"
        active, idle = {}, {}
    if "scan enable" in by_role:
        formula = _mux(by_role["scan enable"], by_role.get("scan data", "SI"), formula)
        idle[by_role["scan enable"]] = False
    elif "scan data" in by_role:
        return None
    kind = "latch" if is_latch else "flip-flop"
    falling = _FALLING.search(name.string) or any(pin.endswith("N") and pin != "EN" for pin in clocks)
    next_state = with_set_and_clear(formula, **active)
    return Storage(next_state, tuple(pins[pin] for pin in clocks), idle, kind, rising=not falling)


def yosys_storage(name: str) -> Storage | None:
    """The storage of one of Yosys's own cells, whose name spells each pin's polarity: `$_DFFE_PN0P_`."""
    match = _YOSYS.fullmatch(name)
    if not match:
        return None
    kind, signs = match["kind"], match["signs"] or "P"
    reset_value = signs.strip("NP")
    set_or_reset = "SR" if "SR" in kind else "L" if "AL" in kind else "R" if reset_value else ""
    controls = set_or_reset + ("E" if kind.endswith("E") else "")
    polarities = signs.replace(reset_value, "")[1:]
    if len(polarities) != len(controls) or len(reset_value) > 1:
        return None
    active = {pin: "!" * (sign == "N") + pin for pin, sign in zip(controls, polarities, strict=True)}
    loads = {"S": "1", "R": reset_value or "0", "L": "AD"}
    formula = "D"
    # Each later control overrides those before it. Only $_SDFFCE_ lets its enable override its reset.
    for pin in "RE" if kind == "SDFFCE" else "ESRL":
        if pin in active:
            when_active, otherwise = (formula, STATE) if pin == "E" else (loads[pin], formula)
            formula = _mux(active[pin], when_active, otherwise)
    idle = {} if kind.startswith("S") else {pin: active[pin] != pin for pin in active if pin != "E"}
    if "LATCH" in kind:
        return Storage(parse_logic(formula), ("E",), idle, "latch", rising=signs[0] == "P")
    return Storage(parse_logic(formula), ("C",), idle, rising=signs[0] == "P")


def _mux(select: str, when_1: str, when_0: str) -> str:
    return f"({select} & ({when_1}) | !{select} & ({when_0}))"
