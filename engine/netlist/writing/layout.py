"""A circuit as files hold it: nets with safe, unique names, and outputs that are nets."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import count
from typing import NamedTuple

from engine.circuit import Circuit, Cover, Op, Output
from engine.circuit.clocking import Register, Signal
from engine.circuit.model import FIRST_INPUT, ONE, ZERO


class Node(NamedTuple):
    """A gate that reads nets by name."""

    name: str
    function: Op | Cover
    sources: list[str]


class Store(NamedTuple):
    """A flip-flop or latch. Its register's signals bear the file's names."""

    state: str
    data: str
    register: Register


class Layout:
    """`unsafe` matches what a name must not hold. With `shares_ports`, an input can also be an output."""

    def __init__(self, circuit: Circuit, unsafe: re.Pattern[str], *, shares_ports: bool) -> None:
        self._unsafe = unsafe
        self._wanted = {*circuit.names[FIRST_INPUT:], *(output.name for output in circuit.outputs)}
        self._taken: set[str] = set()
        self._suffixes: dict[str, Iterator[int]] = {}
        self._names: dict[int, str] = {}
        self.inputs: list[str] = []
        self.outputs: list[str] = []
        self.constants: list[tuple[str, bool]] = []
        self.gates: list[Node] = []
        self.copies: list[tuple[str, str]] = []
        """(output, net) for each output whose net has another name."""
        self.flip_flops: list[Store] = []
        self._controls = {name: self._own(name) for name in circuit.clocking.control_inputs}
        self._lay_out(circuit, shares_ports)

    def fresh(self, name: str) -> str:
        """A safe name like `name` that no net of the circuit has."""
        stem = self._unsafe.sub("_", name) or "_"
        name, suffixes = stem, self._suffixes.setdefault(stem, count(1))
        while name in self._taken or name in self._wanted:
            name = f"{stem}_{next(suffixes)}"
        self._taken.add(name)
        return name

    def name_of(self, net: int) -> str:
        """What the file calls an input or a gate."""
        return self._names[net]

    def control_inputs(self, signals: Iterable[Signal | None]) -> list[str]:
        """The clock and reset ports, which no gate reads, that are among `signals`."""
        used = {signal.name for signal in signals if signal}
        return [name for name in self._controls.values() if name in used]

    def nodes(self, fits: Callable[[Node], bool]) -> Iterator[Node]:
        """The gates, copies being buffers. One that the format cannot hold becomes several that it can."""
        for node in self.gates:
            if fits(node):
                yield node
            elif isinstance(node.function, Cover):
                yield from self._two_levels(node, node.function)
            else:
                yield from self._parity_chain(node)
        yield from (Node(name, Op.BUF, [source]) for name, source in self.copies)

    def _lay_out(self, circuit: Circuit, shares_ports: bool) -> None:
        states = {flip_flop.output: flip_flop.input for flip_flop in circuit.flip_flops}
        input_nets = {name: net for net, name in enumerate(circuit.inputs, FIRST_INPUT)}
        self._names = {net: self._own(name) for name, net in input_nets.items()}
        state_nets = {input_nets[state] for state in states.values()}
        self.inputs = [name for net, name in self._names.items() if net not in state_nets]
        outputs = [output for output in circuit.outputs if output.name not in states]
        ports = self._name_ports(circuit, outputs, set(self._names) if shares_ports else state_nets)
        self.outputs = [ports[output] for output in outputs]
        for net, gate in enumerate(circuit.gates, circuit.first_gate):
            name = self._names[net] = self._names.get(net) or self._own(gate.name)
            self.gates.append(Node(name, gate.cover or gate.op, [self._net(source) for source in gate.fanin]))
        for output in outputs:
            self._drive(ports[output], output)
        self._add_flip_flops(circuit, states)

    def _add_flip_flops(self, circuit: Circuit, states: dict[str, str]) -> None:
        names = {circuit.names[net]: name for net, name in self._names.items() if net >= FIRST_INPUT}
        names |= self._controls

        def renamed(signal: Signal) -> Signal:
            return signal._replace(name=signal.name and names[signal.name])

        for output in circuit.outputs:
            if output.name in states:
                data = (
                    self._drive(self._own(output.name), output) if output.inverted else self._net(output.net)
                )
                state = states[output.name]
                self.flip_flops.append(Store(names[state], data, circuit.clocking[state].rewired(renamed)))

    def _name_ports(self, circuit: Circuit, outputs: list[Output], shared: set[int]) -> dict[Output, str]:
        """A gate takes the name of an output that shows it, which saves a buffer."""
        ports = {}
        for output in sorted(outputs, key=lambda output: output.name != circuit.names[output.net]):
            if output.net in shared and output.name == circuit.names[output.net] and not output.inverted:
                ports[output] = self._names[output.net]
            else:
                ports[output] = self._own(output.name)
                if output.net >= circuit.first_gate and not output.inverted:
                    self._names.setdefault(output.net, ports[output])
        return ports

    def _own(self, name: str) -> str:
        """`name` itself if it is safe and still free."""
        if not name or name in self._taken or self._unsafe.search(name):
            return self.fresh(name)
        self._taken.add(name)
        return name

    def _net(self, net: int) -> str:
        if net not in self._names:
            self._names[net] = self.fresh(f"const{net}")
            self.constants.append((self._names[net], net == ONE))
        return self._names[net]

    def _drive(self, name: str, output: Output) -> str:
        if output.net in (ZERO, ONE):
            self.constants.append((name, (output.net == ONE) != output.inverted))
        elif output.inverted:
            self.gates.append(Node(name, Op.NOT, [self._names[output.net]]))
        elif name != self._names[output.net]:
            self.copies.append((name, self._names[output.net]))
        return name

    def _parity_chain(self, node: Node) -> Iterator[Node]:
        total, *middle, last = node.sources
        for source in middle:
            link = Node(self.fresh(node.name), Op.XOR, [total, source])
            yield link
            total = link.name
        yield node._replace(sources=[total, last])

    def _two_levels(self, node: Node, cover: Cover) -> Iterator[Node]:
        inverse: dict[str, str] = {}

        def literal(letter: str, source: str) -> str:
            if letter == "0" and source not in inverse:
                inverse[source] = self.fresh(node.name)
            return inverse[source] if letter == "0" else source

        first = node.sources[0]
        products = []
        for cube in cover.cubes:
            literals = [literal(c, source) for c, source in zip(cube, node.sources, strict=True) if c != "-"]
            op, sources = (Op.AND, literals) if literals else (Op.XNOR, [first, first])
            products.append(Node(self.fresh(node.name), op, sources))
        products = products or [Node(self.fresh(node.name), Op.XOR, [first, first])]
        yield from (Node(name, Op.NOT, [source]) for source, name in inverse.items())
        yield from products
        yield Node(node.name, Op.OR if cover.value else Op.NOR, [product.name for product in products])
