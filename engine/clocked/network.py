"""A machine as the arrays that compiled code works on.

Node 0 is the constant, then come the inputs, a spare node, the flip-flops and the logic.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Indices, Records
from engine.clocked.machine import Machine
from engine.clocked.sweep import plan_sweep
from engine.logic.graph import Graph, Mode, output_literals

OUTPUT, ALARM = -1, -2
"""The sinks that are not flip-flops."""


class Network(NamedTuple):
    """The readers and the sinks of node n are entries `starts[n]` to `starts[n + 1]` - 1 of their arrays."""

    nodes: Records
    first_state: int
    outputs: Indices
    """Literals, as are `next_states`."""
    next_states: Indices
    reader_starts: Indices
    readers: Indices
    sink_starts: Indices
    sinks: Indices
    """OUTPUT, ALARM, or the node of a flip-flop that loads this one."""
    has_alarms: bool
    ends: Indices
    """The nodes that have a sink."""
    sweep: Records
    """The steps that evaluate those."""


def network_of(
    machine: Machine, sites: Sequence[str] = (), alarms: Collection[str] = ()
) -> tuple[Network, Indices]:
    """The network, and the node of each named flip-flop or gate. Inverting that node is an upset there."""
    logic, inputs = machine.logic, len(machine.inputs)
    strikes_gates = any(logic.nets[name] >= logic.first_gate for name in sites)
    # The spare node takes the mask that `fill_block` writes after the inputs.
    graph = Graph(len(logic.inputs) + 1, Mode.FAULT_SITES if strikes_gates else Mode.HASHED)
    nets = graph.nets(logic, [*graph.inputs[:inputs], *graph.inputs[inputs + 1 :]])
    nodes, first_state = graph.records(), inputs + 2
    first_logic = first_state + len(machine.flip_flops)
    literals = np.array(output_literals(logic, nets), np.int32)
    operands = np.concatenate([nodes["left"][first_logic:], nodes["right"][first_logic:]]) >> 1
    readers = np.tile(np.arange(first_logic, len(nodes)), 2)
    sinks = [ALARM if name in alarms else OUTPUT for name in machine.outputs]
    ends = np.unique(literals >> 1)
    network = Network(
        nodes,
        first_state,
        literals[: len(machine.outputs)],
        literals[len(machine.outputs) :],
        *_by_node(operands, readers.astype(np.int32), len(nodes)),
        *_by_node(literals >> 1, np.array([*sinks, *range(first_state, first_logic)], np.int32), len(nodes)),
        has_alarms=bool(alarms),
        ends=ends,
        sweep=plan_sweep(nodes, ends),
    )
    return network, np.array([nets[logic.nets[name]] >> 1 for name in sites], np.int32)


def stems_of(network: Network, nodes: Indices) -> Indices:
    """The stem of each node's fan-out-free region: the first node on its way with a sink, or not just one reader."""
    stems = np.arange(len(network.nodes), dtype=np.int32)
    is_inner = (np.diff(network.reader_starts) == 1) & (np.diff(network.sink_starts) == 0)
    stems[is_inner] = network.readers[network.reader_starts[:-1][is_inner]]
    while not np.array_equal(further := stems[stems], stems):
        stems = further
    return stems[nodes]


def _by_node(nodes: Indices, entries: Indices, size: int) -> tuple[Indices, Indices]:
    starts = np.concatenate([[0], np.cumsum(np.bincount(nodes, minlength=size))])
    return starts.astype(np.int32), entries[np.argsort(nodes, kind="stable")]
