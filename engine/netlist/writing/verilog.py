"""Writing structural Verilog."""

import re
from collections.abc import Iterator

from engine.circuit import Circuit, Cover, Op
from engine.netlist.functions import formula
from engine.netlist.verilog.keywords import KEYWORDS
from engine.netlist.verilog.tokens import ONE_GATE
from engine.netlist.writing.layout import Layout, Node

# ABC trips over brackets, commas and semicolons in an escaped name, and over one that spells a type.
_UNSAFE = re.compile(r"[^!-~]|[`\\\"(),;]|/(?=[/*])|^(?=(?:wire|reg|signed)$)")
_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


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
    if not function.cubes or not all(cube.strip("-") for cube in function.cubes):
        # A constant that is written with an input stays a gate.
        rest = "-" * (len(sources) - 1)
        function = Cover((f"0{rest}", f"1{rest}"), bool(function.cubes) == function.value)
    return f"  assign {name} = {ONE_GATE} {formula(function, sources)};"
