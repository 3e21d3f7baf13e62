"""The `waveform` part: one run with an upset of one site, and the state diagram of a small machine."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from pydantic import Field

from engine import Budget
from engine.clocked import (
    FoundRun,
    Site,
    StateGraph,
    find_breach,
    find_failing_run,
    state_graph,
    warm_up,
    write_vcd,
)
from webapp.analysis import Analysis, Page
from webapp.encoding import fields_of
from webapp.fields import Count, Name
from webapp.labs.circuits import schematic
from webapp.labs.circuits.clocked_requests import STRIKE_FIELDS, StrikeRequest, strike_code
from webapp.labs.circuits.netlists import analysis_code, changed_options
from webapp.labs.circuits.run_story import basis_of_run, frames_of, story_of
from webapp.labs.circuits.state_diagram import draw_states
from webapp.labs.circuits.upset_result import UpsetResult
from webapp.labs.circuits.waveform_drawing import draw_waveform
from webapp.views import Headline, View
from webapp.views.snippets import call

OWN_SCRIPTS = ("circuits/waveform.js", "circuits/waveform.css")
SCRIPTS = (*schematic.SCRIPTS, *OWN_SCRIPTS)
"""What a page with this part names in `Page.scripts`."""

_GRAPH_SECONDS = 3
_SHADINGS: Sequence[schematic.Shading[Site]] = (
    schematic.Shading("failure", "Failure", lambda site: site.failure, "Share of its upsets that fail"),
    schematic.Shading("latent", "Latent", lambda site: site.latent, "Share of its upsets that stay latent"),
)
_UNDETECTED: schematic.Shading[Site] = schematic.Shading(
    "undetected", "Undetected", lambda site: site.undetected, "Share of its upsets that fail with no alarm"
)


def with_run(view: View, result: UpsetResult, has_alarms: bool) -> View:
    """A view of upsets, with what templates/circuits/run.html needs."""
    shadings = [*_SHADINGS, *[_UNDETECTED] * has_alarms]
    names = [site.name for site in result.sites]
    return schematic.with_schematic(
        view, result.sites, shadings, exact=result.exact, names=names, site=result.most_harmful
    )


class WaveformRequest(StrikeRequest):
    """A run in which an upset of one site fails, as the page of upsets shows it."""

    site: Name
    """The flip-flop or gate to strike."""
    samples: Annotated[Count, Field(ge=1)] | None = None
    """The most runs to try."""
    by_sat: bool = False
    """Whether SAT chooses the inputs and the strike, for a failure that random runs do not reach."""


@dataclass(frozen=True, kw_only=True)
class WaveformResult(FoundRun):
    """Of the kind `waveform`."""

    graph: StateGraph | None


def _options(request: WaveformRequest) -> dict[str, Any]:
    return changed_options(request, "samples") | request.strike_options()


def _proof_options(request: WaveformRequest) -> dict[str, Any]:
    return changed_options(request, "alarms", "clock")


def _run(request: WaveformRequest, budget: Budget) -> WaveformResult:
    circuit = request.read(budget).circuit
    workload = request.read_workload(circuit, budget)
    options = {**_options(request), "workload": workload}
    if request.by_sat:
        options |= find_breach(circuit, request.site, **_proof_options(request), budget=budget).arguments
    found = find_failing_run(circuit, request.site, **options, budget=budget)
    driven = changed_options(request, "clock", *["input_probabilities"] * (workload is None))
    graph = state_graph(circuit, **driven, budget=budget.part(1, 1, _GRAPH_SECONDS))
    return WaveformResult(**fields_of(found), graph=graph)


def _view(_: WaveformRequest, result: WaveformResult) -> View:
    trace = result.trace
    waveform = draw_waveform(trace)
    diagram = result.graph and draw_states(result.graph)
    return View(
        Headline(story_of(trace), True, basis_of_run(result), badge="One run"),
        files={"run.vcd": partial(write_vcd, trace)},
        extra={"waveform": waveform, "diagram": diagram, "run": frames_of(trace, waveform.cycles, diagram)},
    )


def _python(request: WaveformRequest) -> str:
    reading, arguments = strike_code(request)
    site, options = repr(request.site), _options(request)
    if request.by_sat:
        options = _proof_options(request)
        reading += f"\nbreach = {call('faultlab.clocked.find_breach', 'circuit', site, **options)}"
        arguments = ["**breach.arguments"]
    search = analysis_code(request, "clocked.find_failing_run", site, *arguments, **options)
    return f"{reading}\n{search}\nprint(faultlab.clocked.write_vcd(result.trace))\n"


ANALYSIS = Analysis(
    kind="waveform",
    request=WaveformRequest,
    run=_run,
    view=_view,
    python=_python,
    warm_up=warm_up,
    page=Page(
        path="/circuits/waveform",
        title="Waveform",
        question="What does one upset do?",
        inherits=(*STRIKE_FIELDS, "samples", "seconds"),
        live=True,
        listed=False,
        scripts=OWN_SCRIPTS,
    ),
)
