"""Code that finds on which vectors flipping a *stem*, a node with several readers, changes an output.

The stem's cone is re-evaluated in order, and three things cut that short:

- An *exit* is a node of the cone past which nothing else of the cone matters: it dominates all that it
  reaches. Its own observability, known already, finishes the job. Outputs and post-dominators are exits.
- The code stops once the fault has been seen on every vector.
- Only the first `limit` nodes are compiled. Guards then check that the fault has died wherever it has not
  been seen. If one fails, the caller raises the limit and tries again, so the answer is always exact.
"""

from typing import NamedTuple

import numpy as np

from engine.compiled import compiled
from engine.sensitivity.kernel.lanes import Records, Words, any_set, load, load_literal, store
from engine.sensitivity.kernel.network import AND, COPY, XOR, Indices

_AND, _XOR, _EXIT_AND, _EXIT_XOR, _GUARD = range(5)
_NOWHERE = 2**30

STEP = np.dtype([(name, np.int32) for name in ("action", "left", "right", "target", "seen")])
"""One operation on rows. `left` and `right` are literals; an exit's `target` is its good value's literal."""

MEMBER = np.dtype(
    [
        ("node", np.int32),
        ("left", np.int32),  # places in the cone of the operands, or -1 for one that the fault cannot change
        ("right", np.int32),
        ("unread", np.int32),  # connections to readers not yet in the cone
        ("dominator", np.int32),  # the last place that every path from the stem passes
        ("escape", np.int32),  # the earliest dominator of anything that it reaches
        ("value", np.int32),  # literal of the row of its faulty value, or -1 at and past an exit
    ]
)


class Tracer(NamedTuple):
    """Working memory for `compile_cone`, each array as long as the network."""

    members: Records
    place_of: Indices
    """By node. An entry counts only if that member names the node, so nothing needs clearing."""
    queued: Indices
    """By node; all zero between calls."""
    heap: Indices
    reads_left: Indices
    """By spare row."""
    free_rows: Indices


@compiled
def compile_cone(
    nodes: Records, readers: Indices, stem: int, limit: int, tracer: Tracer, spare_row: int, code: Records
) -> tuple[int, int]:
    """Write a stem's steps into `code`, using rows from `spare_row` on for faulty values.

    Returns the number of steps, at most twice that of the nodes visited, and that of the nodes visited.
    """
    size = _collect(nodes, readers, stem, limit, tracer)
    members = tracer.members[:size]
    _find_exits(members)
    return _write_steps(nodes, members, tracer.reads_left, tracer.free_rows, spare_row, code), size


@compiled
def _collect(nodes: Records, readers: Indices, stem: int, limit: int, tracer: Tracer) -> int:
    """List the cone in order, until it narrows to one node or reaches the limit. Returns its size."""
    members, place_of, queued, heap = tracer.members, tracer.place_of, tracer.queued, tracer.heap
    size = waiting = 0
    index = stem
    while True:
        node, member = nodes[index], members[size]
        member.node, member.unread, member.escape = index, node.fanout, _NOWHERE
        member.left = _read(members, size, place_of[node.left >> 1], node.left >> 1)
        member.right = -1
        if node.kind != COPY:
            member.right = _read(members, size, place_of[node.right >> 1], node.right >> 1)
        member.dominator = _common_dominator(members, member.left, member.right)
        place_of[index] = size
        size += 1
        if size > 1 and not waiting:
            member.unread = 0
            return size
        for edge in range(node.first_reader, node.first_reader + node.fanout):
            if not queued[readers[edge]]:
                queued[readers[edge]] = 1
                _push(heap, waiting, readers[edge])
                waiting += 1
        if size >= limit:
            for place in range(waiting):
                queued[heap[place]] = 0
            return size
        waiting -= 1
        index = _pop(heap, waiting)
        queued[index] = 0


@compiled
def _read(members: Records, size: int, place: int, index: int) -> int:
    """An operand's place in the cone, or -1. A changed output is seen, so its readers may ignore it."""
    if place >= size or members[place].node != index or not members[place].unread:
        return -1
    members[place].unread -= 1
    return place


@compiled
def _common_dominator(members: Records, first: int, second: int) -> int:
    if first < 0 or second < 0:
        return max(first, second)
    while first != second and min(first, second) > 0:
        first, second = min(first, second), members[max(first, second)].dominator
    return min(first, second)


