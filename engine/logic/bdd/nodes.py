"""The compiled loops over the node table: apply, garbage collection and probabilities.

A *node* is a row (level, low, high): the function that is `low` where the variable at that level is 0, and
`high` where it is 1. An *edge* is twice a node's row, plus 1 if it is a complement edge. Row 0 is the terminal,
false, and `low` is never complemented, so that a function has exactly one edge. Rows are only appended, so
children come before their parents and a traversal is a plain loop.

The *unique table* finds a node's row from its three fields, by linear probing. The *computed table* is a
direct-mapped cache of the results of apply.

No loop here runs long: each takes a range of rows or a number of steps, and can be called again to go on.
"""

from engine.arrays import Floats, Indices, Integers
from engine.compiled import lean

FALSE, TRUE = 0, 1
LEVEL, LOW, HIGH = 0, 1, 2
TERMINAL_LEVEL = 2**31 - 1
"""Below every variable."""

ROW_BITS = 27
"""A slot of the unique table holds a row in its low bits, and above them a tag from the node's hash."""

USED, DEPTH, STEPS = 0, 1, 2
"""The counters that `apply` keeps: rows in use, frames on its stack, and steps taken so far."""

F, G, F_HIGH, G_HIGH, TOP, COMPLEMENT, SLOT, LOW_RESULT = range(8)
FRAME_WIDTH = 8
"""A frame of that stack: the operands, their high cofactors and top level, whether to complement the result,
its slot in the computed table, and the result for the low cofactors once it is known."""
_RESULT = 2
"""An entry of the computed table is (F, G, _RESULT)."""

STEPS_PER_CALL = 1 << 17
PAUSED, FULL = -1, -2
_UNKNOWN = -3
_ROW_MASK = (1 << ROW_BITS) - 1


@lean
def _hash(a: int, b: int, c: int) -> int:
    """A multiplicative hash of 31 bits."""
    hashed = a * 0x1E3779B97F4A7C15 + b * 0x42B2AE3D27D4EB4F + c * 0x165667B19E3779F9
    return ((hashed ^ (hashed >> 29)) * 0x3F58476D1CE4E5B9 >> 33) & 0x7FFFFFFF


@lean
def find_or_add(nodes: Indices, unique: Indices, counters: Integers, level: int, low: int, high: int) -> int:
    """The edge of the node with these two different children, or FULL if it needs a new row and none is left."""
    complement = low & 1
    low, high = low ^ complement, high ^ complement
    hashed = _hash(low, high, level)
    slot, tag = hashed & (len(unique) - 1), hashed & ~_ROW_MASK
    while unique[slot]:
        # If the tags differ, high bits remain, and the node itself need not be fetched.
        row: int = unique[slot] ^ tag
        if row <= _ROW_MASK and (nodes[row, LOW], nodes[row, HIGH], nodes[row, LEVEL]) == (low, high, level):
            break
        slot = (slot + 1) & (len(unique) - 1)
    else:
        row = counters[USED]
        if row < len(nodes):
            nodes[row, LEVEL], nodes[row, LOW], nodes[row, HIGH] = level, low, high
            unique[slot] = row | tag
            counters[USED] += 1
    return 2 * row + complement if row < len(nodes) else FULL


@lean
def _standardise(xor: bool, f: int, g: int) -> tuple[int, int, int, int]:
    """The operands in standard form, whether that complements the result, and the result of a terminal case.

    The smaller operand comes first for AND and last for XOR, so one computed table serves both.
    """
    if xor:
        complement = (f ^ g) & 1  # A complement on either operand of XOR moves to the result.
        f, g = max(f, g) & ~1, min(f, g) & ~1
        if f == g:
            return f, g, complement, FALSE
        return f, g, complement, f if g == FALSE else _UNKNOWN
    f, g = min(f, g), max(f, g)
    not_g = g ^ 1
    if f in (FALSE, not_g):
        return f, g, 0, FALSE
    return f, g, 0, g if f in (TRUE, g) else _UNKNOWN


@lean
def _cofactors(nodes: Indices, edge: int, level: int) -> tuple[int, int]:
    low = high = edge
    if nodes[edge >> 1, LEVEL] == level:
        low, high = nodes[edge >> 1, LOW] ^ (edge & 1), nodes[edge >> 1, HIGH] ^ (edge & 1)
    return low, high


