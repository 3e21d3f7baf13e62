"""Named pieces, in any order, checked and put together into a `Circuit`."""

from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from engine.circuit.clocking import PLAIN, Clocking, Register, Signal
from engine.circuit.gate import FIXED_FANIN, Cover, Gate, Op
from engine.circuit.model import FIRST_INPUT, ONE, ZERO, Circuit, FlipFlop, Output
from engine.errors import MAX_PROBLEMS, InputError, Problem
from engine.wording import did_you_mean, quoted

MAX_GATES = 500_000
_MAX_LOOP_NAMES = 40
_MAX_SUGGESTIONS = 10


class TooLargeError(InputError):
    """A design past a limit on its size. Reading stops at once."""


class _Driver(NamedTuple):
    """What drives a net: a gate; with no `op`, a plain alias of its one source; or else an input or a constant."""

    line: int | None
    sources: Sequence[str] = ()
    op: Op | None = None
    cover: Cover | None = None
    cell: str = ""


class _Port(NamedTuple):
    source: str
    inverted: bool
    line: int | None


class CircuitBuilder:
    """Collects a circuit piece by piece. Names may be used before they are defined, and `build` reports
    everything that is wrong at once.

    >>> builder = CircuitBuilder()
    >>> builder.add_gate("y", Op.NAND, ["a", "b"])
    >>> builder.add_input("a"); builder.add_input("b"); builder.add_output("y")
    >>> builder.build().names
    ('0', '1', 'a', 'b', 'y')
    """

    def __init__(self) -> None:
        self._inputs: dict[str, None] = {}
        self._constants: dict[str, int] = {}
        self._drivers: dict[str, _Driver] = {}
        self._outputs: dict[str, _Port] = {}
        self._states: dict[str, _Port] = {}
        self._registers: dict[str, Register] = {}
        self._control_inputs: dict[str, None] = {}
        self._problems: list[Problem] = []
        self._gate_count = 0

    def __contains__(self, name: str) -> bool:
        """Whether something already drives the net called `name`."""
        return name in self._drivers

    def add_input(self, name: str, line: int | None = None) -> None:
        """Declare an input. Declaring it again changes nothing."""
        if name not in self._inputs and self._claim(name, _Driver(line)):
            self._inputs[name] = None

    def add_output(
        self, name: str, line: int | None = None, *, source: str | None = None, inverted: bool = False
    ) -> None:
        """Declare an output. It shows the net of the same name, unless `source` names another."""
        port = _Port(name if source is None else source, inverted, line)
        known = self._outputs.setdefault(name, port)
        if (known.source, known.inverted) != (port.source, port.inverted):
            self.report(f"Two different outputs are called {quoted(name)}. Rename one.", line)

    def add_constant(self, name: str, value: bool, line: int | None = None) -> None:
        """Tie a net to 0 or 1. This is not a gate."""
        if self._claim(name, _Driver(line)):
            self._constants[name] = ONE if value else ZERO

    def add_alias(self, name: str, source: str, line: int | None = None) -> None:
        """Give the net `source` a second name. This is not a gate."""
        self._claim(name, _Driver(line, (source,)))

    def add_gate(
        self,
        name: str,
        function: Op | Cover,
        sources: Sequence[str],
        line: int | None = None,
        *,
        cell: str = "",
    ) -> None:
        """Add the gate that drives the net `name` from the nets `sources`."""
        op, cover = (Op.COVER, function) if isinstance(function, Cover) else (function, None)
        self.count_gates(1, line)
        if fault := _fanin_fault(op, cover, len(sources)):
            self.report(f"Gate {quoted(name)}: {fault}.", line)
        self._claim(name, _Driver(line, tuple(sources), op, cover, cell))

    def count_gates(self, count: int, line: int | None) -> None:
        """Count gates toward `MAX_GATES`, as `add_gate` does."""
        self._gate_count += count
        if self._gate_count > MAX_GATES:
            raise too_many_gates(line)

    def add_flip_flop(
        self,
        state: str,
        data: str,
        line: int | None = None,
        *,
        inverted: bool = False,
        register: Register = PLAIN,
    ) -> None:
        """Cut a flip-flop: `state` becomes an input, and the net `data` the output `<state>.next`.

        `register` keeps its initial value, clock and resets.
        """
        if self._claim(state, _Driver(line)):
            self._inputs[state] = None
            self._states[state] = _Port(data, inverted, line)
            if register != PLAIN:
                self._registers[state] = register

    def report(self, message: str, line: int | None = None, *, defines: str | None = None) -> None:
        """Note a problem and carry on. `defines` is the net that the faulty line meant to drive, so that
        its readers are not reported too."""
        if defines is not None and defines not in self:
            self.add_constant(defines, False, line)
        self._problems.append(Problem(message, line=line))
        if len(self._problems) >= MAX_PROBLEMS:
            raise InputError.of(
                [*self._problems, Problem(f"Stopped after {MAX_PROBLEMS} problems.", line=line)]
            )

    def build(self) -> Circuit:
        """The finished circuit, with gates in the order given wherever their inputs allow."""
        flip_flops = [self._cut(state, port) for state, port in self._states.items()]
        if self._outputs and not self._problems:
            with suppress(KeyError):
                return self._assemble(flip_flops)
        self._report_undriven()
        self._report_loops()
        if not self._problems:
            self.report("The circuit has no outputs, so no fault could ever be seen. Declare at least one.")
        raise InputError.of(self._problems)

    def _assemble(self, flip_flops: list[FlipFlop]) -> Circuit:
        """Number the nets. One that is undriven or in a loop is a `KeyError`."""
        nets = self._constants | {name: net for net, name in enumerate(self._inputs, FIRST_INPUT)}
        first_gate = FIRST_INPUT + len(self._inputs)
        gates: list[Gate] = []
        for name, (_, sources, op, cover, cell) in self._in_order(nets, _give_up):
            if op is None:
                nets[name] = nets[sources[0]]
            else:
                fanin = tuple(map(nets.__getitem__, sources))
                nets[name] = first_gate + len(gates)
                gates.append(Gate(name, op, fanin, cover, cell))
        outputs = (Output(name, nets[port.source], port.inverted) for name, port in self._outputs.items())
        clocking = self._clocking(nets, gates)
        return Circuit(tuple(self._inputs), tuple(gates), tuple(outputs), tuple(flip_flops), (), clocking)

    def _clocking(self, nets: dict[str, int], gates: list[Gate]) -> Clocking:
        """The registers, with each signal under the one name that its net has in the circuit."""
        names = [None, None, *self._inputs, *(gate.name for gate in gates)] if self._registers else []

        @cache
        def named(signal: Signal) -> Signal:
            if signal.name is None or signal.name in self._control_inputs:
                return signal
            net = nets.get(signal.name, ZERO)
            return Signal(names[net], signal.inverted != (net == ONE))

        registers = {state: register.rewired(named) for state, register in self._registers.items()}
        return Clocking(registers, tuple(self._control_inputs))

    def _claim(self, name: str, driver: _Driver) -> bool:
        known = self._drivers.setdefault(name, driver)
        if known is driver:
            return True
        role = "an input" if name in self._inputs and name not in self._states else "driven"
        where = f" on line {known.line}" if known.line else ""
        self.report(f"{quoted(name)} is already {role}{where}. A net can have only one driver.", driver.line)
        return False

    def _cut(self, state: str, port: _Port) -> FlipFlop:
        name = f"{state}.next"
        while self._outputs.setdefault(name, port) is not port:
            name += "_"
        return FlipFlop(state, name)

    def _undriven(self) -> dict[str, int | None]:
        """Each net that is read but never driven, with the line that first reads it."""
        missing: dict[str, int | None] = {}
        for driver in self._drivers.values():
            for source in driver.sources:
                if source not in self._drivers:
                    missing.setdefault(source, driver.line)
        for port in (*self._outputs.values(), *self._states.values()):
            if port.source not in self._drivers:
                missing.setdefault(port.source, port.line)
        return missing

    def _report_undriven(self) -> None:
        for count, (name, line) in enumerate(self._undriven().items()):
            hint = did_you_mean(name, self._drivers) if count < _MAX_SUGGESTIONS else ""
            hint = hint or " Make it an input, or add its gate."
            self.report(
                f"Nothing drives {quoted(name)}: it is not an input, and no gate defines it.{hint}", line
            )

    def _in_order(
        self, done: Container[str], on_loop: Callable[[list[str]], None]
    ) -> Iterator[tuple[str, _Driver]]:
        """The drivers not yet `done`, each after all that it reads. The caller adds each to `done` as it comes.

        Sharing that table keeps its entries in the cache, which decides the speed for large circuits.
        """
        for root, driver in self._drivers.items():
            if root in done:
                continue
            for source in driver.sources:
                if source not in done:
                    yield from self._depth_first(root, done, on_loop)
                    break
            else:
                yield root, driver

    def _depth_first(
        self, root: str, done: Container[str], on_loop: Callable[[list[str]], None]
    ) -> Iterator[tuple[str, _Driver]]:
        drivers = self._drivers
        path, on_path = [(root, iter(drivers[root].sources))], {root: 0}
        while path:
            for source in path[-1][1]:
                if source in on_path:
                    on_loop([name for name, _ in reversed(path[on_path[source] :])])
                elif source not in done and source in drivers:
                    on_path[source] = len(path)
                    path.append((source, iter(drivers[source].sources)))
                    break
            else:
                name = path.pop()[0]
                del on_path[name]
                yield name, drivers[name]

    def _report_loops(self) -> None:
        done: set[str] = set()
        for name, _ in self._in_order(done, self._report_loop):
            done.add(name)

    def _report_loop(self, loop: list[str]) -> None:
        shown = [loop[-1], *loop[:_MAX_LOOP_NAMES]]
        more = f" → … ({len(loop):,} gates in all)" if len(loop) > _MAX_LOOP_NAMES else ""
        message = f"These gates form a loop: {' → '.join(shown)}{more}. Break it, or put a flip-flop in it."
        self.report(message, self._drivers[loop[-1]].line)


def too_many_gates(line: int | None = None) -> InputError:
    """The refusal of a circuit beyond `MAX_GATES`."""
    message = f"The circuit has more than the limit of {MAX_GATES:,} gates. Analyse it a block at a time."
    return TooLargeError(message, line=line)


def _give_up(loop: list[str]) -> None:
    raise KeyError(loop[0])


def _fanin_fault(op: Op, cover: Cover | None, count: int) -> str | None:
    wanted = FIXED_FANIN.get(op, count)
    if count != wanted:
        return f"{op} takes {wanted} input{'s' * (wanted > 1)}, not {count}"
    if count == 0:
        return f"{op} needs at least one input"
    if op is Op.COVER and (cover is None or any(len(c) != count or c.strip("01-") for c in cover.cubes)):
        return f"each cube of its cover must be {count} of the characters 0, 1 and -"
    return None
