"""Multiplexers, decoders and their like. Each bit of an output is one gate."""

from collections.abc import Sequence
from functools import cache

from engine.circuit import Cover, Op
from engine.netlist.functions import simplest
from engine.netlist.logisim.components.kind import NOT_IN_ITA, Kind, output_at
from engine.netlist.logisim.connectivity import Port, Ports
from engine.netlist.logisim.design import Instance, cube_of
from engine.netlist.logisim.dialect import Family
from engine.netlist.logisim.geometry import GRID, ORIGIN, behind, is_horizontal
from engine.netlist.logisim.nodes import FALSE, TRUE, Node, Signal
from engine.netlist.logisim.project import Part


def _select_width(part: Part, default: int = 1) -> int:
    return part.number("select", default, range(1, 9))


def _has_enable(part: Part) -> bool:
    dialect = part.dialect
    is_dropped = part.kind != "Decoder" and dialect.since(Family.EVOLUTION, 3, 6, 2)
    return part.flag("enable", dialect.follows_build(2, 6, 3, 220) and not is_dropped)


def _floats_when_disabled(part: Part) -> bool:
    return part.choice("disabled", ("0", "Z"), "0" if part.dialect.is_evolution else "Z") == "Z"


def _select_side(part: Part) -> int:
    """1 if the select input is at the bottom or on the right, else -1."""
    is_bottom_left = part.choice("selloc", ("bl", "tr")) == "bl"
    return 1 if is_bottom_left == is_horizontal(part.facing) else -1


