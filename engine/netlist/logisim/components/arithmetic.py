"""Arithmetic, built as a first course builds it."""

from collections.abc import Sequence

from engine.circuit import Cover, Op
from engine.errors import InputError
from engine.netlist.logisim.components.kind import Kind, input_at, output_at
from engine.netlist.logisim.connectivity import Ports
from engine.netlist.logisim.design import Instance
from engine.netlist.logisim.dialect import Family
from engine.netlist.logisim.nodes import FALSE, TRUE, Node
from engine.netlist.logisim.project import Part

_Bus = Sequence[Node]
_FIRST_ONLY = Cover(("10",))


def add(block: Instance, first: _Bus, second: _Bus, carry: Node) -> tuple[list[Node], Node]:
    """The sum and the carry of a chain of five-gate full adders."""
    total = []
    for a, b in zip(first, second, strict=True):
        differ = block.node(Op.XOR, [a, b])
        total.append(block.node(Op.XOR, [differ, carry]))
        carry = block.any_of(block.all_of(a, b), block.all_of(differ, carry))
    return total, carry


def subtract(block: Instance, first: _Bus, second: _Bus, borrow: Node) -> tuple[list[Node], Node]:
    """The difference and the borrow of a chain of five-gate full subtractors."""
    difference = []
    for a, b in zip(first, second, strict=True):
        differ = block.node(Op.XOR, [a, b])
        difference.append(block.node(Op.XOR, [differ, borrow]))
        borrow = block.any_of(block.node(_FIRST_ONLY, [b, a]), block.node(_FIRST_ONLY, [borrow, differ]))
    return difference, borrow


def _operand_ports(part: Part) -> Ports:
    return {
        "first input": input_at(-40, -10, part.width(8)),
        "second input": input_at(-40, 10, part.width(8)),
    }


def _carrying_ports(part: Part) -> Ports:
    carry_width = part.width(8) if part.kind in ("Multiplier", "Divider") else 1
    return _operand_ports(part) | {
        "output": output_at(0, 0, part.width(8)),
        "carry in": input_at(-20, -20, carry_width),
        "remainder" if part.kind == "Divider" else "carry out": output_at(-20, 20, carry_width),
    }


def _operands(block: Instance) -> tuple[list[Node], list[Node]]:
    return block.read("first input"), block.read("second input")


def _build_adder(block: Instance) -> None:
    chain = add if block.part.kind == "Adder" else subtract
    result, carry = chain(block, *_operands(block), block.control("carry in", False))
    block.drive("output", result)
    block.drive("carry out", [carry])


def _is_signed(part: Part, default: bool) -> bool:
    modes = ("unsigned", "twosComplement")
    return part.choice("mode", modes, modes[default]) != "unsigned"


def _has_signed_operands(part: Part) -> bool:
    """For a multiplier or a divider."""
    if part.dialect.family is Family.HOLY_CROSS:
        return _is_signed(part, True)
    # Before there was a mode, the factors were Java's 32-bit integers.
    overflows = part.kind == "Multiplier" and part.width(8) == 32
    return _is_signed(part, overflows and not part.dialect.since(Family.EVOLUTION, 3, 2))


def _build_multiplier(block: Instance) -> None:
    width, is_signed = block.part.width(8), _has_signed_operands(block.part)
    first, second, total = (
        bits + [bits[-1] if is_signed else FALSE] * width
        for bits in (*_operands(block), block.read_or("carry in", False))
    )
    for shift in range(2 * width if is_signed else width):
        end = 2 * width if is_signed else shift + width + 1
        row = [block.all_of(bit, second[shift]) for bit in first[: end - shift]]
        total[shift:end], _ = add(block, total[shift:end], row, FALSE)
    block.drive("output", total[:width])
    block.drive("carry out", total[width:])


def _build_divider(block: Instance) -> None:
    """Restoring division of a double-width dividend. Logisim divides by 1 in place of 0."""
    if _has_signed_operands(block.part):
        raise InputError(f"The {block.part} is signed, and we read only unsigned ones.", line=block.part.line)
    lower, divisor = _operands(block)
    divisor = [block.any_of(divisor[0], block.equals(divisor, 0)), *divisor[1:]]
    upper = block.read_or("carry in", False) if block.is_touched("carry in") else []
    remainder, quotient = [FALSE] * len(lower), []
    for bit in reversed(lower + upper):
        shifted = [bit, *remainder]
        difference, borrow = subtract(block, shifted, [*divisor, FALSE], FALSE)
        remainder = block.choose(borrow, difference[:-1], shifted[:-1])
        quotient.append(block.negated(borrow))
    block.drive("output", quotient[::-1][: len(lower)])
    block.drive("remainder", remainder)


