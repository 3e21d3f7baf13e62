"""Upsets in clocked circuits: which of them reach an output, and how soon."""

from engine.clocked.ranking import Ranked, in_rank_order, rank_sites
from engine.clocked.rate import Reliability, UpsetRateAnalysis, analyse_upset_rate
from engine.clocked.rate_life import Survival
from engine.clocked.rate_rare import SingleUpsets
from engine.clocked.stimulus import Workload
from engine.clocked.upsets import Site, UpsetAnalysis, analyse_upsets
from engine.clocked.warming import warm_up
from engine.clocked.workloads import read_workload

__all__ = [
    "Ranked",
    "Reliability",
    "SingleUpsets",
    "Site",
    "Survival",
    "UpsetAnalysis",
    "UpsetRateAnalysis",
    "Workload",
    "analyse_upset_rate",
    "analyse_upsets",
    "in_rank_order",
    "rank_sites",
    "read_workload",
    "warm_up",
]
