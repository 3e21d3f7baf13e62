"""Where a subcircuit's ports are, in each of the shapes that it can be drawn in."""

import math

from engine.errors import InputError
from engine.netlist.logisim.dialect import Family
from engine.netlist.logisim.elements import Element
from engine.netlist.logisim.geometry import FACINGS, GRID, ORIGIN, Point, is_horizontal
from engine.netlist.logisim.project import Part, Sheet, point_of
from engine.wording import quoted

_FIXED_BOX_WIDTH = 220
_LETTER_WIDTH = 8
_HOLY_CROSS_LETTERS = {
    2: "ijl",
    3: " ',./:;IJ\\|",
    4: "!()-[]frt",
    5: '"*?T_`cksz',
    6: "$0123456789FLXZabdeghnopquvxy{}",
    7: "ABEKPRSVY",
    9: "&MW",
    10: "%m",
    11: "@",
}
_HOLY_CROSS_WIDTHS = {letter: width for width, letters in _HOLY_CROSS_LETTERS.items() for letter in letters}


def port_offsets(sheet: Sheet) -> dict[Part, Point]:
    """For each pin of the sheet that has a port, its offset in a copy that faces east."""
    match _style(sheet):
        case "classic":
            return _classic_box(sheet.pins)
        case "logisim_evolution":
            return _two_columns(sheet, _named_box_width(sheet), 2 * GRID)
        case "evolution":
            return _two_columns(sheet, _holy_cross_width(sheet), GRID)
        case "custom" if sheet.drawing:
            return _drawn(sheet.drawing, sheet.pins)
        case "custom":
            return _two_columns(sheet, _FIXED_BOX_WIDTH, GRID)
        case style:
            message = (
                f"The circuit {quoted(sheet.name)} has the appearance {quoted(style)}, which we do not know."
            )
            raise InputError(message, line=sheet.line)


def _style(sheet: Sheet) -> str:
    style = sheet.settings.get("appearance")
    if sheet.drawing and (style is None or sheet.dialect.family is Family.HOLY_CROSS):
        return "custom"
    if style is not None:
        return style
    if sheet.dialect.family is Family.HOLY_CROSS:
        return "evolution"
    return "logisim_evolution" if sheet.settings.get("circuitnamedbox") == "true" else "classic"


def _classic_box(pins: list[Part]) -> dict[Part, Point]:
    """A pin's port is on the side that the pin faces away from, and each side's ports are centred."""
    west, north, east, south = ([pin for pin in pins if pin.facing == facing] for facing in FACINGS)
    rows, columns = max(len(west), len(east)), max(len(north), len(south))
    width, height = _side_length(columns, rows), _side_length(rows, columns)
    places: dict[Part, Point] = {}
    for side, edge in ((east, width), (north, 0), (west, 0), (south, height)):
        is_upright = bool(side) and is_horizontal(side[0].facing)
        most, others = (rows, columns) if is_upright else (columns, rows)
        first = _margin(most, others) + GRID * ((most - len(side)) // 2)
        for index, pin in enumerate(side if is_upright else sorted(side, key=lambda pin: pin.at)):
            along = first + GRID * index
            places[pin] = Point(edge, along) if is_upright else Point(along, edge)
    return _from_anchor(places, next(iter(places.values()), ORIGIN))


def _side_length(ports: int, other_ports: int) -> int:
    return 3 * GRID if ports < 3 else GRID * (ports + bool(other_ports))


def _margin(ports: int, other_ports: int) -> int:
    if other_ports or ports == 2:
        return GRID
    return 15 if ports < 2 else 5


def _inputs_and_outputs(sheet: Sheet) -> tuple[list[Part], list[Part]]:
    pins = sheet.pins
    return [pin for pin in pins if not pin.is_output_pin], [pin for pin in pins if pin.is_output_pin]


def _two_columns(sheet: Sheet, width: int, pitch: int) -> dict[Part, Point]:
    inputs, outputs = _inputs_and_outputs(sheet)
    columns = ((inputs, -width if outputs else 0), (outputs, 0))
    return {pin: Point(x, pitch * row) for pins, x in columns for row, pin in enumerate(pins)}


def _named_box_width(sheet: Sheet) -> int:
    if sheet.settings.get("circuitnamedboxfixedsize") == "true":
        return _FIXED_BOX_WIDTH
    letters = sum(max(map(len, _labels(pins)), default=0) for pins in _inputs_and_outputs(sheet))
    text = max(_LETTER_WIDTH * letters + 35, _LETTER_WIDTH * len(sheet.name) + 15)
    return text // GRID * GRID + 2 * GRID


def _holy_cross_width(sheet: Sheet) -> int:
    def text_width(label: str) -> int:
        return sum(_HOLY_CROSS_WIDTHS.get(letter, _LETTER_WIDTH) for letter in label)

    text = sum(max(map(text_width, _labels(pins)), default=0) for pins in _inputs_and_outputs(sheet))
    return max(100, math.ceil((text + 25) / GRID) * GRID)


def _labels(pins: list[Part]) -> list[str]:
    """With any spaces around them, which take room too."""
    return [pin.settings.get("label", "") for pin in pins]


def _drawn(drawing: Element, pins: list[Part]) -> dict[Part, Point]:
    """A port names its pin by the pin's place."""
    pin_at = {pin.at: pin for pin in pins}
    ports = ((pin_at.get(point_of(port, "pin")), _centre(port)) for port in drawing.each("circ-port"))
    places = {pin: place for pin, place in ports if pin}
    anchor = next(drawing.each("circ-anchor", "circ-origin"), None)
    if anchor is None:
        return places
    facing = anchor.get("facing") or "east"
    if facing not in FACINGS:
        raise InputError(f"An anchor cannot face {quoted(facing)}.", line=anchor.line)
    return {pin: place.turned("east", facing) for pin, place in _from_anchor(places, _centre(anchor)).items()}


def _centre(shape: Element) -> Point:
    try:
        x, y, width, height = (float(shape.get(name) or 0) for name in ("x", "y", "width", "height"))
        return Point(math.floor(x + width / 2 + 0.5), math.floor(y + height / 2 + 0.5))
    except (ValueError, OverflowError):
        raise InputError(f"The place of this {shape.tag} is not given in numbers.", line=shape.line) from None


def _from_anchor(places: dict[Part, Point], anchor: Point) -> dict[Part, Point]:
    return {pin: place.moved(-anchor.x, -anchor.y) for pin, place in places.items()}
