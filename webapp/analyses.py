"""The table of analyses, in the order of their tabs within each group."""

from typing import Any, get_args

from webapp.analysis import Analysis, TabGroup
from webapp.labs.circuits import (
    compare,
    derivation,
    fault,
    gate_level,
    output_errors,
    polynomial,
    protect,
    prove,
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
    output_errors.ANALYSIS,
    derivation.ANALYSIS,
    fault.ANALYSIS,
    polynomial.ANALYSIS,
    protect.ANALYSIS,
    prove.ANALYSIS,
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


def tabs_of(lab: str) -> dict[TabGroup, list[Analysis[Any, Any]]]:
    """A lab's listed analyses by group, without the groups in which it has none."""
    listed = [row for row in ANALYSES.values() if row.page.listed and row.page.lab == lab]
    groups = {group: [row for row in listed if row.page.group == group] for group in get_args(TabGroup)}
    return {group: rows for group, rows in groups.items() if rows}
