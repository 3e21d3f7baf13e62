"""The `output_errors` part: which outputs a flip of the selected gate corrupts."""

from typing import Annotated, Any, Literal

from pydantic import Field

from engine import Budget
from engine.sensitivity import OutputError, OutputErrors, output_errors, warm_up
from engine.wording import quantity
from webapp.analysis import Analysis, Page
from webapp.fields import Count, Name
from webapp.labs.circuits.netlists import (
    SHARED_FIELDS,
    NetlistRequest,
    analysis_code,
    basis_of,
    changed_options,
    reading_code,
)
from webapp.views import Column, Headline, Table, View
from webapp.views.formatting import interval, summed_probability


class OutputErrorsRequest(NetlistRequest):
    """For each output, the probability that flipping one gate changes it."""

    gate: Name
    """The gate to flip."""
    method: Literal["auto", "exhaustive", "bdd", "sample"] = "auto"
    samples: Annotated[Count, Field(ge=1)] | None = None
    """How many random input vectors to use when sampling."""


def _options(request: OutputErrorsRequest) -> dict[str, Any]:
    return changed_options(request, "input_probabilities", "method", "samples", "seed")


def _run(request: OutputErrorsRequest, budget: Budget) -> OutputErrors:
    return output_errors(request.read(budget).circuit, request.gate, **_options(request), budget=budget)


def _view(_: OutputErrorsRequest, result: OutputErrors) -> View:
    if not result.outputs:
        return View(Headline(f"{result.gate} has no path to any output.", True, "from the wiring"))
    columns: list[Column[OutputError]] = [
        Column("name", "Output", lambda output: output.name, str),
        Column("p_error", "P(changed)", lambda output: output.p_error, summed_probability),
        Column("p_error_interval", "95% interval", lambda output: output.p_error_interval, interval),
    ]
    table = Table(f"Outputs that {result.gate} is wired to", columns, result.outputs, "-p_error")
    return View(
        Headline(_sentence(result), result.exact, basis_of(result)),
        tables={"errors": table.drop_intervals_if(result.exact)},
        method=result.notes,
    )


def _sentence(result: OutputErrors) -> str:
    changed = sum(output.p_error > 0 for output in result.outputs)
    outputs = quantity(len(result.outputs) + result.unreached, "output")
    verb = "can change" if result.exact else "was seen to change"
    rest = f"; it has no path to {result.unreached:,}" if result.unreached else ""
    return f"A flip of {result.gate} {verb} {changed:,} of the {outputs}{rest}."


def _python(request: OutputErrorsRequest) -> str:
    call = analysis_code(request, "sensitivity.output_errors", repr(request.gate), **_options(request))
    return f"{reading_code(request)}\n{call}\nprint(result.outputs)\n"


ANALYSIS = Analysis(
    kind="output_errors",
    request=OutputErrorsRequest,
    run=_run,
    view=_view,
    python=_python,
    warm_up=warm_up,
    page=Page(
        path="/circuits/output-errors",
        title="Output errors",
        question="Which outputs does a gate corrupt?",
        inherits=(*SHARED_FIELDS, "seed", "seconds"),
        live=True,
        listed=False,
    ),
)
