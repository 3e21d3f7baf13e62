"""Static timing analysis with a delay of one tier for each gate, inverters and buffers included.

Windows change side by side, so each gets a share of the slack. Every node is given a time by stretching, or
squeezing, the longest path through it to the limit. A window may count on its leaves by their times, and must
deliver its ports by theirs.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Integers
from engine.compiled import lean
from engine.hardening.resynthesis.logic import OWN_NET, Logic, is_inverted, needs_inverter

NEVER = -1
"""A deadline that no port meets."""


class Timing(NamedTuple):
    """When logic gets its leaves, and when it must deliver its ports, in tiers."""

    arrivals: Integers
    """By leaf."""
    deadlines: Integers
    """By port, and by whether it passes an inverter. Empty where there is no limit."""


def whole_timing(logic: Logic, max_depth: int | None) -> Timing:
    """The timing of a whole circuit."""
    ports = 0 if max_depth is None else len(logic.ports)
    return Timing(np.zeros(logic.first, np.int64), np.full((ports, 2), max_depth or 0, np.int64))


def depth_of(logic: Logic) -> int:
    """The depth of the circuit that the logic stands for."""
    return int(_arrival_times(logic)[1].max(initial=0))


def schedule(logic: Logic, max_depth: int, rounding: float) -> Integers:
    """A time for each node. `rounding`, from 0 to below 1, is added to each before it is rounded down."""
    tiers, port_tiers = _arrival_times(logic)
    drivers, required = logic.ports["literal"] >> 1, np.full(len(tiers), max_depth, np.int64)
    np.minimum.at(required, drivers, max_depth - (port_tiers - tiers[drivers]))
    _propagate_required(logic, required)
    longest_paths = np.maximum(tiers + max_depth - required, 1)
    times: Integers = np.floor(tiers * max_depth / longest_paths + rounding).astype(np.int64)
    return times


@lean
def lateness(
    logic: Logic, size: int, timing: Timing, tiers: Integers, named: Integers, port_tiers: Integers
) -> int:
    """The sum of the squares of the tiers by which ports miss their deadlines. The last three are scratch space."""
    if not len(timing.deadlines):
        return 0
    for leaf in range(logic.first):
        tiers[leaf] = timing.arrivals[leaf]
    _propagate_arrivals(logic, size, tiers, named, port_tiers)
    total = 0
    for index, port in enumerate(logic.ports):
        deadline = timing.deadlines[index, is_inverted(logic.nodes, port.literal)]
        total += max(port_tiers[index] - deadline, 0) ** 2
    return total


def _arrival_times(logic: Logic) -> tuple[Integers, Integers]:
    """The tiers of the nodes and of the ports."""
    tiers, named = np.zeros((2, len(logic.nodes)), np.int64)
    port_tiers = np.zeros(len(logic.ports), np.int64)
    _propagate_arrivals(logic, len(logic.nodes), tiers, named, port_tiers)
    return tiers, port_tiers


@lean
def _propagate_arrivals(
    logic: Logic, size: int, tiers: Integers, named: Integers, port_tiers: Integers
) -> None:
    """From the leaves' tiers, fill in those of the other nodes and of the ports."""
    nodes = logic.nodes
    for number in range(logic.first, size):
        left, right = tiers[nodes[number].left >> 1], tiers[nodes[number].right >> 1]
        tiers[number] = 1 + max(left + needs_inverter(nodes, number), right)
    # Bit 0 says that a node's net bears a name, and bit 1 that its inverse does. A second name takes a buffer.
    for port in logic.ports:
        named[port.literal >> 1] = port.literal >> 1 < logic.first
    for index, port in enumerate(logic.ports):
        node, inverted = port.literal >> 1, is_inverted(nodes, port.literal)
        port_tiers[index] = tiers[node] + inverted if node else 0
        if node and port.need == OWN_NET:
            port_tiers[index] += (named[node] >> inverted) & 1
            named[node] |= 1 << inverted


@lean
def _propagate_required(logic: Logic, required: Integers) -> None:
    """Lower each node's required time to what its readers need."""
    nodes = logic.nodes
    for number in range(len(nodes) - 1, logic.first - 1, -1):
        left, right = nodes[number].left >> 1, nodes[number].right >> 1
        required[left] = min(required[left], required[number] - 1 - needs_inverter(nodes, number))
        required[right] = min(required[right], required[number] - 1)
