"""A cell's function, told from its name and the names of its pins."""

import re
from collections.abc import Collection
from functools import cache

from engine.netlist.cells.cell import POWER_PIN, STATE, Cell
from engine.netlist.cells.gate_rules import GATE_RULES
from engine.netlist.cells.logic import parse_logic
from engine.netlist.cells.storage_rules import FLIP_FLOP, LATCH, STATE_OUTPUTS, library_storage, yosys_storage
from engine.netlist.functions import MAX_TABLE_INPUTS

_LIBRARY = r"(?P<library>\$_?|SKY130_\w+?__|GF180MCU_\w+?__|SG13G2_|SAED[A-Z]{3,4}14_|GTECH_)?"
# Drive strength and threshold voltage: X1, _X2, XLM, X2TS, _X1B_A9TR, xp33, x12f, _4, _MM_0P5, XD1, _RVT, _ASAP7_75t_R.
_DRIVE = (
    r"(?P<drive>_?X(?:L|[0-9]*P?[0-9]+)[A-Z]{0,4}(?:_A[0-9]{1,2}T[A-Z0-9_]*)?"
    r"|(?:_(?:P?MM|U|S|V[0-9][A-Z]{0,3}|CDC|P?S?ECO|PS))*_[0-9]+(?:P[0-9]+)?"
    r"|X?D[0-9]+(?:P[0-9]+)?(?:BWP\w*)?|_)?(?:_?[RHL]VT|_ASAP7_\w+)?"
)
_MAX_NAME_LENGTH = 100
TRI_STATE = re.compile(r"(?:.*__|\$_)?(?:TBUF|TINV|TN?BUFF|EBUFN|EINV[NP])", re.IGNORECASE)


def cell_by_name(name: str, connected: Collection[str]) -> Cell | None:
    """The cell that a naming rule gives for this name and these pins, if they fit one exactly.

    >>> cell_by_name("AOI21_X1", ["A", "B1", "B2", "ZN"]).description
    'ZN = ~(A | B1 & B2)'
    """
    signals = [pin for pin in connected if not POWER_PIN.fullmatch(pin)]
    # VTR writes even a one-bit pin as a bus.
    pins = {pin.upper().removesuffix("[0]"): pin for pin in sorted(signals, key=str.upper)}
    if not pins:
        return Cell(name, {})
    if len(name) > _MAX_NAME_LENGTH or len(pins) != len(signals) or len(pins) > MAX_TABLE_INPUTS:
        return None
    if storage := yosys_storage(name):
        return Cell(name, {"Q": parse_logic(STATE)}, storage)
    for family in (FLIP_FLOP, LATCH):
        if (match := _match(family, name)) and (
            storage := library_storage(match, pins, is_latch=family == LATCH)
        ):
            shown = (pin for pin in pins if pin in STATE_OUTPUTS and pins[pin] not in storage.next_state.pins)
            outputs = {pins[pin]: parse_logic(STATE_OUTPUTS[pin]) for pin in shown}
            return Cell(name, outputs, storage, has_bare_name=_is_bare(match))
    for family, rule in GATE_RULES.items():
        if (match := _match(family, name)) and (formulas := rule(match, list(pins))) is not None:
            functions = {pins.get(pin, pin): parse_logic(formula) for pin, formula in formulas.items()}
            respelled = {
                pin: f._replace(pins=tuple(map(pins.__getitem__, f.pins))) for pin, f in functions.items()
            }
            return Cell(name, respelled, other_pins=frozenset(signals), has_bare_name=_is_bare(match))
    return None


def _is_bare(match: re.Match[str]) -> bool:
    return not (match["library"] or match["drive"])


def _match(family: str, name: str) -> re.Match[str] | None:
    return _pattern(family).fullmatch(name.upper())


@cache
def _pattern(family: str) -> re.Pattern[str]:
    return re.compile(f"{_LIBRARY}(?:{family}){_DRIVE}")
