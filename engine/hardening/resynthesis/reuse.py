"""Which nodes a move leaves as observable as they were, so that scoring need not follow their faults again.

If the new logic equals the old for all values of a few nodes behind it, only faults between those nodes and the
target can tell the two apart. If it merely has the same values, any fault behind either can. If the values
differ, where they were not seen, every fault might.
"""

from typing import Any

from engine.arrays import Words
from engine.compiled import lean
from engine.hardening.resynthesis.logic import Logic
from engine.hardening.resynthesis.moves import NONE
from engine.logic.graph import evaluate
from engine.logic.rows import is_zero, store
from engine.logic.rows.narrow import load_literal

NOISE_ROWS = 32
_LEAF, _DEEPEST = 1, 5


@lean
def find_origins(logic: Logic, size: int, stop: int, kept: int, moved: Any, reach: Any, origins: Any) -> None:
    """For each of the `kept` nodes after a move: the old node that has its observability, or NONE."""
    copied = logic.first - 1
    for number in range(logic.first, stop):
        copied += moved[number] != NONE
    for number in range(kept):
        origins[number] = NONE
    # Otherwise more than the target has merged with another node.
    if copied == kept:
        for number in range(logic.first, size):
            if moved[number] != NONE and reach[number] <= _LEAF:
                origins[moved[number] >> 1] = number
        for number in range(logic.first, stop):
            if moved[number] != NONE and reach[number] > _LEAF:
                origins[moved[number] >> 1] = NONE


@lean
def mark_disturbed(
    logic: Logic,
    size: int,
    stop: int,
    target: int,
    literal: int,
    same_values: bool,
    noise: Words,
    rows: Words,
    reach: Any,
) -> None:
    """Set `reach` above 1 for the nodes whose observability the move may change."""
    for margin in range(2):
        _spread(logic, size, stop, target, literal, _DEEPEST - margin, _LEAF + margin, reach)
        if _equal_on_noise(logic, stop, target, literal, noise, rows, reach):
            return
    if same_values:
        _spread(logic, size, stop, target, literal, stop + 2, stop + 2, reach)
    else:
        for number in range(stop):
            reach[number] = _DEEPEST


@lean
def _spread(
    logic: Logic,
    size: int,
    stop: int,
    target: int,
    literal: int,
    from_target: int,
    from_divisors: int,
    reach: Any,
) -> None:
    """How many more steps back each node is to be opened. The old nodes that the new logic reads set their own."""
    for number in range(stop):
        reach[number] = 0
    reach[literal >> 1] = -from_divisors
    for number in range(size, stop):
        reach[logic.nodes[number].left >> 1] = reach[logic.nodes[number].right >> 1] = -from_divisors
    for number in range(size, stop):
        reach[number] = _LEAF + 1
    reach[target] = from_target
    for number in range(size - 1, 0, -1):
        reach[number] = abs(reach[number])
        if reach[number] > _LEAF and number >= logic.first:
            for operand in (logic.nodes[number].left >> 1, logic.nodes[number].right >> 1):
                if reach[operand] >= 0:
                    reach[operand] = max(reach[operand], reach[number] - 1)


@lean
def _equal_on_noise(
    logic: Logic, stop: int, target: int, literal: int, noise: Words, rows: Words, reach: Any
) -> bool:
    leaves = 0
    for number in range(1, stop):
        if reach[number] > _LEAF and number >= logic.first:
            node = logic.nodes[number]
            store(
                rows,
                number,
                evaluate(node.kind, load_literal(rows, node.left), load_literal(rows, node.right)),
            )
        elif reach[number]:
            if leaves == NOISE_ROWS:
                return False
            store(rows, number, load_literal(noise, 2 * leaves))
            leaves += 1
    return is_zero(load_literal(rows, 2 * target) ^ load_literal(rows, literal))
