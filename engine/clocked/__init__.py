"""Upsets in clocked circuits: which of them reach an output, and how soon."""

from engine.clocked.buses import buses_of
from engine.clocked.failing_run import FoundRun, find_failing_run
from engine.clocked.ranking import Ranked, in_rank_order, rank_sites
from engine.clocked.rate import Reliability, UpsetRateAnalysis, analyse_upset_rate
from engine.clocked.rate_life import Survival
from engine.clocked.rate_rare import SingleUpsets
from engine.clocked.stimulus import Workload
from engine.clocked.trace import BusWave, Trace, Wave, cycles_around
from engine.clocked.trace_vcd import write_vcd
from engine.clocked.transitions import StateGraph, Transition, state_graph
from engine.clocked.upsets import Site, UpsetAnalysis, analyse_upsets
from engine.clocked.warming import warm_up
from engine.clocked.workloads import read_workload

__all__ = [
    "BusWave",
    "FoundRun",
    "Ranked",
    "Reliability",
    "SingleUpsets",
    "Site",
    "StateGraph",
    "Survival",
    "Trace",
    "Transition",
    "UpsetAnalysis",
    "UpsetRateAnalysis",
    "Wave",
    "Workload",
    "analyse_upset_rate",
    "analyse_upsets",
    "buses_of",
    "cycles_around",
    "find_failing_run",
    "in_rank_order",
    "rank_sites",
    "read_workload",
    "state_graph",
    "warm_up",
    "write_vcd",
]
