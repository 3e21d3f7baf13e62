"""The `fit` analysis: a phase-type distribution for life data or for a target distribution."""

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from engine import Budget, InputError, Override
from engine.phase import DataFit, distribution_text
from engine.phase.fitting import MAX_ORDER, Family, fit_data, fit_target, warm_up
from engine.phase.lifedata import read_life_data
from engine.wording import quoted
from webapp.analysis import Analysis, Page
from webapp.encoding import fields_of
from webapp.fields import Count, FormValues, Name, Request, Text, Upload, content
from webapp.labs.distributions import DistributionField
from webapp.labs.lifetimes.fit_examples import EXAMPLES
from webapp.labs.lifetimes.fit_result import DataFitResult, DataReading, FitResult
from webapp.labs.lifetimes.fit_view import view
from webapp.views.formatting import number
from webapp.views.reading import Reading, details_of, whole_doubts
from webapp.views.snippets import call, literal

_READING = (
    "time_column",
    "status_column",
    "count_column",
    "mode_column",
    "failed_when",
    "decimal_mark",
    "sheet",
)
_OF_DATA = ("data", "by_mode", *_READING)

_Label = Annotated[Name, BeforeValidator(lambda value: str(value) if type(value) is int else value)]


class FitRequest(Request):
    """A phase-type distribution fitted to `data` by maximum likelihood, or to `target` by least KL divergence."""

    data: Text | None = None
    """Right-censored life data: text, or an uploaded text file or .xlsx workbook."""
    target: DistributionField | None = None
    order: Annotated[Count, Field(ge=1, le=MAX_ORDER)] | None = None
    """The number of phases. Left out, it is chosen by BIC, or as the lowest within 0.001 of the target."""
    family: Family = "general"
    by_mode: bool = False
    """Gives each failure mode an absorbing state of its own."""
    time_column: _Label | None = None
    """A heading, or a column's number from 1."""
    status_column: _Label | None = None
    """A heading, a column's number, or "none". So are the next two."""
    count_column: _Label | None = None
    mode_column: _Label | None = None
    failed_when: _Label | None = None
    """The status values that mean failure, separated by commas."""
    decimal_mark: Literal["point", "comma"] | None = None
    sheet: _Label | None = None
    """The name of the workbook's sheet."""

    @model_validator(mode="after")
    def _has_one_subject(self) -> Self:
        if (self.data is None) == (self.target is None):
            raise InputError("Give either life data in 'data' or a law in 'target', and not both.", "data")
        if self.target and (stray := next((name for name in _OF_DATA if getattr(self, name)), None)):
            raise InputError(f"'{stray}' is about life data, and has no meaning for a target law.", stray)
        return self

    @classmethod
    def from_form(cls, values: FormValues) -> dict[str, Any]:
        """The form keeps both subjects, so that switching loses nothing. `source` says which is meant."""
        request = super().from_form(values)
        if request.get("family") == "two_phase":
            request.pop("order", None)
        if values.get("source") == "target" or (not values.get("source") and "target" in request):
            return {"target": ""} | {name: value for name, value in request.items() if name not in _OF_DATA}
        return {"data": ""} | {name: value for name, value in request.items() if name != "target"}

    def to_form(self) -> dict[str, str | Upload]:
        subject = (
            {"source": "target", "target": distribution_text(self.target)}
            if self.target
            else {"source": "data"}
        )
        return {**super().to_form(), **subject}


def _readings(request: FitRequest, result: FitResult) -> list[Reading]:
    if not isinstance(result, DataFitResult):
        return []
    reading = result.reading
    swap = Override("Swap failures and survivors", {"failed_when": ",".join(reading.survivor_values)})
    given = {name: value for name in _READING if (value := getattr(request, name))}
    rows = [["Line", "Time", "Units", "Read as"]]
    for row in reading.first_rows:
        status = ("failed" if row.failed else "still working") + (f": {row.mode}" if row.mode else "")
        rows.append([str(row.line), number(row.time, 8), number(row.count), status])
    return [
        Reading(
            "data",
            f"Read as {reading.summary}.",
            whole_doubts(reading.doubts, reading.doubt_details),
            choices=[f"{name.replace('_', ' ')} {quoted(value)}" for name, value in given.items()],
            undo=Override("Undo", dict.fromkeys(given)),
            notes=reading.steps,
            alternatives=[swap] if reading.survivor_values else [],
            first_rows=rows,
        )
    ]


def _changed(request: FitRequest, *names: str) -> dict[str, Any]:
    return request.model_dump(include=set(names), exclude_defaults=True)


def _run(request: FitRequest, budget: Budget) -> FitResult:
    options = _changed(request, "order", "family", "by_mode")
    if request.target:
        return fit_target(request.target, **options, budget=budget)
    budget.report(0, "Reading the data")
    data = read_life_data(content(request.data or ""), **_changed(request, *_READING))

    assert data.reading  # only data that was given as arrays has none
    reading = DataReading(**fields_of(data.reading), doubt_details=details_of(data.reading.doubts))

    def result_of(fit: DataFit) -> DataFitResult:
        return DataFitResult(**fields_of(replace(fit, reading=reading)))

    return result_of(fit_data(data, **options, budget=budget.offering(result_of)))


def _python(request: FitRequest) -> str:
    options = _changed(request, "order", "family", "by_mode")
    if request.target:
        return f"""\
import faultlab

target = faultlab.parse_law({distribution_text(request.target)!r})
result = {call("faultlab.fit_target", "target", **options)}
print(result.kl, result.law_text)
"""
    return f"""\
import faultlab

source = {literal(request.data or "", "data")}
data = {call("faultlab.read_life_data", "source", **_changed(request, *_READING))}
result = {call("faultlab.fit_data", "data", **options)}
print(*data.reading.doubts, sep="\\n")
print(result.log_likelihood, result.law_text)
"""


ANALYSIS = Analysis(
    kind="fit",
    request=FitRequest,
    run=_run,
    view=view,
    python=_python,
    readings=_readings,
    revision=2,
    warm_up=warm_up,
    page=Page(
        path="/lifetimes/fit",
        title="Fitting",
        question="Which law describes these lives?",
        examples=EXAMPLES,
        scripts=("lifetimes/fit.css",),
        button="Fit",
    ),
)
