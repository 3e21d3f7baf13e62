"""What an instance can be of: a module of the netlist, something in the user's library, or a known cell."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import replace

from engine.errors import InputError, in_field
from engine.netlist.advice import add_the_file
from engine.netlist.cells import POWER_PIN, Catalogue, Cell, Logic, UnknownCellError
from engine.netlist.cells.catalogue import unmapped
from engine.netlist.cells.liberty import IS_GENLIB, IS_LIBERTY, Group, genlib_cells, liberty_cells
from engine.netlist.fpga import PrimitiveType, primitive_type, unsupported_block
from engine.netlist.fpga.gowin import is_only_gowin
from engine.netlist.functions import MAX_TABLE_INPUTS, all_ones, input_tables, table_of
from engine.netlist.joined import JoinedText
from engine.netlist.places import LIBRARY
from engine.netlist.verilog.flattening import Definition, Flattener
from engine.netlist.verilog.parser import SWITCH_LEVEL, parse_modules
from engine.netlist.verilog.syntax import PRIMITIVES, Instance, Module
from engine.netlist.verilog.tokens import tokenise
from engine.netlist.wiring import Wiring
from engine.text import as_text
from engine.wording import quoted

_MAX_CELL_INPUTS = 10


class Library:
    """The user's library: a Liberty file, a genlib file, Verilog modules, or nothing."""

    def __init__(self, source: str | bytes | None, files: Mapping[str, str] | None = None) -> None:
        """`files` are Liberty or genlib texts that came with the design. `source` overrules them."""
        self._groups: dict[str, Group] = {}
        self.modules: dict[str, Module] = {}
        self._cells: dict[str, Cell | None] = {}
        self._work = 0
        self._has_vendor_models = False
        """Whether FPGA primitives come with their simulation models, which are behavioural and not needed."""
        for file, text in (files or {}).items():
            self._load(JoinedText.of(text, file))
        self._is_gowin = False
        with in_field("library"):
            self._load(JoinedText.of(as_text(source or ""), LIBRARY))
        self.catalogue = Catalogue(self._groups)

    def with_modules(self, modules: dict[str, Module]) -> "Library":
        """This library and a netlist's own modules, which overrule it unless they are black boxes."""
        joined = copy(self)
        own = {name: m for name, m in modules.items() if not is_stub(m) or name not in self.modules}
        joined.modules, joined._cells = self.modules | own, {}
        joined._is_gowin = any(
            isinstance(item, Instance)
            and item.kind not in joined.modules
            and is_only_gowin(item.kind, item.connections)
            for module in modules.values()
            for item in module.body.items
        )
        joined._has_vendor_models = any(
            module.is_cell
            and (module.problems or module.body.initials)
            and (primitive_type(name) or unsupported_block(name))
            for name, module in joined.modules.items()
        )
        return joined

    def cell(self, kind: str, pins: Collection[str]) -> Cell | None:
        """The cell called `kind`, of which an instance names `pins`."""
        module = self.modules.get(kind)
        return self._as_cell(module) if module else self.catalogue.find(kind, pins)

    def resolve(self, instance: Instance) -> Definition:
        """What to put in an instance's place."""
        kind, given, line = instance.kind, instance.connections, instance.line
        if primitive := self._fpga_primitive(instance):
            return primitive
        if module := self.modules.get(kind):
            changed = (instance.parameters or instance.defparams) and module.body.parameters
            if cell := None if changed else self._as_cell(module):
                return cell
            if not is_stub(module):
                return module
            raise self.catalogue.unknown(kind, _port_names(module), (), line)
        if isinstance(given, list) and any(value is not None for value in given):
            raise self.catalogue.unordered(kind, [*self.modules, *PRIMITIVES], line)
        pins = list(given) if isinstance(given, dict) else []
        if instance.wildcard or instance.defparams or isinstance(instance.parameters, dict):
            message = f"{quoted(kind)} is not defined. {add_the_file(kind)}."
            raise UnknownCellError(unmapped(kind) or message, line=line)
        if cell := self.catalogue.find(kind, pins):
            return cell
        raise self.catalogue.unknown(kind, pins, self.modules, line)

    def _fpga_primitive(self, instance: Instance) -> PrimitiveType | None:
        """The FPGA primitive of this name, unless the user defines the name. A block is refused."""
        kind, module = instance.kind, self.modules.get(instance.kind)
        if module and not is_stub(module) and not (module.is_cell and self._has_vendor_models):
            return None
        if self.catalogue.defines(kind):
            return None
        if refusal := unsupported_block(kind):
            raise UnknownCellError(refusal, line=instance.line)
        return primitive_type(kind, self._is_gowin) if isinstance(instance.connections, dict) else None

    def _load(self, source: JoinedText) -> None:
        text = source.text
        if IS_LIBERTY.search(text) and "endmodule" not in text:
            self._groups |= liberty_cells(text, source.line)
        elif IS_GENLIB.search(text):
            self._groups |= genlib_cells(text, source.line)
        elif "module" in text or "primitive" in text:
            # A file of simulation models may be hidden from synthesis as a whole.
            self.modules = parse_modules(tokenise(source)) or parse_modules(tokenise(source, skips=False))
        elif text.strip():
            raise InputError("The library is not a Liberty file, a genlib file or Verilog modules.", line=1)
        for module in self.modules.values():
            module.is_cell = module.in_library = True

    def _as_cell(self, module: Module) -> Cell | None:
        if module.name not in self._cells:
            self._cells[module.name] = self._find_cell(module)
        return self._cells[module.name]

    def _find_cell(self, module: Module) -> Cell | None:
        """A cell model's function if it can be read, and else what its name says."""
        order = _port_names(module)
        if module.table is not None:
            if module.problems or not 1 < len(order) == len(module.body.declarations) <= MAX_TABLE_INPUTS:
                return None
            return Cell(
                module.name, {order[0]: Logic(order[1:], table_of(module.table, len(order) - 1))}, order=order
            )
        is_readable = not is_stub(module) and (
            module.is_cell or not module.problems or SWITCH_LEVEL.isdisjoint(module.words)
        )
        if is_readable:
            if not module.is_cell or not _has_few_scalar_ports(module):
                return None
            with suppress(InputError):
                return self._collapsed(module)
        cell = self.catalogue.find(module.name, order)
        # A body that we cannot read is overruled only for a flip-flop or a tie: those are seldom gate-level.
        trusted = cell and (
            is_stub(module) or cell.storage or not cell.inputs or self.catalogue.defines(module.name)
        )
        return replace(cell, order=order) if cell and trusted else None

    def _collapsed(self, module: Module) -> Cell | None:
        """A small combinational module as one gate an output."""
        wiring = Wiring()
        wiring.work = self._work
        try:
            Flattener(wiring, self._resolve_inside_cell).flatten(module)
        finally:
            self._work = wiring.work
        circuit = wiring.finish("").circuit
        width = len(circuit.inputs)
        if circuit.flip_flops or width > _MAX_CELL_INPUTS:
            return None
        tables = circuit.output_values(circuit.evaluate(input_tables(width), all_ones(width)))
        outputs = {
            out.name: Logic(circuit.inputs, t).given() for out, t in zip(circuit.outputs, tables, strict=True)
        }
        return Cell(module.name, outputs, order=_port_names(module))

    def _resolve_inside_cell(self, instance: Instance) -> Definition:
        """Inner models are flattened, not collapsed in turn, so that nothing here recurses."""
        module = self.modules.get(instance.kind)
        return module if module and module.table is None and not is_stub(module) else self.resolve(instance)


def is_stub(module: Module) -> bool:
    """Whether a module only declares its ports, as a black box does."""
    declarations = module.body.declarations.values()
    is_empty = not (module.body.items or module.problems or any(d.supply is not None for d in declarations))
    scalar_ports = all(isinstance(port.nets, str) and port.nets == port.name for port in module.ports)
    return (
        is_empty
        and scalar_ports
        and module.table is None
        and any(d.direction == "output" for d in declarations)
    )


def _port_names(module: Module) -> tuple[str, ...]:
    return tuple(port.name or "" for port in module.ports)


def _has_few_scalar_ports(module: Module) -> bool:
    ports = [
        d for name, d in module.body.declarations.items() if d.direction and not POWER_PIN.fullmatch(name)
    ]
    plain = all(port.nets == port.name for port in module.ports) and not any(d.shapes for d in ports)
    return plain and sum(d.direction != "output" for d in ports) <= _MAX_CELL_INPUTS