@lean
def apply(
    nodes: Indices,
    unique: Indices,
    computed: Indices,
    stack: Indices,
    counters: Integers,
    xor: bool,
    f: int,
    g: int,
) -> int:
    """The edge of f XOR g, or else of f AND g. After PAUSED, call again to go on; FULL means no row is left.

    This is Bryant's apply ("Graph-based algorithms for Boolean function manipulation", 1986): split both operands
    on the top variable, recurse on the low and the high cofactors, and join the results in a node. The stack is
    explicit, so that the recursion can pause and has no limit of depth.
    """
    depth = counters[DEPTH]
    if depth:
        f, g = stack[depth, F], stack[depth, G]
    while True:
        f, g, complement, result = _standardise(xor, f, g)
        slot = _hash(f, g, 0) & (len(computed) - 1)
        if result == _UNKNOWN and computed[slot, F] == f and computed[slot, G] == g:
            result = computed[slot, _RESULT]
        if result == _UNKNOWN:
            level = min(nodes[f >> 1, LEVEL], nodes[g >> 1, LEVEL])
            stack[depth, F], stack[depth, G], stack[depth, TOP] = f, g, level
            stack[depth, COMPLEMENT], stack[depth, SLOT] = complement, slot
            stack[depth, LOW_RESULT] = _UNKNOWN
            f, stack[depth, F_HIGH] = _cofactors(nodes, f, level)
            g, stack[depth, G_HIGH] = _cofactors(nodes, g, level)
            depth += 1
            counters[STEPS] += 1
            if counters[STEPS] % STEPS_PER_CALL == 0:
                stack[depth, F], stack[depth, G], counters[DEPTH] = f, g, depth
                return PAUSED
            continue
        result ^= complement
        # Return from each frame that now has the results for both cofactors.
        while depth and stack[depth - 1, LOW_RESULT] != _UNKNOWN:
            depth -= 1
            low = stack[depth, LOW_RESULT]
            if low != result:
                result = find_or_add(nodes, unique, counters, stack[depth, TOP], low, result)
            if result == FULL:
                counters[DEPTH] = depth + 1
                return FULL
            slot = stack[depth, SLOT]
            computed[slot, F], computed[slot, G] = stack[depth, F], stack[depth, G]
            computed[slot, _RESULT] = result
            result ^= stack[depth, COMPLEMENT]
        if not depth:
            counters[DEPTH] = 0
            return result
        stack[depth - 1, LOW_RESULT] = result
        f, g = stack[depth - 1, F_HIGH], stack[depth - 1, G_HIGH]


@lean
def mark(nodes: Indices, forwarding: Indices, start: int, stop: int) -> None:
    """Mark the children of each marked row, last row first. A mark is a 1 in `forwarding`."""
    for row in range(stop - 1, start - 1, -1):
        if forwarding[row]:
            forwarding[nodes[row, LOW] >> 1] = forwarding[nodes[row, HIGH] >> 1] = 1


@lean
def compact(nodes: Indices, forwarding: Indices, used: int, start: int, stop: int) -> int:
    """Move the marked rows down to row `used` and on, noting their new rows. Returns the rows in use."""
    for row in range(start, stop):
        if forwarding[row]:
            low, high = nodes[row, LOW], nodes[row, HIGH]
            nodes[used, LEVEL] = nodes[row, LEVEL]
            nodes[used, LOW] = 2 * forwarding[low >> 1]
            nodes[used, HIGH] = 2 * forwarding[high >> 1] + (high & 1)
            forwarding[row] = used
            used += 1
    return used


@lean
def rehash(nodes: Indices, unique: Indices, start: int, stop: int) -> None:
    """Enter rows into the unique table."""
    for row in range(start, stop):
        hashed = _hash(nodes[row, LOW], nodes[row, HIGH], nodes[row, LEVEL])
        slot = hashed & (len(unique) - 1)
        while unique[slot]:
            slot = (slot + 1) & (len(unique) - 1)
        unique[slot] = row | (hashed & ~_ROW_MASK)


@lean
def evaluate(nodes: Indices, by_level: Floats, by_edge: Floats, start: int, stop: int) -> None:
    """Fill in P(1) of each edge by Shannon expansion, from P(0) and P(1) of each level's variable.

    A complement gets a sum of its own, since 1 - p would lose a tiny probability.
    """
    for row in range(start, stop):
        level, low, high = nodes[row, LEVEL], nodes[row, LOW], nodes[row, HIGH]
        zero, one = by_level[level, 0], by_level[level, 1]
        by_edge[2 * row] = zero * by_edge[low] + one * by_edge[high]
        by_edge[2 * row + 1] = zero * by_edge[low ^ 1] + one * by_edge[high ^ 1]
