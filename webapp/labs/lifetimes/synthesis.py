"""The `phase` analysis: the distribution that a diagram of phases makes."""

from typing import Annotated, Any

from pydantic import Field

from engine import Budget
from engine.phase import MAX_TIMES, Synthesis, analyse_law
from webapp.analysis import Analysis, Page
from webapp.fields import Listed, Number
from webapp.labs.lifetimes.diagrams import DiagramRequest
from webapp.labs.lifetimes.presets import PRESETS
from webapp.labs.lifetimes.synthesis_view import view
from webapp.views import View
from webapp.views.snippets import call

Times = Annotated[tuple[Number, ...], Listed, Field(max_length=MAX_TIMES)]


class PhaseRequest(DiagramRequest):
    """R(t), f(t), the hazard and the moments of a phase-type distribution."""

    times: Times | None = None
    """When to evaluate the distribution. Left out, these are the times of the charts."""
    horizon: Annotated[Number, Field(gt=0)] | None = None
    """Where the charts end. Left out, where 99% of the units have failed."""
    log_axes: bool = False
    """Draws the charts on logarithmic axes."""


def _options(request: PhaseRequest) -> dict[str, Any]:
    return {"times": request.times, "horizon": request.horizon}


def _run(request: PhaseRequest, budget: Budget) -> Synthesis:
    return analyse_law(request.diagram().law(), **_options(request))


def _view(request: PhaseRequest, result: Synthesis) -> View:
    return view(request.diagram(), result, log_axes=request.log_axes, times_asked=bool(request.times))


def _python(request: PhaseRequest) -> str:
    return f"""\
import faultlab

diagram = {request.diagram_code()}
result = {call("faultlab.analyse_law", "diagram.law()", **_options(request))}
print(result.mean, result.b10)
"""


ANALYSIS = Analysis(
    kind="phase",
    request=PhaseRequest,
    run=_run,
    view=_view,
    python=_python,
    page=Page(
        path="/lifetimes",
        title="Synthesis",
        question="What law do these phases make?",
        examples=PRESETS,
        live=True,
        scripts=("lifetimes/lifetimes.css",),
    ),
)
