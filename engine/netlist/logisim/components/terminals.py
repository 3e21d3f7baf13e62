"""Pins, switches, clocks and displays: the inputs and outputs of the circuit that is analysed."""

from engine.netlist.logisim.components.kind import NOT_IN_ITA, Kind, input_at, output_at
from engine.netlist.logisim.connectivity import Port, Ports
from engine.netlist.logisim.design import Instance, Shown, bit_name
from engine.netlist.logisim.dialect import Family
from engine.netlist.logisim.geometry import FACINGS, GRID, ORIGIN, Point
from engine.netlist.logisim.project import Part

_SEGMENTS = {
    "a": (20, 0),
    "b": (30, 0),
    "c": (20, 60),
    "d": (10, 60),
    "e": (0, 60),
    "f": (10, 0),
    "g": (0, 0),
    "point": (30, 60),
}


def _port_name(terminal: Instance, port: str) -> str:
    return f"{terminal.origin.name}.{port}" if port else terminal.origin.name


def _build_inputs(source: Instance) -> None:
    for port, nets in source.nets.items():
        if source.part.kind == "Pin" or source.is_touched(port):
            names = (bit_name(_port_name(source, port), bit, len(nets)) for bit in range(len(nets)))
            source.drive(port, map(source.new_input, names))


def _build_display(display: Instance) -> None:
    for port, nets in display.nets.items():
        for bit, (net, value) in enumerate(zip(nets, display.read(port), strict=True)):
            name = bit_name(_port_name(display, port), bit, len(nets))
            display.design.shown.append(Shown(name, net, value, display.part))


def _build_pin(pin: Instance) -> None:
    (_build_display if pin.part.is_output_pin else _build_inputs)(pin)


def _build_clock(clock: Instance) -> None:
    part, clocks = clock.part, clock.design.clocks
    timing = part.number("highDuration", 1), part.number("lowDuration", 1), part.number("phaseOffset", 0)
    if timing in clocks:
        clock.design.wiring.note("Clocks with the same timing are one signal.")
    else:
        clocks[timing] = clock.new_input(clock.origin.name if part.label else "clock")
    clock.drive("", [clocks[timing]])


def _switch_ports(part: Part) -> Ports:
    count, facing = part.width(8, "number"), part.choice("facing", FACINGS, "north")
    shift = -GRID * (count + 1) if facing == "south" else 0
    drawn = "north" if facing == "south" else facing
    return {
        str(switch): Port(Point(GRID * switch + shift, 0).turned(drawn, "north"), is_output=True)
        for switch in range(1, count + 1)
    }


def _hex_digit_ports(part: Part) -> Ports:
    dialect, ports = part.dialect, {"": input_at(0, 0, 4)}
    if part.flag("decimalPoint", not dialect.is_evolution or dialect.version >= (3,)):
        ports["point"] = input_at(20 if dialect.is_evolution else 10, 0)
    return ports


def _segment_ports(part: Part) -> Ports:
    has_point = part.flag("decimalPoint", True)
    return {name: input_at(*place) for name, place in _SEGMENTS.items() if has_point or name != "point"}


def _colour_ports(part: Part) -> Ports:
    facing = part.choice("facing", FACINGS, "west")
    offsets = {"red": ORIGIN, "green": Point(GRID, -GRID), "blue": Point(GRID, GRID)}
    return {colour: Port(offset.turned(facing, "west")) for colour, offset in offsets.items()}


def _matrix_ports(part: Part) -> Ports:
    columns, rows = part.width(5, "matrixcols"), part.width(7, "matrixrows")
    part.choice("selloc", ("bl",))
    # The programs disagree on the select lines of a single row or column.
    match part.choice(
        "inputtype", ("column", "row", "select") if min(rows, columns) > 1 else ("column", "row")
    ):
        case "column":
            return {f"column_{column}": input_at(GRID * column, 0, rows) for column in range(columns)}
        case "row":
            return {f"row_{row}": input_at(0, GRID * row, columns) for row in range(rows)}
    return {"columns": input_at(0, 0, columns), "rows": input_at(0, GRID, rows)}


def _one_output(_: Part) -> Ports:
    return {"": output_at(0, 0)}


_EVOLUTION = frozenset({Family.EVOLUTION, Family.HOLY_CROSS})
DISPLAYS = {
    "LED": Kind(lambda _: {"": input_at(0, 0)}, _build_display),
    "RGBLED": Kind(_colour_ports, _build_display, families=_EVOLUTION),
    "7-Segment Display": Kind(_segment_ports, _build_display),
    "Hex Digit Display": Kind(_hex_digit_ports, _build_display),
    "DotMatrix": Kind(_matrix_ports, _build_display, families=NOT_IN_ITA),
    "Probe": Kind(lambda _: {"": input_at(0, 0, 0)}, _build_display),
}
KINDS = {
    "Pin": Kind(lambda part: {"": Port(ORIGIN, part.width(), not part.is_output_pin)}, _build_pin),
    "Button": Kind(_one_output, _build_inputs),
    "DipSwitch": Kind(_switch_ports, _build_inputs, families=_EVOLUTION),
    "Clock": Kind(_one_output, _build_clock),
    **DISPLAYS,
}
