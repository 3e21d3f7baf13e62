"""Combinational cells by naming rule. A rule gives each output's formula, or None if the pins do not fit.

Pins are compared in upper case and in sorted order.
"""

import re
from collections.abc import Callable
from itertools import groupby

from engine.netlist.cells.listed_gates import LISTED_ARITHMETIC, LISTED_GATES, majority

Formulas = dict[str, str]
Rule = Callable[[re.Match[str], list[str]], Formulas | None]

_OUTPUTS = {"Y", "Z", "ZN", "X", "Q", "QN", "O", "OUT"}
_DATA_PIN = re.compile(r"(?:(?P<group>[A-H])[0-9]?(?P<low>_?N)?|(?:I|IN|INP|DIN)[0-9]?)")
_SELECT_PIN = re.compile(r"S[0-2]?|SEL|[TU]")
_FAMILIES = {"AN": "AND", "ND": "NAND", "NR": "NOR", "EO": "XOR", "EN": "XNOR", "XNR": "XNOR"}
_SUMS = {"S": "", "SO": "", "SUM": "", "SUMOUT": "", "YS": "", "SN": "!"}
_CARRIES = {"CO": "", "COUT": "", "C1": "", "YC": "", "CON": "!", "COUT_N": "!"}


def _one_output(formula_of: Callable[[re.Match[str], list[str]], str | None]) -> Rule:
    """A rule for a cell with one output, whose name says nothing of its polarity."""

    def rule(name: re.Match[str], pins: list[str]) -> Formulas | None:
        outputs, inputs = [p for p in pins if p in _OUTPUTS], [p for p in pins if p not in _OUTPUTS]
        formula = formula_of(name, inputs) if len(outputs) <= 1 and inputs else None
        return {outputs[0] if outputs else "Y": formula} if formula else None

    return rule


def _literals(inputs: list[str], inverted: int) -> list[str] | None:
    """Each B in a cell's name, as in NAND2B, stands for an inverted input, whose name ends in N."""
    matches = [match for pin in inputs if (match := _DATA_PIN.fullmatch(pin))]
    if len(matches) < len(inputs) or sum(bool(match["low"]) for match in matches) != inverted:
        return None
    return ["!" * bool(match["low"]) + match[0] for match in matches]


def _letter(literal: str) -> str:
    return literal.lstrip("!")[0]


@_one_output
def _buffer(name: re.Match[str], inputs: list[str]) -> str | None:
    return "!" * bool(name["inverter"]) + inputs[0] if len(inputs) == 1 and _literals(inputs, 0) else None


@_one_output
def _simple(name: re.Match[str], inputs: list[str]) -> str | None:
    family = _FAMILIES.get(name["family"], name["family"])
    literals = _literals(inputs, len(name.groupdict().get("inverted", "")))
    if not literals or len(inputs) != int(name["count"] or max(2, len(inputs))):
        return None
    symbol = " ^ " if "X" in family else " & " if "AND" in family else " | "
    return "!" * (family in ("NAND", "NOR", "XNOR")) + f"({symbol.join(literals)})"


@_one_output
def _and_or(name: re.Match[str], inputs: list[str]) -> str | None:
    """AOI221 or sky130's a221oi. Groups go by the pins' letters, as in A, B1, B2, or else by their order."""
    shape = [int(digit) for digit in name["shape"] if digit != "B"]
    literals = _literals(inputs, name["shape"].count("B"))
    if not literals or len(inputs) != sum(shape):
        return None
    groups = [list(group) for _, group in groupby(literals, key=_letter)]
    if sorted(map(len, groups)) != sorted(shape):
        letters_group = len(groups) < len(inputs)
        remaining = iter(literals)
        groups = [[next(remaining) for _ in range(size)] for size in shape]
        if letters_group and any(_letter(group[0]) != _letter(group[-1]) for group in groups):
            return None
    inner, outer = (" & ", " | ") if name["first"] == "A" else (" | ", " & ")
    return "!" * bool(name["inverting"]) + "(" + outer.join(f"({inner.join(g)})" for g in groups) + ")"


