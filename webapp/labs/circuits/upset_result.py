"""The result of the kind `upset`: the engine's own, and what the web app adds to it."""

from dataclasses import dataclass

from engine.clocked import UpsetAnalysis
from webapp.labs.circuits.clocked_reading import ClockedReading, WorkloadReading


@dataclass(frozen=True, kw_only=True)
class UpsetResult(UpsetAnalysis):
    """Of the kind `upset`."""

    netlist: ClockedReading
    workload: WorkloadReading | None
    outputs: tuple[str, ...]
    """Every output port: those that could be alarms."""
