"""Cells from a Liberty file, or from a genlib file of ABC. Timing and power are skipped."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import product

from engine.errors import InputError
from engine.netlist.cells.cell import SCAN_ENABLE_PINS, STATE, Cell, Storage, with_set_and_clear
from engine.netlist.cells.logic import Logic, parse_logic
from engine.netlist.cells.state_tables import latched_value
from engine.wording import quoted

IS_LIBERTY = re.compile(r"(?:^|[{}/])[ \t]*+(?:library|cell)\s*+\([^()]*+\)\s*+\{", re.MULTILINE)
IS_GENLIB = re.compile(r"^[ \t]*+GATE\s++\S++\s++\S++\s++\w++\s*+=", re.MULTILINE)

_ATTRIBUTES = (
    "function|direction|three_state|next_state|clocked_on|clear|preset|data_in|enable|nextstate_type"
    "|state_function|internal_node|table|clock_gating_integrated_cell|clock_gate_(?:clock|enable|test|out)_pin"
)
_PIECE = re.compile(
    r"/\*(?s:.*?)(?:\*/|\Z)|//.*+|\"[^\"]*+\""
    r"|\b(?P<group>\w++)\s*+\((?P<names>[^(){};]*+)\)\s*+\{"
    rf"|\b(?P<key>{_ATTRIBUTES})\s*+:\s*+(?P<value>\"[^\"]*+\"|[^;\n}}]*+)"
    r"|(?P<brace>[{}])"
)
_GENLIB_GATE = re.compile(r"#.*+|\bGATE\s++(\S++)\s++\S++\s++(\w++)\s*+=([^;=]*+);")
_KEPT = {"cell", "pin", "ff", "latch", "bus", "bundle", "statetable", "ff_bank", "latch_bank"}
_MAX_CONTROLS = 6


@dataclass
class Group:
    """A Liberty group such as `pin (A) { ... }`, with only what bears on function."""

    kind: str
    names: list[str]
    line: int
    attributes: dict[str, str] = field(default_factory=dict)
    members: list["Group"] = field(default_factory=list)
    is_genlib: bool = False


def liberty_cells(text: str, line_of: Callable[[int], int] = int) -> dict[str, Group]:
    """Each cell's group by name. A cell is interpreted only if it is used, by `cell_of`."""
    cells = {}
    path: list[Group | None] = []
    for piece, line in _with_lines(_PIECE, text):
        inside = path[-1] if path else None
        if piece["group"] in _KEPT and (inside or piece["group"] == "cell"):
            group = Group(piece["group"], re.findall(r'[^\s",]+', piece["names"]), line_of(line))
            if inside:
                inside.members.append(group)
            else:
                cells.update(dict.fromkeys(group.names, group))
            path.append(group)
        elif piece["group"] or piece["brace"] == "{":
            path.append(None)
        elif piece["brace"]:
            del path[-1:]
        elif piece["key"] and inside:
            inside.attributes[piece["key"]] = piece["value"].replace("\\\n", "").strip('" \t')
    if unclosed := next(filter(None, path), None):
        raise InputError(
            "The library ends inside this cell. It was cut short, or lacks a '}'.", line=unclosed.line
        )
    return cells


def genlib_cells(text: str, line_of: Callable[[int], int] = int) -> dict[str, Group]:
    """A genlib file's gates, as the Liberty groups that would define them."""
    cells: dict[str, Group] = {}
    for gate, number in _with_lines(_GENLIB_GATE, text):
        if gate[1]:
            line = line_of(number)
            name, function = gate[1].strip('"'), re.sub(r"\bCONST([01])\b", r"\1", gate[3])
            output = Group("pin", [gate[2]], line, {"direction": "output", "function": function})
            cells.setdefault(name, Group("cell", [name], line, is_genlib=True)).members.append(output)
    return cells


def cell_of(name: str, group: Group) -> Cell:
    """The cell that a group defines, or an `InputError` that says why it cannot be used."""
    try:
        return _cell_of(name, group)
    except InputError as error:
        raise InputError(f"Cell {quoted(name)}: {error}", "library", group.line) from None


def _cell_of(name: str, group: Group) -> Cell:
    pins = {
        pin: member.attributes for member in group.members if member.kind == "pin" for pin in member.names
    }
    stores = [member for member in group.members if member.kind != "pin"]
    if gate := _clock_gate(name, group, stores, pins):
        return gate
    if any(store.kind not in ("ff", "latch") for store in stores) or len(stores) > 1:
        raise InputError(
            "Buses, banks and state tables are not supported. Add a Verilog module for the cell to the netlist."
        )
    states = dict(zip(stores[0].names, (STATE, f"(!{STATE})"), strict=False)) if stores else {}
    outputs: dict[str, Logic] = {}
    for pin, attributes in pins.items():
        if attributes.get("direction") == "output" or "function" in attributes:
            if "three_state" in attributes or "function" not in attributes:
                raise InputError(f"Its output {quoted(pin)} is tri-state, or has no function.")
            if attributes.get("direction") != "internal":
                outputs[pin] = parse_logic(_renamed(attributes["function"], states), genlib=group.is_genlib)
    storage = _storage(stores[0], states, pins) if stores else None
    cell = Cell(name, outputs, storage, frozenset(pins))
    if inner := [p for p in cell.inputs if p in outputs or pins.get(p, {}).get("direction") == "internal"]:
        raise InputError(f"A function reads {quoted(min(inner))}, which is not an input pin.")
    return cell


