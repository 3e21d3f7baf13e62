"""The `protect` analysis: hardening the worst gates, and triple modular redundancy."""

from typing import Annotated, Any

from pydantic import Field

from engine import Budget
from engine.hardening import protect_circuit, warm_up
from webapp.analysis import Analysis, Example, Page
from webapp.encoding import fields_of
from webapp.fields import Count, Number
from webapp.labs.circuits.gallery import GALLERY, gallery
from webapp.labs.circuits.generated import written
from webapp.labs.circuits.netlists import (
    SHARED_FIELDS,
    Names,
    NetlistRequest,
    analysis_code,
    changed_options,
    netlist_readings,
    reading_code,
)
from webapp.labs.circuits.protect_view import view
from webapp.labs.circuits.reading import reading_of
from webapp.labs.circuits.results import ProtectResult, WrittenTriplicated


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


def _run(request: ProtectRequest, budget: Budget) -> ProtectResult:
    netlist = request.read(budget)
    found = protect_circuit(netlist.circuit, **_options(request), budget=budget)
    tripled, voters = found.triplicated
    triplicated = WrittenTriplicated(**fields_of(written(tripled, voters)), voters=voters)
    return ProtectResult(
        found.original,
        found.hardening,
        triplicated,
        found.perfect_voters,
        found.fallible_voters,
        netlist=reading_of(netlist),
    )


def _python(request: ProtectRequest) -> str:
    return f"""\
{reading_code(request)}
{analysis_code(request, "protect_circuit", **_options(request))}
print([gate.name for gate in result.hardening.gates])
print(faultlab.write_netlist(result.triplicated.circuit, "bench"))
"""


ANALYSIS = Analysis(
    kind="protect",
    request=ProtectRequest,
    run=_run,
    view=view,
    python=_python,
    readings=netlist_readings,
    warm_up=warm_up,
    page=Page(
        path="/circuits/protect",
        title="Protect",
        group="improve",
        question="Harden gates, or triplicate?",
        examples={
            **gallery("c17", "multiplexer", "multiplier", "parity"),
            "carry": Example("Only an adder's carry", {**GALLERY["ripple-adder"].values, "outputs": "c4"}),
        },
        inherits=SHARED_FIELDS,
    ),
)
