"""Writing `.bench`."""

import re
from collections.abc import Iterator
from unicodedata import normalize

from engine.circuit import Circuit, Cover, Op
from engine.netlist.functions import MAX_TABLE_INPUTS, all_ones, table_of
from engine.netlist.writing.layout import Layout, Node

# ABC takes any line that begins with INPUT or OUTPUT for a port.
_UNSAFE = re.compile(r"[\s(),=#;]|/(?=/)|^(?=INPUT|OUTPUT)")
_FOREIGN = re.compile(r"(?<![^ (])[^ (),\x80-\U0010ffff]*+[^\x00-\x7f][^ (),]*+")
_PARITIES = (Op.XOR, Op.XNOR)


def write_bench(circuit: Circuit) -> Iterator[str]:
    """The file's lines."""
    layout = Layout(circuit, _UNSAFE, shares_ports=True)
    lines = list(_lines(layout))
    # ABC aborts on anything but ASCII, except in a comment. Our reader takes the names back from there.
    foreign = dict.fromkeys(name for line in lines if not line.isascii() for name in _FOREIGN.findall(line))
    stand_ins = {name: layout.fresh(_stand_in(name, number)) for number, name in enumerate(foreign, 1)}
    yield from (f"# {stand_in} stands for {name}" for name, stand_in in stand_ins.items())
    for line in lines:
        yield line if line.isascii() else _FOREIGN.sub(lambda name: stand_ins[name[0]], line)


def _stand_in(name: str, number: int) -> str:
    letters = re.sub(r"[^A-Za-z0-9]", "", normalize("NFKD", name))
    return f"n{number}_{letters}".rstrip("_")


def _lines(layout: Layout) -> Iterator[str]:
    yield from (f"INPUT({name})" for name in layout.inputs)
    yield from (f"OUTPUT({name})" for name in layout.outputs)
    yield ""
    for state, data, register in layout.flip_flops:
        yield f"{state} = {'DFF1' if register.start else 'DFF'}({data})"
    yield from (f"{name} = {'vdd' if value else 'gnd'}" for name, value in layout.constants)
    yield from map(_line, layout.nodes(_fits))


def _fits(node: Node) -> bool:
    return not _needs_table(node) or len(node.sources) <= MAX_TABLE_INPUTS


def _needs_table(node: Node) -> bool:
    """Tools disagree on the order of MUX's inputs, and ABC aborts on an XOR that has not exactly two."""
    if node.function in _PARITIES:
        return len(node.sources) != 2
    return isinstance(node.function, Cover) or node.function is Op.MUX


def _line(node: Node) -> str:
    name, function, sources = node
    if _needs_table(node):
        table, digits = table_of(function, len(sources)), max(1, 2 ** len(sources) // 4)
        if len(sources) == 1 and table == all_ones(1):  # ABC refuses this one table.
            return f"{name} = XNOR({sources[0]}, {sources[0]})"
        return f"{name} = LUT 0x{table:0{digits}x} ({', '.join(sources)})"
    return f"{name} = {'BUFF' if function is Op.BUF else function}({', '.join(sources)})"
