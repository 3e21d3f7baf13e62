"""α and the gate count of logic that changes at every step, so that nothing is worth preparing.

As in the fault kernel, a flip is followed only until it has narrowed to one node, whose observability is known.
An inverter is taken to be seen wherever one of the pins it feeds is, which ignores their reconvergence.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Records, Words
from engine.compiled import lean, widen
from engine.hardening.resynthesis.logic import (
    OWN_NET,
    Logic,
    is_inverted,
    needs_inverter,
    port_needs_inverter,
)
from engine.logic.graph import AND, evaluate, simulate
from engine.logic.rows import count_ones, is_zero, popcount, store
from engine.logic.rows.narrow import load_literal, new_rows

VALUE, SEEN, FAULTY, EXIT = range(4)
"""A node's rows: its value; where flipping it is seen; its value under a fault; where its ports are watched."""

_MARK = np.dtype(
    [
        ("pin", np.int32),  # the first pin that reads the node, as 2 × reader + side, or 0
        ("next", np.int32, 2),  # the pin after each of its own two, in the lists that they are in
        ("has_port", np.int8),
        ("has_inverter", np.int8),
        ("claimed", np.int8, 2),  # whether the net, or its inverse, bears an output's name
        ("fault", np.int64),  # the number of the last fault that changed it; node 0 counts the faults
    ]
)


class Sheet(NamedTuple):
    """The memory in which logic is simulated on one row of vectors."""

    rows: Words
    marks: Records
    pending: Any
    """A bit for each node that a fault has yet to be followed through."""


def new_sheet(capacity: int) -> Sheet:
    """A sheet for up to so many nodes."""
    return Sheet(new_rows(4 * capacity), np.zeros(capacity, _MARK), np.zeros(capacity // 64 + 1, np.int64))


@lean
def lay_out(logic: Logic, size: int, watched: Words, sheet: Sheet) -> None:
    """Simulate from the leaves' rows, and find each node's readers. `watched` has a row for each port."""
    nodes, rows, marks = logic.nodes, sheet.rows, sheet.marks
    simulate(nodes, logic.first, size, rows)
    for number in range(size):
        mark = marks[number]
        mark.pin = mark.has_port = mark.has_inverter = mark.claimed[0] = mark.claimed[1] = 0
    for number in range(logic.first, size):
        left, right = marks[nodes[number].left >> 1], marks[nodes[number].right >> 1]
        marks[number].next[0], left.pin = left.pin, 2 * number
        marks[number].next[1], right.pin = right.pin, 2 * number + 1
    for place, port in enumerate(logic.ports):
        node = port.literal >> 1
        row = EXIT * len(marks) + node
        store(
            rows, row, load_literal(watched, 2 * place) | load_literal(rows, 2 * row * marks[node].has_port)
        )
        marks[node].has_port = 1


@lean
def follow(nodes: Records, start: int, sheet: Sheet, shortcut: bool) -> None:
    """Fill a node's SEEN row, given its FAULTY one. With `shortcut`, those of later nodes must be known."""
    rows, marks, pending, stride = sheet.rows, sheet.marks, sheet.pending, 2 * len(sheet.marks)
    marks[0].fault += 1
    fault, number, word, waiting = marks[0].fault, start, start >> 6, 0
    seen = load_literal(rows, 0)
    change = load_literal(rows, FAULTY * stride + 2 * start) ^ load_literal(rows, 2 * start)
    while True:
        if marks[number].has_port:
            seen |= change & load_literal(rows, EXIT * stride + 2 * number)
        if not is_zero(change & ~seen):
            marks[number].fault, pin = fault, marks[number].pin
            while pin:
                waiting += ~pending[pin >> 7] >> (pin >> 1 & 63) & 1
                pending[pin >> 7] |= 1 << (pin >> 1 & 63)
                pin = marks[pin >> 1].next[pin & 1]
        if not waiting:
            break
        while not pending[word]:
            word += 1
        number = 64 * word + popcount(~pending[word] & (pending[word] - 1))
        pending[word] &= pending[word] - 1
        waiting -= 1
        node = nodes[number]
        left = load_literal(rows, node.left + FAULTY * stride * (marks[node.left >> 1].fault == fault))
        right = load_literal(rows, node.right + FAULTY * stride * (marks[node.right >> 1].fault == fault))
        value = evaluate(node.kind, left, right)
        change = value ^ load_literal(rows, 2 * number)
        if shortcut and not waiting:
            seen |= change & load_literal(rows, SEEN * stride + 2 * number)
            break
        store(rows, FAULTY * len(marks) + number, value)
    store(rows, SEEN * len(marks) + start, seen)


@lean
def score(
    logic: Logic, size: int, leaves: Words, watched: Words, sheet: Sheet, origins: Any, known: Words
) -> tuple[int, int]:
    """How many pairs of a gate and a vector have a flip that is seen, and how many gates there are.

    A node whose origin is not negative takes that row of `known` as its SEEN row.
    """
    nodes, rows, marks = logic.nodes, sheet.rows, sheet.marks
    for leaf in range(1, logic.first):
        store(rows, leaf, load_literal(leaves, 2 * leaf))
    lay_out(logic, size, watched, sheet)
    hits, seen_rows = 0, SEEN * len(marks)
    for number in range(size - 1, logic.first - 1, -1):
        pin = marks[number].pin
        if origins[number] >= 0:
            store(rows, seen_rows + number, load_literal(known, 2 * origins[number]))
        elif pin and not marks[pin >> 1].next[pin & 1] and not marks[number].has_port:
            reader = nodes[pin >> 1]
            other = (reader.left if pin & 1 else reader.right) if reader.kind == AND else 1
            store(
                rows,
                seen_rows + number,
                load_literal(rows, 2 * (seen_rows + (pin >> 1))) & load_literal(rows, other),
            )
        else:
            store(rows, FAULTY * len(marks) + number, load_literal(rows, 2 * number + 1))
            follow(nodes, number, sheet, widen(True))
        hits += count_ones(load_literal(rows, 2 * (seen_rows + number)))
    more_hits, more_gates = _score_extras(logic, size, watched, sheet)
    return hits + more_hits, size - logic.first + more_gates


@lean
def _score_extras(logic: Logic, size: int, watched: Words, sheet: Sheet) -> tuple[int, int]:
    """The inverters, which borrow the FAULTY rows, and the gates that repeat a net under another name."""
    nodes, rows, marks = logic.nodes, sheet.rows, sheet.marks
    hits = gates = 0
    for number in range(logic.first, size):
        if needs_inverter(nodes, number):
            seen = load_literal(rows, 2 * (SEEN * len(marks) + number)) & load_literal(
                rows, nodes[number].right
            )
            hits += _feed_inverter(nodes[number].left >> 1, seen, rows, marks)
    for place, port in enumerate(logic.ports):
        node, side = port.literal >> 1, is_inverted(nodes, port.literal)
        if node and port_needs_inverter(nodes, port):
            hits += _feed_inverter(node, load_literal(watched, 2 * place), rows, marks)
        if node and port.need == OWN_NET:
            if marks[node].claimed[side] or (node < logic.first and not side):
                hits, gates = hits + count_ones(load_literal(watched, 2 * place)), gates + 1
            marks[node].claimed[side] = 1
    for number in range(size):
        gates += marks[number].has_inverter
    return hits, gates


@lean
def _feed_inverter(node: int, seen: Any, rows: Words, marks: Records) -> int:
    row = FAULTY * len(marks) + node
    before = load_literal(rows, 2 * row * marks[node].has_inverter)
    store(rows, row, before | seen)
    marks[node].has_inverter = 1
    return count_ones(seen & ~before)
