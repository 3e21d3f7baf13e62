"""The original ISCAS-85 `.isc` format: each node, then the addresses of its inputs on that line or the next."""

from typing import NamedTuple

from engine.netlist.assumptions import Assumptions
from engine.netlist.draft import Draft, Netlist, whole_number
from engine.netlist.functions import gate_type, not_a_gate_type
from engine.wording import quantity, quoted


class _Node(NamedTuple):
    address: str
    name: str
    kind: str
    details: list[str]
    """A fan-out branch's stem, or else the counts of fan-out and fan-in."""
    line: int
    sources: list[str]


def read_isc(text: str, assume: Assumptions) -> Netlist:
    """Read the nodes. Fan-out branches are not gates, and a node with no fan-out is an output."""
    draft = Draft(assume)
    nodes = _nodes(text, draft)
    names: dict[str, str] = {}
    for node in nodes:
        if names.setdefault(node.address, node.name) != node.name:
            draft.report(f"The address {quoted(node.address)} is used twice.", node.line)
    for node in nodes:
        _add_node(draft, node, [names.get(address, f"address {address}") for address in node.sources])
    return draft.finish("ISCAS .isc")


def _nodes(text: str, draft: Draft) -> list[_Node]:
    nodes: list[_Node] = []
    for number, line in enumerate(text.split("\n"), 1):
        words = [
            word for word in line.partition("*")[0].partition("#")[0].split() if not word.startswith(">")
        ]
        if nodes and all(word.isdigit() for word in words):
            nodes[-1].sources.extend(words)
        elif len(words) >= 4 and words[0].isdigit():
            nodes.append(_Node(words[0], words[1], words[2].lower(), words[3:5], number, words[5:]))
        elif words:
            draft.report(f"{quoted(line.strip())} is not a node such as: 10 10gat nand 1 2", number)
    return nodes


def _add_node(draft: Draft, node: _Node, sources: list[str]) -> None:
    _, name, kind, details, line, _ = node
    counts = list(map(whole_number, details))
    if kind == "from" and len(details) == 1 and not sources:
        draft.add_alias(name, details[0], line)
        return
    if len(counts) != 2 or counts[0] is None or counts[1] != len(sources):
        message = (
            f"{quoted(name)} must give its fan-out and fan-in, and {quantity(len(sources), 'input')} follow."
        )
        draft.report(message, line, defines=name)
    elif kind == "inpt" and not sources:
        draft.add_input(name, line)
    elif kind == "dff" and len(sources) == 1:
        draft.add_flip_flop(name, sources[0], line)
    elif op := gate_type(kind, len(sources)):
        draft.add_typed_gate(name, op, sources, line)
    else:
        draft.report(not_a_gate_type(kind, len(sources)), line, defines=name)
    if counts[0] == 0:
        draft.add_output(name, line)
