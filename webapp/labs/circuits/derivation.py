"""The `derivation` analysis: why a gate gives 1 as often as it does."""

from engine import Budget
from engine.makarov import derive
from webapp.analysis import Analysis, Page
from webapp.fields import Name
from webapp.labs.circuits.derivation_view import view
from webapp.labs.circuits.gallery import gallery
from webapp.labs.circuits.netlists import (
    SHARED_FIELDS,
    NetlistRequest,
    analysis_code,
    changed_options,
    netlist_readings,
    on_circuit,
    reading_code,
)
from webapp.labs.circuits.results import DerivationResult
from webapp.labs.circuits.schematic import SCRIPTS

_OPTIONS = ("gate", "input_probabilities", "seed")


class DerivationRequest(NetlistRequest):
    """The probability that a gate gives 1, worked out in exact fractions by Makarov's algorithms."""

    gate: Name | None = None
    """The gate to work out. Without it, an instructive one is chosen."""


def _run(request: DerivationRequest, budget: Budget) -> DerivationResult:
    return on_circuit(DerivationResult, request, budget, derive, **changed_options(request, *_OPTIONS))


def _python(request: DerivationRequest) -> str:
    options = changed_options(request, *_OPTIONS)
    return f"""\
{reading_code(request)}
{analysis_code(request, "makarov.derive", **options)}
print(result.gate, result.p_one_fraction or result.p_one)
"""


ANALYSIS = Analysis(
    kind="derivation",
    request=DerivationRequest,
    run=_run,
    view=view,
    python=_python,
    readings=netlist_readings,
    page=Page(
        path="/circuits/derivation",
        title="Derivation",
        group="learn",
        question="How often does a gate give 1, and why?",
        examples=gallery("example-8", "example-4", "c17", "majority", "full-adder", "multiplexer"),
        inherits=(*SHARED_FIELDS, "gate"),
        scripts=(*SCRIPTS, "circuits/gate-field.js", "circuits/derivation.css"),
        button="Derive",
    ),
)
