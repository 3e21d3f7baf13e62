"""New logic for one node, built in the spare room after the last.

Resubstitution looks, in simulated values, for a short chain of gates on existing nodes that equals the target
wherever the target is seen. That takes in rewiring, removing and adding redundancy, finding XORs and regrouping.
Each function gives the literal that is to replace the target, and the new end of the nodes.
"""

from typing import Any

import numpy as np

from engine.arrays import Records, Words
from engine.compiled import lean, widen
from engine.hardening.resynthesis.logic import Logic
from engine.hardening.resynthesis.scoring import FAULTY, SEEN, Sheet, follow
from engine.logic.graph import AND, FALSE, XOR, evaluate
from engine.logic.rows import count_ones, is_zero, store
from engine.logic.rows.narrow import load_literal

NONE = -1
MAX_NEW_NODES = 16

_ATTEMPTS, _LINKS, _HELPER_ATTEMPTS = 6, 3, 8
_NEARBY, _ANYWHERE = 0.5, 0.3
"""Where a link's operand is sought. The rest of the time it is a new gate on two nearby nodes."""
_KEEP_TARGET = 0.03


@lean
def below(limit: int) -> int:
    """A random number from 0 to `limit` - 1."""
    return int(np.random.random() * limit)


@lean
def chance(probability: float) -> bool:
    """True with this probability."""
    return np.random.random() < probability


@lean
def rephase(logic: Logic, size: int, target: int) -> tuple[int, int]:
    """The same node, most often in the other phase."""
    _copy(logic.nodes, target, size)
    logic.nodes[size].phase ^= chance(0.75)
    return 2 * size, size + 1


@lean
def duplicate(logic: Logic, size: int, target: int, rows: Words, twins: Any) -> tuple[int, int]:
    """The node and a copy of it and of some logic behind it, joined by the gate that masks its usual value."""
    nodes, depth = logic.nodes, np.random.random()
    for number in range(target):
        twins[number] = 0
    twins[target], copied = 1, 1
    for number in range(target, logic.first - 1, -1):
        for operand in (nodes[number].left >> 1, nodes[number].right >> 1):
            if twins[number] and operand >= logic.first and copied < MAX_NEW_NODES - 2 and chance(depth):
                twins[operand], copied = 1, copied + 1
    stop = size + 1
    _copy(nodes, target, size)
    for number in range(logic.first, target + 1):
        if twins[number]:
            _copy(nodes, number, stop)
            node, twins[number], stop = nodes[stop], 2 * (stop - number), stop + 1
            node.left, node.right = node.left + twins[node.left >> 1], node.right + twins[node.right >> 1]
    usual = int(count_ones(load_literal(rows, 2 * target)) > count_ones(load_literal(rows, 2 * target + 1)))
    node = nodes[stop]
    node.kind, node.left, node.right, node.phase = (
        AND,
        2 * size + usual,
        2 * stop - 2 + usual,
        nodes[target].phase ^ usual,
    )
    return 2 * stop + usual, stop + 1


@lean
def resubstitute(logic: Logic, size: int, target: int, bank: Sheet, scratch: Any) -> tuple[int, int]:
    """Other logic that agrees with the target on the bank's vectors wherever it matters, or NONE."""
    rows, capacity = bank.rows, len(bank.marks)
    store(rows, FAULTY * capacity + target, load_literal(rows, 2 * target + 1))
    follow(logic.nodes, target, bank, widen(False))
    care = load_literal(rows, 2 * (SEEN * capacity + target))
    for value in range(2):
        if is_zero(load_literal(rows, 2 * target + value) & care):
            return FALSE + value, size
    barred, listed = scratch[0], scratch[1]
    divisors = listed[: _list_divisors(logic, size, target, barred, listed)]
    literal = _match(rows, divisors, load_literal(rows, 2 * target), care, widen(0)) if chance(0.5) else NONE
    if literal != NONE:
        return literal, size
    for _ in range(_ATTEMPTS):
        literal, stop = _chain(logic, size, target, bank, barred, divisors, scratch[2])
        if literal != NONE:
            logic.nodes[literal >> 1].phase = logic.nodes[target].phase ^ (literal & 1)
            return literal, stop
    return NONE, size


@lean
def _list_divisors(logic: Logic, size: int, target: int, barred: Any, listed: Any) -> int:
    """The nodes that do not depend on the target."""
    found = 0
    for number in range(1, size):
        node = logic.nodes[number]
        barred[number] = number == target or (
            number > target and (barred[node.left >> 1] | barred[node.right >> 1])
        )
        listed[found] = number
        found += 1 - barred[number]
    return found


