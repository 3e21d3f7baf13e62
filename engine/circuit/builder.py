"""Named pieces, in any order, checked and put together into a `Circuit`."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from engine.circuit.gate import FIXED_FANIN, Cover, Gate, Op
from engine.circuit.model import FIRST_INPUT, ONE, ZERO, Circuit, FlipFlop, Output
from engine.errors import MAX_PROBLEMS, InputError, Problem, did_you_mean, quoted

MAX_GATES = 500_000
_MAX_LOOP_NAMES = 40
_MAX_SUGGESTIONS = 10


class TooLargeError(InputError):
    """A design past a limit on its size. Reading stops at once."""


class _Driver(NamedTuple):
    """What drives a net: a gate, or with no `op` a plain alias of its one source."""

    op: Op | None
    sources: Sequence[str]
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
        self._lines: dict[str, int | None] = {}
        self._inputs: dict[str, None] = {}
        self._constants: dict[str, int] = {}
        self._drivers: dict[str, _Driver] = {}
        self._outputs: dict[str, _Port] = {}
        self._states: dict[str, _Port] = {}
        self._problems: list[Problem] = []
        self._gate_count = 0

    def __contains__(self, name: str) -> bool:
        """Whether something already drives the net called `name`."""
        return name in self._lines

    def add_input(self, name: str, line: int | None = None) -> None:
        """Declare an input. Declaring it again changes nothing."""
        if name not in self._inputs and self._claim(name, line):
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
        if self._claim(name, line):
            self._constants[name] = ONE if value else ZERO

    def add_alias(self, name: str, source: str, line: int | None = None) -> None:
        """Give the net `source` a second name. This is not a gate."""
        if self._claim(name, line):
            self._drivers[name] = _Driver(None, (source,))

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
        if self._claim(name, line):
            self._drivers[name] = _Driver(op, tuple(sources), cover, cell)

    def count_gates(self, count: int, line: int | None) -> None:
        """Count gates toward `MAX_GATES`, as `add_gate` does."""
        self._gate_count += count
        if self._gate_count > MAX_GATES:
            raise too_many_gates(line)

    def add_flip_flop(
        self, state: str, data: str, line: int | None = None, *, inverted: bool = False
    ) -> None:
        """Cut a flip-flop: `state` becomes an input, and the net `data` the output `<state>.next`."""
        if self._claim(state, line):
            self._inputs[state] = None
            self._states[state] = _Port(data, inverted, line)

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
            with suppress(KeyError):  # A netlist that defines each net before its use needs no search.
                return self._assemble(self._drivers.items(), flip_flops)
        self._report_undriven()
        order = self._driver_order()
        if not self._outputs and not self._problems:
            self.report("The circuit has no outputs, so no fault could ever be seen. Declare at least one.")
        if self._problems:
            raise InputError.of(self._problems)
        return self._assemble(((name, self._drivers[name]) for name in order), flip_flops)

    def _assemble(self, drivers: Iterable[tuple[str, _Driver]], flip_flops: list[FlipFlop]) -> Circuit:
        """Number the nets. One that is read before `drivers` defines it is a `KeyError`."""
        nets = self._constants | {name: net for net, name in enumerate(self._inputs, FIRST_INPUT)}
        first_gate = FIRST_INPUT + len(self._inputs)
        gates: list[Gate] = []
        for name, (op, sources, cover, cell) in drivers:
            if op is None:
                nets[name] = nets[sources[0]]
            else:
                fanin = tuple(map(nets.__getitem__, sources))
                nets[name] = first_gate + len(gates)
                gates.append(Gate(name, op, fanin, cover, cell))
        outputs = (Output(name, nets[port.source], port.inverted) for name, port in self._outputs.items())
        return Circuit(tuple(self._inputs), tuple(gates), tuple(outputs), tuple(flip_flops))

    def _claim(self, name: str, line: int | None) -> bool:
        if name not in self._lines:
            self._lines[name] = line
            return True
        role = "an input" if name in self._inputs and name not in self._states else "driven"
        where = f" on line {self._lines[name]}" if self._lines[name] else ""
        self.report(f"{quoted(name)} is already {role}{where}. A net can have only one driver.", line)
        return False

    def _cut(self, state: str, port: _Port) -> FlipFlop:
        name = f"{state}.next"
        while self._outputs.setdefault(name, port) is not port:
            name += "_"
        return FlipFlop(state, name)

    def _undriven(self) -> dict[str, int | None]:
        """Each net that is read but never driven, with the line that first reads it."""
        missing: dict[str, int | None] = {}
        for name, driver in self._drivers.items():
            for source in driver.sources:
                if source not in self._lines:
                    missing.setdefault(source, self._lines[name])
        for port in (*self._outputs.values(), *self._states.values()):
            if port.source not in self._lines:
                missing.setdefault(port.source, port.line)
        return missing

    def _report_undriven(self) -> None:
        for count, (name, line) in enumerate(self._undriven().items()):
            hint = did_you_mean(name, self._lines) if count < _MAX_SUGGESTIONS else ""
            hint = hint or " Make it an input, or add its gate."
            self.report(
                f"Nothing drives {quoted(name)}: it is not an input, and no gate defines it.{hint}", line
            )

    def _driver_order(self) -> list[str]:
        """Gates and aliases, each after all that it reads. Depth first, on an explicit stack."""
        unvisited = dict(self._drivers)
        order: list[str] = []
        for root in self._drivers:
            if root not in unvisited:
                continue
            path, on_path = [(root, iter(unvisited.pop(root).sources))], {root: 0}
            while path:
                for source in path[-1][1]:
                    if source in unvisited:
                        on_path[source] = len(path)
                        path.append((source, iter(unvisited.pop(source).sources)))
                        break
                    if source in on_path:
                        self._report_loop([name for name, _ in reversed(path[on_path[source] :])])
                else:
                    order.append(path.pop()[0])
                    del on_path[order[-1]]
        return order

    def _report_loop(self, loop: list[str]) -> None:
        shown = [loop[-1], *loop[:_MAX_LOOP_NAMES]]
        more = f" → … ({len(loop):,} gates in all)" if len(loop) > _MAX_LOOP_NAMES else ""
        message = f"These gates form a loop: {' → '.join(shown)}{more}. Break it, or put a flip-flop in it."
        self.report(message, self._lines[loop[-1]])


def too_many_gates(line: int | None = None) -> InputError:
    """The refusal of a circuit beyond `MAX_GATES`."""
    message = f"The circuit has more than the limit of {MAX_GATES:,} gates. Analyse it a block at a time."
    return TooLargeError(message, line=line)


def _fanin_fault(op: Op, cover: Cover | None, count: int) -> str | None:
    wanted = FIXED_FANIN.get(op, count)
    if count != wanted:
        return f"{op} takes {wanted} input{'s' * (wanted > 1)}, not {count}"
    if count == 0:
        return f"{op} needs at least one input"
    if op is Op.COVER and (cover is None or any(len(c) != count or c.strip("01-") for c in cover.cubes)):
        return f"each cube of its cover must be {count} of the characters 0, 1 and -"
    return None
