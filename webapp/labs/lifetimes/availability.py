"""The `availability` analysis: how much of the time a repairable system works."""

from typing import Any

from engine import Budget
from engine.phase import distribution_text
from engine.systems import Availability, Component, analyse_availability, warm_up
from webapp.analysis import Analysis, Example, Page
from webapp.labs.lifetimes.availability_view import part_names, view
from webapp.labs.lifetimes.systems import AvailabilityRequest
from webapp.views.snippets import call

_MOTOR = {
    "name": "motor",
    "life": "weibull(shape=1.5, scale=100)",
    "repair": "lognormal(median=10, sigma=0.8)",
}

EXAMPLES = {
    "two-of-three": Example(
        "Two of three motors", {**_MOTOR, "count": "3", "structure": "k", "k": "2", "crews": "1"}
    ),
    "motor": Example("One motor", _MOTOR),
    "series": Example(
        "Motor and pump in series",
        {
            **_MOTOR,
            "name2": "pump",
            "life2": "weibull(shape=2, scale=60)",
            "repair2": "weibull(shape=1.2, scale=15)",
        },
    ),
    "wear": Example(
        "Parts that wear out together",
        {
            "name": "bearing",
            "count": "4",
            "life": "gamma(shape=12, scale=50)",
            "repair": "gamma(shape=2, scale=15)",
        }
        | {"structure": "k", "k": "3", "crews": "1"},
    ),
    "reliable-pair": Example(
        "A highly reliable pair",
        {"name": "supply", "count": "2", "life": "exponential(mean=1e6)", "repair": "gamma(shape=3, scale=2)"}
        | {"structure": "parallel", "crews": "1", "horizon": "48"},
    ),
}


def _options(request: AvailabilityRequest) -> dict[str, Any]:
    return request.model_dump(exclude={"components"}, exclude_defaults=True)


def _components(request: AvailabilityRequest) -> list[Component]:
    named = zip(part_names(request), request.components, strict=True)
    return [Component(name, part.failure, part.repair, part.count) for name, part in named]


def _run(request: AvailabilityRequest, budget: Budget) -> Availability:
    return analyse_availability(_components(request), **_options(request), budget=budget)


def _component_code(part: Component) -> str:
    return f"""\
    faultlab.phase.Component(
        {part.name!r},
        failure=faultlab.parse_law({distribution_text(part.failure)!r}),
        repair=faultlab.parse_law({distribution_text(part.repair)!r}),
        count={part.count},
    ),
"""


def _python(request: AvailabilityRequest) -> str:
    parts = "".join(map(_component_code, _components(request)))
    return f"""\
import faultlab

components = [
{parts}]
result = {call("faultlab.analyse_availability", "components", **_options(request))}
print(result.steady_state, result.mttf)
"""


ANALYSIS = Analysis(
    kind="availability",
    request=AvailabilityRequest,
    run=_run,
    view=view,
    python=_python,
    warm_up=warm_up,
    page=Page(
        path="/lifetimes/availability",
        title="Availability",
        question="How much of the time does the system work?",
        examples=EXAMPLES,
        scripts=("lifetimes/lifetimes.css", "lifetimes/parts.js"),
        button="Solve",
    ),
)
