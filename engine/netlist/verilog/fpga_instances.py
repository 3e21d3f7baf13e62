"""An instance of an FPGA primitive: its parameters, and the net on each pin."""

from engine.circuit import Op
from engine.errors import InputError
from engine.netlist.advice import add_the_file
from engine.netlist.cells import UnknownCellError
from engine.netlist.fpga import Fabric, Net, Primitive, PrimitiveType, Settings
from engine.netlist.verilog.bits import CONSTANTS, FLOATING, OF_DIGIT, Bit, Pending
from engine.netlist.verilog.connections import copy_names
from engine.netlist.verilog.evaluation import Evaluator
from engine.netlist.verilog.syntax import Expression, Instance, Number
from engine.wording import did_you_mean, quantity, quoted

_WIDEST_TABLE = 512
_DIGIT_OF: dict[Bit, str] = {bit: digit for digit, bit in OF_DIGIT.items()}


def add_fpga_cells(instance: Instance, kind: PrimitiveType, fabric: Fabric, evaluator: Evaluator) -> None:
    """Add the instance, or each of an array. Its ports are connected by name."""
    assert isinstance(instance.connections, dict)
    given = {port: value for port, value in instance.connections.items() if value is not None}
    names = copy_names(instance, evaluator)
    try:
        settings = _settings(instance, evaluator)
        primitive = kind.configured(settings, frozenset(given))
        inverted = settings.inverted_ports(given)
    except InputError as error:
        message = f"The {instance.kind} {quoted(instance.name)} {error.problems[0].message}"
        raise InputError(message, line=instance.line) from None
    copies: list[dict[str, Net]] = [{} for _ in names]
    for port, value in given.items():
        if port in primitive.buses:
            pins, bits = primitive.buses[port], _bits(port, value, primitive, len(names), evaluator)
            for at, bit in enumerate(bits):
                copy, place = divmod(at, len(pins))
                if bit != FLOATING:
                    name, flipped = _net(bit, f"{names[copy]}.{pins[place]}", evaluator)
                    copies[copy][pins[place]] = Net(name, flipped != (port in inverted))
        elif port not in primitive.ignored:
            hint = did_you_mean(port, primitive.buses) or f" Is it a module? {add_the_file(instance.kind)}."
            message = f"The FPGA primitive {quoted(instance.kind)} has no pin {quoted(port)}.{hint}"
            raise UnknownCellError(message, line=instance.line)
    for name, nets in zip(names, copies, strict=True):
        fabric.add(primitive, instance.kind, name, nets, instance.line)


def _settings(instance: Instance, evaluator: Evaluator) -> Settings:
    if instance.parameters and isinstance(instance.parameters, list):
        raise InputError("must have its parameters given by name, as in #(.INIT(4'h8)).")
    given = instance.parameters if isinstance(instance.parameters, dict) else {}
    numbers, texts = [], []
    for name, value in {**given, **dict(instance.defparams)}.items():
        if isinstance(value, Number) and value.text is not None:
            texts.append((name, value.text))
        elif isinstance(value, Number):
            numbers.append((name, value.digits * (_WIDEST_TABLE if value.fills else 1)))
        elif value is not None:
            bits = evaluator.bits(value)
            if not CONSTANTS.issuperset(bits):
                raise InputError(f"must have a constant for its parameter {quoted(name)}.")
            numbers.append((name, "".join(_DIGIT_OF[bit] for bit in bits)))
    return Settings(tuple(numbers), tuple(texts))


def _bits(port: str, value: Expression, primitive: Primitive, copies: int, evaluator: Evaluator) -> list[Bit]:
    """A bit for each pin of the port in each copy. Vivado leaves out the spare upper bits of a carry chain."""
    pins = primitive.buses[port]
    is_output = pins[0] in primitive.parts
    bits: list[Bit] = [*evaluator.target(value)] if is_output else evaluator.bits(value)
    if len(bits) == len(pins) * copies:
        return bits
    if len(bits) > len(pins) and not CONSTANTS.issuperset(bits):
        message = f"The pin {quoted(port)} takes {quantity(len(pins), 'bit')}, but is given {len(bits)}."
        raise InputError(message, line=evaluator.line)
    if is_output:
        return [*bits, *[FLOATING] * (len(pins) - len(bits))] * copies
    return evaluator.value(value).bits(len(pins)) * copies


def _net(bit: Bit, name: str, evaluator: Evaluator) -> Net:
    if isinstance(bit, Pending) and bit.function is Op.NOT and not bit.name:
        return Net(evaluator.net_of(bit.operands[0], name), inverted=True)
    return Net(evaluator.net_of(bit, name))
