"""The result of the kind `upset`: the engine's own, and what the web app adds to it."""

from dataclasses import dataclass
from functools import cached_property

from engine.clocked import Ranked, UpsetAnalysis, in_rank_order, rank_sites
from webapp.labs.circuits.clocked_reading import ClockedReading, WorkloadReading

_TIE_DIGITS = 12


@dataclass(frozen=True, kw_only=True)
class UpsetResult(UpsetAnalysis):
    """Of the kind `upset`."""

    netlist: ClockedReading
    workload: WorkloadReading | None
    outputs: tuple[str, ...]
    """Every output port: those that could be alarms."""

    @property
    def ranks_undetected(self) -> bool:
        """Where alarms miss some failures, those are the ones to act on."""
        return self.diagnostic_coverage is not None and self.undetected > 0

    @cached_property
    def ranking(self) -> Ranked:
        """The design's modules and registers. A decoded result is shared, so page views work this out once."""
        return rank_sites(self.sites, undetected=self.ranks_undetected)

    @cached_property
    def registers(self) -> tuple[Ranked, ...]:
        """The registers and lone sites of all modules, ranked together."""
        return in_rank_order(self.ranking.registers())

    @cached_property
    def most_harmful(self) -> str:
        """The site that the page shows while none is selected: of several alike, one in the worst register."""
        sites = (site for register in self.registers for site in register.sites())
        return max(
            sites, key=lambda site: (round(site.harm, _TIE_DIGITS), round(site.failure, _TIE_DIGITS))
        ).name
