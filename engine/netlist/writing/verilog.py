"""Writing structural Verilog."""

import re
from collections.abc import Iterator

from engine.circuit import Circuit, Cover, Op
from engine.netlist.functions import MAX_TABLE_INPUTS, formula, table_of
from engine.netlist.verilog.keywords import KEYWORDS
from engine.netlist.writing.layout import Layout, Node

_UNSAFE = re.compile(r"[^!-~]|[`\\\"]|/(?=[/*])")
_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_LONGEST_REMARK = 80


def write_verilog(circuit: Circuit) -> Iterator[str]:
    """The file's lines."""
    layout = Layout(circuit, _UNSAFE, shares_ports=False)
    clock = [layout.fresh("clock")] if layout.flip_flops else []
    states = dict(layout.flip_flops)
    ports = {*layout.inputs, *layout.outputs}
    # ABC's reader knows only the older style of ports.
    yield "module circuit ("
    yield ",\n".join(f"  {_name(name)}" for name in (*layout.inputs, *clock, *layout.outputs))
    yield ");"
    yield from (f"  input {_name(name)};" for name in (*layout.inputs, *clock))
    yield from (f"  output {_name(name)};" for name in layout.outputs)
    yield from (f"  reg {_name(name)};" for name in states)
    wires = [name for name, _ in layout.constants] + [gate.name for gate in layout.gates]
    yield from (f"  wire {_name(name)};" for name in wires if name not in ports)
    yield ""
    for state, data in states.items():
        yield f"  always @(posedge {_name(clock[0])}) {_name(state)} <= {_name(data)};"
    yield from (f"  assign {_name(name)} = 1'b{value:d};" for name, value in layout.constants)
    yield from map(_statement, layout.gates)
    yield from (f"  assign {_name(name)} = {_name(source)};" for name, source in layout.copies)
    yield "endmodule"


def _name(name: str) -> str:
    return name if _PLAIN.fullmatch(name) and name not in KEYWORDS else f"\\{name} "


def _statement(node: Node) -> str:
    name, function, sources = _name(node.name), node.function, list(map(_name, node.sources))
    if function is Op.MUX:
        return f"  assign {name} = {sources[0]} ? {sources[2]} : {sources[1]};"
    if not isinstance(function, Cover):
        return f"  {function.lower()} ({name}, {', '.join(sources)});"
    if len(sources) > MAX_TABLE_INPUTS:
        return f"  assign {name} = {formula(function, sources)};"
    # A shifted constant is how Yosys writes a look-up table, and it stays one gate.
    table = f"{2 ** len(sources)}'h{table_of(function, len(sources)):x}"
    remark = formula(function, node.sources)
    line = f"  assign {name} = {table} >> {{{', '.join(reversed(sources))}}};"
    return f"{line}  // {remark}" if len(remark) <= _LONGEST_REMARK else line
