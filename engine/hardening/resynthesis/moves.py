"""The moves: new logic for one node, built in the spare room after the last.

The main one is simulation-guided resubstitution with observability don't-cares. It looks for a short chain of
gates on *divisors*, the nodes that do not depend on the target, that equals the target on its *care set*, the
simulated vectors on which it is observable. That covers rewiring, removing and adding redundancy, finding XORs and
regrouping. Each move returns the literal that is to replace the target, and the new end of the nodes.
"""

import numpy as np

from engine.arrays import Integers, Records, Words
from engine.compiled import lean, widen
from engine.hardening.resynthesis.logic import NONE, Logic
from engine.hardening.resynthesis.scoring import Simulation, next_pin, propagate
from engine.logic.graph import AND, FALSE, TRUE, XOR, evaluate
from engine.logic.rows import Row, count_ones, is_zero, store
from engine.logic.rows.narrow import load, load_literal

MAX_NEW_NODES = 16
MAX_LINKS = 3
LINK = np.dtype([("kind", np.int64), ("operand", np.int64), ("inverted", np.int64)])
"""A gate of a chain: its kind, its operand besides the rest of the chain, and 1 if its output is inverted."""

_CHAIN_ATTEMPTS, _NEW_GATE_ATTEMPTS = 6, 8
_NEARBY, _ANYWHERE = 0.5, 0.3
"""How often a link's operand is a nearby divisor, or any divisor. Otherwise it is a new gate on two nearby ones."""
_KEEP_TARGET = 0.03
"""How often a chain ends in a copy of the target, which adds redundancy."""


@lean
def random_below(limit: int) -> int:
    """A random number from 0 to `limit` - 1."""
    return int(np.random.random() * limit)


@lean
def chance(probability: float) -> bool:
    """True with this probability."""
    return np.random.random() < probability


@lean
def rephase(logic: Logic, size: int, target: int) -> tuple[int, int]:
    """A copy of the node, most often in the other phase."""
    logic.nodes[size] = logic.nodes[target]
    logic.nodes[size].phase ^= chance(0.75)
    return 2 * size, size + 1


@lean
def duplicate(logic: Logic, size: int, target: int, values: Words, shifts: Integers) -> tuple[int, int]:
    """The node and a copy of part of its fan-in cone, joined by AND if it is mostly 0, and otherwise by OR.

    That gate masks a fault in either copy whenever the node has its usual value.
    """
    nodes, extent = logic.nodes, np.random.random()
    # `shifts` first flags the nodes to copy, and then holds what turns a node's literal into its copy's.
    for number in range(target):
        shifts[number] = 0
    shifts[target], chosen = 1, 1
    for number in range(target, logic.first - 1, -1):
        for operand in (nodes[number].left >> 1, nodes[number].right >> 1):
            if shifts[number] and operand >= logic.first and chosen < MAX_NEW_NODES - 2 and chance(extent):
                shifts[operand], chosen = 1, chosen + 1
    nodes[size], stop = nodes[target], size + 1
    for number in range(logic.first, target + 1):
        if shifts[number]:
            nodes[stop], shifts[number] = nodes[number], 2 * (stop - number)
            copy = nodes[stop]
            copy.left, copy.right = copy.left + shifts[copy.left >> 1], copy.right + shifts[copy.right >> 1]
            stop += 1
    usual = int(count_ones(load(values, target)) > count_ones(~load(values, target)))
    join = nodes[stop]
    join.kind, join.phase = AND, nodes[target].phase ^ usual
    join.left, join.right = 2 * size + usual, 2 * (stop - 1) + usual
    return 2 * stop + usual, stop + 1


@lean
def resubstitute(
    logic: Logic, size: int, target: int, patterns: Simulation, scratch: Integers, links: Records
) -> tuple[int, int]:
    """Other logic that agrees with the target on its care set among the `patterns`, or NONE."""
    propagate(logic.nodes, target, 2 * target + 1, patterns, widen(False))
    wanted, care = load(patterns.values, target), load(patterns.masks, target)
    if is_zero(wanted & care):
        return FALSE, size
    if is_zero(~wanted & care):
        return TRUE, size
    in_fan_out, divisors = scratch[0], scratch[1]
    divisors = divisors[: _list_divisors(logic, size, target, in_fan_out, divisors)]
    literal = _match(patterns.values, divisors, wanted, care, widen(0)) if chance(0.5) else NONE
    if literal != NONE:
        return literal, size
    for _ in range(_CHAIN_ATTEMPTS):
        literal, stop = _chain(logic, size, target, patterns, in_fan_out, divisors, links)
        if literal != NONE:
            logic.nodes[literal >> 1].phase = logic.nodes[target].phase ^ (literal & 1)
            return literal, stop
    return NONE, size


@lean
def _list_divisors(logic: Logic, size: int, target: int, in_fan_out: Integers, divisors: Integers) -> int:
    """Flag the target's fan-out cone, list the other nodes, and return their number."""
    found = 0
    for number in range(1, size):
        node = logic.nodes[number]
        in_fan_out[number] = number == target or (
            number > target and (in_fan_out[node.left >> 1] | in_fan_out[node.right >> 1])
        )
        divisors[found] = number
        found += 1 - in_fan_out[number]  # Without a branch: the next node overwrites one that is no divisor.
    return found


