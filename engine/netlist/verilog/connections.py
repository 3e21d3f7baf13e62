"""An instance's connections, to the pins of a primitive, a cell or a module."""

from collections.abc import Sequence

from engine.circuit import Op
from engine.errors import InputError
from engine.netlist.cells import POWER_PIN, Cell
from engine.netlist.draft import LOW
from engine.netlist.verilog.bits import CONSTANTS, Bit
from engine.netlist.verilog.evaluation import Evaluator
from engine.netlist.verilog.scope import Scope, check_width, indices_of, size_of
from engine.netlist.verilog.syntax import PRIMITIVES, Connections, Declaration, Expression, Instance
from engine.wording import did_you_mean, quantity, quoted

PortNets = list[tuple[str, Declaration]]
"""A port's nets inside its module, each with the declaration it comes from."""


def copy_names(instance: Instance, evaluator: Evaluator) -> list[str]:
    """The full name of an instance, or of each in an array, from the least significant."""
    name = evaluator.scope.prefix + (instance.name or instance.kind)
    if instance.array is None:
        return [name]
    (bounds,) = evaluator.bounds([instance.array])
    check_width(size_of(bounds), "This array of instances", instance.line)
    evaluator.wiring.spend_on_instance(name, instance.line, size_of(bounds))
    return [f"{name}[{index}]" for index in indices_of(bounds)]


def by_name(given: Connections, names: Sequence[str], error_prefix: str, line: int) -> dict[str, Expression]:
    """Connections by name or by position, checked against `names`. Open ones are left out."""
    if isinstance(given, list):
        if any(value is not None for value in given[len(names) :]):
            raise InputError(f"{error_prefix} number {len(given)}: it has {len(names)}.", line=line)
        given = dict(zip(names, given, strict=False))
    known = set(names)
    if unknown := next((name for name in given if name not in known and not POWER_PIN.fullmatch(name)), None):
        raise InputError(f"{error_prefix} {quoted(unknown)}.{did_you_mean(unknown, names)}", line=line)
    return {name: value for name, value in given.items() if value is not None and name in known}


def add_primitives(instance: Instance, evaluator: Evaluator) -> None:
    """The output comes first. `buf` and `not` may have several, before their one input."""
    given, op = instance.connections, PRIMITIVES[instance.kind]
    nets = [] if instance.array else evaluator.scope.lone_nets(given)
    if len(nets) == 2 or (len(nets) > 2 and op not in (Op.BUF, Op.NOT)):  # Most of a netlist is such gates.
        evaluator.spend(len(nets))
        evaluator.wiring.add_gate(nets[0], op, nets[1:], instance.line)
        return
    terminals = [terminal for terminal in given if terminal is not None]
    if len(terminals) < max(2, len(given)):
        message = f"'{instance.kind}' takes its output and then its inputs, with none left open."
        raise InputError(message, line=instance.line)
    count = len(copy_names(instance, evaluator))
    split = len(terminals) - 1 if op in (Op.BUF, Op.NOT) else 1
    inputs = [_bit_per_instance(evaluator.bits(terminal), count, instance) for terminal in terminals[split:]]
    for terminal in terminals[:split]:
        for net, *operands in zip(
            _bit_per_instance(evaluator.target(terminal), count, instance), *inputs, strict=True
        ):
            evaluator.add_gate(str(net), op, operands)


def add_cells(instance: Instance, cell: Cell, evaluator: Evaluator) -> None:
    """Add a cell, or an array of them."""
    given = instance.connections
    if isinstance(given, list):
        given = dict(by_name(given, cell.order, f"{quoted(cell.name)} has no pin", instance.line))
    if instance.wildcard:
        given = {pin: pin for pin in cell.order} | given
    names = copy_names(instance, evaluator)
    columns = {
        pin: _bit_per_instance(
            evaluator.target(value) if pin in cell.outputs else evaluator.bits(value), len(names), instance
        )
        for pin, value in given.items()
        if value is not None
    }
    for at, name in enumerate(names):
        nets = {pin: evaluator.net_of(bits[at], f"{name}.{pin}") for pin, bits in columns.items()}
        evaluator.wiring.add_cell(cell, name, nets, instance.line)


