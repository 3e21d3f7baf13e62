"""The `polynomial` analysis: the probability of an output error against that of a gate fault, or against age."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from engine import Budget, InputError
from engine.hardening import DEFAULT_P, error_curve, warm_up
from engine.phase import distribution_text
from webapp.analysis import Analysis, Example, Page
from webapp.encoding import fields_of
from webapp.fields import FormValue, Listed, Number, Probability
from webapp.labs.circuits.gallery import GALLERY, gallery
from webapp.labs.circuits.netlists import (
    SHARED_FIELDS,
    Names,
    NetlistRequest,
    analysis_code,
    changed_options,
    netlist_readings,
    reading_code,
)
from webapp.labs.circuits.polynomial_view import view
from webapp.labs.circuits.reading import reading_of
from webapp.labs.circuits.results import Ageing, PolynomialResult
from webapp.labs.distributions import DistributionField

_AGES = 60
_RAREST = 1e-4
"""Unless ages are given, they run from where this many gates are expected to have failed, to a gate's median."""


class PolynomialRequest(NetlistRequest):
    """The probability of an output error when every gate fails with probability p."""

    p: Annotated[tuple[Probability, ...], Listed, Field(max_length=500)] = DEFAULT_P
    """Probabilities of a gate fault."""
    protected: Names = ()
    """Gates that cannot fail."""
    law: DistributionField | None = None
    """The distribution of a gate's lifetime, for the error probability against age."""
    times: Annotated[tuple[Annotated[Number, Field(ge=0)], ...], Listed, Field(max_length=500)] = ()
    """The ages wanted, in that distribution's unit of time."""

    def to_form(self) -> dict[str, FormValue]:
        """As a form, with the distribution as text."""
        return super().to_form() | {"law": distribution_text(self.law) if self.law else ""}


def _options(request: PolynomialRequest) -> dict[str, Any]:
    return changed_options(request, "input_probabilities", "protected", "seed")


def _run(request: PolynomialRequest, budget: Budget) -> PolynomialResult:
    """The ages share one call of the engine with the given p, which come first."""
    if request.times and request.law is None:
        raise InputError(
            "Ages need the law of a gate's lifetime, such as weibull(shape=2, scale=1e5).", "law"
        )
    netlist = request.read(budget)
    p, given = request.p, len(request.p)
    if request.law:
        rarest = _RAREST / max(len(netlist.circuit.gates), 1)
        times = request.times or tuple(request.law.quantile(np.geomspace(rarest, 0.5, _AGES)))
        p += tuple(request.law.unreliability(times))
    found, ageing = error_curve(netlist.circuit, p, **_options(request), budget=budget), None
    if request.law:
        ageing = Ageing(times, found.p[given:], found.p_error[given:], found.p_error_interval[given:])
    at_given = replace(
        found,
        p=found.p[:given],
        p_error=found.p_error[:given],
        p_error_interval=found.p_error_interval[:given],
    )
    return PolynomialResult(**fields_of(at_given), ageing=ageing, netlist=reading_of(netlist))


def _python(request: PolynomialRequest) -> str:
    imports, p = "", f"p = {list(request.p)}"
    if request.law:
        imports = "" if request.times else "import numpy as np\n"
        grid = f"lifetime.quantile(np.geomspace({_RAREST} / max(len(circuit.gates), 1), 0.5, {_AGES}))"
        lifetime = f"lifetime = faultlab.parse_law({distribution_text(request.law)!r})"
        p = f"{lifetime}\ntimes = {list(request.times) or grid}\n{p} + list(lifetime.unreliability(times))"
    return f"""\
{imports}{reading_code(request)}
{p}
{analysis_code(request, "error_curve", "p", **_options(request))}
print(result.p_error)
"""


ANALYSIS = Analysis(
    kind="polynomial",
    request=PolynomialRequest,
    run=_run,
    view=view,
    python=_python,
    readings=netlist_readings,
    warm_up=warm_up,
    page=Page(
        path="/circuits/error-curve",
        title="Error curve",
        question="How often is an output wrong?",
        examples={
            **gallery("c17", "full-adder", "ripple-adder", "multiplier", "multiplexer", "parity"),
            "ageing": Example(
                "An adder that wears out",
                {**GALLERY["ripple-adder"].values, "law": "weibull(shape=2, scale=1e5)"},
            ),
        },
        inherits=(*SHARED_FIELDS, "protected"),
    ),
)