@lean
def _chain(
    logic: Logic,
    size: int,
    target: int,
    patterns: Simulation,
    in_fan_out: Integers,
    divisors: Integers,
    links: Records,
) -> tuple[int, int]:
    """Decompose the target from the top. Each link leaves a function `wanted` of its other operand, on a care
    set that may be smaller, until a divisor matches it."""
    nodes, values, old = logic.nodes, patterns.values, logic.nodes[target]
    wanted, care, stop = load(values, target), load(patterns.masks, target), size
    for depth in range(MAX_LINKS):
        kind, operand, inverted = _link(logic, stop, target, patterns, in_fan_out, divisors, wanted, care)
        if operand == NONE:
            break
        if operand >> 1 == stop:  # The operand is a new gate.
            stop += 1
        links[depth].kind, links[depth].operand, links[depth].inverted = kind, operand, inverted
        if kind == XOR:
            wanted ^= load_literal(values, operand)
        else:
            care &= load_literal(values, operand)
            wanted = ~wanted if inverted else wanted
        # A first link on one of the target's operands must not be finished by the other: nothing would change.
        left, right, excluded = old.left >> 1, old.right >> 1, 0
        if depth == 0 and operand >> 1 in (left, right):
            excluded = right if operand >> 1 == left else left
        if depth == 0 and kind == AND and not excluded and chance(_KEEP_TARGET):
            literal = _add_node(nodes, stop, old.kind, old.left, old.right, values) ^ inverted
            stop += 1
        else:
            literal = _match(values, divisors, wanted, care, excluded)
        if literal != NONE:
            for link in links[depth::-1]:
                literal = _add_node(nodes, stop, link.kind, link.operand, literal, values) ^ link.inverted
                stop += 1
            return literal, stop
    return NONE, size


@lean
def _link(
    logic: Logic,
    spare: int,
    target: int,
    patterns: Simulation,
    in_fan_out: Integers,
    divisors: Integers,
    wanted: Row,
    care: Row,
) -> tuple[int, int, int]:
    """The fields of a random `LINK`, whose operand is NONE if none was found. A new gate goes in node `spare`."""
    values, draw, start = patterns.values, np.random.random(), random_below(len(divisors))
    nearby, new_gate = draw < _NEARBY, draw >= _NEARBY + _ANYWHERE
    attempts = 1 if nearby else _NEW_GATE_ATTEMPTS if new_gate else len(divisors)
    for attempt in range(attempts):
        if nearby or new_gate:
            node = _nearby_divisor(logic, target, patterns.states, in_fan_out)
        else:
            node = divisors[start - attempt]
        if new_gate:
            other = _nearby_divisor(logic, target, patterns.states, in_fan_out)
            if other == node:
                continue
            kind = AND if chance(0.7) else XOR
            left, right = 2 * node + random_below(2), 2 * other + random_below(2)
            node = _add_node(logic.nodes, spare, kind, left, right, values) >> 1
        for literal in (2 * node, 2 * node + 1):
            # Where the literal is 0 it controls an AND, so what is wanted must be constant there.
            controlled = care & ~load_literal(values, literal)
            all_zero, all_one = is_zero(controlled & wanted), is_zero(controlled & ~wanted)
            if all_zero != all_one and (attempts > 1 or chance(0.9)):
                return AND, literal, int(all_one)
    return (XOR, 2 * node, 0) if nearby else (AND, NONE, 0)


@lean
def _nearby_divisor(logic: Logic, target: int, states: Records, in_fan_out: Integers) -> int:
    """A node a few random steps into the target's fan-in cone, or a divisor that reads such a node."""
    node = target
    while node == target or (node >= logic.first and chance(0.55)):
        node = (logic.nodes[node].left if chance(0.5) else logic.nodes[node].right) >> 1
    pin = states[node].first_pin if chance(0.2) else 0
    while pin and (in_fan_out[pin >> 1] or chance(0.3)):
        pin = next_pin(states, pin)
    return pin >> 1 if pin else node


@lean
def _match(values: Words, divisors: Integers, wanted: Row, care: Row, excluded: int) -> int:
    """A literal that equals `wanted` on the care set, of any divisor but `excluded`, or NONE."""
    start = random_below(len(divisors))
    for step in range(len(divisors)):
        node: int = divisors[start - step]
        differs = (load(values, node) ^ wanted) & care
        if (is_zero(differs) or is_zero(differs ^ care)) and node != excluded:
            return 2 * node if is_zero(differs) else 2 * node + 1
    return NONE


@lean
def _add_node(nodes: Records, number: int, kind: int, left: int, right: int, values: Words) -> int:
    """Write and simulate a node of random phase, and return its literal."""
    node = nodes[number]
    node.kind, node.left, node.right, node.phase = kind, left, right, random_below(2)
    store(values, number, evaluate(kind, load_literal(values, left), load_literal(values, right)))
    return 2 * number
