"""A module and all inside it as one circuit."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from math import prod

from engine.circuit.builder import TooLargeError
from engine.errors import InputError
from engine.netlist.cells import POWER_PIN, Cell, UnknownCellError
from engine.netlist.draft import MAX_NESTING
from engine.netlist.fpga import Fabric, PrimitiveType
from engine.netlist.hierarchy import too_deep
from engine.netlist.verilog.bits import CONSTANTS, from_number
from engine.netlist.verilog.connections import (
    add_cells,
    add_primitives,
    by_name,
    connect_ports,
    copy_names,
    port_nets,
)
from engine.netlist.verilog.evaluation import Evaluator
from engine.netlist.verilog.fpga_instances import add_fpga_cells
from engine.netlist.verilog.operators import Value
from engine.netlist.verilog.registers import add_registers, set_initial_values
from engine.netlist.verilog.scope import Bounds, Scope, Signal, check_width, size_of
from engine.netlist.verilog.syntax import (
    PRIMITIVES,
    Assignment,
    Block,
    Branch,
    Clocked,
    Initial,
    Instance,
    Item,
    Loop,
    Module,
    Parameter,
)
from engine.netlist.wiring import Wiring, check_work
from engine.wording import listed, quoted

MAX_ITERATIONS = 65_536
Definition = Module | Cell | PrimitiveType
Resolver = Callable[[Instance], Definition]


class Flattener:
    """Works through the hierarchy breadth first. `resolve` finds what an instance is of, or raises."""

    def __init__(self, wiring: Wiring, resolve: Resolver) -> None:
        self._wiring = wiring
        self._resolve = resolve
        self._waiting: deque[tuple[Block, Scope]] = deque()
        self._initials: list[tuple[Initial, Evaluator]] = []
        self._fabric = Fabric(wiring)
        self._pulled: dict[str, bool] = {}
        self._failed: set[str | int] = set()
        """Unknown cells and faulty statements, which are tried only once."""
        self.ignored: set[str] = set()
        """The kinds of thing passed over in the modules used."""

    def flatten(self, top: Module) -> None:
        """Add the top module's ports and logic."""
        scope = Scope(top, "")
        self._enter(scope, {})
        inouts = self._add_ports(scope)
        while self._waiting:
            self._add_block(*self._waiting.popleft())
        for initial in self._initials:
            set_initial_values(*initial)
        self._close(inouts)

    def _close(self, inouts: list[tuple[str, int]]) -> None:
        """Settle what had to wait until every driver was known."""
        self._fabric.connect(net for net, _ in inouts)
        for net, line in inouts:
            self._wiring.add_inout(net, line)
        for net, level in self._pulled.items():
            if not self._wiring.drives(net):
                self._wiring.add_constant(net, level)
        if nets := [net for net, _ in inouts if not POWER_PIN.fullmatch(net)]:
            self._wiring.note(
                f"An inout port is an output if it is driven, and else an input: {listed(nets)}."
            )

    def _add_ports(self, scope: Scope) -> list[tuple[str, int]]:
        """Declare inputs and outputs. The inout ports come back, to wait until drivers are known."""
        directed = port_nets(Evaluator(self._wiring, scope, scope.module.line))
        inouts = []
        # In the order declared: some tools sort the header alphabetically, which spoils pairing by position.
        places = {
            id(declaration): at for at, declaration in enumerate(scope.module.body.declarations.values())
        }
        for net, declaration in sorted(
            (pair for port in directed for pair in port), key=lambda p: places[id(p[1])]
        ):
            if declaration.direction == "output":
                self._wiring.add_output(net, declaration.line)
            elif declaration.supply is None and declaration.direction == "input":
                self._wiring.add_input(net, declaration.line)
            elif declaration.supply is None:
                inouts.append((net, declaration.line))
        return inouts

    def _enter(self, scope: Scope, overrides: Mapping[str, Value]) -> None:
        if scope.module.problems:
            raise InputError.of(scope.module.problems)
        self.ignored |= scope.module.ignored - {"initial values"}
        evaluator = Evaluator(self._wiring, scope, scope.module.line)
        own = scope.module.body
        for parameter in scope.module.outer_parameters:
            if parameter.name not in own.declarations:
                scope.signals[parameter.name] = _parameter(parameter, None, evaluator)
        self._declare(own, scope, overrides)

    def _declare(self, block: Block, scope: Scope, overrides: Mapping[str, Value]) -> None:
        """Give a block its parameters and nets, and queue its statements."""
        evaluator = Evaluator(self._wiring, scope, scope.module.line)
        self._wiring.spend_on_instance(scope.prefix, evaluator.line)
        for parameter in block.parameters:
            evaluator.line = parameter.line
            scope.signals[parameter.name] = _parameter(parameter, overrides.get(parameter.name), evaluator)
        self._declare_nets(block, evaluator)
        self._queue(block, scope)

    def _declare_nets(self, block: Block, evaluator: Evaluator) -> None:
        scope = evaluator.scope
        dimensions = self._dimensions(block, evaluator)
        # Ports first, so that they keep their names if an escaped \a[0] meets bit 0 of a bus a.
        for name, declaration in sorted(block.declarations.items(), key=lambda pair: not pair[1].direction):
            signal = scope.declare(self._wiring, name, dimensions.get(name, ()), declaration.line)
            signal.signed, signal.array_rank = declaration.signed, declaration.array_rank
            if declaration.supply is not None:
                for net in evaluator.target(name):
                    self._wiring.add_constant(net, declaration.supply, declaration.line)
            elif declaration.pull is not None:
                self._pulled |= dict.fromkeys(evaluator.target(name), declaration.pull)

    def _dimensions(self, block: Block, evaluator: Evaluator) -> dict[str, tuple[Bounds, ...]]:
        """The dimensions of a block's buses, checked against the limits before any net is made."""
        dimensions, bits = {}, 0
        for name, declaration in block.declarations.items():
            evaluator.line = line = declaration.line
            shapes = {evaluator.bounds(shape) for shape in declaration.shapes} if declaration.shapes else ()
            if len(shapes) > 1 or name in evaluator.scope.signals:
                raise InputError(f"{quoted(name)} is declared twice, in different ways.", line=line)
            for shape in shapes:
                dimensions[name], width = shape, prod(map(size_of, shape))
                check_width(width, quoted(name), line)
                bits += width
                check_work(self._wiring.work + bits, line)
        return dimensions

    def _queue(self, block: Block, scope: Scope) -> None:
        self._waiting.append((block, scope))

    def _add_block(self, block: Block, scope: Scope) -> None:
        evaluator = Evaluator(self._wiring, scope, scope.module.line)
        self._initials += ((initial, evaluator) for initial in block.initials)
        for item in block.items:
            evaluator.line = item.line
            evaluator.spend(1)
            kind = item.kind if isinstance(item, Instance) else ""
            if kind in self._failed or id(item) in self._failed:
                continue
            try:
                self._add(item, evaluator)
            except InputError as error:
                self._failed.add(kind if isinstance(error, UnknownCellError) else id(item))
                self._wiring.abandon(_attributed(error, scope))

    def _add(self, item: Item, evaluator: Evaluator) -> None:
        match item:
            # ABC writes cells called xor and buf, and connects them by name.
            case Instance() if item.kind in PRIMITIVES and isinstance(item.connections, list):
                add_primitives(item, evaluator)
            case Instance():
                definition = self._resolve(item)
                if isinstance(definition, Cell):
                    add_cells(item, definition, evaluator)
                elif isinstance(definition, PrimitiveType):
                    add_fpga_cells(item, definition, self._fabric, evaluator)
                else:
                    self._add_modules(item, definition, evaluator)
            case Assignment():
                targets = evaluator.target(item.target)
                for net, bit in zip(targets, evaluator.assigned(item.value, len(targets)), strict=True):
                    evaluator.drive(net, evaluator.as_one_gate(bit) if item.is_one_gate else bit)
            case Clocked():
                add_registers(item, evaluator)
            case Branch():
                block = item.when_true if evaluator.number(item.condition) else item.when_false
                self._declare(block, evaluator.scope.inner(block.label), {})
            case Loop():
                self._add_loop(item, evaluator)

    def _add_loop(self, loop: Loop, evaluator: Evaluator) -> None:
        index = evaluator.number(loop.start)
        seen = set()
        while (following := self._add_iteration(loop, index, evaluator)) is not None:
            seen.add(index)
            index = following
            if index in seen or len(seen) > MAX_ITERATIONS:
                raise too_many_iterations(loop.line)

    def _add_iteration(self, loop: Loop, index: int, evaluator: Evaluator) -> int | None:
        """The next index, or None if the loop is over."""
        inside = self._iteration_scope(loop, index, evaluator)
        if not inside.number(loop.condition):
            return None
        following = inside.number(loop.step)
        self._declare(loop.body, inside.scope, {})
        return following

    def _iteration_scope(self, loop: Loop, index: int, evaluator: Evaluator) -> Evaluator:
        scope = evaluator.scope.inner(f"{loop.body.label}[{index}]")
        scope.signals[loop.variable] = Signal(from_number(index, 32), ((31, 0),), signed=True)
        return Evaluator(self._wiring, scope, loop.line)

    def _add_modules(self, instance: Instance, module: Module, evaluator: Evaluator) -> None:
        outer = evaluator.scope
        if outer.depth >= MAX_NESTING:
            raise too_deep(module.name, instance.line)
        names = [parameter.name for parameter in module.body.parameters if not parameter.is_local]
        # With no parameters to take them, values by position are delays.
        given = instance.parameters if names or isinstance(instance.parameters, dict) else []
        error_prefix = f"{quoted(module.name)} has no parameter"
        values = by_name(given, names, error_prefix, instance.line)
        values |= by_name(dict(instance.defparams), names, error_prefix, instance.line)
        overrides = {name: evaluator.value(value) for name, value in values.items()}
        scopes = [Scope(module, f"{name}.", outer.depth + 1) for name in copy_names(instance, evaluator)]
        try:
            for scope in scopes:
                self._enter(scope, overrides)
            ports = [port_nets(Evaluator(self._wiring, scope, module.line)) for scope in scopes]
        except InputError as error:
            raise _attributed(error, scopes[0]) from None
        connect_ports(instance, scopes, ports, evaluator)


def too_many_iterations(line: int) -> InputError:
    """The refusal of a generate loop beyond `MAX_ITERATIONS`."""
    return TooLargeError(f"This loop runs more than the limit of {MAX_ITERATIONS:,} times.", line=line)


def _parameter(parameter: Parameter, override: Value | None, evaluator: Evaluator) -> Signal:
    value = override or evaluator.value(parameter.value)
    dimensions = evaluator.bounds(parameter.shape) or ((value.width - 1, 0),)
    width = prod(map(size_of, dimensions))
    check_width(width, quoted(parameter.name), parameter.line)
    bits = value.bits(width)
    if not CONSTANTS.issuperset(bits):
        raise InputError(f"The parameter {quoted(parameter.name)} must be a constant.", line=parameter.line)
    return Signal(bits, dimensions, value.signed if parameter.signed is None else parameter.signed)


def _attributed(error: InputError, scope: Scope) -> InputError:
    """A problem in a module from the library belongs to that field."""
    if not scope.module.in_library:
        return error
    return type(error).of(replace(problem, field="library") for problem in error.problems)