def _rows(count: int) -> Sequence[int]:
    return (-GRID, GRID) if count == 2 else range(-count // 2 * GRID, count // 2 * GRID, GRID)


def _trapezoid_ports(part: Part) -> Ports:
    """A demultiplexer is a multiplexer's mirror image."""
    gathers, count, side = part.kind == "Multiplexer", 1 << _select_width(part), _select_side(part)
    is_narrow = gathers and part.choice("size", ("40", "30", "20")) == "20"
    back = 1 if gathers else -1
    length, select_depth = (20, 10) if is_narrow else (30 if count == 2 else 40, 20)
    select_across = side * max(20, count // 2 * GRID)
    if is_narrow and side < 0 and part.dialect.family is not Family.HOLY_CROSS:
        select_across -= GRID
    one, many = ("output", "input") if gathers else ("input", "output")
    ports = {
        f"{many} {index}": Port(behind(part.facing, back * length, row), part.width(), is_output=not gathers)
        for index, row in enumerate(_rows(count))
    }
    ports[one] = Port(ORIGIN, part.width(), is_output=gathers)
    ports["select input"] = Port(behind(part.facing, back * select_depth, select_across), _select_width(part))
    if _has_enable(part):
        ports["enable"] = Port(behind(part.facing, back * (select_depth - GRID), select_across))
    return ports


def _decoder_ports(part: Part) -> Ports:
    count = 1 << _select_width(part)
    depth, centre = (10, 20) if count == 2 else (20, count // 2 * GRID)
    ports = {
        f"output {index}": Port(
            behind(part.facing, -depth, row - _select_side(part) * centre), is_output=True
        )
        for index, row in enumerate(_rows(count))
    }
    ports["select input"] = Port(ORIGIN, _select_width(part))
    return ports | ({"enable": Port(behind(part.facing, GRID))} if _has_enable(part) else {})


def _enables(plexer: Instance) -> list[Node]:
    """The enable input, if it is in use."""
    return plexer.read_or("enable", True) if plexer.is_touched("enable") else []


def _driven_unless_disabled(plexer: Instance, driven: Node, enables: list[Node]) -> Node:
    if _floats_when_disabled(plexer.part):
        return plexer.all_of(driven, *enables)
    return plexer.any_of(driven, *map(plexer.negated, enables))


@cache
def _selection(select_width: int, enables: int) -> Op | Cover:
    """Of the select bits, then the data, then any enable."""
    count = 1 << select_width
    if (count, enables) == (2, 0):
        return Op.MUX
    data = ("-" * index + "1" + "-" * (count - 1 - index) for index in range(count))
    return Cover(
        tuple(cube_of(index, select_width) + each + "1" * enables for index, each in enumerate(data))
    )


def _selected(plexer: Instance, choices: Sequence[Sequence[Signal]], enables: list[Node]) -> list[Signal]:
    select = plexer.read("select input")
    outputs = []
    for column in zip(*choices, strict=True):
        values, drivens = zip(*column, strict=True)
        value = plexer.drawn_gate(_selection(len(select), len(enables)), [*select, *values, *enables])
        driven = plexer.node(_selection(len(select), 0), [*select, *drivens])
        outputs.append(Signal(value, _driven_unless_disabled(plexer, driven, enables)))
    return outputs


def _build_multiplexer(plexer: Instance) -> None:
    choices = [plexer.signals(f"input {index}") for index in range(1 << _select_width(plexer.part))]
    plexer.put("output", _selected(plexer, choices, _enables(plexer)))


def _build_demultiplexer(plexer: Instance) -> None:
    """A decoder is a demultiplexer whose input is 1."""
    select, enables = plexer.read("select input"), _enables(plexer)
    has_data = "input" in plexer.nets
    for index in range(1 << len(select)):
        cube = cube_of(index, len(select)) + "1" * (len(enables) + has_data)
        function = simplest(Cover((cube,)), len(cube))
        is_chosen = plexer.equals(select, index)
        outputs = []
        for value, driven in plexer.signals("input") if has_data else [Signal(TRUE)]:
            gate = plexer.drawn_gate(function, [*select, *enables, *[value] * has_data])
            (is_driven,) = plexer.choose(
                is_chosen, [FALSE if plexer.part.flag("tristate") else TRUE], [driven]
            )
            outputs.append(Signal(gate, _driven_unless_disabled(plexer, is_driven, enables)))
        plexer.put(f"output {index}", outputs)


def _encoder_ports(part: Part) -> Ports:
    width, facing = _select_width(part, 3), part.facing
    count = 1 << width
    first = GRID - count // 2 * GRID
    return {
        **{f"input {index}": Port(behind(facing, 40, first + GRID * index)) for index in range(count)},
        "output": output_at(0, 0, width),
        "enable": Port(behind(facing, 20, first + GRID * count)),
        "enable out": Port(behind(facing, 20, first - GRID), is_output=True),
        "group signal": Port(behind(facing, 0, GRID), is_output=True),
    }


def _build_encoder(encoder: Instance) -> None:
    width, enables = _select_width(encoder.part, 3), _enables(encoder)
    count, enabled = 1 << width, "1" * len(enables)
    sources = [*(encoder.control(f"input {index}", False) for index in range(count)), *enables]
    highest = ["-" * index + "1" + "0" * (count - 1 - index) + enabled for index in range(count)]
    found = encoder.node(Cover(tuple(highest)), sources)
    driven = _driven_unless_disabled(encoder, found, enables)
    encoder.drive("output", encoder.encoded(highest, sources, width), driven)
    encoder.drive("group signal", [found])
    encoder.drive("enable out", [encoder.node(Cover(("0" * count + enabled,)), sources)])


def _selector_ports(part: Part) -> Ports:
    width, group = part.width(8), part.width(1, "group")
    select_width = max(1, ((width - 1) // group).bit_length())
    return {
        "output": output_at(0, 0, group),
        "input": Port(behind(part.facing, 30), width),
        "select input": Port(behind(part.facing, GRID, _select_side(part) * GRID), select_width),
    }


def _build_selector(selector: Instance) -> None:
    group, count = len(selector.nets["output"]), 1 << len(selector.nets["select input"])
    bits = selector.signals("input") + [Signal(FALSE)] * (group * count)
    choices = [bits[group * index : group * (index + 1)] for index in range(count)]
    selector.put("output", _selected(selector, choices, []))


KINDS = {
    "Multiplexer": Kind(_trapezoid_ports, _build_multiplexer),
    "Demultiplexer": Kind(_trapezoid_ports, _build_demultiplexer),
    "Decoder": Kind(_decoder_ports, _build_demultiplexer),
    "Priority Encoder": Kind(_encoder_ports, _build_encoder, families=NOT_IN_ITA),
    "BitSelector": Kind(_selector_ports, _build_selector),
}
