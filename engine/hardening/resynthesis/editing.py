"""The logic after a move: in topological order again, without dangling nodes, and with few inverters."""

import numpy as np

from engine.arrays import Integers, Records
from engine.compiled import lean
from engine.hardening.resynthesis.logic import (
    EITHER_PHASE,
    NONE,
    Logic,
    is_inverted,
    needs_inverter,
    port_needs_inverter,
)
from engine.hardening.resynthesis.moves import chance
from engine.logic.graph import AND, FALSE, TRUE, XOR


@lean
def rebuild(
    source: Logic, stop: int, target: int, literal: int, result: Logic, moved: Integers, stack: Integers
) -> int:
    """Copy the logic depth first, with `literal` in index of node `target`, and return the copy's size.

    `moved` gets each node's new literal, or NONE if no port needs it. `stack` is scratch space.
    """
    nodes, size = source.nodes, source.first
    for number in range(stop):
        moved[number] = 2 * number if number < source.first else NONE
    for index, port in enumerate(source.ports):
        stack[0] = port.literal >> 1
        depth = 1 if moved[stack[0]] == NONE else 0
        while depth:
            number = stack[depth - 1]
            node = nodes[number]
            left, right = np.int64(node.left), np.int64(node.right)
            if number == target:
                left = right = np.int64(literal)
            if moved[left >> 1] == NONE or moved[right >> 1] == NONE:
                stack[depth] = (left if moved[left >> 1] == NONE else right) >> 1
                depth += 1
                continue
            depth -= 1
            left, right = moved[left >> 1] ^ (left & 1), moved[right >> 1] ^ (right & 1)
            moved[number] = left if number == target else _simplify(node.kind, left, right)
            if moved[number] == NONE:
                copy = result.nodes[size]
                copy.kind, copy.left, copy.right, copy.phase = node.kind, left, right, node.phase
                moved[number], size = 2 * size, size + 1
        result.ports[index].literal = moved[port.literal >> 1] ^ (port.literal & 1)
    return size


def tidied(logic: Logic) -> Logic:
    """The logic in depth-first order, with no trivial node and none that no output needs."""
    while True:
        size = len(logic.nodes)
        result = Logic(logic.nodes.copy(), logic.ports.copy(), logic.first)
        moved, stack = np.empty((2, size + 1), np.int64)
        kept = rebuild(logic, size, NONE, FALSE, result, moved, stack)
        logic = result._replace(nodes=result.nodes[:kept])
        if kept == size:
            return logic


@lean
def _simplify(kind: int, left: int, right: int) -> int:
    """The literal that a node simplifies to if it reads a constant, or one node twice. Otherwise NONE."""
    low, high = min(left, right), max(left, right)
    if low > TRUE and low >> 1 != high >> 1:
        return NONE
    if kind == XOR:
        return low ^ high
    return high if low in (TRUE, high) else FALSE


@lean
def settle_phases(logic: Logic, size: int, touched: Integers, locked: int) -> None:
    """Where a `touched` node causes an inverter, try to remove it by changing the phase of any node but `locked`."""
    nodes = logic.nodes
    for number in range(logic.first, size):
        node = nodes[number]
        if (touched[number] | touched[node.left >> 1] | touched[node.right >> 1]) and needs_inverter(
            nodes, number
        ):
            if chance(0.5):
                node.left, node.right = node.right, node.left
            if not _try_rephase(logic, size, node.left >> 1, locked):
                _try_rephase(logic, size, node.right >> 1, locked)
    for port in logic.ports:
        if touched[port.literal >> 1] and port_needs_inverter(nodes, port):
            _try_rephase(logic, size, port.literal >> 1, locked)


@lean
def share_inverters(logic: Logic, size: int, users: Integers) -> None:
    """Where a gate is an inverter's only user, let it use its other operand's inverter, if there is one."""
    nodes = logic.nodes
    for number in range(size):
        users[number] = 0
    for number in range(logic.first, size):
        users[nodes[number].left >> 1] += needs_inverter(nodes, number)
    for number in range(logic.first, size):
        node = nodes[number]
        if (users[node.left >> 1] == 1) & (users[node.right >> 1] > 0) & needs_inverter(nodes, number):
            users[node.left >> 1], users[node.right >> 1] = 0, users[node.right >> 1] + 1
            node.left, node.right = node.right, node.left


@lean
def _try_rephase(logic: Logic, size: int, changed: int, locked: int) -> bool:
    """Change a node's phase if that removes more inverted pins than it adds. A tie is broken at random."""
    nodes: Records = logic.nodes
    if changed < logic.first or changed == locked:
        return False
    gain = 0
    for number in range(changed + 1, size):
        node = nodes[number]
        if changed in (node.left >> 1, node.right >> 1) and node.kind == AND:
            gain += 1 if needs_inverter(nodes, number) else -1
    for port in logic.ports:
        if port.literal >> 1 == changed and port.need != EITHER_PHASE:
            gain += 1 if is_inverted(nodes, port.literal) else -1
    worthwhile = gain > 0 or (gain == 0 and chance(0.5))
    nodes[changed].phase ^= worthwhile
    return worthwhile
