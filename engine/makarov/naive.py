"""What A1 gives when it is used on every gate, whether or not the gate's inputs are independent."""

from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from math import prod

from engine.budget import Budget
from engine.circuit import Cover, Gate, Op
from engine.circuit.model import ONE, ZERO
from engine.makarov.formulas import gate_formula, tree_rule
from engine.makarov.shannon import Cofactor, expansion_tree
from engine.makarov.sources import FanInCone

_MAX_COFACTORS = 256
_MAX_EXPANDED_COVER = 2000
_REPORT_EVERY = 8192


def naive_probabilities(
    cone: FanInCone, input_p_one: Mapping[int, Fraction], budget: Budget
) -> dict[int, float]:
    """The naive P(1) of every net in a cone, given the inputs' P(1) by net."""
    pairs = {ZERO: (1.0, 0.0), ONE: (0.0, 1.0)}  # P(0) and P(1)
    pairs |= {
        net: (float(1 - input_p_one[net]), float(input_p_one[net])) for net in cone.nets if net in input_p_one
    }
    for done, net in enumerate(cone.gates):
        if done % _REPORT_EVERY == 0:
            budget.report(done / len(cone.gates), "Multiplying as if all links were independent")
        gate = cone.circuit.gate_at(net)
        pins = {str(pin): pairs[source] for pin, source in enumerate(gate.fanin)}
        p0 = p1 = 0.0
        for leaf in _leaves(gate.op, gate.cover, len(pins)):
            weight = prod(pins[pin][bit] for pin, bit in leaf.given)
            leaf_p0, leaf_p1 = tree_rule(leaf.formula, pins, 1.0)
            p0, p1 = p0 + weight * leaf_p0, p1 + weight * leaf_p1
        # Normalise, or the rounding error in p0 + p1 would double at each tier.
        pairs[net] = (p0 / (p0 + p1), p1 / (p0 + p1))
    return {net: p1 for net, (_, p1) in pairs.items()}


@lru_cache(maxsize=4096)
def _leaves(op: Op, cover: Cover | None, width: int) -> list[Cofactor]:
    """A gate's function of its pins as disjoint cofactors. A huge cover stays whole, as if its cubes were gates."""
    formula = gate_formula(Gate("", op, (), cover), [str(pin) for pin in range(width)])
    if cover is None or len(cover.cubes) * width <= _MAX_EXPANDED_COVER:
        tree = list(islice(expansion_tree(formula), _MAX_COFACTORS))
        if len(tree) < _MAX_COFACTORS:
            return [node for node in tree if node.cut is None]
    return [Cofactor((), formula, None)]
