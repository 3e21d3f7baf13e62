"""The result of the `counter` analysis."""

from dataclasses import dataclass

from engine.arrays import Floats
from engine.counter import CounterAnalysis, Curve, FirstDrop, HeatMap, Term


@dataclass(frozen=True, kw_only=True)
class CounterResult(CounterAnalysis):
    """The engine's analysis, and what the page shows beside it."""

    first_drop: FirstDrop
    curve: Curve | None
    heat_map: HeatMap | None
    closed_form: tuple[Term, ...] | None
    """This and `transitions` are for small counters only."""
    transitions: Floats | None
