"""Writing BLIF."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

from engine.circuit import Circuit, Cover, Op
from engine.netlist.coverage import Coverage, TooHardError
from engine.netlist.functions import MAX_PARITY_INPUTS, cover_of
from engine.netlist.writing.layout import Layout, Node, Store

_UNSAFE = re.compile(r"[\s#=\\]")


def write_blif(circuit: Circuit) -> Iterator[str]:
    """The file's lines."""
    layout = Layout(circuit, _UNSAFE, shares_ports=True)
    yield ".model circuit"
    clocks = layout.control_inputs(store.register.clock for store in layout.flip_flops)
    for command, names in ((".inputs", layout.inputs + clocks), (".outputs", layout.outputs)):
        if names:
            yield " ".join([command, *names])
    yield from map(_latch, layout.flip_flops)
    yield from (f".names {name}" + "\n1" * value for name, value in layout.constants)
    for name, function, sources in layout.nodes(_fits):
        cover = _plain_if_constant(cover_of(function, len(sources)), len(sources))
        yield " ".join([".names", *sources, name])
        yield from (f"{cube} {cover.value:d}" for cube in cover.cubes)
    if not (layout.gates or layout.copies or layout.constants or layout.flip_flops):
        # ABC takes a model with no logic for a black box, and aborts.
        yield f".names {layout.fresh('unused')}"
    yield ".end"


def _latch(store: Store) -> str:
    """BLIF has no asynchronous reset, so its value stands as the initial one."""
    state, data, register = store
    words = [".latch", data, state]
    if register.clock and register.clock.name:
        words += [
            (("re", "fe"), ("ah", "al"))[register.is_latch][register.clock.inverted],
            register.clock.name,
        ]
    return " ".join([*words, "3" if register.start is None else f"{register.start:d}"])


@lru_cache(maxsize=1024)
def _plain_if_constant(cover: Cover, width: int) -> Cover:
    """ABC aborts on a constant with inputs, unless it is the one row that holds for all of them."""
    if not cover.cubes:
        return Cover(("-" * width,), not cover.value)
    with suppress(TooHardError):
        if Coverage().gap(cover.cubes, width) is None:
            return Cover(("-" * width,), cover.value)
    return cover


def _fits(node: Node) -> bool:
    return node.function not in (Op.XOR, Op.XNOR) or len(node.sources) <= MAX_PARITY_INPUTS
