"""The result of the kind `upset_rate`: the engine's own, and what the web app adds to it."""

from dataclasses import dataclass
from typing import NamedTuple

from engine.clocked import Reliability, UpsetRateAnalysis
from webapp.labs.circuits.clocked_reading import ClockedReading


@dataclass(frozen=True, kw_only=True)
class UpsetRateResult(UpsetRateAnalysis):
    """Of the kind `upset_rate`."""

    netlist: ClockedReading


class Design(NamedTuple):
    """One of the designs that a result compares."""

    title: str
    found: Reliability


def designs_of(result: UpsetRateResult) -> list[Design]:
    """The user's design, and any triplicated ones."""
    designs = [Design("As it is", result)]
    if result.voted and result.unvoted:
        designs.append(Design("Triplicated, voted feedback", result.voted))
        designs.append(Design("Triplicated, no voted feedback", result.unvoted))
    return designs
