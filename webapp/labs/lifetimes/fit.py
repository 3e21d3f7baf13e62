"""The `fit` analysis: the distributions that describe life data, or a phase-type one for a target."""

from dataclasses import replace

from engine import Budget
from engine.phase import DataFit, distribution_text
from engine.phase.fitting import fit_data, fit_target, warm_up
from engine.phase.lifedata import read_life_data
from webapp.analysis import Analysis, Page
from webapp.encoding import fields_of
from webapp.fields import content
from webapp.labs.lifetimes.fit_examples import EXAMPLES
from webapp.labs.lifetimes.fit_form import settle, stamp
from webapp.labs.lifetimes.fit_reading import readings, table_of_refused
from webapp.labs.lifetimes.fit_request import READING_FIELDS, FitRequest
from webapp.labs.lifetimes.fit_result import DataFitResult, DataReading, FitResult
from webapp.labs.lifetimes.fit_view import view
from webapp.views.reading import details_of
from webapp.views.snippets import call, literal

_FITTING_FIELDS = ("order", "family", "by_mode", "mission_time")


def _run(request: FitRequest, budget: Budget) -> FitResult:
    options = request.given(*_FITTING_FIELDS)
    if request.target:
        return fit_target(request.target, **options, budget=budget)
    budget.report(0, "Reading the data")
    data = read_life_data(content(request.data or ""), **request.given(*READING_FIELDS))

    assert data.reading  # only data that was given as arrays has none
    reading = DataReading(**fields_of(data.reading), doubt_details=details_of(data.reading.doubts))

    def result_of(fit: DataFit) -> DataFitResult:
        return DataFitResult(**fields_of(replace(fit, reading=reading)))

    return result_of(fit_data(data, **options, budget=budget.offering(result_of)))


def _python(request: FitRequest) -> str:
    options = request.given(*_FITTING_FIELDS)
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
data = {call("faultlab.read_life_data", "source", **request.given(*READING_FIELDS))}
result = {call("faultlab.fit_data", "data", **options)}
print(*data.reading.doubts, sep="\\n")
print(result.best.law_text, result.best.b10, result.best.b10_interval)
"""


ANALYSIS = Analysis(
    kind="fit",
    request=FitRequest,
    run=_run,
    view=view,
    python=_python,
    readings=readings,
    table_of_refused=table_of_refused,
    revision=2,
    warm_up=warm_up,
    page=Page(
        path="/lifetimes/fit",
        title="Fitting",
        question="Which law describes these lives?",
        examples=EXAMPLES,
        scripts=("lifetimes/fit.css", "lifetimes/fit.js"),
        button="Fit",
        stamp=stamp,
        settle=settle,
    ),
)
