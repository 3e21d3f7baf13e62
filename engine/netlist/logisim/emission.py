"""The chosen nodes, named and handed to the `Wiring`."""

from collections import Counter

from engine.netlist.cells import STATE
from engine.netlist.logisim.components import KINDS
from engine.netlist.logisim.design import Design
from engine.netlist.logisim.folding import fold
from engine.netlist.logisim.hazards import occurring
from engine.netlist.logisim.nodes import TRUE, Node, Role
from engine.netlist.logisim.selection import Selection
from engine.wording import listed


def emit(design: Design, selection: Selection) -> None:
    """Add the inputs, gates, flip-flops and outputs."""
    wiring = design.wiring
    names = {node: wiring.fresh(node.name) for node in design.inputs}
    for node, name in names.items():
        wiring.add_input(name, _line(node))
    outputs = [(wiring.fresh(shown.name), shown, node) for shown, node in selection.outputs]
    _name_nodes(design, selection.nodes, [(name, node) for name, _, node in outputs], names)
    hazards = occurring([node for node in selection.nodes if node.function is Role.RISKY], wiring)
    for node in selection.nodes:
        name, line = names[node], _line(node)
        if not isinstance(node.function, Role):
            wiring.add_gate(name, node.function, [names[source] for source in node.sources], line)
        elif node.function is Role.STATE:
            storage, pins, _ = design.states[node]
            wiring.add_register(
                storage, {STATE: name, **{pin: names[fold(on)] for pin, on in pins.items()}}, line
            )
        elif node.problem:
            wiring.add_alias(name, names[node.sources[0]])
            if node in hazards:
                wiring.mark_open(name, f"{node.problem.message},", node.problem.line or line)
    for name, shown, node in outputs:
        wiring.add_output(name, shown.part.line, source=names[node])
    _doubt_structures(design, selection.nodes)


def _line(node: Node) -> int:
    return node.origin.part.line if node.origin else 1


def _name_nodes(
    design: Design, nodes: list[Node], outputs: list[tuple[str, Node]], names: dict[Node, str]
) -> None:
    """A gate or flip-flop takes its label, else the name of a pin or tunnel that it drives, else its kind and place."""
    wiring = design.wiring
    unnamed = {node for node in nodes if node.is_gate or node.function is Role.STATE}
    for name, node in outputs:
        node = _behind_risks(node)
        if node in unnamed and (not _is_labelled(node) or node.name == name):
            names[node] = name
            unnamed.remove(node)
    for name, value in design.names:
        node = _behind_risks(fold(value))
        if node in unnamed and not _is_labelled(node):
            node.name = name
            unnamed.remove(node)
    counts: Counter[str] = Counter()
    for node in nodes:
        if node.function is Role.CONSTANT:
            names[node] = wiring.constant(node is TRUE)
        elif node not in names:
            owner = node.origin.name if node.origin else "three-state wire"
            counts[owner] += not node.name
            names[node] = wiring.new_net(node.name or f"{owner}.{counts[owner]}", _line(node))


def _is_labelled(node: Node) -> bool:
    return bool(node.name and node.origin and node.origin.part.label)


def _behind_risks(node: Node) -> Node:
    while node.function is Role.RISKY:
        node = node.sources[0]
    return node


def _doubt_structures(design: Design, nodes: list[Node]) -> None:
    parts = (node.origin.part for node in nodes if node.is_gate and node.origin)
    built = {part.kind: part for part in parts if KINDS[part.kind].structure}
    design.wiring.cells |= {kind: KINDS[kind].structure for kind in built}
    if built:
        first = next(iter(built.values()))
        doubt = (
            f"Logisim does not say what gates are inside {listed(built)}, so we chose them, such as "
            f"{KINDS[first.kind].structure} for the {first}; other gates would give another answer (assume blocks)."
        )
        design.wiring.choose("blocks", doubt, first.line)
