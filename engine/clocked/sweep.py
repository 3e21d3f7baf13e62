"""Evaluating the whole logic in few rows, so that they stay in the processor's cache.

This is register allocation for straight-line code. Nodes are taken depth first, and a row is used again as soon as the
last reader of its value is done.
"""

import numpy as np

from engine.arrays import Flags, Indices, Records, Words
from engine.compiled import compiled, lean
from engine.logic.graph import LEAF, evaluate
from engine.logic.rows import store
from engine.logic.rows.wide import load_literal

_STEP = np.dtype([("kind", np.int32), ("left", np.int32), ("right", np.int32), ("row", np.int32)])


def plan_sweep(nodes: Records, ends: Indices) -> Records:
    """Steps that leave each of the nodes `ends` in its own row. Other logic nodes lend theirs as working space."""
    lends = nodes["kind"] != LEAF
    lends[ends] = False
    order = _depth_first(nodes, ends)
    steps = np.empty(len(order), _STEP)
    _allocate_rows(nodes, order, lends, steps)
    return steps


@lean
def sweep(steps: Records, rows: Words) -> None:
    """Given the rows of the inputs and the state, fill in those of the ends."""
    for step in steps:
        store(
            rows, step.row, evaluate(step.kind, load_literal(rows, step.left), load_literal(rows, step.right))
        )


@compiled
def _depth_first(nodes: Records, ends: Indices) -> Indices:
    """The logic nodes that the ends depend on, each after its operands."""
    order, count = np.empty(len(nodes), np.int32), 0
    is_placed = np.zeros(len(nodes), np.bool_)
    path = np.empty(len(nodes), np.int32)
    for end in ends:
        path[0], depth = end, 0
        while depth >= 0:
            number = path[depth]
            node = nodes[number]
            if node.kind == LEAF or is_placed[number]:
                is_placed[number] = True
                depth -= 1
            elif is_placed[node.left >> 1] and is_placed[node.right >> 1]:
                order[count], is_placed[number] = number, True
                count += 1
            else:
                depth += 1
                path[depth] = node.right >> 1 if is_placed[node.left >> 1] else node.left >> 1
    return order[:count]


@compiled
def _allocate_rows(nodes: Records, order: Indices, lends: Flags, steps: Records) -> None:
    readers_left, row_of = np.zeros(len(nodes), np.int32), np.arange(len(nodes))
    for number in order:
        readers_left[nodes[number].left >> 1] += 1
        readers_left[nodes[number].right >> 1] += 1
    free, count = np.empty(len(nodes), np.int64), 0
    for index, number in enumerate(order):
        node, step = nodes[number], steps[index]
        for operand in (node.left >> 1, node.right >> 1):
            readers_left[operand] -= 1
            if lends[operand] and not readers_left[operand]:
                free[count] = row_of[operand]
                count += 1
        if lends[number] and count:
            count -= 1
            row_of[number] = free[count]
        step.kind, step.row = node.kind, row_of[number]
        step.left = 2 * row_of[node.left >> 1] + (node.left & 1)
        step.right = 2 * row_of[node.right >> 1] + (node.right & 1)
