"""Upsets in clocked circuits: which of them reach an output, and how soon.

clocks, machine                        a circuit as a machine on one clock
stimulus, workloads                    what drives it
upsets, ranking                        single upsets, by one of two methods:
  state_table, exact                     on pairs of states
  campaign, blocks, batch                or simulated, by the compiled code of
  network, fault_free, sweep, kernel
rate, rate_*                           upsets that arrive all the time
failing_run, trace, trace_vcd          one run, to look at
proof, induction, unrolling            that no upset reaches an output
transitions                            the state diagram
"""

# Names imported `as` themselves are for the pages and other features, and so not in `__all__`.
from engine.clocked.buses import buses_of as buses_of
from engine.clocked.clocks import find_clocks as find_clocks
from engine.clocked.failing_run import FoundRun, find_failing_run
from engine.clocked.machine import machine_of as machine_of
from engine.clocked.proof import Breach, Proof, find_breach, prove_masking
from engine.clocked.ranking import Ranked, rank_sites
from engine.clocked.ranking import in_rank_order as in_rank_order
from engine.clocked.rate import Reliability, UpsetRateAnalysis, analyse_upset_rate
from engine.clocked.rate_life import Survival
from engine.clocked.rate_rare import SingleUpsets
from engine.clocked.stimulus import Workload
from engine.clocked.trace import BusWave as BusWave
from engine.clocked.trace import Trace
from engine.clocked.trace import Wave as Wave
from engine.clocked.trace import cycles_around as cycles_around
from engine.clocked.trace_vcd import write_vcd
from engine.clocked.transitions import StateGraph, Transition, state_graph
from engine.clocked.upsets import Site, UpsetAnalysis, analyse_upsets
from engine.clocked.upsets import sites_of as sites_of
from engine.clocked.warming import warm_up
from engine.clocked.workloads import read_workload

__all__ = [
    "Breach",
    "FoundRun",
    "Proof",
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
    "Workload",
    "analyse_upset_rate",
    "analyse_upsets",
    "find_breach",
    "find_failing_run",
    "prove_masking",
    "rank_sites",
    "read_workload",
    "state_graph",
    "warm_up",
    "write_vcd",
]