def _clock_gate(name: str, group: Group, stores: list[Group], pins: dict[str, dict[str, str]]) -> Cell | None:
    """A clock gate as one gate. Its latch only keeps glitches off the clock, so it is taken as open."""
    style = group.attributes.get("clock_gating_integrated_cell")
    inputs = {pin for pin, attributes in pins.items() if attributes.get("direction") == "input"}
    formulas = {
        pin: attributes.get("state_function") or attributes.get("function", "")
        for pin, attributes in pins.items()
        if attributes.get("direction") == "output"
    }
    read = set(re.findall(r"\w+", " ".join(formulas.values())))
    nodes: dict[str, str] = {}
    if [store.kind for store in stores] == ["statetable"] and stores[0].names:
        *columns, node = stores[0].names
        # Unmarked, the clock is the column that an output reads beside the latch.
        clocks = _with_role(pins, "clock") or [pin for pin in columns if pin in read][:1]
        if not clocks or not inputs.issuperset(columns):
            return None
        value = latched_value(columns, stores[0].attributes.get("table", ""), clocks)
        inner = [pin for pin, attributes in pins.items() if attributes.get("internal_node") == node]
        nodes = dict.fromkeys([node, *inner], f"({value})")
    elif not style:
        return None
    elif len(stores) == 1 and (
        data := stores[0].attributes.get("data_in") or stores[0].attributes.get("next_state")
    ):
        nodes = dict(zip(stores[0].names, (f"({data})", f"(!({data}))"), strict=False))
    outputs = {}
    for pin, formula in formulas.items():
        logic = parse_logic(_renamed(formula, nodes)) if formula else None
        if logic is None or not inputs.issuperset(logic.pins):
            logic = _gated_by_roles(pins, style) if style and pin in _with_role(pins, "out") else None
        if logic is None:
            return None
        outputs[pin] = logic
    return Cell(name, outputs, other_pins=frozenset(pins))


def _gated_by_roles(pins: dict[str, dict[str, str]], style: str) -> Logic | None:
    """The gated clock of a cell that only marks what each pin is for."""
    clocks, enables = (
        _with_role(pins, "clock"),
        " | ".join(_with_role(pins, "enable") + _with_role(pins, "test")),
    )
    if len(clocks) != 1 or not enables:
        return None
    return parse_logic(f"{clocks[0]} | !({enables})" if "negedge" in style else f"{clocks[0]} & ({enables})")


def _with_role(pins: dict[str, dict[str, str]], role: str) -> list[str]:
    return [pin for pin, attributes in pins.items() if attributes.get(f"clock_gate_{role}_pin") == "true"]


def _storage(store: Group, states: dict[str, str], pins: dict[str, dict[str, str]]) -> Storage:
    formulas = {key: _renamed(formula, states) for key, formula in store.attributes.items()}
    preset, clear = formulas.get("preset", ""), formulas.get("clear", "")
    next_state = with_set_and_clear(
        formulas.get("next_state") or formulas.get("data_in", STATE), preset, clear
    )
    idle = _inactive_values(with_set_and_clear(preset or "0", clear))
    for pin, attributes in pins.items():
        if pin in SCAN_ENABLE_PINS and attributes.get("nextstate_type", "scan_enable") == "scan_enable":
            idle[pin] = False
    clock = parse_logic(formulas.get("clocked_on") or formulas.get("enable") or "0")
    kind = "latch" if store.kind == "latch" else "flip-flop"
    return Storage(next_state, clock.pins, idle, kind, rising=not clock.is_inverter)


def _inactive_values(forced: Logic) -> dict[str, bool]:
    """The one setting of the set and clear pins that leaves a flip-flop alone, if there is just one."""
    if len(forced.pins) > _MAX_CONTROLS:
        return {}
    settings = (
        tuple(zip(forced.pins, bits, strict=True)) for bits in product((False, True), repeat=len(forced.pins))
    )
    quiet = [setting for setting in settings if not forced.given(setting).table]
    return dict(quiet[0]) if len(quiet) == 1 else {}


def _renamed(formula: str, names: dict[str, str]) -> str:
    return re.sub(r"\w+", lambda word: names.get(word[0], word[0]), formula)


def _with_lines(pattern: re.Pattern[str], text: str) -> Iterator[tuple[re.Match[str], int]]:
    line, counted_to = 1, 0
    for match in pattern.finditer(text):
        line += text.count("\n", counted_to, match.start())
        counted_to = match.start()
        yield match, line
