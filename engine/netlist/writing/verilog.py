"""Writing structural Verilog."""

import re
from collections.abc import Collection, Iterator

from engine.circuit import Circuit, Cover, Op
from engine.circuit.clocking import Signal
from engine.netlist.functions import formula
from engine.netlist.verilog.keywords import KEYWORDS
from engine.netlist.verilog.tokens import ONE_GATE
from engine.netlist.writing.layout import Layout, Node, Store

# ABC trips over brackets, commas and semicolons in an escaped name, and over one that spells a type.
_UNSAFE = re.compile(r"[^!-~]|[`\\\"(),;]|/(?=[/*])|^(?=(?:wire|reg|signed)$)")
_KEEP = '(* keep = "true", dont_touch = "true", preserve, dont_merge, syn_preserve = 1 *) '
"""In the words of Yosys, Vivado, Quartus and Synplify."""
_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


def write_verilog(circuit: Circuit, kept: Collection[str] = ()) -> Iterator[str]:
    """The file's lines. The flip-flops and gates named in `kept` are marked so that synthesis merges none."""
    layout = Layout(circuit, _UNSAFE, shares_ports=False)
    marked = {layout.name_of(circuit.nets[name]) for name in kept}
    registers = [store.register for store in layout.flip_flops]
    clock = layout.fresh("clock")
    controls = layout.control_inputs(
        signal for each in registers for signal in (each.clock, *(load.when for load in each.asynchronous))
    )
    controls += [clock] if any(register.clock is None for register in registers) else []
    ports = {*layout.inputs, *layout.outputs}
    # ABC's reader knows only the older style of ports.
    yield "module circuit ("
    yield ",\n".join(f"  {_name(name)}" for name in (*layout.inputs, *controls, *layout.outputs))
    yield ");"
    yield from (f"  input {_name(name)};" for name in (*layout.inputs, *controls))
    yield from (f"  output {_name(name)};" for name in layout.outputs)
    for state, _, register in layout.flip_flops:
        yield f"  {_KEEP * (state in marked)}{'wire' if register.is_latch else 'reg'} {_name(state)};"
    wires = [name for name, _ in layout.constants] + [gate.name for gate in layout.gates]
    yield from (f"  wire {_name(name)};" for name in wires if name not in ports)
    yield ""
    for store in layout.flip_flops:
        *initial, process = _latch(store, layout) if store.register.is_latch else _flip_flop(store, clock)
        yield from (*initial, f"  {_KEEP * (store.state in marked)}{process.lstrip()}")
    yield from (f"  assign {_name(name)} = 1'b{value:d};" for name, value in layout.constants)
    cells: dict[tuple[Op | Cover, int], str] = {}
    for gate in layout.gates:
        if gate.name in marked:
            cell = cells.setdefault((gate.function, len(gate.sources)), f"kept_gate{len(cells) + 1}")
            pins = ", ".join(map(_name, (gate.name, *gate.sources)))
            yield f"  {_KEEP}{cell} {_name(layout.fresh(f'{gate.name}_gate'))} ({pins});"
        else:
            yield _statement(gate)
    yield from (f"  assign {_name(name)} = {_name(source)};" for name, source in layout.copies)
    yield "endmodule"
    for (function, width), cell in cells.items():
        yield from _kept_cell(cell, function, [f"a{pin}" for pin in range(width)])


def _kept_cell(name: str, function: Op | Cover, pins: list[str]) -> Iterator[str]:
    """Tools merge equal logic whatever its nets' attributes say, but not across the edge of such a module."""
    yield from ("", "`celldefine", '(* keep_hierarchy = "yes" *)')
    yield f"module {name} (output y, input {', '.join(pins)});"
    yield from (_statement(Node("y", function, pins)), "endmodule", "`endcelldefine")


def _name(name: str) -> str:
    return name if _PLAIN.fullmatch(name) and name not in KEYWORDS else f"\\{name} "


def _level(signal: Signal) -> str:
    return f"1'b{signal.inverted:d}" if signal.name is None else "!" * signal.inverted + _name(signal.name)


def _flip_flop(store: Store, implied_clock: str) -> Iterator[str]:
    state, register = _name(store.state), store.register
    if register.initial is not None:
        yield f"  initial begin {state} <= 1'b{register.initial:d}; end"
    clock = register.clock or Signal(implied_clock)
    loads = [load for load in register.asynchronous if load.when.name]
    signals = (clock, *(load.when for load in loads))
    edges = " or ".join(
        f"{'negedge' if inverted else 'posedge'} {_level(Signal(name))}" for name, inverted in signals
    )
    forced = "".join(f"if ({_level(when)}) {state} <= {_level(value)}; else " for when, value in loads)
    yield f"  always @({edges}) {forced}{state} <= {_name(store.data)};"


def _latch(store: Store, layout: Layout) -> Iterator[str]:
    """One of Yosys's cells, since a latch in an `always` block would have to be synthesised again."""
    enable = store.register.clock or Signal(None, inverted=True)
    pins = {"E": _level(Signal(enable.name)), "D": _name(store.data), "Q": _name(store.state)}
    signs = "PN"[enable.inverted]
    for when, value in store.register.asynchronous[:1]:
        pins["R"], signs = _level(Signal(when.name)), f"{signs}{'PN'[when.inverted]}{value.inverted:d}"
    connections = ", ".join(f".{pin}({net})" for pin, net in pins.items())
    yield f"  \\$_DLATCH_{signs}_ {_name(layout.fresh('latch'))} ({connections});"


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
