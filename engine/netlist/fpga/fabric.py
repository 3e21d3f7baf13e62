"""A design's FPGA primitives, made into gates and flip-flops once it is known which pins are tied."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import NamedTuple

from engine.circuit import Cover
from engine.netlist.cells import STATE, Logic, Storage, parse_logic
from engine.netlist.fpga.primitive import Buffer, Net, Part, Primitive, ReadPort
from engine.netlist.wiring import Wiring
from engine.wording import quoted

_BUFFERS_NOTE = "An FPGA's I/O buffers, clock buffers and inverted pins are wiring here, not gates."
_LATCH_NOTE = "Read as latches, being look-up tables that hold their own output"
_WORK_PER_PART = 8


class _Instance(NamedTuple):
    primitive: Primitive
    kind: str
    name: str
    nets: Mapping[str, Net]
    line: int


class Fabric:
    """Collects primitives while a design is flattened, since a tie may come after the pins that it ties."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self._waiting: list[_Instance] = []

    def add(self, primitive: Primitive, kind: str, name: str, nets: Mapping[str, Net], line: int) -> None:
        """Add an instance, with the net on each connected pin. Plain buffers and ties are joined at once."""
        wiring = self._wiring
        wiring.spend(len(nets) + _WORK_PER_PART * len(primitive.parts), line)
        wiring.cells[kind] = primitive.description
        complements = (nets[pin].name for pin in primitive.complements if pin in nets)
        wiring.add_clocks(filter(wiring.drives, complements))
        instance = _Instance(primitive, kind, name, nets, line)
        parts = [part for pin, part in primitive.parts.items() if pin in nets]
        if all(map(_needs_no_ties, parts)):
            _Builder(wiring, instance).build(nets)
        else:
            self._waiting.append(instance)

    def connect(self, inouts: Iterable[str]) -> None:
        """Add the rest. Buffers go first, so that every gate can be given the true source of each input."""
        if not self._waiting:
            return
        wiring, logic = self._wiring, []
        read = (
            wiring.nets_read()
            | set(inouts)
            | {
                net.name
                for each in self._waiting
                for pin, net in each.nets.items()
                if pin in each.primitive.inputs
            }
        )
        for instance in self._waiting:
            if all(isinstance(part, Buffer) for part in instance.primitive.parts.values()):
                _Builder(wiring, instance).build(instance.nets)
            else:
                logic.append(_Builder(wiring, instance))
        for builder in logic:
            builder.build(builder.outputs_in_use(read))


def _needs_no_ties(part: Part) -> bool:
    if isinstance(part, Buffer):
        return not part.enable.pins and len(part.logic.pins) <= 1
    return isinstance(part, Logic) and not part.given().pins


