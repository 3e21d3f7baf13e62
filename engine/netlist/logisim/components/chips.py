"""The 74-series chips of Logisim-evolution that hold plain gates."""

from collections.abc import Mapping

from engine.circuit import Op
from engine.netlist.logisim.components.kind import Kind
from engine.netlist.logisim.connectivity import Port, Ports
from engine.netlist.logisim.design import Instance
from engine.netlist.logisim.dialect import Family
from engine.netlist.logisim.geometry import Point
from engine.netlist.logisim.project import Part

_GROUND, _SUPPLY = 7, 14
# The input pins of each output pin, as on the data sheets.
_HEX = {2: (1,), 4: (3,), 6: (5,), 8: (9,), 10: (11,), 12: (13,)}
_QUAD = {3: (1, 2), 6: (4, 5), 8: (9, 10), 11: (12, 13)}
_TRIPLE = {12: (1, 2, 13), 6: (3, 4, 5), 8: (9, 10, 11)}
_DUAL = {6: (1, 2, 4, 5), 8: (9, 10, 12, 13)}
_CHIPS: dict[str, tuple[Op, Mapping[int, tuple[int, ...]]]] = {
    "7400": (Op.NAND, _QUAD),
    "7402": (Op.NOR, {1: (2, 3), 4: (5, 6), 10: (8, 9), 13: (11, 12)}),
    "7404": (Op.NOT, _HEX),
    "7408": (Op.AND, _QUAD),
    "7410": (Op.NAND, _TRIPLE),
    "7411": (Op.AND, _TRIPLE),
    "7420": (Op.NAND, _DUAL),
    "7421": (Op.AND, _DUAL),
    "7427": (Op.NOR, _TRIPLE),
    "7430": (Op.NAND, {8: (1, 2, 3, 4, 5, 6, 11, 12)}),
    "7432": (Op.OR, _QUAD),
    "7486": (Op.XOR, _QUAD),
}


def _ports(part: Part) -> Ports:
    _, gates = _CHIPS[part.kind]
    supplies = (_GROUND, _SUPPLY) if part.flag("VccGndPorts") else ()
    ports = {}
    for pin in (*gates, *(pin for inputs in gates.values() for pin in inputs), *supplies):
        offset = Point(20 * pin - 10, 30) if pin <= _GROUND else Point(20 * (_SUPPLY - pin) + 10, -30)
        ports[f"pin {pin}"] = Port(offset.turned(part.facing), is_output=pin in gates)
    return ports


def _build(chip: Instance) -> None:
    op, gates = _CHIPS[chip.part.kind]
    is_powered = chip.all_of(
        chip.control(f"pin {_SUPPLY}", default=not chip.part.flag("VccGndPorts")),
        chip.negated(chip.control(f"pin {_GROUND}", default=chip.part.flag("VccGndPorts"))),
    )
    for output, inputs in gates.items():
        gate = chip.drawn_gate(op, [chip.read(f"pin {pin}")[0] for pin in inputs])
        gate.name = f"{chip.origin.name}.pin_{output}"
        chip.drive(f"pin {output}", [chip.all_of(gate, is_powered)], is_powered)


KINDS = dict.fromkeys(_CHIPS, Kind(_ports, _build, families=frozenset({Family.EVOLUTION})))
