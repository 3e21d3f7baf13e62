"""The `circuit` analysis: which gates matter."""

from typing import Annotated, Any, Literal

from pydantic import Field

from engine import Budget
from engine.circuit import Circuit
from engine.sensitivity import CircuitAnalysis, analyse_circuit, warm_up
from webapp.analysis import Analysis, Page
from webapp.fields import Count, Probability
from webapp.jobs.cluster import cluster_executor
from webapp.labs.circuits.gallery import GALLERY
from webapp.labs.circuits.netlists import (
    SHARED_FIELDS,
    Names,
    NetlistRequest,
    changed_options,
    on_circuit,
    reading_code,
)
from webapp.labs.circuits.schematic import SCRIPTS, SENSITIVITY_SHADINGS, with_schematic
from webapp.labs.circuits.sensitivity_view import view
from webapp.results import Json
from webapp.views import View
from webapp.views.snippets import call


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


def _options(request: CircuitRequest) -> dict[str, Any]:
    names = ("input_probabilities", "method", "samples", "seed", "protected", "count_buffers", "r", "s")
    return changed_options(request, *names)


@on_circuit
def _run(request: CircuitRequest, circuit: Circuit, budget: Budget) -> CircuitAnalysis:
    return analyse_circuit(circuit, **_options(request), budget=budget, executor=cluster_executor())


def _view(request: CircuitRequest, result: Json) -> View:
    return with_schematic(view(request, result), result["gates"], SENSITIVITY_SHADINGS, exact=result["exact"])


def _python(request: CircuitRequest) -> str:
    return f"""\
from engine import Budget
from engine.netlist import read_netlist
from engine.sensitivity import analyse_circuit

{reading_code(request)}
result = {call("analyse_circuit", "circuit", f"budget=Budget({request.seconds:g})", **_options(request))}
print(result.sensitivity)
"""


ANALYSIS = Analysis(
    kind="circuit",
    request=CircuitRequest,
    run=_run,
    view=_view,
    python=_python,
    warm_up=warm_up,
    page=Page(
        path="/circuits",
        title="Sensitivity",
        question="Which gates matter most?",
        examples=GALLERY,
        inherits=(*SHARED_FIELDS, "gate"),
        scripts=SCRIPTS,
    ),
)
