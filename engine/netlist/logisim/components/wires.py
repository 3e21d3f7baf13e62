"""Components that carry or tie a wire."""

from collections import Counter

from engine.netlist.logisim.components.kind import Kind, input_at, output_at
from engine.netlist.logisim.connectivity import Port, Ports
from engine.netlist.logisim.design import Instance
from engine.netlist.logisim.dialect import Family
from engine.netlist.logisim.geometry import GRID, behind, is_horizontal
from engine.netlist.logisim.nodes import FALSE, TRUE, Signal, broken, constant_bits
from engine.netlist.logisim.project import Part


def _splitter_default(part: Part) -> int:
    return 4 if part.dialect.since(Family.ITA, 2, 11) else 2


def _fanout(part: Part) -> int:
    return part.width(_splitter_default(part), "fanout")


def split_bits(part: Part) -> list[tuple[str, int]]:
    """For each bit of a splitter's combined port, the port that it goes to, if any, and its bit there."""
    fanout, width = _fanout(part), part.width(_splitter_default(part), "incoming")
    evenly = [end for end in range(fanout) for _ in range(width // fanout + (end < width % fanout))]
    taken: Counter[str] = Counter()
    bits = []
    for bit in range(width):
        end = ""
        if part.settings.get(f"bit{bit}") != "none":
            end = f"end {part.number(f'bit{bit}', bit if bit < fanout else evenly[bit], range(fanout))}"
        bits.append((end, taken[end]))
        taken[end] += 1
    return bits


def _splitter_ports(part: Part) -> Ports:
    fanout, facing, bits = _fanout(part), part.facing, split_bits(part)
    pitch = GRID * part.number("spacing", 1, range(1, 10))
    styles = ("left", "right", "center", "legacy")
    style = part.choice("appear", styles, "left" if part.dialect.follows_build(2, 6, 3, 202) else "legacy")
    # The ends are numbered from the top, or from the right.
    if style in ("center", "legacy"):
        first = -pitch * (fanout // 2 if is_horizontal(facing) else (fanout - 1) // 2)
    elif (style == "left") == (facing in ("east", "south")):
        first = -GRID - pitch * (fanout - 1)
    else:
        first = GRID
    widths, sign = Counter(end for end, _ in bits), 1 if is_horizontal(facing) else -1
    ends = {
        f"end {end}": Port(
            behind(facing, -20, sign * (first + pitch * end)), widths[f"end {end}"], is_output=True
        )
        for end in range(fanout)
    }
    return {"combined": input_at(0, 0, len(bits)), **ends}


def _build_constant(source: Instance) -> None:
    value = {"Power": -1, "Ground": 0}.get(source.part.kind, source.part.number("value", 1))
    source.drive("output", constant_bits(value, source.part.width()))


def _build_pull(resistor: Instance) -> None:
    is_up = resistor.part.choice("pull", ("0", "1")) == "1"
    for net in resistor.nets["wire"]:
        if net.pull and net.pull[0] != is_up:
            net.fault = broken(
                f"The {resistor.part} pulls against the {net.pull[1].part}.", resistor.part.line
            )
        net.pull = is_up, resistor.origin


def _extension(part: Part) -> str:
    return part.choice(
        "type", ("zero", "one", "sign", "input"), "sign" if part.dialect.is_evolution else "zero"
    )


def _extender_ports(part: Part) -> Ports:
    ports = {
        "input": input_at(-40, 0, part.width(8, "in_width")),
        "output": output_at(0, 0, part.width(16, "out_width")),
    }
    return ports | ({"extension": input_at(-20, -20)} if _extension(part) == "input" else {})


def _build_extender(extender: Instance) -> None:
    bits, width = extender.signals("input"), len(extender.nets["output"])
    fills = {"zero": Signal(FALSE), "one": Signal(TRUE), "sign": bits[-1]}
    fill = fills.get(_extension(extender.part)) or extender.signals("extension")[0]
    extender.put("output", (bits + [fill] * width)[:width])


def _wire_port(part: Part) -> Ports:
    return {"wire": input_at(0, 0, part.width() if part.kind == "Tunnel" else 0)}


KINDS = {
    "Splitter": Kind(_splitter_ports),
    "Tunnel": Kind(_wire_port),
    "NoConnect": Kind(_wire_port),
    "Pull Resistor": Kind(_wire_port, _build_pull),
    "Bit Extender": Kind(_extender_ports, _build_extender),
    **dict.fromkeys(
        ("Constant", "Power", "Ground"),
        Kind(lambda part: {"output": output_at(0, 0, part.width())}, _build_constant),
    ),
}