@_one_output
def _and_or_chain(name: re.Match[str], inputs: list[str]) -> str | None:
    """ASAP7's A2O1A1I: each letter and digit joins that many more inputs to what came before."""
    steps = re.findall("([AO])([1-3])", name["steps"])
    if not _literals(inputs, 0) or len(inputs) != sum(int(count) for _, count in steps):
        return None
    remaining = iter(inputs)
    so_far: list[str] = []
    for letter, count in steps:
        terms = so_far + [next(remaining) for _ in range(int(count))]
        so_far = ["(" + (" & " if letter == "A" else " | ").join(terms) + ")"]
    return "!" + so_far[0]


@_one_output
def _majority(name: re.Match[str], inputs: list[str]) -> str | None:
    fits = len(inputs) == 3 and _literals(inputs, 0)
    return "!" * bool(name["inverting"]) + majority(*inputs) if fits else None


@_one_output
def _multiplexer(name: re.Match[str], inputs: list[str]) -> str | None:
    selects = [pin for pin in inputs if _SELECT_PIN.fullmatch(pin)]
    data = [pin for pin in inputs if pin not in selects]
    count = int(name["count"] or 2)
    if len(data) != count or len(selects) != (count - 1).bit_length() or not _literals(data, 0):
        return None
    inverting = bool(name["before"] or name["middle"] or name["after"])
    if re.fullmatch("MUX2X[0-9]", name.string) and inputs == ["A", "B", "S"]:
        data, inverting = ["B", "A"], True  # The OSU libraries' multiplexer inverts, and passes A on 1.
    elif re.match("MUX41X", name.string) and data[0] in ("A1", "IN1"):
        selects.reverse()  # In SAED's, S1 is the low bit.
    elif not name["library"] and not name["drive"] and not data[0].endswith("0"):
        return None  # A bare mux2 of a and b could be either way round.
    for select in selects:
        pairs = [data[at : at + 2] for at in range(0, len(data), 2)]
        data = [f"(!{select} {pair[0]} | {select} {pair[-1]})" for pair in pairs]
    return "!" * inverting + data[0]


def _adder(name: re.Match[str], pins: list[str]) -> Formulas | None:
    inputs = [pin for pin in pins if pin not in _SUMS and pin not in _CARRIES]
    if not re.fullmatch("A B (C|CI|CIN)" if name["full"] else "A0? B0?", " ".join(inputs)):
        return None
    if name["full"] == "FAHCIN":
        inputs[2] = f"!{inputs[2]}"
    total = f"({' ^ '.join(inputs)})"
    carry = majority(*inputs) if name["full"] else f"({' & '.join(inputs)})"
    sums = {pin: _SUMS[pin] + total for pin in pins if pin in _SUMS}
    return sums | {pin: _CARRIES[pin] + carry for pin in pins if pin in _CARRIES}


def _tie(name: re.Match[str], pins: list[str]) -> Formulas | None:
    if name["both"]:
        return {pin: str(int(pin == "HI")) for pin in pins} if set(pins) <= {"HI", "LO"} else None
    fits = len(pins) == 1 and pins[0] in _OUTPUTS | {"H", "L", "HI", "LO", "L_HI", "L_LO", "P", "G"}
    return {pins[0]: "1" if name["high"] else "0"} if fits else None


def _filler(_: re.Match[str], pins: list[str]) -> Formulas | None:
    return {} if set(pins) <= {"A", "I", "INP", "DIODE"} else None


def _clock_gate(_: re.Match[str], pins: list[str]) -> Formulas | None:
    kinds = ({"CK", "CLK", "CP"}, {"GCK", "GCLK", "ECK", "Q"}, {"E", "EN", "ENA", "GATE", "SE", "SCE", "TE"})
    clock, gated, enables = ([pin for pin in pins if pin in kind] for kind in kinds)
    fits = len(clock) == len(gated) == 1 and enables and len(enables) == len(pins) - 2
    return {gated[0]: f"{clock[0]} & ({' | '.join(enables)})"} if fits else None


