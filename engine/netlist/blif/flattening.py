"""BLIF models as one circuit."""

import re
from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress

from engine.errors import InputError
from engine.netlist.assumptions import Assumptions
from engine.netlist.blif.parser import Instance, Model, parse_models
from engine.netlist.blif.ports import YOSYS_CONSTANTS, infer_ports, report_inferred_ports
from engine.netlist.cells import STATE, Storage, parse_logic
from engine.netlist.draft import Netlist, refuse_too_many
from engine.netlist.hierarchy import Outline, choose_top
from engine.netlist.joined import JoinedText
from engine.netlist.verilog import Library
from engine.netlist.wiring import BITS_PER_INSTANCE, Wiring
from engine.wording import did_you_mean, quoted

_GATE_LINE = re.compile(r"^\.names +[^\s#\\]++ +[^\s#\\]", re.MULTILINE)


def read_blif(source: JoinedText, top: str | None, library: Library, assume: Assumptions) -> Netlist:
    """Read every model, and flatten the top one: by default the first that no other uses."""
    text = source.text
    if text.count(".model") <= 1 and ".exdc" not in text:
        refuse_too_many(_GATE_LINE, text, source.line)
    wiring = Wiring(assume)
    models = {name: model for name, model in parse_models(source, wiring).items() if not model.is_blackbox}
    if not models:
        raise InputError("There is no model with any logic in this BLIF file.", line=source.line(1))
    inferred = infer_ports(models, library)
    outlines = {name: _outline(model, models, library) for name, model in models.items()}
    chosen = choose_top(outlines, top, wiring)
    model = models[chosen]
    report_inferred_ports(model, inferred.get(chosen, []), wiring)
    ports = {name: wiring.new_net(name, line) for name, line in (model.inputs | model.outputs).items()}
    for name, line in model.inputs.items():
        wiring.add_input(name, line)
    for name, line in model.outputs.items():
        wiring.add_output(name, line)
    _Flattener(models, library, wiring).flatten(model, ports)
    return wiring.finish("BLIF")


def _outline(model: Model, models: dict[str, Model], library: Library) -> Outline:
    gates = sum(table.function is not None and len(table.nets) > 1 for table in model.tables)
    gates += sum(_gates_in(cell, library) for cell in model.instances if cell.kind not in models)
    work = sum(len(table.nets) for table in model.tables) + 2 * len(model.latches)
    work += sum(BITS_PER_INSTANCE + len(instance.nets) for instance in model.instances)
    children = Counter(instance.kind for instance in model.instances)
    return Outline(
        model.line, gates, children, frozenset(children), (-model.line,), work, bool(model.outputs)
    )


def _gates_in(instance: Instance, library: Library) -> int:
    """A cell that cannot be used is reported later, if it is inside the top model."""
    with suppress(InputError):
        if (cell := library.cell(instance.kind, instance.nets)) and cell.inputs and not cell.storage:
            return sum(bool(instance.nets.get(pin)) for pin in cell.outputs)
    return 0


class _Flattener:
    def __init__(self, models: dict[str, Model], library: Library, wiring: Wiring) -> None:
        self._models = models
        self._library = library
        self._wiring = wiring
        self._unknown: set[str] = set()
        self._waiting: deque[tuple[Model, str, dict[str, str]]] = deque()

    def flatten(self, top: Model, ports: dict[str, str]) -> None:
        self._waiting.append((top, "", ports))
        while self._waiting:
            self._add_model(*self._waiting.popleft())

    def _add_model(self, model: Model, prefix: str, nets: dict[str, str]) -> None:
        """`nets` begins as the outer net on each connected port."""
        wiring = self._wiring

        def net(name: str) -> str:
            if name not in nets:
                nets[name] = wiring.new_net(prefix + name, model.line)
            return nets[name]

        for function, names, line in model.tables:
            wiring.spend(len(names), line)
            *sources, target = map(net, names)
            if names == ["$undef"]:
                wiring.add_constant(target, wiring.open_value, line)
                wiring.mark_open(target, "The $undef", line)
            elif function is None:
                wiring.add_alias(target, sources[0], line)
            else:
                wiring.add_function(target, function, sources, line)
        for data, state, clock, kind, initial, line in model.latches:
            wiring.spend(2, line)
            pins = {STATE: net(state), "D": net(data)} | ({"C": net(clock)} if clock else {})
            stores = "latch" if clock and kind in ("ah", "al") else "flip-flop"
            storage = Storage(parse_logic("D"), ("C",), {}, stores, kind not in ("fe", "al"), initial)
            wiring.add_register(storage, pins, line)
        numbers: Counter[str] = Counter()
        for instance in model.instances:
            numbers[instance.kind] += 1
            self._add_instance(instance, f"{prefix}{instance.kind}_{numbers[instance.kind]}", net)
        wiring.tie_implied({nets[name]: value for name, value in YOSYS_CONSTANTS.items() if name in nets})

    def _add_instance(self, instance: Instance, name: str, net: Callable[[str], str]) -> None:
        kind, pins, line = instance
        self._wiring.spend_on_instance(name, line)
        nets = {pin: net(outer) for pin, outer in pins.items() if outer}
        if model := self._models.get(kind):
            self._wiring.spend(len(pins), line)
            for pin in pins:
                if pin not in model.inputs and pin not in model.outputs:
                    hint = did_you_mean(pin, [*model.inputs, *model.outputs])
                    self._wiring.report(f"The model {quoted(kind)} has no port {quoted(pin)}.{hint}", line)
            self._waiting.append((model, f"{name}.", nets))
        elif cell := self._library.cell(kind, pins):
            self._wiring.add_cell(cell, name, nets, line)
        elif kind not in self._unknown:
            self._unknown.add(kind)
            self._wiring.abandon(self._library.catalogue.unknown(kind, pins, self._models, line, "blif"))