@lean
def _chain(
    logic: Logic, size: int, target: int, bank: Sheet, barred: Any, divisors: Any, links: Any
) -> tuple[int, int]:
    """Peel random gates off the target, each leaving something `wanted` of its other input, until a node fits."""
    nodes, rows = logic.nodes, bank.rows
    wanted, care, stop = (
        load_literal(rows, 2 * target),
        load_literal(rows, 2 * (SEEN * len(bank.marks) + target)),
        size,
    )
    for link in range(_LINKS):
        kind, operand, flip = _link(logic, stop, target, bank, barred, divisors, wanted, care)
        if operand == NONE:
            break
        stop += operand >> 1 == stop
        links[3 * link], links[3 * link + 1], links[3 * link + 2] = kind, operand, flip
        if kind == AND:
            care &= load_literal(rows, operand)
        wanted ^= load_literal(rows, flip if kind == AND else operand)
        left, right = nodes[target].left >> 1, nodes[target].right >> 1
        partner = left + right - (operand >> 1) if not link and operand >> 1 in (left, right) else 0
        if not link and kind == AND and not partner and chance(_KEEP_TARGET):
            literal = (
                _add(nodes, stop, nodes[target].kind, nodes[target].left, nodes[target].right, rows) ^ flip
            )
            stop += 1
        else:
            literal = _match(rows, divisors, wanted, care, partner)
        if literal == NONE:
            continue
        for place in range(3 * link, -1, -3):
            literal = _add(nodes, stop, links[place], links[place + 1], literal, rows) ^ links[place + 2]
            stop += 1
        return literal, stop
    return NONE, size


@lean
def _link(
    logic: Logic, spare: int, target: int, bank: Sheet, barred: Any, divisors: Any, wanted: Any, care: Any
) -> tuple[int, int, int]:
    """A gate's kind, one operand, and whether its output is complemented."""
    rows, way, start = bank.rows, np.random.random(), below(len(divisors))
    tries = 1 if way < _NEARBY else len(divisors) if way < _NEARBY + _ANYWHERE else _HELPER_ATTEMPTS
    for attempt in range(tries):
        if _NEARBY <= way < _NEARBY + _ANYWHERE:
            node = divisors[start - attempt]
        else:
            node = _nearby(logic, target, bank.marks, barred)
            if way >= _NEARBY:
                other = _nearby(logic, target, bank.marks, barred)
                if other == node:
                    continue
                node = (
                    _add(
                        logic.nodes,
                        spare,
                        AND if chance(0.7) else XOR,
                        2 * node + below(2),
                        2 * other + below(2),
                        rows,
                    )
                    >> 1
                )
        for literal in (2 * node, 2 * node + 1):
            decided = care & load_literal(rows, literal ^ 1)  # where an AND with it is 0 whatever else
            never_one, never_zero = is_zero(decided & wanted), is_zero(decided & ~wanted)
            if never_one != never_zero and (tries > 1 or chance(0.9)):
                return AND, literal, int(never_zero)
    return (XOR, 2 * node, 0) if way < _NEARBY else (AND, NONE, 0)


@lean
def _nearby(logic: Logic, target: int, marks: Records, barred: Any) -> int:
    """A divisor a few steps behind the target, or a reader of one."""
    node = target
    while node == target or (node >= logic.first and chance(0.55)):
        node = (logic.nodes[node].left if chance(0.5) else logic.nodes[node].right) >> 1
    pin = marks[node].pin if chance(0.2) else 0
    while pin and (barred[pin >> 1] or chance(0.3)):
        pin = marks[pin >> 1].next[pin & 1]
    return pin >> 1 if pin else node


@lean
def _match(rows: Words, divisors: Any, wanted: Any, care: Any, unwanted: int) -> int:
    """The literal of some divisor that is `wanted` wherever that matters, or NONE."""
    start = below(len(divisors))
    for step in range(len(divisors)):
        node: int = divisors[start - step]
        wrong = (load_literal(rows, 2 * node) ^ wanted) & care
        if (is_zero(wrong) or is_zero(wrong ^ care)) and node != unwanted:
            return 2 * node + (not is_zero(wrong))
    return NONE


@lean
def _add(nodes: Records, number: int, kind: int, left: int, right: int, rows: Words) -> int:
    node = nodes[number]
    node.kind, node.left, node.right, node.phase = kind, left, right, below(2)
    store(rows, number, evaluate(kind, load_literal(rows, left), load_literal(rows, right)))
    return 2 * number


@lean
def _copy(nodes: Records, source: int, number: int) -> None:
    nodes[number] = nodes[source]
