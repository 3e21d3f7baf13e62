"""Whether the data of a register or a RAM is driven. That takes gates only where it really can float."""

from collections.abc import Hashable, Sequence

from engine.circuit import Op
from engine.netlist.logisim.design import Design
from engine.netlist.logisim.folding import fold
from engine.netlist.logisim.hazards import occurring
from engine.netlist.logisim.nodes import FALSE, TRUE, Node, Role
from engine.netlist.logisim.selection import cone


def settle_floating_data(design: Design) -> None:
    """Give each node of `design.data_checks` its value."""
    risks: dict[Node, Node] = {}
    for check, bits in design.data_checks.items():
        folded = [fold(bit) for bit in bits]
        if FALSE in folded:
            check.sources = (FALSE,)
        elif uncertain := [bit for bit in folded if bit is not TRUE]:
            is_driven = fold(Node(Op.AND, _distinct(uncertain, design), check.origin))
            risks[check] = Node(Role.RISKY, [is_driven, Node(Op.NOT, [is_driven])])
    real = occurring(list(risks.values()), design.wiring)
    for check, risk in risks.items():
        if risk in real and check.origin:
            check.sources = risk.sources[:1]
            design.wiring.note(
                "Their data can float. As in Logisim, a register then keeps its value and a RAM stores ones",
                check.origin.name,
            )


def _distinct(bits: Sequence[Node], design: Design) -> list[Node]:
    """One of each structure: the bits of a bus usually share their enables."""

    def sources(node: Node) -> Sequence[Node]:
        return node.sources if node.is_gate and not node.is_drawn else ()

    alike: dict[Node, Node] = {}
    first: dict[Hashable, Node] = {}
    for node in cone(bits, sources):
        structure = (node.function, *map(alike.get, node.sources)) if sources(node) else node
        alike[node] = first.setdefault(structure, node)
    design.wiring.spend(len(alike), None)
    return list(dict.fromkeys(alike[bit] for bit in bits))
