"""A hierarchy of modules and cells being flattened: unique names, cells, flip-flops and undriven nets."""

import re
from collections.abc import Callable, Container, Iterable, Mapping
from typing import NamedTuple

from engine.circuit import Op
from engine.circuit.builder import TooLargeError
from engine.circuit.clocking import Load, Register, Signal
from engine.circuit.model import ONE
from engine.errors import MAX_PROBLEMS, InputError
from engine.netlist.assumptions import Assumptions
from engine.netlist.cells import POWER_PIN, SCAN_ENABLE_PINS, STATE, Cell, Logic, Storage
from engine.netlist.cells.overrides import pin_overrides
from engine.netlist.draft import Draft, Netlist
from engine.wording import did_you_mean, listed, quoted

MAX_WORK = 12_000_000
"""Bits of nets, operands and pins that flattening may handle: a bound on its time and memory."""

_NAME_BYTES_PER_BIT = 32
BITS_PER_INSTANCE = 12
_SUPPLY_PIN = re.compile(r"(?P<high>VDD|VCC|VPWR)|VSS|V?GND", re.IGNORECASE)
_NAMES_A_TEST_MODE = re.compile(r"scan|(?<![a-z])(?:test|dft|(?:sc?en?|te|tm)(?![a-z]))", re.IGNORECASE)


def check_work(work: int, line: int | None) -> None:
    """Refuse work beyond `MAX_WORK`."""
    if work > MAX_WORK:
        message = f"Flattened, the design has more than the limit of {MAX_WORK:,} bits of nets and pins."
        raise TooLargeError(f"{message} Analyse it a block at a time.", line=line)


class _PlacedStorage(NamedTuple):
    storage: Storage
    nets: Mapping[str, str]
    inverted: bool
    line: int
    cell: str


