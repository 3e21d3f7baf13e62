"""Requests of known length."""

from engine.circuit import examples
from engine.netlist import write_netlist

C17 = write_netlist(examples.c17(), "bench")
QUICK = {"kind": "circuit", "netlist": C17}
_MULTIPLIER = write_netlist(examples.multiplier(20), "bench")


def endless(seed=0):
    """Would take minutes on any machine."""
    return {"kind": "circuit", "netlist": _MULTIPLIER, "method": "sample", "samples": 2**32, "seed": seed}


def lasting(seconds, seed=0):
    """Has a sampled answer soon, and looks for an exact one until its budget ends."""
    netlist = write_netlist(examples.multiplier(18), "bench")
    return {"kind": "circuit", "netlist": netlist, "samples": 2**14, "seconds": seconds, "seed": seed}
