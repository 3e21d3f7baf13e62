"""Whether a three-state wire really floats, or its drivers really clash, for some input."""

import random
from collections.abc import Sequence

from engine.circuit import Cover, Gate, Op
from engine.netlist.functions import all_ones, input_tables
from engine.netlist.logisim.nodes import TRUE, Node, Role
from engine.netlist.logisim.selection import cone
from engine.netlist.wiring import Wiring

_EXHAUSTIVE_INPUTS = 13
_VECTORS = 1 << _EXHAUSTIVE_INPUTS
_WORK_PER_VALUE = 24
"""Each node holds a kilobyte of values."""


def occurring(risks: Sequence[Node], wiring: Wiring) -> set[Node]:
    """The `RISKY` nodes that are undefined on some vector: of all vectors, or of many where they are too many."""
    nodes = cone((risk.sources[1] for risk in risks), lambda node: node.sources)
    wiring.spend(_WORK_PER_VALUE * len(nodes), None)
    free = [node for node in nodes if node.function in (Role.INPUT, Role.STATE, Role.BROKEN)]
    ones, generator = all_ones(_EXHAUSTIVE_INPUTS), random.Random(0)
    is_exhaustive = len(free) <= _EXHAUSTIVE_INPUTS
    columns = (
        input_tables(_EXHAUSTIVE_INPUTS) if is_exhaustive else [generator.getrandbits(_VECTORS) for _ in free]
    )
    values = {TRUE: ones, **dict(zip(free, columns, strict=False))}
    for node in nodes:
        operands = [values.get(source, 0) for source in node.sources]
        if isinstance(node.function, Cover):
            values[node] = node.function.apply(operands, ones)
        elif isinstance(node.function, Op):
            values[node] = Gate("", node.function, ()).apply(operands, ones)
        elif node.function is Role.RISKY:
            # An undefined value may be either, and so may turn a driver on or off.
            values[node] = operands[0] ^ (operands[1] and operands[1] & generator.getrandbits(_VECTORS))
    found = {risk for risk in risks if values.get(risk.sources[1])}
    if len(found) < len(risks) and not is_exhaustive:
        wiring.note(
            f"Three-state wires were checked for floating and clashing on {_VECTORS:,} random vectors."
        )
    return found
