"""Gates and buffers."""

from functools import partial

from engine.circuit import Cover, Op
from engine.circuit.gate import AND_XOR_FORMS, INVERTING
from engine.netlist.functions import simplest
from engine.netlist.logisim.components.kind import Kind, output_at
from engine.netlist.logisim.connectivity import Port, Ports
from engine.netlist.logisim.design import Instance
from engine.netlist.logisim.dialect import Family
from engine.netlist.logisim.geometry import GRID, Point, behind
from engine.netlist.logisim.nodes import FALSE, Node, Signal, broken
from engine.netlist.logisim.project import MAX_WIDTH, Part

_GATES = {
    "AND Gate": (Op.AND, 0),
    "OR Gate": (Op.OR, 0),
    "NAND Gate": (Op.NAND, 10),
    "NOR Gate": (Op.NOR, 10),
    "XOR Gate": (Op.XOR, 10),
    "XNOR Gate": (Op.XNOR, 20),
    "Odd Parity": (Op.XOR, 0),
    "Even Parity": (Op.XNOR, 0),
}
"""Each with the length that its bubble and its second curve add."""


def _input_count(part: Part) -> int:
    return part.number("inputs", 5 if part.dialect.family is Family.CLASSIC else 2, range(2, MAX_WIDTH + 1))


def _gate_ports(part: Part, extra_length: int) -> Ports:
    size = int(part.choice("size", ("30", "50", "70"), "30" if part.dialect.family is Family.ITA else "50"))
    ports = {"output": output_at(0, 0, part.width())}
    for index, across in enumerate(_input_rows(part, size)):
        length = size + extra_length + GRID * part.flag(f"negate{index}")
        ports[f"input {index + 1}"] = Port(behind(part.facing, length, across), part.width())
    return ports


def _input_rows(part: Part, size: int) -> list[int]:
    count = _input_count(part)
    if (count, size) == (4, 70):
        since = part.dialect.since
        is_centred = (
            since(Family.EVOLUTION, 3, 2) or since(Family.ITA, 2, 11, 1, 2) or since(Family.HOLY_CROSS)
        )
        return [-30, -10, 10, 30] if is_centred else [-20, 0, 20, 40]
    pitch = GRID if count > 3 or size == 30 else 30 if (count, size) == (3, 70) else 20
    return [pitch * row for row in range(-(count // 2), count // 2 + 1) if row or count % 2]


def _build_gate(gate: Instance, op: Op) -> None:
    part, count = gate.part, _input_count(gate.part)
    used = [index for index in range(count) if gate.is_touched(f"input {index + 1}")]
    if not used:
        fault = f"Nothing is connected to the inputs of the {part}."
    elif gate.open_inputs_are_errors and len(used) < count:
        fault = f"The {part} has an open input, which this project's options make an error."
    else:
        function = _function(gate, op, [part.flag(f"negate{index}") for index in used])
        columns = zip(*(gate.read(f"input {index + 1}") for index in used), strict=True)
        _put_output(gate, [gate.drawn_gate(function, column) for column in columns])
        return
    gate.drive("output", [broken(fault, part.line)] * part.width())


def _function(gate: Instance, op: Op, negated: list[bool]) -> Op | Cover:
    """One gate, with the bubbles on its inputs."""
    base, inverts_inputs, inverts_output = AND_XOR_FORMS[op]
    if base is Op.AND:
        cube = "".join("10"[is_negated != inverts_inputs] for is_negated in negated)
        return simplest(Cover((cube,), not inverts_output), len(cube)) if any(negated) else op
    is_one_hot = gate.part.kind.startswith("X") and gate.part.choice("xor", ("1", "odd")) == "1"
    if is_one_hot and len(negated) > 2:
        gate.design.wiring.note(
            "As in Logisim, an XOR of three or more inputs is 1 when exactly one of them is."
        )
        cubes = (
            "".join("01"[(index == hot) != is_negated] for index, is_negated in enumerate(negated))
            for hot in range(len(negated))
        )
        return Cover(tuple(cubes), op not in INVERTING)
    return Op.XNOR if (sum(negated) + inverts_output) % 2 else Op.XOR


def _put_output(gate: Instance, values: list[Node]) -> None:
    """An open-collector output floats in place of one of its values."""
    match gate.part.choice("out", ("01", "0Z", "Z1")):
        case "01":
            gate.drive("output", values)
        case "0Z":
            gate.put("output", [Signal(FALSE, gate.negated(value)) for value in values])
        case _:
            gate.put("output", [Signal(value, value) for value in values])


def _inverter_length(part: Part) -> int:
    is_narrow = part.dialect.family is Family.ITA
    return int(part.choice("size", ("20", "30"), "20" if is_narrow else "30"))


def _buffer_ports(part: Part) -> Ports:
    length = 20 if part.kind.endswith("Buffer") else _inverter_length(part)
    ports = {
        "output": output_at(0, 0, part.width()),
        "input": Port(behind(part.facing, length), part.width()),
    }
    if part.kind.startswith("Controlled"):
        side = GRID if part.choice("control", ("right", "left")) == "right" else -GRID
        ports["control input"] = Port(Point(GRID - length, side).turned(part.facing))
    return ports


def _build_inverter(gate: Instance) -> None:
    _put_output(gate, [gate.drawn_gate(Op.NOT, [bit]) for bit in gate.read("input")])


def _build_buffer(gate: Instance) -> None:
    """Logisim's buffer lets a floating input float on."""
    if gate.open_inputs_are_errors or gate.part.settings.get("out", "01") != "01":
        _put_output(gate, [gate.drawn_gate(Op.BUF, [bit]) for bit in gate.read("input")])
    else:
        signals = gate.signals("input")
        gate.put("output", [Signal(gate.drawn_gate(Op.BUF, [value]), driven) for value, driven in signals])


def _build_controlled_buffer(gate: Instance) -> None:
    (enable,) = gate.read("control input")
    passed = [
        Signal(gate.drawn_gate(Op.AND, [value, enable]), gate.all_of(driven, enable))
        for value, driven in gate.signals("input")
    ]
    gate.put("output", passed)


def _build_controlled_inverter(gate: Instance) -> None:
    (enable,) = gate.read("control input")
    gate.drive(
        "output", [gate.drawn_gate(Cover(("01",)), [bit, enable]) for bit in gate.read("input")], enable
    )


KINDS = {
    **{
        name: Kind(partial(_gate_ports, extra_length=length), partial(_build_gate, op=op))
        for name, (op, length) in _GATES.items()
    },
    "NOT Gate": Kind(_buffer_ports, _build_inverter),
    "Buffer": Kind(_buffer_ports, _build_buffer),
    "Controlled Buffer": Kind(_buffer_ports, _build_controlled_buffer),
    "Controlled Inverter": Kind(_buffer_ports, _build_controlled_inverter),
}
