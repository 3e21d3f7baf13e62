"""The `circuit` analysis: which gates matter."""

from typing import Annotated, Any, Literal

from pydantic import Field

from engine import Budget
from engine.sensitivity import CircuitAnalysis, analyse_circuit, equivalent_gates, warm_up
from webapp.analysis import Analysis, Page
from webapp.cluster import cluster_executor
from webapp.encoding import fields_of
from webapp.fields import Count, Probability, Request
from webapp.labs.circuits.gallery import GALLERY
from webapp.labs.circuits.netlists import (
    SHARED_FIELDS,
    Names,
    NetlistRequest,
    analysis_code,
    changed_options,
    netlist_readings,
    reading_code,
)
from webapp.labs.circuits.reading import reading_of
from webapp.labs.circuits.results import CircuitResult
from webapp.labs.circuits.schematic import SCRIPTS
from webapp.labs.circuits.sensitivity_groups import members_of_groups, named_groups
from webapp.labs.circuits.sensitivity_view import view
from webapp.labs.circuits.source_lines import places_of

_GROUPED_GATES_PER_SECOND = 5000
"""Keeps folding and rolling up to a small share of the time budget."""


class CircuitRequest(NetlistRequest):
    """Each gate's observability, and their sum, the sensitivity coefficient."""

    method: Literal["auto", "exhaustive", "bdd", "sample"] = "auto"
    samples: Annotated[Count, Field(ge=1)] | None = None
    """How many random input vectors to use when sampling."""
    protected: Names = ()
    """Gates left out of the sum."""
    count_buffers: bool = True
    r: Probability | None = None
    """For blame: the probability that a faulty gate turns 1 into 0."""
    s: Probability | None = None
    """For blame: the probability that a faulty gate turns 0 into 1."""


def asks_for_the_cut(request: Request) -> bool:
    """Whether a request sets an option that this analysis alone has, and that another page would lose."""
    return bool(
        changed_options(request, *CircuitRequest.model_fields.keys() - NetlistRequest.model_fields.keys())
    )


def _options(request: CircuitRequest) -> dict[str, Any]:
    names = ("input_probabilities", "method", "samples", "seed", "protected", "count_buffers", "r", "s")
    return changed_options(request, *names)


def _run(request: CircuitRequest, budget: Budget) -> CircuitResult:
    netlist = request.read(budget)
    places, gates = places_of(netlist), netlist.circuit.gates
    can_group = len(gates) <= _GROUPED_GATES_PER_SECOND * max(request.seconds, 1)
    equivalent = equivalent_gates(netlist.circuit) if can_group else None
    members = members_of_groups([gate.name for gate in gates]) if can_group else None

    def result_of(found: CircuitAnalysis) -> CircuitResult:
        return CircuitResult(
            **fields_of(found),
            netlist=reading_of(netlist),
            places=places,
            equivalent_gates=equivalent,
            groups=None if members is None else named_groups(found.gates, members),
        )

    options = {**_options(request), "executor": cluster_executor()}
    return result_of(analyse_circuit(netlist.circuit, **options, budget=budget.offering(result_of)))


def _python(request: CircuitRequest) -> str:
    return f"""\
{reading_code(request)}
{analysis_code(request, "analyse_circuit", **_options(request))}
print(result.sensitivity)
"""


ANALYSIS = Analysis(
    kind="circuit",
    request=CircuitRequest,
    run=_run,
    view=view,
    python=_python,
    readings=netlist_readings,
    revision=3,
    warm_up=warm_up,
    page=Page(
        path="/circuits",
        title="Sensitivity",
        question="Which gates matter most?",
        examples=GALLERY,
        inherits=(*SHARED_FIELDS, "gate"),
        scripts=(
            *SCRIPTS,
            "circuits/source-lines.js",
            "circuits/source-lines.css",
            "circuits/corrupted-outputs.js",
        ),
    ),
)
