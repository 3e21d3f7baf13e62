"""Writing BLIF."""

import re
from collections.abc import Iterator

from engine.circuit import Circuit, Cover, Op
from engine.netlist.functions import MAX_PARITY_INPUTS, cover_of
from engine.netlist.writing.layout import Layout, Node

_UNSAFE = re.compile(r"[\s#=\\]")


def write_blif(circuit: Circuit) -> Iterator[str]:
    """The file's lines."""
    layout = Layout(circuit, _UNSAFE, shares_ports=True)
    yield ".model circuit"
    for command, names in ((".inputs", layout.inputs), (".outputs", layout.outputs)):
        if names:
            yield " ".join([command, *names])
    yield from (f".latch {data} {state} 3" for state, data in layout.flip_flops)
    yield from (f".names {name}" + "\n1" * value for name, value in layout.constants)
    for name, function, sources in layout.nodes(_fits):
        cover = cover_of(function, len(sources))
        if not cover.cubes:
            cover = Cover(("-" * len(sources),), not cover.value)
        yield " ".join([".names", *sources, name])
        yield from (f"{cube} {cover.value:d}" for cube in cover.cubes)
    yield ".end"


def _fits(node: Node) -> bool:
    return node.function not in (Op.XOR, Op.XNOR) or len(node.sources) <= MAX_PARITY_INPUTS
