"""α and the gate count of logic, by bit-parallel fault simulation with single-fault propagation.

The logic changes at every step, so nothing is precomputed. Nodes are taken from the outputs back. A node with one
reader gets its observability mask from that reader's. The flip of a fanout stem is propagated event by event, but
only until it has narrowed to one node, whose mask is known. An inverter's mask is approximated by the union of
those of the pins that it feeds, which ignores their reconvergence.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Integers, Records, Words
from engine.compiled import lean, widen
from engine.hardening.resynthesis.logic import (
    NONE,
    OWN_NET,
    Logic,
    is_inverted,
    needs_inverter,
    port_needs_inverter,
)
from engine.logic.graph import AND, TRUE, evaluate, simulate
from engine.logic.rows import Row, count_ones, is_zero, store, trailing_zeros
from engine.logic.rows.narrow import broadcast, load, load_literal, new_rows

# A pin is 2 × its node, plus 1 for the right operand. The pins that read a node form a list, which 0 ends.
_STATE = np.dtype(
    [
        ("first_pin", np.int32),
        ("next_pin", np.int32, 2),  # the successors of the node's own two pins
        ("has_port", np.int8),
        ("has_inverter", np.int8),
        ("named", np.int8, 2),  # whether the net, and whether its inverse, bears an output's name
        ("fault", np.int64),  # the serial number of the last fault that changed it; node 0 has the latest
    ]
)


class Simulation(NamedTuple):
    """The memory in which logic is simulated on one row of vectors. All but `pending` are by node."""

    values: Words
    masks: Words
    """Observability masks."""
    faulty: Words
    """Values under the latest fault, for the nodes that it changed."""
    port_masks: Words
    """The union of the masks of a node's ports."""
    states: Records
    pending: Integers
    """The event queue: a bit for each node that the fault has yet to be propagated through."""


