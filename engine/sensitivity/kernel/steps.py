"""A cone as straight-line code over rows, and the interpreter that runs it.

A step computes one node's faulty value in registers. Stores are the bottleneck, so a value that only the next
step reads is never stored, and a spare row is reused once it has been read for the last time.

The code stops as soon as the fault has been observed on every vector. If the cone was cut at a limit, it ends in
guards, which check that the fault is masked on every other vector. When one fails, the caller raises the limit and
tries again, so the answer is always exact.
"""

import numpy as np

from engine.arrays import Indices, Records, Words
from engine.compiled import lean
from engine.logic.graph import BUFFER, XOR
from engine.logic.rows import any_set, store
from engine.logic.rows.wide import load, load_literal
from engine.sensitivity.kernel.nodes import ZERO_ROW

_HOLD, _STORE, _EXIT, _GUARD = range(4)
"""Keep a value in registers; store it; compare it with the good one at an exit; or require it to be 0."""

STEP = np.dtype(
    [
        ("is_and", np.bool_),  # or else it is XOR, with any inversion on the left
        ("chained", np.bool_),  # the left operand is the last step's value
        ("action", np.int16),  # what becomes of the value
        ("left", np.int32),  # literals of rows
        ("right", np.int32),
        ("target", np.int32),  # the row to store in; at an exit, the literal of the good value
        ("observability", np.int32),  # the row of an exit's observability mask
    ]
)


@lean
def write_steps(nodes: Records, members: Records, first_spare: int, spares: Indices, code: Records) -> int:
    """Write the steps of a traced cone, at most two for each member, and return how many.

    Faulty values go in the rows from `first_spare` on. `spares` is working memory: for each of those rows the
    reads still to come, and a stack of the free ones.
    """
    last = nodes[members[-1].node]
    if members[-1].flipped and last.output:
        # Observed on every vector: one exit, whose faulty value 0 always differs from its good value 1.
        _set_operands(code[0], True, 2 * ZERO_ROW, 2 * ZERO_ROW)
        code[0].action, code[0].target, code[0].observability = _EXIT, 2 * ZERO_ROW + 1, last.observability
        return 1
    reads_left, free_rows = spares[0], spares[1]
    members[0].value = nodes[members[0].node].value ^ 1
    length = free = used = 0
    for place in range(1, len(members)):
        member = members[place]
        node = nodes[member.node]
        left = _operand(nodes, members, node.left, member.left)
        right = left if node.kind == BUFFER else _operand(nodes, members, node.right, member.right)
        member.value = -1
        if min(left, right) < 0:
            continue
        is_exit = member.escape >= place
        if node.kind == BUFFER and not is_exit:
            member.value = left
            if left >> 1 >= first_spare:
                reads_left[(left >> 1) - first_spare] += node.fanout - 1
            continue
        free = _release((left >> 1) - first_spare, reads_left, free_rows, free)
        if node.kind != BUFFER:
            free = _release((right >> 1) - first_spare, reads_left, free_rows, free)
        step = code[length]
        _set_operands(step, node.kind != XOR, left, right)
        if length and code[length - 1].action == _STORE:
            _chain(code[length - 1], step, reads_left[code[length - 1].target - first_spare])
        length += 1
        if is_exit:
            step.action, step.target, step.observability = _EXIT, node.value, node.observability
            continue
        row = free_rows[free - 1] if free else used
        free, used = max(free - 1, 0), max(used, row + 1)
        reads_left[row] = node.fanout
        step.action, step.target = _STORE, first_spare + row
        member.value = 2 * step.target
    return length + _write_guards(nodes, members, code[length:])


@lean
def _operand(nodes: Records, members: Records, literal: int, place: int) -> int:
    """The literal of an operand's row; negative past an exit."""
    value: int = nodes[literal >> 1].value if place < 0 else members[place].value
    return value ^ (literal & 1)


@lean
def _release(row: int, reads_left: Indices, free_rows: Indices, free: int) -> int:
    """Count one read of a spare row, and free it after the last. Returns the height of the free stack."""
    if row < 0:
        return free
    reads_left[row] -= 1
    free_rows[free] = row
    return free + int(reads_left[row] == 0)


@lean
def _set_operands(step: Records, is_and: bool, left: int, right: int) -> None:
    inversion = 0 if is_and else right & 1
    step.is_and, step.chained, step.left, step.right = is_and, False, left ^ inversion, right ^ inversion


@lean
def _chain(last: Records, step: Records, later_reads: int) -> None:
    """Take the last step's value from the registers, if this step reads it."""
    if step.right >> 1 == last.target:
        _set_operands(step, step.is_and, step.right, step.left)
    step.chained = step.left >> 1 == last.target
    if step.chained and step.right >> 1 != last.target and not later_reads:
        last.action = _HOLD


@lean
def _write_guards(nodes: Records, members: Records, code: Records) -> int:
    """For each member at the cut, a step that gives the XOR of its faulty and its good value."""
    length = 0
    for member in members:
        if member.unread:
            step, good = code[length], nodes[member.node].value
            step.is_and, step.chained, step.action = False, False, _GUARD
            step.left, step.right = member.value ^ (good & 1), good & ~1
            length += 1
    return length


@lean
def run_steps(code: Records, rows: Words, mask_row: int, target: int) -> int:
    """Run a stem's steps and store its observability mask in row `target`.

    Returns the number of steps taken, or -1 if a guard failed.
    """
    value = unobserved = load(rows, mask_row)
    taken = 0
    for step in code:
        taken += 1
        if not step.chained:
            value = load(rows, step.left >> 1)
        # Each case is one three-operand instruction, where the processor has them.
        if not step.is_and:
            value = value ^ load(rows, step.right >> 1) ^ -(step.left & 1)  # -1 is a word of ones
        elif step.left & 1:
            value = ~value & load_literal(rows, step.right)
        else:
            value &= load_literal(rows, step.right)
        if step.action == _STORE:
            store(rows, step.target, value)
        elif step.action == _EXIT:
            unobserved &= ~((value ^ load_literal(rows, step.target)) & load(rows, step.observability))
            if not any_set(unobserved):
                break
        elif step.action == _GUARD and any_set(value & unobserved):
            return -1
    store(rows, target, load(rows, mask_row) ^ unobserved)
    return taken
