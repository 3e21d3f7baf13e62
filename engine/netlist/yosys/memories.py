"""A memory as flip-flops named `mem[3][0]`, with a decoder for each write and multiplexers for each read."""

from functools import cache

from engine.circuit.builder import MAX_GATES, too_many_gates
from engine.netlist.yosys.cells import Cell, selected
from engine.netlist.yosys.network import Kind, Name, Register
from engine.wording import quoted


def add_memory(cell: Cell, name: str) -> None:
    """Add a `$mem_v2` whose reads are not clocked. One that is never written is only logic."""
    size, width = cell.number("SIZE"), cell.number("WIDTH")
    if size * width > MAX_GATES:
        raise too_many_gates(cell.network.line_of(cell.line))
    first = cell.number("OFFSET") - (cell.number("OFFSET") >> 31 << 32)
    digits = cell.parameters["INIT"][::-1].ljust(size * width, "x")
    if cell.number("WR_PORTS"):
        bits = _add_flip_flops(cell, name, range(first, first + size), digits)
    else:
        bits = [cell.literal(digit) for digit in digits]
    data = [
        selected(cell, bits[bit::width], address, signed=False)(-first)
        for address in _by_port(cell["RD_ADDR"], cell.number("RD_PORTS"))
        for bit in range(width)
    ]
    cell.drive("RD_DATA", data)


def _add_flip_flops(cell: Cell, name: str, addresses: range, digits: str) -> list[int]:
    network, width, ports = cell.network, cell.number("WIDTH"), cell.number("WR_PORTS")
    clock = _clock(cell, name)
    pins = cell["WR_ADDR"], _without_copies(cell, cell["WR_EN"]), cell["WR_DATA"]
    writes = [*zip(*(_by_port(literals, ports) for literals in pins), strict=True)]

    @cache
    def is_written(port: int, word: int, enable: int) -> int:
        address = writes[port][0]
        if word >> len(address):
            return 0
        return cell.gate("and", [enable, *(each ^ (~word >> at & 1) for at, each in enumerate(address))])

    states: list[int] = []
    for word in addresses:
        for bit in range(width):
            net = network.new_net()
            network.names[net] = [Name(f"{name}[{word}]" + f"[{bit}]" * (width > 1), name, cell.line)]
            if (digit := digits[len(states)]) in "01":
                network.initial[net] = digit == "1"
            value = 2 * net
            for port, (_, enables, data) in enumerate(writes):
                value = network.mux(is_written(port, word, enables[bit]), value, data[bit], cell.line)
            network.drive(net, Register(value, clock, cell.line))
            states.append(2 * net)
    return states


def _clock(cell: Cell, name: str) -> int:
    rising = cell.number("WR_CLK_POLARITY")
    clocks = {literal ^ (~rising >> port & 1) for port, literal in enumerate(cell["WR_CLK"])}
    if len(clocks) > 1 or "0" in cell.parameters["WR_CLK_ENABLE"]:
        raise cell.refusal(f"The memory {quoted(name)} must be written on one edge of one clock.")
    return clocks.pop()


def _without_copies(cell: Cell, enables: list[int]) -> list[int]:
    """Yosys works out a write's one enable again for each bit of the word."""
    firsts: dict[tuple[int, ...], int] = {}

    @cache
    def first(literal: int) -> int:
        gate = cell.network.gates.get(literal >> 1)
        if gate and gate.kind is Kind.WIRE and literal >> 1 not in cell.network.names:
            return first(gate.operands[0])
        if gate and gate.kind is Kind.MUX:
            return firsts.setdefault((gate.operands[0], *map(first, gate.operands[1:])), literal)
        return literal

    return list(map(first, enables))


def _by_port(literals: list[int], ports: int) -> list[list[int]]:
    width = len(literals) // max(ports, 1)
    return [literals[port * width : (port + 1) * width] for port in range(ports)]
