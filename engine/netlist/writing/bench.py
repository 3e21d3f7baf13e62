"""Writing `.bench`."""

import re
from collections.abc import Iterator

from engine.circuit import Circuit, Cover, Op
from engine.netlist.functions import MAX_TABLE_INPUTS, table_of
from engine.netlist.writing.layout import Layout, Node

# ABC takes any line that begins with INPUT or OUTPUT for a port.
_UNSAFE = re.compile(r"[\s(),=#;]|/(?=/)|^(?=INPUT|OUTPUT)")


def write_bench(circuit: Circuit) -> Iterator[str]:
    """The file's lines."""
    layout = Layout(circuit, _UNSAFE, shares_ports=True)
    yield from (f"INPUT({name})" for name in layout.inputs)
    yield from (f"OUTPUT({name})" for name in layout.outputs)
    yield ""
    yield from (f"{state} = DFF({data})" for state, data in layout.flip_flops)
    yield from (f"{name} = {'vdd' if value else 'gnd'}" for name, value in layout.constants)
    yield from map(_line, layout.nodes(_fits))


def _fits(node: Node) -> bool:
    return not isinstance(node.function, Cover) or len(node.sources) <= MAX_TABLE_INPUTS


def _line(node: Node) -> str:
    name, function, sources = node
    # Tools disagree on the order of MUX's inputs, but not on a look-up table's.
    if isinstance(function, Cover) or function is Op.MUX:
        digits = max(1, 2 ** len(sources) // 4)
        return f"{name} = LUT 0x{table_of(function, len(sources)):0{digits}x} ({', '.join(sources)})"
    return f"{name} = {'BUFF' if function is Op.BUF else function}({', '.join(sources)})"
