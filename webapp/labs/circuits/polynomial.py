"""The `polynomial` analysis: the probability of an output error against that of a gate fault, or against age."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from engine import Budget, InputError
from engine.circuit import Circuit
from engine.hardening import error_curve, warm_up
from engine.hardening.curve.analysis import DEFAULT_P
from engine.phase import law_text
from webapp.analysis import Analysis, Example, Page
from webapp.fields import Listed, Number, Probability, Upload
from webapp.labs.circuits.gallery import GALLERY, gallery
from webapp.labs.circuits.netlists import (
    SHARED_FIELDS,
    Names,
    NetlistRequest,
    changed_options,
    on_circuit,
    reading_code,
)
from webapp.labs.circuits.polynomial_view import view
from webapp.labs.lifetimes.laws import LawField
from webapp.results import Json, fields_of
from webapp.views.snippets import call

_AGES = 60
_RAREST = 1e-4
"""Unless ages are given, they run from where this many gates are expected to have failed, to a gate's median."""


class PolynomialRequest(NetlistRequest):
    """The probability of an output error when every gate fails with probability p."""

    p: Annotated[tuple[Probability, ...], Listed, Field(max_length=500)] = DEFAULT_P
    """Probabilities of a gate fault."""
    protected: Names = ()
    """Gates that cannot fail."""
    law: LawField | None = None
    """The law of a gate's lifetime, for the error probability against age."""
    times: Annotated[tuple[Annotated[Number, Field(ge=0)], ...], Listed, Field(max_length=500)] = ()
    """The ages wanted, in the law's unit of time."""

    def to_form(self) -> dict[str, str | Upload]:
        """As a form, with the law as text."""
        return super().to_form() | {"law": law_text(self.law) if self.law else ""}


def _options(request: PolynomialRequest) -> dict[str, Any]:
    return changed_options(request, "input_probabilities", "protected", "seed")


@on_circuit
def _run(request: PolynomialRequest, circuit: Circuit, budget: Budget) -> Json:
    if request.law is None:
        if request.times:
            raise InputError(
                "Ages need the law of a gate's lifetime, such as weibull(shape=2, scale=1e5).", "law"
            )
        return fields_of(error_curve(circuit, request.p, **_options(request), budget=budget)) | {
            "ageing": None
        }
    rarest = _RAREST / max(len(circuit.gates), 1)
    times = request.times or request.law.quantile(np.geomspace(rarest, 0.5, _AGES))
    p = [*request.p, *request.law.unreliability(times)]
    curve, split = error_curve(circuit, p, **_options(request), budget=budget), len(request.p)
    lists = {name: getattr(curve, name) for name in ("p", "p_error", "p_error_interval")}
    ageing = {"times": times} | {name: values[split:] for name, values in lists.items()}
    asked = replace(curve, **{name: values[:split] for name, values in lists.items()})
    return fields_of(asked) | {"ageing": ageing}


def _python(request: PolynomialRequest) -> str:
    imports, p = "", f"p = {list(request.p)}"
    if request.law:
        imports = "from engine.phase import parse_law\n" + (
            "" if request.times else "from numpy import geomspace\n"
        )
        grid = f"law.quantile(geomspace({_RAREST} / max(len(circuit.gates), 1), 0.5, {_AGES}))"
        p = f"law = parse_law({law_text(request.law)!r})\ntimes = {list(request.times) or grid}\n{p}"
        p += " + list(law.unreliability(times))"
    return f"""\
from engine import Budget
from engine.hardening import error_curve
from engine.netlist import read_netlist
{imports}
{reading_code(request)}
{p}
result = {call("error_curve", "circuit", "p", f"budget=Budget({request.seconds:g})", **_options(request))}
print(result.p_error)
"""


ANALYSIS = Analysis(
    kind="polynomial",
    request=PolynomialRequest,
    run=_run,
    view=view,
    python=_python,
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
