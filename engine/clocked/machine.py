"""A clocked design as a Mealy machine: one clock, and outputs and a next state that follow from inputs and state.

Cutting the flip-flops left their resets, clock gates and latches aside. Here they become plain logic again.
A cycle holds the values just before the clock's active edge.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from engine.circuit import Circuit, CircuitBuilder, FlipFlop, Op, Output
from engine.circuit.clocking import Clocking, Register, Signal
from engine.circuit.model import ONE, ZERO
from engine.clocked.clocks import Clocks, Timing, find_clocks
from engine.doubts import Doubt
from engine.errors import InputError
from engine.wording import listed

# No reader makes a name that begins with a space.
_LOW, _HIGH = " 0", " 1"


@dataclass(frozen=True)
class Machine:
    """`logic` reads `inputs` and then the state, and gives `outputs` and then the next state."""

    logic: Circuit
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    flip_flops: tuple[str, ...]
    start: tuple[bool, ...]
    gates: tuple[str, ...]
    """The design's own gates, outside its clock tree. `logic` has others besides."""
    idle: Mapping[str, bool]
    """The inactive level of each input that is an asynchronous reset or a scan enable."""
    clock: Signal | None
    """The input whose rise ends a cycle, if the design names one."""
    doubts: tuple[Doubt, ...]
    notes: tuple[str, ...]
    shown: tuple[Output, ...] = ()
    """The net of `logic` at each flip-flop's Q, which an asynchronous reset or an open latch sets within the cycle."""

    @property
    def doubts_of_flip_flops(self) -> tuple[Doubt, ...]:
        """Those that remain when no gate is struck: it then does not matter which gates a synthesiser chose."""
        return tuple(doubt for doubt in self.doubts if not doubt.endswith("assume synthesis = accepted."))

    def as_circuit(self) -> Circuit:
        """The design with plain flip-flops on one clock. Cycle for cycle it behaves as the original does."""
        next_states = (output.name for output in self.logic.outputs[len(self.outputs) :])
        starts = zip(self.flip_flops, self.start, strict=True)
        clocks = (self.clock.name,) if self.clock and self.clock.name else ()
        clocking = Clocking({state: Register(start, self.clock) for state, start in starts}, clocks)
        return replace(
            self.logic, flip_flops=tuple(map(FlipFlop, self.flip_flops, next_states)), clocking=clocking
        )

    def step(self, inputs: list[int], state: list[int], one: int = 1) -> tuple[list[int], list[int]]:
        """The outputs and the next state, on bits or on integers of many bits, whose all-true value is `one`."""
        values = self.logic.output_values(self.logic.evaluate([*inputs, *state], one))
        return values[: len(self.outputs)], values[len(self.outputs) :]


def machine_of(circuit: Circuit, clock: str | None = None) -> Machine:
    """The machine that a circuit with cut flip-flops stands for. `clock` names its clock, where that is unclear."""
    clocks = find_clocks(circuit, clock)
    states = tuple(flip_flop.input for flip_flop in circuit.flip_flops)
    registers = [circuit.clocking[state] for state in states]
    no_input = {*states, *clocks.inputs}
    inputs = tuple(
        name for name in (*circuit.inputs, *circuit.clocking.control_inputs) if name not in no_input
    )
    logic, shown = _Logic(circuit, clocks, inputs).build()
    loads = (load for each in registers for load in (*each.asynchronous, each.scan) if load)
    idle = {load.when.name: load.when.inverted for load in loads if load.when.name in inputs}
    notes = []
    if unset := [state for state, each in zip(states, registers, strict=True) if each.start is None]:
        notes.append(f"With no initial value and no asynchronous reset, these start at 0: {listed(unset)}.")
    if tree := [gate.name for gate in circuit.gates if gate.name in clocks.tree]:
        notes.append(f"Gates that the clock passes through are never struck: {listed(tree)}.")
    read = (doubt for doubt in circuit.doubts if doubt != circuit.clocking.cut_doubt)
    return Machine(
        logic,
        inputs,
        tuple(output.name for output in logic.outputs[: len(logic.outputs) - len(states)]),
        states,
        tuple(bool(register.start) for register in registers),
        tuple(gate.name for gate in circuit.gates if gate.name not in clocks.tree),
        {name or "": level for name, level in idle.items()},
        clocks.main,
        (*read, *circuit.clocking.doubts, *clocks.doubts),
        tuple(notes),
        shown,
    )


