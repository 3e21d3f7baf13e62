"""Which observability masks a move leaves unchanged, so that scoring need not propagate those faults again.

If the new logic equals the old as a function of a small *cut* behind it, only faults between the cut and the target
can tell the two apart. If it merely has the same values, a fault anywhere in either's fan-in cone can. If the values
differ, on don't-care vectors, any fault might.

`depths` describes a cut: 0 for a node outside it, `_ON_CUT` for one on it, and more for one between it and the target.
"""

from engine.arrays import Integers, Words
from engine.compiled import lean
from engine.hardening.resynthesis.logic import NONE, Logic
from engine.logic.graph import evaluate
from engine.logic.rows import is_zero, store
from engine.logic.rows.narrow import load, load_literal

MAX_CUT = 32
"""The most nodes on a cut."""
_ON_CUT, _MAX_DEPTH = 1, 5


@lean
def find_origins(
    logic: Logic, size: int, stop: int, new_size: int, moved: Integers, depths: Integers, origins: Integers
) -> None:
    """Set `origins`, for each node after a move, to the old node that has the same mask, or to NONE."""
    copied = logic.first - 1
    for number in range(logic.first, stop):
        copied += moved[number] != NONE
    for number in range(new_size):
        origins[number] = NONE
    if copied != new_size:  # Nodes besides the target have merged, which changes masks anywhere.
        return
    for number in range(logic.first, size):
        if moved[number] != NONE and depths[number] <= _ON_CUT:
            origins[moved[number] >> 1] = number
    for number in range(logic.first, stop):
        if moved[number] != NONE and depths[number] > _ON_CUT:
            origins[moved[number] >> 1] = NONE


@lean
def mark_disturbed(
    logic: Logic,
    size: int,
    stop: int,
    target: int,
    literal: int,
    same_values: bool,
    random_rows: Words,
    rows: Words,
    depths: Integers,
) -> None:
    """Set `depths` above `_ON_CUT` for the nodes whose masks the move may change. `rows` is scratch space."""
    for margin in range(2):  # Try a cut at the move's divisors, then one just behind them.
        _mark_cut(logic, size, stop, target, literal, _MAX_DEPTH - margin, _ON_CUT + margin, depths)
        if _equal_over_cut(logic, stop, target, literal, random_rows, rows, depths):
            return
    if same_values:
        unlimited = stop + 2
        _mark_cut(logic, size, stop, target, literal, unlimited, unlimited, depths)
    else:
        for number in range(stop):
            depths[number] = _MAX_DEPTH


@lean
def _mark_cut(
    logic: Logic,
    size: int,
    stop: int,
    target: int,
    literal: int,
    target_depth: int,
    divisor_depth: int,
    depths: Integers,
) -> None:
    """Give the target and the move's divisors their depths, and each node behind them one less than its reader."""
    for number in range(stop):
        depths[number] = 0
    # Until its turn, a divisor's depth is negative, so that its readers do not raise it.
    depths[literal >> 1] = -divisor_depth
    for number in range(size, stop):
        depths[logic.nodes[number].left >> 1] = depths[logic.nodes[number].right >> 1] = -divisor_depth
    for number in range(size, stop):
        depths[number] = _ON_CUT + 1
    depths[target] = target_depth
    for number in range(size - 1, 0, -1):
        depths[number] = abs(depths[number])
        if depths[number] > _ON_CUT and number >= logic.first:
            for operand in (logic.nodes[number].left >> 1, logic.nodes[number].right >> 1):
                if depths[operand] >= 0:
                    depths[operand] = max(depths[operand], depths[number] - 1)


@lean
def _equal_over_cut(
    logic: Logic, stop: int, target: int, literal: int, random_rows: Words, rows: Words, depths: Integers
) -> bool:
    """Whether the target and the literal agree when the nodes on the cut take independent random values."""
    cut_size = 0
    for number in range(1, stop):
        if depths[number] > _ON_CUT and number >= logic.first:
            node = logic.nodes[number]
            left, right = load_literal(rows, node.left), load_literal(rows, node.right)
            store(rows, number, evaluate(node.kind, left, right))
        elif depths[number]:
            if cut_size == MAX_CUT:
                return False
            store(rows, number, load(random_rows, cut_size))
            cut_size += 1
    return is_zero(load(rows, target) ^ load_literal(rows, literal))
