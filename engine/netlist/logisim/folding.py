"""Constant folding of the logic that we made, and the faults in a drawing that come to light by it."""

from collections.abc import Iterator
from functools import lru_cache

from engine.circuit import Cover, Op
from engine.errors import Problem
from engine.netlist.functions import MAX_PARITY_INPUTS, all_ones, cover_of, simplest, table_of
from engine.netlist.logisim.nodes import FALSE, TRUE, Node, Role, broken
from engine.wording import listed

_FIXED = {FALSE: "0", TRUE: "1"}


def fold(root: Node) -> Node:
    """What stands for `root`. Its whole fan-in cone is simplified in place, and a loop is cut by a broken node."""
    path: dict[Node, Iterator[Node]] = {} if root.folded else {root: iter(root.sources)}
    stack = list(path)
    loop: Node | None = None
    while stack:
        node = stack[-1]
        source = next((source for source in path[node] if not source.folded), None)
        if source is None:
            node.sources = [source.folded or source for source in node.sources]
            node.folded = _simplified(node)
        elif source in path:
            node.folded = loop = loop or _loop(stack[stack.index(source) :])
        else:
            path[source] = iter(source.sources)
            stack.append(source)
            continue
        del path[stack.pop()]
    return root.folded or root


def _loop(nodes: list[Node]) -> Node:
    parts = dict.fromkeys(node.origin.part for node in reversed(nodes) if node.origin and node.is_gate)
    if not parts:
        return Node(
            Role.BROKEN, problem=Problem("A subcircuit's output is wired straight back to its input.")
        )
    first, *others = parts
    through = f" through {listed([f'{part.kind} at {part.at}' for part in others])}" if others else ""
    message = (
        f"The {first} feeds back into itself{through}. A loop of gates, such as a latch, cannot be analysed: "
        "use a flip-flop from Logisim's Memory library."
    )
    return broken(message, first.line)


def _simplified(node: Node) -> Node:
    match node.function:
        case Role.ALIAS:
            return node.sources[0]
        case Role.POSSIBLE:
            return FALSE if node.sources[0] is FALSE else TRUE
        case Role.REQUIRED:
            return _required(node)
        case Role.BUS:
            return _bus(node)
        case Op() | Cover() as function if not node.is_drawn:
            return _gate(node, function)
    return node


def _required(node: Node) -> Node:
    value, driven = node.sources
    if driven is TRUE or value.function is Role.BROKEN or not node.origin:
        return value
    part = node.origin.part
    place = f"the {node.name} of the {part}" if node.name else f"the {part}"
    if driven is FALSE:
        return broken(f"Nothing drives {place}. Connect it, or remove it.", part.line)
    floats = Node(Op.NOT, [driven])
    return _risky(value, floats, Problem(f"A wire that can float, at {place}", line=part.line))


def _bus(node: Node) -> Node:
    value, clash, *pairs = node.sources
    always_on = {each for each, driven in zip(pairs[::2], pairs[1::2], strict=True) if driven is TRUE}
    if clash is FALSE or not node.problem:
        return value
    drivers, line = node.problem.message, node.problem.line
    if len(always_on) > 1:
        message = f"One wire has several drivers, such as {drivers}. Join them with a gate."
        return Node(Role.BROKEN, problem=Problem(message, line=line))
    return _risky(value, clash, Problem(f"A wire whose drivers can clash, such as {drivers}", line=line))


def _risky(value: Node, when: Node, problem: Problem) -> Node:
    node = Node(Role.RISKY, [value, when], problem=problem)
    node.folded = node
    return node


def _gate(node: Node, function: Op | Cover) -> Node:
    sources = node.sources
    if function in (Op.AND, Op.OR):
        sources = list(dict.fromkeys(sources))
    restricted = _restricted(function, "".join(_FIXED.get(source, "-") for source in sources))
    if isinstance(restricted, bool):
        return TRUE if restricted else FALSE
    node.function, kept = restricted
    node.sources = [sources[index] for index in kept]
    return node.sources[0] if node.function is Op.BUF else node


@lru_cache(maxsize=1024)
def _restricted(function: Op | Cover, fixed: str) -> bool | tuple[Op | Cover, list[int]]:
    """The function with the inputs fixed that are 0 or 1 in `fixed`, and the inputs that it still has."""
    cover = cover_of(function, len(fixed))
    cubes = [
        cube
        for cube in cover.cubes
        if all("-" in pair or pair[0] == pair[1] for pair in zip(cube, fixed, strict=True))
    ]
    kept = [at for at, letter in enumerate(fixed) if letter == "-" and any(cube[at] != "-" for cube in cubes)]
    cover = cover._replace(cubes=tuple("".join(cube[at] for at in kept) for cube in cubes))
    if not cubes:
        return not cover.value
    if "-" * len(kept) in cover.cubes:
        return cover.value
    if len(kept) <= MAX_PARITY_INPUTS and (table := table_of(cover, len(kept))) in (0, all_ones(len(kept))):
        return table != 0
    if function is Op.MUX and len(kept) == len(fixed):
        return function, kept
    return simplest(cover, len(kept)), kept