def _fixed(inputs: str, formula: str) -> Rule:
    return _one_output(lambda _, found: formula if found == inputs.split() else None)


def _fixed_outputs(inputs: str, formulas: Formulas) -> Rule:
    def rule(_: re.Match[str], pins: list[str]) -> Formulas | None:
        fits = [pin for pin in pins if pin not in formulas] == inputs.split()
        return {pin: formulas[pin] for pin in pins if pin in formulas} if fits else None

    return rule


GATE_RULES: dict[str, Rule] = {
    r"(?P<inverter>(?:CLK|CK|AO|BUF)?INV(?:DC|LP|[1-4]X?)?|NOT|IBUFF|CKN|IVA?[PI]?|B[45]IP?"
    r"|LPFLOW_CLKINVKAPWR)|LPFLOW_(?:CLKBUFKAPWR|LSBUF_LH_(?:HL_)?ISOWELL(?:_TAP)?)"
    r"|(?:CLK|CK|N|AO|BUF)?BUF(?:F|FER|[1-4])?|CLKDLYBUF4S[0-9]+|DLY[A-D1-4]?|DLY(?:GATE|METAL)[0-9SD]+"
    r"|DEL(?:LN)?[0-9]+|CKB|HB[1-4]|PROBEC?_P": _buffer,
    r"(?:CL?K)?(?P<family>N?AND|N?OR|XN?OR|(?:AN|ND|NR|EO|EN|XNR)(?=[2-9]))"
    r"(?P<count>[2-9])?(?P<inverted>B{0,2})": _simple,
    r"(?P<family>AN|ND|NR|OR|EO|EN)(?P<count>[2-8])?[PI]?": _simple,
    r"(?P<first>A(?=O)|O(?=A))[OA](?P<inverting>I)?(?P<shape>[1-4](?:B{0,2}[1-4]){1,3}B?)": _and_or,
    r"(?P<first>[AO])(?P<shape>[1-4](?:B{0,2}[1-4]){1,3}B?)(?!(?P=first))[OA](?P<inverting>I)?": _and_or,
    r"(?P<steps>(?:[AO][1-3]){3,4})I": _and_or_chain,
    r"MAJ(?P<inverting>I)?(?:3|23)?": _majority,
    r"(?:CL?K)?(?P<before>N)?MU?X(?P<middle>I)?(?:(?P<count>[2348])1?)?(?P<after>[IN])?(?:(?<=I2)D)?": _multiplexer,
    r"(?P<full>FA|FA1A?|FAH|FAHCIN|FAHCON|FADD|ADDFH?|ADD_ABC|ADDER|CMPR32|ACHCON)"
    r"|HA1?|HADD|ADDH|ADD_AB|CMPR22": _adder,
    r"(?P<both>CONB|MACRO_SPARECELL)|(?P<high>TIEHI?(?:M|M?T[SRF]|BWP\w*)?|TIE1|LOGIC_?1|_?CONST1_?|ONE|VCC)"
    r"|TIELO?(?:M|M?T[SRF]|BWP\w*)?|TIE0|LOGIC_?0|_?CONST0_?|ZERO|GND": _tie,
    r"ANTENNA(?:NP)?|DIODE|CLOAD1": _filler,
    r"CLKGATE(?:TST)?|S?DLCLKP|S?LGCP|ICG(?:TP)?|TLATNT?S?CA|CGLPPRS?|CKGTPLT?|CKLNQ": _clock_gate,
    **{name: _fixed(inputs, formula) for name, (inputs, formula) in LISTED_GATES.items()},
    **{name: _fixed_outputs(inputs, formulas) for name, (inputs, formulas) in LISTED_ARITHMETIC.items()},
}
