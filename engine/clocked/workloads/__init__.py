"""The inputs of every cycle, from a table or a simulator's value change dump (VCD)."""

from engine.clocked.workloads.reading import read_workload

__all__ = ["read_workload"]
