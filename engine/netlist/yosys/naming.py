"""A name for every net that is left: the source's own, or else one after the net that it feeds."""

from collections.abc import Collection
from itertools import count

from engine.netlist.draft import HIGH, LOW, Draft
from engine.netlist.yosys.network import TRUE, Network


class NetNames:
    """As in our own reader, the gates inside `y` are `y.1`, `y.2`, ... and a flip-flop `q` loads `q.next`."""

    def __init__(self, network: Network, open_values: Collection[int]) -> None:
        self._network = network
        self._fresh = Draft().fresh
        self._names = {net: self._fresh(name) for net, name in network.inputs.items()}
        for name in network.outputs:
            self._fresh(name)
        for net in open_values:
            self._names[net] = self._fresh("open value")
        on_pins = {
            literal >> 1: f"{box.name}.{pin}"
            for box in network.black_boxes
            for pin, literals in box.pins.items()
            for literal in literals
            if literal > TRUE
        }
        for net in (*network.registers, *network.gates, *on_pins):
            if net not in self._names and net in network.names:
                self._names[net] = self._own_name(net)
        for net in network.registers:
            self._name_if_new(net, "variable")
        for net in sorted(network.gates.keys() & self._names.keys(), key=self._names.__getitem__):
            self._name_inner_gates(net)
        self._name_pins_of_registers()
        for net, name in on_pins.items():
            self._name_if_new(net, name)

    def of(self, literal: int) -> str:
        """The name of a literal's net, or of a constant."""
        return self._names[literal >> 1] if literal > TRUE else (LOW, HIGH)[literal]

    def _own_name(self, net: int) -> str:
        """A register keeps the name it is declared by. A gate takes the outermost name of its net."""
        texts = [name.text for name in self._network.names[net]]
        text = texts[0] if net in self._network.registers else min(texts, key=lambda text: text.count("."))
        return text if self._network.outputs.get(text) == 2 * net else self._fresh(text)

    def _name_pins_of_registers(self) -> None:
        for net in sorted(self._network.registers, key=self._names.__getitem__):
            register = self._network.registers[net]
            data, clock, *loads = register.operands
            pins = [(data, "next"), (clock, "enable" if register.is_latch else "clock")]
            for literal, pin in (*pins, *((literal, "load") for literal in loads)):
                self._name_if_new(literal >> 1, f"{self._names[net]}.{pin}", register.line)

    def _name_if_new(self, net: int, name: str, line: int = 0) -> None:
        if net and net not in self._names:
            self._names[net] = self._fresh(name)
            if gate := self._network.gates.get(net):
                gate.line = gate.line or line
                self._name_inner_gates(net)

    def _name_inner_gates(self, root: int) -> None:
        """A gate of which Yosys has lost the line takes that of its reader."""
        gates, numbers = self._network.gates, count(1)
        if not gates[root].line and root in self._network.names:
            gates[root].line = self._network.names[root][0].line
        path = [(root, iter(gates[root].operands))]
        while path:
            net, operands = path[-1]
            inner = next((x >> 1 for x in operands if x >> 1 in gates and x >> 1 not in self._names), None)
            if inner is not None:
                gates[inner].line = gates[inner].line or gates[net].line
                path.append((inner, iter(gates[inner].operands)))
            elif path.pop() and path:
                self._names[net] = self._fresh(f"{self._names[root]}.{next(numbers)}")
