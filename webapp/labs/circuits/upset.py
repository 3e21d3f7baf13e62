"""The `upset` analysis: which flip-flop's upset reaches an output."""

from typing import Annotated, Any

from pydantic import Field

from engine import Budget
from engine.clocked import UpsetAnalysis, analyse_upsets, warm_up
from webapp.analysis import Analysis, Page
from webapp.cluster import cluster_executor
from webapp.encoding import fields_of
from webapp.fields import Number
from webapp.labs.circuits import waveform
from webapp.labs.circuits.clocked_gallery import CLOCKED_GALLERY
from webapp.labs.circuits.clocked_reading import (
    clocked_reading_of,
    own_outputs,
    strike_readings,
    workload_reading_of,
)
from webapp.labs.circuits.clocked_requests import (
    CLOCKED_FIELDS,
    CampaignRequest,
    strike_code,
    with_workload_packed,
)
from webapp.labs.circuits.netlists import analysis_code, changed_options
from webapp.labs.circuits.upset_result import UpsetResult
from webapp.labs.circuits.upset_view import view


class UpsetRequest(CampaignRequest):
    """For each flip-flop or gate, the shares of its upsets that fail, stay latent or are masked."""

    fit: Annotated[Number, Field(ge=0)] | None = None
    """The upsets of each flip-flop in 10^9 hours, for the design's failure rate."""


def _options(request: UpsetRequest) -> dict[str, Any]:
    return changed_options(request, "fit") | request.campaign_options()


def _run(request: UpsetRequest, budget: Budget) -> UpsetResult:
    netlist = request.read(budget)
    workload = request.read_workload(netlist.circuit, budget)

    def result_of(found: UpsetAnalysis) -> UpsetResult:
        return UpsetResult(
            **fields_of(found),
            netlist=clocked_reading_of(netlist, found.doubts, found.notes, found.clock),
            workload=workload_reading_of(workload) if workload else None,
            outputs=tuple(own_outputs(netlist)),
        )

    options = {**_options(request), "workload": workload, "executor": cluster_executor()}
    return result_of(analyse_upsets(netlist.circuit, **options, budget=budget.offering(result_of)))


def _python(request: UpsetRequest) -> str:
    reading, arguments = strike_code(request)
    return f"""\
{reading}
{analysis_code(request, "analyse_upsets", *arguments, **_options(request))}
print(result)
"""


ANALYSIS = Analysis(
    kind="upset",
    request=UpsetRequest,
    run=_run,
    view=view,
    python=_python,
    readings=lambda request, result: strike_readings(request, result.netlist, result.workload),
    warm_up=warm_up,
    page=Page(
        path="/circuits/upset",
        title="Upsets",
        question="Which flip-flop's upset reaches an output?",
        examples=CLOCKED_GALLERY,
        inherits=CLOCKED_FIELDS,
        scripts=("circuits/upset.css", "circuits/upset-ranking.js", "circuits/alarms.js", *waveform.SCRIPTS),
        settle=with_workload_packed,
        panel="circuits/upset_panel.html",
    ),
)
