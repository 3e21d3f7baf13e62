"""Where an analysis gets the gates of a behavioural design."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from engine import Budget
from engine.netlist import Design, Synthesiser
from faultlab.yosys import synthesise
from webapp.settings import Settings

_replacement: ContextVar[Synthesiser | None] = ContextVar("synthesiser", default=None)


def synthesiser_for(budget: Budget) -> Synthesiser:
    """The synthesiser of an analysis. It has a time limit of its own, and costs the analysis none of `budget`."""

    def directly(design: Design) -> str:
        seconds = Settings.from_environment().max_seconds
        return synthesise(design, Budget(seconds, memory_mb=budget.memory_mb, on_progress=budget.report))

    def uncharged(design: Design) -> str:
        with budget.paused():
            return (_replacement.get() or directly)(design)

    return uncharged


@contextmanager
def synthesising_with(synthesiser: Synthesiser) -> Iterator[None]:
    """Make the analyses inside the block use this in place of Yosys, as a worker does to consult the store."""
    token = _replacement.set(synthesiser)
    try:
        yield
    finally:
        _replacement.reset(token)
