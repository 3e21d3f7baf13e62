"""The table of analyses, in the order of their tabs."""

from typing import Any

from webapp.analysis import Analysis
from webapp.labs.circuits import (
    compare,
    derivation,
    fault,
    gate_level,
    polynomial,
    protect,
    race,
    resynthesize,
    schematic,
    sensitivity,
    two_level,
    upset,
    upset_rate,
    waveform,
)
from webapp.labs.counter import readings
from webapp.labs.lifetimes import availability, fit, formulas, synthesis

_ROWS: tuple[Analysis[Any, Any], ...] = (
    sensitivity.ANALYSIS,
    upset.ANALYSIS,
    upset_rate.ANALYSIS,
    waveform.ANALYSIS,
    schematic.ANALYSIS,
    gate_level.ANALYSIS,
    derivation.ANALYSIS,
    fault.ANALYSIS,
    polynomial.ANALYSIS,
    protect.ANALYSIS,
    two_level.ANALYSIS,
    resynthesize.ANALYSIS,
    compare.ANALYSIS,
    race.ANALYSIS,
    readings.ANALYSIS,
    synthesis.ANALYSIS,
    formulas.ANALYSIS,
    fit.ANALYSIS,
    availability.ANALYSIS,
)

ANALYSES = {row.kind: row for row in _ROWS}
