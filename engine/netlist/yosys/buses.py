"""A net with several tri-state drivers, as the multiplexer that it is: the OR of what each drives while enabled."""

from typing import NamedTuple

from engine.netlist.yosys.network import FALSE, TRUE, Gate, Kind, Network

FLOATS, CLASHES = "floating bus", "clash"
"""Causes of open values. Whether a bus can float or clash is found as for an x: by whether that can be seen."""


class _Drive(NamedTuple):
    """Two literals that tell 0, 1 and z apart."""

    is_on: int
    is_high: int


def resolve_buses(network: Network) -> None:
    """Make gates of each `Kind.BUS`. One with a driver that never lets go is a mistake."""
    if network.buses:
        _Resolver(network).resolve()


class _Resolver:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._may_float = {
            net: _Drive(FALSE, FALSE) for net, value in network.open_values.items() if value.cause == "z"
        }
        self._open_values: dict[tuple[str, str], int] = {}

    def resolve(self) -> None:
        for net in self._network.in_order(self._network.buses):
            gate = self._network.gates[net]
            if gate.kind is Kind.BUS:
                self._may_float[net] = self._joined(net, gate)
            elif gate.kind is Kind.WIRE and gate.operands[0] >> 1 in self._may_float:
                self._may_float[net] = self._drive(gate.operands[0])
            elif gate.kind is Kind.MUX and any(each >> 1 in self._may_float for each in gate.operands[1:]):
                pairs = zip(*map(self._drive, gate.operands[1:]), strict=True)
                self._may_float[net] = _Drive(
                    *(self._network.mux(gate.operands[0], low, high, gate.line) for low, high in pairs)
                )
        self._drop_replaced_gates()

    def _drive(self, literal: int) -> _Drive:
        return self._may_float.get(literal >> 1, _Drive(TRUE, literal))

    def _joined(self, net: int, bus: Gate) -> _Drive:
        network, line = self._network, bus.line
        drives = list(map(self._drive, bus.operands))
        if any(drive.is_on == TRUE for drive in drives):
            raise network.buses[net]

        def every(*literals: int) -> int:
            return network.gate(Kind.AND, literals, line)

        def some(*literals: int) -> int:
            return network.gate(Kind.AND, (literal ^ 1 for literal in literals), line, inverted=True)

        is_high = some(*(drive.is_high for drive in drives))
        is_low = some(*(every(drive.is_on, drive.is_high ^ 1) for drive in drives))
        floating = every(*(drive.is_on ^ 1 for drive in drives), self._open_value(FLOATS, net, line))
        clash = self._open_value(CLASHES, net, line)
        network.gates[net] = Gate(Kind.MUX, [every(is_high, is_low), some(is_high, floating), clash], line)
        return _Drive(some(*(drive.is_on for drive in drives)), is_high)

    def _open_value(self, cause: str, net: int, line: int) -> int:
        """The bits of one bus share it."""
        names = [name.text for name in self._network.names.get(net, ())]
        name = min(names, key=lambda text: text.count("."), default="a net")
        name = name.rpartition("[")[0] if name.endswith("]") else name
        if (cause, name) not in self._open_values:
            self._open_values[cause, name] = self._network.open_value(cause, line, name)
        return self._open_values[cause, name]

    def _drop_replaced_gates(self) -> None:
        """A driver's own gate stays only if something other than the bus reads it. Otherwise its names move."""
        network = self._network
        replaced = self._may_float.keys() & network.gates.keys()
        roots = [literal >> 1 for literal in network.observed()]
        roots += (net for net in network.gates if net in network.names and net not in replaced)
        roots += (each >> 1 for net in network.temporaries for each in network.registers[net].operands)
        for net in sorted(replaced.difference(network.in_order(roots))):
            names, heir = network.names.pop(net, []), self._may_float[net].is_high >> 1
            if names and heir in network.gates:
                network.names.setdefault(heir, []).extend(names)
