"""What must be re-evaluated when a *stem*, a node with several readers, is flipped.

An *exit* is a node of the cone that dominates all that it reaches: nothing else that changed can get past
it. Its own observability, known already, then finishes the job. Outputs and post-dominators are exits.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Indices, Integers, Records
from engine.compiled import lean
from engine.logic.graph import BUFFER
from engine.logic.rows import trailing_zeros

_NOWHERE = 2**30

MEMBER = np.dtype(
    [
        ("node", np.int32),
        ("left", np.int32),  # places in the cone of the operands, or -1 for one that the fault cannot change
        ("right", np.int32),
        ("unread", np.int32),  # connections to readers not yet in the cone
        ("dominator", np.int32),  # the last place that every path from the stem passes
        ("escape", np.int32),  # the earliest dominator of anything that it reaches
        ("value", np.int32),  # literal of the row of its faulty value, or -1 at and past an exit
        ("flipped", np.int32),  # 1 if it changes on every vector, as the stem does
    ]
)


class Tracer(NamedTuple):
    """Working memory for `trace_cone`."""

    members: Records
    place_of: Indices
    """By node. An entry counts only if that member names the node, so nothing needs clearing."""
    queued: Integers
    """A bit for each node that waits to be listed; all zero between calls."""
    busy: Integers
    """A bit for each word of `queued` that is not zero."""


@lean
def trace_cone(nodes: Records, readers: Indices, stem: int, limit: int, tracer: Tracer) -> int:
    """List the first members of a stem's cone in order, the stem leading, and return how many.

    One with `unread` connections lies where the limit cut the cone. One whose `escape` is not before its own
    place is an exit, or lies past one. The list ends early at an output that is `flipped`.
    """
    size = _collect(nodes, readers, stem, limit, tracer)
    _find_exits(tracer.members[:size])
    return size


@lean
def _collect(nodes: Records, readers: Indices, stem: int, limit: int, tracer: Tracer) -> int:
    """List the cone in order, until it narrows to one node, is surely seen or reaches the limit."""
    members, place_of, queued, busy = tracer
    size = waiting = 0
    index = stem
    while True:
        node, member = nodes[index], members[size]
        member.node, member.unread, member.escape = index, node.fanout, _NOWHERE
        member.left = _read(members, size, place_of[node.left >> 1], node.left >> 1)
        member.right = -1
        if node.kind != BUFFER:
            member.right = _read(members, size, place_of[node.right >> 1], node.right >> 1)
        member.dominator = _common_dominator(members, member.left, member.right)
        member.flipped = size == 0 or _passes_flip(nodes, node, members[:size], place_of)
        place_of[index] = size
        size += 1
        if size > 1 and not waiting:
            member.unread = 0
            return size
        for edge in range(node.first_reader, node.first_reader + node.fanout):
            waiting += _push(queued, busy, readers[edge])
        if size >= limit or (member.flipped and node.output):
            for _ in range(waiting):
                index = _pop(queued, busy, index)
            return size
        waiting -= 1
        index = _pop(queued, busy, index)


@lean
def _read(members: Records, size: int, place: int, index: int) -> int:
    """An operand's place in the cone, or -1. A changed output is seen, so its readers may ignore it."""
    if place >= size or members[place].node != index or not members[place].unread:
        return -1
    members[place].unread -= 1
    return place


@lean
def _passes_flip(nodes: Records, node: Records, members: Records, place_of: Indices) -> bool:
    """Whether the node is the XOR of a flipped member and of something that the fault leaves alone."""
    if not node.first_term | node.second_term:
        return False
    flipped = unchanged = 0
    for term in (node.first_term, node.second_term):
        if place_of[term] < len(members) and members[place_of[term]].node == term:
            flipped += members[place_of[term]].flipped
        else:
            # The stem may be a buffer between the term and the node.
            unchanged += nodes[term].value >> 1 != nodes[members[0].node].value >> 1
    return flipped == 1 and unchanged == 1


@lean
def _common_dominator(members: Records, first: int, second: int) -> int:
    if first < 0 or second < 0:
        return max(first, second)
    while first != second and min(first, second) > 0:
        first, second = min(first, second), members[max(first, second)].dominator
    return min(first, second)


@lean
def _push(queued: Integers, busy: Integers, index: int) -> int:
    """Queue a node. Returns 1 if it was not queued before."""
    new = int(not queued[index >> 6] >> (index & 63) & 1)
    queued[index >> 6] |= 1 << (index & 63)
    busy[index >> 12] |= 1 << (index >> 6 & 63)
    return new


@lean
def _pop(queued: Integers, busy: Integers, after: int) -> int:
    """Take the first queued node, which comes after the node `after`."""
    group = after >> 12
    while not busy[group]:
        group += 1
    word = 64 * group + trailing_zeros(busy[group])
    index: int = 64 * word + trailing_zeros(queued[word])
    queued[word] &= queued[word] - 1
    busy[group] &= busy[group] - int(queued[word] == 0)
    return index


@lean
def _find_exits(members: Records) -> None:
    for place in range(len(members) - 1, 0, -1):
        member = members[place]
        if member.unread:
            member.escape = -1
        for operand in (member.left, member.right):
            if operand >= 0:
                members[operand].escape = min(members[operand].escape, member.escape, member.dominator)