def new_simulation(capacity: int) -> Simulation:
    """The memory for up to `capacity` nodes."""
    values, masks, faulty, port_masks = new_rows(4, capacity)
    pending = np.zeros(capacity // 64 + 1, np.int64)
    return Simulation(values, masks, faulty, port_masks, np.zeros(capacity, _STATE), pending)


@lean
def prepare(logic: Logic, size: int, port_masks: Words, simulation: Simulation) -> None:
    """Simulate from the leaves' values, and list each node's readers. `port_masks` has a row for each port."""
    nodes, states = logic.nodes, simulation.states
    simulate(nodes, logic.first, size, simulation.values)
    for number in range(size):
        state = states[number]
        state.first_pin = state.has_port = state.has_inverter = state.named[0] = state.named[1] = 0
    for number in range(logic.first, size):
        left, right = states[nodes[number].left >> 1], states[nodes[number].right >> 1]
        states[number].next_pin[0], left.first_pin = left.first_pin, 2 * number
        states[number].next_pin[1], right.first_pin = right.first_pin, 2 * number + 1
    for index, port in enumerate(logic.ports):
        node, mask = port.literal >> 1, load(port_masks, index)
        if states[node].has_port:
            mask |= load(simulation.port_masks, node)
        store(simulation.port_masks, node, mask)
        states[node].has_port = 1


@lean
def next_pin(states: Records, pin: int) -> int:
    """The next pin that reads the same node, or 0."""
    following: int = states[pin >> 1].next_pin[pin & 1]
    return following


@lean
def was_changed(states: Records, node: int) -> bool:
    """Whether the latest fault changed a node, on a vector where no port had shown it yet."""
    return bool(states[node].fault == states[0].fault)


@lean
def propagate(nodes: Records, site: int, literal: int, simulation: Simulation, use_masks: bool) -> None:
    """Give node `site` the values of `literal`, and store as its mask the vectors on which a port shows that.

    With `use_masks`, the masks of all later nodes must be known, and they end the propagation early.
    """
    values, masks, faulty, port_masks, states, pending = simulation
    states[0].fault += 1
    fault, number, queued = states[0].fault, site, 0
    value, observed = load_literal(values, literal), broadcast(0)
    error = value ^ load(values, site)
    while True:
        store(faulty, number, value)
        if states[number].has_port:
            observed |= error & load(port_masks, number)
        if not is_zero(error & ~observed):
            states[number].fault, pin = fault, states[number].first_pin
            while pin:
                queued += _enqueue(pending, pin >> 1)
                pin = next_pin(states, pin)
        if not queued:
            break
        number = _dequeue(pending, number)
        queued -= 1
        node = nodes[number]
        left = load_literal(faulty if states[node.left >> 1].fault == fault else values, node.left)
        right = load_literal(faulty if states[node.right >> 1].fault == fault else values, node.right)
        value = evaluate(node.kind, left, right)
        error = value ^ load(values, number)
        if use_masks and not queued:
            observed |= error & load(masks, number)
            break
    store(masks, site, observed)


@lean
def _enqueue(pending: Integers, node: int) -> bool:
    """Set a node's bit, and tell whether it was clear."""
    word, bit = node >> 6, 1 << (node & 63)
    was_clear: bool = pending[word] & bit == 0
    pending[word] |= bit
    return was_clear


@lean
def _dequeue(pending: Integers, after: int) -> int:
    """Remove and return the lowest pending node, which is known to come after the node `after`."""
    word = after >> 6
    while not pending[word]:
        word += 1
    position = trailing_zeros(pending[word])
    pending[word] ^= 1 << position
    return 64 * word + position


@lean
def score(
    logic: Logic,
    size: int,
    leaves: Words,
    port_masks: Words,
    simulation: Simulation,
    origins: Integers,
    old_masks: Words,
) -> tuple[int, int]:
    """The number of errors, which are pairs of a gate and a vector on which its flip is observed, and of gates.

    A node whose entry in `origins` is not NONE takes that row of `old_masks` as its mask.
    """
    nodes, values, masks, states = logic.nodes, simulation.values, simulation.masks, simulation.states
    for leaf in range(1, logic.first):
        store(values, leaf, load(leaves, leaf))
    prepare(logic, size, port_masks, simulation)
    errors = 0
    for number in range(size - 1, logic.first - 1, -1):
        pin = states[number].first_pin
        if origins[number] != NONE:
            store(masks, number, load(old_masks, origins[number]))
        elif pin and not next_pin(states, pin) and not states[number].has_port:
            # Its only reader passes the flip on: an XOR always, an AND where the side input is 1.
            reader = nodes[pin >> 1]
            side_input = reader.left if pin & 1 else reader.right
            sensitised = load_literal(values, side_input if reader.kind == AND else TRUE)
            store(masks, number, load(masks, pin >> 1) & sensitised)
        else:
            propagate(nodes, number, 2 * number + 1, simulation, widen(True))
        errors += count_ones(load(masks, number))
    more_errors, more_gates = _score_inverters_and_buffers(logic, size, port_masks, simulation)
    return errors + more_errors, size - logic.first + more_gates


@lean
def _score_inverters_and_buffers(
    logic: Logic, size: int, port_masks: Words, simulation: Simulation
) -> tuple[int, int]:
    """The errors and the number of the gates that are not nodes. A buffer repeats a net under another name."""
    nodes, states = logic.nodes, simulation.states
    inverter_masks = simulation.faulty  # These rows are free once the nodes are scored.
    errors = gates = 0
    for number in range(logic.first, size):
        if needs_inverter(nodes, number):
            mask = load(simulation.masks, number) & load_literal(simulation.values, nodes[number].right)
            errors += _add_inverter_pin(nodes[number].left >> 1, mask, inverter_masks, states)
    for index, port in enumerate(logic.ports):
        node, inverted = port.literal >> 1, is_inverted(nodes, port.literal)
        if node and port_needs_inverter(nodes, port):
            errors += _add_inverter_pin(node, load(port_masks, index), inverter_masks, states)
        if node and port.need == OWN_NET:
            is_input = node < logic.first and not inverted
            if is_input or states[node].named[inverted]:
                errors, gates = errors + count_ones(load(port_masks, index)), gates + 1
            states[node].named[inverted] = 1
    for number in range(size):
        gates += states[number].has_inverter
    return errors, gates


@lean
def _add_inverter_pin(node: int, pin_mask: Row, inverter_masks: Words, states: Records) -> int:
    """Add a pin's mask to that of the node's inverter, and count the vectors that are new to it."""
    before = load(inverter_masks, node) if states[node].has_inverter else broadcast(0)
    store(inverter_masks, node, before | pin_mask)
    states[node].has_inverter = 1
    return count_ones(pin_mask & ~before)
