"""A library cell, wherever its definition came from."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from engine.netlist.cells.logic import Logic, parse_logic

STATE = "state"
"""The pin through which a flip-flop's functions read its own state."""

POWER_PIN = re.compile(
    r"V(?:DD|SS|CC)[A-Z0-9]{0,3}|V?GND|K?[AV]PWR|V[PN][BW]|VB[PN]|VPWRIN|LOWLVPWR", re.IGNORECASE
)
SCAN_ENABLE_PINS = ("SE", "SCE", "TE")


class Storage(NamedTuple):
    """A flip-flop or latch. `idle` gives each scan enable and asynchronous pin its inactive value."""

    next_state: Logic
    clocks: tuple[str, ...]
    idle: Mapping[str, bool]
    kind: str = "flip-flop"
    rising: bool = True
    """Whether a flip-flop loads as its clock rises, or a latch is open while its clock is 1."""
    initial: bool | None = None

    @property
    def description(self) -> str:
        """The next state in working mode, as a formula."""
        controls = f" with {', '.join(self.idle)} inactive" if self.idle else ""
        return f"{self.kind}: next state = {self.next_state.given(tuple(self.idle.items()))}{controls}"


@dataclass(frozen=True)
class Cell:
    """`order` lists every pin as the definition does, and is empty if the cell is known only by name."""

    name: str
    outputs: Mapping[str, Logic]
    storage: Storage | None = None
    other_pins: frozenset[str] = frozenset()
    order: tuple[str, ...] = ()
    has_bare_name: bool = False
    """Whether it is known by a name such as `dff`, with no library's prefix and no drive strength."""

    @cached_property
    def inputs(self) -> frozenset[str]:
        """The pins that some function reads."""
        functions = [*self.outputs.values(), *([self.storage.next_state] if self.storage else [])]
        return frozenset(pin for logic in functions for pin in logic.pins) - {STATE}

    @cached_property
    def pins(self) -> frozenset[str]:
        """Every pin that may be connected."""
        clocks = self.storage.clocks if self.storage else ()
        return self.inputs | {*self.outputs, *self.other_pins, *self.order, *clocks}

    @cached_property
    def description(self) -> str:
        """The function in words and formulas."""
        parts = [f"{pin} = {logic}" for pin, logic in self.outputs.items()]
        if self.storage:
            parts.insert(0, self.storage.description)
        return "; ".join(parts) or "ignored: it has no outputs"


def with_set_and_clear(next_state: str, preset: str = "", clear: str = "") -> Logic:
    """A next state that a preset overrides, and a clear overrides in turn."""
    return parse_logic(f"(({next_state}) | ({preset or 0})) & !({clear or 0})")
