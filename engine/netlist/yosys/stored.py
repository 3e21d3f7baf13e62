"""The synthesised netlist that is stored with a link. Every later release must read it as this one does.

It is JSON. A place is `[index into "files", line]` or null, and a level is a net and the value at which it acts.

    inputs     names
    outputs    [name, net]
    gates      [name, type or [cube, value on it], nets read, place]
    registers  {name, kind, data, clock: level, loads: [net, active value, net loaded], place}
    initial    [net, value]
    open       nets whose value the source does not give
    cells      {kind, name, parameters, pins, place}, for what the design uses and does not define, and for a $lut
    doubts     [sentence, place, topic of `assume`, top modules to offer]
"""

import json
import re
from dataclasses import replace
from typing import Any

from engine.circuit import Cover, Op
from engine.doubts import Doubt, Override
from engine.errors import InputError
from engine.netlist.assumptions import Assumptions
from engine.netlist.cells import STATE, Storage, parse_logic
from engine.netlist.draft import HIGH, LOW, Netlist
from engine.netlist.functions import MAX_TABLE_INPUTS, all_ones, from_table
from engine.netlist.places import line_in
from engine.netlist.verilog import Library
from engine.netlist.verilog.flattening import Flattener
from engine.netlist.verilog.syntax import (
    Concatenation,
    Connections,
    Declaration,
    Expression,
    Instance,
    Module,
    Number,
)
from engine.netlist.wiring import Wiring
from engine.wording import quoted

MARK = "faultlab_synthesis"
IS_STORED = re.compile(rf'\s*+\{{\s*+"{MARK}"')
_CONSTANTS = {LOW: Number("0", False), HIGH: Number("1", False)}


def read_stored(text: str, library: Library, assume: Assumptions, *, has_source: bool) -> Netlist:
    """Without its source, as when a download is given back, the netlist's places would point at nothing."""
    try:
        stored = json.loads(text)
        if stored[MARK] != 1:
            raise InputError("This synthesised netlist is from a later release. Give its source instead.")
        netlist = _Reader(stored, assume, has_source).read(library)
    except InputError as error:
        raise type(error).of(replace(each, line=each.line or None) for each in error.problems) from None
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError):
        raise InputError(
            "This synthesised netlist is damaged. Download it again, or give its source."
        ) from None
    return replace(netlist, synthesised=text) if has_source else netlist


def has_guesses(text: str) -> bool:
    """Whether a sound stored netlist leaves a value open, or rests on a warning."""
    stored = json.loads(text)
    return bool(stored["open"]) or any(not topic and not tops for _, _, topic, tops in stored["doubts"])


