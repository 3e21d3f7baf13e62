"""The part of a stem's fan-out cone that must be re-evaluated when the stem is flipped.

An *exit* is a node of the cone that dominates all that it reaches: no other changed signal reconverges with it.
Its own observability mask, known already, then says what the outputs show. Outputs and post-dominators are exits.
Dominators are found as the cone is listed, by intersecting paths in the dominator tree, as in Cooper, Harvey and
Kennedy, "A Simple, Fast Dominance Algorithm".
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Indices, Integers, Records
from engine.compiled import lean
from engine.logic.graph import BUFFER
from engine.logic.rows import trailing_zeros

_NO_ESCAPE = 2**30

MEMBER = np.dtype(
    [
        ("node", np.int32),
        ("left", np.int32),  # places in the cone of the operands, or -1 for one that the fault cannot change
        ("right", np.int32),
        ("unread", np.int32),  # connections to readers not yet in the cone
        ("dominator", np.int32),  # place of its immediate dominator, on the paths from the stem
        ("escape", np.int32),  # the earliest immediate dominator of anything that it reaches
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
    """A priority queue, as a bit for each node that waits to be listed. All zero between calls."""
    nonempty: Integers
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
    """List the cone in order, until it narrows to one node, is observed on every vector or reaches the limit."""
    members, place_of, queued, nonempty = tracer
    size = waiting = 0
    index = stem
    while True:
        node, member = nodes[index], members[size]
        member.node, member.unread, member.escape = index, node.fanout, _NO_ESCAPE
        member.left = _connect(members, size, place_of[node.left >> 1], node.left >> 1)
        member.right = -1
        if node.kind != BUFFER:
            member.right = _connect(members, size, place_of[node.right >> 1], node.right >> 1)
        member.dominator = _common_dominator(members, member.left, member.right)
        member.flipped = size == 0 or _passes_flip(nodes, node, members[:size], place_of)
        place_of[index] = size
        size += 1
        if size > 1 and not waiting:
            member.unread = 0
            return size
        for edge in range(node.first_reader, node.first_reader + node.fanout):
            waiting += _push(queued, nonempty, readers[edge])
        if size >= limit or (member.flipped and node.output):
            for _ in range(waiting):
                index = _pop(queued, nonempty, index)
            return size
        waiting -= 1
        index = _pop(queued, nonempty, index)


@lean
def _connect(members: Records, size: int, place: int, index: int) -> int:
    """An operand's place in the cone, or -1. A changed output is an error already, so its readers may ignore it."""
    if place >= size or members[place].node != index or not members[place].unread:
        return -1
    members[place].unread -= 1
    return place


@lean
def _passes_flip(nodes: Records, node: Records, members: Records, place_of: Indices) -> bool:
    """Whether the node is the XOR of a flipped member and of something that the fault leaves alone."""
    if node.first_term == 0 and node.second_term == 0:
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
def _push(queued: Integers, nonempty: Integers, index: int) -> int:
    """Queue a node. Returns 1 if it was not queued before."""
    word, bit = index >> 6, 1 << (index & 63)
    is_new = not queued[word] & bit
    queued[word] |= bit
    nonempty[word >> 6] |= 1 << (word & 63)
    return int(is_new)


@lean
def _pop(queued: Integers, nonempty: Integers, after: int) -> int:
    """Take the first queued node, which comes after the node `after`."""
    group = after // (64 * 64)
    while not nonempty[group]:
        group += 1
    word = 64 * group + trailing_zeros(nonempty[group])
    index: int = 64 * word + trailing_zeros(queued[word])
    # x & (x - 1) clears the lowest set bit. In `nonempty` that is this word's, cleared if the word is now empty.
    queued[word] &= queued[word] - 1
    nonempty[group] &= nonempty[group] - int(queued[word] == 0)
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
