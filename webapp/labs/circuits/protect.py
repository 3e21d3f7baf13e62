"""The `protect` analysis: hardening the worst gates, and triple modular redundancy."""

from typing import Annotated, Any

from pydantic import Field

from engine import Budget
from engine.circuit import Circuit
from engine.hardening import protect_circuit, warm_up
from webapp.analysis import Analysis, Example, Page
from webapp.fields import Count, Number
from webapp.labs.circuits.gallery import GALLERY, gallery
from webapp.labs.circuits.generated import written
from webapp.labs.circuits.netlists import (
    SHARED_FIELDS,
    Names,
    NetlistRequest,
    changed_options,
    on_circuit,
    reading_code,
)
from webapp.labs.circuits.protect_view import view
from webapp.results import Json, fields_of
from webapp.views.snippets import call


class ProtectRequest(NetlistRequest):
    """The gates to harden, and the circuit with triple modular redundancy."""

    returns_design = True

    harden: Annotated[Count, Field(ge=0)] | None = None
    """The most gates to harden."""
    target: Annotated[Number, Field(ge=0)] | None = None
    """The α to get down to. With neither this nor `harden`, half of the circuit's."""
    outputs: Names = ()
    """The outputs to triplicate; by default all."""


def _options(request: ProtectRequest) -> dict[str, Any]:
    return changed_options(request, "harden", "target", "outputs", "input_probabilities", "seed")


@on_circuit
def _run(request: ProtectRequest, circuit: Circuit, budget: Budget) -> Json:
    result = protect_circuit(circuit, **_options(request), budget=budget)
    tripled, voters = result.triplicated
    return fields_of(result) | {"triplicated": written(tripled, voters) | {"voters": voters}}


def _python(request: ProtectRequest) -> str:
    return f"""\
from engine import Budget
from engine.hardening import protect_circuit
from engine.netlist import read_netlist, write_netlist

{reading_code(request)}
result = {call("protect_circuit", "circuit", f"budget=Budget({request.seconds:g})", **_options(request))}
print([gate.name for gate in result.hardening.gates])
print(write_netlist(result.triplicated.circuit, "bench"))
"""


ANALYSIS = Analysis(
    kind="protect",
    request=ProtectRequest,
    run=_run,
    view=view,
    python=_python,
    warm_up=warm_up,
    page=Page(
        path="/circuits/protect",
        title="Protect",
        question="Harden gates, or triplicate?",
        examples={
            **gallery("c17", "multiplexer", "multiplier", "parity"),
            "carry": Example("Only an adder's carry", {**GALLERY["ripple-adder"].values, "outputs": "c4"}),
        },
        inherits=SHARED_FIELDS,
    ),
)
