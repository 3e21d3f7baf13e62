"""The `upset_rate` analysis: how long a design lasts while upsets arrive all the time."""

from typing import Annotated, Any, Literal

from pydantic import Field

from engine import Budget
from engine.clocked import UpsetRateAnalysis, analyse_upset_rate, warm_up
from webapp.analysis import Analysis, Example, Page
from webapp.encoding import fields_of
from webapp.fields import Count, Listed, Number
from webapp.labs.circuits.clocked_gallery import CLOCKED_GALLERY, clocked_gallery
from webapp.labs.circuits.clocked_reading import clocked_reading_of, shown_clocked_reading
from webapp.labs.circuits.clocked_requests import CLOCKED_FIELDS, ClockedRequest
from webapp.labs.circuits.netlists import analysis_code, changed_options, reading_code
from webapp.labs.circuits.upset_rate_result import UpsetRateResult
from webapp.labs.circuits.upset_rate_view import view


class UpsetRateRequest(ClockedRequest):
    """The probability of no wrong output in the first n cycles, and the mean cycles to failure."""

    rate: Annotated[Number, Field(ge=0)]
    """The probability that a flip-flop is inverted as a cycle begins, for each flip-flop and cycle."""
    unit: Literal["cycle", "fit"] = "cycle"
    """With `fit`, the rate is each flip-flop's upsets in 10^9 hours, and `megahertz` is needed."""
    megahertz: Annotated[Number, Field(gt=0)] | None = None
    """The clock's frequency, which turns cycles into hours."""
    cycles: Annotated[tuple[Count, ...], Listed] = ()
    """The values of n: by default powers of ten up to the mean, or the cycles of an hour to ten years."""
    triplicate: bool = False
    """Also analyse three copies of the design, with and without voted feedback."""
    method: Literal["auto", "exact", "sample"] = "auto"
    samples: Annotated[Count, Field(ge=1)] | None = None
    """How many runs to simulate."""


def _options(request: UpsetRateRequest) -> dict[str, Any]:
    names = (
        "cycles",
        "unit",
        "megahertz",
        "triplicate",
        "input_probabilities",
        "clock",
        "method",
        "samples",
        "seed",
    )
    return {"rate": request.rate, **changed_options(request, *names)}


def _run(request: UpsetRateRequest, budget: Budget) -> UpsetRateResult:
    netlist = request.read(budget)

    def result_of(found: UpsetRateAnalysis) -> UpsetRateResult:
        reading = clocked_reading_of(netlist, found.doubts, found.notes, found.clock)
        return UpsetRateResult(**fields_of(found), netlist=reading)

    return result_of(
        analyse_upset_rate(netlist.circuit, **_options(request), budget=budget.offering(result_of))
    )


def _python(request: UpsetRateRequest) -> str:
    return f"""\
{reading_code(request)}
{analysis_code(request, "analyse_upset_rate", **_options(request))}
print(result)
"""


_EXAMPLES = {
    "triplication": Example(
        "Does triplication help?", {**CLOCKED_GALLERY["plain-counter"].values, "triplicate": "1"}
    ),
    **clocked_gallery("tmr-voted", "tmr-unvoted", "counter", "state-machine"),
    "fit": Example(
        "A rate in FIT",
        {**CLOCKED_GALLERY["counter"].values, "rate": "0.001", "unit": "fit", "megahertz": "100"},
    ),
}

ANALYSIS = Analysis(
    kind="upset_rate",
    request=UpsetRateRequest,
    run=_run,
    view=view,
    python=_python,
    readings=lambda _, result: [shown_clocked_reading(result.netlist)],
    warm_up=warm_up,
    page=Page(
        path="/circuits/upset-rate",
        title="Upset rate",
        question="How long does it last while upsets keep arriving?",
        examples=_EXAMPLES,
        defaults={"rate": "0.001"},
        inherits=CLOCKED_FIELDS,
    ),
)
