"""What a flip-flop's asynchronous and scan pins do, found from its next-state function."""

from functools import lru_cache
from typing import NamedTuple

from engine.netlist.cells.logic import Logic


class PinOverride(NamedTuple):
    """While `pin` leaves its idle level, the flip-flop takes the pin `source`, or else 0, perhaps inverted."""

    pin: str
    source: str | None
    inverted: bool


@lru_cache(maxsize=1024)
def pin_overrides(next_state: Logic, idle: tuple[tuple[str, bool], ...]) -> tuple[PinOverride, ...]:
    """The effect of each pin that has an `idle` level, the strongest first.

    The strongest is the one whose effect the others cannot change.
    """
    waiting = {pin: level for pin, level in idle if pin in next_state.pins}
    for pin, level in waiting.items():
        forced = next_state.given(((pin, not level),))
        if len(forced.pins) <= 1 and waiting.keys().isdisjoint(forced.pins):
            found = PinOverride(pin, next(iter(forced.pins), None), forced.table == 1)
            return (found, *pin_overrides(next_state.given(((pin, level),)), idle))
    return ()