_View = Callable[[str], str]
"""The net that stands for each named net in one copy of the logic."""


class _Logic:
    """Builds the machine's logic. The design's gates keep their names, and read each flip-flop as it *shows*:
    an asynchronous reset or an open latch acts within the cycle."""

    def __init__(self, circuit: Circuit, clocks: Clocks, inputs: tuple[str, ...]) -> None:
        self._circuit, self._clocks, self._inputs = circuit, clocks, inputs
        self._builder = CircuitBuilder()
        self._registers = {each.input: circuit.clocking[each.input] for each in circuit.flip_flops}
        ports = {output.name: output for output in circuit.outputs}
        self._data = {}
        for state, output in circuit.flip_flops:
            _, net, inverted = ports.pop(output)
            self._data[state] = self._signal_of(net, inverted)
        self._outputs = list(ports.values())
        self._acting_at_once = {
            state for state, register in self._registers.items() if register.asynchronous or register.is_latch
        }
        self._added = 0

    def build(self) -> tuple[Circuit, tuple[Output, ...]]:
        """The logic, and what each flip-flop shows."""
        circuit, builder = self._circuit, self._builder
        if not self._outputs:
            raise InputError("The design has no outputs, so no upset could ever be seen.", "netlist")
        if self._is_plain:
            ports = {output.name: output for output in circuit.outputs}
            outputs = (*self._outputs, *(ports[each.output] for each in circuit.flip_flops))
            shown = tuple(Output(f" Q {state}", circuit.nets[state]) for state in self._registers)
            return Circuit(circuit.inputs, circuit.gates, outputs), shown
        builder.add_constant(_LOW, False)
        builder.add_constant(_HIGH, True)
        for name in (*self._inputs, *self._registers):
            builder.add_input(name)
        for name in self._clocks.inputs:
            builder.add_constant(name, self._falls)
        names = [_LOW, _HIGH, *map(self._shown, circuit.names[ONE + 1 :])]
        for gate in circuit.gates:
            builder.add_gate(
                gate.name, gate.cover or gate.op, [names[net] for net in gate.fanin], cell=gate.cell
            )
        for name, net, inverted in self._outputs:
            builder.add_output(name, source=names[net], inverted=inverted)
        self._add_flip_flops()
        for state in self._registers:
            builder.add_output(f" Q {state}", source=self._shown(state))
        try:
            logic = builder.build()
        except InputError:
            derived = [state for state, timing in self._clocks.timing.items() if timing is Timing.DERIVED]
            if not derived:
                raise
            message = f"Flip-flops clock each other in a loop, among {listed(derived)}. Give them one clock."
            raise InputError(message, "netlist") from None
        own = len(logic.outputs) - len(self._registers)
        return replace(logic, outputs=logic.outputs[:own]), logic.outputs[own:]

    @property
    def _is_plain(self) -> bool:
        """Whether the cut circuit's gates will do as they are. Building them anew is much of a campaign's time."""
        return (
            self._circuit.inputs == (*self._inputs, *self._registers)
            and not self._acting_at_once
            and not any(register.scan for register in self._registers.values())
            and all(timing is Timing.ALWAYS for timing in self._clocks.timing.values())
        )

    @property
    def _falls(self) -> bool:
        return self._clocks.main is not None and self._clocks.main.inverted

    def _add_flip_flops(self) -> None:
        looped = self._in_loops()
        stored = self._copy("stored", {state: state for state in looped})
        after_edge = self._copy("edge", dict.fromkeys(self._clocks.inputs, _LOW if self._falls else _HIGH))
        next_cycle = self._copy("next", {state: f" next {state}" for state in self._registers})
        for (state, register), flip_flop in zip(
            self._registers.items(), self._circuit.flip_flops, strict=True
        ):
            if state in self._acting_at_once:
                self._add_shown(state, register, stored if state in looped else self._shown)
            value = self._net(self._data[state])
            if register.scan:
                value = self._choice(self._net(register.scan.when), value, self._net(register.scan.value))
            if loads := self._when_it_loads(state, register, after_edge, next_cycle):
                value = self._choice(loads, self._shown(state), value)
            self._builder.add_alias(f" next {state}", self._overridden(value, register, self._shown))
            self._builder.add_output(flip_flop.output, source=f" next {state}")

    def _add_shown(self, state: str, register: Register, view: _View) -> None:
        value = state
        if register.is_latch and register.clock:
            value = self._choice(self._net(register.clock, view), state, self._net(self._data[state], view))
        self._builder.add_alias(self._shown(state), self._overridden(value, register, view))

    def _when_it_loads(
        self, state: str, register: Register, after_edge: _View, next_cycle: _View
    ) -> str | None:
        """None stands for every cycle."""
        clock, timing = register.clock, self._clocks.timing.get(state)
        if clock is None or timing is Timing.ALWAYS:
            return None
        if register.is_latch:
            return self._net(clock, after_edge)
        if timing is Timing.GATED:
            return self._gate(Op.XOR, self._net(clock), self._net(clock, after_edge))
        return self._gate(Op.AND, self._net(~clock), self._net(clock, next_cycle))

    def _overridden(self, value: str, register: Register, view: _View) -> str:
        for when, forced in reversed(register.asynchronous):
            value = self._choice(self._net(when, view), value, self._net(forced, view))
        return value

    def _in_loops(self) -> set[str]:
        """The flip-flops whose shown value would depend on itself, as in a counter that clears itself at ten.

        Their controls are worked out from what is stored.
        """
        circuit, edges = self._circuit, []
        for state in self._acting_at_once:
            register = self._registers[state]
            signals = [signal for load in register.asynchronous for signal in load]
            signals += [register.clock or Signal(None), self._data[state]] if register.is_latch else []
            edges += [(signal.name, state) for signal in signals if signal.name in circuit.nets]
        if {source for source, _ in edges} <= {*self._inputs, *self._clocks.inputs}:
            return set()
        import networkx

        for net in circuit.fan_in_cone(circuit.nets[source or ""] for source, _ in edges):
            if net >= circuit.first_gate:
                gate = circuit.gate_at(net)
                edges += [(circuit.names[source], gate.name) for source in gate.fanin if source > ONE]
        graph = networkx.DiGraph(edges)
        loops = (part for part in networkx.strongly_connected_components(graph) if len(part) > 1)
        return self._acting_at_once & {*networkx.nodes_with_selfloops(graph)}.union(*loops)

    def _copy(self, label: str, replaced: dict[str, str]) -> _View:
        """A view of the logic with some inputs replaced. Only the gates that this changes are copied, on demand."""
        circuit = self._circuit
        seen: set[int] = set()

        def view(name: str) -> str:
            if name in circuit.nets and circuit.nets[name] not in seen:
                for net in circuit.fan_in_cone([circuit.nets[name]]):
                    if net >= circuit.first_gate and net not in seen:
                        copy_gate(net)
                    seen.add(net)
            return replaced.get(name) or self._shown(name)

        def copy_gate(net: int) -> None:
            gate = circuit.gate_at(net)
            sources = [self._signal_of(source) for source in gate.fanin]
            if any(source.name in replaced for source in sources):
                nets = [self._net(source, view) for source in sources]
                replaced[gate.name] = f" {label} copy {gate.name}"
                self._builder.add_gate(replaced[gate.name], gate.cover or gate.op, nets)

        return view

    def _shown(self, name: str) -> str:
        return f" shown {name}" if name in self._acting_at_once else name

    def _signal_of(self, net: int, inverted: bool = False) -> Signal:
        if net in (ZERO, ONE):
            return Signal(None, inverted != (net == ONE))
        return Signal(self._circuit.names[net], inverted)

    def _net(self, signal: Signal, view: _View | None = None) -> str:
        if signal.name is None:
            return _HIGH if signal.inverted else _LOW
        net = (view or self._shown)(signal.name)
        return self._gate(Op.NOT, net) if signal.inverted else net

    def _choice(self, select: str, when_0: str, when_1: str) -> str:
        if when_1 == _LOW:
            return self._gate(Op.AND, self._gate(Op.NOT, select), when_0)
        return (
            self._gate(Op.OR, select, when_0)
            if when_1 == _HIGH
            else self._gate(Op.MUX, select, when_0, when_1)
        )

    def _gate(self, op: Op, *sources: str) -> str:
        name = f" {op}({','.join(sources)})" if op is Op.NOT else f" {op} {self._added}"
        if name not in self._builder:
            self._added += 1
            self._builder.add_gate(name, op, sources)
        return name
