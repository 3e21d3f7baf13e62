"""What of a flattened drawing is the circuit: its outputs, and the logic that is sound.

A canvas often holds unfinished pieces. They are left out, unless an output depends on them.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from engine.errors import MAX_PROBLEMS, InputError
from engine.netlist.logisim.design import Design, Shown
from engine.netlist.logisim.folding import fold
from engine.netlist.logisim.nodes import FALSE, Node, Role
from engine.wording import listed, quoted


class Selection(NamedTuple):
    """Folded nodes."""

    outputs: list[tuple[Shown, Node]]
    nodes: list[Node]
    """The outputs' fan-in cones and the other sound logic, each after what it reads, flip-flops apart."""


def select(design: Design, top: str, line: int) -> Selection:
    """Choose the outputs, and refuse a fault that reaches one."""

    def sources(node: Node) -> Sequence[Node]:
        if node.function is Role.STATE:
            return [fold(pin) for pin in design.states[node].pins.values()]
        return node.sources[:1] if node.function is Role.RISKY else node.sources

    outputs = [(shown, fold(shown.value)) for shown in _outputs(design)]
    observed = cone((node for _, node in outputs), sources)
    if problems := [node.problem for node in observed if node.function is Role.BROKEN and node.problem]:
        raise InputError.of(list(dict.fromkeys(problems))[:MAX_PROBLEMS])
    placed = [state for state, stored in design.states.items() if not stored.is_implied]
    others = [*placed, *map(fold, design.results)]
    unsound = _unsound(cone(others, sources), sources)
    if not outputs and unsound.issuperset(placed):
        message = f"The circuit {quoted(top)} has no output: no output pin, LED, display or probe is driven."
        raise InputError(message, line=line)
    for node in others:
        if node in unsound and node.origin and node.function is not Role.BROKEN:
            design.wiring.note("Left out, being unfinished and reaching no output", node.origin.name)
    return Selection(outputs, cone([*observed, *(node for node in others if node not in unsound)], sources))


def cone(roots: Iterable[Node], sources: Callable[[Node], Sequence[Node]]) -> list[Node]:
    """The roots and all that they read, in depth-first post-order."""
    seen: set[Node] = set()
    order: list[Node] = []
    path = [(FALSE, iter(roots))]
    while path:
        node = next((source for source in path[-1][1] if source not in seen), None)
        if node is None:
            order.append(path.pop()[0])
        else:
            seen.add(node)
            path.append((node, iter(sources(node))))
    return order[:-1]


def _unsound(nodes: list[Node], sources: Callable[[Node], Sequence[Node]]) -> set[Node]:
    faults = [node for node in nodes if node.function is Role.BROKEN]
    readers: dict[Node, list[Node]] = defaultdict(list)
    for node in nodes if faults else ():
        for source in sources(node):
            readers[source].append(node)
    return set(cone(faults, readers.__getitem__))


def _outputs(design: Design) -> list[Shown]:
    """Output pins; lights and displays that show something else; and probes, if there is nothing but them."""
    wiring = design.wiring
    pins = [shown for shown in design.shown if shown.part.kind == "Pin"]
    driven = [shown for shown in design.shown if fold(shown.net.driven) is not FALSE]
    outputs = [shown for shown in driven if shown.part.kind == "Pin"]
    taken = {shown.net for shown in outputs}
    for is_probe in (False, True):
        for shown in driven if not (is_probe and outputs) else ():
            if (shown.part.kind == "Probe") == is_probe and shown.net not in taken:
                taken.add(shown.net)
                outputs.append(shown)
                wiring.note("Read as outputs, though they are not pins", shown.name.partition("[")[0])
    if outputs and (floating := [pin for pin in pins if pin.net not in taken]):
        doubt = (
            f"Nothing drives the output {listed([pin.name for pin in floating])}, so it was left out: "
            f"see the {floating[0].part} (assume open_outputs)."
        )
        wiring.choose("open_outputs", doubt, floating[0].part.line)
    return outputs