class _Reader:
    def __init__(self, stored: dict[str, Any], assume: Assumptions, has_source: bool) -> None:
        self._stored, self._assume, self._has_source = stored, assume, has_source
        self._wiring = Wiring(assume)

    def read(self, library: Library) -> Netlist:
        stored, wiring = self._stored, self._wiring
        wiring.top, wiring.is_source_code = _text(stored["top"]), stored["format"] == "Verilog"
        for note in stored["notes"]:
            wiring.note(_text(note))
        for doubt in stored["doubts"]:
            self._add_doubt(*doubt)
        for name in stored["inputs"]:
            wiring.add_input(self._net(name))
        for name in stored["open"]:
            wiring.add_constant(self._net(name), wiring.open_value)
        for name, function, sources, place in stored["gates"]:
            gate = (
                Op(function) if isinstance(function, str) else Cover((_text(function[0]),), bool(function[1]))
            )
            wiring.add_gate(self._net(name), gate, list(map(self._net, sources)), self._line(place))
        for name, value in stored["initial"]:
            wiring.set_initial(name, bool(value))
        for name, net in stored["outputs"]:
            wiring.add_output(_text(name), source=self._net(net))
        for register in stored["registers"]:
            self._add_register(register)
        self._add_cells(library)
        self._reserve_names()
        return wiring.finish(_text(stored["format"]))

    def _net(self, name: object) -> str:
        return self._wiring.constant(name == HIGH) if name in _CONSTANTS else _text(name)

    def _line(self, place: list[int] | None) -> int:
        if not place or not self._has_source:
            return 0
        return line_in(self._stored["files"][place[0]], place[1])

    def _reserve_names(self) -> None:
        """So that the gates which are added as flip-flops are cut take other names."""
        for name, *_ in self._stored["gates"]:
            self._wiring.fresh(name)

    def _add_doubt(self, sentence: str, place: list[int] | None, topic: str | None, tops: list[str]) -> None:
        wiring, line = self._wiring, self._line(place) or None
        if topic and (topic in self._assume or not wiring.has_chosen(topic)):
            wiring.choose(topic, _text(sentence), line)
            return
        overrides = [
            Override(f"{'Keep:' if top == wiring.top else 'Analyse'} {quoted(top)}", {"top": top})
            for top in (tops if self._has_source else ())
        ]
        wiring.doubts.append(Doubt(_text(sentence), *overrides, line=line))

    def _add_register(self, fields: dict[str, Any]) -> None:
        nets = {STATE: self._net(fields["name"]), "D": self._net(fields["data"])}
        formula, rising, idle = "D", True, {}
        if fields["clock"]:
            nets["C"], rising = self._net(fields["clock"][0]), bool(fields["clock"][1])
        if is_latch := fields["kind"] == "latch":
            formula = _when("C", rising, "D", STATE)
        for n, (control, active, value) in reversed(list(enumerate(fields["loads"]))):
            nets[f"C{n}"], nets[f"V{n}"], idle[f"C{n}"] = self._net(control), self._net(value), not active
            formula = _when(f"C{n}", active, f"V{n}", formula)
        storage = Storage(parse_logic(formula), ("C",), idle, "latch" if is_latch else "flip-flop", rising)
        self._wiring.add_register(storage, nets, self._line(fields["place"]))

    def _add_cells(self, library: Library) -> None:
        """They are handed to the Verilog reader as a module of instances, so it resolves them as it would its own."""
        module = Module("", 0)
        for cell in self._stored["cells"]:
            line = self._line(cell["place"])
            if cell["kind"] == "$lut":
                self._add_table(cell["parameters"]["LUT"], cell["pins"], line)
                continue
            pins: dict[str, Expression | None] = {}
            for pin, nets in cell["pins"].items():
                parts = tuple(_CONSTANTS.get(net, _text(net)) for net in reversed(nets))
                pins[pin] = Concatenation(parts) if len(parts) > 1 else next(iter(parts), None)
                module.body.declarations |= {
                    net: Declaration(line, "", False, []) for net in nets if net not in _CONSTANTS
                }
            values = _connections({name: _parameter(value) for name, value in cell["parameters"].items()})
            module.body.items.append(
                Instance(_text(cell["kind"]), _text(cell["name"]), None, values, _connections(pins), line)
            )
        Flattener(self._wiring, library.with_modules({"": module}).resolve).flatten(module)

    def _add_table(self, digits: str, pins: dict[str, list[str]], line: int) -> None:
        (net,), sources = pins["Y"], list(map(self._net, pins["A"]))
        if len(sources) > MAX_TABLE_INPUTS:
            raise ValueError(sources)
        function = from_table(int(digits, 2) & all_ones(len(sources)), len(sources))
        self._wiring.add_function(self._net(net), function, sources, line, cell="$lut")


def _when(pin: str, level: bool, then: str, otherwise: str) -> str:
    active = pin if level else f"!{pin}"
    return f"{active} & {then} | !{active} & ({otherwise})"


def _parameter(value: str) -> Expression:
    """Yosys writes a number as its digits, and a string that could be taken for digits with a space after it."""
    if value and not value.strip("01xz"):
        return Number(value[::-1], False)
    return Number("z", False, text=value.removesuffix(" "))


def _connections(by_name: dict[str, Expression | None]) -> Connections:
    """Yosys calls those that are given by position $1, $2 and so on."""
    if all(name.startswith("$") for name in by_name):
        return [by_name.get(f"${number}") for number in range(1, len(by_name) + 1)]
    return by_name


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(value)
    value.encode()  # JSON can spell half a character, which nothing could print.
    return value