class _Builder:
    """Makes those parts of one instance that its outputs depend on."""

    def __init__(self, wiring: Wiring, instance: _Instance) -> None:
        self._wiring = wiring
        self._instance = instance
        self._nets = dict(instance.nets)
        self._wanted: list[str] = []
        self._sources: dict[str, Net | bool] = {}

    def outputs_in_use(self, read: set[str]) -> list[str]:
        """Tools connect every output of a carry chain or a RAM, the spare ones to nets that nothing reads."""
        outputs = [pin for pin in self._instance.primitive.parts if pin in self._instance.nets]
        return outputs if len(outputs) == 1 else [pin for pin in outputs if self._nets[pin].name in read]

    def build(self, pins: Iterable[str]) -> None:
        """Drive the outputs among `pins`."""
        parts = self._instance.primitive.parts
        self._wanted += (pin for pin in pins if pin in parts)
        for pin in self._wanted:  # It grows as parts name the others that they read.
            net = self._own_net(pin)
            match part := parts[pin]:
                case Logic():
                    self._add_gate(net, part)
                case Buffer():
                    self._add_buffer(net, part)
                case ReadPort():
                    self._add_read_port(net, part)
                case Storage():
                    self._add_storage(net, part)

    def _add_gate(self, net: str, logic: Logic) -> None:
        logic = self._folded(logic)
        nets = self._nets_of(logic.pins)
        if latch := _as_latch(logic, [pin for pin in logic.pins if nets[pin] == net]):
            self._wiring.note(_LATCH_NOTE, net)
            self._wiring.add_register(
                latch, nets | {STATE: net}, self._instance.line, cell=self._instance.kind
            )
            return
        function, pins = logic.as_gate()
        sources = [nets[pin] for pin in pins]
        self._wiring.add_function(net, function, sources, self._instance.line, cell=self._instance.kind)

    def _add_buffer(self, net: str, buffer: Buffer) -> None:
        _, kind, name, _, line = self._instance
        enable, logic = self._folded(buffer.enable), self._folded(buffer.logic)
        if enable.pins:
            message = f"The {kind} {quoted(name)} is tri-state or open-drain, and nets here are only 0 or 1."
            self._wiring.report(f"{message} Make the pin a plain input or output.", line, defines=net)
        elif not enable.table:
            self._wiring.mark_floating(net)
        elif len(logic.pins) != 1:
            self._add_gate(net, buffer.logic)
        else:
            self._wiring.note(_BUFFERS_NOTE)
            (source,) = self._nets_of(logic.pins).values()
            (self._wiring.add_inversion if logic.is_inverter else self._wiring.add_alias)(net, source, line)

    def _add_read_port(self, net: str, port: ReadPort) -> None:
        words, address = dict.fromkeys(port.words, ""), []
        for at, pin in enumerate(port.address):
            source = self._source(pin)
            for index, word in enumerate(port.words):
                bit = bool(index >> at & 1)
                if isinstance(source, Net) and word in words:
                    words[word] += str(int(bit != source.inverted))
                elif bit != source:
                    words.pop(word, None)
            address += [pin] if isinstance(source, Net) else []
        sources, line = list(self._nets_of([*address, *words]).values()), self._instance.line
        if not address:
            self._wiring.add_alias(net, sources[0], line)
            return
        cubes = (chosen + ("-" * at + "1").ljust(len(words), "-") for at, chosen in enumerate(words.values()))
        self._wiring.add_gate(net, Cover(tuple(cubes)), sources, line, cell=self._instance.kind)

    def _add_storage(self, net: str, storage: Storage) -> None:
        next_state = self._folded(storage.next_state)
        idle = {
            pin: level != self._is_inverted(pin)
            for pin, level in storage.idle.items()
            if pin in next_state.pins
        }
        (clock,) = storage.clocks
        clocks = (clock,) if clock in self._nets else ()
        rising = storage.rising != (bool(clocks) and self._is_inverted(clock))
        storage = storage._replace(next_state=next_state, idle=idle, clocks=clocks, rising=rising)
        nets = self._nets_of(pin for pin in (*next_state.pins, *clocks) if pin != STATE)
        self._wiring.add_register(storage, nets | {STATE: net}, self._instance.line, cell=self._instance.kind)

    def _folded(self, logic: Logic) -> Logic:
        """The function with its tied pins fixed, and its inverted pins taken in."""
        tied = []
        for pin in logic.given().pins:
            source = self._source(pin)
            if isinstance(source, bool):
                tied.append((pin, source))
            elif source.inverted:
                self._wiring.note(_BUFFERS_NOTE)
                logic = logic.inverting(pin)
        return logic.given(tuple(tied))

    def _source(self, pin: str) -> Net | bool:
        """What truly drives an input pin. The instance's own nodes are left unnamed until they are needed."""
        primitive = self._instance.primitive
        if pin not in primitive.inputs:
            return Net("")
        if pin not in self._sources:
            if pin in self._instance.nets:
                name, inverted = self._nets[pin]
                origin, flipped = self._wiring.wired_to(name)
                level, inverted = self._wiring.level_of(origin), inverted != flipped
                self._sources[pin] = Net(origin, inverted) if level is None else level != inverted
            else:
                self._sources[pin] = primitive.defaults.get(pin, Net(""))
        return self._sources[pin]

    def _is_inverted(self, pin: str) -> bool:
        source = self._source(pin)
        return isinstance(source, Net) and source.inverted

    def _nets_of(self, pins: Iterable[str]) -> dict[str, str]:
        """The net that each pin reads. A part that is read in this way gets built."""
        nets = {}
        for pin in pins:
            source = self._source(pin)
            if isinstance(source, bool):
                nets[pin] = self._wiring.constant(source)
            else:
                nets[pin] = source.name or self._own_net(pin)
            if pin in self._instance.primitive.parts and pin not in self._wanted:
                self._wanted.append(pin)
        return nets

    def _own_net(self, pin: str) -> str:
        if pin not in self._nets:
            self._nets[pin] = Net(self._wiring.new_net(f"{self._instance.name}.{pin}", self._instance.line))
        return self._nets[pin].name


def _as_latch(logic: Logic, feedback: list[str]) -> Storage | None:
    """Quartus has no latch but a look-up table that, at one level of a pin, repeats its own output."""
    if len(feedback) != 1:
        return None
    logic = logic._replace(pins=tuple(STATE if pin in feedback else pin for pin in logic.pins))
    levels = [(pin, level) for pin, level in product(logic.pins, (True, False)) if pin != STATE]
    resets = [((pin, not level),) for pin, level in levels if not logic.given(((pin, level),)).pins]
    for idle, (pin, level) in product([(), *resets], levels):
        closed, opened = logic.given((*idle, (pin, not level))), logic.given(((pin, level),))
        if closed == parse_logic(STATE) and STATE not in opened.pins and pin not in dict(idle):
            return Storage(opened, (pin,), dict(idle), "latch", rising=level)
    return None
