"""The `fault` analysis: what one faulty gate does to the outputs."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from engine import Budget, InputError
from engine.makarov import analyse_fault
from engine.wording import quoted
from webapp.analysis import Analysis, Example, Page
from webapp.fields import Count, FormValue, FormValues, Model, Name, Probability, form_value
from webapp.labs.circuits.fault_view import view
from webapp.labs.circuits.gallery import GALLERY, gallery
from webapp.labs.circuits.netlists import (
    SHARED_FIELDS,
    NetlistRequest,
    analysis_code,
    changed_options,
    netlist_readings,
    on_circuit,
    reading_code,
)
from webapp.labs.circuits.results import FaultResult
from webapp.labs.circuits.schematic import SCRIPTS

# The form's names for stuck-at-0 and stuck-at-1 are Makarov's.
_STUCK = {"cut-out": {"r": 1, "s": 0}, "generation": {"r": 0, "s": 1}}
_WITH_PROBABILITY = re.compile(r"(?P<function>.*):\s*(?P<probability>[\d.,][\d\s.,eE%/^*×+−-]*)")


class Replacement(Model):
    """A wrong function that the gate may compute."""

    function: Name
    """A gate type, or a formula over the gate's inputs."""
    probability: Probability = 1.0


def _replacements(value: object) -> object:
    """A list, or lines such as `XOR: 0.02`."""
    if not isinstance(value, str):
        return value
    lines = [line.strip() for line in re.split("[;\n]", value) if line.strip()]
    if not lines:
        raise InputError("Give a wrong function and its probability, as in XOR: 0.02.")
    return [_replacement(line, alone=len(lines) == 1) for line in lines]


def _replacement(line: str, *, alone: bool) -> dict[str, str]:
    # In a formula such as `a ? b : c`, each question mark accounts for one colon.
    has_probability = line.count(":") > line.count("?")
    if has_probability and (match := _WITH_PROBABILITY.fullmatch(line)):
        return match.groupdict()
    if not alone or has_probability:
        raise InputError(f"{quoted(line)} needs a probability after a colon, as in XOR: 0.02.")
    return {"function": line}


class FaultRequest(NetlistRequest):
    """How often one faulty gate makes an output wrong."""

    gate: Name | None = None
    """The faulty gate. Without it, an instructive one is chosen."""
    r: Probability | None = None
    """The probability that it turns 1 into 0. With neither r nor s, the gate is always wrong."""
    s: Probability | None = None
    """The probability that it turns 0 into 1."""
    replacements: Annotated[tuple[Replacement, ...], BeforeValidator(_replacements)] = ()
    """In place of r and s: the wrong functions it may compute."""
    runs: Annotated[Count, Field(ge=1)] = 1000
    """How many runs each gate's load is counted over."""
    method: Literal["auto", "exhaustive", "bdd", "sample"] = "auto"
    samples: Annotated[Count, Field(ge=1)] | None = None
    """How many random input vectors to use when sampling."""

    @classmethod
    def from_form(cls, values: FormValues) -> dict[str, Any]:
        """The form's `model` says which of its fields count."""
        request = super().from_form(values)
        model = str(values.get("model") or ("functions" if "replacements" in request else "rates"))
        rates = {name: request.pop(name) for name in ("r", "s") if name in request}
        functions = request.pop("replacements", "")
        return request | ({"replacements": functions} if model == "functions" else _STUCK.get(model, rates))

    def to_form(self) -> dict[str, FormValue]:
        """As a form, with a line for each wrong function."""
        lines = (f"{item.function}: {form_value(item.probability)}" for item in self.replacements)
        stuck = (name for name, rates in _STUCK.items() if rates == {"r": self.r, "s": self.s})
        model = "functions" if self.replacements else next(stuck, "rates")
        return super().to_form() | {"model": model, "replacements": "\n".join(lines)}


def _options(request: FaultRequest) -> dict[str, Any]:
    options = changed_options(
        request, "gate", "r", "s", "runs", "input_probabilities", "method", "samples", "seed"
    )
    if request.replacements:
        options["replacements"] = [(item.function, item.probability) for item in request.replacements]
    return options


def _run(request: FaultRequest, budget: Budget) -> FaultResult:
    return on_circuit(FaultResult, request, budget, analyse_fault, **_options(request))


def _python(request: FaultRequest) -> str:
    return f"""\
{reading_code(request)}
{analysis_code(request, "makarov.analyse_fault", **_options(request))}
print(result.p_fault, result.p_error, result.p_masked)
"""


_REDUNDANT = """\
# The third term adds nothing to a multiplexer, so its loss can never be seen.
when_0 = ~s & a
when_1 = s & b
consensus = a & b
y = when_0 | when_1 | consensus
"""
_EXAMPLES = {
    **gallery("c17", "example-4", "example-8", "majority", "ripple-adder"),
    "wrong-function": Example(
        "A wrong function",
        {
            **GALLERY["c17"].values,
            "gate": "N16",
            "model": "functions",
            "replacements": "XOR: 0.02\n~N2: 0.05",
        },
    ),
    "redundant": Example(
        "A fault never seen", {"netlist": _REDUNDANT, "gate": "consensus", "model": "cut-out"}
    ),
}

ANALYSIS = Analysis(
    kind="fault",
    request=FaultRequest,
    run=_run,
    view=view,
    python=_python,
    readings=netlist_readings,
    page=Page(
        path="/circuits/fault",
        title="Faults",
        group="learn",
        question="What if this gate fails?",
        examples=_EXAMPLES,
        defaults={"r": "0.1", "s": "0.05"},
        inherits=(*SHARED_FIELDS, "gate"),
        scripts=(*SCRIPTS, "circuits/gate-field.js", "circuits/fault.css"),
    ),
)