@compiled
def _push(heap: Indices, size: int, index: int) -> None:
    while size and heap[(size - 1) >> 1] > index:
        heap[size] = heap[(size - 1) >> 1]
        size = (size - 1) >> 1
    heap[size] = index


@compiled
def _pop(heap: Indices, size: int) -> int:
    """Take the smallest entry, leaving `size` of them."""
    smallest: int = heap[0]
    last, place = heap[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1 + int(heap[2 * place + 2] < heap[2 * place + 1])
        if heap[child] >= last:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = last
    return smallest


@compiled
def _find_exits(members: Records) -> None:
    """Set `escape`, so that a member is an exit if its escape is not before its own place."""
    for place in range(len(members) - 1, 0, -1):
        member = members[place]
        if member.unread:
            member.escape = -1
        for operand in (member.left, member.right):
            if operand >= 0:
                members[operand].escape = min(members[operand].escape, member.escape, member.dominator)


@compiled
def _write_steps(
    nodes: Records, members: Records, reads_left: Indices, free_rows: Indices, spare_row: int, code: Records
) -> int:
    members[0].value = nodes[members[0].node].value ^ 1
    length = free = used = 0
    for place in range(1, len(members)):
        member = members[place]
        node = nodes[member.node]
        left = _operand(nodes, members, node.left, member.left)
        right = left if node.kind == COPY else _operand(nodes, members, node.right, member.right)
        member.value = -1
        if min(left, right) < 0:
            continue
        is_exit = member.escape >= place
        if node.kind == COPY and not is_exit:
            member.value = left
            if left >> 1 >= spare_row:
                reads_left[(left >> 1) - spare_row] += node.fanout - 1
            continue
        # Rows are reused as soon as they are read for the last time, which keeps them in the nearest cache.
        free = _release((left >> 1) - spare_row, reads_left, free_rows, free)
        if node.kind != COPY:
            free = _release((right >> 1) - spare_row, reads_left, free_rows, free)
        step = code[length]
        length += 1
        step.left, step.right = left, right
        if is_exit:
            step.action = _EXIT_XOR if node.kind == XOR else _EXIT_AND
            step.target, step.seen = node.value, node.seen
            continue
        if free:
            free -= 1
            row = free_rows[free]
        else:
            row = used
            used += 1
        reads_left[row] = node.fanout
        step.action, step.target = _AND if node.kind == AND else _XOR, spare_row + row
        member.value = 2 * step.target
    return _write_guards(nodes, members, code, length)


@compiled
def _operand(nodes: Records, members: Records, literal: int, place: int) -> int:
    value: int = nodes[literal >> 1].value if place < 0 else members[place].value
    return value ^ (literal & 1)


@compiled
def _release(row: int, reads_left: Indices, free_rows: Indices, free: int) -> int:
    if row < 0:
        return free
    reads_left[row] -= 1
    free_rows[free] = row
    return free + int(reads_left[row] == 0)


@compiled
def _write_guards(nodes: Records, members: Records, code: Records, length: int) -> int:
    for member in members:
        if member.unread:
            step = code[length]
            step.action, step.left, step.right = _GUARD, member.value, nodes[member.node].value
            length += 1
    return length


@compiled
def run_cone(code: Records, start: int, stop: int, rows: Words, mask_row: int, target: int) -> int:
    """Run a stem's steps and store its observability in row `target`.

    Returns the number of steps taken, or -1 if a guard failed.
    """
    unseen = load(rows, mask_row)
    place = start
    while place < stop:
        step = code[np.uint64(place)]
        place += 1
        if step.action == _AND:
            store(rows, step.target, load_literal(rows, step.left) & load_literal(rows, step.right))
        elif step.action == _XOR:
            inversion = (step.left ^ step.right) & 1
            store(rows, step.target, load(rows, step.left >> 1) ^ load(rows, step.right >> 1) ^ -inversion)
        elif step.action == _GUARD:
            if any_set((load_literal(rows, step.left) ^ load_literal(rows, step.right)) & unseen):
                return -1
        else:
            if step.action == _EXIT_AND:
                faulty = load_literal(rows, step.left) & load_literal(rows, step.right)
            else:
                faulty = load_literal(rows, step.left ^ (step.right & 1)) ^ load(rows, step.right >> 1)
            unseen &= ~((faulty ^ load_literal(rows, step.target)) & load(rows, step.seen))
            if not any_set(unseen):
                break
    store(rows, target, load(rows, mask_row) ^ unseen)
    return place - start
