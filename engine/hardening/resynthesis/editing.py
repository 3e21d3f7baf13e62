"""The logic after a move: in order again, without what nothing reads, and with few inverters."""

from typing import Any

import numpy as np

from engine.arrays import Records
from engine.compiled import lean
from engine.hardening.resynthesis.logic import (
    EITHER_PHASE,
    Logic,
    is_inverted,
    needs_inverter,
    port_needs_inverter,
)
from engine.hardening.resynthesis.moves import NONE, chance
from engine.logic.graph import AND, FALSE, TRUE, XOR


@lean
def rebuild(
    source: Logic, stop: int, target: int, literal: int, result: Logic, moved: Any, stack: Any
) -> int:
    """Copy the logic depth first, with `literal` in place of node `target`, and give the copy's size.

    `moved` is left with each node's new literal, or NONE.
    """
    nodes, size = source.nodes, source.first
    for number in range(stop):
        moved[number] = 2 * number if number < source.first else NONE
    for place, port in enumerate(source.ports):
        stack[0], depth = port.literal >> 1, int(moved[port.literal >> 1] == NONE)
        while depth:
            number = stack[depth - 1]
            node = nodes[number]
            left, right = (
                (literal, literal) if number == target else (np.int64(node.left), np.int64(node.right))
            )
            if moved[left >> 1] == NONE or moved[right >> 1] == NONE:
                stack[depth], depth = (left if moved[left >> 1] == NONE else right) >> 1, depth + 1
                continue
            left, right, depth = moved[left >> 1] ^ (left & 1), moved[right >> 1] ^ (right & 1), depth - 1
            moved[number] = left if number == target else _trivial(node.kind, left, right)
            if moved[number] == NONE:
                copy = result.nodes[size]
                copy.kind, copy.left, copy.right, copy.phase = node.kind, left, right, node.phase
                moved[number], size = 2 * size, size + 1
        result.ports[place].literal = moved[port.literal >> 1] ^ (port.literal & 1)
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
def _trivial(kind: int, left: int, right: int) -> int:
    """The literal that a node comes to if it needs no gate, or NONE."""
    low, high = min(left, right), max(left, right)
    if low > TRUE and low >> 1 != high >> 1:
        return NONE
    if kind == XOR:
        return low ^ high
    return high if low in (TRUE, high) else FALSE


@lean
def settle_phases(logic: Logic, size: int, fresh: Any, locked: int) -> None:
    """Where a `fresh` node causes an inverter, try to do without by changing a phase other than `locked`."""
    nodes = logic.nodes
    for number in range(logic.first, size):
        node = nodes[number]
        if (fresh[number] | fresh[node.left >> 1] | fresh[node.right >> 1]) and needs_inverter(nodes, number):
            if chance(0.5):
                node.left, node.right = node.right, node.left
            if not _try_flip(logic, size, node.left >> 1, locked):
                _try_flip(logic, size, node.right >> 1, locked)
    for port in logic.ports:
        if fresh[port.literal >> 1] and port_needs_inverter(nodes, port):
            _try_flip(logic, size, port.literal >> 1, locked)


@lean
def share_inverters(logic: Logic, size: int, users: Any) -> None:
    """A gate with an inverter to itself takes its other operand's instead, if that has one."""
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
def _try_flip(logic: Logic, size: int, flipped: int, locked: int) -> bool:
    """Change a node's phase if more of its readers gain than lose by it, or by chance if as many."""
    nodes: Records = logic.nodes
    if flipped < logic.first or flipped == locked:
        return False
    gain = 0
    for number in range(flipped + 1, size):
        node = nodes[number]
        if flipped in (node.left >> 1, node.right >> 1) and node.kind == AND:
            gain += 2 * needs_inverter(nodes, number) - 1
    for port in logic.ports:
        if port.literal >> 1 == flipped and port.need != EITHER_PHASE:
            gain += 2 * is_inverted(nodes, port.literal) - 1
    worthwhile = gain > 0 or (gain == 0 and chance(0.5))
    nodes[flipped].phase ^= worthwhile
    return worthwhile