def _negator_ports(part: Part) -> Ports:
    return {"input": input_at(-40, 0, part.width(8)), "output": output_at(0, 0, part.width(8))}


def _build_negator(block: Instance) -> None:
    outputs, any_lower = [], FALSE
    for bit in block.read("input"):
        outputs.append(block.node(Op.XOR, [bit, any_lower]))
        any_lower = block.any_of(bit, any_lower)
    block.drive("output", outputs)


def _comparator_ports(part: Part) -> Ports:
    return _operand_ports(part) | {
        "greater": output_at(0, -10),
        "equal": output_at(0, 0),
        "less": output_at(0, 10),
    }


def _build_comparator(block: Instance) -> None:
    pairs = list(zip(*_operands(block), strict=True))
    if _is_signed(block.part, True):
        pairs[-1] = pairs[-1][::-1]
    greater, equal, less = FALSE, TRUE, FALSE
    for a, b in pairs:
        same = block.node(Op.XNOR, [a, b])
        greater = block.any_of(block.node(_FIRST_ONLY, [a, b]), block.all_of(same, greater))
        less = block.any_of(block.node(_FIRST_ONLY, [b, a]), block.all_of(same, less))
        equal = block.all_of(same, equal)
    for port, value in (("greater", greater), ("equal", equal), ("less", less)):
        block.drive(port, [value])


def _shifter_ports(part: Part) -> Ports:
    width = part.width(8)
    return {
        "input": input_at(-40, -10, width),
        "distance": input_at(-40, 10, max(1, (width - 1).bit_length())),
        "output": output_at(0, 0, width),
    }


def _build_shifter(block: Instance) -> None:
    mode, bits = block.part.choice("shift", ("ll", "lr", "ar", "rl", "rr")), block.read("input")
    width = len(bits)
    for stage, select in enumerate(block.read("distance")):
        step = -(1 << stage) if mode in ("ll", "rl") else 1 << stage
        fill = bits[-1] if mode == "ar" else FALSE
        places = (bit + step for bit in range(width))
        moved = [bits[at % width] if mode in ("rl", "rr") or 0 <= at < width else fill for at in places]
        bits = block.choose(select, bits, moved)
    block.drive("output", bits)


def _finder_ports(part: Part) -> Ports:
    width = part.width(8)
    return {
        "input": input_at(-40, 0, width),
        "output": output_at(0, 0, max(1, (width - 1).bit_length())),
        "present": output_at(-20, 20),
    }


def _build_finder(block: Instance) -> None:
    """The index of the lowest or highest 1 or 0."""
    mode, bits = block.part.choice("type", ("low1", "high1", "low0", "high0")), block.read("input")
    wanted, other = mode[-1], "10"[int(mode[-1])]
    before, after = (other, "-") if mode.startswith("low") else ("-", other)
    found_at = [before * index + wanted + after * (len(bits) - 1 - index) for index in range(len(bits))]
    block.drive("output", block.encoded(found_at, bits, len(block.nets["output"])))
    block.drive("present", [block.node(Cover((other * len(bits),), value=False), bits)])


KINDS = {
    "Adder": Kind(_carrying_ports, _build_adder, "a ripple-carry adder"),
    "Subtractor": Kind(_carrying_ports, _build_adder, "a ripple-borrow subtractor"),
    "Multiplier": Kind(_carrying_ports, _build_multiplier, "an array multiplier"),
    "Divider": Kind(_carrying_ports, _build_divider, "a restoring array divider"),
    "Negator": Kind(_negator_ports, _build_negator, "a chain that inverts the bits above the lowest 1"),
    "Comparator": Kind(_comparator_ports, _build_comparator, "a ripple comparator"),
    "BitFinder": Kind(_finder_ports, _build_finder),
    "Shifter": Kind(_shifter_ports, _build_shifter, "a barrel shifter"),
}
