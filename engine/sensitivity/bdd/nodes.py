"""The compiled loops over a table of diagram nodes.

A *node* is a row (level, low, high): the function that is `low` where the variable at that level is 0, and
`high` where it is 1. An *edge* is twice a node's row, plus 1 for its complement. Row 0 is the constant false,
and `low` is never complemented, so that a function has exactly one edge. Rows are only appended, so children
come before their parents and a walk over the diagrams is a plain loop.

No loop here runs long: each takes a range of rows or a number of steps, and can be called again to go on.
"""

from engine.arrays import Floats, Indices, Integers
from engine.compiled import lean

FALSE, TRUE = 0, 1
LEVEL, LOW, HIGH = 0, 1, 2
BOTTOM = 2**31 - 1
"""The level of the constant, below every variable."""

ROW_BITS = 27
"""A slot of the unique table holds a row in its low bits, and above them a few bits of the node's hash."""

USED, DEPTH, STEPS = 0, 1, 2
"""The counters that `combine` keeps: rows in use, frames on its stack, and steps taken so far."""

F, G, F_HIGH, G_HIGH, TOP, FLIP, SLOT, LOW_RESULT = range(8)
FRAME_WIDTH = 8
"""A frame of that stack: the operands, their high branches and top level, whether to complement the result,
its place in the memo, and the result of the low branches once it is known."""

STEPS_PER_CALL = 1 << 17
PAUSED, FULL = -1, -2
_UNKNOWN = -3
_ROW_MASK = (1 << ROW_BITS) - 1


@lean
def _mix(a: int, b: int, c: int) -> int:
    """31 well-stirred bits."""
    mixed = a * 0x1E3779B97F4A7C15 + b * 0x42B2AE3D27D4EB4F + c * 0x165667B19E3779F9
    return ((mixed ^ (mixed >> 29)) * 0x3F58476D1CE4E5B9 >> 33) & 0x7FFFFFFF


@lean
def edge_of(nodes: Indices, unique: Indices, counters: Integers, level: int, low: int, high: int) -> int:
    """The edge with these two different branches, or FULL if it needs a new row and none is left."""
    sign = low & 1
    low, high = low ^ sign, high ^ sign
    mixed = _mix(low, high, level)
    slot, tag = mixed & (len(unique) - 1), mixed & ~_ROW_MASK
    while unique[slot]:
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
    return 2 * row + sign if row < len(nodes) else FULL


@lean
def _normal_form(xor: bool, f: int, g: int) -> tuple[int, int, int, int]:
    """The operands as the memo knows them, whether that complements the result, and the result if it is plain.

    The smaller operand comes first for AND and last for XOR, so one memo serves both.
    """
    if xor:
        f, g, flip = max(f, g) & ~1, min(f, g) & ~1, (f ^ g) & 1
        return f, g, flip, FALSE if f == g else f if g == FALSE else _UNKNOWN
    f, g = min(f, g), max(f, g)
    return f, g, 0, FALSE if f == FALSE or f ^ g == 1 else g if f in (TRUE, g) else _UNKNOWN


@lean
def _branches(nodes: Indices, edge: int, level: int) -> tuple[int, int]:
    low = high = edge
    if nodes[edge >> 1, LEVEL] == level:
        low, high = nodes[edge >> 1, LOW] ^ (edge & 1), nodes[edge >> 1, HIGH] ^ (edge & 1)
    return low, high


@lean
def combine(
    nodes: Indices,
    unique: Indices,
    memo: Indices,
    stack: Indices,
    counters: Integers,
    xor: bool,
    f: int,
    g: int,
) -> int:
    """The edge of f XOR g, or of f AND g. After PAUSED, call again to go on; FULL means no row is left."""
    depth = counters[DEPTH]
    if depth:
        f, g = stack[depth, F], stack[depth, G]
    while True:
        f, g, flip, result = _normal_form(xor, f, g)
        slot = _mix(f, g, 0) & (len(memo) - 1)
        if result == _UNKNOWN and memo[slot, 0] == f and memo[slot, 1] == g:
            result = memo[slot, 2]
        if result == _UNKNOWN:
            level = min(nodes[f >> 1, LEVEL], nodes[g >> 1, LEVEL])
            stack[depth, F], stack[depth, G], stack[depth, TOP] = f, g, level
            stack[depth, FLIP], stack[depth, SLOT], stack[depth, LOW_RESULT] = flip, slot, _UNKNOWN
            f, stack[depth, F_HIGH] = _branches(nodes, f, level)
            g, stack[depth, G_HIGH] = _branches(nodes, g, level)
            depth += 1
            counters[STEPS] += 1
            if counters[STEPS] % STEPS_PER_CALL:
                continue
            stack[depth, F], stack[depth, G], counters[DEPTH] = f, g, depth
            return PAUSED
        result ^= flip
        # Climb through the frames that now have both branches.
        while depth and stack[depth - 1, LOW_RESULT] != _UNKNOWN:
            depth -= 1
            if stack[depth, LOW_RESULT] != result:
                result = edge_of(nodes, unique, counters, stack[depth, TOP], stack[depth, LOW_RESULT], result)
            if result == FULL:
                counters[DEPTH] = depth + 1
                return FULL
            slot = stack[depth, SLOT]
            memo[slot, 0], memo[slot, 1], memo[slot, 2] = stack[depth, F], stack[depth, G], result
            result ^= stack[depth, FLIP]
        if not depth:
            counters[DEPTH] = 0
            return result
        stack[depth - 1, LOW_RESULT] = result
        f, g = stack[depth - 1, F_HIGH], stack[depth - 1, G_HIGH]


@lean
def mark(nodes: Indices, moved: Indices, start: int, stop: int) -> None:
    """Set `moved` to 1 for the children of each row that has it set, last row first."""
    for row in range(stop - 1, start - 1, -1):
        if moved[row]:
            moved[nodes[row, LOW] >> 1] = moved[nodes[row, HIGH] >> 1] = 1


@lean
def pack(nodes: Indices, moved: Indices, used: int, start: int, stop: int) -> int:
    """Move the marked rows down to row `used` and on, noting where. Returns the rows now in use."""
    for row in range(start, stop):
        if moved[row]:
            low, high = nodes[row, LOW], nodes[row, HIGH]
            nodes[used, LEVEL] = nodes[row, LEVEL]
            nodes[used, LOW], nodes[used, HIGH] = 2 * moved[low >> 1], 2 * moved[high >> 1] + (high & 1)
            moved[row] = used
            used += 1
    return used


@lean
def index(nodes: Indices, unique: Indices, start: int, stop: int) -> None:
    """Enter rows into the unique table."""
    for row in range(start, stop):
        mixed = _mix(nodes[row, LOW], nodes[row, HIGH], nodes[row, LEVEL])
        slot = mixed & (len(unique) - 1)
        while unique[slot]:
            slot = (slot + 1) & (len(unique) - 1)
        unique[slot] = row | (mixed & ~_ROW_MASK)


@lean
def weigh(nodes: Indices, weights: Floats, chances: Floats, start: int, stop: int) -> None:
    """Fill in `chances`, the probability of each edge, from `weights`, P(0) and P(1) by level.

    A complement gets a sum of its own, since 1 - p would lose a tiny probability.
    """
    for row in range(start, stop):
        level, low, high = nodes[row, LEVEL], nodes[row, LOW], nodes[row, HIGH]
        zero, one = weights[level, 0], weights[level, 1]
        chances[2 * row] = zero * chances[low] + one * chances[high]
        chances[2 * row + 1] = zero * chances[low ^ 1] + one * chances[high ^ 1]