class Wiring(Draft):
    """A draft for formats with hierarchy. Every net's name comes from `fresh`."""

    def __init__(self, assume: Assumptions | None = None) -> None:
        super().__init__(assume)
        self.is_source_code = False
        """Whether the design is behavioural, and so more likely to lack a module than to use a library cell."""
        self.work = 0
        self._checkpoint = MAX_WORK
        self._size_check: Callable[[], None] | None = None
        self._storages: list[_PlacedStorage] = []
        self._state_nets: set[str] = set()
        self._initial: dict[str, bool] = {}
        self._clocks: list[str] = []
        self._supplies: dict[str, bool] = {}
        self._abandoned = 0
        self._primary_inputs: set[str] = set()
        self._origins: dict[str, tuple[str, bool]] = {}
        self._inversions: set[str] = set()
        self._floating: set[str] = set()
        self.open_value = self._assume.get("dont_care") == "one"
        """What a value that the source leaves open is read as."""
        self._left_open: dict[str, tuple[str, int]] = {}

    def spend(self, bits: int, line: int | None) -> None:
        """Count work before it is done."""
        self.work += bits
        if self.work > self._checkpoint:
            check_work(self.work, line)
            self._checkpoint = MAX_WORK
            if self._size_check:
                self._size_check()

    def check_size_after(self, after: int, check: Callable[[], None]) -> None:
        """Call `check` once, if the work passes `after`. It may raise `TooLargeError`."""
        self._checkpoint, self._size_check = min(after, MAX_WORK), check

    def spend_on_instance(self, name: str, line: int, copies: int = 1) -> None:
        """Count an instance or a generate block, which takes time even if it holds nothing."""
        self.spend(copies * (BITS_PER_INSTANCE + len(name) // _NAME_BYTES_PER_BIT), line)

    def abandon(self, error: InputError) -> None:
        """Report a statement that is left out. The nets that it would have driven are then not missed."""
        self._abandoned += 1
        if isinstance(error, TooLargeError) or self._abandoned >= MAX_PROBLEMS or error.problems[0].field:
            raise InputError.of([*self._problems, *error.problems])
        for problem in error.problems:
            if problem not in self._problems:
                self.report(problem.message, problem.line)

    @property
    def has_abandoned(self) -> bool:
        """Whether any statement was left out."""
        return self._abandoned > 0

    def new_net(self, name: str, line: int | None) -> str:
        """A net called `name`, or nearly so if another net has that name."""
        self.spend(1 + len(name) // _NAME_BYTES_PER_BIT, line)
        return self.fresh(name)

    def add_cell(self, cell: Cell, instance: str, nets: Mapping[str, str], line: int) -> None:
        """Add a gate for each connected output. `nets` holds the net on each connected pin."""
        self.spend(len(nets), line)
        if cell.name not in self.cells:
            self._doubt_guessed_cell(cell, line)
        self.cells[cell.name] = cell.description
        for pin in nets.keys() - cell.pins:
            if POWER_PIN.fullmatch(pin):
                self.note("Power pins are ignored.")
                if supply := _SUPPLY_PIN.fullmatch(pin):
                    self._supplies[nets[pin]] = bool(supply["high"])
            else:
                self.report(
                    f"{quoted(cell.name)} has no pin {quoted(pin)}.{did_you_mean(pin, cell.pins)}", line
                )
        outputs = {nets[pin]: logic for pin, logic in cell.outputs.items() if pin in nets}
        if len(outputs) < len(cell.outputs.keys() & nets.keys()):
            self.report(f"Two outputs of {quoted(instance)} drive one net.", line)
        open_pins = cell.inputs - nets.keys()
        nets = {**nets, **{pin: self.new_net(f"{instance}.{pin}", line) for pin in sorted(open_pins)}}
        if cell.storage:
            # The first output that shows the state stands for it, so that a lone QN needs no inverter.
            showing = [net for net, logic in outputs.items() if logic.pins == (STATE,)]
            state = min(showing, key=lambda net: outputs[net].is_inverter, default=None)
            inverted = state is not None and outputs.pop(state).is_inverter
            nets[STATE] = state or self.new_net(instance, line)
            self.add_register(cell.storage, nets, line, inverted=inverted, cell=cell.name)
            outputs = {net: logic.inverting(STATE) if inverted else logic for net, logic in outputs.items()}
        for net, logic in outputs.items():
            if logic.pins == (STATE,) and not logic.is_inverter:
                self.add_alias(net, nets[STATE], line)
            else:
                self._add_logic(net, logic, nets, line, cell.name)

    def add_register(
        self, storage: Storage, nets: Mapping[str, str], line: int, *, inverted: bool = False, cell: str = ""
    ) -> None:
        """Add a flip-flop on `nets[STATE]`. It is cut last, when the drivers of its controls are known."""
        self._storages.append(_PlacedStorage(storage, nets, inverted, line, cell))
        self._state_nets.add(nets[STATE])
        self.add_clocks(nets[pin] for pin in storage.clocks if pin in nets)

    def set_initial(self, state: str, value: bool) -> None:
        """Give the flip-flop on the net `state`, if there is one, an initial value."""
        self._initial[state] = value

    def add_clocks(self, nets: Iterable[str]) -> None:
        """Mark nets as clocks: an input that is nothing else is left out of the circuit."""
        self._clocks.extend(nets)

    def mark_open(self, net: str, cause: str, line: int) -> None:
        """Record that `net` rests on `open_value`. That is a doubt if an output depends on it."""
        self._left_open[net] = cause, line

    def open_net(self, line: int) -> str:
        """A net for the x's of one line."""
        net = f"x on line {line}"
        if net not in self:
            self.add_constant(net, self.open_value)
            self.mark_open(net, "The x", line)
        return net

    def drives(self, net: str) -> bool:
        """Whether a gate, an alias or a flip-flop drives `net`."""
        return net in self or net in self._state_nets

    def add_inversion(self, net: str, source: str, line: int) -> None:
        """Invert `source` as a pin does. That is a gate only if something reads it which cannot invert."""
        self._inversions.add(net)
        self.add_gate(net, Op.NOT, [source], line)

    def mark_floating(self, net: str) -> None:
        """Record that the buffer on `net` is never enabled."""
        self._floating.add(net)

    def add_inout(self, net: str, line: int) -> None:
        """Declare a port as an output if something drives it, and else as an input."""
        pad, _ = self.wired_to(net)
        if pad != net and pad in self._floating and not self.drives(pad):
            del self._drivers[net]
            self.add_alias(pad, net, line)
        (self.add_output if self.drives(net) else self.add_input)(net, line)

    def wired_to(self, net: str) -> tuple[str, bool]:
        """The net that `net` so far repeats with no gate between, and whether inverted."""
        passed: set[str] = set()
        while (driver := self._drivers.get(net)) and driver.sources and net not in passed:
            if driver.op and net not in self._inversions:
                break
            self.spend(1, driver.line)
            passed.add(net)
            net = driver.sources[0]
        return net, len(passed & self._inversions) % 2 == 1

    def level_of(self, net: str) -> bool | None:
        """The value that `net` itself is tied to, if the source says so."""
        return self._constants[net] == ONE if net in self._constants and net not in self._left_open else None

    def nets_read(self) -> set[str]:
        """Every net that a gate, an alias, a flip-flop or an output reads so far."""
        sources = {net for driver in self._drivers.values() for net in driver.sources}
        return sources.union(self._observed_nets(), *(placed.nets.values() for placed in self._storages))

    def finish(self, format_name: str) -> Netlist:
        """Cut the flip-flops, tie off what no output depends on, and build."""
        if self._abandoned:
            raise InputError.of(self._problems)
        self._tie_supplies()
        controls = [self._origin(net)[0] for net in self._clocks]
        self._control_inputs |= dict.fromkeys(net for net in controls if not self.drives(net))
        held: dict[str, None] = {}
        self._primary_inputs = self._inputs.keys() - self._states.keys() - self._state_nets
        for placed in self._storages:
            self._cut_register(placed, held)
        if held:
            self.note(
                f"Flip-flops' scan enables and asynchronous sets and resets are held off: {listed(held)}."
            )
        self._drop_floating_outputs()
        self._absorb_inversions()
        self._drop_unused_controls({*controls, *held})
        self._tie_unobservable()
        self._doubt_open_values()
        return super().finish(format_name)

    def _doubt_guessed_cell(self, cell: Cell, line: int) -> None:
        """A bare name may be the user's own module, whose file is missing. Its reset could then be of any kind."""
        has_reset = cell.storage is not None and bool(cell.storage.idle) and not cell.name.isupper()
        if cell.has_bare_name and not cell.order and (self.is_source_code or has_reset):
            doubt = (
                f"{quoted(cell.name)} is not defined, and was taken by its name for a library cell "
                f"({cell.description}); add the file that defines it, or assume cells = by_name."
            )
            self.choose("cells", doubt, line)

    def _add_logic(self, net: str, logic: Logic, nets: Mapping[str, str], line: int, cell: str) -> None:
        function, pins = logic.as_gate()
        self.add_function(net, function, [nets[pin] for pin in pins], line, cell=cell)

    def _tie_supplies(self) -> None:
        """A net on cells' power pins is a constant, also where a tool has used it to tie a signal pin."""
        for net, value in self._supplies.items():
            if net in self._inputs and POWER_PIN.search(net):
                self._tie_input(net, value)
                self.note("Read as constants, since they power cells", net)
            elif not self.drives(net):
                self.add_constant(net, value)

    def _tie_input(self, name: str, value: bool) -> None:
        del self._inputs[name], self._drivers[name]
        self.add_constant(name, value)

    def _cut_register(self, placed: _PlacedStorage, held: dict[str, None]) -> None:
        storage, nets, inverted, line, cell = placed
        fixed = {}
        for pin in storage.next_state.pins:
            origin, flipped = self._origin(nets[pin])
            # Synthesis also uses a scan flip-flop as a multiplexer, with a data input on its scan enable.
            is_data = pin.upper() in SCAN_ENABLE_PINS and not _NAMES_A_TEST_MODE.search(origin)
            if pin in storage.idle and origin in self._primary_inputs and not is_data:
                fixed[pin], held[origin] = storage.idle[pin], None
            elif origin in self._constants and pin != "D":
                fixed[pin] = (self._constants[origin] == ONE) != flipped
        logic = storage.next_state.given(tuple(fixed.items()))
        if inverted:
            logic = logic.inverting(STATE).inverted()
        register = self._register_of(placed, fixed.keys())
        if len(logic.pins) == 1:
            data = nets[logic.pins[0]]
            self.add_flip_flop(nets[STATE], data, line, inverted=logic.is_inverter, register=register)
        else:
            data = self.new_net(f"{nets[STATE]}.next", line)
            self._add_logic(data, logic, nets, line, cell)
            self.add_flip_flop(nets[STATE], data, line, register=register)
            if logic.pins:
                self.note("A flip-flop's enable, reset or scan logic is one gate, named as in 'q.next'.")

    def _register_of(self, placed: _PlacedStorage, fixed_pins: Container[str]) -> Register:
        """What the cut leaves out of a flip-flop. A scan pin that is not fixed is in its next state already."""
        storage, nets, inverted, *_ = placed

        def signal(pin: str | None, inverts: bool) -> Signal:
            origin, flipped = self._origin(nets[pin]) if pin else (None, False)
            return Signal(origin, flipped != inverts)

        asynchronous, scan = [], None
        for pin, source, inverts in pin_overrides(storage.next_state, tuple(storage.idle.items())):
            load = Load(signal(pin, storage.idle[pin]), signal(source, inverts != inverted))
            if pin.upper() not in SCAN_ENABLE_PINS:
                asynchronous.append(load)
            elif pin in fixed_pins:
                scan = load
        initial = None if storage.initial is None else storage.initial != inverted
        return Register(
            self._initial.get(nets[STATE], initial),
            next((signal(pin, not storage.rising) for pin in storage.clocks if pin in nets), None),
            storage.kind == "latch",
            tuple(asynchronous),
            scan,
        )

    def _drop_floating_outputs(self) -> None:
        for name, port in list(self._outputs.items()) if self._floating else ():
            if (pad := self.wired_to(port.source)[0]) in self._floating and not self.drives(pad):
                del self._outputs[name]
                self.note("Left out, being outputs whose buffers are never enabled", name)

    def _absorb_inversions(self) -> None:
        if not self._inversions:
            return
        for name, port in self._outputs.items():
            source, inverted = self.wired_to(port.source)
            self._outputs[name] = port._replace(source=source, inverted=port.inverted != inverted)
        gates = [name for name, driver in self._drivers.items() if driver.op and name not in self._inversions]
        for net in sorted(self._inversions - self._fan_in_cone([*gates, *self._observed_nets()])):
            del self._drivers[net]
            self.add_constant(net, False)

    def _drop_unused_controls(self, controls: set[str]) -> None:
        """Leave out inputs that only clock, reset or power the circuit, and that no gate reads."""
        idle = [
            n for n in self._inputs if n in self._primary_inputs and (n in controls or POWER_PIN.fullmatch(n))
        ]
        if not idle:
            return
        gates = [name for name, driver in self._drivers.items() if driver.op]
        read = self._fan_in_cone([*gates, *self._observed_nets()])
        if dropped := [name for name in idle if name not in read]:
            self.note(f"Left out, being only clocks, resets or supplies: {listed(dropped)}.")
        for name in dropped:
            self._tie_input(name, False)
        self._control_inputs |= dict.fromkeys(name for name in dropped if name in controls)
        self._doubt_supplies([name for name in idle if name in read and POWER_PIN.fullmatch(name)])

    def _doubt_supplies(self, inputs: list[str]) -> None:
        levels = {name: bool(supply["high"]) for name in inputs if (supply := _SUPPLY_PIN.match(name))}
        doubt = (
            f"Inputs named like supplies ({listed(levels)}) feed gates, and were read as signals that vary; "
            "to tie them to 1 and 0, assume supplies = constants."
        )
        if levels and self.choose("supplies", doubt) == "constants":
            for name, level in levels.items():
                self._tie_input(name, level)

    def _doubt_open_values(self) -> None:
        if not self._left_open:
            return
        observable = self._fan_in_cone(self._observed_nets())
        if reaching := [place for net, place in self._left_open.items() if net in observable]:
            cause, line = reaching[0]
            doubt = (
                f"{cause} on line {line} leaves a value open that reaches an output, and was read as 0; "
                "for 1, assume dont_care = one."
            )
            self.choose("dont_care", doubt, line)
        else:
            self.note("Values left open, such as an x, reach no output.")

    def _tie_unobservable(self) -> None:
        """Tools leave undriven nets behind. They are harmless as long as no output depends on them."""
        if undriven := self._undriven():
            observable = self._fan_in_cone(self._observed_nets())
            unobservable = [name for name in undriven if name not in observable]
            for name in unobservable:
                self.add_constant(name, False)
            if unobservable := [name for name in unobservable if name not in self._floating]:
                self.note(
                    f"Read as 0, since nothing drives them and no output depends on them: {listed(unobservable)}."
                )

    def _observed_nets(self) -> list[str]:
        return [port.source for port in (*self._outputs.values(), *self._states.values())]

    def _origin(self, name: str) -> tuple[str, bool]:
        """The net that `name` repeats through aliases, buffers and inverters, and whether inverted."""
        path: dict[str, bool] = {}
        while name not in self._origins and name not in path:
            driver = self._drivers.get(name)
            if driver is None or driver.op not in (None, Op.BUF, Op.NOT) or len(driver.sources) != 1:
                break
            path[name], name = driver.op is Op.NOT, driver.sources[0]
        origin, inverted = self._origins.get(name, (name, False))
        for step, inverts in reversed(path.items()):
            inverted ^= inverts
            self._origins[step] = origin, inverted
        return origin, inverted

    def _fan_in_cone(self, names: Iterable[str]) -> set[str]:
        """The given nets and all that they depend on."""
        found = set(names)
        waiting = list(found)
        while waiting:
            if driver := self._drivers.get(waiting.pop()):
                new = set(driver.sources) - found
                found |= new
                waiting.extend(new)
        return found
