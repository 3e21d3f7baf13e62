"""The `schematic` part: a circuit's wiring, packed for the browser, which lays it out and simulates it.

The wiring is sent whole and once. Selecting a gate or trying a vector then costs the server nothing.
It is stored, not live: in memory alone, a large circuit's own result would push it out at every visit.
"""

import base64
import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from engine import Budget
from engine.circuit import Circuit
from engine.wording import quantity
from webapp.analysis import Analysis, Page
from webapp.fields import FormValues
from webapp.labs.circuits.netlists import SHARED_FIELDS, NetlistRequest, reading_code
from webapp.results import Json
from webapp.views import Headline, View

SCRIPTS = ("circuits/schematic.js", "circuits/schematic.css")
"""What a page with a schematic names in `Page.scripts`."""

_MAX_GATES_IN_PAGE = 1000
_COLUMNS_FILE = "gate-columns.json"


class Shading(NamedTuple):
    """A field of the gates' rows that the schematic can be coloured by."""

    key: str
    title: str
    meaning: str
    up_to_one: bool = True
    """Whether the scale ends at 1, and not at the largest value."""


SENSITIVITY_SHADINGS = (
    Shading("observability", "Importance", "The probability that flipping the gate changes an output"),
    Shading("p_one", "P(1)", "The probability that the gate gives 1"),
    Shading("stuck_at_0", "Stuck at 0", "The probability of an output error with the gate held at 0"),
    Shading("stuck_at_1", "Stuck at 1", "The probability of an output error with the gate held at 1"),
    Shading("blame", "Blame", "The probability that this gate is the cause, given an output error", False),
)


def with_schematic(
    view: View,
    gates: Sequence[Json],
    shadings: Sequence[Shading],
    *,
    gate: str | None = None,
    exact: bool = True,
    every_gate: bool = True,
) -> View:
    """A view with what templates/circuits/schematic.html needs.

    `gates` are rows for every gate in order, or else for some by name. `gate` is the one that the whole
    result is about, if there is one. A large circuit's values come as a file, to keep the page light.
    """
    keys = [shading.key for shading in shadings]
    in_page = len(gates) <= _MAX_GATES_IN_PAGE
    settings = {
        "gate": gate,
        "exact": exact,
        "shadings": [shading._asdict() for shading in shadings] if gates else [],
        "names": None if every_gate else [row["name"] for row in gates],
        "columns": {key: [row[key] for row in gates] for key in keys} if in_page else None,
        "file": None if in_page else _COLUMNS_FILE,
    }
    files = {} if in_page else {_COLUMNS_FILE: partial(_columns, gates, keys)}
    return replace(view, files={**view.files, **files}, extra={**view.extra, "schematic": settings})


def _columns(gates: Sequence[Json], keys: Sequence[str]) -> str:
    lines = (f'"{key}":[{",".join([format(row[key], ".7g") for row in gates])}]' for key in keys)
    return "{\n" + ",\n".join(lines) + "\n}\n"


class SchematicRequest(NetlistRequest):
    """A circuit's wiring, as the pages' schematic takes it. Its result may change with any release."""

    @classmethod
    def from_form(cls, values: FormValues) -> dict[str, Any]:
        """Probabilities bear on the wiring only where they name inputs. Otherwise one wiring serves them all."""
        request = super().from_form(values)
        if "=" not in str(request.get("input_probabilities")):
            request.pop("input_probabilities", None)
        return request


def _run(request: SchematicRequest, budget: Budget) -> Json:
    budget.report(0, "Reading the netlist")
    return wiring_of(request.read().circuit)


def wiring_of(circuit: Circuit) -> Json:
    """Long lists travel as strings, which the web process decodes in a moment whatever their length."""
    functions: dict[tuple[object, ...], int] = {}
    kinds = [functions.setdefault((gate.op, gate.cell, gate.cover), len(functions)) for gate in circuit.gates]
    wiring = {
        "inputs": len(circuit.inputs),
        "gates": len(circuit.gates),
        "names": _packed(circuit.names),
        "outputs": _packed(circuit.outputs),
        "functions": _packed(list(functions)),
        "kinds": _integers(kinds),
        "starts": _integers(accumulate((len(gate.fanin) for gate in circuit.gates), initial=0)),
        "fanin": _integers(net for gate in circuit.gates for net in gate.fanin),
    }
    return {"digest": hashlib.sha256(_packed(wiring).encode()).hexdigest()[:20], **wiring}


def _packed(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def _integers(values: Iterable[int]) -> str:
    return base64.b64encode(np.fromiter(values, "<u4").tobytes()).decode()


def _view(_: SchematicRequest, result: Json) -> View:
    size = f"{quantity(result['gates'], 'gate')} and {quantity(result['inputs'], 'input')}"
    return View(Headline(f"The circuit has {size}.", True, "as read from the netlist"))


def _python(request: SchematicRequest) -> str:
    return f"from engine.netlist import read_netlist\n\n{reading_code(request)}\nresult = circuit\n"


ANALYSIS = Analysis(
    kind="schematic",
    request=SchematicRequest,
    run=_run,
    view=_view,
    python=_python,
    page=Page(
        path="/circuits/schematic",
        title="Schematic",
        question="How is the circuit wired?",
        inherits=(*SHARED_FIELDS, "seconds"),
        listed=False,
    ),
)