def port_nets(evaluator: Evaluator) -> list[PortNets]:
    """The nets of each port of the module that `evaluator` is in."""
    module, signals = evaluator.scope.module, evaluator.scope.signals
    directed = {name: found for name, found in module.body.declarations.items() if found.direction}
    owners = {net: declaration for name, declaration in directed.items() for net in signals[name].bits}
    ports = [[] if port.nets is None else evaluator.target(port.nets) for port in module.ports]
    in_header = {net for nets in ports for net in nets}
    for port, nets in zip(module.ports, ports, strict=True):
        if not owners.keys() >= set(nets):
            message = f"The port {quoted(port.name or nets[0])} is not declared as an input or an output."
            raise InputError(message, line=module.line)
    for name, declaration in directed.items():
        if in_header.isdisjoint(signals[name].bits):
            message = (
                f"{quoted(name)} is an {declaration.direction}, so it must be listed after the module's name."
            )
            raise InputError(message, line=declaration.line)
    return [[(net, owners[net]) for net in nets] for nets in ports]


def connect_ports(
    instance: Instance, scopes: list[Scope], ports: list[list[PortNets]], evaluator: Evaluator
) -> None:
    """Put the outer nets in place of the ports' own, so that a gate is named after the outermost net."""
    module = scopes[0].module
    names = [port.name or f"port {number}" for number, port in enumerate(module.ports, 1)]
    given = by_name(instance.connections, names, f"{quoted(module.name)} has no port", instance.line)
    if instance.wildcard:
        given = {name: name for name in names if name not in instance.connections} | given
    outer: dict[Bit, str] = {}
    for place, name in enumerate(names):
        if name in given and ports[0][place]:
            _connect(given[name], [copy[place] for copy in ports], scopes[0].prefix + name, outer, evaluator)
    for scope in scopes:
        for name, declaration in module.body.declarations.items():
            if declaration.direction:
                signal = scope.signals[name]
                signal.bits = [outer.get(net, net) for net in signal.bits]


def _connect(
    value: Expression, copies: list[PortNets], label: str, outer: dict[Bit, str], evaluator: Evaluator
) -> None:
    width, declaration = len(copies[0]), copies[0][0][1]
    is_output = declaration.direction == "output"
    given = None if is_output else evaluator.value(value)
    targets = evaluator.target(value) if is_output else []
    outer_width = given.width if given else len(targets)
    if len(copies) > 1 and outer_width == width * len(copies):
        copies = [[pair for copy in copies for pair in copy]]
    elif len(copies) > 1 and outer_width != width:
        message = (
            f"A connection of {quantity(outer_width, 'bit')} fits neither one instance nor the whole array."
        )
        raise InputError(message, line=evaluator.line)
    bits: Sequence[Bit] = given.bits(len(copies[0])) if given else targets
    if outer_width != len(copies[0]) and not CONSTANTS.issuperset(bits):
        evaluator.wiring.note("Connections of another width are cut or extended at these ports", label)
    for copy in copies:
        for (net, declared), bit in zip(copy, bits, strict=False):
            if declared.supply is None:
                _join(net, bit, outer, is_output, evaluator)
            elif is_output:
                evaluator.drive(str(bit), net)
    top_bit = copies[0][-1][0]
    for net in targets[len(copies[0]) :]:
        evaluator.drive(net, outer.get(top_bit, top_bit) if declaration.signed else LOW)


def _join(inner: str, bit: Bit, outer: dict[Bit, str], is_output: bool, evaluator: Evaluator) -> None:
    """A net that is in two ports keeps the first outer name, and passes its value to the second."""
    if inner in outer:
        target, source = (str(bit), outer[inner]) if is_output else (outer[inner], bit)
        evaluator.drive(target, source)
    elif isinstance(bit, str) and bit not in CONSTANTS:
        outer[inner] = bit
    else:
        evaluator.drive(inner, bit)


def _bit_per_instance(bits: Sequence[Bit], count: int, instance: Instance) -> Sequence[Bit]:
    """One bit of a connection for each instance of an array. A plain 0 or 1 gives its lowest."""
    if len(bits) == count:
        return bits
    if len(bits) == 1 or (bits and bits[0] in CONSTANTS and set(bits[1:]) == {LOW}):
        return [bits[0]] * count
    message = (
        f"A pin of {quoted(instance.kind)} takes {quantity(count, 'bit')} here, but is given {len(bits)}. "
        f"Select one bit, or write an array such as: {instance.kind} u[{len(bits) - 1}:0] (…);"
    )
    raise InputError(message, line=instance.line)
