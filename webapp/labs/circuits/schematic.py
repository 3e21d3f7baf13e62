"""The `schematic` part: a circuit's wiring, packed for the browser, which lays it out and simulates it.

The wiring is sent whole and once. Selecting a gate or trying a vector then costs the server nothing.
It is stored in the database, since a large circuit's own result would evict it from memory at every visit.
"""

import base64
import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import Any, Generic, NamedTuple

import numpy as np

from engine import Budget
from engine.circuit import Circuit
from engine.circuit.clocking import Register, Signal
from engine.wording import quantity
from webapp.analysis import Analysis, Page
from webapp.fields import FormValues
from webapp.labs.circuits.netlists import SHARED_FIELDS, NetlistRequest, reading_code
from webapp.views import Headline, View
from webapp.views.tables import Row

SCRIPTS = ("circuits/schematic.js", "circuits/schematic.css")
"""What a page with a schematic names in `Page.scripts`."""

_MAX_GATES_IN_PAGE = 1000
_COLUMNS_FILE = "gate-columns.json"


class Shading(NamedTuple, Generic[Row]):
    """A field of the gates' rows that the schematic can be coloured by."""

    key: str
    title: str
    value: Callable[[Row], float | None]
    meaning: str
    up_to_one: bool = True
    """Whether the scale ends at 1, and not at the largest value."""


def with_schematic(
    view: View,
    gates: Sequence[Row],
    shadings: Sequence[Shading[Row]],
    *,
    gate: str | None = None,
    exact: bool = True,
    names: Sequence[str] | None = None,
    site: str | None = None,
) -> View:
    """A view with what templates/circuits/schematic.html needs.

    `gates` are rows for every gate in order, or else for those in `names`. `gate` is the one that the whole
    result is about, if there is one. A large circuit's values come as a file, to keep the page light.

    With a `site`, the design is drawn with its flip-flops, which may have rows too. That site is the one on show
    until another is selected.
    """
    in_page = len(gates) <= _MAX_GATES_IN_PAGE
    legends = [
        {"key": key, "title": title, "meaning": meaning, "up_to_one": up_to_one}
        for key, title, _, meaning, up_to_one in shadings
    ]
    settings = {
        "gate": gate,
        "site": site,
        "exact": exact,
        "shadings": legends if gates else [],
        "names": names if in_page else None,
        "columns": {each.key: list(map(each.value, gates)) for each in shadings} if in_page else None,
        "file": None if in_page else _COLUMNS_FILE,
    }
    files = {} if in_page else {_COLUMNS_FILE: partial(_columns_file, gates, shadings, names)}
    return replace(view, files={**view.files, **files}, extra={**view.extra, "schematic": settings})


def _columns_file(gates: Sequence[Row], shadings: Sequence[Shading[Row]], names: Sequence[str] | None) -> str:
    """JSON with seven digits a number, which is enough to colour by."""
    lines = [f'"names":{_packed(names)}'] if names else []
    for shading in shadings:
        numbers = ["null" if value is None else format(value, ".7g") for value in map(shading.value, gates)]
        lines.append(f'"{shading.key}":[{",".join(numbers)}]')
    return "{\n" + ",\n".join(lines) + "\n}\n"


class Wiring(NamedTuple):
    """Long lists travel as strings, of JSON or of base64, which the web process need not take apart."""

    digest: str
    inputs: int
    gates: int
    names: str
    outputs: str
    functions: str
    kinds: str
    """For each gate, its place in `functions`."""
    starts: str
    """For each gate, where its inputs begin in `fanin`."""
    fanin: str
    flip_flops: str = "[]"
    """For each: its net, its next state's place in `outputs`, whether it is a latch, and its other pins."""


class SchematicRequest(NetlistRequest):
    """A circuit's wiring, as the pages' schematic takes it. Its result may change with any release."""

    @classmethod
    def from_form(cls, values: FormValues) -> dict[str, Any]:
        """Probabilities bear on the wiring only where they name inputs. Otherwise one wiring serves them all."""
        request = super().from_form(values)
        if "=" not in str(request.get("input_probabilities")):
            request.pop("input_probabilities", None)
        return request


def _run(request: SchematicRequest, budget: Budget) -> Wiring:
    return wiring_of(request.read(budget).circuit)


def wiring_of(circuit: Circuit) -> Wiring:
    """The circuit, packed."""
    functions: dict[tuple[object, ...], int] = {}
    kinds = [functions.setdefault((gate.op, gate.cell, gate.cover), len(functions)) for gate in circuit.gates]
    parts: dict[str, Any] = {
        "inputs": len(circuit.inputs),
        "gates": len(circuit.gates),
        "names": _packed(circuit.names),
        "outputs": _packed(circuit.outputs),
        "functions": _packed(list(functions)),
        "kinds": _integers(kinds),
        "starts": _integers(accumulate((len(gate.fanin) for gate in circuit.gates), initial=0)),
        "fanin": _integers(net for gate in circuit.gates for net in gate.fanin),
        "flip_flops": _packed(_flip_flops(circuit)),
    }
    return Wiring(hashlib.sha256(_packed(parts).encode()).hexdigest()[:20], **parts)


def clocked_outputs(wiring: Wiring) -> frozenset[str] | None:
    """The names of the outputs and next states, for a design that has both."""
    names = frozenset(name for name, *_ in json.loads(wiring.outputs))
    return names if 0 < len(json.loads(wiring.flip_flops)) < len(names) else None


def _flip_flops(circuit: Circuit) -> list[tuple[int, int, bool, str]]:
    places = {output.name: place for place, output in enumerate(circuit.outputs)}
    return [
        (
            circuit.nets[state],
            places[output],
            circuit.clocking[state].is_latch,
            _controls(circuit.clocking[state]),
        )
        for state, output in circuit.flip_flops
    ]


def _controls(register: Register) -> str:
    """The pins that the drawing leaves unwired, in words."""

    def spelt(signal: Signal) -> str:
        return f"{signal.inverted:d}" if signal.name is None else "~" * signal.inverted + signal.name

    clock = "open while" if register.is_latch else "clocked by"
    parts = [f"{clock} {spelt(register.clock)}"] if register.clock else []
    parts += [f"held at {spelt(value)} while {spelt(when)}" for when, value in register.asynchronous]
    if register.scan:
        parts.append(f"loads {spelt(register.scan.value)} while {spelt(register.scan.when)}")
    return ", ".join(parts)


def _packed(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def _integers(values: Iterable[int]) -> str:
    return base64.b64encode(np.fromiter(values, "<u4").tobytes()).decode()


def _view(_: SchematicRequest, result: Wiring) -> View:
    size = f"{quantity(result.gates, 'gate')} and {quantity(result.inputs, 'input')}"
    return View(Headline(f"The circuit has {size}.", True, "as read from the netlist"))


def _python(request: SchematicRequest) -> str:
    return f"{reading_code(request)}\nresult = circuit\n"


ANALYSIS = Analysis(
    kind="schematic",
    request=SchematicRequest,
    run=_run,
    view=_view,
    python=_python,
    revision=2,
    page=Page(
        path="/circuits/schematic",
        title="Schematic",
        question="How is the circuit wired?",
        inherits=(*SHARED_FIELDS, "seconds"),
        listed=False,
    ),
)
