"""The flattened module that Yosys writes as JSON, as a `Network`."""

import re
from collections.abc import Callable, Collection, Iterator
from typing import Any

from engine.netlist.yosys.cells import Cell, add_cells
from engine.netlist.yosys.memories import add_memory
from engine.netlist.yosys.network import BlackBox, Gate, Kind, Name, Network, OpenValue
from engine.netlist.yosys.scripts import GIVEN, PORT, SOURCE, TWO_WAY

_Fields = dict[str, Any]
_PLACE = re.compile(rf"{re.escape(SOURCE)}:([0-9]++)\.?([0-9]*+)")
_NO_LOGIC = """
$scopeinfo $print $check $assert $assume $cover $live $fair $specify2 $specify3 $specrule $input_port $output_port
""".split()
_UNNAMED_BLOCK = re.compile(r"\$(?:unnamed|fordecl)_block\$[0-9]++\.")
_VARIABLE = re.compile(r"([^.\[\]]*+)(?:\[[^\]]*+\])*+$")


def network_of(
    module: _Fields,
    temporaries: Collection[str],
    line_of: Callable[[int], int | None],
    watch: Callable[[], None],
) -> Network:
    """`temporaries` are variables that a block writes before it reads them."""
    _dissolve_ports(module)
    wires: dict[str, _Fields] = module["netnames"]
    last_net = max(
        (bit for wire in wires.values() for bit in wire["bits"] if isinstance(bit, int)), default=1
    )
    network = Network(last_net + 1, line_of, watch)
    # Where a net has several names, a register's own is the deepest and is not a port's.
    for name in sorted(wires, key=lambda name: (name in module["ports"], -name.count("."), name)):
        _add_names(name, wires[name], network)
    network.temporaries = {net for net, names in network.names.items() if _is_among(names[0], temporaries)}
    ports = sorted(module["ports"].items(), key=lambda port: _position(wires[port[0]]))
    bits = [(port["direction"], *pair) for name, port in ports for pair in _named_bits(name, wires[name])]
    network.inputs = {bit: name for way, name, bit in bits if way == "input" and isinstance(bit, int)}
    _add_cells([Cell(name, each, _lines(each), network) for name, each in module["cells"].items()], network)
    for way, name, bit in bits:
        _add_port(way, name, bit, network)
    _settle_undriven(last_net, network)
    network.temporaries = {
        net for net in network.registers if net in network.temporaries or net not in network.names
    }
    return network


def _dissolve_ports(module: _Fields) -> None:
    """A port is a buffer. But an inout is one net with what is outside it, so that a module reads the whole bus."""
    wires, cells = module["netnames"].values(), module["cells"]
    two_way = {bit for wire in wires if TWO_WAY in wire["attributes"] for bit in wire["bits"]}
    merged: dict[int, int] = {}

    def net_of(bit: int) -> int:
        while bit in merged:
            bit = merged[bit]
        return bit

    for name in [name for name, cell in cells.items() if cell["type"] == PORT]:
        (source,), (target,) = (cells[name]["connections"][pin] for pin in "AY")
        cells[name]["type"] = "$_BUF_"
        if isinstance(source, int) and source in two_way:
            del cells[name]
            if net_of(source) != net_of(target):
                merged[net_of(source)] = net_of(target)
    if merged:
        pins = (bits for cell in cells.values() for bits in cell["connections"].values())
        for bits in (*pins, *(wire["bits"] for wire in wires)):
            bits[:] = map(net_of, bits)


def _is_among(name: Name, variables: Collection[str]) -> bool:
    return name.variable in variables or any(f"{scope}." in variables for scope in name.text.split(".")[:-1])


def _lines(fields: _Fields) -> list[int]:
    return [int(line) for line, _ in _PLACE.findall(fields["attributes"].get("src", "")) if line != "0"]


def _position(wire: _Fields) -> list[int]:
    place = _PLACE.search(wire["attributes"].get("src", ""))
    return [int(number or 0) for number in place.groups()] if place else []


def _named_bits(name: str, wire: _Fields) -> Iterator[tuple[str, int | str]]:
    bits, first = wire["bits"], wire.get("offset", 0)
    if len(bits) == 1 and not first and "single_bit_vector" not in wire["attributes"]:
        yield name, bits[0]
        return
    for at, bit in enumerate(bits):
        yield f"{name}[{first + (len(bits) - 1 - at if wire.get('upto') else at)}]", bit


def _add_names(name: str, wire: _Fields, network: Network) -> None:
    for bit, digit in zip(wire["bits"], reversed(wire["attributes"].get("init", "")), strict=False):
        if isinstance(bit, int) and digit in "01":
            network.initial[bit] = digit == "1"
    text = _UNNAMED_BLOCK.sub("", name)
    if (wire["hide_name"] and (text == name or "$" in text)) or "$func$" in text:
        return
    variable = found[1] if (found := _VARIABLE.search(text)) else text
    line = next(iter(_lines(wire)), 0)
    for bit_name, bit in _named_bits(text, wire):
        if isinstance(bit, int):
            network.names.setdefault(bit, []).append(Name(bit_name, variable, line))


def _add_cells(cells: list[Cell], network: Network) -> None:
    logic, memories = [], []
    for cell in cells:
        if GIVEN in cell.attributes or not cell.kind.startswith("$"):
            name = f"cell{len(network.black_boxes) + 1}" if cell.name.startswith("$") else cell.name
            pins = {pin: cell[pin] for pin in cell.pins}
            network.black_boxes.append(BlackBox(cell.kind, name, cell.parameters, pins, cell.line))
        elif cell.kind == "$mem_v2":
            memories.append(cell)
        elif cell.kind not in _NO_LOGIC:
            logic.append(cell)
    add_cells(logic)
    for cell in memories:
        add_memory(cell, re.sub(r"\$flatten|\\", "", cell.parameters["MEMID"]))


def _add_port(direction: str, name: str, bit: int | str, network: Network) -> None:
    if direction == "inout":
        network.inouts.append(name)
    if direction == "inout" and isinstance(bit, int) and not network.is_driven(bit):
        network.inputs[bit] = name
    elif direction != "input":
        is_digit = isinstance(bit, str)
        network.outputs[name] = (
            network.open_value(str(bit), 0) if bit in ("x", "z") else int(bit) << (not is_digit)
        )


def _settle_undriven(last_net: int, network: Network) -> None:
    """A variable that only has an initial value is a constant. A black box may drive any net on its pins."""
    on_pins = {literal >> 1 for box in network.black_boxes for pin in box.pins.values() for literal in pin}
    for net in range(2, last_net + 1):
        if net in on_pins or network.is_driven(net):
            continue
        if net in network.initial:
            network.drive(net, Gate(Kind.WIRE, [int(network.initial[net])], 0))
        elif net in network.names:
            network.open_values[net] = OpenValue("undriven", network.names[net][0].line)
        else:
            network.open_values[net] = OpenValue("x", 0)
