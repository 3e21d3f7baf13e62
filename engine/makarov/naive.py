"""What A1 gives when it is used on every gate, whether or not the gate's inputs are independent."""

from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from math import prod

from engine.budget import Budget
from engine.circuit import Cover, Gate, Op
from engine.circuit.model import ONE, ZERO
from engine.makarov.cutting import Piece, pieces
from engine.makarov.formulas import gate_formula, tree_rule
from engine.makarov.sources import History

_MAX_PIECES = 256
_MAX_CUT_COVER = 2000
_REPORT_EVERY = 8192


def naive_probabilities(history: History, ones: Mapping[int, Fraction], budget: Budget) -> dict[int, float]:
    """The naive P(1) of every net in a history, given the inputs' P(1) by net."""
    chances = {ZERO: (1.0, 0.0), ONE: (0.0, 1.0)}
    chances |= {net: (float(1 - ones[net]), float(ones[net])) for net in history.nets if net in ones}
    for done, net in enumerate(history.gates):
        if done % _REPORT_EVERY == 0:
            budget.report(done / len(history.gates), "Multiplying as if all links were independent")
        gate = history.circuit.gate_at(net)
        pins = {str(pin): chances[source] for pin, source in enumerate(gate.fanin)}
        p = q = 0.0
        for leaf in _leaves(gate.op, gate.cover, len(pins)):
            weight = prod(pins[pin][bit] for pin, bit in leaf.given)
            leaf_p, leaf_q = tree_rule(leaf.formula, pins, 1.0)
            p, q = p + weight * leaf_p, q + weight * leaf_q
        # Rounding in the sum would otherwise double at each tier.
        chances[net] = (p / (p + q), q / (p + q))
    return {net: q for net, (_, q) in chances.items()}


@lru_cache(maxsize=4096)
def _leaves(op: Op, cover: Cover | None, width: int) -> list[Piece]:
    """A gate's function of its pins as exclusive cases. A huge cover stays whole, as if its cubes were gates."""
    formula = gate_formula(Gate("", op, (), cover), [str(pin) for pin in range(width)])
    if cover is None or len(cover.cubes) * width <= _MAX_CUT_COVER:
        tree = list(islice(pieces(formula), _MAX_PIECES))
        if len(tree) < _MAX_PIECES:
            return [piece for piece in tree if piece.cut is None]
    return [Piece((), formula, None)]
